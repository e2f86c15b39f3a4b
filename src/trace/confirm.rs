//! Judges a run with nothing but the plain interpreter. No run is shown to anyone before it has passed here.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::Rejection;
use crate::budget::{Budget, Stop};
use crate::data::Fault;
use crate::network::{Failure, InstanceId, Network, Property, Question, Run, State, Step, StepKind, Truth};

/// What a run was confirmed to show.
#[derive(Debug)]
pub enum Ending {
    Failure(InstanceId, Failure),
    /// The question's own predicate cannot be read in the last state.
    PredicateFault(Fault),
    Deadlock,
    /// The predicate of `always` is false.
    Violated,
    Witness,
    /// The goal cannot be reached from the last state.
    CutOff,
    Stuck(Vec<InstanceId>),
    /// The loop has only steps that the claim forbids to go on for ever.
    Spins,
    /// The goal is owed since this many steps were taken, and the run loops or is over without it.
    Unanswered {
        since: usize,
        loops: bool,
    },
}

fn misfit<T>(why: impl Into<String>) -> Result<T, Rejection> {
    Err(Rejection::Misfit(why.into()))
}

/// The ending and the last state.
pub fn confirm(
    network: &Network,
    question: &Question,
    run: &Run,
    budget: &Budget,
) -> Result<(Ending, State), Rejection> {
    let mut state = network.initial();
    let (mut truths, mut loop_state) = (Vec::new(), None);
    // Under fairness, those who could move in every state of the loop so far, and have not.
    let mut neglected: Option<BTreeSet<InstanceId>> = None;
    for (position, step) in run.steps.iter().enumerate() {
        budget.check(0)?;
        if !network.steps_of(&state, step.actor.instance)?.contains(step) {
            return misfit(format!("step {} is not possible", position + 1));
        }
        truths.push(question.truth(&state).unwrap_or_default());
        if run.loop_start == Some(position) {
            loop_state = Some(state.clone());
        }
        if loop_state.is_some() && matches!(question.property, Property::LeadsTo { fair: true, .. }) {
            let idle = &movers(&network.steps(&state)?) - &movers(std::slice::from_ref(step));
            neglected = Some(neglected.map_or(idle.clone(), |before| &before & &idle));
        }
        if let Some((instance, failure)) = step.failure() {
            if position + 1 < run.steps.len() || run.loop_start.is_some() {
                return misfit(format!(
                    "step {} meets a run-time error, and yet the run goes on",
                    position + 1
                ));
            }
            return Ok((Ending::Failure(instance, failure.clone()), state));
        }
        network.apply(&mut state, step);
    }
    if run.loop_start.is_some() && loop_state.as_ref() != Some(&state) {
        return misfit("the loop does not lead back to the state that it starts in");
    }
    if let Some(instance) = neglected.and_then(|neglected| neglected.first().copied()) {
        return misfit(format!("the loop is not fair to {}", network.instances[instance].name));
    }
    let ending = match question.truth(&state) {
        Err(fault) => Ending::PredicateFault(fault),
        Ok(last) => {
            truths.push(last);
            judge(network, question, run, &state, &truths, budget)?
        }
    };
    Ok((ending, state))
}

fn movers(steps: &[Step]) -> BTreeSet<InstanceId> {
    steps.iter().flat_map(Step::moves).map(|one| one.instance).collect()
}

/// `truths` has one entry for each state of the run.
fn judge(
    network: &Network,
    question: &Question,
    run: &Run,
    last: &State,
    truths: &[Truth],
    budget: &Budget,
) -> Result<Ending, Rejection> {
    let goal = truths.last().is_some_and(|truth| truth.goal);
    let loops_by = |accepts: fn(StepKind) -> bool| match run.loop_start {
        None => misfit("the run has no loop"),
        Some(start) if run.steps[start..].iter().all(|step| accepts(step.kind)) => Ok(Ending::Spins),
        Some(_) => misfit("the loop has a step that shows progress"),
    };
    match &question.property {
        Property::NoFault => misfit("the run meets no run-time error"),
        Property::DeadlockFree if !network.steps(last)?.is_empty() => {
            misfit("the last state is no deadlock: a step is possible")
        }
        Property::DeadlockFree if network.all_finished(last) => {
            misfit("the last state is no deadlock: every instance has finished")
        }
        Property::DeadlockFree => Ok(Ending::Deadlock),
        Property::LivelockFree => loops_by(|kind| kind == StepKind::Internal),
        Property::DivergenceFree => loops_by(|kind| kind != StepKind::Visible),
        Property::Always(_) if goal => misfit("the predicate is true in the last state"),
        Property::Always(_) => Ok(Ending::Violated),
        Property::CanReach(_) if goal => Ok(Ending::Witness),
        Property::CanReach(_) => misfit("the predicate is false in the last state"),
        Property::CanAlwaysReach(_) | Property::NoStuckPart => match doom(network, question, last, budget)? {
            Some(ending) => Ok(ending),
            None => misfit("what should be impossible from the last state can still happen"),
        },
        Property::LeadsTo { trigger, .. } => {
            let answered = truths.iter().rposition(|truth| truth.goal).map_or(0, |position| position + 1);
            let since = (answered..truths.len())
                .find(|at| if trigger.is_some() { truths[*at].trigger } else { *at == 0 });
            match (since, run.loop_start) {
                (None, _) => misfit("the run does not leave the goal owed"),
                (Some(_), Some(start)) if answered > start => misfit("the loop meets the goal"),
                (Some(_), None) if !network.steps(last)?.is_empty() => {
                    misfit("the run neither loops nor is over")
                }
                (Some(since), start) => Ok(Ending::Unanswered { since, loops: start.is_some() }),
            }
        }
    }
}

/// Searches everything that can follow `start`, for a claim that something stays possible.
pub fn doom(
    network: &Network,
    question: &Question,
    start: &State,
    budget: &Budget,
) -> Result<Option<Ending>, Stop> {
    let is_about_parts = matches!(question.property, Property::NoStuckPart);
    let mut stuck: BTreeSet<InstanceId> =
        (0..network.instances.len()).filter(|id| !network.is_finished(start, *id)).collect();
    let (mut seen, mut queue) = (FxHashSet::from_iter([start.key()]), VecDeque::from([start.clone()]));
    let (key_size, state_size) = (start.key().len() + 64, start.size());
    while let Some(state) = queue.pop_front() {
        let steps = network.steps(&state)?;
        stuck = &stuck - &movers(&steps);
        if if is_about_parts {
            stuck.is_empty()
        } else {
            question.truth(&state).is_ok_and(|truth| truth.goal)
        } {
            return Ok(None);
        }
        for step in steps.iter().filter(|step| step.failure().is_none()) {
            budget.check(seen.len() * key_size + queue.len() * state_size)?;
            let next = network.after(&state, step);
            if seen.insert(next.key()) {
                queue.push_back(next);
            }
        }
    }
    Ok(Some(if is_about_parts { Ending::Stuck(stuck.into_iter().collect()) } else { Ending::CutOff }))
}
