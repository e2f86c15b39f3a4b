//! The queues and clocks of adapters.

use std::collections::VecDeque;

use super::super::AnyMessage;
use super::super::message::Kind;
use super::super::port::Letter;
use super::cycle::{Agenda, Cycle, Milliseconds};

/// One queue of an adapter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Queue {
    letters: VecDeque<Letter>,
    capacity: usize,
    discards_oldest: bool,
}

impl Queue {
    /// One that drops a new message when it is full.
    pub fn bounded(capacity: usize) -> Queue {
        Queue { letters: VecDeque::new(), capacity, discards_oldest: false }
    }

    /// One that drops its oldest message instead.
    pub fn discarding_oldest(capacity: usize) -> Queue {
        Queue { discards_oldest: true, ..Queue::bounded(capacity) }
    }

    /// One that is never full.
    pub fn unbounded() -> Queue {
        Queue::bounded(usize::MAX)
    }

    /// Whether it is not full.
    pub fn has_room(&self) -> bool {
        self.letters.len() < self.capacity
    }

    /// Adds a message.
    pub fn push(&mut self, letter: Letter) {
        if !self.has_room() && self.discards_oldest {
            self.letters.pop_front();
        }
        if self.has_room() {
            self.letters.push_back(letter);
        }
    }

    /// Takes the oldest message.
    pub fn pop(&mut self) -> Option<Letter> {
        self.letters.pop_front()
    }

    /// Drops all messages.
    pub fn clear(&mut self) {
        self.letters.clear();
    }

    /// What it gives its adapter to do.
    pub fn agenda(&self) -> Agenda {
        Agenda { has_mail: !self.letters.is_empty(), next_tick: None }
    }
}

/// One clock of an adapter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticker {
    number: usize,
    rate: Milliseconds,
    due: Milliseconds,
}

impl Ticker {
    /// The clock at a position among those of its adapter.
    pub fn new(number: usize, rate: Milliseconds) -> Ticker {
        Ticker { number, rate, due: rate }
    }

    /// Its tick, as a message.
    pub fn letter(&self) -> Letter {
        Letter { port: usize::MAX, element: self.number, message: AnyMessage::Tick }
    }

    /// Whether it ticks now. It then starts anew.
    pub fn ticks(&mut self, cycle: &mut Cycle) -> bool {
        let is_its_turn = |before: &mut isize| std::mem::replace(before, *before - 1) == 0;
        let ticks = self.due <= cycle.now && cycle.lone_tick.as_mut().is_none_or(is_its_turn);
        if ticks {
            self.due = cycle.now.saturating_add(self.rate);
        }
        ticks
    }

    /// What it gives its adapter to do.
    pub fn agenda(&self) -> Agenda {
        Agenda { has_mail: false, next_tick: Some(self.due) }
    }
}

impl Letter {
    /// Sorts outputs as they enter queues: by their ports, and then by their events.
    pub fn in_order(mut letters: Vec<Letter>) -> Vec<Letter> {
        letters.sort_by_key(|letter| (letter.port, letter.message.describe().position));
        letters
    }

    /// Leaves out the internal events.
    pub(super) fn shared(mut letters: Vec<Letter>) -> Vec<Letter> {
        letters.retain(|letter| letter.message.describe().kind != Kind::Internal);
        letters
    }
}
