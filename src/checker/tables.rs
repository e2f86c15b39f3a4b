//! Numbers for local states, letters and queues, with their transitions remembered.
//!
//! A template is interpreted once for each local state that the search meets, however many instances share it.
//! After that a step is a few look-ups.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Stop};
use crate::data::{MessageId, Value};
use crate::network::{Edge, Letter, Local, Offer, Outcome, Template};

/// Stands for a local state where the step meets a run-time error.
pub const FAULT: u32 = u32::MAX;
/// Stands for every letter that the environment could offer.
pub const ANY_LETTER: u32 = u32::MAX;

#[derive(Default)]
pub struct Letters {
    known: IndexSet<Letter, FxBuildHasher>,
    pub size: usize,
}

impl Letters {
    fn number(&mut self, letter: Letter) -> u32 {
        let size = 96 + Value::size(&letter.values);
        let (number, is_new) = self.known.insert_full(letter);
        self.size += if is_new { size } else { 0 };
        number as u32
    }

    pub fn get(&self, number: u32) -> &Letter {
        &self.known[number as usize]
    }
}

/// What one edge offers in one local state. `ends` is a stretch of [`Table::ends`].
#[derive(Clone)]
pub enum Entry {
    Internal { ends: Range<usize>, is_timeout: bool },
    Send { slot: usize, letter: u32, ends: Range<usize> },
    Receive { slots: Range<usize>, message: MessageId },
}

pub struct Table<'n> {
    pub template: &'n Template,
    pub locals: IndexSet<Local, FxBuildHasher>,
    /// For each local state that was reached, its stretch of `entries`.
    rows: Vec<Option<Range<usize>>>,
    pub entries: Vec<Entry>,
    /// For each entry, its edge, and whether a step has used it.
    pub sources: Vec<(&'n Edge, bool)>,
    pub ends: Vec<u32>,
    /// For each of the `ends`, the clocks that are reset on the way.
    pub resets: Vec<u64>,
    /// By entry, slot and letter.
    receptions: FxHashMap<(u32, u32, u32), Range<usize>>,
    pub size: usize,
}

impl<'n> Table<'n> {
    pub fn new(template: &'n Template) -> Self {
        let (locals, receptions) = Default::default();
        Table {
            template,
            locals,
            rows: Vec::new(),
            entries: Vec::new(),
            sources: Vec::new(),
            ends: Vec::new(),
            resets: Vec::new(),
            receptions,
            size: 0,
        }
    }

    pub fn number(&mut self, local: Local) -> u32 {
        let size = 64 + local.size();
        let (number, is_new) = self.locals.insert_full(local);
        if is_new {
            self.rows.push(None);
            self.size += size;
        }
        number as u32
    }

    /// The local states that the search has been in.
    pub fn reached(&self) -> impl Iterator<Item = &Local> {
        self.locals.iter().zip(&self.rows).filter_map(|(local, row)| row.as_ref().map(|_| local))
    }

    fn record(&mut self, outcomes: Vec<Outcome>) -> Range<usize> {
        let start = self.ends.len();
        for outcome in outcomes {
            let end = outcome.result.map_or(FAULT, |local| self.number(local));
            self.ends.push(end);
            self.resets.push(outcome.resets);
        }
        self.size += 12 * (self.ends.len() - start);
        start..self.ends.len()
    }

    /// The entries of a local state.
    pub fn row(&mut self, number: u32, letters: &mut Letters) -> Result<Range<usize>, Stop> {
        if let Some(row) = &self.rows[number as usize] {
            return Ok(row.clone());
        }
        let (template, local, start) =
            (self.template, self.locals[number as usize].clone(), self.entries.len());
        for edge in &template.locations[local.location].edges {
            let entry = match template.offer(&local, edge) {
                Offer::Nothing => continue,
                Offer::Failure(failure) => Entry::Internal {
                    is_timeout: false,
                    ends: self.record(vec![Outcome { choices: Vec::new(), result: Err(failure), resets: 0 }]),
                },
                Offer::Internal => Entry::Internal {
                    is_timeout: edge.timeout.is_some(),
                    ends: self.record(template.take(&local, edge)?),
                },
                Offer::Send { slot, letter } => Entry::Send {
                    slot,
                    letter: letters.number(letter),
                    ends: self.record(template.take(&local, edge)?),
                },
                Offer::Receive { slots, message } => Entry::Receive { slots, message },
            };
            self.entries.push(entry);
            self.sources.push((edge, false));
            self.size += 56;
        }
        self.rows[number as usize] = Some(start..self.entries.len());
        Ok(start..self.entries.len())
    }

    /// Where a receiving entry of local state `number` goes with a letter at a slot.
    pub fn reception(
        &mut self,
        number: u32,
        entry: usize,
        slot: usize,
        letter: u32,
        letters: &Letters,
        budget: &Budget,
    ) -> Result<Range<usize>, Stop> {
        let key = (entry as u32, slot as u32, letter);
        if let Some(ends) = self.receptions.get(&key) {
            return Ok(ends.clone());
        }
        let (template, edge, start) = (self.template, self.sources[entry].0, self.ends.len());
        let offered =
            if letter == ANY_LETTER { template.inputs(edge)? } else { vec![letters.get(letter).clone()] };
        for letter in offered {
            budget.check(self.size)?;
            let outcomes = template.accept(&self.locals[number as usize], edge, slot, &letter)?;
            self.record(outcomes);
        }
        self.receptions.insert(key, start..self.ends.len());
        self.size += 80;
        Ok(start..self.ends.len())
    }
}

#[derive(Clone, Copy)]
pub struct Queue {
    pub length: usize,
    /// The oldest letter, and the queue without it. They mean nothing for the empty queue.
    pub head: u32,
    pub tail: u32,
}

/// The contents of the queues of one kind. Number 0 is the empty queue.
pub struct Queues {
    pub known: Vec<Queue>,
    pushed: FxHashMap<(u32, u32), u32>,
}

impl Queues {
    pub fn new() -> Self {
        Queues { known: vec![Queue { length: 0, head: 0, tail: 0 }], pushed: FxHashMap::default() }
    }

    pub fn size(&self) -> usize {
        48 * self.known.len()
    }

    /// The queue with one more letter at its end.
    pub fn push(&mut self, mut queue: u32, letter: u32) -> u32 {
        // The result's tail is the queue's tail with the letter added, so shorter ones are made first.
        let mut missing = Vec::new();
        let mut result = loop {
            if let Some(known) = self.pushed.get(&(queue, letter)) {
                break *known;
            }
            missing.push(queue);
            if queue == 0 {
                break 0;
            }
            queue = self.known[queue as usize].tail;
        };
        for queue in missing.into_iter().rev() {
            let Queue { length, head, .. } = self.known[queue as usize];
            self.known.push(Queue {
                length: length + 1,
                head: if length == 0 { letter } else { head },
                tail: result,
            });
            result = self.known.len() as u32 - 1;
            self.pushed.insert((queue, letter), result);
        }
        result
    }

    pub fn letters(&self, queue: u32) -> impl Iterator<Item = u32> {
        let tails = std::iter::successors(Some(self.known[queue as usize]), |queue| {
            Some(self.known[queue.tail as usize])
        });
        tails.take_while(|queue| queue.length > 0).map(|queue| queue.head)
    }
}
