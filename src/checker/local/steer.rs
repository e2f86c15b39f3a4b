//! A depth-first search that makes for a candidate deadlock. It takes the steps that bring the instances and the pairs
//! nearest to their share of the candidate.
//!
//! It keeps one state, and only hashes of those it has been in. That may lose it a way, but it never claims that there
//! is none.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::behaviour::Workshop;
use super::meter::Meter;
use super::pairs::Neighbourhood;
use super::puzzle::Candidate;
use crate::budget::Stop;
use crate::checker::graph::Graph;
use crate::checker::layout::{Change, hash};
use crate::checker::space::{Space, Successor, Wire};
use crate::network::{InstanceId, Run};

/// The distance from a node that does not lead to the goal.
const ASTRAY: i64 = 1 << 32;

/// For each node, the fewest arcs to the goal.
fn distances(graph: &Graph, goal: u32, meter: &mut Meter) -> Result<Vec<i64>, Stop> {
    let mut sources = vec![Vec::new(); graph.nodes().len()];
    for node in graph.nodes() {
        meter.hold(8 + 4 * graph.arcs(node).len())?;
        graph.arcs(node).iter().for_each(|arc| sources[arc.target as usize].push(node as usize));
    }
    let (mut distances, mut due) = (vec![ASTRAY; sources.len()], VecDeque::from([goal as usize]));
    distances[goal as usize] = 0;
    while let Some(node) = due.pop_front() {
        for &source in &sources[node] {
            if distances[source] == ASTRAY {
                distances[source] = distances[node] + 1;
                due.push_back(source);
            }
        }
    }
    Ok(distances)
}

/// Tells how far a state is from the candidate.
struct Compass<'c> {
    hood: &'c Neighbourhood,
    candidate: &'c Candidate,
    /// By behaviour and goal.
    of_instances: FxHashMap<(usize, u32), Vec<i64>>,
    /// By pairing and goal.
    of_pairs: FxHashMap<(usize, u32), Vec<i64>>,
}

impl<'c> Compass<'c> {
    fn new(hood: &'c Neighbourhood, candidate: &'c Candidate, meter: &mut Meter) -> Result<Self, Stop> {
        let mut measure = |goals: FxHashSet<(usize, u32)>, graph: &dyn Fn(usize) -> &'c Graph| {
            let one = |(kind, goal)| Ok(((kind, goal), distances(graph(kind), goal, meter)?));
            goals.into_iter().map(one).collect::<Result<_, Stop>>()
        };
        let nodes = hood.behaviours.kinds.iter().copied().zip(candidate.nodes.iter().copied());
        let states = hood.pairs.iter().map(|pair| pair.pairing).zip(candidate.states.iter().copied());
        let of_instances = measure(nodes.collect(), &|kind| &hood.behaviours.known[kind].graph)?;
        let of_pairs = measure(states.collect(), &|kind| &hood.pairings[kind].product.graph)?;
        Ok(Compass { hood, candidate, of_instances, of_pairs })
    }

    fn node(&self, instance: InstanceId, fields: &[u32]) -> Option<usize> {
        self.hood.behaviours.of(instance).locals.get_index_of(&fields[instance])
    }

    fn pair_distance(&self, at: usize, space: &Space, fields: &[u32]) -> Option<i64> {
        let (pair, pairing) = (&self.hood.pairs[at], self.hood.pairing(at));
        let block = |side: usize| Some(pairing.sides[side].blocks[self.node(pair.instances[side], fields)?]);
        let queues = pairing.joints.iter().flat_map(|joint| {
            match space.wires[pair.instances[0]][joint.slots[0] as usize] {
                Wire::Queues { outgoing, incoming, .. } => {
                    [outgoing, incoming].map(|lane| fields[lane.field as usize])
                }
                _ => [0; 2],
            }
        });
        let state = pairing.product.store.number([block(0)?, block(1)?].into_iter().chain(queues))?;
        Some(self.of_pairs[&(pair.pairing, self.candidate.states[at])][state as usize])
    }

    /// The share of the distance that a step of this instance can change.
    fn distance(&self, instance: InstanceId, space: &Space, fields: &[u32]) -> i64 {
        let own = &self.of_instances[&(self.hood.behaviours.kinds[instance], self.candidate.nodes[instance])];
        let pairs = self.hood.pairs_of[instance].iter().map(|pair| self.pair_distance(*pair, space, fields));
        pairs
            .chain([self.node(instance, fields).map(|node| own[node])])
            .map(|part| part.unwrap_or(ASTRAY))
            .sum()
    }
}

/// The state that the search is in.
struct Position {
    fields: Vec<u32>,
    hash: u64,
}

impl Position {
    /// Gives the changes that undo these.
    fn change(&mut self, changes: [Change; 2]) -> [Change; 2] {
        let undoing = changes.map(|(field, _)| (field, self.fields[field as usize]));
        for (field, value) in changes {
            let before = std::mem::replace(&mut self.fields[field as usize], value);
            self.hash ^= hash(&[field.into(), before.into()]) ^ hash(&[field.into(), value.into()]);
        }
        undoing
    }
}

impl Workshop<'_> {
    /// A run to some deadlock, if one is found. There must be no clocks.
    pub fn steer(&mut self, hood: &Neighbourhood, candidate: &Candidate) -> Result<Option<Run>, Stop> {
        let (compass, count) = (Compass::new(hood, candidate, &mut self.meter)?, hood.pairs_of.len());
        let mut position = Position { fields: self.initial.clone(), hash: 0 };
        let (mut seen, mut successors) = (FxHashSet::from_iter([0]), Vec::new());
        let (mut taken, mut undoings, mut first): (Vec<Successor>, Vec<[Change; 2]>, _) = Default::default();
        loop {
            let (mut best, mut has_step): (Option<(i64, Successor)>, _) = (None, false);
            // The instance that moved last comes first, so a step that gets nearer is mostly found at once.
            for instance in (first..count).chain(0..first) {
                let size = self.space.size();
                self.space.successors_of(
                    instance..instance + 1,
                    &position.fields,
                    &mut successors,
                    self.meter.budget,
                )?;
                self.meter.hold(10 + self.space.size() - size)?;
                has_step |= !successors.is_empty();
                for successor in successors.iter().filter(|successor| !successor.is_fault()) {
                    let movers = || self.space.labels[successor.label as usize].movers();
                    let distance = |fields: &[u32]| {
                        movers().map(|id| compass.distance(id, &self.space, fields)).sum::<i64>()
                    };
                    let undoing = position.change(successor.changes);
                    let after = (!seen.contains(&position.hash)).then(|| distance(&position.fields));
                    position.change(undoing);
                    let loss = after.map(|after| after - distance(&position.fields));
                    if let Some(loss) = loss.filter(|loss| best.is_none_or(|(least, _)| *loss < least)) {
                        best = Some((loss, *successor));
                    }
                    self.meter.spend(150 * movers().map(|id| 1 + hood.pairs_of[id].len()).sum::<usize>())?;
                }
                if best.is_some_and(|(loss, _)| loss < 0) {
                    break;
                }
            }
            if !has_step && !self.space.all_finished(|field| position.fields[field]) {
                let steps = self.space.retrace(self.space.network.initial(), &taken);
                return Ok(steps.map(|steps| Run { steps, ..Run::default() }));
            }
            if let Some((_, successor)) = best {
                self.meter.visit(1)?;
                self.meter.hold(64)?;
                undoings.push(position.change(successor.changes));
                seen.insert(position.hash);
                taken.push(successor);
                first = successor.changes[0].0 as usize;
            } else if let Some((_, undoing)) = taken.pop().zip(undoings.pop()) {
                position.change(undoing);
            } else {
                return Ok(None);
            }
        }
    }
}
