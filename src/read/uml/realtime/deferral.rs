//! `msg->defer()` and `recall`. Each port that defers has an array of records, the oldest first.

use super::super::text::{from, identifier};
use super::super::xmi::Element;
use super::action::{Action, Moment, Tried, Unread};
use super::messages::signal_name;
use super::value::Value;

/// The variables of one port.
struct Shelf<'s> {
    messages: String,
    count: String,
    /// It is never assigned.
    blank: String,
    /// Each signal that may be deferred, with the fields for its parameters.
    signals: Vec<(Element<'s>, Vec<(Element<'s>, String)>)>,
}

impl<'s> Action<'_, '_, 's> {
    fn shelf(&mut self, port: Element<'s>) -> Shelf<'s> {
        let (class, world) = (self.capsule.class, &mut *self.capsule.world);
        let deferred: Vec<Element> = world
            .facts
            .deferred
            .iter()
            .filter(|(owner, at, _)| (*owner, *at) == (class, port))
            .map(|(.., signal)| *signal)
            .collect();
        let mut fields =
            vec![format!("signal: 0..{}, index: 0..{}", deferred.len(), world.count(port).unwrap_or(1) - 1)];
        let mut signals = Vec::new();
        for (number, signal) in (1..).zip(deferred) {
            let parameters = world.parameters(signal);
            fields.extend(
                parameters.iter().map(|one| format!("of{number}_{}", world.typed(std::slice::from_ref(one)))),
            );
            signals.push((
                signal,
                parameters
                    .iter()
                    .map(|(one, _)| (*one, format!("of{number}_{}", identifier(one.name()))))
                    .collect(),
            ));
        }
        let record = world.round.names.stable(
            port,
            &format!("deferred {}", class.id),
            &format!("{}_{}_Deferred", class.name(), port.name()),
        );
        world
            .round
            .declared
            .insert(record.clone(), format!("{}record {record} {{ {} }}", from(port), fields.join(", ")));
        let [messages, count, blank] = [
            ("deferred", format!("[{record}; DEFERRED]")),
            ("deferred_count", "0..DEFERRED".to_owned()),
            ("blank", record),
        ]
        .map(|(word, ty)| {
            let name = self.capsule.names.stable(port, word, &format!("{}_{word}", port.name()));
            self.capsule.data.insert(name.clone(), format!("{}var {name}: {ty}", from(port)));
            name
        });
        Shelf { messages, count, blank, signals }
    }

    pub fn defer(&mut self) -> Tried<Value<'s>> {
        let Moment::Triggered((port, Some(signal))) = self.moment else { return Err(Unread) };
        let key = (self.capsule.class, port, signal);
        self.capsule.world.facts.learn(|facts| facts.deferred.insert(key));
        let Shelf { messages, count, signals, .. } = self.shelf(port);
        self.effect(&format!(
            "if {count} == DEFERRED {{ give up \"more than DEFERRED messages are deferred at {}\" }}",
            identifier(port.name())
        ));
        for (number, (_, fields)) in (1..).zip(signals).filter(|(_, (one, _))| *one == signal) {
            let index =
                self.capsule.is_replicated(port).then(|| ("index".to_owned(), self.capsule.index_binder()));
            let values: Vec<_> = fields
                .into_iter()
                .map(|(parameter, field)| (field, self.capsule.binder(parameter)))
                .collect();
            for (field, value) in
                [("signal".to_owned(), number.to_string())].into_iter().chain(index).chain(values)
            {
                self.effect(&format!("{messages}[{count}].{field} = {value}"));
            }
        }
        self.effect(&format!("{count} = {count} + 1"));
        Ok(Value::new("true", super::data::Sort::Bool, Vec::new()))
    }

    /// A recalled message joins the back of the queue.
    pub fn recall(&mut self, port: Element<'s>, method: &str) -> Tried<Value<'s>> {
        if self
            .capsule
            .world
            .facts
            .deferred
            .iter()
            .any(|(class, at, _)| (*class, *at) == (self.capsule.class, port))
        {
            let Shelf { messages, count, blank, signals } = self.shelf(port);
            let [each, round] =
                ["place", "round"].map(|word| self.capsule.names.stable(self.capsule.class, word, word));
            let element = if self.capsule.is_replicated(port) {
                format!("[{messages}[0].index]")
            } else {
                String::new()
            };
            let post = |(number, (signal, fields)): (usize, &(Element, Vec<_>))| {
                let values: Vec<String> = fields
                    .iter()
                    .map(|(_, field): &(Element, String)| format!("{messages}[0].{field}"))
                    .collect();
                let call = format!(
                    "{}{element}.{}({})",
                    identifier(port.name()),
                    signal_name(port, *signal, true),
                    values.join(", ")
                );
                format!("if {messages}[0].signal == {number} {{ queue {call} }};")
            };
            let posts: String =
                (1..).zip(&signals).filter(|_| method.starts_with("recall")).map(post).collect();
            let shift =
                format!("for {each} in 1..DEFERRED - 1 {{ {messages}[{each} - 1] = {messages}[{each}] }}");
            let one = format!(
                "if {count} > 0 {{ {posts} {shift} {messages}[DEFERRED - 1] = {blank}; {count} = {count} - 1 }}"
            );
            self.effect(&if method.ends_with("All") {
                format!("for {round} in 1..DEFERRED {{ {one} }}")
            } else {
                one
            });
        }
        Ok(Value::unknown())
    }
}
