//! Unwired ports. Where all of a protocol's are registered automatically, they are bound from the start, and become
//! connections. Otherwise they become Tenon's unwired ports.

use indexmap::IndexMap;

use super::super::text::{from, identifier};
use super::super::xmi::Element;
use super::super::{Read, classes};
use super::ports::{is_automatic, is_conjugated, is_wired, protocol, role, service_name, setting};
use super::wiring::{element, parts};
use super::world::World;

fn unwired(class: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    classes::ports(class).into_iter().filter(|port| !is_wired(*port) && protocol(*port).is_some())
}

/// A service's name and protocol, and whether its provision points are meant, or its access points.
type Side<'s> = (&'s str, Element<'s>, bool);

/// A port of each side, and the elements of all its ports as a capsule's connectors name them.
type Ends<'s> = IndexMap<Side<'s>, (Element<'s>, Vec<String>)>;

fn side(port: Element<'_>) -> Option<Side<'_>> {
    Some((service_name(port), protocol(port)?, setting(port, "isPublish") == Some("true")))
}

impl<'s> World<'s> {
    /// Whether the port finds its peers while the model runs.
    pub fn is_dynamic(&self, port: Element<'s>) -> bool {
        let mut all = self.capsules.iter().flat_map(|class| unwired(*class));
        !is_wired(port) && all.any(|other| protocol(other) == protocol(port) && !is_automatic(other))
    }

    /// How many instances of a capsule there are in another, up to two.
    fn instances(&self, wanted: Element<'s>, within: Element<'s>) -> usize {
        let inside = parts(within)
            .into_iter()
            .filter_map(|part| Some(self.count(part).ok()? * self.instances(wanted, part.link("type")?)));
        (usize::from(wanted == within) + inside.sum::<usize>()).min(2)
    }

    /// Whether any other instance has a port that a dynamic one could be bound to.
    pub fn has_peer(&self, class: Element<'s>, port: Element<'s>) -> bool {
        let fits =
            |other: Element| protocol(other) == protocol(port) && is_conjugated(other) != is_conjugated(port);
        let mut holders = self.capsules.iter().filter(|holder| unwired(**holder).any(fits));
        holders.any(|holder| self.instances(*holder, self.top) > usize::from(*holder == class))
    }

    /// The literal for a name that a port is registered under.
    pub fn service(&mut self, name: &str) -> String {
        self.facts.learn(|facts| facts.services.insert(name.to_owned()));
        format!(
            "Service.{}",
            self.service_literals().swap_remove(self.facts.services.get_index_of(name).unwrap_or_default())
        )
    }

    fn service_literals(&self) -> Vec<String> {
        let mut names = super::super::text::Names::default();
        self.facts.services.iter().map(|name| names.fresh(name)).collect()
    }

    pub fn service_names(&self) -> String {
        if self.facts.services.is_empty() {
            String::new()
        } else {
            format!("enum Service {{ {} }}", self.service_literals().join(", "))
        }
    }

    fn relay_name(&mut self, (name, protocol, provides): Side<'s>) -> String {
        let wish = format!("{name}_{}", if provides { "provided" } else { "accessed" });
        self.round.names.stable(protocol, &wish, &wish)
    }

    /// The statically bound ports of a capsule itself, or of its parts at any depth.
    fn ends(&mut self, class: Element<'s>, are_inner: bool) -> Read<Ends<'s>> {
        let mut ends = Ends::new();
        let mut add =
            |side, port, texts: Vec<String>| ends.entry(side).or_insert((port, Vec::new())).1.extend(texts);
        for (port, side) in unwired(class)
            .filter(|port| !are_inner && !self.is_dynamic(*port))
            .filter_map(|port| Some((port, side(port)?)))
        {
            let count = self.count(port)?;
            add(side, port, (0..count).map(|index| element(port, count, index)).collect());
        }
        for (part, ty) in
            parts(class).into_iter().filter(|_| are_inner).filter_map(|part| Some((part, part.link("type")?)))
        {
            let (count, own, deeper) = (self.count(part)?, self.ends(ty, false)?, self.ends(ty, true)?);
            let relayed = deeper.into_iter().map(|(side, (port, texts))| {
                let relay = self.relay_name(side);
                (side, (port, (0..texts.len()).map(|index| format!("{relay}[{index}]")).collect()))
            });
            for (side, (port, texts)) in
                own.into_iter().chain(relayed.collect::<Vec<(_, (_, Vec<String>))>>())
            {
                if count * texts.len() > crate::read::limits::WIDTH {
                    return Err(part.error("has too many unwired ports", "lower the multiplicities"));
                }
                let each = (0..count).flat_map(|index| {
                    texts.iter().map(move |text| format!("{}.{text}", element(part, count, index)))
                });
                add(side, port, each.collect());
            }
        }
        Ok(ends)
    }

    /// The connections that bind the services, in the top capsule; in any other, the relays that lead up to it.
    pub fn bindings(&mut self, class: Element<'s>) -> Read<String> {
        let (mut ends, mut text) = (self.ends(class, true)?, String::new());
        if class != self.top {
            for (side, (port, inner)) in ends {
                let relay = self.relay_name(side);
                text += &format!(
                    "{}optional port {relay}[{}]: {} {}",
                    from(port),
                    inner.len(),
                    role(port),
                    self.interface(port)?
                );
                text.extend(
                    inner
                        .iter()
                        .enumerate()
                        .map(|(index, inner)| format!("\nconnect {relay}[{index}] to {inner}")),
                );
            }
            return Ok(text);
        }
        for (side, (port, own)) in self.ends(class, false)? {
            ends.entry(side).or_insert((port, Vec::new())).1.splice(..0, own);
        }
        for (&(name, protocol, _), (port, provided)) in ends.iter().filter(|(side, _)| side.2) {
            let accessed = ends.get(&(name, protocol, false)).into_iter().flat_map(|(_, texts)| texts);
            text.extend(
                provided
                    .iter()
                    .zip(accessed)
                    .map(|(a, b)| format!("{}connect {a} to {b} rendezvous", from(*port))),
            );
        }
        Ok(text)
    }

    /// The declaration of a port that has a protocol, or is a timing port.
    pub fn port(&mut self, class: Element<'s>, port: Element<'s>, has_states: bool) -> Read<String> {
        let (count, interface) = (self.count(port)?, self.interface(port)?);
        if protocol(port).is_none() {
            return Ok(format!(
                "{}optional protected port {}: provides {interface}",
                from(port),
                identifier(port.name())
            ));
        }
        let is_dynamic = self.is_dynamic(port);
        if is_dynamic && self.has_peer(class, port) {
            self.service(service_name(port));
            return Ok(format!(
                "{}unwired port {}: {} {interface} by Service",
                from(port),
                identifier(port.name()),
                role(port)
            ));
        }
        let is_hidden =
            if is_wired(port) { !port.flag("isService", true) } else { is_dynamic || class == self.top };
        let (hidden, count) =
            (if is_hidden && has_states { "protected " } else { "" }, if is_dynamic { 1 } else { count });
        Ok(format!(
            "{}optional {hidden}port {}: {} {interface}",
            from(port),
            element(port, count, count),
            role(port)
        ))
    }
}
