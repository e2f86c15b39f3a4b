//! `tenon generate`.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::Exit;
use super::arguments::{Generate, Run, Search, Source};
use super::output::write_all;
use super::session::{Done, Session};
use crate::diagnostic::{Diagnostic, Diagnostics, counted, printable};
use crate::generate::{self, Crate, FOLDER, Marked, Request, is_intact};
use crate::model::Usage;
use crate::verify::{self, ExportedFile};

/// No generated file is longer.
const LARGEST_FILE: u64 = 1 << 30;

impl Session<'_> {
    pub(super) fn generate(
        &mut self,
        source: &Source,
        Generate { output, tests, only, timeout, max_memory, .. }: Generate,
    ) -> Done {
        if output == Path::new("-") {
            return Err(Diagnostic::error("a crate cannot go to standard output")
                .help("name a folder with -o")
                .into());
        }
        let model = self.load_subject(source)?;
        if model.program.tasks.is_empty() {
            let hint = "name one with its arguments, as in --component 'Cache(2)'";
            return Err(Diagnostic::error("the model has no component that runs without arguments")
                .help(hint)
                .into());
        }
        let selected = match source.component {
            Some(_) => vec![model.subject(source, &only)?],
            None => verify::select(&model.program, &only)?,
        };
        let subjects: IndexSet<&Usage> = selected.iter().map(|at| &model.model.checks[*at].subject).collect();
        let subjects = Vec::from_iter(subjects);
        let options = self.options(
            Some(&source.model),
            Search::default(),
            Run { timeout, max_memory, ..Run::default() },
        )?;
        let marked =
            tests.then(|| Marked::new(source.load(source.for_subject())?.model, &subjects)).transpose()?;
        let generated = generate::rust(&Request {
            model: &model.model,
            file: &source.model.file_name().unwrap_or_default().to_string_lossy(),
            stem: &model.stem,
            defines: &source.defines,
            subjects: &subjects,
            tests: marked.as_ref().map(|marked| (marked, &options)),
        })?;
        if self.cancel.load(std::sync::atomic::Ordering::Relaxed) {
            self.warn(&Diagnostic::warning("interrupted, so nothing is written").into());
            return Ok(Exit::Undecided);
        }
        self.warn(&generated.gaps);
        let summary = self.install(&output, &generated)?;
        self.terminal.print(&(printable(&summary) + "\n"));
        Ok(if generated.gaps.iter().next().is_some() { Exit::Undecided } else { Exit::Holds })
    }

    /// Writes what is new or has changed, and removes the generated files that are no longer needed.
    fn install(&mut self, folder: &Path, generated: &Crate) -> Result<String, Diagnostics> {
        let exists = |name: &str| folder.join(name).symlink_metadata().is_ok();
        let (mut due, mut refusals): (Vec<&ExportedFile>, _) = (Vec::new(), Diagnostics::default());
        let mut refuse = |name: &str, why: &str| {
            let message = format!("{} {why}, so nothing is written", folder.join(name).display());
            refusals.push(
                Diagnostic::error(message)
                    .help(format!("keep your own code outside {FOLDER}, and remove this file")),
            );
        };
        for file in &generated.files {
            match read_intact(&folder.join(&file.name)) {
                Some(old) if old.replace('\r', "") == file.text => {}
                None if exists(&file.name) => refuse(&file.name, "was written or edited by someone else"),
                _ => due.push(file),
            }
        }
        if exists(&format!("{FOLDER}.rs")) {
            refuse(&format!("{FOLDER}.rs"), "has the name of the generated module");
        }
        if refusals.has_errors() {
            return Err(refusals);
        }
        due.extend(generated.scaffold.iter().filter(|file| !exists(&file.name)));
        write_all(folder, &due)?;

        let needed: IndexSet<PathBuf> = generated.files.iter().map(|file| folder.join(&file.name)).collect();
        let mut stale = Vec::new();
        find_sources(&folder.join(FOLDER), &mut stale);
        stale.retain(|path| !needed.contains(path) && read_intact(path).is_some());
        for path in &stale {
            std::fs::remove_file(path)
                .map_err(|error| Diagnostic::error(format!("cannot remove {}: {error}", path.display())))?;
            // This fails unless the folder is empty now.
            let _ = path.parent().map(std::fs::remove_dir);
        }
        let declares_model = |name: &&str| {
            std::fs::read_to_string(folder.join(name)).is_ok_and(|text| text.contains("mod model"))
        };
        if !["src/lib.rs", "src/main.rs"].iter().any(declares_model) {
            let message = format!(
                "{} is yours, and does not use the generated code",
                folder.join("src/lib.rs").display()
            );
            self.warn(&Diagnostic::warning(message).help("add `#[rustfmt::skip] pub mod model;`").into());
        }
        let kept = generated.files.len() + generated.scaffold.len() - due.len();
        Ok(format!(
            "{}: {} written, {kept} kept, {} removed",
            folder.display(),
            counted(due.len(), "file"),
            stale.len()
        ))
    }
}

/// The text of a file that Tenon has generated, and nobody has changed.
fn read_intact(path: &Path) -> Option<String> {
    path.symlink_metadata().ok().filter(|found| found.is_file() && found.len() <= LARGEST_FILE)?;
    std::fs::read_to_string(path).ok().filter(|text| is_intact(text))
}

/// Links are not followed.
fn find_sources(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            find_sources(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
}
