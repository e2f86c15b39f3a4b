//! What the C-like notations, Promela and UPPAAL's, have in common.
//!
//! Variables keep their arrays and records, but every expression and assignment is about one scalar.

mod buffer;
mod code;
mod data;
mod scalar;

pub use buffer::Buffer;
pub use code::{Line, Op, Writer, touched};
pub use data::{Data, Declaration, Dialect, Scope, Typedef};
pub use scalar::{assemble, scalars};

use super::super::{Refusal, Subject};
use super::{comment, origin, widest_integer};
use crate::data::{Expr, Port, VarId};
use crate::network::{Edge, Element, Question, Template, Trigger};

/// Both tools compute with 32 bits, and neither would notice an overflow.
pub fn check_integers(subject: &Subject, tool: &str) -> Result<(), Refusal> {
    match widest_integer(std::slice::from_ref(subject)) {
        widest if widest <= i32::MAX as u64 => Ok(()),
        widest => Err(Refusal::Unsupported(format!(
            "{tool} computes with 32 bits, and an integer here can be as far from zero as {widest}; narrow the ranges"
        ))),
    }
}

/// `no_deadlock: Table is deadlock free (model.tenon:40)`, for a comment.
pub fn title(question: &Question) -> String {
    format!("{} ({})", comment(&format!("{}: {}", question.name, question.text)), origin(&question.span))
}

/// `sends first.pick_up (model.tenon:28)`, for a comment.
pub fn describe(template: &Template, edge: &Edge) -> String {
    let event = |verb: &str, port: &Port, message: usize| {
        comment(&format!("{verb} {}.{}", port.name, port.interface.messages[message].name))
    };
    let what = match &edge.trigger {
        Trigger::Internal => "moves by itself".to_owned(),
        Trigger::Send { port, message, .. } => event("sends", &template.ports[*port], *message),
        Trigger::Receive { port, message, .. } => event("receives", &template.ports[*port], *message),
    };
    format!("{what} ({})", origin(&edge.span))
}

/// What a receiving edge stores when it takes `values` at an `element` of its port.
pub fn bindings(trigger: &Trigger, element: &Expr, values: &[Expr]) -> Vec<(VarId, Expr)> {
    let Trigger::Receive { element: listens, binders, .. } = trigger else { return Vec::new() };
    let index = if let Element::Any(id) = listens { Some((*id, element.clone())) } else { None };
    index.into_iter().chain(binders.iter().copied().zip(values.iter().cloned())).collect()
}

/// The edge's filter, as a condition that can be read before anything is stored.
pub fn accepts(trigger: &Trigger, bindings: &[(VarId, Expr)]) -> Expr {
    let Trigger::Receive { filter, .. } = trigger else { return Expr::bool(true) };
    filter.substitute(&|id| bindings.iter().find(|(bound, _)| *bound == id).map(|(_, value)| value.clone()))
}
