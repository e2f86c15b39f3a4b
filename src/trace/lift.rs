//! Puts steps in the model's words. A step's `text` is part of the saved format: replay matches it.

use indexmap::IndexMap;

use super::TraceStep;
use crate::data::{Role, Type, Value, Wiring, port_at, show_time};
use crate::network::{
    Deed, End, Endpoint, Event, Letter, Move, Network, Offer, Run, State, Step, Template, Timeout,
};

pub fn steps(network: &Network, run: &Run) -> Vec<TraceStep> {
    let mut state = network.initial();
    let lift = |(position, one): (usize, &Step)| {
        let lifted = TraceStep { delay_ns: run.delay(position), ..step(network, &state, one) };
        network.apply(&mut state, one);
        lifted
    };
    run.steps.iter().enumerate().map(lift).collect()
}

/// A step that is taken in `state`.
pub fn step(network: &Network, state: &State, step: &Step) -> TraceStep {
    let partner = step.partner.as_ref().map(|partner| Box::new(one_move(network, state, partner)));
    TraceStep { partner, ..one_move(network, state, &step.actor) }
}

pub fn letter_at(template: &Template, slot: usize, letter: &Letter) -> String {
    let port = port_at(&template.ports, slot);
    port.interface.messages[letter.message].phrase(&port.label(slot), Some(&letter.values))
}

fn one_move(network: &Network, state: &State, one: &Move) -> TraceStep {
    let (template, before) = (network.template_of(one.instance), &state.locals[one.instance]);
    let from = &template.locations[before.location];
    let edge = &from.edges[one.edge];
    let named = |slot: usize, letter, preposition: &str| {
        let here = Endpoint { instance: one.instance, slot };
        let peer =
            far_side(network, here).filter(|_| matches!(network.port_of(here).wiring, Wiring::Fanned(_)));
        letter_at(template, slot, letter)
            + &peer.map(|(_, peer)| format!(" {preposition} {peer}")).unwrap_or_default()
    };
    let is_discarded = edge.deed == Deed::Unhandled && one.outcome.result.is_ok();
    let text = match (&one.event, &edge.deed, edge.timeout) {
        (Event::Send { slot, letter }, ..) => format!("sends {}", named(*slot, letter, "to")),
        (Event::Receive { slot, letter }, Deed::Defers, _) => {
            format!("defers {}", named(*slot, letter, "from"))
        }
        (Event::Receive { slot, letter }, ..) if is_discarded => {
            format!("discards {}", named(*slot, letter, "from"))
        }
        (Event::Receive { slot, letter }, ..) => format!("receives {}", named(*slot, letter, "from")),
        _ if matches!(template.offer(before, edge), Offer::Failure(_)) => {
            "cannot work out its next step".to_owned()
        }
        (_, _, Some(_)) if is_discarded => "discards a timeout".to_owned(),
        (_, _, Some(Timeout { low, high, .. })) if low == high => {
            format!("times out after {}", show_time(low))
        }
        (_, _, Some(Timeout { low, high, .. })) => {
            format!("times out after {}..{}", show_time(low), show_time(high))
        }
        (_, Deed::Completes, _) => "completes".to_owned(),
        (_, Deed::Recalls(message), _) => format!("recalls {message}"),
        (_, Deed::Drops(message), _) => format!("drops {message}"),
        _ => "takes an internal step".to_owned(),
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
        let arrived = template.locations[after.location]
            .state
            .filter(|state| from.state != Some(*state) && !template.locations[*state].about.is_empty());
        let nested =
            template.active(after).filter(|nested| before.values[nested.region].scalar() != nested.value);
        let entered: Vec<&str> = arrived
            .map(|state| &template.states[state])
            .into_iter()
            .chain(nested.map(|nested| &nested.name))
            .map(String::as_str)
            .collect();
        enters = (!entered.is_empty()).then(|| entered.join(", "));
    }
    TraceStep {
        instance: network.instances[one.instance].name.clone(),
        text,
        file: edge.span.file().to_owned(),
        line: edge.span.line(),
        delay_ns: 0,
        condition,
        choices: one
            .outcome
            .choices
            .iter()
            .filter(|(id, _)| !template.variables[*id].name.starts_with('#'))
            .map(choice)
            .collect(),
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

/// The link at an endpoint, and the name of the instance at its other end.
pub fn far_side(network: &Network, here: Endpoint) -> Option<(usize, &str)> {
    let End::Link(link) = network.instances[here.instance].ends[here.slot] else { return None };
    Some((link, &network.instances[network.links[link].sender(network.port_of(here).inward).instance].name))
}
