//! What each thread of the search does: it works out the successors of a stretch of states, and finds those that are
//! stored already. It only reads what the threads share, and allocates nothing for a state.

use std::ops::Range;

use super::graph::Arc;
use super::space::{Space, Successor};
use super::steps::{Gap, Steps};
use super::store::{PROBES, Store, hash, is_same};
use super::stubborn::{Sight, Stubborn};
use super::watch::Watch;
use crate::budget::{Budget, Stop};
use crate::network::{Question, Truth};

/// Stands for the number of a state that is not stored yet.
const NEW: u32 = u32::MAX;
/// A chunk ends early once it holds this many bytes.
const CHUNK_BYTES: usize = 4 << 20;
/// The size of the cache of recent successors.
const RECENT: usize = 1 << 13;

pub struct Shared<'s> {
    pub space: &'s Space<'s>,
    pub store: &'s Store,
    /// `None` without partial-order reduction.
    pub sight: Option<&'s Sight<'s>>,
    /// The states before this one are no further from the start than those that are expanded.
    pub level_end: u32,
    pub keeps_arcs: bool,
    pub budget: &'s Budget<'s>,
    /// The bytes that the search holds.
    pub held: usize,
}

/// What was learnt of one state.
#[derive(Clone, Copy)]
pub struct Note {
    /// How many of the chunk's candidates there are, with this state's.
    pub candidates: u32,
    pub steps: u32,
    pub is_deadlock: bool,
    pub has_fault: bool,
    pub is_pruned: bool,
}

/// The successors of a stretch of states. A *candidate* is a successor that was not seen a moment before.
#[derive(Default)]
pub struct Chunk {
    pub states: Range<u32>,
    /// Nothing else in the chunk counts unless this is empty.
    pub gaps: Vec<Gap>,
    /// For the first of the states, or all of them.
    pub notes: Vec<Note>,
    /// For each note and question.
    pub truths: Vec<Option<Truth>>,
    /// The candidates, packed.
    pub packed: Vec<u64>,
    pub hashes: Vec<u64>,
    /// For each candidate, its number in the store.
    pub numbers: Vec<u32>,
    /// The candidates that are [`NEW`].
    pub unknown: Vec<u32>,
    /// Their targets are candidates.
    pub arcs: Vec<Arc>,
}

impl Chunk {
    pub fn size(&self) -> usize {
        8 * (self.packed.len() + self.arcs.len()) + 16 * self.hashes.len() + 32 * self.gaps.len()
    }
}

pub struct Worker<'q> {
    watches: Vec<Watch<'q>>,
    steps: Steps,
    stubborn: Stubborn,
    /// By hash, a candidate of this chunk or of an earlier one. Steps that commute meet again soon, so most successors
    /// that are not new are found here.
    recent: Vec<u32>,
    scratch: Vec<u64>,
}

impl<'q> Worker<'q> {
    pub fn new(questions: &[&'q Question]) -> Self {
        let (steps, stubborn, scratch) = Default::default();
        let watches = questions.iter().map(|question| Watch::new(question)).collect();
        Worker { watches, steps, stubborn, recent: vec![0; RECENT], scratch }
    }

    pub fn expand(&mut self, shared: &Shared, chunk: &mut Chunk) -> Result<(), Stop> {
        match shared.store.layout().words {
            1 => self.expand_as::<1>(shared, chunk),
            2 => self.expand_as::<2>(shared, chunk),
            3 => self.expand_as::<3>(shared, chunk),
            _ => self.expand_as::<0>(shared, chunk),
        }
    }

    /// `WORDS` is the length of a packed state, so that the loops over it are unrolled; or 0 for any length.
    fn expand_as<const WORDS: usize>(&mut self, shared: &Shared, chunk: &mut Chunk) -> Result<(), Stop> {
        let Shared { space, store, .. } = *shared;
        let (layout, words) = (store.layout(), if WORDS == 0 { store.layout().words } else { WORDS });
        chunk.gaps.clear();
        chunk.notes.clear();
        chunk.truths.clear();
        chunk.packed.clear();
        chunk.hashes.clear();
        chunk.arcs.clear();
        for state in chunk.states.clone() {
            let source = &store.packed(state)[..words];
            let field = |field: usize| layout.get(source, field);
            self.steps.clear();
            match shared.sight {
                Some(_) => self.stubborn.list(space, &field, &mut self.steps),
                None => {
                    (0..space.wires.len()).for_each(|id| space.list::<false>(id, &field, &mut self.steps))
                }
            }
            if !self.steps.gaps.is_empty() {
                chunk.gaps.append(&mut self.steps.gaps);
            } else if chunk.gaps.is_empty() {
                let has_fault = self.steps.successors.iter().any(Successor::is_fault);
                let is_deadlock = self.steps.successors.is_empty() && !space.all_finished(field);
                if has_fault {
                    self.steps.successors.retain(|successor| !successor.is_fault());
                }
                let is_pruned = shared.sight.filter(|_| !has_fault).is_some_and(|sight| {
                    self.stubborn.pick(space, sight, &field, &self.steps)
                        && self.leads_on(shared, sight, source)
                });
                let successors = if is_pruned { &self.stubborn.ample } else { &self.steps.successors };
                if successors.len() * words * 8 > CHUNK_BYTES {
                    shared.budget.check(shared.held + successors.len() * words * 8)?;
                }
                for successor in successors {
                    let start = chunk.packed.len();
                    chunk.packed.extend_from_slice(source);
                    let (earlier, packed) = chunk.packed.split_at_mut(start);
                    let packed = &mut packed[..words];
                    successor.changes.iter().for_each(|change| layout.set(packed, *change));
                    let hash = hash(packed);
                    let recent = &mut self.recent[hash as usize % RECENT];
                    if chunk.hashes.get(*recent as usize) == Some(&hash)
                        && is_same(packed, &earlier[*recent as usize * words..][..words])
                    {
                        chunk.packed.truncate(start);
                    } else {
                        *recent = chunk.hashes.len() as u32;
                        chunk.hashes.push(hash);
                    }
                    if shared.keeps_arcs {
                        chunk.arcs.push(Arc { target: *recent, label: successor.label });
                    }
                }
                let (candidates, steps) = (chunk.hashes.len() as u32, successors.len() as u32);
                chunk.notes.push(Note { candidates, steps, is_deadlock, has_fault, is_pruned });
                chunk.truths.extend(self.watches.iter_mut().map(|watch| watch.truth(space, &field)));
            }
            if chunk.size() > CHUNK_BYTES {
                break;
            }
        }
        chunk.numbers.clear();
        chunk.unknown.clear();
        if chunk.gaps.is_empty() {
            for (hashes, packed) in chunk.hashes.chunks(PROBES).zip(chunk.packed.chunks(PROBES * words)) {
                store.warm(hashes.iter().copied());
                let numbers = hashes.iter().zip(packed.chunks_exact(words));
                chunk.numbers.extend(numbers.map(|(hash, packed)| store.find(packed, *hash).unwrap_or(NEW)));
            }
            chunk
                .unknown
                .extend((0..).zip(&chunk.numbers).filter(|(_, number)| **number == NEW).map(|(at, _)| at));
        }
        Ok(())
    }

    /// Whether the ample steps may stand for all. They must lead further from the start, which cannot go on for ever.
    /// That depends on the levels alone, and so not on the order in which threads work.
    fn leads_on(&mut self, shared: &Shared, sight: &Sight, source: &[u64]) -> bool {
        let is_further = |successor: &Successor| {
            self.scratch.clear();
            self.scratch.extend_from_slice(source);
            successor.changes.iter().for_each(|change| shared.store.layout().set(&mut self.scratch, *change));
            shared
                .store
                .find(&self.scratch, hash(&self.scratch))
                .is_none_or(|known| known >= shared.level_end)
        };
        let mut ample = self.stubborn.ample.iter();
        if sight.minds_cycles { ample.all(is_further) } else { ample.any(is_further) }
    }
}
