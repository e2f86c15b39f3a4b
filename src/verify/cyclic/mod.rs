//! What checks on cyclic components need beyond others, and Gamma's traces.

mod descent;
mod haste;
mod provisos;
mod recording;
mod saving;
#[cfg(test)]
mod twin;

pub use haste::{Haste, Shortcuts};
pub use provisos::{narrowed_inputs, qualify, range_left};
pub use recording::replay_recording;
pub use saving::{recording, recordings};
