//! What one of Gamma's execution traces does to a component, and says about it.

use super::super::{Probe, Usage};
use super::{Milliseconds, PlaceId};
use crate::data::{Expr, Value};
use crate::diagnostic::Span;

#[derive(Debug)]
pub struct Recording {
    pub name: String,
    pub subject: Usage,
    pub stages: Vec<Stage>,
    /// The stages from this one on repeat.
    pub loop_start: Option<usize>,
    /// The variables of the assertions.
    pub probes: Vec<Probe>,
}

/// What Gamma calls a step: some acts, and what is true after them.
#[derive(Debug)]
pub struct Stage {
    pub acts: Vec<(Act, Span)>,
    pub assertions: Vec<(Expr, Span)>,
}

#[derive(Clone, Debug)]
pub enum Act {
    Reset,
    Raise {
        port: usize,
        event: usize,
        values: Vec<Value>,
    },
    Elapse(Milliseconds),
    /// The component itself, or an asynchronous part of it.
    Schedule(PlaceId),
}
