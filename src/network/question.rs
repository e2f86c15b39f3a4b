//! What a checker can be asked about a network.

use super::{InstanceId, Local, LocationId, State};
use crate::data::{Expr, Fault, Type, Value};
use crate::diagnostic::Span;

/// Whatever the property, the answer is "fails" if a run-time error can be reached: in a step, or in one of the
/// question's own predicates, which are read in every reachable state.
#[derive(Clone, Debug)]
pub struct Question {
    /// The check's name. Unique in the model.
    pub name: String,
    /// The check as the model states it, on one line.
    pub text: String,
    pub property: Property,
    /// The variables of the property's predicates.
    pub observations: Vec<Observation>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Property {
    /// Nothing beyond the absence of run-time errors.
    NoFault,
    /// No state has no step while some instance is unfinished.
    DeadlockFree,
    /// No cycle of internal steps.
    LivelockFree,
    /// No cycle of internal and hidden steps.
    DivergenceFree,
    /// From every state, every unfinished instance can come to take part in a step.
    NoStuckPart,
    /// AG P.
    Always(Expr),
    /// EF P.
    CanReach(Expr),
    /// AG EF P.
    CanAlwaysReach(Expr),
    /// AG (trigger implies AF goal), or AF goal with no trigger. A run that ends, even with every instance
    /// finished, counts. If `fair`, an endless run counts only if each instance again and again takes part in a
    /// step or has none to take part in.
    LeadsTo { trigger: Option<Expr>, goal: Expr, fair: bool },
}

/// Something that a predicate reads from one instance.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Observation {
    pub instance: InstanceId,
    pub reading: Reading,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// A parameter or declared variable of the instance, or a fixed element or field of one. It cannot fault.
    Value(Expr),
    /// Whether the instance is at one of these locations. There is at least one.
    At(Vec<LocationId>),
}

impl Reading {
    pub fn ty(&self) -> &Type {
        match self {
            Reading::Value(expr) => expr.ty(),
            Reading::At(_) => &Type::Bool,
        }
    }

    pub fn read(&self, local: &Local) -> Value {
        match self {
            Reading::Value(expr) => match expr.eval(&local.values) {
                Ok(value) => value.into_owned(),
                Err(_) => unreachable!("a reading cannot fault"),
            },
            Reading::At(locations) => Value::Scalar(locations.contains(&local.location).into()),
        }
    }
}

impl Property {
    /// Its predicates, with the trigger before the goal.
    pub fn predicates(&self) -> Vec<&Expr> {
        match self {
            Property::Always(predicate)
            | Property::CanReach(predicate)
            | Property::CanAlwaysReach(predicate) => {
                vec![predicate]
            }
            Property::LeadsTo { trigger, goal, .. } => trigger.iter().chain([goal]).collect(),
            Property::NoFault
            | Property::DeadlockFree
            | Property::LivelockFree
            | Property::DivergenceFree
            | Property::NoStuckPart => Vec::new(),
        }
    }
}

/// What a question's predicates say of one state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Truth {
    /// The trigger of a `LeadsTo` that has one.
    pub trigger: bool,
    /// The goal, or the only predicate.
    pub goal: bool,
}

impl Question {
    /// A condition on the observations that is true exactly when no predicate faults.
    pub fn defined(&self) -> Expr {
        Expr::all(self.property.predicates().into_iter().map(Expr::defined))
    }

    /// Reads the predicates, given the values of the observations.
    pub fn judge(&self, observed: &[Value]) -> Result<Truth, Fault> {
        Ok(match &self.property {
            Property::Always(goal)
            | Property::CanReach(goal)
            | Property::CanAlwaysReach(goal)
            | Property::LeadsTo { trigger: None, goal, .. } => {
                Truth { trigger: false, goal: goal.holds(observed)? }
            }
            Property::LeadsTo { trigger: Some(trigger), goal, .. } => {
                Truth { trigger: trigger.holds(observed)?, goal: goal.holds(observed)? }
            }
            _ => Truth::default(),
        })
    }

    pub fn observe(&self, state: &State) -> Vec<Value> {
        self.observations.iter().map(|seen| seen.reading.read(&state.locals[seen.instance])).collect()
    }

    pub fn truth(&self, state: &State) -> Result<Truth, Fault> {
        self.judge(&self.observe(state))
    }
}
