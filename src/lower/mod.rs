//! Lowers a model to networks: instances, calls and transitions become flat automata, and checks become questions.

mod instances;
mod liveness;
mod machine;
mod questions;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::{Body, Check, ComponentId, Model, Usage};
use crate::network::{Network, Question};
use machine::Lowered;

/// A model's checks, ready for any back end.
#[derive(Debug)]
pub struct Program {
    /// One for each component that a check names.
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
    let mut machines: FxHashMap<ComponentId, Arc<Lowered>> = FxHashMap::default();
    for (id, component) in model.components.iter().enumerate() {
        if let Body::Machine(machine) = &component.body {
            match machine::lower(component, machine) {
                Ok(lowered) => drop(machines.insert(id, Arc::new(lowered))),
                Err(error) => report.push(error),
            }
        }
    }
    if report.has_errors() {
        return Err(report);
    }
    let mut networks: IndexMap<&Usage, Network> = IndexMap::new();
    let mut task = |check: &'_ Check, subject| -> Result<Task, Diagnostic> {
        if !networks.contains_key(subject) {
            networks.insert(subject, instances::flatten(model, &machines, subject)?);
        }
        let network = networks.get_index_of(subject).unwrap_or_default();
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
        .filter_map(|check| task(check, &check.subject).map_err(|error| report.push(error)).ok())
        .collect();
    if report.has_errors() {
        Err(report)
    } else {
        Ok(Program { networks: networks.into_values().collect(), tasks })
    }
}
