//! Lowers a model to networks: instances, calls and transitions become flat automata, and checks become questions.

mod fan;
mod harness;
mod instances;
mod liveness;
mod machine;
#[cfg(test)]
mod plain;
mod questions;
mod wiring;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::{Body, Check, Claim, ComponentId, Model};
use crate::network::{Network, Question};
use machine::Lowered;

/// A model's checks, ready for any back end.
#[derive(Debug)]
pub struct Program {
    /// One for each component that a check names, and for each scenario that it is to follow.
    pub networks: Vec<Network>,
    pub tasks: Vec<Task>,
}

/// One check.
#[derive(Debug)]
pub struct Task {
    /// A position in [`Program::networks`].
    pub network: usize,
    /// The question, or why the claim cannot be put to any back end.
    pub question: Result<Question, String>,
    pub name: String,
    pub text: String,
    /// Tenon supplied the check, because the file has none.
    pub is_default: bool,
}

pub fn lower(model: &Model) -> Result<Program, Diagnostics> {
    let mut report = Diagnostics::default();
    let mut machines: FxHashMap<ComponentId, Lowered> = FxHashMap::default();
    for (id, component) in model.components.iter().enumerate() {
        if let Body::Machine(machine) = &component.body {
            match machine::lower(component, machine) {
                Ok(lowered) => drop(machines.insert(id, lowered)),
                Err(error) => report.push(error),
            }
        }
    }
    if report.has_errors() {
        return Err(report);
    }
    let (mut networks, mut templates) = (IndexMap::new(), wiring::Templates::default());
    let mut task = |check: &Check| -> Result<Task, Diagnostic> {
        let scenario = if let Claim::Follows { scenario, must, .. } = &check.claim {
            Some((scenario, *must))
        } else {
            None
        };
        let key = (check.subject.clone(), scenario.map(|(scenario, must)| (scenario.name.clone(), must)));
        let network = match networks.get_index_of(&key) {
            Some(known) => known,
            None => {
                networks
                    .insert_full(
                        key,
                        instances::flatten(model, &machines, &check.subject, scenario)?
                            .finish(&mut templates)?,
                    )
                    .0
            }
        };
        let question = questions::lower(check, &networks[network]);
        Ok(Task {
            network,
            question,
            name: check.name.clone(),
            text: check.text.clone(),
            is_default: check.is_default,
        })
    };
    let tasks = model
        .checks
        .iter()
        .filter_map(|check| task(check).map_err(|error| report.push(error)).ok())
        .collect();
    if report.has_errors() {
        Err(report)
    } else {
        Ok(Program { networks: networks.into_values().collect(), tasks })
    }
}
