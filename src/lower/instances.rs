//! Flattens the hierarchy: one instance for each state machine, with relays followed to their ends.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::machine::Lowered;
use crate::data::{Direction, Port};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::{Assembly, Body, ComponentId, Machine, Model, Usage};
use crate::network::{End, Endpoint, Instance, Link, Local, Network};

/// The size of a buffer for which the model gives none, as in Falcão's connectors.
const DEFAULT_CAPACITY: usize = 1;
/// The most scalars in the variables of all instances together.
const MOST_SCALARS: usize = 50_000_000;

/// For each slot of a component's ports, the slot of the state machine that serves it.
type Surface = Vec<Option<Endpoint>>;

struct Flattener<'m> {
    model: &'m Model,
    machines: &'m FxHashMap<ComponentId, Arc<Lowered>>,
    used: IndexSet<ComponentId>,
    scalars: usize,
    network: Network,
}

pub fn flatten(
    model: &Model,
    machines: &FxHashMap<ComponentId, Arc<Lowered>>,
    subject: &Usage,
) -> Result<Network, Diagnostic> {
    let top = &model.components[subject.component];
    let network = Network {
        name: subject.text.clone(),
        span: top.span.clone(),
        templates: Vec::new(),
        instances: Vec::new(),
        links: Vec::new(),
        ports: top.ports.clone(),
    };
    let mut flattener = Flattener { model, machines, used: IndexSet::new(), scalars: 0, network };
    let path = if let Body::Machine(_) = top.body { top.span.quote() } else { String::new() };
    let surface = flattener.add(subject, &path, &top.span)?;
    let mut network = flattener.network;
    for (slot, inner) in surface.into_iter().enumerate() {
        if let Some(inner) = inner {
            network.instances[inner.instance].ends[inner.slot] = End::Environment(slot);
        }
    }
    Ok(network)
}

impl Flattener<'_> {
    fn add(&mut self, usage: &Usage, path: &str, span: &Span) -> Result<Surface, Diagnostic> {
        let component = &self.model.components[usage.component];
        let slots = Port::slot_count(&component.ports);
        match &component.body {
            Body::Assembly(assembly) => self.assembly(assembly, path, slots),
            Body::Machine(machine) => {
                let lowered = &self.machines[&usage.component];
                let (template, is_new) = self.used.insert_full(usage.component);
                if is_new {
                    self.network.templates.push(Arc::clone(&lowered.template));
                }
                self.scalars += machine.variables.iter().map(|variable| variable.ty.width()).sum::<usize>();
                if self.scalars > MOST_SCALARS {
                    let label =
                        format!("this passes the limit of {} million scalars", MOST_SCALARS / 1_000_000);
                    return Err(Diagnostic::error("the instances have too much data")
                        .at(span, label)
                        .help("shrink the arrays"));
                }
                let initial = initial(machine, lowered, usage, path)?;
                let (instance, ends) = (self.network.instances.len(), vec![End::Unconnected; slots]);
                self.network.instances.push(Instance {
                    name: path.to_owned(),
                    template,
                    initial,
                    ends,
                    span: span.clone(),
                });
                Ok((0..slots).map(|slot| Some(Endpoint { instance, slot })).collect())
            }
        }
    }

    fn assembly(&mut self, assembly: &Assembly, path: &str, slots: usize) -> Result<Surface, Diagnostic> {
        let dot = if path.is_empty() { "" } else { "." };
        let parts = assembly
            .parts
            .iter()
            .map(|part| self.add(&part.usage, &format!("{path}{dot}{}", part.name), &part.span));
        let parts = parts.collect::<Result<Vec<Surface>, _>>()?;
        let mut surface = vec![None; slots];
        for connection in &assembly.connections {
            let [a, b] = &connection.ends;
            match (a.part, b.part) {
                (None, Some(part)) => surface[a.slot] = parts[part][b.slot],
                (Some(part), None) => surface[b.slot] = parts[part][a.slot],
                (Some(part_a), Some(part_b)) => {
                    if let (Some(a), Some(b)) = (parts[part_a][a.slot], parts[part_b][b.slot]) {
                        self.link(a, b, connection.capacity.unwrap_or(DEFAULT_CAPACITY), &connection.span)?;
                    }
                }
                (None, None) => unreachable!("the rules refuse a connection between own ports"),
            }
        }
        Ok(surface)
    }

    fn link(&mut self, a: Endpoint, b: Endpoint, capacity: usize, span: &Span) -> Result<(), Diagnostic> {
        let network = &mut self.network;
        if capacity == 0 && a.instance == b.instance {
            return Err(Diagnostic::error(format!(
                "`{}` cannot rendezvous with itself",
                network.instances[a.instance].name
            ))
            .at(span, "an instance is sequential, so it is never at both ends at once")
            .help("remove `rendezvous` to get a buffer"));
        }
        for end in [a, b] {
            network.instances[end.instance].ends[end.slot] = End::Link(network.links.len());
        }
        let (provider, requirer) =
            if network.port_of(a).inward == Direction::ToProvider { (a, b) } else { (b, a) };
        network.links.push(Link { provider, requirer, capacity, span: span.clone() });
        Ok(())
    }
}

/// An instance starts after the entry action of its initial state, unless that chooses or fails: then the action
/// is the instance's first step.
fn initial(machine: &Machine, lowered: &Lowered, usage: &Usage, path: &str) -> Result<Local, Diagnostic> {
    let unset = machine.variables[usage.arguments.len()..].iter().map(|variable| variable.ty.first());
    let mut values: Vec<_> = usage.arguments.iter().cloned().chain(unset).collect();
    for (id, value, span) in &machine.initialisers {
        values[*id] = value.eval_as(&machine.variables[*id].ty, &values).map_err(|fault| {
            Diagnostic::error(format!("`{path}.{}` has no first value", machine.variables[*id].name))
                .at(span, format!("for `{}`, {fault}", usage.text))
                .help("change the value, or widen the type")
        })?;
    }
    let before = Local { location: lowered.initial, values };
    let outcomes =
        lowered.prologue.as_ref().and_then(|prologue| lowered.template.take(&before, prologue).ok());
    Ok(match outcomes.as_deref() {
        Some([only]) => only.result.clone().unwrap_or(before),
        _ => before,
    })
}
