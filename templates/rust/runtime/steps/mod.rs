//! Runs ordinary components, which take one message at a time.

mod machine;
mod moves;
mod network;
mod scheduler;
mod step;
#[cfg(test)]
mod testing;
mod trace;
mod wiring;

pub use machine::{Machine, StateMachine, Transition};
pub use network::Network;
pub use step::{Halt, Outcome, REFUSED, Step, Verb};
#[cfg(test)]
pub use testing::StepTest;
pub use wiring::{Assembly, Handle, Handles, Link, Part, Plug, Whole, Wiring};
