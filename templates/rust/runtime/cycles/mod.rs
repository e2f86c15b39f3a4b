//! Runs cyclic components, each step of which sees a set of events.

mod cycle;
mod platform;
mod queue;
mod recording;
#[cfg(test)]
mod testing;

pub use cycle::{Agenda, Cycle, Cyclic, Milliseconds, Outermost, Phase, Timer, Turn, Unit};
pub use platform::Platform;
pub use queue::{Queue, Ticker};
#[cfg(test)]
pub use testing::CycleTest;
