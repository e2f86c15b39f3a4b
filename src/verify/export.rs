//! Writes a model out: in another notation, or as jobs that a tool can run elsewhere.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::external::Job;
use super::{Options, Verdict, select};
use crate::backend::{Backend, Notation, Refusal, Subject};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lower::Program;
use crate::model::Model;
use crate::print;

/// One file of an export.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportedFile {
    /// A plain file name, made from that of the model.
    pub name: String,
    /// The same from run to run.
    pub text: String,
}

/// A model in another notation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The files.
    pub files: Vec<ExportedFile>,
    /// One for each check that the notation cannot state.
    pub warnings: Diagnostics,
}

fn left_out(check: &str, why: &str) -> Diagnostic {
    Diagnostic::warning(format!("the check `{check}` is left out: {why}"))
}

pub fn export(
    model: &Model,
    program: &Program,
    stem: &str,
    notation: Notation,
    only: &[String],
) -> Result<Exported, Diagnostics> {
    let mut warnings = Diagnostics::default();
    if notation == Notation::Pi {
        let subjects: Vec<_> =
            select(program, only)?.into_iter().map(|at| &model.checks[at].subject).collect();
        let file = print::pi::export(model, stem, &subjects)?;
        return Ok(Exported { files: vec![ExportedFile { name: file.name, text: file.text }], warnings });
    }
    let mut subjects: IndexMap<usize, Subject> = IndexMap::new();
    for task in select(program, only)?.into_iter().map(|position| &program.tasks[position]) {
        let subject = subjects
            .entry(task.network)
            .or_insert(Subject { network: &program.networks[task.network], questions: Vec::new() });
        match &task.question {
            Ok(question) => subject.questions.push(question),
            Err(why) => warnings.push(left_out(&task.name, why)),
        }
    }
    let subjects: Vec<Subject> = subjects.into_values().collect();
    let export =
        notation.export(stem, &subjects).map_err(|(Refusal::Unsupported(why) | Refusal::Broken(why))| {
            Diagnostic::error(format!("the model cannot be written as {}: {why}", notation.name()))
        })?;
    export.left_out.iter().for_each(|(check, why)| warnings.push(left_out(check, why)));
    Ok(Exported {
        files: export
            .files
            .into_iter()
            .map(|file| ExportedFile { name: file.name, text: file.text })
            .collect(),
        warnings,
    })
}

/// Writes a folder for each check below `root`, and gives those folders and the warnings.
pub fn write_jobs(
    program: &Program,
    backend: Backend,
    root: &Path,
    options: &Options,
) -> Result<(Vec<PathBuf>, Diagnostics), Diagnostics> {
    let Some(driver) = backend.driver() else {
        return Err(Diagnostic::error("the built-in checker takes no jobs")
            .help("run `tenon check` where it should work")
            .into());
    };
    let (mut folders, mut warnings) = (Vec::new(), Diagnostics::default());
    for position in select(program, &options.only)? {
        match (Job { program, position, backend, driver, options }).write(root) {
            Ok(folder) => folders.push(folder),
            Err((Verdict::Unsupported, why)) => warnings.push(left_out(&program.tasks[position].name, &why)),
            Err((_, why)) => return Err(Diagnostic::error(why).into()),
        }
    }
    Ok((folders, warnings))
}
