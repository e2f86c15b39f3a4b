//! The labels that a network's signals have in transition systems.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::network::Signal;

/// The label of the loop on the one state that every run-time error leads to.
pub const FAULT: u32 = 1;
/// The labels below this one are `TAU` and `FAULT`.
const FIRST: u32 = 2;

#[derive(Default)]
pub struct Alphabet {
    signals: IndexSet<Signal, FxBuildHasher>,
}

impl Alphabet {
    pub fn label(&mut self, signal: Signal) -> u32 {
        self.signals.insert_full(signal).0 as u32 + FIRST
    }

    pub fn labels(&self) -> std::ops::Range<u32> {
        FIRST..FIRST + self.signals.len() as u32
    }

    /// `None` for `TAU` and `FAULT`.
    pub fn signal(&self, label: u32) -> Option<&Signal> {
        self.signals.get_index(label.checked_sub(FIRST)? as usize)
    }

    pub fn is_input(&self, label: u32) -> bool {
        self.signal(label).is_some_and(|signal| signal.is_input)
    }

    pub fn is_output(&self, label: u32) -> bool {
        self.signal(label).is_some_and(|signal| !signal.is_input)
    }

    pub fn channel(&self, label: u32) -> Option<usize> {
        self.signal(label).map(|signal| signal.channel)
    }

    /// The same message as the peer on that channel has it: an input for an output, and an output for an input.
    pub fn opposite(&mut self, label: u32, channel: usize) -> u32 {
        let signal = self.signal(label).cloned();
        signal.map_or(label, |signal| self.label(Signal { channel, is_input: !signal.is_input, ..signal }))
    }
}
