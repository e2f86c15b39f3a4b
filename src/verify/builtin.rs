//! Asks the built-in checker. All checks on one component share one search, except those with a deadline.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{CheckResult, Options, Verdict, unsupported};
use crate::backend::Backend;
use crate::budget::Limits;
use crate::checker::{self, Coverage, Decision};
use crate::diagnostic::{Diagnostic, Diagnostics, Span, counted};
use crate::lower::Program;
use crate::network::{Deed, Network, Question};
use crate::trace::Rejection;

pub struct Builtin<'b> {
    program: &'b Program,
    selected: &'b [usize],
    limits: Limits,
    is_exhaustive: bool,
    /// By the check's position: what a search has found for it, and its share of the time.
    decided: FxHashMap<usize, (Decision, Duration)>,
}

impl<'b> Builtin<'b> {
    pub fn new(program: &'b Program, selected: &'b [usize], options: &Options) -> Self {
        Builtin {
            program,
            selected,
            limits: options.limits(),
            is_exhaustive: options.exhaustive,
            decided: FxHashMap::default(),
        }
    }

    pub fn result(&mut self, position: usize, warnings: &mut Diagnostics) -> CheckResult {
        let task = &self.program.tasks[position];
        let (network, question) = match &task.question {
            Ok(question) => (&self.program.networks[task.network], question),
            Err(why) => return unsupported(task, Backend::Builtin, why),
        };
        if !self.decided.contains_key(&position) {
            self.search(position, warnings);
        }
        let result = CheckResult::new(task, Backend::Builtin);
        let Some((Decision { verdict, states, transitions, depth }, elapsed)) =
            self.decided.remove(&position)
        else {
            return result;
        };
        let result = CheckResult { states: Some(states), transitions: Some(transitions), elapsed, ..result };
        let by_run = |result: CheckResult, run, is_witness| {
            result.by_run(network, question, run, is_witness, &self.limits)
        };
        match verdict {
            checker::Verdict::Holds => result.holding(),
            checker::Verdict::Unreachable => result.unreachable(question),
            checker::Verdict::Witness(run) => by_run(result, Ok(run), true),
            checker::Verdict::Violation(run) => by_run(result, Ok(run), false),
            checker::Verdict::Inconsistent => by_run(
                result,
                Err(Rejection::Misfit(
                    "no steps and times were found for it, which is a fault in Tenon".to_owned(),
                )),
                false,
            ),
            checker::Verdict::Stopped(stop) => {
                let covered = format!(
                    "{}, up to {} from the start",
                    counted(states as usize, "state"),
                    counted(depth, "step")
                );
                result.undecided(Verdict::Unknown, format!("{stop}; the search had seen {covered}"))
            }
        }
    }

    /// Decides the check at `first`, and the others on its component.
    fn search(&mut self, first: usize, warnings: &mut Diagnostics) {
        let tasks = &self.program.tasks;
        let shares = |at: usize| {
            tasks[at].question.as_ref().is_ok_and(|question| question.property.deadline().is_none())
        };
        let together = self.selected.iter().filter(|at| {
            **at == first || shares(first) && shares(**at) && tasks[**at].network == tasks[first].network
        });
        let (positions, questions): (Vec<usize>, Vec<&Question>) =
            together.filter_map(|at| Some((*at, tasks[*at].question.as_ref().ok()?))).unzip();
        let (network, started) = (&self.program.networks[tasks[first].network], Instant::now());
        let (decisions, coverage) =
            checker::search(network, &questions, self.is_exhaustive, &self.limits.start());
        if let Some(coverage) = coverage.filter(|_| positions.iter().any(|at| tasks[*at].is_default)) {
            warn_of_unreached(network, &coverage, warnings);
        }
        for (position, decision) in positions.into_iter().zip(decisions) {
            // The caller is already timing the first.
            self.decided.insert(
                position,
                (decision, if position == first { Duration::ZERO } else { started.elapsed() }),
            );
        }
    }
}

/// One line of the source can stand for several states or edges, by `for` or by parameters. It is reported only if
/// none of them was reached.
fn warn_of_unreached(network: &Network, coverage: &[Coverage], warnings: &mut Diagnostics) {
    let mut states: IndexMap<&Span, (bool, &str)> = IndexMap::new();
    let mut transitions: IndexMap<&Span, bool> = IndexMap::new();
    for (template, seen) in network.templates.iter().zip(coverage) {
        let outermost = template.locations[..template.states.len()]
            .iter()
            .map(|location| (&location.span, &location.name));
        for (span, name) in outermost.chain(template.nested.iter().map(|nested| (&nested.span, &nested.name)))
        {
            states.entry(span).or_insert((false, name)).0 |= seen.spans.contains(span);
        }
        let reached = template.locations[..template.states.len()]
            .iter()
            .filter(|location| seen.spans.contains(&location.span));
        for edge in reached.flat_map(|location| &location.edges).filter(|edge| edge.deed != Deed::Unhandled) {
            *transitions.entry(&edge.span).or_default() |= seen.spans.contains(&edge.span);
        }
    }
    let (label, hint) =
        (format!("in no run of `{}`", network.name), "remove it, or look for what keeps the model from it");
    for (span, (_, name)) in states.into_iter().filter(|(_, (is_reached, _))| !is_reached) {
        warnings.push(
            Diagnostic::warning(format!("the state `{name}` is never reached")).at(span, &label).help(hint),
        );
    }
    for (span, _) in transitions.into_iter().filter(|(_, is_taken)| !is_taken) {
        warnings.push(Diagnostic::warning("this transition is never taken").at(span, &label).help(hint));
    }
}
