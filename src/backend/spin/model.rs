//! A network as one Promela file: global state, and one process that takes one step at a time.

use indexmap::IndexMap;
use serde::Serialize;

use super::super::encode::imperative::{
    Buffer, Data, Dialect, Line, Scope, Typedef, Writer, check_limits, scalars, width,
};
use super::super::encode::ticks::{Tick, tick_of, ticked};
use super::super::encode::{MARK, comment, origin, render};
use super::claim::Claim;
use super::component::{Component, is_long};
use super::steps::{Kind, Step};
use super::time::Time;
use super::{Refusal, Subject};
use crate::data::{Direction, Expr, Nanoseconds, Type};
use crate::network::{InstanceId, Network, queue_of};

/// How many assignments of first values share a `d_step`.
const FIRST_VALUES_AT_ONCE: usize = 500;
const TOO_MANY_TICKS: u64 = 1 << 31;

pub struct Model<'m> {
    pub network: &'m Network,
    pub data: Data,
    components: Vec<Component>,
    /// The variable of each instance.
    pub parts: Vec<String>,
    buffers: IndexMap<Buffer, Pop>,
    /// By `queue_of`: its variable, and a position in `buffers`.
    queues: IndexMap<usize, (String, usize)>,
}

/// The inline that removes the oldest letter from one kind of buffer.
#[derive(Serialize)]
struct Pop {
    name: String,
    shift: Vec<Line>,
    shorten: Vec<Line>,
    is_long: bool,
}

#[derive(Serialize)]
struct Global<'v> {
    ty: String,
    name: &'v str,
    comment: String,
}

#[derive(Serialize)]
struct ModelView<'v> {
    mark: &'v str,
    title: String,
    typedefs: Vec<&'v Typedef>,
    components: &'v [Component],
    pops: Vec<&'v Pop>,
    globals: Vec<Global<'v>>,
    spares: usize,
    shifts: bool,
    first_values: Vec<&'v [Line]>,
    steps: &'v [Step],
    /// For each instance, the guards of the steps that it takes part in, but for timeouts. Only fairness needs them.
    abilities: Vec<(&'v str, Vec<String>)>,
    claims: Vec<Claim>,
    /// In nanoseconds.
    tick: Nanoseconds,
    /// `None` if there is neither a clock nor a deadline.
    time: Option<Time<'v>>,
}

pub struct Promela {
    pub text: String,
    /// How many scalars a state has, apart from those of a claim.
    pub scalars: usize,
    /// Whether every step is a single `d_step`.
    pub is_determined: bool,
}

pub fn promela(subject: &Subject) -> Result<Promela, Refusal> {
    let tick = tick_of(std::slice::from_ref(subject)).max(1);
    let longest = subject.questions.iter().filter_map(|question| question.property.deadline()).max();
    if let Some(ticks @ TOO_MANY_TICKS..) = longest.map(|bound| bound / tick) {
        return Err(Refusal::Unsupported(format!(
            "Spin computes with 32 bits, and a deadline here is {ticks} ticks long; use rounder times"
        )));
    }
    let is_timed = subject.network.has_clocks() || longest.is_some();
    let ticked = ticked(subject.network, tick);
    let subject = &Subject { network: &ticked.network, questions: subject.questions.clone() };
    check_limits(subject, "Spin")?;
    let mut model = Model::new(subject, &ticked.ticks);
    let claims: Vec<Claim> = subject.questions.iter().map(|question| model.claim(question, tick)).collect();
    let (steps, first_values) = (model.steps()?, model.first_values());
    let mut abilities = Vec::new();
    if claims.iter().any(|claim| claim.turns > 0) {
        abilities = model.parts.iter().map(|part| (part.as_str(), Vec::new())).collect();
        for step in steps.iter().filter(|step| step.kind != Kind::Timeout) {
            step.shares.iter().for_each(|share| abilities[share.instance].1.push(step.guard.join(" && ")));
        }
    }
    let spares = model.components.iter().map(|component| component.spares).max().unwrap_or(0);
    let view = ModelView {
        mark: MARK,
        title: format!("{} ({})", comment(&model.network.name), origin(&model.network.span)),
        typedefs: model.data.typedefs(),
        components: &model.components,
        pops: model.buffers.values().collect(),
        globals: model.globals(),
        spares,
        shifts: model.buffers.values().any(|pop| !pop.shift.is_empty()),
        first_values: first_values.chunks(FIRST_VALUES_AT_ONCE).collect(),
        steps: &steps,
        abilities,
        claims,
        tick,
        time: is_timed.then(|| model.time(&steps)),
    };
    Ok(Promela {
        text: render(include_str!("../../../templates/promela/model.tera"), &view)?,
        scalars: width(subject.network) + spares,
        is_determined: steps.iter().all(Step::is_one_d_step)
            && view.time.is_none_or(|time| time.is_determined),
    })
}

impl<'m> Model<'m> {
    fn new(subject: &Subject<'m>, ticks: &[Tick]) -> Model<'m> {
        let network = subject.network;
        let mut data = Data::new(Dialect::Promela, "", subject);
        let components = network
            .templates
            .iter()
            .zip(ticks)
            .map(|(template, tick)| Component::new(template, tick, &mut data))
            .collect();
        let parts =
            network.instances.iter().map(|one| data.names.fresh(&format!("part_{}", one.name))).collect();
        let mut model =
            Model { network, data, components, parts, buffers: IndexMap::new(), queues: IndexMap::new() };
        for (id, link) in network.links.iter().enumerate().filter(|(_, link)| link.capacity > 0) {
            for direction in Direction::BOTH {
                let interface = network.interface_of(link);
                let Some(buffer) = Buffer::new(interface, direction, link.capacity) else { continue };
                let kind = model.buffers.get_index_of(&buffer).unwrap_or_else(|| {
                    let pop = model.pop(&buffer);
                    model.buffers.insert_full(buffer, pop).0
                });
                let receiver = network.endpoint_name(link.receiver(direction));
                let name = model.data.names.fresh(&format!("inbox_{receiver}"));
                model.queues.insert(queue_of(id, direction), (name, kind));
            }
        }
        model
    }

    fn pop(&mut self, buffer: &Buffer) -> Pop {
        self.data.define(&buffer.ty);
        let name = self.data.names.fresh(&format!("pop_{}", buffer.name));
        let mut writer = Writer::new(&self.data, Scope::default());
        let queue = writer.scope.add("queue", &buffer.ty);
        let position = writer.scope.add("place", &Type::index(buffer.capacity));
        buffer.shift(&mut writer, &queue, &position);
        let shift = std::mem::take(&mut writer.lines);
        buffer.shorten(&mut writer, &queue);
        Pop { name, is_long: is_long(&shift) || is_long(&writer.lines), shift, shorten: writer.lines }
    }

    pub fn component_of(&self, instance: InstanceId) -> &Component {
        &self.components[self.network.instances[instance].template]
    }

    pub fn scope_of(&self, instance: InstanceId) -> Scope {
        self.component_of(instance).scope(&self.parts[instance])
    }

    /// The variable of a queue that some message travels in, its layout, and the inline that pops it.
    pub fn queue(&self, queue: usize) -> (&str, &Buffer, &str) {
        let (name, kind) = &self.queues[&queue];
        let (buffer, pop) = self.buffers.get_index(*kind).expect("each queue has a layout");
        (name, buffer, &pop.name)
    }

    pub fn length_of_pop(&self, name: &str) -> usize {
        let pop = self.buffers.values().find(|pop| pop.name == name);
        pop.map_or(0, |pop| pop.shift.len() + pop.shorten.len())
    }

    fn globals(&self) -> Vec<Global<'_>> {
        let parts = self.network.instances.iter().enumerate().map(|(id, instance)| Global {
            ty: self.component_of(id).name.clone(),
            name: &self.parts[id],
            comment: format!("{} ({})", comment(&instance.name), origin(&instance.span)),
        });
        let queues = self.queues.iter().map(|(queue, (name, kind))| Global {
            ty: self.data.declare(name, &self.buffers.keys()[*kind].ty).ty,
            name,
            comment: origin(&self.network.links[queue / 2].span),
        });
        parts.chain(queues).collect()
    }

    /// The assignments that make the initial state out of zeros.
    fn first_values(&self) -> Vec<Line> {
        let mut writer = Writer::new(&self.data, Scope::default());
        let set = |writer: &mut Writer, name: &str, ty: &Type, value| {
            let places = scalars(&writer.scope.add(name, ty));
            for (place, value) in places.iter().zip(scalars(&Expr::constant(value, ty))) {
                if value.as_scalar() != Some(0) {
                    writer.copy(place, &value);
                }
            }
        };
        for (id, instance) in self.network.instances.iter().enumerate() {
            let [at, location] = [
                &format!("{}.at", self.parts[id]),
                &self.component_of(id).locations[instance.initial.location],
            ]
            .map(|text| writer.scope.add(text, &Type::Bool));
            writer.copy(&at, &location);
            let variables = self.network.template_of(id).variables.iter().zip(&instance.initial.values);
            for (name, (variable, value)) in self.scope_of(id).0.iter().zip(variables) {
                set(&mut writer, name, &variable.ty, value);
            }
        }
        let empty: Vec<_> = self.buffers.keys().map(|buffer| buffer.ty.first()).collect();
        for (name, kind) in self.queues.values() {
            set(&mut writer, name, &self.buffers.keys()[*kind].ty, &empty[*kind]);
        }
        writer.lines
    }
}
