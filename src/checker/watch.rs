//! Reads a question's predicates in numbered states.

use rustc_hash::FxHashMap;

use super::space::Space;
use crate::network::{InstanceId, Question, Truth};

/// The most answers that are remembered at a time.
const MOST_ANSWERS: usize = 1 << 16;

/// An answer depends only on the local states of the observed instances, and so is remembered by their numbers.
pub struct Watch<'q> {
    question: &'q Question,
    instances: Vec<InstanceId>,
    key: Vec<u32>,
    answer: Option<Truth>,
    answers: FxHashMap<Box<[u32]>, Option<Truth>>,
}

impl<'q> Watch<'q> {
    pub fn new(question: &'q Question) -> Self {
        let mut instances: Vec<_> = question.observations.iter().map(|seen| seen.instance).collect();
        instances.sort_unstable();
        instances.dedup();
        // No local state has this number, so the first state is read in full.
        let key = vec![u32::MAX; instances.len()];
        let answer = if instances.is_empty() { question.judge(&[]).ok() } else { None };
        Watch { question, instances, key, answer, answers: FxHashMap::default() }
    }

    /// `None` if a predicate meets a run-time error.
    #[inline]
    pub fn truth(&mut self, space: &Space, field: &impl Fn(usize) -> u32) -> Option<Truth> {
        let mut has_changed = false;
        for (instance, known) in self.instances.iter().zip(&mut self.key) {
            let local = field(*instance);
            has_changed |= local != std::mem::replace(known, local);
        }
        if has_changed {
            self.answer = self.answers.get(&self.key[..]).copied().unwrap_or_else(|| self.read(space, field));
        }
        self.answer
    }

    fn read(&mut self, space: &Space, field: &impl Fn(usize) -> u32) -> Option<Truth> {
        let observations = self.question.observations.iter();
        let observed =
            observations.map(|seen| seen.reading.read(space.local(seen.instance, field(seen.instance))));
        let answer = self.question.judge(&observed.collect::<Vec<_>>()).ok();
        if self.answers.len() * self.key.len() >= MOST_ANSWERS {
            self.answers.clear();
        }
        self.answers.insert(self.key[..].into(), answer);
        answer
    }
}
