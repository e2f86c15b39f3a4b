//! The set of states that were seen: exact, and packed into bits.
//!
//! A state is a row of small numbers. The fields of one class have the same width, which grows as the search meets
//! larger numbers; the stored states are then packed again.
//!
//! The states lie in one array, in the order in which they were found. An open-addressed index leads to them: a slot
//! holds a state's number, and in the bits that this leaves free some of its hash.

use crate::budget::Stop;

/// A field and its new value.
pub type Change = (u32, u32);

const MOST_STATES: usize = 4_000_000_000;
/// How many probes are started together, so that their cache misses overlap.
pub const PROBES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
struct Place {
    word: u32,
    shift: u32,
    mask: u64,
}

#[derive(Clone, PartialEq)]
pub struct Layout {
    places: Vec<Place>,
    pub words: usize,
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
        Layout { places, words: word as usize + 1 }
    }

    #[inline]
    pub fn get(&self, packed: &[u64], field: usize) -> u32 {
        let place = self.places[field];
        (packed[place.word as usize].wrapping_shr(place.shift) & place.mask) as u32
    }

    /// Sets every bit of a field.
    pub fn fill(&self, packed: &mut [u64], field: usize) {
        self.set(packed, (field as u32, self.places[field].mask as u32));
    }

    #[inline]
    pub fn set(&self, packed: &mut [u64], (field, value): Change) {
        let place = self.places[field as usize];
        let word = &mut packed[place.word as usize];
        *word = *word & !(place.mask << place.shift) | u64::from(value) << place.shift;
    }
}

#[inline]
pub fn hash(packed: &[u64]) -> u64 {
    let fold = |value: u64| {
        let product = u128::from(value) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    fold(packed.iter().fold(0x243f_6a88_85a3_08d3, |hash, word| fold(hash ^ word)))
}

/// Comparing slices with `==` would call `memcmp`, which costs more than these few words do.
#[inline]
pub fn is_same(one: &[u64], other: &[u64]) -> bool {
    one.iter().zip(other).fold(0, |differences, (a, b)| differences | a ^ b) == 0
}

pub struct Store {
    classes: Vec<usize>,
    widths: Vec<u32>,
    layout: Layout,
    arena: Vec<u64>,
    len: usize,
    /// A power of two of them. A free one is 0; any other has a state's number plus one in its low bits.
    slots: Vec<u32>,
    scratch: Vec<u64>,
}

fn width_of(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}

/// The size of an index that is at most three quarters full.
fn slots_for(states: usize) -> usize {
    (states as u64 * 4 / 3 + 1).next_power_of_two().clamp(16, 1 << 32) as usize
}

impl Store {
    /// A store whose state 0 is `first`. `classes` gives the class of each field.
    pub fn new(classes: Vec<usize>, first: &[u32]) -> Store {
        let mut widths = vec![0; classes.iter().max().map_or(0, |class| class + 1)];
        for (class, value) in classes.iter().zip(first) {
            widths[*class] = widths[*class].max(width_of(*value));
        }
        let layout = Layout::new(&classes, &widths);
        let mut arena = vec![0; layout.words];
        (0..).zip(first).for_each(|(field, value)| layout.set(&mut arena, (field, *value)));
        let mut store =
            Store { classes, widths, layout, arena, len: 1, slots: Vec::new(), scratch: Vec::new() };
        store.index(slots_for(1));
        store
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The bytes that it takes.
    pub fn size(&self) -> usize {
        self.size_with(0)
    }

    /// The bytes that it takes with this many more states.
    pub fn size_with(&self, more: usize) -> usize {
        8 * self.layout.words * (self.len + more) + 4 * self.slots.len().max(slots_for(self.len + more))
    }

    #[inline]
    pub fn packed(&self, state: u32) -> &[u64] {
        &self.arena[state as usize * self.layout.words..][..self.layout.words]
    }

    pub fn field(&self, state: u32, field: usize) -> u32 {
        self.layout.get(self.packed(state), field)
    }

    pub fn unpack(&self, state: u32, fields: &mut Vec<u32>) {
        let packed = self.packed(state);
        fields.clear();
        fields.extend((0..self.classes.len()).map(|field| self.layout.get(packed, field)));
    }

    /// The slot at which the search for a hash starts, and the bits of the hash that a slot keeps.
    #[inline]
    fn home(&self, hash: u64) -> (usize, u32) {
        let mask = self.slots.len() - 1;
        ((hash >> 32) as usize & mask, hash as u32 & !(mask as u32))
    }

    /// Brings the slots of these hashes into the cache. No load depends on another, so they are all under way at once.
    #[inline]
    pub fn warm(&self, hashes: impl Iterator<Item = u64>) {
        std::hint::black_box(hashes.fold(0, |all, hash| all ^ self.slots[self.home(hash).0]));
    }

    /// The number of a state, or else the free slot at which it belongs.
    #[inline(always)]
    fn probe(&self, packed: &[u64], hash: u64) -> Result<u32, usize> {
        let ((mut at, tag), mask) = (self.home(hash), self.slots.len() - 1);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return Err(at);
            }
            if slot & !(mask as u32) == tag {
                let state = (slot & mask as u32) - 1;
                if is_same(packed, &self.arena[state as usize * packed.len()..][..packed.len()]) {
                    return Ok(state);
                }
            }
            at = (at + 1) & mask;
        }
    }

    #[inline(always)]
    pub fn find(&self, packed: &[u64], hash: u64) -> Option<u32> {
        self.probe(packed, hash).ok()
    }

    /// The number of the state with these fields.
    pub fn number(&self, fields: impl Iterator<Item = u32>) -> Option<u32> {
        let mut packed = vec![0; self.layout.words];
        for (field, value) in (0..).zip(fields) {
            (u64::from(value) <= self.layout.places[field as usize].mask)
                .then(|| self.layout.set(&mut packed, (field, value)))?;
        }
        self.find(&packed, hash(&packed))
    }

    /// Makes room for this many calls of [`Store::add`].
    pub fn reserve(&mut self, more: usize) -> Result<(), Stop> {
        if self.len + more > MOST_STATES {
            return Err(Stop::TooManyStates);
        }
        if slots_for(self.len + more) > self.slots.len() {
            self.index(slots_for(self.len + more));
        }
        Ok(())
    }

    /// The number of a state, and whether it is new.
    #[inline(always)]
    pub fn add(&mut self, packed: &[u64], hash: u64) -> (u32, bool) {
        match self.probe(packed, hash) {
            Ok(known) => (known, false),
            Err(free) => {
                self.len += 1;
                self.slots[free] = self.home(hash).1 | self.len as u32;
                self.arena.extend_from_slice(packed);
                (self.len as u32 - 1, true)
            }
        }
    }

    /// The number of the state that differs from `base` by the changes, and whether it is new.
    pub fn insert(&mut self, base: u32, changes: &[Change]) -> Result<(u32, bool), Stop> {
        for &(field, value) in changes {
            self.widen([(self.classes[field as usize], value)]);
        }
        self.reserve(1)?;
        let mut packed = std::mem::take(&mut self.scratch);
        packed.clear();
        packed.extend_from_slice(self.packed(base));
        changes.iter().for_each(|change| self.layout.set(&mut packed, *change));
        let found = self.add(&packed, hash(&packed));
        self.scratch = packed;
        Ok(found)
    }

    /// Makes each of the classes wide enough for a value. Tells whether the layout has changed.
    pub fn widen(&mut self, greatest: impl IntoIterator<Item = (usize, u32)>) -> bool {
        let mut has_grown = false;
        for (class, value) in greatest {
            has_grown |= width_of(value) > self.widths[class];
            self.widths[class] = self.widths[class].max(width_of(value));
        }
        if has_grown {
            self.repack();
        }
        has_grown
    }

    /// Packs every state again, in place. Going backwards, a state never overwrites one that is still to be read.
    fn repack(&mut self) {
        let old = std::mem::replace(&mut self.layout, Layout::new(&self.classes, &self.widths));
        let words = self.layout.words;
        self.arena.resize(self.len * words, 0);
        for state in (0..self.len).rev() {
            self.scratch.clear();
            self.scratch.extend_from_slice(&self.arena[state * old.words..][..old.words]);
            let packed = &mut self.arena[state * words..][..words];
            packed.fill(0);
            (0..self.classes.len())
                .for_each(|field| self.layout.set(packed, (field as u32, old.get(&self.scratch, field))));
        }
        self.index(self.slots.len());
    }

    /// Builds the index from the states alone, so the old one is freed first.
    fn index(&mut self, slots: usize) {
        self.slots = Vec::new();
        self.slots = vec![0; slots];
        let (mut hashes, mut number) = (Vec::with_capacity(PROBES), 0);
        for batch in self.arena.chunks(PROBES * self.layout.words) {
            hashes.clear();
            hashes.extend(batch.chunks(self.layout.words).map(hash));
            self.warm(hashes.iter().copied());
            for hash in &hashes {
                let (mut at, tag) = self.home(*hash);
                while self.slots[at] != 0 {
                    at = (at + 1) & (slots - 1);
                }
                number += 1;
                self.slots[at] = tag | number;
            }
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
