//! Which goals a step or a run meets.

use std::collections::BTreeSet;

use super::super::Simulation;
use crate::network::{Move, Network, Step};

pub type Goals = BTreeSet<usize>;

pub struct Coverer<'c> {
    pub network: &'c Network,
    /// In a cyclic component, a final location is where an assumption was broken.
    pub is_cyclic: bool,
    /// For each template: its marks, with their goals.
    pub marks: Vec<Vec<(usize, usize)>>,
    pub met: Goals,
}

impl Coverer<'_> {
    pub fn marks_of(&self, instance: usize) -> &[(usize, usize)] {
        &self.marks[self.network.instances[instance].template]
    }

    pub fn met_in(&self, simulation: &Simulation) -> Goals {
        let locals = simulation.state().locals.iter().enumerate();
        let set = locals.flat_map(|(instance, local)| {
            self.marks_of(instance).iter().filter(|(id, _)| local.values[*id].scalar() == 1)
        });
        set.map(|(_, goal)| *goal).collect()
    }

    /// Whether a test may take the step.
    pub fn is_sound(&self, step: &Step) -> bool {
        let is_void = |one: &Move, location: usize| {
            self.is_cyclic && self.network.template_of(one.instance).locations[location].is_final
        };
        step.moves().all(|one| one.outcome.result.as_ref().is_ok_and(|local| !is_void(one, local.location)))
    }

    /// How many new goals it meets.
    pub fn gain(&self, step: &Step) -> usize {
        let gain = |one: &Move| {
            let is_set =
                |id: usize| one.outcome.result.as_ref().is_ok_and(|local| local.values[id].scalar() == 1);
            self.marks_of(one.instance)
                .iter()
                .filter(|(id, goal)| is_set(*id) && !self.met.contains(goal))
                .count()
        };
        if self.is_sound(step) { step.moves().map(gain).sum() } else { 0 }
    }
}
