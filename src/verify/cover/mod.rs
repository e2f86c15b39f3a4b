//! Finds a few runs that together meet every goal that can be met.
//!
//! The checker gets a network in which meeting a new goal is a run-time error. Its counterexample starts a run, which is
//! then taken on to the goals nearby. When it finds none, the goals that are left are unreachable. When it cannot tell,
//! random walks try for them.

mod coverer;
mod nearby;
mod traps;
#[cfg(test)]
mod twin;

use std::sync::Arc;

use super::{Options, Simulation};
use crate::diagnostic::Span;
use crate::lower::Program;
use crate::model::Model;
use crate::model::marks::Goal;
use crate::network::{Run, Template};
use coverer::{Coverer, Goals};

pub struct Covering {
    /// None can be left out without losing a goal.
    pub runs: Vec<Run>,
    /// How many goals there are.
    pub goals: usize,
    /// Those that no run meets, each with its component's name before it.
    pub missed: Vec<(String, Span)>,
    /// Why it is not known whether they can be met.
    pub obstacle: Option<String>,
}

/// For the subject of the check at a position. The model has been marked with the `goals`.
pub fn cover(
    model: &Model,
    goals: &[Goal],
    program: &Program,
    position: usize,
    options: &Options,
) -> Covering {
    let (task, is_inside) =
        (&program.tasks[position], model.inside(model.checks[position].subject.component));
    let wanted: &Goals = &(0..goals.len()).filter(|goal| is_inside[goals[*goal].component]).collect();
    let network = &program.networks[task.network];
    let marks = |template: &Arc<Template>| {
        template
            .variables
            .iter()
            .enumerate()
            .filter_map(|(id, variable)| Some((id, variable.goal()?)))
            .collect()
    };
    let marks = network.templates.iter().map(marks).collect();
    let mut coverer = Coverer { network, is_cyclic: task.cycles.is_some(), marks, met: Goals::new() };
    let (mut found, mut next) = (Vec::new(), Ok(Some(Simulation::new(network))));
    while let Ok(Some(mut simulation)) = next {
        let extended = coverer.extend(&mut simulation, wanted, options);
        found.push((simulation.run().clone(), coverer.met_in(&simulation)));
        next = match extended {
            Ok(()) if coverer.met.is_superset(wanted) => Ok(None),
            Ok(()) => coverer.seek(options),
            Err(stop) => Err(stop.to_string()),
        };
    }
    if next.is_err() && coverer.roam(&mut found, wanted, options).is_ok() && coverer.met.is_superset(wanted) {
        next = Ok(None);
    }
    for position in 0..found.len() {
        let own = std::mem::take(&mut found[position].1);
        if own.iter().any(|goal| found.iter().all(|(_, other)| !other.contains(goal))) {
            found[position].1 = own;
        }
    }
    let runs = found.into_iter().filter(|(_, goals)| !goals.is_empty()).map(|(run, _)| run).collect();
    let missed = wanted.difference(&coverer.met).map(|goal| &goals[*goal]);
    let missed = missed
        .map(|goal| (format!("{}: {}", model.components[goal.component].name, goal.text), goal.span.clone()));
    Covering { runs, goals: wanted.len(), missed: missed.collect(), obstacle: next.err() }
}
