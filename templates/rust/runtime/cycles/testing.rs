//! Takes a cyclic component through one of the model's traces.

use std::collections::BTreeSet;

use super::super::choice::{Every, First};
use super::super::message::Message;
use super::super::port::{Letter, Port};
use super::super::system::input;
use super::super::view::View;
use super::cycle::{Cycle, Milliseconds, Outermost, Phase};
use super::platform::{quietly, turn};

/// A test of a cyclic component. It goes through every way in which the free choices can be made.
pub struct CycleTest<C> {
    candidates: Vec<C>,
    now: Milliseconds,
    /// All that is true in the model's run.
    facts: BTreeSet<String>,
}

fn facts<C: Outermost>(component: &C) -> BTreeSet<String> {
    let mut view = View::default();
    component.observe(&mut view);
    view.outputs(C::PORTS, &Letter::shared(component.outputs()));
    view.facts.iter().map(|(path, fact)| fact.about(&path.join("."))).collect()
}

fn add<C: PartialEq>(known: &mut Vec<C>, candidate: C) {
    if !known.contains(&candidate) {
        known.push(candidate);
    }
}

impl<C: Outermost> CycleTest<C> {
    /// Resets the component.
    pub fn reset(component: C) -> Self {
        let mut test = CycleTest { candidates: vec![component], now: 0, facts: BTreeSet::new() };
        test.branch(|component, host| {
            Cycle::new(String::new(), 0, host).run(C::NAME, component, &Phase::START).is_ok()
        });
        test
    }

    /// Does something in every way, and keeps the ends that have met no error.
    fn branch(&mut self, act: impl Fn(&mut C, &mut Every) -> bool) {
        for before in std::mem::take(&mut self.candidates) {
            let ends = Every::ways(|host| {
                let mut after = before.clone();
                act(&mut after, host).then(|| (after.take_raised(), after).1)
            });
            ends.flatten().for_each(|after| add(&mut self.candidates, after));
        }
    }

    /// Where clocks tick on time, any of those that are due may have done so, in any order.
    fn tick(&mut self) {
        let mut position = 0;
        while let Some(before) = self.candidates.get(position).filter(|_| C::IS_PUNCTUAL).cloned() {
            for earlier in 0.. {
                let (mut after, mut nobody) = (before.clone(), First);
                let mut cycle = Cycle::new(String::new(), self.now, &mut nobody);
                cycle.lone_tick = Some(earlier);
                if cycle.run(C::NAME, &mut after, &[Phase::Poll]).is_err() || after == before {
                    break;
                }
                add(&mut self.candidates, after);
            }
            position += 1;
        }
    }

    /// Lets time pass.
    pub fn elapse(&mut self, time: Milliseconds) {
        let end = self.now + time;
        let next_tick =
            |component: &C| component.agenda().next_tick.filter(|_| C::IS_PUNCTUAL).unwrap_or(end);
        while self.now < end {
            self.tick();
            self.candidates.retain(|component| next_tick(component) > self.now);
            self.now = self.candidates.first().map_or(end, next_tick).min(end);
        }
    }

    /// Raises an input.
    #[track_caller]
    pub fn raise<I: Message, O: Message>(&mut self, port: Port<C, I, O>, event: I) {
        let letter = input(port, event).unwrap_or_else(|fault| panic!("{fault}"));
        self.tick();
        self.candidates.iter_mut().for_each(|component| component.receive(letter));
    }

    /// Gives a unit its turn. The whole component has an empty path.
    #[track_caller]
    pub fn schedule(&mut self, path: &str) {
        let (unit, now) = (C::UNITS.iter().position(|unit| unit.path.join(".") == path), self.now);
        let unit = unit.expect("the component has such a unit");
        self.tick();
        self.branch(|component, host| {
            if !C::IS_PUNCTUAL {
                quietly(component, now, Phase::Poll);
            }
            let result =
                Cycle::new(path.to_owned(), now, host).run(C::NAME, component.unit(unit), turn::<C>());
            quietly(component, now, Phase::Forward);
            result.is_ok()
        });
    }

    /// Checks that the acts so far can end in `count` different ways. In one of them these facts have become true, or
    /// false if they start with `not`, and all others are as before.
    #[track_caller]
    pub fn expect(&mut self, count: usize, changes: &[&str]) {
        for change in changes {
            if let Some(gone) = change.strip_prefix("not ") {
                self.facts.remove(gone);
                continue;
            } else if let Some((variable, _)) = change.split_once(" = ") {
                self.facts.retain(|fact| fact.split_once(" = ").is_none_or(|(known, _)| known != variable));
            }
            self.facts.insert((*change).to_owned());
        }
        let ends: BTreeSet<_> = self.candidates.iter().map(facts).collect();
        let differences = ends.iter().map(|end| (end - &self.facts, &self.facts - end));
        let nearest = differences.min_by_key(|(extra, missing)| extra.len() + missing.len());
        let (extra, missing) = nearest.expect("the code meets no error where the model meets none");
        assert!(
            extra.is_empty() && missing.is_empty(),
            "the model has {missing:#?}, and the code {extra:#?}"
        );
        assert_eq!(
            ends.len(),
            count,
            "the code (left) and the model (right) can end in different numbers of ways"
        );
        self.candidates.retain(|component| facts(component) == self.facts);
    }
}
