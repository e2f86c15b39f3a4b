//! Two transition systems side by side, with some of their channels connected.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::super::alphabet::{Alphabet, FAULT};
use super::super::lts::{Explored, Lts, TAU, explore};
use crate::budget::{Budget, Stop};

/// Nothing that a rule builds has more states. Beyond that, a search of the whole is the better bet.
pub const MOST_STATES: usize = 500_000;

#[derive(Clone, Copy)]
pub struct Coupling {
    /// The channel of each system.
    pub channels: [usize; 2],
    pub capacity: usize,
    /// For each system, whether its signals on the channel stay seen. A rendezvous has the first one's.
    pub shows: [bool; 2],
}

/// The state of each system, and a number for what the buffers hold. `None` follows a run-time error.
pub type Node = Option<([u32; 2], usize)>;

/// What a label on a connected channel does.
#[derive(Clone, Copy)]
struct Role {
    coupling: usize,
    is_input: bool,
    /// The other system's label for the same message.
    opposite: u32,
}

pub fn join(
    systems: [&Lts; 2],
    couplings: &[Coupling],
    alphabet: &mut Alphabet,
    budget: &Budget,
) -> Result<Explored<Node, ()>, Stop> {
    let mut roles = [FxHashMap::default(), FxHashMap::default()];
    for (side, lts) in systems.iter().enumerate() {
        for label in lts.states().flat_map(|state| lts.offers(state)).collect::<IndexSet<_>>() {
            if let Some(coupling) =
                couplings.iter().position(|one| Some(one.channels[side]) == alphabet.channel(label))
            {
                let opposite = alphabet.opposite(label, couplings[coupling].channels[1 - side]);
                roles[side].insert(label, Role { coupling, is_input: alphabet.is_input(label), opposite });
            }
        }
    }
    // For each coupling and system, the labels that wait for it.
    let mut contents: IndexSet<Vec<[Vec<u32>; 2]>> =
        IndexSet::from([vec![Default::default(); couplings.len()]]);
    let mut count = 0;
    let rule = |node: &Node, next: &mut Vec<(u32, Node)>| {
        count += 1;
        let Some((states, held)) = node.filter(|_| count <= MOST_STATES) else {
            next.push((FAULT, None));
            return if count > MOST_STATES { Err(Stop::TooManyStates) } else { Ok(None) };
        };
        for (side, arc) in
            (0..2).flat_map(|side| systems[side].arcs(states[side]).iter().map(move |arc| (side, arc)))
        {
            let mut moved = states;
            moved[side] = arc.target;
            let Some(role) = roles[side].get(&arc.label) else {
                next.push(if arc.label == FAULT { (TAU, None) } else { (arc.label, Some((moved, held))) });
                continue;
            };
            let Coupling { capacity, shows, .. } = couplings[role.coupling];
            let label = if shows[side] { arc.label } else { TAU };
            if capacity == 0 {
                let partners = systems[1].with_label(states[1], role.opposite).take_while(|_| side == 0);
                next.extend(partners.map(|partner| (label, Some(([arc.target, partner], held)))));
                continue;
            }
            let queues = &contents[held][role.coupling];
            if if role.is_input {
                queues[side].first() == Some(&arc.label)
            } else {
                queues[1 - side].len() < capacity
            } {
                let mut changed = contents[held].clone();
                match role.is_input {
                    true => drop(changed[role.coupling][side].remove(0)),
                    false => changed[role.coupling][1 - side].push(role.opposite),
                }
                next.push((label, Some((moved, contents.insert_full(changed).0))));
            }
        }
        Ok(None)
    };
    explore(Some(([0, 0], 0)), rule, budget)
}
