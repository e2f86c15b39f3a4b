//! Protocols as interfaces, and the signals that each port carries.

use super::super::text::{from, identifier};
use super::super::xmi::Element;
use super::super::{Read, classes};
use super::data::Sort;
use super::facts::Cell;
use super::ports::{is_conjugated, is_wired, protocol};
use super::world::World;

/// The signals that come to a port that is not conjugated, or those that it sends.
fn signals(protocol: Element<'_>, are_incoming: bool) -> Vec<Element<'_>> {
    let containers = classes::lineage(protocol).into_iter().filter_map(Element::parent);
    let sets = containers.flat_map(Element::everything).filter(|set| {
        let kind = set.stereotype("RTMessageSet").map(|applied| applied.value("rtMsgKind").unwrap_or("in"));
        kind == Some("inOut") || kind == Some(if are_incoming { "in" } else { "out" })
    });
    sets.flat_map(|set| set.children("ownedOperation")).collect()
}

/// The signals that a port receives, or those that it sends.
pub fn carried(port: Element<'_>, is_input: bool) -> Vec<Element<'_>> {
    protocol(port).map(|protocol| signals(protocol, is_input != is_conjugated(port))).unwrap_or_default()
}

/// A name that a protocol has in both directions gets a suffix in the outgoing one.
fn name_in(protocol: Element, signal: Element, is_incoming: bool) -> String {
    let is_double = !is_incoming && signals(protocol, true).iter().any(|other| other.name() == signal.name());
    identifier(signal.name()) + if is_double { "_back" } else { "" }
}

pub fn signal_name(port: Element, signal: Element, is_input: bool) -> String {
    protocol(port)
        .map(|protocol| name_in(protocol, signal, is_input != is_conjugated(port)))
        .unwrap_or_default()
}

impl<'s> World<'s> {
    /// Those that the model keeps.
    pub fn parameters(&mut self, signal: Element<'s>) -> Vec<(Element<'s>, Sort<'s>)> {
        let all = signal.children("ownedParameter").map(|parameter| (parameter, self.sort(parameter)));
        all.filter(|(_, sort)| *sort != Sort::Unknown).collect()
    }

    /// The name of a port's interface, which it declares.
    pub fn interface(&mut self, port: Element<'s>) -> Read<String> {
        let Some(protocol) = protocol(port) else {
            self.round
                .declared
                .insert("Timing".to_owned(), format!("{}interface Timing {{ in timeout() }}", from(port)));
            return Ok("Timing".to_owned());
        };
        if !protocol.is("Protocol") {
            return Err(port.error("has a type that is no protocol", "make a protocol its type"));
        }
        let (name, mut messages) = (self.round.names.of(protocol), String::new());
        if !self.round.declared.contains_key(&name) {
            for (word, is_incoming) in [("in", true), ("out", false)] {
                for signal in signals(protocol, is_incoming) {
                    let parameters = self.parameters(signal);
                    messages += &format!(
                        "{}{word} {}({})",
                        from(signal),
                        name_in(protocol, signal, is_incoming),
                        self.typed(&parameters)
                    );
                }
            }
            let messages = if messages.is_empty() { " in unused()" } else { &messages };
            self.round
                .declared
                .insert(name.clone(), format!("{}interface {name} {{{messages}\n}}", from(protocol)));
        }
        Ok(name)
    }

    /// The environment may send any integer to the top capsule.
    pub fn open_top(&mut self) {
        let open = classes::ports(self.top)
            .into_iter()
            .filter(|port| port.flag("isService", true) && is_wired(*port));
        for signal in open.flat_map(|port| carried(port, true)) {
            let mut members = self.parameters(signal);
            while let Some((member, sort)) = members.pop() {
                match sort {
                    Sort::Int(_) => {
                        self.facts.lose(Cell::Member(member), "the environment may give it any value")
                    }
                    Sort::Array(element, _) => members.push((member, *element)),
                    Sort::Record(ty) => members.extend(self.fields(ty)),
                    Sort::Bool | Sort::Enum(_) | Sort::Timer | Sort::Unknown => {}
                }
            }
        }
    }
}
