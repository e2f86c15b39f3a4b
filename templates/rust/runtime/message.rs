//! What the runtime needs to know of a message.

use super::fault::{Checked, Done};
use super::value::Datum;
use super::{AnyMessage, Choices};

/// How a message is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A signal, or an event.
    Signal,
    /// The first half of a call.
    Request,
    /// The second half of a call.
    Reply,
    /// An event from a cyclic component to itself.
    Internal,
}

/// A message in the model's own words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// Its position in its interface.
    pub position: usize,
    /// Its name. A reply has that of its operation.
    pub name: &'static str,
    /// How it is passed.
    pub kind: Kind,
    /// Its values.
    pub values: Vec<Datum>,
}

impl Description {
    /// One with these parts.
    pub fn new(position: usize, name: &'static str, kind: Kind, values: Vec<Datum>) -> Description {
        Description { position, name, kind, values }
    }
}

/// The messages of an interface that travel one way.
pub trait Message: Copy {
    /// The message, without its type.
    fn erased(self) -> AnyMessage;

    /// The message with its type again, if it is of this one.
    fn restored(message: AnyMessage) -> Option<Self>;

    /// The message, for traces.
    fn describe(&self) -> Description;

    /// Fails if one of its values is outside its type.
    fn check(&self) -> Done {
        Ok(())
    }

    /// Any one of them, if there are any.
    fn any(host: &mut dyn Choices) -> Checked<Option<Self>>;
}

/// What a port carries in a direction that has no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Never {}

impl Message for Never {
    fn erased(self) -> AnyMessage {
        match self {}
    }

    fn restored(_: AnyMessage) -> Option<Self> {
        None
    }

    fn describe(&self) -> Description {
        match *self {}
    }

    fn any(_: &mut dyn Choices) -> Checked<Option<Self>> {
        Ok(None)
    }
}

/// A declared protocol, as a deterministic automaton that starts in state 0.
#[derive(Clone, Copy, Debug)]
pub struct Protocol {
    /// Its name in the model.
    pub name: &'static str,
    /// The state after a message, unless that is against the protocol.
    pub after: fn(usize, AnyMessage) -> Option<usize>,
    /// For each state, what is said of a message that it does not allow.
    pub complaints: &'static [&'static str],
}
