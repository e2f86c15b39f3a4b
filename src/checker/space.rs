//! The steps of a network on numbered states: the fast twin of the plain interpreter.
//!
//! A state has one field for each instance, then two for each link, and then one for the clocks, if there are any.

use std::ops::Range;

use indexmap::IndexSet;

use super::graph::Label;
use super::store::{Change, Store};
use super::tables::{ANY_LETTER, Entry, FAULT, Letters, Queues, Table};
use super::time::{Passage, Timing};
use crate::budget::{Budget, Stop};
use crate::data::Direction;
use crate::network::{End, Endpoint, InstanceId, Local, Network, State, StepKind, queue_of};

/// The labels that each instance has to itself, with whether they are urgent.
const KINDS: [(StepKind, bool); 5] = [
    (StepKind::Internal, true),
    (StepKind::Timeout, false),
    (StepKind::Hidden, true),
    (StepKind::Visible, true),
    (StepKind::Visible, false),
];

/// A step changes at most two fields. One that changes a single field says so twice.
#[derive(Clone, Copy)]
pub struct Successor {
    /// A position in [`Space::labels`].
    pub label: u32,
    pub changes: [Change; 2],
    /// The value of the field for the clocks.
    pub moment: u32,
    /// The actor's entry.
    pub entry: u32,
    /// For the actor, and for the receiver of a rendezvous, a position in its table's `ends`.
    pub ends: [u32; 2],
}

/// What one slot of one instance leads to. `outgoing` and `incoming` are fields.
#[derive(Clone, Copy)]
enum Wire {
    Unconnected,
    Environment,
    Queues { outgoing: usize, incoming: usize, capacity: usize },
    Rendezvous { peer: Endpoint, label: u32 },
}

pub struct Space<'n> {
    network: &'n Network,
    pub tables: Vec<Table<'n>>,
    pub labels: Vec<Label>,
    letters: Letters,
    queues: Vec<Queues>,
    /// For each field, its position in `tables`, or in `queues` counted on from there.
    classes: Vec<usize>,
    wires: Vec<Vec<Wire>>,
}

impl<'n> Space<'n> {
    /// The space, and a store that holds its initial state.
    pub fn new(network: &'n Network, has_clocks: bool) -> (Self, Store) {
        let count = network.instances.len();
        let mut tables: Vec<Table> = network.templates.iter().map(|template| Table::new(template)).collect();
        let mut classes: Vec<usize> = network.instances.iter().map(|instance| instance.template).collect();
        let mut first: Vec<u32> = network
            .instances
            .iter()
            .map(|instance| tables[instance.template].number(instance.initial.clone()))
            .collect();
        let mut kinds = IndexSet::new();
        for link in &network.links {
            let kind = |direction| (&network.interface_of(link).name, direction, link.capacity);
            classes
                .extend(Direction::BOTH.map(|direction| tables.len() + kinds.insert_full(kind(direction)).0));
        }
        classes.extend(has_clocks.then_some(tables.len() + kinds.len()));
        first.resize(classes.len(), 0);

        let mut labels: Vec<Label> = (0..count)
            .flat_map(|actor| KINDS.map(|(kind, is_urgent)| Label { kind, actor, partner: None, is_urgent }))
            .collect();
        let mut wire = |instance: InstanceId, slot: usize| match network.instances[instance].ends[slot] {
            End::Unconnected => Wire::Unconnected,
            End::Environment(_) => Wire::Environment,
            End::Link(id) => {
                let (link, inward) =
                    (&network.links[id], network.port_of(Endpoint { instance, slot }).inward);
                if link.capacity > 0 {
                    let [outgoing, incoming] =
                        [inward.reverse(), inward].map(|direction| count + queue_of(id, direction));
                    return Wire::Queues { outgoing, incoming, capacity: link.capacity };
                }
                let peer = link.sender(inward);
                labels.push(Label {
                    kind: StepKind::Hidden,
                    actor: instance,
                    partner: Some(peer.instance),
                    is_urgent: true,
                });
                Wire::Rendezvous { peer, label: labels.len() as u32 - 1 }
            }
        };
        let wires = (0..count)
            .map(|id| (0..network.instances[id].ends.len()).map(|slot| wire(id, slot)).collect())
            .collect();
        let (queues, store) =
            (kinds.iter().map(|_| Queues::new()).collect(), Store::new(classes.clone(), &first));
        (Space { network, tables, labels, letters: Letters::default(), queues, classes, wires }, store)
    }

    pub fn size(&self) -> usize {
        self.tables.iter().map(|table| table.size).chain(self.queues.iter().map(Queues::size)).sum::<usize>()
            + self.letters.size
    }

    pub fn local(&self, instance: InstanceId, number: u32) -> &Local {
        &self.tables[self.classes[instance]].locals[number as usize]
    }

    pub fn is_finished(&self, instance: InstanceId, number: u32) -> bool {
        self.network.template_of(instance).locations[self.local(instance, number).location].is_final
    }

    fn queues_of(&mut self, field: usize) -> &mut Queues {
        &mut self.queues[self.classes[field] - self.tables.len()]
    }

    /// The interpreter's state for these fields.
    pub fn state(&self, fields: &[u32]) -> State {
        let count = self.network.instances.len();
        let queue = |field: usize| {
            let letters = self.queues[self.classes[field] - self.tables.len()].letters(fields[field]);
            letters.map(|letter| self.letters.get(letter).clone()).collect()
        };
        State {
            locals: (0..count).map(|instance| self.local(instance, fields[instance]).clone()).collect(),
            queues: (count..count + 2 * self.network.links.len()).map(queue).collect(),
        }
    }

    pub fn successors(
        &mut self,
        fields: &[u32],
        out: &mut Vec<Successor>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        out.clear();
        for instance in 0..self.network.instances.len() {
            let (class, local) = (self.classes[instance], fields[instance]);
            let [internal, timeout, hidden, output, input] =
                [0, 1, 2, 3, 4].map(|kind| (KINDS.len() * instance + kind) as u32);
            for entry in self.tables[class].row(local, &mut self.letters)? {
                match self.tables[class].entries[entry].clone() {
                    Entry::Internal { ends, is_timeout } => self.emit(
                        instance,
                        entry,
                        ends,
                        if is_timeout { timeout } else { internal },
                        None,
                        out,
                    ),
                    Entry::Send { slot, letter, ends } => match self.wires[instance][slot] {
                        Wire::Unconnected => {}
                        Wire::Environment => self.emit(instance, entry, ends, output, None, out),
                        Wire::Queues { outgoing, capacity, .. } => {
                            let queues = self.queues_of(outgoing);
                            if queues.known[fields[outgoing] as usize].length < capacity {
                                let longer = queues.push(fields[outgoing], letter);
                                self.emit(
                                    instance,
                                    entry,
                                    ends,
                                    hidden,
                                    Some((outgoing as u32, longer)),
                                    out,
                                );
                            }
                        }
                        Wire::Rendezvous { peer, label } => {
                            for position in self.receptions(peer, fields[peer.instance], letter, budget)? {
                                let (end, start) =
                                    (self.tables[self.classes[peer.instance]].ends[position], out.len());
                                self.emit(
                                    instance,
                                    entry,
                                    ends.clone(),
                                    label,
                                    Some((peer.instance as u32, end)),
                                    out,
                                );
                                out[start..]
                                    .iter_mut()
                                    .for_each(|successor| successor.ends[1] = position as u32);
                            }
                        }
                    },
                    Entry::Receive { slots, message } => {
                        for slot in slots {
                            let (letter, label, change) = match self.wires[instance][slot] {
                                Wire::Environment => (ANY_LETTER, input, None),
                                Wire::Queues { incoming, .. } if fields[incoming] != 0 => {
                                    let queue = self.queues_of(incoming).known[fields[incoming] as usize];
                                    if self.letters.get(queue.head).message != message {
                                        continue;
                                    }
                                    (queue.head, hidden, Some((incoming as u32, queue.tail)))
                                }
                                Wire::Queues { .. } | Wire::Unconnected | Wire::Rendezvous { .. } => continue,
                            };
                            let ends = self.tables[class].reception(
                                local,
                                entry,
                                slot,
                                letter,
                                &self.letters,
                                budget,
                            )?;
                            self.emit(instance, entry, ends, label, change, out);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn emit(
        &mut self,
        instance: InstanceId,
        entry: usize,
        ends: Range<usize>,
        label: u32,
        other: Option<Change>,
        out: &mut Vec<Successor>,
    ) {
        let table = &mut self.tables[self.classes[instance]];
        // Whether a timeout is taken is for the clocks to say.
        table.sources[entry].1 |= !ends.is_empty() && table.sources[entry].0.timeout.is_none();
        out.extend(ends.map(|position| {
            let own = (instance as u32, table.ends[position]);
            Successor {
                label,
                changes: [own, other.unwrap_or(own)],
                moment: 0,
                entry: entry as u32,
                ends: [position as u32; 2],
            }
        }));
    }

    pub fn mark_taken(&mut self, successor: &Successor) {
        self.tables[self.classes[self.labels[successor.label as usize].actor]].sources
            [successor.entry as usize]
            .1 = true;
    }

    pub fn passage(&self, timing: &Timing, successor: &Successor) -> Passage {
        let label = self.labels[successor.label as usize];
        let timeout = self.tables[self.classes[label.actor]].sources[successor.entry as usize].0.timeout;
        let moves = label.movers().zip(successor.ends).filter_map(|(instance, position)| {
            let table = &self.tables[self.classes[instance]];
            let end = Some(table.ends[position as usize]).filter(|end| *end != FAULT)?;
            Some((instance, &table.locals[end as usize], table.resets[position as usize]))
        });
        timing.passage(
            label.is_urgent,
            timeout.filter(|_| label.kind == StepKind::Timeout).map(|timeout| (label.actor, timeout)),
            moves,
        )
    }

    /// The positions in its table's `ends` that the receiver of a rendezvous can go to with a letter.
    fn receptions(
        &mut self,
        peer: Endpoint,
        local: u32,
        letter: u32,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        let table = &mut self.tables[self.classes[peer.instance]];
        let mut found = Vec::new();
        for entry in table.row(local, &mut self.letters)? {
            if let Entry::Receive { slots, message } = &table.entries[entry]
                && slots.contains(&peer.slot)
                && *message == self.letters.get(letter).message
            {
                let ends = table.reception(local, entry, peer.slot, letter, &self.letters, budget)?;
                table.sources[entry].1 |= !ends.is_empty();
                found.extend(ends);
            }
        }
        Ok(found)
    }
}
