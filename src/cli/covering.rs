//! `tenon cover`.

use std::path::Path;

use super::Exit;
use super::arguments::{Format, Run, Search, Source};
use super::output::write_files;
use super::session::{Done, Session};
use crate::diagnostic::{Diagnostic, counted, printable};
use crate::model::marks::Criterion;
use crate::report::json;
use crate::trace::Trace;
use crate::verify::{self, ExportedFile, Simulation};

impl Session<'_> {
    pub(super) fn cover(
        &mut self,
        mut source: Source,
        criterion: Criterion,
        folder: &Path,
        run: Run,
    ) -> Done {
        if folder == Path::new("-") {
            return Err(Diagnostic::error("tests cannot go to standard output")
                .help("use `--format json`")
                .into());
        }
        source.marks = Some(criterion);
        let (model, options) =
            (self.load_subject(&source)?, self.options(Some(&source.model), Search::default(), run)?);
        let position = model.subject(&source, &options.only)?;
        let (task, covering) = (
            &model.program.tasks[position],
            verify::cover(&model.model, &model.goals, &model.program, position, &options),
        );
        let (network, missed) = (&model.program.networks[task.network], &covering.missed);

        let (mut files, mut traces) = (Vec::new(), Vec::<(String, Trace)>::new());
        for (number, run) in (1..).zip(&covering.runs) {
            let name = format!("test_{number}");
            if let Some(cycles) = &task.cycles {
                match verify::recording(&model.model, cycles, network, &name, run, &options) {
                    Ok(text) => files.push(ExportedFile { name: format!("{}.{name}.get", model.stem), text }),
                    Err(why) => self
                        .warn(&Diagnostic::warning(format!("{name} is not saved for Gamma: {why}")).into()),
                }
            }
            traces.push((name, Simulation::follow(network, run).map_err(Diagnostic::error)?.trace()));
        }
        let tests =
            json::Tests { criterion, goals: covering.goals, missed, obstacle: covering.obstacle.as_deref() };
        let text =
            json::runs(&network.name, &traces, &source.defines, source.component.as_deref(), Some(tests));
        files.insert(0, ExportedFile { name: format!("{}.tests.json", model.stem), text });
        let paths = write_files(folder, &files)?;

        if let Some(inputs) = verify::narrowed_inputs(task).filter(|_| !missed.is_empty()) {
            self.warn(
                &Diagnostic::warning(format!("only these inputs were tried: {inputs}"))
                    .help("choose their ranges with --range")
                    .into(),
            );
        }
        if self.format == Format::Json {
            self.terminal.print(&files[0].text);
        } else {
            let word = if covering.obstacle.is_some() { "unknown" } else { "unreachable" };
            let steps = counted(covering.runs.iter().map(|run| run.steps.len()).sum(), "step");
            let (met, all) = (covering.goals - missed.len(), counted(covering.goals, "goal"));
            let summary = format!(
                "{}: {met} of {all} met, by {} with {steps}",
                network.name,
                counted(traces.len(), "trace")
            );
            let lines = missed
                .iter()
                .map(|(text, span)| format!("{word}  {text} ({span})"))
                .chain(covering.obstacle.clone());
            lines.chain([summary]).for_each(|line| self.terminal.print(&(printable(&line) + "\n")));
            self.list(&paths);
        }
        Ok(if covering.obstacle.is_some() { Exit::Undecided } else { Exit::Holds })
    }
}
