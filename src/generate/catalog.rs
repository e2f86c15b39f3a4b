//! What each component is called in Rust, and what others need to know of it.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::json;

use super::action::Op;
use super::data::{Types, validation};
use super::messages::{Alphabet, Alphabets};
use super::names::{Named, Scope, cited, literal};
use crate::data::{Direction, Expr, Port, Type, VarId, Variable, Wiring};
use crate::diagnostic::{Diagnostic, Span};
use crate::lower;
use crate::model::{Body, Component, ComponentId, Model, Usage};
use crate::network::{LocationId, Template};

/// Modules that exist anyway or would hide a primitive type, and files that Windows does not allow.
pub const RESERVED_MODULES: &str = "aux bool components con core i64 nul prn rt runtime std str tests usize \
    com1 com2 com3 com4 lpt1 lpt2 lpt3";

pub struct Catalog<'m> {
    pub model: &'m Model,
    pub types: Types,
    pub alphabets: Alphabets,
    /// Parts come before what they are parts of.
    pub entries: IndexMap<ComponentId, Entry>,
    /// The name of the constant for each protocol.
    pub protocols: IndexMap<&'m Usage, String>,
    pub choices: RefCell<(Scope, Choices)>,
}

/// The methods of the trait `Choices`: by the component, the place of a `choose`, and its type.
type Choices = IndexMap<(ComponentId, Span, Type), serde_json::Value>;

pub struct Entry {
    pub name: String,
    pub module: String,
    /// With the arguments of one of its uses.
    pub usage: Usage,
    pub ports: Vec<TypedPort>,
    /// Of a state machine: its template, and where that starts.
    pub automaton: Option<(Template, LocationId)>,
}

#[derive(Serialize)]
pub struct TypedPort {
    /// Its name is that of its constant.
    #[serde(flatten)]
    pub own: Named,
    about: String,
    /// The listener's method.
    method: String,
    pub length: Option<usize>,
    reach: Option<String>,
    protocols: Vec<String>,
    #[serde(serialize_with = "by_name")]
    pub inputs: Rc<Alphabet>,
    #[serde(serialize_with = "by_name")]
    pub outputs: Rc<Alphabet>,
    /// The environment can hear something at it.
    pub is_heard: bool,
}

fn by_name<S: serde::Serializer>(alphabet: &Rc<Alphabet>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&alphabet.name)
}

/// Each component in the subjects, with one of its uses.
fn uses<'m>(model: &'m Model, subjects: &[&'m Usage]) -> IndexMap<ComponentId, &'m Usage> {
    let (mut found, mut pending) = (IndexMap::new(), subjects.to_vec());
    while let Some(usage) = pending.pop() {
        if found.insert(usage.component, usage).is_none() {
            pending.extend(model.components[usage.component].parts().iter().map(|part| &part.usage));
        }
    }
    found.sort_keys();
    found
}

fn declared_name(component: &Component) -> &str {
    component.name.split('(').next().unwrap_or_default()
}

impl<'m> Catalog<'m> {
    /// The model's own names are handed out first, so that those which Tenon makes up yield to them.
    pub fn new(model: &'m Model, subjects: &[&'m Usage]) -> Result<Catalog<'m>, Diagnostic> {
        let (types, uses, mut modules) = (Types::new(), uses(model, subjects), Scope::new(RESERVED_MODULES));
        let behaviours = uses
            .keys()
            .filter_map(|id| model.components[*id].parts().first().filter(|part| part.name.is_empty()));
        let behaviours: Vec<ComponentId> = behaviours.map(|part| part.usage.component).collect();
        let mut shapes = IndexMap::<_, usize>::new();
        uses.keys()
            .filter(|id| !behaviours.contains(id))
            .for_each(|id| *shapes.entry(declared_name(&model.components[*id])).or_default() += 1);
        let mut entries = IndexMap::new();
        for (id, usage) in uses {
            let component = &model.components[id];
            let own =
                if shapes[declared_name(component)] > 1 { &component.name } else { declared_name(component) };
            let name =
                types.fresh(&format!("{own}{}", if behaviours.contains(&id) { " behaviour" } else { "" }));
            let automaton = if let Body::Machine(machine) = &component.body {
                Some(lower::automaton(component, machine)?)
            } else {
                None
            };
            entries.insert(
                id,
                Entry {
                    module: modules.snake(&name),
                    name,
                    usage: usage.clone(),
                    ports: Vec::new(),
                    automaton,
                },
            );
        }
        for component in entries.keys().map(|id| &model.components[*id]) {
            let events = component
                .cyclic()
                .into_iter()
                .flat_map(|cyclic| &cyclic.ports)
                .flat_map(|port| &port.interface.events);
            let messages = component.ports.iter().flat_map(|port| &port.interface.messages);
            let fields = events
                .flat_map(|event| &event.parameters)
                .chain(messages.flat_map(|message| &message.parameters));
            let variables = match &component.body {
                Body::Machine(machine) => &machine.variables[..],
                _ => component
                    .cyclic()
                    .and_then(|cyclic| cyclic.chart())
                    .map_or(&[][..], |chart| &chart.variables),
            };
            fields
                .map(|field| &field.ty)
                .chain(variables.iter().map(|variable| &variable.ty))
                .for_each(|ty| drop(types.name(ty)));
        }
        let (alphabets, protocols) = Default::default();
        let mut catalog = Catalog {
            model,
            types,
            alphabets,
            entries,
            protocols,
            choices: RefCell::new((Scope::new(""), IndexMap::new())),
        };
        let mut constants = Scope::new("");
        for position in 0..catalog.entries.len() {
            let component = &model.components[catalog.entries[position].usage.component];
            for (_, protocol) in &component.terms.protocols {
                catalog
                    .protocols
                    .entry(protocol)
                    .or_insert_with(|| constants.screaming(&format!("{} protocol", protocol.text)));
            }
            catalog.entries[position].ports = catalog.ports(position, component);
        }
        Ok(catalog)
    }

    fn ports(&mut self, position: usize, component: &Component) -> Vec<TypedPort> {
        let (mut constants, mut methods) = (Scope::new("NAME PORTS UNITS"), Scope::new(""));
        let mut plain = |name: &str, span: &Span, [inputs, outputs]: [Rc<Alphabet>; 2]| TypedPort {
            own: Named::new(constants.screaming(name), name),
            about: cited(name, span),
            method: methods.snake(&format!("on {name}")),
            length: None,
            reach: None,
            protocols: Vec::new(),
            is_heard: !outputs.variants.is_empty(),
            inputs,
            outputs,
        };
        let (types, alphabets) = (&self.types, &mut self.alphabets);
        if let Some(cyclic) = component.cyclic() {
            let ports = cyclic.ports.iter().map(|port| TypedPort {
                is_heard: port.shared_events(false).next().is_some(),
                ..plain(
                    &port.name,
                    &port.span,
                    [true, false].map(|is_input| alphabets.of_events(types, port, is_input)),
                )
            });
            return ports.collect();
        }
        let ports = self.entries[position]
            .automaton
            .as_ref()
            .map_or_else(|| component.outer_ports(), |(template, _)| template.ports.clone());
        let one = |(id, port): (usize, &Port)| {
            let reach = match port.wiring {
                Wiring::Unwired(_) => Some(format!(
                    "Unwired({}, {})",
                    literal(&port.interface.name),
                    port.inward == Direction::ToProvider
                )),
                _ => component.protected.contains(&id).then(|| "Protected".to_owned()),
            };
            let followed = component.terms.protocols.iter().filter(|(own, _)| *own == id);
            let protocols: indexmap::IndexSet<String> =
                followed.map(|(_, protocol)| self.protocols[protocol].clone()).collect();
            let plain = plain(
                &port.name,
                &port.span,
                [port.inward, port.inward.reverse()]
                    .map(|way| alphabets.of_messages(types, &port.interface, way)),
            );
            TypedPort {
                length: port.length,
                is_heard: plain.is_heard && reach.is_none(),
                reach,
                protocols: Vec::from_iter(protocols),
                ..plain
            }
        };
        ports.iter().enumerate().map(one).collect()
    }

    pub fn entry(&self, component: ComponentId) -> &Entry {
        &self.entries[&component]
    }

    /// `Cache::STORE`, or `Boss::WORKERS.at(2)`.
    pub fn port(&self, component: ComponentId, port: usize, element: impl std::fmt::Display) -> String {
        let (entry, own) = (self.entry(component), &self.entry(component).ports[port]);
        format!(
            "{}::{}{}",
            entry.name,
            own.own.name,
            own.length.map(|_| format!(".at({element})")).unwrap_or_default()
        )
    }

    /// What makes an instance: `Cache::new(2)`. The arguments that shape a component are part of its type.
    pub fn construction(&self, usage: &Usage) -> String {
        let (entry, shaping) = (self.entry(usage.component), &self.model.components[usage.component].shaping);
        let parameters = entry
            .automaton
            .iter()
            .flat_map(|(template, _)| &template.variables)
            .zip(&usage.arguments)
            .enumerate();
        let free = parameters
            .filter(|(id, _)| !shaping.contains(id))
            .map(|(_, (parameter, value))| self.types.value(&parameter.ty, value));
        format!("{}::new({})", entry.name, free.collect::<Vec<_>>().join(", "))
    }

    /// The op for a `choose`. `context` is the step or cycle that has the host, and `instance` the path there.
    pub fn choice(
        &self,
        component: ComponentId,
        (id, variable): (VarId, &Variable),
        context: &str,
        instance: &str,
    ) -> Op {
        let Variable { name, ty, span, .. } = variable;
        if ty.count() == 1 {
            return Op::Assign(Expr::var(id, ty), Expr::constant(&ty.first(), ty));
        } else if let Some(hidden) = name.strip_prefix('#') {
            return Op::Bind(
                id,
                super::data::unwrapped(&self.types.any(ty, &format!("{context}.host, {instance}"), hidden)),
            );
        }
        let ((scope, methods), owner) = (&mut *self.choices.borrow_mut(), &self.entry(component).name);
        let method = methods.entry((component, span.clone(), ty.clone())).or_insert_with(|| {
            json!({
                "name": scope.snake(&format!("choose {owner} {name}")),
                "about": cited(name, span),
                "owner": owner,
                "ty": self.types.name(ty),
                "any": self.types.any(ty, "self, instance", name),
            })
        });
        let call =
            format!("{context}.host.{}({instance}, self)?", method["name"].as_str().unwrap_or_default());
        Op::Bind(id, validation(&call, ty).unwrap_or(call))
    }
}
