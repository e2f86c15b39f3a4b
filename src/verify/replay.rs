//! Plays a saved trace on a model, which may have changed since.

use super::{Options, select};
use crate::budget::Limits;
use crate::diagnostic::Diagnostics;
use crate::lower::{Program, Task};
use crate::trace::{self, Rejection, SavedCheck, Trace};

pub struct Replay {
    /// The check that the trace was saved for, or was found to fit.
    pub name: Option<String>,
    /// The trace as this model tells it, or why it does not fit.
    pub outcome: Result<Trace, Rejection>,
}

/// A trace fits if the model can take its steps, and they still settle its check. One that names no check may
/// settle any.
pub fn replay(
    program: &Program,
    saved: &[SavedCheck],
    options: &Options,
) -> Result<Vec<Replay>, Diagnostics> {
    let (selected, limits) = (select(program, &options.only)?, options.limits());
    let is_wanted = |check: &&SavedCheck| {
        options.only.is_empty() || check.name.as_ref().is_none_or(|name| options.only.contains(name))
    };
    let one = |check: &SavedCheck| {
        let trace = check.trace.as_ref()?;
        let tasks = selected.iter().map(|position| &program.tasks[*position]);
        let mut first_failure = None;
        for task in tasks.filter(|task| check.name.as_ref().is_none_or(|name| *name == task.name)) {
            match fit(program, task, trace, &limits) {
                Ok(trace) => return Some(Replay { name: Some(task.name.clone()), outcome: Ok(trace) }),
                Err(rejection) => first_failure = first_failure.or(Some(rejection)),
            }
        }
        let rejection =
            first_failure.unwrap_or_else(|| Rejection::Misfit("the model has no such check".to_owned()));
        Some(Replay { name: check.name.clone(), outcome: Err(rejection) })
    };
    Ok(saved.iter().filter(is_wanted).filter_map(one).collect())
}

fn fit(program: &Program, task: &Task, saved: &Trace, limits: &Limits) -> Result<Trace, Rejection> {
    let (network, budget) = (&program.networks[task.network], limits.start());
    let question = task.question.as_ref().map_err(|why| Rejection::Misfit(why.clone()))?;
    let mut outcome = Err(Rejection::Misfit("it describes no run".to_owned()));
    for run in trace::refit(network, saved, &budget)? {
        outcome = trace::present(network, question, &run, &budget).map(|confirmed| confirmed.trace);
        if !matches!(outcome, Err(Rejection::Misfit(_))) {
            break;
        }
    }
    outcome
}
