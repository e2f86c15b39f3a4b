//! Builds a transition system breadth first, from a rule that gives each node's successors.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::super::graph::Arc;
use super::{Lts, TAU, arc};
use crate::budget::{Budget, Stop};

/// Arcs from the initial state.
#[derive(Clone, Debug, Default)]
pub struct Trail {
    pub arcs: Vec<Arc>,
    pub loop_start: Option<usize>,
}

impl Trail {
    pub fn end(&self) -> u32 {
        self.arcs.last().map_or(0, |arc| arc.target)
    }

    /// The labels other than `TAU`.
    pub fn trace(&self) -> impl Iterator<Item = u32> {
        self.arcs.iter().map(|arc| arc.label).filter(|label| *label != TAU)
    }
}

/// What a rule says of a node: nothing, or something that ends the exploration.
pub type Visit<F> = Result<Option<F>, Stop>;

pub struct Explored<N, F> {
    pub nodes: IndexSet<N, FxBuildHasher>,
    /// Whole only if nothing was found.
    pub lts: Lts,
    /// The node at which the rule found something.
    pub found: Option<(u32, F)>,
    /// For each node, the label that it was first reached by, with the node that this leaves.
    parents: Vec<Arc>,
}

/// `rule` adds a node's labels and successors to the list.
pub fn explore<N: Clone + Eq + Hash, F>(
    start: N,
    mut rule: impl FnMut(&N, &mut Vec<(u32, N)>) -> Visit<F>,
    budget: &Budget,
) -> Result<Explored<N, F>, Stop> {
    let nodes = IndexSet::from_iter([start]);
    let mut explored = Explored { nodes, lts: Lts::default(), found: None, parents: vec![arc(TAU, 0)] };
    let (mut successors, mut arcs) = (Vec::new(), Vec::new());
    while let Some(node) = explored.nodes.get_index(explored.lts.len()) {
        let number = explored.lts.len() as u32;
        budget.check(explored.lts.size() + explored.nodes.len() * (32 + size_of::<N>()))?;
        if let Some(found) = rule(node, &mut successors)? {
            explored.found = Some((number, found));
            break;
        }
        for (label, next) in successors.drain(..) {
            let (target, is_new) = explored.nodes.insert_full(next);
            explored.parents.extend(is_new.then_some(arc(label, number)));
            arcs.push(arc(label, u32::try_from(target).map_err(|_| Stop::TooManyStates)?));
        }
        explored.lts.push(&mut arcs);
    }
    Ok(explored)
}

impl<N, F> Explored<N, F> {
    /// A shortest way to a node, in a system whose states `state_of` gives.
    pub fn trail(&self, mut node: u32, state_of: impl Fn(&N) -> u32) -> Trail {
        let mut arcs = Vec::new();
        while node != 0 {
            let parent = self.parents[node as usize];
            arcs.push(arc(parent.label, state_of(&self.nodes[node as usize])));
            node = parent.target;
        }
        arcs.reverse();
        Trail { arcs, loop_start: None }
    }

    /// What was found, with the way to it.
    pub fn finding(mut self, state_of: impl Fn(&N) -> u32) -> Option<(Trail, F)> {
        self.found.take().map(|(node, found)| (self.trail(node, state_of), found))
    }
}
