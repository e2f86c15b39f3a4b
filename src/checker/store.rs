//! The set of states that were seen: exact, and packed into bits.
//!
//! A state is a row of small numbers. The fields of one class have the same width, which grows as the search meets
//! larger numbers; the stored states are then packed again.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use crate::budget::Stop;

/// A field and its new value.
pub type Change = (u32, u32);

#[derive(Clone, Copy)]
struct Place {
    word: usize,
    shift: u32,
    mask: u64,
}

#[derive(Clone)]
struct Layout {
    places: Vec<Place>,
    words: usize,
}

impl Layout {
    /// No field lies across two words.
    fn new(classes: &[usize], widths: &[u32]) -> Layout {
        let (mut word, mut used) = (0, 0);
        let place = |class: &usize| {
            let width = widths[*class];
            if used + width > 64 {
                (word, used) = (word + 1, 0);
            }
            used += width;
            Place { word, shift: (used - width) % 64, mask: (1 << width) - 1 }
        };
        let places = classes.iter().map(place).collect();
        Layout { places, words: word + 1 }
    }

    fn get(&self, packed: &[u64], field: usize) -> u32 {
        let place = self.places[field];
        (packed[place.word] >> place.shift & place.mask) as u32
    }

    fn set(&self, packed: &mut [u64], (field, value): Change) {
        let place = self.places[field as usize];
        packed[place.word] =
            packed[place.word] & !(place.mask << place.shift) | u64::from(value) << place.shift;
    }
}

pub struct Store {
    classes: Vec<usize>,
    widths: Vec<u32>,
    layout: Layout,
    /// The states, one after the other, in the order in which they were found.
    arena: Vec<u64>,
    table: HashTable<u32>,
    scratch: Vec<u64>,
}

fn row(arena: &[u64], words: usize, state: u32) -> &[u64] {
    &arena[state as usize * words..][..words]
}

impl Store {
    /// A store whose state 0 is `first`. `classes` gives the class of each field.
    pub fn new(classes: Vec<usize>, first: &[u32]) -> Store {
        let mut widths = vec![0; classes.iter().max().map_or(0, |class| class + 1)];
        for (class, value) in classes.iter().zip(first) {
            widths[*class] = widths[*class].max(u32::BITS - value.leading_zeros());
        }
        let layout = Layout::new(&classes, &widths);
        let mut arena = vec![0; layout.words];
        (0..).zip(first).for_each(|(field, value)| layout.set(&mut arena, (field, *value)));
        let mut store =
            Store { classes, widths, layout, arena, table: HashTable::new(), scratch: Vec::new() };
        store.index();
        store
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// The bytes that it takes, with room for the table to double.
    pub fn size(&self) -> usize {
        8 * self.arena.len() + 18 * self.table.capacity()
    }

    pub fn field(&self, state: u32, field: usize) -> u32 {
        self.layout.get(row(&self.arena, self.layout.words, state), field)
    }

    pub fn unpack(&self, state: u32, fields: &mut Vec<u32>) {
        let packed = row(&self.arena, self.layout.words, state);
        fields.clear();
        fields.extend((0..self.classes.len()).map(|field| self.layout.get(packed, field)));
    }

    /// The number of the state that differs from `base` by the changes, and whether it is new.
    pub fn insert(&mut self, base: u32, changes: &[Change]) -> Result<(u32, bool), Stop> {
        for &(field, value) in changes {
            if u64::from(value) > self.layout.places[field as usize].mask {
                self.widen(self.classes[field as usize], u32::BITS - value.leading_zeros());
            }
        }
        let number = u32::try_from(self.len())
            .ok()
            .filter(|number| *number < 4_000_000_000)
            .ok_or(Stop::TooManyStates)?;
        let Store { layout, arena, table, scratch, .. } = self;
        scratch.clear();
        scratch.extend_from_slice(row(arena, layout.words, base));
        changes.iter().for_each(|change| layout.set(scratch, *change));
        let stored = |state: &u32| row(arena, layout.words, *state);
        let hash = |packed: &[u64]| FxBuildHasher.hash_one(packed);
        match table.entry(
            hash(scratch),
            |state| stored(state).iter().eq(scratch.iter()),
            |state| hash(stored(state)),
        ) {
            Entry::Occupied(known) => Ok((*known.get(), false)),
            Entry::Vacant(free) => {
                free.insert(number);
                arena.extend_from_slice(scratch);
                Ok((number, true))
            }
        }
    }

    /// Packs every state again, in place. Going backwards, a state never overwrites one that is still to be read.
    fn widen(&mut self, class: usize, width: u32) {
        self.widths[class] = width;
        let old = std::mem::replace(&mut self.layout, Layout::new(&self.classes, &self.widths));
        let (count, words) = (self.len(), self.layout.words);
        self.arena.resize(count * words, 0);
        for state in (0..count).rev() {
            self.scratch.clear();
            self.scratch.extend_from_slice(row(&self.arena, old.words, state as u32));
            let packed = &mut self.arena[state * words..][..words];
            packed.fill(0);
            (0..self.classes.len())
                .for_each(|field| self.layout.set(packed, (field as u32, old.get(&self.scratch, field))));
        }
        self.index();
    }

    fn index(&mut self) {
        let hash = |state: &u32| FxBuildHasher.hash_one(row(&self.arena, self.layout.words, *state));
        self.table.clear();
        for state in 0..(self.arena.len() / self.layout.words) as u32 {
            self.table.insert_unique(hash(&state), state, hash);
        }
    }
}

#[cfg(test)]
mod tests {
    use indexmap::IndexSet;

    use super::*;

    #[test]
    fn it_is_a_set_of_rows_however_the_fields_grow() {
        for seed in 0..20 {
            let mut random = fastrand::Rng::with_seed(seed);
            let classes: Vec<usize> = (0..random.usize(1..40)).map(|_| random.usize(..4)).collect();
            let first: Vec<u32> = classes.iter().map(|_| random.u32(..2)).collect();
            let (mut store, mut plain) = (Store::new(classes.clone(), &first), IndexSet::from([first]));
            for round in 0..1000 {
                let base = random.usize(..plain.len());
                let changes = [(); 2].map(|()| {
                    (random.u32(..classes.len() as u32), random.u32(..) >> random.u32(31 - round / 32..32))
                });
                let mut next = plain[base].clone();
                changes.iter().for_each(|(field, value)| next[*field as usize] = *value);
                let (position, is_new) = plain.insert_full(next);
                assert_eq!(
                    store.insert(base as u32, &changes).unwrap(),
                    (position as u32, is_new),
                    "seed {seed}"
                );
            }
            let mut fields = Vec::new();
            for (state, expected) in (0..).zip(&plain) {
                store.unpack(state, &mut fields);
                assert_eq!(&fields, expected, "seed {seed}");
            }
        }
    }
}
