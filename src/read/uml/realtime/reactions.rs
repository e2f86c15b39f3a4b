//! Triggers, guards and choices.

use super::super::chart::{self, Arrow, Dialect};
use super::super::text::{Names, from, identifier, quoted};
use super::super::xmi::Element;
use super::super::{Read, classes};
use super::action::{Action, Moment};
use super::capsule::Capsule;
use super::data::Sort;
use super::events::{Event, events, events_at, is_any};
use super::messages;

/// The guard's text, unless it has none or that is `else`.
fn guard(transition: Element<'_>) -> Option<Element<'_>> {
    let value = transition.link("guard")?.child("specification")?;
    let holder = classes::body(value, &["c++"]).unwrap_or(value);
    Some(holder).filter(|_| !matches!(classes::literal(value), "" | "else"))
}

impl<'s> Capsule<'_, 's> {
    fn omit(&mut self, element: Element<'s>, why: &str) {
        let omission = (self.class, format!("{}skip \"{why}\"", from(element)));
        self.world.facts.learn(|facts| facts.omissions.insert(omission));
    }

    fn trigger(&mut self, (port, signal): Event<'s>) -> String {
        let element =
            if self.is_replicated(port) { format!("[{}]", self.index_binder()) } else { String::new() };
        let Some(signal) = signal else { return format!("on {}.timeout", identifier(port.name())) };
        let binders: Vec<String> =
            self.world.parameters(signal).into_iter().map(|(parameter, _)| self.binder(parameter)).collect();
        let binders = if binders.is_empty() { String::new() } else { format!("({})", binders.join(", ")) };
        format!(
            "on {}{element}.{}{binders}",
            identifier(port.name()),
            messages::signal_name(port, signal, true)
        )
    }

    fn effect(&mut self, arrow: &Arrow<'s>, moment: Moment<'s>) -> String {
        arrow
            .effects
            .iter()
            .map(|effect| Action::of(self, *effect, moment).map_or(String::new(), Action::statements))
            .collect()
    }

    fn reaction(&mut self, arrow: &Arrow<'s>, event: Event<'s>, mut marks: String) -> String {
        let (start, moment) = (from(arrow.element) + &self.trigger(event), Moment::Triggered(event));
        let (mut condition, mut otherwise) = (String::new(), String::new());
        if let Some(holder) = guard(arrow.element) {
            match Action::new(self, holder, moment).condition() {
                Some(text) => condition = format!(" if {text}"),
                None => {
                    let guess = format!(
                        "{}guess \"the guard {} is true or false\"",
                        from(holder),
                        quoted(holder.text())
                    );
                    let transitions = classes::machine(self.class)
                        .map(|machine| chart::inside(machine, "transition"))
                        .unwrap_or_default();
                    let is_around = |other: &&Element| {
                        arrow.source.ancestors().skip(1).any(|state| Some(state) == other.link("source"))
                    };
                    let is_overriding = transitions
                        .iter()
                        .filter(is_around)
                        .any(|other| events(*other).iter().any(|(other, _)| *other == event));
                    if Action::new(self, holder, moment).decision("_").1 || is_overriding {
                        self.omit(holder, "what this guard does, or what an outer state does if it is false");
                    }
                    otherwise = format!("{start} {{{guess}\n}}");
                    marks += &guess;
                }
            }
        }
        if !arrow.tail.is_empty() {
            marks += &Action::new(self, arrow.element, moment).keep(event);
        }
        format!("{start}{condition}{} {{{marks}{}\n}}{otherwise}", arrow.tail, self.effect(arrow, moment))
    }
}

impl<'s> Dialect<'s> for Capsule<'_, 's> {
    const RESUMES: bool = true;

    fn action(&mut self, behaviour: Element<'s>) -> Read<String> {
        let moment = if behaviour.tag() == "exit" { Moment::Exit } else { Moment::Later };
        Ok(Action::of(self, behaviour, moment).map_or(String::new(), Action::statements))
    }

    fn prologue(&mut self) -> String {
        self.start()
    }

    fn transitions(&mut self, state: Element<'s>, arrows: &[Arrow<'s>]) -> Read<String> {
        if let Some(trigger) = state.child("deferrableTrigger") {
            self.omit(trigger, "a deferrable trigger, which UML-RT does not have");
        }
        let mut text = String::new();
        for arrow in arrows {
            if arrow.element.child("trigger").is_none() {
                self.world
                    .round
                    .notes
                    .push(arrow.element.note("is left out: it has no trigger", "in UML-RT it never fires"));
            }
            for trigger in arrow.element.children("trigger") {
                if trigger.link("port").is_none()
                    || !is_any(trigger)
                        && trigger.links("port").all(|port| events_at(trigger, port).is_empty())
                {
                    self.omit(trigger, "a trigger whose event is no signal of its port");
                }
            }
            for (event, is_any) in events(arrow.element) {
                // A trigger that names the signal goes before `*`, and before one that is only local to the state around.
                let is_weak = is_any || arrow.element.link("source") != Some(state);
                let is_rival = |other: &&Arrow| {
                    other.element.link("source") == Some(state)
                        && events(other.element).contains(&(event, false))
                };
                let rivals: Vec<&Arrow> = arrows
                    .iter()
                    .filter(|other| is_weak && other.element != arrow.element)
                    .filter(is_rival)
                    .collect();
                if rivals.iter().all(|rival| guard(rival.element).is_some()) {
                    let guess = (!rivals.is_empty()).then(|| {
                        format!(
                            "{}guess \"no other transition takes this signal first\"",
                            from(arrow.element)
                        )
                    });
                    text += &self.reaction(arrow, event, guess.unwrap_or_default());
                }
            }
        }
        Ok(text)
    }

    /// A branch with no guard is the `else`. Guards that are no plain conditions are run first, into variables.
    fn choice(&mut self, vertex: Element<'s>, names: &mut Names, arrows: &[Arrow<'s>]) -> Read<String> {
        let guards: Vec<Option<Element>> = arrows.iter().map(|arrow| guard(arrow.element)).collect();
        let (mut conditions, mut before, mut after) = (Vec::new(), String::new(), String::new());
        let plain: Option<Vec<String>> = guards
            .iter()
            .flatten()
            .map(|holder| Action::new(self, *holder, Moment::Later).condition())
            .collect();
        for (position, holder) in guards.iter().flatten().enumerate().filter(|_| plain.is_none()) {
            let flag = self.names.stable(self.class, &format!("open {position}"), "is_open");
            self.declare(&flag, &Sort::Bool, None, vertex);
            let (statements, has_effects) = Action::new(self, *holder, Moment::Later).decision(&flag);
            if has_effects && guards.iter().flatten().count() > 1 {
                self.omit(*holder, "the order in which guards with effects are run");
            }
            (before, after) = (before + &statements, format!("{after}\n{flag} = false"));
            conditions.push(flag);
        }
        let (mut text, mut name, conditions) = (String::new(), names.of(vertex), plain.unwrap_or(conditions));
        if !after.is_empty() {
            let decided = names.stable(vertex, "decided", &format!("{name} decided"));
            text = format!("{}choice {name} {{ when -> {decided} {{{before}\n}} }}", from(vertex));
            name = decided;
        }
        text += &format!("{}choice {name} {{", from(vertex));
        let (mut each, unguarded) =
            (conditions.iter(), guards.iter().filter(|guard| guard.is_none()).count());
        for (arrow, guard) in arrows.iter().zip(guards) {
            let head = match guard.and_then(|_| each.next()) {
                Some(condition) => format!("when {condition}"),
                None if conditions.is_empty() => "when".to_owned(),
                None if unguarded == 1 => "else".to_owned(),
                None => format!("when not ({})", conditions.join(" or ")),
            };
            text += &format!(
                "{}{head}{} {{{after}{}\n}}",
                from(arrow.element),
                arrow.tail,
                self.effect(arrow, Moment::Later)
            );
        }
        Ok(text + "\n}")
    }
}
