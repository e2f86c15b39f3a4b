//! Triggers, guards and actions.

use super::super::chart::{self, Arrow, Dialect};
use super::super::text::{Names, from, identifier};
use super::super::xmi::Element;
use super::super::{Read, classes};
use super::Plain;
use super::body::Body;
use super::data::{expression, inputs, messages};
use crate::read::tenon::parser;
use crate::read::tenon::syntax::{ExprKind, StmtKind};

pub struct Actions<'p, 's> {
    pub plain: &'p mut Plain<'s>,
    pub class: Element<'s>,
}

/// `None` if there is no guard, and an empty text for `else`.
fn guard(transition: Element) -> Read<Option<String>> {
    let Some(value) = transition.link("guard").and_then(|rule| rule.child("specification")) else {
        return Ok(None);
    };
    match classes::literal(value) {
        "" => Ok(None),
        "else" => Ok(Some(String::new())),
        _ => expression(value).map(Some),
    }
}

impl<'s> Actions<'_, 's> {
    /// The ports that a trigger listens at, each with a message that it takes there.
    fn events(&self, trigger: Element<'s>) -> Read<Vec<(Element<'s>, Element<'s>)>> {
        let event = trigger.needed("event")?;
        let is_meant = |message: &Element| match event.kind() {
            "AnyReceiveEvent" => true,
            "SignalEvent" => {
                message.link("signal").is_some_and(|signal| Some(signal) == event.link("signal"))
            }
            _ => Some(*message) == event.link("operation"),
        };
        let named: Vec<Element> = trigger.links("port").collect();
        let ports = if named.is_empty() { classes::ports(self.class) } else { named };
        let provided = |port| {
            self.plain
                .interfaces(port)
                .into_iter()
                .filter(|(_, provides)| *provides)
                .flat_map(|(one, _)| messages(one))
        };
        let found: Vec<_> = ports
            .into_iter()
            .flat_map(|port| provided(port).filter(is_meant).map(move |message| (port, message)))
            .collect();
        if found.is_empty() {
            return Err(trigger.error(
                "has a trigger that is no operation of a port that provides it (State Machine)",
                "set its port and its event",
            ));
        }
        Ok(found)
    }

    /// One for each transition that it comes to.
    fn triggers(&self, trigger: Element<'s>) -> Read<Vec<String>> {
        let Some(event) = trigger.link("event") else {
            let call = Body { holder: trigger, text: trigger.name() };
            let (text, block) = call.checked(parser::statements)?;
            return match &block[..] {
                [only] if matches!(only.kind, StmtKind::Send(_)) => Ok(vec![format!("on {text}\n")]),
                _ => Err(trigger.error(
                    "has a trigger with no event (State Machine)",
                    "give it a call event, or a name like `port.operation`",
                )),
            };
        };
        let value = |holder: Option<Element>| {
            expression(holder.ok_or_else(|| event.error("has no expression", "give it one"))?)
        };
        Ok(match event.kind() {
            "TimeEvent" if event.flag("isRelative", false) => {
                vec![format!("after {}", value(event.child("when").and_then(|when| when.child("expr")))?)]
            }
            "TimeEvent" | "ChangeEvent" => {
                return Err(event.error(
                    "is an absolute time or a change event, which is not supported",
                    "use a relative time, or a guard and no trigger",
                ));
            }
            _ => {
                let reception = |(port, message): (Element, Element)| {
                    let binders: Vec<String> =
                        inputs(message).iter().map(|input| identifier(input.name())).collect();
                    let element = if classes::upper(port).is_some() { "[index]" } else { "" };
                    format!(
                        "on {}{element}.{}({})",
                        identifier(port.name()),
                        identifier(message.name()),
                        binders.join(", ")
                    )
                };
                self.events(trigger)?.into_iter().map(reception).collect()
            }
        })
    }

    /// A transition with no trigger that starts with a send waits until that is taken, as in Falcão's CSP.
    fn offer(&mut self, arrow: &Arrow<'s>) -> Read<Option<(String, String)>> {
        let Some(first) = arrow.effects.first().filter(|_| arrow.source.child("exit").is_none()) else {
            return Ok(None);
        };
        let body = Body::of(*first)?;
        let Some(stmt) = body.checked(parser::statements)?.1.into_iter().next() else { return Ok(None) };
        let start = match &stmt.kind {
            StmtKind::Send(call) => call.span.start(),
            StmtKind::Assign(_, value) if matches!(*value.kind, ExprKind::Call(_)) => stmt.span.start(),
            _ => return Ok(None),
        };
        let end = stmt.span.start() + stmt.span.text().len();
        let others =
            arrow.effects[1..].iter().map(|effect| self.action(*effect)).collect::<Read<String>>()?;
        Ok(Some((format!("send {}", &body.text[start..end]), body.marked(end..body.text.len()) + &others)))
    }

    fn transition(&mut self, arrow: &Arrow<'s>) -> Read<String> {
        let guard = guard(arrow.element)?;
        if guard.as_deref() == Some("") {
            return Err(arrow
                .element
                .error("has the guard `else`, but does not leave a choice", "write the condition out"));
        }
        let triggers = arrow
            .element
            .children("trigger")
            .map(|trigger| self.triggers(trigger))
            .collect::<Read<Vec<_>>>()?
            .concat();
        let (heads, effect) = match &arrow.join {
            Some(join) => (vec![join.clone()], self.effects(arrow)?),
            None if !triggers.is_empty() => (triggers, self.effects(arrow)?),
            None if !chart::regions(arrow.source).is_empty() => {
                (vec!["done".to_owned()], self.effects(arrow)?)
            }
            None if let Some((send, rest)) = self.offer(arrow)? => (vec![send], rest),
            None => (vec!["when".to_owned()], self.effects(arrow)?),
        };
        let one = |head: &String| {
            let guard =
                guard.as_ref().map(|guard| format!(" {}{guard}", if head == "when" { "" } else { "if " }));
            format!("{}{head}{}{} {{{effect}\n}}", from(arrow.element), guard.unwrap_or_default(), arrow.tail)
        };
        Ok(heads.iter().map(one).collect())
    }
}

impl<'s> Dialect<'s> for Actions<'_, 's> {
    const RESUMES: bool = false;

    fn action(&mut self, behaviour: Element<'s>) -> Read<String> {
        Ok(Body::of(behaviour)?.checked(parser::statements)?.0 + "\n;")
    }

    fn transitions(&mut self, state: Element<'s>, arrows: &[Arrow<'s>]) -> Read<String> {
        let mut text = String::new();
        for trigger in state.children("deferrableTrigger") {
            let named = |(port, message): (Element, Element)| {
                format!("{}defer {}.{}", from(trigger), identifier(port.name()), identifier(message.name()))
            };
            text.extend(self.events(trigger)?.into_iter().map(named));
        }
        Ok(text + &arrows.iter().map(|arrow| self.transition(arrow)).collect::<Read<String>>()?)
    }

    fn choice(&mut self, vertex: Element<'s>, names: &mut Names, arrows: &[Arrow<'s>]) -> Read<String> {
        let mut text = format!(
            "{}{} {} {{",
            from(vertex),
            if chart::sort(vertex) == "choice" { "choice" } else { "junction" },
            names.of(vertex)
        );
        for arrow in arrows {
            let head = match guard(arrow.element)? {
                _ if arrow.element.child("trigger").is_some() => {
                    return Err(arrow.element.error("leaves a pseudostate, but has a trigger", "remove it"));
                }
                Some(guard) if guard.is_empty() => "else".to_owned(),
                guard => format!("when {}", guard.unwrap_or_default()),
            };
            text += &format!("{}{head}{} {{{}\n}}", from(arrow.element), arrow.tail, self.effects(arrow)?);
        }
        Ok(text + "\n}")
    }
}
