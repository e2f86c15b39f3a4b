//! Well-formedness: the rules that hold whichever notation a model came from.
//!
//! They follow section 3.2 of Falcão's thesis, and UML's rules for statecharts. Rules about names and types belong to
//! each reader.

mod chart;
mod replies;
mod wiring;

pub use replies::replies;

use super::{Body, Component};
use crate::diagnostic::Diagnostics;

/// Checks one component, whose parts are among `known`.
pub fn check(component: &Component, known: &[Component], report: &mut Diagnostics) {
    match &component.body {
        Body::Machine(machine) => chart::Chart { component, machine, report }.check(),
        Body::Assembly(assembly) => wiring::Connections { component, assembly, known }.check(report),
    }
}
