//! Asks for a *candidate*: a node for each instance, such that every pair of neighbours can be in its two together.
//! Every reachable state is one, so if there is none of some kind, no such state can be reached.
//!
//! This is a constraint problem, solved by backtracking with arc consistency (Sabin and Freuder, 1994). Consistency
//! alone decides it on a tree, and on a ring once one instance is fixed. For deadlocks it also refutes all that Martin's
//! state dependence digraph (1996) does: a node survives only if each neighbour that it waits for has a node that
//! survives, so what is left holds a cycle of that graph.

use std::collections::{BTreeSet, VecDeque};

use super::behaviour::{SILENT, Workshop};
use super::counting::Counts;
use super::meter::Meter;
use super::pairs::{Neighbourhood, Tuple};
use crate::budget::Stop;
use crate::network::InstanceId;

pub struct Candidate {
    /// For each instance.
    pub nodes: Vec<u32>,
    /// For each pair, a state of its product.
    pub states: Vec<u32>,
}

pub struct Puzzle<'p> {
    pub hood: &'p Neighbourhood,
    /// Only states with no step count.
    is_blocked: bool,
    /// For each instance, its nodes; the first `sizes` of them are still possible.
    nodes: Vec<Vec<u32>>,
    sizes: Vec<usize>,
    /// Instances, with the sizes that they had before.
    trail: Vec<(InstanceId, usize)>,
    /// The length of the trail before what is being supposed.
    given: usize,
    /// A pair that has only these tuples.
    pinned: Option<(usize, Vec<Tuple>)>,
    due: VecDeque<usize>,
    is_due: Vec<bool>,
    /// Some instance has no node left.
    is_void: bool,
    order: Vec<InstanceId>,
    counts: Option<Counts<'p>>,
    /// Counting has refuted a candidate, and so is worth its cost after each guess.
    is_counting: bool,
}

impl<'p> Puzzle<'p> {
    pub fn new(hood: &'p Neighbourhood, is_blocked: bool, meter: &mut Meter) -> Result<Self, Stop> {
        let possible = |instance: InstanceId| {
            let behaviour = hood.behaviours.of(instance);
            let can_move = |node: u32| behaviour.graph.arcs(node).iter().any(|arc| arc.label == SILENT);
            meter.hold(64 + 4 * behaviour.locals.len())?;
            Ok(behaviour
                .graph
                .nodes()
                .filter(|node| !(behaviour.is_fault(*node) || is_blocked && can_move(*node)))
                .collect())
        };
        let nodes = (0..hood.pairs_of.len()).map(possible).collect::<Result<Vec<Vec<u32>>, Stop>>()?;
        Ok(Puzzle {
            hood,
            is_blocked,
            sizes: nodes.iter().map(Vec::len).collect(),
            is_void: nodes.iter().any(Vec::is_empty),
            nodes,
            trail: Vec::new(),
            given: 0,
            pinned: None,
            due: (0..hood.pairs.len()).collect(),
            is_due: vec![true; hood.pairs.len()],
            order: hood.cycles_first(),
            counts: None,
            is_counting: false,
        })
    }

    pub fn possible(&self, instance: InstanceId) -> &[u32] {
        &self.nodes[instance][..self.sizes[instance]]
    }

    /// The tuples of a pair whose two groups are still possible.
    pub fn tuples(&self, pair: usize, meter: &mut Meter) -> Result<Vec<Tuple>, Stop> {
        let pairing = self.hood.pairing(pair);
        let tuples = match &self.pinned {
            Some((pinned, tuples)) if *pinned == pair => tuples,
            _ if self.is_blocked => &pairing.blocked,
            _ => &pairing.tuples,
        };
        let nodes = self.hood.pairs[pair].instances.map(|instance| self.possible(instance));
        let is_possible = [0, 1].map(|side| {
            let mut is_possible = vec![false; pairing.sides[side].offers.len()];
            nodes[side]
                .iter()
                .for_each(|node| is_possible[pairing.sides[side].groups[*node as usize] as usize] = true);
            is_possible
        });
        meter.spend(
            100 + 3 * (tuples.len() + nodes[0].len() + nodes[1].len())
                + is_possible[0].len()
                + is_possible[1].len(),
        )?;
        Ok(tuples
            .iter()
            .filter(|tuple| (0..2).all(|side| is_possible[side][tuple.groups[side] as usize]))
            .copied()
            .collect())
    }

    fn queue(&mut self, pair: usize) {
        if !std::mem::replace(&mut self.is_due[pair], true) {
            self.due.push_back(pair);
        }
    }

    /// Leaves an instance only the nodes that `keep` accepts.
    pub fn restrict(&mut self, instance: InstanceId, keep: impl Fn(u32) -> bool) {
        let (nodes, before) = (&mut self.nodes[instance], self.sizes[instance]);
        for at in (0..before).rev() {
            if !keep(nodes[at]) {
                self.sizes[instance] -= 1;
                nodes.swap(at, self.sizes[instance]);
            }
        }
        if self.sizes[instance] < before {
            self.trail.push((instance, before));
            self.is_void |= self.sizes[instance] == 0;
            self.hood.pairs_of[instance].iter().for_each(|pair| self.queue(*pair));
        }
    }

    /// Leaves a pair only some of its tuples, until the end of the [`Puzzle::suppose`] that this is called in.
    pub fn pin(&mut self, pair: usize, tuples: Vec<Tuple>) {
        self.pinned = Some((pair, tuples));
        self.queue(pair);
    }

    /// Drops the nodes that some neighbour cannot be with, until there are none. Tells whether all have some left.
    pub fn propagate(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        while !self.is_void
            && let Some(pair) = self.due.pop_front()
        {
            let (hood, tuples) = (self.hood, self.tuples(pair, meter)?);
            for (at, (side, instance)) in
                hood.pairing(pair).sides.iter().zip(hood.pairs[pair].instances).enumerate()
            {
                let mut is_met = vec![false; side.offers.len()];
                tuples.iter().for_each(|tuple| is_met[tuple.groups[at] as usize] = true);
                self.restrict(instance, |node| is_met[side.groups[node as usize] as usize]);
            }
            self.is_due[pair] = false;
        }
        Ok(!self.is_void)
    }

    /// Goes back to a time when the trail had this length, and nothing was due.
    fn undo(&mut self, length: usize) {
        self.trail.drain(length..).rev().for_each(|(instance, size)| self.sizes[instance] = size);
        self.due.drain(..).for_each(|pair| self.is_due[pair] = false);
        self.is_void = false;
    }

    /// A candidate under the restrictions that `restrict` makes, which are then taken back.
    pub fn suppose(
        &mut self,
        workshop: &mut Workshop,
        restrict: impl FnOnce(&mut Self),
    ) -> Result<Option<Candidate>, Stop> {
        if !self.propagate(&mut workshop.meter)? {
            return Ok(None);
        }
        self.given = self.trail.len();
        restrict(self);
        let found = self.solve(workshop)?;
        self.undo(self.given);
        self.pinned = None;
        if let Some(mut counts) = self.counts.take() {
            counts.learn(self, workshop)?;
            self.counts = Some(counts);
        }
        Ok(found)
    }

    /// The instances and the pairs that what is being supposed has a bearing on.
    pub fn touched(&self) -> (BTreeSet<InstanceId>, BTreeSet<usize>) {
        let instances: BTreeSet<InstanceId> =
            self.trail[self.given..].iter().map(|(instance, _)| *instance).collect();
        let pairs = instances.iter().flat_map(|instance| &self.hood.pairs_of[*instance]).copied();
        let pairs = pairs.chain(self.pinned.as_ref().map(|(pair, _)| *pair)).collect();
        (instances, pairs)
    }

    fn adds_up(&mut self, workshop: &mut Workshop) -> Result<bool, Stop> {
        let mut counts = self.counts.take().map_or_else(|| Counts::new(self.hood, workshop), Ok)?;
        let adds_up = counts.allow(self, workshop);
        self.counts = Some(counts);
        adds_up
    }

    fn solve(&mut self, workshop: &mut Workshop) -> Result<Option<Candidate>, Stop> {
        // Each guess has the length of the trail before it, the place in the order, the instance and its node.
        let mut guesses: Vec<(usize, usize, InstanceId, u32)> = Vec::new();
        // The instance whose guess failed last is guessed first, which skips guesses that had no part in that.
        let (mut place, mut culprit) = (0, None);
        loop {
            if !self.propagate(&mut workshop.meter)? || self.is_counting && !self.adds_up(workshop)? {
                let Some((length, before, instance, node)) = guesses.pop() else { return Ok(None) };
                self.undo(length);
                self.restrict(instance, |other| other != node);
                (place, culprit) = (before, culprit.or(Some(instance)));
                continue;
            }
            culprit = culprit.filter(|culprit| self.sizes[*culprit] > 1);
            let fixed = self.order[place..].iter().take_while(|instance| self.sizes[**instance] == 1).count();
            workshop.meter.spend(100 + fixed)?;
            place += fixed;
            if let Some(instance) = culprit.or(self.order.get(place).copied()) {
                // A low node is near the start.
                let node = self.possible(instance).iter().copied().min().unwrap_or(0);
                guesses.push((self.trail.len(), place, instance, node));
                self.restrict(instance, |other| other == node);
            } else if self.is_counting || self.adds_up(workshop)? {
                let states = (0..self.hood.pairs.len())
                    .map(|pair| Ok(self.tuples(pair, &mut workshop.meter)?[0].state));
                let states = states.collect::<Result<_, Stop>>()?;
                return Ok(Some(Candidate {
                    nodes: self.nodes.iter().map(|nodes| nodes[0]).collect(),
                    states,
                }));
            } else {
                self.is_counting = true;
                if let Some((length, ..)) = guesses.drain(..).next() {
                    self.undo(length);
                }
                place = 0;
            }
        }
    }
}
