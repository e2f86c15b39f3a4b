//! What a template with a queue needs once its connections are known.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::data::{Expr, Type};
use crate::network::{Deed, Edge, Element, End, StmtKind, Template, Trigger};

fn queues(edge: &Edge) -> bool {
    matches!(edge.deed, Deed::Queues(_))
}

pub fn is_had_by(template: &Template) -> bool {
    template.variables.iter().any(|variable| variable.name == super::machine::QUEUE_LENGTH)
}

/// Lets signals join the queue at the locations from `first` on, as they do at the others.
pub fn listen_from(template: &mut Template, first: usize) {
    let model = template.locations.iter().find(|location| location.edges.iter().any(queues));
    let edges: Vec<Edge> =
        model.iter().flat_map(|location| &location.edges).filter(|edge| queues(edge)).cloned().collect();
    for (id, location) in template.locations.iter_mut().enumerate().skip(first) {
        location.edges.extend(edges.iter().cloned().map(|mut edge| {
            edge.action.last_mut().into_iter().for_each(|last| last.kind = StmtKind::Goto(id));
            edge
        }));
    }
}

/// The template for an instance with these ends. The environment would overflow any queue, so it waits for an empty one.
pub fn spared(
    template: Arc<Template>,
    ends: &[End],
    shared: &mut FxHashMap<(String, Vec<usize>), Arc<Template>>,
) -> Arc<Template> {
    let open: Vec<usize> =
        (0..ends.len()).filter(|slot| matches!(ends[*slot], End::Environment(_))).collect();
    if open.is_empty() || !is_had_by(&template) {
        return template;
    }
    let slots: Vec<String> = open.iter().map(ToString::to_string).collect();
    let name = format!("{} open at {}", template.name, slots.join(" "));
    Arc::clone(shared.entry((name.clone(), Vec::new())).or_insert_with(|| {
        let mut copy = Template { name, ..(*template).clone() };
        for edge in copy.locations.iter_mut().flat_map(|location| &mut location.edges) {
            let (Deed::Queues(is_empty), Trigger::Receive { port, element, filter, .. }) =
                (&edge.deed, &mut edge.trigger)
            else {
                continue;
            };
            let port = &template.ports[*port];
            let which = match element {
                Element::Only => Expr::int(0),
                Element::At(index) => index.clone(),
                Element::Any(id) => Expr::var(*id, &Type::index(port.slots().len())),
            };
            let own = open.iter().filter(|slot| port.slots().contains(slot));
            let is_open =
                Expr::any(own.map(|slot| which.clone().equals(Expr::int((slot - port.first_slot) as i64))));
            *filter = is_open.implies(is_empty.clone());
        }
        Arc::new(copy)
    }))
}
