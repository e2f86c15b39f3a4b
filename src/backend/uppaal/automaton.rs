//! The transitions of one template: one for each edge, way that its port is connected, and place where it ends.

use super::super::encode::imperative::{Buffer, Data, Scope, accepts, bindings, describe, scalars};
use super::super::encode::{Names, comment, safe_edges};
use super::Refusal;
use super::action::{Action, Function};
use super::group::Group;
use super::model::Model;
use super::wiring::{MOST_SELECTED, Way, bounds};
use crate::data::{Expr, Operator, Type};
use crate::network::{Edge, LocationId, Trigger};

#[derive(Clone, Default)]
pub struct Transition {
    pub source: LocationId,
    pub target: LocationId,
    pub comment: String,
    pub selects: Vec<String>,
    /// The operands of a conjunction.
    pub guard: Vec<String>,
    pub synchronisation: Option<String>,
    pub updates: Vec<String>,
}

pub struct Automaton {
    pub transitions: Vec<Transition>,
    pub functions: Vec<Function>,
    /// For each location, the constant by which a rehearsal names it.
    pub outcomes: Vec<String>,
    names: Names,
}

/// The part of a transition that depends on the way.
struct Event {
    /// The action's scope, with the arguments in place of its parameters.
    scope: Scope,
    selects: Vec<(String, Type)>,
    guard: Vec<String>,
    synchronisation: Option<String>,
    /// The updates around the action.
    before: Option<String>,
    after: Option<String>,
}

fn call(function: &str, arguments: &[String]) -> String {
    format!("{function}({})", arguments.join(", "))
}

impl Automaton {
    pub fn new(model: &Model, group: &Group) -> Result<Automaton, Refusal> {
        let mut names = group.names.clone();
        let outcomes = group.locations.iter().map(|name| names.fresh(&format!("to_{name}"))).collect();
        let mut automaton = Automaton { transitions: Vec::new(), functions: Vec::new(), outcomes, names };
        for (source, location) in group.template.locations.iter().enumerate() {
            for (position, edge) in safe_edges(group.template, location) {
                automaton.add(model, group, source, position, &edge)?;
            }
        }
        Ok(automaton)
    }

    fn add(
        &mut self,
        model: &Model,
        group: &Group,
        source: LocationId,
        position: usize,
        edge: &Edge,
    ) -> Result<(), Refusal> {
        let (data, template) = (&model.data, group.template);
        let location = &template.locations[source];
        let mut action = Action::new(group, location, edge, data);
        let about = format!("{}, {}", comment(&location.about), describe(template, edge));
        let ways: Vec<Option<Way>> = match edge.trigger {
            Trigger::Internal => vec![None],
            Trigger::Send { port, .. } | Trigger::Receive { port, .. } => group.ports[port]
                .ways
                .iter()
                .filter(|way| **way != Way::Unconnected)
                .map(|way| Some(*way))
                .collect(),
        };
        let mut functions = [None, None];
        for way in ways {
            let event = Event::new(model, group, edge, &mut action, way);
            if event.selects.iter().map(|(_, ty)| ty.count()).fold(1, u64::saturating_mul) > MOST_SELECTED {
                return Err(Refusal::Unsupported(format!(
                    "UPPAAL makes an edge for each value that a step receives or chooses, and `{}` {about} has more than {MOST_SELECTED}; narrow the types",
                    template.name
                )));
            }
            let arguments = &event.scope.0[template.variables.len()..action.scope.0.len()];
            let mut invoke = |action: &mut Action, is_rehearsal: bool| {
                let name = functions[usize::from(is_rehearsal)].get_or_insert_with(|| {
                    let verb = if is_rehearsal { "where" } else { "do" };
                    let name = self.names.fresh(&format!("{verb}_{}_e{position}", group.locations[source]));
                    self.functions.push(action.function(name.clone(), &about, is_rehearsal, data));
                    name
                });
                call(name, arguments)
            };
            let kind =
                way.map_or("INTERNAL", |way| if way == Way::Environment { "VISIBLE" } else { "HIDDEN" });
            for target in action.targets.clone() {
                let (mut guard, mut updates) = (event.guard.clone(), vec![format!("edge = {position}")]);
                if action.targets.len() > 1 {
                    guard.push(format!("{} == {}", invoke(&mut action, true), self.outcomes[target]));
                }
                if target == template.locations.len() {
                    updates.push("failed = true".to_owned());
                } else {
                    updates.extend(model.notes_steps.then(|| format!("last_step = {kind}")));
                    updates.extend(event.before.clone());
                    let assignments = action.update(data, event.scope.clone());
                    updates.extend(assignments.unwrap_or_else(|| vec![invoke(&mut action, false)]));
                    updates.extend(event.after.clone());
                }
                self.transitions.push(Transition {
                    source,
                    target,
                    comment: format!("{}, to {}", describe(template, edge), group.locations[target]),
                    selects: event.selects.iter().map(|(name, ty)| select(name, ty, data)).collect(),
                    guard,
                    synchronisation: event.synchronisation.clone(),
                    updates,
                });
            }
        }
        Ok(())
    }
}

/// Only integers can be selected.
fn select(name: &str, ty: &Type, data: &Data) -> String {
    format!(
        "{name} : {}",
        data.declare(name, &if *ty == Type::Bool { Type::index(2) } else { ty.clone() }).ty
    )
}

impl Event {
    fn new(model: &Model, group: &Group, edge: &Edge, action: &mut Action, way: Option<Way>) -> Event {
        let (data, locals) = (&model.data, &action.locals);
        let mut event = Event {
            scope: action.scope.clone(),
            selects: locals
                .declarations
                .iter()
                .map(|one| one.name.clone())
                .zip(locals.types.clone())
                .collect(),
            guard: data.conjuncts(&edge.guard, &action.scope),
            synchronisation: None,
            before: None,
            after: None,
        };
        let (Trigger::Send { port, message, .. } | Trigger::Receive { port, message, .. }, Some(way)) =
            (&edge.trigger, way)
        else {
            return event;
        };
        let (wired, interface) = (&group.ports[*port], &group.template.ports[*port].interface);
        if let Some(index) = edge.trigger.index() {
            event.require(data, &Expr::binary(Operator::Equal, action.element.clone(), index.clone()));
        }
        let element = data.text(&action.element, &event.scope);
        if wired.ways.len() > 1 {
            event.guard.push(format!("{} == {}", wired.way.at(&element), way.name()));
        }
        let (link, declared) = (wired.link.at(&element), &interface.messages[*message]);
        let sent = if let Trigger::Send { arguments, .. } = &edge.trigger { Some(arguments) } else { None };
        let values: Vec<Expr> = sent.unwrap_or(&action.received).iter().flat_map(scalars).collect();
        if way == Way::Buffer {
            let queues = &model.wiring.queues[&(interface.name.as_str(), declared.direction)];
            let queue = event.scope.add(format!("{}[{link}]", queues.declaration.name), &queues.buffer.ty);
            if sent.is_some() {
                let limit = queues.limit.as_ref().map(|table| format!("{table}[{link}]"));
                let limit = limit.unwrap_or_else(|| queues.buffer.capacity.to_string());
                event.guard.push(format!("{} < {limit}", data.text(&Buffer::size(&queue), &event.scope)));
                let values = values.iter().map(|value| data.text(value, &event.scope));
                let arguments: Vec<String> = std::iter::once(link).chain(values).collect();
                event.before = Some(call(&queues.puts[message].name, &arguments));
            } else {
                let (is_there, head) = queues.buffer.head(&queue, *message);
                event.require(data, &is_there);
                let first = group.variables.len() + action.received_at.start;
                for (position, value) in head.iter().flat_map(scalars).enumerate() {
                    event.scope.0[first + position] = data.text(&value, &event.scope);
                }
                event.selects.drain(action.received_at.clone());
                event.after = Some(call(&queues.pop, &[link]));
            }
        } else if way == Way::Rendezvous {
            let mut channel =
                format!("{}[{link}]", model.wiring.channels[&(interface.name.as_str(), *message)].name);
            for (value, (low, high)) in values.into_iter().zip(bounds(declared)) {
                let value = event.within(data, action, value, (low, high));
                let index =
                    if low == 0 { value } else { Expr::binary(Operator::Subtract, value, Expr::int(low)) };
                channel += &format!("[{}]", data.text(&index, &event.scope));
            }
            event.synchronisation = Some(channel + if sent.is_some() { "!" } else { "?" });
        }
        event.require(
            data,
            &accepts(&edge.trigger, &bindings(&edge.trigger, &action.element, &action.received)),
        );
        event
    }

    fn require(&mut self, data: &Data, condition: &Expr) {
        self.guard.extend(data.conjuncts(condition, &self.scope));
    }

    /// The value, in a form that is within the bounds even if UPPAAL reads it while the guard is false.
    fn within(&mut self, data: &Data, action: &mut Action, value: Expr, (low, high): (i64, i64)) -> Expr {
        if value.is_total() && value.ty().bounds().is_some_and(|own| low <= own.0 && own.1 <= high) {
            return value;
        }
        let (name, ty) = (action.locals.name("sent"), Type::int(low, high));
        let selected = self.scope.add(&name, &ty);
        self.selects.push((name, ty));
        self.require(data, &Expr::binary(Operator::Equal, selected.clone(), value));
        selected
    }
}
