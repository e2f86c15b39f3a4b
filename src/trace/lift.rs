//! Puts steps in the model's words. A step's `text` is part of the saved format: replay matches it.

use indexmap::IndexMap;

use super::TraceStep;
use crate::data::{Message, MessageKind, Role, Type, Value, port_at};
use crate::network::{Event, Letter, Move, Network, Offer, Run, State, Step, Template};

pub fn steps(network: &Network, run: &Run) -> Vec<TraceStep> {
    let mut state = network.initial();
    let lift = |one: &Step| {
        let lifted = step(network, &state, one);
        network.apply(&mut state, one);
        lifted
    };
    run.steps.iter().map(lift).collect()
}

/// A step that is taken in `state`.
pub fn step(network: &Network, state: &State, step: &Step) -> TraceStep {
    let partner = step.partner.as_ref().map(|partner| Box::new(one_move(network, state, partner)));
    TraceStep { partner, ..one_move(network, state, &step.actor) }
}

/// `cells[0].write(2)`, `the reply to first.pick_up`, or `the reply 2 to cells[0].read`. Without a letter, the
/// values are left out.
pub fn phrase(port: &str, message: &Message, letter: Option<&Letter>) -> String {
    let values = letter.map(|letter| message.show_values(&letter.values));
    match (message.kind, values) {
        (MessageKind::Reply, Some(value)) if !value.is_empty() => {
            format!("the reply {value} to {port}.{}", message.name)
        }
        (MessageKind::Reply, _) => format!("the reply to {port}.{}", message.name),
        (_, Some(values)) => format!("{port}.{}({values})", message.name),
        (_, None) => format!("{port}.{}", message.name),
    }
}

pub fn letter_at(template: &Template, slot: usize, letter: &Letter) -> String {
    let port = port_at(&template.ports, slot);
    phrase(&port.slot_name(slot), &port.interface.messages[letter.message], Some(letter))
}

fn one_move(network: &Network, state: &State, one: &Move) -> TraceStep {
    let (template, before) = (network.template_of(one.instance), &state.locals[one.instance]);
    let from = &template.locations[before.location];
    let edge = &from.edges[one.edge];
    let text = match (&one.event, template.offer(before, edge)) {
        (Event::Send { slot, letter }, _) => format!("sends {}", letter_at(template, *slot, letter)),
        (Event::Receive { slot, letter }, _) => format!("receives {}", letter_at(template, *slot, letter)),
        (Event::None, Offer::Failure(_)) => "cannot work out its next step".to_owned(),
        (Event::None, _) => "takes an internal step".to_owned(),
    };
    let condition = edge.condition.as_ref().filter(|_| one.event == Event::None).map(|span| span.quote());
    let choice = |(id, value): &(usize, Value)| {
        format!("{} = {}", template.variables[*id].name, template.variables[*id].ty.show(value))
    };
    let mut changes = IndexMap::new();
    let mut enters = None;
    if let Ok(after) = &one.outcome.result {
        for (id, variable) in
            template.variables.iter().enumerate().filter(|(_, variable)| variable.role == Role::State)
        {
            differences(&variable.name, &variable.ty, &before.values[id], &after.values[id], &mut changes);
        }
        let arrived = template.locations[after.location].state.filter(|state| from.state != Some(*state));
        enters = arrived.map(|state| template.states[state].clone());
    }
    TraceStep {
        instance: network.instances[one.instance].name.clone(),
        text,
        file: edge.span.file().to_owned(),
        line: edge.span.line(),
        condition,
        choices: one.outcome.choices.iter().map(choice).collect(),
        changes: Some(changes),
        enters,
        error: one.outcome.result.as_ref().err().map(|failure| failure.fault.to_string()),
        partner: None,
    }
}

fn differences(name: &str, ty: &Type, old: &Value, new: &Value, changes: &mut IndexMap<String, String>) {
    match ty {
        _ if old == new => {}
        Type::Array(element, _) => {
            for (index, (old, new)) in old.items().iter().zip(new.items()).enumerate() {
                differences(&format!("{name}[{index}]"), element, old, new, changes);
            }
        }
        _ => drop(changes.insert(name.to_owned(), ty.show(new))),
    }
}
