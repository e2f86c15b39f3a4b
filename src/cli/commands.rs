//! What each command does.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use indexmap::IndexSet;

use super::arguments::{Arguments, Bisimilarity, Command, Format, Run, Search, Source};
use super::output::{Terminal, complain, write_files};
use super::{Exit, config};
use crate::api::Model;
use crate::backend::{Backend, Notation};
use crate::checker::Equivalence;
use crate::diagnostic::{Diagnostic, Diagnostics, counted, printable};
use crate::read::{self, Additions};
use crate::report::{json, text};
use crate::trace::{self, Rejection};
use crate::verify::{self, Agreement, CheckResult, Options, Replay, Report, Verdict};

type Done = Result<Exit, Diagnostics>;

struct Session<'s> {
    config: Option<PathBuf>,
    format: Format,
    terminal: &'s mut Terminal,
    /// Those that have been shown.
    warnings: Diagnostics,
}

pub fn run(Arguments { command, config }: Arguments, terminal: &mut Terminal) -> Done {
    let mut session =
        Session { config, format: command.format(), terminal, warnings: Diagnostics::default() };
    match command {
        Command::Check { source, backend, save_get, search, run } => {
            session.check(&source, backend, save_get.as_deref(), search, run)
        }
        Command::Crosscheck { source, backend, search, run } => {
            session.crosscheck(&source, backend, search, run)
        }
        Command::Export { source, to: Some(notation), output, only, minimise, .. } => {
            session.export(&source, notation, &output, &only, minimise)
        }
        Command::Export { source, job, output, only, .. } => {
            session.write_jobs(&source, job.unwrap_or_default(), &output, only)
        }
        Command::Explain { source, folder, run } => session.explain(&source, &folder, run),
        Command::Validate { source, .. } => session.validate(&source),
        Command::Replay { source, trace, run } => session.replay(source, &trace, run),
        Command::Backends { .. } => session.backends(),
    }
}

fn exit_of(verdict: Verdict) -> Exit {
    match verdict {
        Verdict::Holds => Exit::Holds,
        Verdict::Fails => Exit::Fails,
        Verdict::Unknown | Verdict::Unsupported | Verdict::Error => Exit::Undecided,
    }
}

fn worst(exits: impl Iterator<Item = Exit>) -> Exit {
    exits.max().unwrap_or(Exit::Undecided)
}

impl Session<'_> {
    fn warn(&mut self, warnings: &Diagnostics) {
        complain(warnings);
        self.warnings.extend(warnings.clone());
    }

    fn load(&mut self, source: &Source) -> Result<Model, Diagnostics> {
        self.load_with(source, None)
    }

    fn load_with(&mut self, source: &Source, trace: Option<&Path>) -> Result<Model, Diagnostics> {
        let additions = Additions {
            component: source.component.clone(),
            properties: source.property.clone(),
            tasks: source.ggen.clone(),
            periods: source.period.clone(),
            ranges: source.range.clone(),
            trace: trace.map(Path::to_owned),
        };
        let defines: Vec<(&str, &str)> =
            source.defines.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        Model::load_with(&source.model, &defines, &additions).inspect(|model| self.warn(model.warnings()))
    }

    /// The configured options with the command line's on top. From here on, Ctrl-C ends searches in good order.
    fn options(&mut self, model: Option<&Path>, search: Search, run: Run) -> Result<Options, Diagnostics> {
        let mut warnings = Diagnostics::default();
        let configured = config::load(self.config.as_deref(), model, &mut warnings)?;
        self.warn(&warnings);
        let cancel = Arc::clone(&configured.cancel);
        // This fails only if the host program has a handler of its own, which then stays in charge.
        let _ = ctrlc::set_handler(move || cancel.store(true, Ordering::Relaxed));
        Ok(Options {
            only: run.only,
            exhaustive: search.exhaustive,
            threads: search.threads.map(Into::into).or(configured.threads),
            timeout: run.timeout.or(configured.timeout),
            max_memory: run.max_memory.or(configured.max_memory),
            keep: search.keep,
            ..configured
        })
    }

    fn show(&mut self, result: &CheckResult) {
        if self.format == Format::Text {
            self.terminal.print(&text::result(result));
        }
    }

    fn show_warnings(report: &Report) {
        let mut warnings = report.warnings.clone();
        report
            .checks
            .iter()
            .flat_map(|result| &result.warnings)
            .for_each(|warning| warnings.push(Diagnostic::warning(warning)));
        complain(&warnings);
    }

    /// Ends a run whose results have been shown one by one.
    fn conclude(&mut self, source: &Source, report: &Report) -> Exit {
        Self::show_warnings(report);
        self.terminal.print(&match self.format {
            Format::Text => text::summary(report),
            Format::Json => json::report(report, &source.defines, &self.warnings),
        });
        worst(report.checks.iter().map(|result| exit_of(result.verdict)))
    }

    fn check(
        &mut self,
        source: &Source,
        backend: Option<Backend>,
        save: Option<&Path>,
        search: Search,
        run: Run,
    ) -> Done {
        let model = self.load(source)?;
        let options = self.options(Some(&source.model), search, run)?;
        let report =
            verify::check(&model.program, &[backend.unwrap_or(options.backend)], &options, &mut |result| {
                self.show(result)
            })?;
        if let Some(folder) = save {
            let (files, warnings) =
                verify::recordings(&model.model, &model.program, &report.checks, &options);
            self.warn(&warnings);
            let paths = write_files(folder, &files)
                .map_err(|error| error.help("name another folder with --save-get"))?;
            self.list(if self.format == Format::Text { &paths } else { &[] });
        }
        Ok(self.conclude(source, &report))
    }

    fn explain(&mut self, source: &Source, folder: &Path, run: Run) -> Done {
        let model = self.load(source)?;
        let report = verify::explain(
            &model.program,
            folder,
            &self.options(Some(&source.model), Search::default(), run)?,
        )?;
        report.checks.iter().for_each(|result| self.show(result));
        Ok(self.conclude(source, &report))
    }

    fn crosscheck(&mut self, source: &Source, named: Vec<Backend>, search: Search, run: Run) -> Done {
        let model = self.load(source)?;
        let options = self.options(Some(&source.model), search, run)?;
        let installed = Backend::ALL
            .iter()
            .copied()
            .filter(|backend| named.is_empty() && verify::is_installed(*backend, &options));
        let backends = Vec::from_iter(installed.chain(named.iter().copied()).collect::<IndexSet<_>>());
        let report = verify::check(&model.program, &backends, &options, &mut |_| {})?;
        Self::show_warnings(&report);
        self.terminal.print(&match self.format {
            Format::Text => text::crosscheck(&report, &backends),
            Format::Json => json::crosscheck(&report, &source.defines, &self.warnings),
        });
        // A back end that cannot express a check takes nothing from the agreement of two that can.
        let verdicts = report
            .checks
            .iter()
            .map(|result| result.verdict)
            .filter(|verdict| *verdict != Verdict::Unsupported);
        let agreements = verify::agreements(&report).map(|(_, agreement)| match agreement {
            Agreement::Agree => Exit::Holds,
            Agreement::Unconfirmed => Exit::Undecided,
            Agreement::Disagree => Exit::Disagreement,
        });
        Ok(worst(verdicts.map(exit_of).chain(agreements)))
    }

    fn list(&mut self, paths: &[PathBuf]) {
        paths
            .iter()
            .for_each(|path| self.terminal.print(&format!("{}\n", printable(&path.display().to_string()))));
    }

    fn export(
        &mut self,
        source: &Source,
        notation: Notation,
        folder: &Path,
        only: &[String],
        minimise: Option<Bisimilarity>,
    ) -> Done {
        if minimise.is_some() && notation != Notation::Aut {
            return Err(Diagnostic::error("only a transition system can be minimised")
                .help("use `--to aut`")
                .into());
        }
        let least = minimise.map(|bisimilarity| match bisimilarity {
            Bisimilarity::Weak => Equivalence::Weak,
            Bisimilarity::Branching => Equivalence::Branching,
            Bisimilarity::Divergence => Equivalence::DivergencePreserving,
        });
        let exported = self.load(source)?.export_only(notation, only, least)?;
        self.warn(&exported.warnings);
        match &exported.files[..] {
            files if folder != Path::new("-") => self.list(&write_files(folder, files)?),
            [only] => self.terminal.print(&only.text),
            files => {
                let message = format!(
                    "this export has {}, so it cannot go to standard output",
                    counted(files.len(), "file")
                );
                return Err(Diagnostic::error(message).help("name a folder with -o").into());
            }
        }
        Ok(Exit::Holds)
    }

    fn write_jobs(&mut self, source: &Source, backend: Backend, folder: &Path, only: Vec<String>) -> Done {
        if folder == Path::new("-") {
            return Err(Diagnostic::error("jobs cannot go to standard output")
                .help("name a folder with -o")
                .into());
        }
        let model = self.load(source)?;
        let options = self.options(Some(&source.model), Search::default(), Run { only, ..Run::default() })?;
        let (folders, warnings) = verify::write_jobs(&model.program, backend, folder, &options)?;
        self.warn(&warnings);
        self.list(&folders);
        Ok(if folders.is_empty() { Exit::Undecided } else { Exit::Holds })
    }

    fn validate(&mut self, source: &Source) -> Done {
        let checks = counted(self.load(source)?.checks().count(), "check");
        self.terminal.print(&match self.format {
            Format::Text => {
                format!("{} is well-formed, with {checks}\n", printable(&source.model.display().to_string()))
            }
            Format::Json => json::diagnostics(&self.warnings),
        });
        Ok(Exit::Holds)
    }

    fn replay_saved(&mut self, source: Source, path: &Path, run: Run) -> Result<Vec<Replay>, Diagnostics> {
        let saved = trace::read_saved(path)?;
        // Of two values for one constant the later wins, so the command line overrides the file.
        let source = Source { defines: saved.defines.into_iter().chain(source.defines).collect(), ..source };
        let model = self.load(&source)?;
        verify::replay(
            &model.program,
            &saved.checks,
            &self.options(Some(&source.model), Search::default(), run)?,
        )
    }

    fn replay(&mut self, source: Source, path: &Path, run: Run) -> Done {
        let replays = if read::is_recording(path) {
            let (model, options) = (
                self.load_with(&source, Some(path))?.model,
                self.options(Some(&source.model), Search::default(), run)?,
            );
            Vec::from_iter(
                model
                    .recording
                    .as_ref()
                    .map(|one| verify::replay_recording(&model, one, &options))
                    .transpose()?,
            )
        } else {
            self.replay_saved(source, path, run)?
        };
        if replays.is_empty() {
            return Err(Diagnostic::error(format!("{} holds no trace for that check", path.display()))
                .help("leave out --only")
                .into());
        }
        self.terminal.print(&match self.format {
            Format::Text => replays.iter().map(text::replay).collect(),
            Format::Json => json::replays(&replays),
        });
        Ok(worst(replays.iter().map(|replay| match replay.outcome {
            Ok(_) => Exit::Holds,
            Err(Rejection::Misfit(_)) => Exit::Fails,
            Err(Rejection::Stopped(_)) => Exit::Undecided,
        })))
    }

    fn backends(&mut self) -> Done {
        let entries = verify::inventory(&self.options(None, Search::default(), Run::default())?);
        self.terminal.print(&match self.format {
            Format::Text => text::inventory(&entries),
            Format::Json => json::inventory(&entries),
        });
        Ok(Exit::Holds)
    }
}
