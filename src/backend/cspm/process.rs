//! A template as a process: one definition for each location, on channels of its own that each instance renames.

use indexmap::IndexMap;
use serde::Serialize;

use super::super::encode::dataflow::{Ending, Flow, Item, dataflow};
use super::super::encode::ticks::Tick;
use super::super::encode::{comment, origin, safe_edges};
use super::data::{Data, Scope};
use super::expression::applied;
use super::waiting::{Probe, Waiting};
use crate::data::{Expr, PortId, Type, VarId, Variable};
use crate::network::{Edge, Element, Local, LocationId, Template, Trigger};

pub struct Component<'t> {
    pub template: &'t Template,
    pub locations: Vec<String>,
    pub edges: Vec<Vec<(usize, Edge)>>,
    /// The channel of each port.
    pub ports: Vec<String>,
    /// The channel of its internal steps, if it has any.
    pub when: Option<String>,
    /// The channel of its timeouts, if it has any.
    pub after: Option<String>,
    /// What a tick does to it, if it is a part of a timed network.
    pub tick: Option<&'t Tick>,
    /// What clocks want to know, with the channel that offers it.
    pub clock_probes: IndexMap<Probe, String>,
    /// What monitors want to know, with the channel that offers it. See [`Component::location_variable`].
    pub probes: IndexMap<Expr, String>,
}

#[derive(Serialize)]
pub struct ComponentView {
    comment: String,
    channels: Vec<Channel>,
    definitions: Vec<Definition>,
}

#[derive(Serialize)]
pub struct Channel {
    pub name: String,
    pub fields: Vec<String>,
}

#[derive(Serialize)]
struct Definition {
    comment: String,
    /// The name with its parameters.
    head: String,
    is_final: bool,
    alternatives: Vec<Alternative>,
    /// Each channel with the value that it offers.
    probes: Vec<(String, String)>,
    waiting: Option<Waiting>,
}

#[derive(Default, Serialize)]
pub struct Alternative {
    pub origin: String,
    pub guard: Option<String>,
    /// Variables with their sets. There is an event for each of their values that passes the filter.
    pub among: Vec<(String, String)>,
    pub filter: Option<String>,
    /// The channel, then the element of a port array, then the message.
    pub path: Vec<String>,
    pub outputs: Vec<String>,
    pub inputs: Vec<String>,
    pub lines: Vec<Line>,
}

impl Alternative {
    /// Lets the message carry any values. Those that a filter reads must be known before the event.
    pub fn take(&mut self, names: Vec<String>, sets: Vec<String>, are_filtered: bool) {
        if are_filtered {
            self.among.extend(names.iter().cloned().zip(sets));
            self.path.extend(names);
        } else {
            self.inputs = names;
        }
    }
}

/// A piece of what follows an event. An `Exit` is followed by its own lines, and then by an `Otherwise`.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Line {
    Let { name: String, value: String },
    Choose { name: String, set: String },
    Exit { condition: String },
    Otherwise,
    Goto { call: String },
    Fail,
}

impl<'t> Component<'t> {
    pub fn new(template: &'t Template, data: &mut Data) -> Component<'t> {
        let mut name = |part: &str| data.global(&format!("{}_{part}", template.name));
        let edges: Vec<_> =
            template.locations.iter().map(|location| safe_edges(template, location)).collect();
        let internal =
            || edges.iter().flatten().filter(|(_, edge)| matches!(edge.trigger, Trigger::Internal));
        let decides = internal().any(|(_, edge)| edge.timeout.is_none());
        let times_out = internal().any(|(_, edge)| edge.timeout.is_some());
        Component {
            template,
            locations: template.locations.iter().map(|location| name(&location.name)).collect(),
            edges,
            ports: template.ports.iter().map(|port| name(&port.name)).collect(),
            when: decides.then(|| name("when")),
            after: times_out.then(|| name("after")),
            tick: None,
            clock_probes: IndexMap::new(),
            probes: IndexMap::new(),
        }
    }

    /// In a probe, the variable after the template's own stands for the location.
    pub fn location_variable(template: &Template) -> Expr {
        Expr::var(template.variables.len(), &Type::index(template.locations.len()))
    }

    /// The channel that offers the value of an expression, which must not fault.
    pub fn probe(&mut self, expr: Expr, data: &mut Data) -> String {
        let wish = format!("{}_look_{}", self.template.name, self.probes.len() + 1);
        self.probes.entry(expr).or_insert_with(|| data.global(&wish)).clone()
    }

    /// The process that starts in this state.
    pub fn start(&self, local: &Local, data: &mut Data) -> String {
        let value = |id: VarId| data.value(&local.values[id], &self.template.variables[id].ty);
        let values: Vec<_> = self.template.live_at(local.location).map(value).collect();
        applied(&self.locations[local.location], &values)
    }

    /// The sets of the fields of a port's channel. The last is that of the messages.
    pub fn port_fields(&self, port: PortId, data: &mut Data) -> Vec<String> {
        let port = &self.template.ports[port];
        let element = port.length.map(|length| data.set(&Type::index(length.max(1))));
        element.into_iter().chain([data.messages(&port.interface).name.clone()]).collect()
    }

    pub fn view(&self, data: &mut Data) -> ComponentView {
        let mut channels = Vec::new();
        for (port, name) in self.ports.iter().enumerate() {
            channels.push(Channel { name: name.clone(), fields: self.port_fields(port, data) });
        }
        let internal = self.when.iter().chain(&self.after).cloned();
        channels.extend(internal.map(|name| Channel { name, fields: Vec::new() }));
        channels.extend(self.clock_channels(data));
        for (expr, name) in &self.probes {
            channels.push(Channel { name: name.clone(), fields: vec![data.set(expr.ty())] });
        }
        ComponentView {
            comment: format!("{} ({})", comment(&self.template.name), origin(&self.template.span)),
            channels,
            definitions: (0..self.locations.len()).map(|location| self.definition(location, data)).collect(),
        }
    }

    fn definition(&self, id: LocationId, data: &mut Data) -> Definition {
        let (template, location) = (self.template, &self.template.locations[id]);
        let (live, mut scope) = (template.live_at(id).collect::<Vec<_>>(), Scope::default());
        let text = |(id, variable): (VarId, &Variable)| match live.binary_search(&id) {
            Ok(_) => data.local(&variable.name, &mut scope),
            Err(_) => data.operand(&Expr::constant(&variable.ty.first(), &variable.ty), &[]),
        };
        let variables: Vec<String> = template.variables.iter().enumerate().map(text).collect();
        let parameters: Vec<String> = live.iter().map(|id| variables[*id].clone()).collect();
        let alternatives = self.edges[id].iter().map(|(_, edge)| {
            Writer { component: self, data, scope: scope.clone(), variables: variables.clone() }
                .alternative(edge)
        });
        let alternatives = alternatives.collect();
        let here = |variable| (variable == template.variables.len()).then(|| Expr::int(id as i64));
        let probes = self.probes.iter().map(|(expr, channel)| {
            (channel.clone(), data.operand(&or_first(&expr.substitute(&here)), &variables))
        });
        Definition {
            comment: format!("{} ({})", comment(&location.about), origin(&location.span)),
            head: applied(&self.locations[id], &parameters),
            is_final: location.is_final,
            alternatives,
            probes: probes.collect(),
            waiting: self.waiting(id, &variables, &scope, data),
        }
    }
}

/// The expression where it is defined, and elsewhere the first value of its type.
pub fn or_first(expr: &Expr) -> Expr {
    expr.defined().select(expr.clone(), Expr::constant(&expr.ty().first(), expr.ty()))
}

/// Writes one edge.
pub struct Writer<'w> {
    pub component: &'w Component<'w>,
    pub data: &'w mut Data,
    pub scope: Scope,
    /// The text for each variable.
    pub variables: Vec<String>,
}

impl Writer<'_> {
    pub fn operand(&mut self, expr: &Expr) -> String {
        self.data.operand(expr, &self.variables)
    }

    pub fn condition(&mut self, expr: &Expr) -> Option<String> {
        (!expr.is_true()).then(|| self.operand(expr))
    }

    fn bind(&mut self, id: VarId) -> String {
        self.variables[id] = self.data.local(&self.component.template.variables[id].name, &mut self.scope);
        self.variables[id].clone()
    }

    fn alternative(mut self, edge: &Edge) -> Alternative {
        let template = self.component.template;
        let mut view = Alternative {
            origin: origin(&edge.span),
            guard: self.condition(&edge.guard),
            ..Default::default()
        };
        self.trigger(edge, &mut view);
        let dataflow = dataflow(template, &edge.action);
        for added in &dataflow.added {
            self.variables.push(self.data.local(&added.name, &mut self.scope));
        }
        self.flow(&dataflow.flow, &dataflow.added, &mut view.lines);
        view
    }

    pub fn trigger(&mut self, edge: &Edge, view: &mut Alternative) {
        let trigger = &edge.trigger;
        let (Trigger::Send { port: id, message, .. } | Trigger::Receive { port: id, message, .. }) = trigger
        else {
            let channel = if edge.timeout.is_some() { &self.component.after } else { &self.component.when };
            return view.path.extend(channel.clone());
        };
        let port = &self.component.template.ports[*id];
        view.path.push(self.component.ports[*id].clone());
        view.path.extend(trigger.index().map(|index| self.operand(index)));
        if let Trigger::Receive { element: Element::Any(index), .. } = trigger {
            let name = self.bind(*index);
            view.among.push((name.clone(), self.data.set(&Type::index(port.slots().len()))));
            view.path.push(name);
        }
        let constructor = &self.data.messages(&port.interface).constructors[*message];
        let sets = constructor.fields.clone();
        view.path.push(constructor.name.clone());
        match trigger {
            Trigger::Internal => {}
            Trigger::Send { arguments, .. } => {
                view.outputs = arguments.iter().map(|argument| self.operand(argument)).collect();
            }
            Trigger::Receive { binders, filter, .. } => {
                let mut names: Vec<String> = binders.iter().map(|id| self.bind(*id)).collect();
                names.resize_with(sets.len(), || self.data.local("unused", &mut self.scope));
                view.filter = self.condition(filter);
                view.take(names, sets, filter.reads().iter().any(|id| binders.contains(id)));
            }
        }
    }

    fn flow(&mut self, flow: &Flow, added: &[Variable], lines: &mut Vec<Line>) {
        for item in &flow.items {
            match item {
                Item::Let(id, value) => {
                    lines.push(Line::Let { name: self.variables[*id].clone(), value: self.operand(value) });
                }
                Item::Choose(id) => {
                    let set = self.data.set(&added[id - self.component.template.variables.len()].ty);
                    lines.push(Line::Choose { name: self.variables[*id].clone(), set });
                }
                Item::Exit(condition, exit) => {
                    lines.push(Line::Exit { condition: self.data.argument(condition, &self.variables) });
                    self.flow(exit, added, lines);
                    lines.push(Line::Otherwise);
                }
            }
        }
        lines.push(match &flow.end {
            Ending::Fail => Line::Fail,
            Ending::Goto(location, values) => {
                let values: Vec<_> =
                    values.iter().map(|(_, value)| self.data.argument(value, &self.variables)).collect();
                Line::Goto { call: applied(&self.component.locations[*location], &values) }
            }
        });
    }
}
