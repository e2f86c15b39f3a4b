//! Says why the end of a run is wrong, and what each instance waits for there.

use super::confirm::Ending;
use super::lift::{letter_at, phrase};
use super::{Standing, Wait};
use crate::data::Role;
use crate::network::{
    Edge, End, Endpoint, InstanceId, Network, Offer, Property, Question, State, Trigger, queue_of,
};

/// The conclusion, and the instances that it is about.
pub fn explain(
    network: &Network,
    question: &Question,
    ending: &Ending,
    last: &State,
) -> (String, Vec<Standing>) {
    let everyone = || (0..network.instances.len()).collect::<Vec<_>>();
    let mut observed: Vec<InstanceId> = question.observations.iter().map(|seen| seen.instance).collect();
    observed.sort_unstable();
    observed.dedup();
    let is_over = network.steps(last).is_ok_and(|steps| steps.is_empty());
    let over =
        if network.all_finished(last) { "every instance has finished" } else { "the system is deadlocked" };
    let (conclusion, about, with_waits) = match ending {
        Ending::Failure(instance, failure) => {
            let (name, span) = (&network.instances[*instance].name, &failure.span);
            (
                format!("Run-time error in {name}, at `{}` ({span}): {}.", span.quote(), failure.fault),
                Vec::new(),
                false,
            )
        }
        Ending::PredicateFault(fault) => {
            (format!("Run-time error in the check itself ({}): {fault}.", question.span), observed, false)
        }
        Ending::Deadlock => (
            "Deadlock: no step is possible, and not every instance has finished.".to_owned(),
            everyone(),
            true,
        ),
        Ending::Violated => ("The predicate is false here.".to_owned(), observed, false),
        Ending::Witness => ("The predicate is true here.".to_owned(), observed, false),
        Ending::CutOff if is_over => {
            (format!("The predicate can never become true from here: {over}."), everyone(), true)
        }
        Ending::CutOff => (
            "The predicate can never become true from here, whatever happens next.".to_owned(),
            observed,
            true,
        ),
        Ending::Stuck(instances) => {
            let more = if instances.len() > 1 {
                format!(" and {} more", instances.len() - 1)
            } else {
                String::new()
            };
            let first = &network.instances[instances[0]].name;
            (
                format!("Stuck: {first}{more} can never move again, whatever happens next."),
                instances.clone(),
                true,
            )
        }
        Ending::Spins if matches!(question.property, Property::LivelockFree) => {
            ("Livelock: the loop can repeat for ever, with `when` steps alone.".to_owned(), Vec::new(), false)
        }
        Ending::Spins => (
            format!("Divergence: the loop can repeat for ever, unseen at the ports of {}.", network.name),
            Vec::new(),
            false,
        ),
        Ending::Unanswered { since, loops } => {
            let owed = match (&question.property, since) {
                (Property::LeadsTo { trigger: None, .. }, _) => "The goal never becomes true".to_owned(),
                (_, 0) => "The condition is true at the start, but the goal never follows".to_owned(),
                _ => format!("The condition is true after step {since}, but the goal never follows"),
            };
            match (loops, &question.property) {
                (true, Property::LeadsTo { fair: true, .. }) => (
                    format!("{owed}: the loop can repeat for ever, and is fair to every instance."),
                    observed,
                    false,
                ),
                (true, _) => (format!("{owed}: the loop can repeat for ever."), observed, false),
                (false, _) => (format!("{owed}: {over}."), everyone(), true),
            }
        }
    };
    (conclusion, about.into_iter().map(|instance| standing(network, last, instance, with_waits)).collect())
}

fn standing(network: &Network, state: &State, instance: InstanceId, with_waits: bool) -> Standing {
    let (template, local) = (network.template_of(instance), &state.locals[instance]);
    let location = &template.locations[local.location];
    let declared =
        template.variables.iter().zip(&local.values).filter(|(variable, _)| variable.role == Role::State);
    let can_move = || network.steps_of(state, instance).is_ok_and(|steps| !steps.is_empty());
    let wait = |text: String, span: &crate::diagnostic::Span| Wait {
        text,
        file: span.file().to_owned(),
        line: span.line(),
    };
    let waits = match &location.edges[..] {
        _ if !with_waits || location.is_final || can_move() => Vec::new(),
        [] => vec![wait("has no transition, and the state is not final".to_owned(), &location.span)],
        edges => edges
            .iter()
            .flat_map(|edge| {
                obstacles(network, state, instance, edge).into_iter().map(|text| wait(text, &edge.span))
            })
            .collect(),
    };
    Standing {
        instance: network.instances[instance].name.clone(),
        state: if location.is_final {
            format!("finished {}", location.about)
        } else {
            location.about.clone()
        },
        variables: declared
            .map(|(variable, value)| (variable.name.clone(), variable.ty.show(value)))
            .collect(),
        waits,
    }
}

/// What keeps an edge from being taken.
fn obstacles(network: &Network, state: &State, instance: InstanceId, edge: &Edge) -> Vec<String> {
    let template = network.template_of(instance);
    let condition = edge.condition.as_ref().map(|span| span.quote()).unwrap_or_default();
    let named = |port: usize, message: usize| {
        phrase(&template.ports[port].name, &template.ports[port].interface.messages[message], None)
    };
    match (template.offer(&state.locals[instance], edge), &edge.trigger) {
        (Offer::Nothing, Trigger::Internal) => {
            vec![format!("would go on when `{condition}`, which is false")]
        }
        (Offer::Nothing, Trigger::Send { port, message, .. }) => {
            vec![format!("would send {} if `{condition}`, which is false", named(*port, *message))]
        }
        (Offer::Nothing, Trigger::Receive { port, message, .. }) => {
            vec![format!("would receive {} if `{condition}`, which is false", named(*port, *message))]
        }
        (Offer::Send { slot, letter }, _) => {
            let why = match far_side(network, Endpoint { instance, slot }) {
                Some((link, peer)) if network.links[link].capacity == 0 => format!("{peer} does not take it"),
                Some((_, peer)) => format!("the buffer to {peer} is full"),
                None => "the port is not connected".to_owned(),
            };
            vec![format!("waits to send {}, but {why}", letter_at(template, slot, &letter))]
        }
        (Offer::Receive { slots, message }, _) => {
            let describe = |slot: usize| {
                let here = Endpoint { instance, slot };
                let port = network.port_of(here);
                let wanted = phrase(&port.slot_name(slot), &port.interface.messages[message], None);
                let Some((link, peer)) = far_side(network, here) else {
                    return match network.instances[instance].ends[slot] {
                        End::Unconnected => format!("waits for {wanted}, but the port is not connected"),
                        _ => format!("waits for {wanted}, but no input makes `{condition}` true"),
                    };
                };
                match state.queues[queue_of(link, port.inward)].first() {
                    Some(head) if head.message == message => {
                        format!(
                            "leaves {} in the buffer, because `{condition}` is false",
                            letter_at(template, slot, head)
                        )
                    }
                    Some(head) => format!(
                        "waits for {wanted} from {peer}, but {} is first in the buffer",
                        letter_at(template, slot, head)
                    ),
                    None if condition.is_empty() => format!("waits for {wanted} from {peer}"),
                    None => format!("waits for {wanted} from {peer}, with `{condition}`"),
                }
            };
            slots.map(describe).collect()
        }
        (Offer::Internal | Offer::Failure(_), _) => Vec::new(),
    }
}

/// The link at an endpoint, and the name of the instance at its other end.
fn far_side(network: &Network, here: Endpoint) -> Option<(usize, &str)> {
    let End::Link(link) = network.instances[here.instance].ends[here.slot] else { return None };
    Some((link, &network.instances[network.links[link].sender(network.port_of(here).inward).instance].name))
}
