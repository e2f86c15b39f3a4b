//! One capsule as a component.

use indexmap::IndexMap;

use super::super::chart::Chart;
use super::super::text::{Names, from, identifier};
use super::super::xmi::Element;
use super::super::{Read, classes};
use super::data::Sort;
use super::facts::Cell;
use super::messages::{self, Service};
use super::{World, is_capsule, registry, wiring};

pub struct Capsule<'w, 's> {
    pub world: &'w mut World<'s>,
    pub class: Element<'s>,
    pub ports: Vec<Element<'s>>,
    pub attributes: Vec<Element<'s>>,
    /// Of its variables, and of all that lives inside a transition.
    pub names: Names,
    /// The declarations of its variables and timers, by their names.
    pub data: IndexMap<String, String>,
}

pub fn translate<'s>(world: &mut World<'s>, class: Element<'s>) -> Read<String> {
    classes::refuse_redefinitions(class)?;
    let attributes = classes::properties(class)
        .into_iter()
        .filter(|one| !one.link("type").is_some_and(is_capsule))
        .collect();
    let (names, ports) =
        (Names::reserving(&["QUEUE", "DEFERRED", "LARGEST", "Service"]), classes::ports(class));
    let mut capsule = Capsule { world, class, ports, attributes, names, data: IndexMap::new() };
    capsule.attributes.clone().into_iter().for_each(|attribute| capsule.attribute(attribute));
    capsule.ports.iter().chain(&wiring::parts(class)).for_each(|member| drop(capsule.names.of(*member)));
    let (states, mut text) = (capsule.states()?, String::new());
    for port in capsule.ports.clone() {
        if messages::protocol(port).is_some()
            || messages::service(port) == Service::Timing && states.is_some()
        {
            text += &capsule.world.port(class, port, states.is_some())?;
        }
    }
    text += &(capsule.world.structure(class)? + &capsule.world.bindings(class)?);
    if let Some(states) = states {
        text.extend(capsule.data.into_values());
        text += &format!("{}queue QUEUE unhandled discard{states}", from(class));
    }
    Ok(format!("{}component {} {{{text}\n}}", from(class), world.round.names.of(class)))
}

impl<'s> Capsule<'_, 's> {
    fn attribute(&mut self, attribute: Element<'s>) {
        let (name, sort) = (self.names.of(attribute), self.world.sort(attribute));
        if sort != Sort::Unknown {
            self.declare(&name, &sort, Some(attribute), attribute);
        } else if !self.world.facts.is_lost(Cell::Member(attribute)) {
            self.world.round.notes.push(
                attribute
                    .note("is left out: its type is not translated", "whatever reads it may read any value"),
            );
        }
    }

    pub fn type_text(&mut self, holder: &str, sort: &Sort<'s>) -> String {
        match sort {
            Sort::Timer => format!("0..{}", self.sites().len() + 1),
            _ => self.world.type_text(&format!("{}_{holder}", self.class.name()), sort),
        }
    }

    /// Declares a variable, with the first value that `member` has.
    pub fn declare(&mut self, name: &str, sort: &Sort<'s>, member: Option<Element<'s>>, origin: Element<'s>) {
        let (ty, value) = (self.type_text(name, sort), self.world.first_value(member, sort));
        self.data.insert(name.to_owned(), format!("{}var {name}: {ty} = {value}", from(origin)));
    }

    /// A variable of Tenon's own that starts as `false`.
    pub fn flag(&mut self, origin: Element<'s>, wish: &str) -> String {
        let name = self.names.stable(origin, wish, wish);
        self.declare(&name, &Sort::Bool, None, origin);
        name
    }

    pub fn port_named(&self, name: &str) -> Option<Element<'s>> {
        self.ports.iter().copied().find(|port| port.name() == name)
    }

    /// A capsule with no state machine gets an idle one, unless all that comes to it is relayed to its parts.
    fn states(&mut self) -> Read<Option<String>> {
        let Some(machine) = classes::machine(self.class) else {
            let links = self.world.links(self.class)?;
            let relays = |port: Element| {
                links
                    .iter()
                    .flat_map(|(_, slots)| slots)
                    .filter(|slot| slot.end.part.is_none() && slot.end.port == port)
                    .count()
            };
            let is_relayed = |port: &Element<'s>| {
                port.flag("isService", true)
                    && self.world.count(*port).is_ok_and(|count| count == relays(*port))
            };
            let is_hollow =
                self.ports.iter().filter(|port| messages::protocol(**port).is_some()).all(is_relayed)
                    && !wiring::parts(self.class).is_empty();
            return Ok((!is_hollow).then(|| format!("{}initial state Idle", from(self.class))));
        };
        let has_timers = !self.sites().is_empty();
        let mut chart = Chart::new(machine, self)?;
        let (regions, [region, state]) =
            (chart.write(has_timers)?, ["Timers", "Timing"].map(|wish| chart.names.fresh(wish)));
        let timers = has_timers.then(|| {
            format!("{}region {region} {{ initial state {state} {{{}\n}} }}", from(machine), self.expiries())
        });
        Ok(Some(regions + &timers.unwrap_or_default()))
    }

    /// Whether the port is one of Tenon's unwired ports, and if so the variable that tells whether it is registered.
    pub fn registration(&mut self, port: Element<'s>) -> Option<String> {
        (self.world.is_dynamic(port) && self.world.has_peer(self.class, port))
            .then(|| self.flag(port, &format!("{}_is_registered", port.name())))
    }

    /// The automatic registrations, and the marks of what is left out at no one place.
    pub fn start(&mut self) -> String {
        let mut text = String::new();
        for port in self.ports.clone().into_iter().filter(|port| registry::is_automatic(*port)) {
            if let Some(flag) = self.registration(port) {
                let name = self.world.service(registry::service_name(port));
                text +=
                    &format!("{}register {} as {name} {flag} = true", from(port), identifier(port.name()));
            }
        }
        let omissions = self.world.facts.omissions.iter().filter(|(class, _)| *class == self.class);
        text + &omissions.map(|(_, mark)| mark.as_str()).collect::<String>()
    }
}
