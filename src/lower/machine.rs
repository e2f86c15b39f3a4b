//! Lowers a state machine to a template.
//!
//! A transition runs to its end in several steps if it has several port events. So its statements are first
//! unrolled to [`Op`]s, with a new location before each port event, and then cut into one edge for each event.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::liveness;
use crate::data::{Expr, MessageKind, Port, VarId};
use crate::diagnostic::{Diagnostic, Span, grouped};
use crate::model::{self, Component, Machine, Send, Transition, rules};
use crate::network::{Edge, Element, Location, LocationId, Stmt, StmtKind, Template, Trigger};

/// The most statements in one template.
const MOST_STATEMENTS: usize = 1_000_000;

pub struct Lowered {
    pub template: Arc<Template>,
    /// The entry action of the initial state, up to its first port event. `None` if it has none.
    pub prologue: Option<Edge>,
    pub initial: LocationId,
}

enum Op {
    Plain(Stmt),
    If {
        condition: Expr,
        then: Vec<Op>,
        otherwise: Vec<Op>,
        span: Span,
    },
    /// The instance waits at `location` until the event can happen.
    Event {
        location: LocationId,
        trigger: Trigger,
        span: Span,
    },
}

/// Where the locations that are being made lie.
#[derive(Clone)]
struct Whereabouts {
    /// The state that they are named after.
    base: usize,
    /// The state that the instance counts as being in.
    state: Option<usize>,
    about: String,
}

struct Builder<'m> {
    machine: &'m Machine,
    ports: &'m [Port],
    locations: Vec<Location>,
    /// For each state, how many locations are named after it.
    numbered: Vec<usize>,
    /// The values of the counters of the loops that are being unrolled.
    counters: FxHashMap<VarId, Expr>,
    statements: usize,
}

type Built<T> = Result<T, Diagnostic>;

pub fn lower(component: &Component, machine: &Machine) -> Built<Lowered> {
    let at_rest = |(position, state): (usize, &model::State)| Location {
        name: state.name.clone(),
        about: format!("in {}", state.name),
        state: Some(position),
        is_final: state.is_final,
        keeps: Vec::new(),
        edges: Vec::new(),
        span: state.span.clone(),
    };
    let mut builder = Builder {
        machine,
        ports: &component.ports,
        locations: machine.states.iter().enumerate().map(at_rest).collect(),
        numbered: vec![0; machine.states.len()],
        counters: FxHashMap::default(),
        statements: 0,
    };
    let entries = (0..machine.states.len()).map(|state| builder.entry(state)).collect::<Built<Vec<_>>>()?;
    for (source, state) in machine.states.iter().enumerate() {
        for transition in &state.transitions {
            builder.transition(source, transition, &entries)?;
        }
    }
    let start = &machine.states[machine.initial];
    let prologue = (!start.entry.is_empty())
        .then(|| builder.edge(Trigger::Internal, &[&entries[machine.initial]], &start.span));
    let prologue = prologue.transpose()?;
    let mut initial = machine.initial;
    if let Some(prologue) = prologue.as_ref().filter(|prologue| may_branch_or_fail(&prologue.action)) {
        let about = format!("about to enter {}", start.name);
        initial = builder.location(&Whereabouts { base: machine.initial, state: None, about }, &start.span);
        builder.locations[initial].edges.push(prologue.clone());
    }
    let mut template = Template {
        name: component.name.clone(),
        span: component.span.clone(),
        ports: component.ports.clone(),
        variables: machine.variables.clone(),
        states: machine.states.iter().map(|state| state.name.clone()).collect(),
        locations: builder.locations,
    };
    liveness::mark_kept(&mut template);
    Ok(Lowered { template: Arc::new(template), prologue, initial })
}

fn may_branch_or_fail(action: &[Stmt]) -> bool {
    let mut found = false;
    Stmt::walk(action, &mut |stmt| {
        found |= match &stmt.kind {
            StmtKind::Choose(_) | StmtKind::Fail => true,
            StmtKind::Assign { target, value } => !target.is_total() || !value.fits(target.ty()).is_true(),
            StmtKind::If { condition, .. } => !condition.is_total(),
            StmtKind::Goto(_) => false,
        };
    });
    found
}

fn plain(kind: StmtKind, span: &Span) -> Op {
    Op::Plain(Stmt { kind, span: span.clone() })
}

impl Builder<'_> {
    fn spend(&mut self, span: &Span) -> Built<()> {
        self.statements += 1;
        if self.statements <= MOST_STATEMENTS {
            return Ok(());
        }
        Err(Diagnostic::error("this state machine unrolls to too much")
            .at(span, format!("this passes the limit of {} statements", grouped(MOST_STATEMENTS as u64)))
            .help("make its loops shorter"))
    }

    fn location(&mut self, at: &Whereabouts, span: &Span) -> LocationId {
        self.numbered[at.base] += 1;
        self.locations.push(Location {
            name: format!("{}_{}", self.machine.states[at.base].name, self.numbered[at.base]),
            about: at.about.clone(),
            state: at.state,
            is_final: false,
            keeps: Vec::new(),
            edges: Vec::new(),
            span: span.clone(),
        });
        self.locations.len() - 1
    }

    fn event(&mut self, trigger: Trigger, at: &Whereabouts, span: &Span) -> Op {
        Op::Event { location: self.location(at, span), trigger, span: span.clone() }
    }

    /// The entry action of a state and the arrival in it. All transitions to the state share its locations.
    fn entry(&mut self, position: usize) -> Built<Vec<Op>> {
        let state = &self.machine.states[position];
        let at =
            Whereabouts { base: position, state: Some(position), about: format!("entering {}", state.name) };
        let mut ops = self.unroll(&state.entry, None, &at)?;
        ops.push(plain(StmtKind::Goto(position), &state.span));
        self.cut(&ops, &[])?;
        Ok(ops)
    }

    fn transition(&mut self, source: usize, transition: &Transition, entries: &[Vec<Op>]) -> Built<()> {
        let (states, span) = (&self.machine.states, &transition.span);
        let inside = |about: &str| Whereabouts {
            base: source,
            state: Some(source),
            about: format!("{about} {}", states[source].name),
        };
        let during = match transition.target {
            Some(target) => {
                let about = format!("between {} and {}", states[source].name, states[target].name);
                Whereabouts { base: source, state: None, about }
            }
            None => inside("in"),
        };
        let guard = transition.guard.as_ref().map_or(Expr::bool(true), |(guard, _)| guard.clone());
        let (mut ops, mut leaving) = (Vec::new(), inside("leaving"));
        let (guard, trigger) = match &transition.trigger {
            model::Trigger::When => (guard, Trigger::Internal),
            model::Trigger::Send(send, place) => {
                ops.extend(self.await_reply(send, &during, span));
                if !ops.is_empty() {
                    leaving = during.clone();
                }
                if let (Some(target), Some(result)) = (place.clone(), send.result) {
                    ops.push(plain(StmtKind::Assign { target, value: self.var(result) }, span));
                }
                (guard, self.sending(send))
            }
            model::Trigger::Receive { port, index, element, message, binders } => {
                if let (Some(index), Some(element)) = (index, element) {
                    // The reply must go to the caller, even if the effect changes what the index reads.
                    if index.as_scalar().is_none() && self.is_call(transition) {
                        ops.push(plain(
                            StmtKind::Assign { target: self.var(*element), value: index.clone() },
                            span,
                        ));
                    }
                }
                let listens =
                    index.clone().map(Element::At).or(element.map(Element::Any)).unwrap_or(Element::Only);
                let bound = |id: &VarId| binders.contains(id) || *element == Some(*id);
                // What can be read before a message is there, with no risk of a fault, is the edge's guard.
                let mut early = guard.conjuncts();
                let late = early.iter().position(|part| !part.is_total() || part.reads().iter().any(bound));
                let filter = Expr::all(early.split_off(late.unwrap_or(early.len())));
                (
                    Expr::all(early),
                    Trigger::Receive {
                        port: *port,
                        element: listens,
                        message: *message,
                        binders: binders.clone(),
                        filter,
                    },
                )
            }
        };
        if transition.target.is_some() {
            ops.extend(self.unroll(&states[source].exit, None, &leaving)?);
        }
        ops.extend(self.unroll(&transition.effect, Some(transition), &during)?);
        if self.is_call(transition)
            && !rules::replies(&transition.effect)
            && self.replies_without_value(transition)
        {
            let reply = self.reply(transition, None);
            ops.push(self.event(reply, &during, span));
        }
        let stay = [plain(StmtKind::Goto(source), span)];
        let arrival = transition.target.map_or(&stay[..], |target| &entries[target]);
        let condition = transition.guard.as_ref().map(|(_, span)| span.clone());
        let edge = Edge { guard, condition, ..self.edge(trigger, &[&ops, arrival], span)? };
        self.locations[source].edges.push(edge);
        self.cut(&ops, &[arrival])
    }

    fn is_call(&self, transition: &Transition) -> bool {
        matches!(transition.trigger, model::Trigger::Receive { port, message, .. }
            if self.ports[port].interface.messages[message].kind == MessageKind::Request)
    }

    fn replies_without_value(&self, transition: &Transition) -> bool {
        matches!(transition.trigger, model::Trigger::Receive { port, message, .. }
            if self.ports[port].interface.messages[message + 1].parameters.is_empty())
    }

    fn reply(&self, transition: &Transition, value: Option<Expr>) -> Trigger {
        let model::Trigger::Receive { port, index, element, message, .. } = &transition.trigger else {
            unreachable!("the rules allow a reply only to a call")
        };
        let index =
            index.clone().filter(|index| index.as_scalar().is_some()).or(element.map(|id| self.var(id)));
        Trigger::Send { port: *port, index, message: message + 1, arguments: value.into_iter().collect() }
    }

    fn var(&self, id: VarId) -> Expr {
        Expr::var(id, &self.machine.variables[id].ty)
    }

    fn expr(&self, expr: &Expr) -> Expr {
        if self.counters.is_empty() {
            expr.clone()
        } else {
            expr.substitute(&|id| self.counters.get(&id).cloned())
        }
    }

    fn sending(&self, send: &Send) -> Trigger {
        let index = send.index.as_ref().map(|index| self.expr(index));
        let arguments = send.arguments.iter().map(|argument| self.expr(argument)).collect();
        Trigger::Send { port: send.port, index, message: send.message, arguments }
    }

    /// The wait for the reply, if `send` is a call.
    fn await_reply(&mut self, send: &Send, at: &Whereabouts, span: &Span) -> Option<Op> {
        (self.ports[send.port].interface.messages[send.message].kind == MessageKind::Request).then(|| {
            let element = send.index.as_ref().map_or(Element::Only, |index| Element::At(self.expr(index)));
            let binders = send.result.into_iter().collect();
            let filter = Expr::bool(true);
            self.event(
                Trigger::Receive { port: send.port, element, message: send.message + 1, binders, filter },
                at,
                span,
            )
        })
    }

    fn unroll(
        &mut self,
        block: &[model::Stmt],
        serving: Option<&Transition>,
        at: &Whereabouts,
    ) -> Built<Vec<Op>> {
        let mut ops = Vec::new();
        for model::Stmt { kind, span } in block {
            self.spend(span)?;
            match kind {
                model::StmtKind::Assign { target, value } => {
                    ops.push(plain(
                        StmtKind::Assign { target: self.expr(target), value: self.expr(value) },
                        span,
                    ));
                }
                model::StmtKind::Choose(id) => ops.push(plain(StmtKind::Choose(*id), span)),
                model::StmtKind::Assert(condition) => match self.expr(condition).not() {
                    condition if condition.is_false() => {}
                    condition if condition.is_true() => ops.push(plain(StmtKind::Fail, span)),
                    condition => {
                        ops.push(Op::If {
                            condition,
                            then: vec![plain(StmtKind::Fail, span)],
                            otherwise: Vec::new(),
                            span: span.clone(),
                        });
                    }
                },
                model::StmtKind::If { condition, then, otherwise } => match self.expr(condition) {
                    condition if condition.is_true() => ops.extend(self.unroll(then, serving, at)?),
                    condition if condition.is_false() => ops.extend(self.unroll(otherwise, serving, at)?),
                    condition => {
                        let (then, otherwise) =
                            (self.unroll(then, serving, at)?, self.unroll(otherwise, serving, at)?);
                        ops.push(Op::If { condition, then, otherwise, span: span.clone() });
                    }
                },
                model::StmtKind::For { counter, values, body } => {
                    for value in values {
                        self.spend(span)?;
                        self.counters
                            .insert(*counter, Expr::constant(value, &self.machine.variables[*counter].ty));
                        ops.extend(self.unroll(body, serving, at)?);
                    }
                    self.counters.remove(counter);
                }
                model::StmtKind::Send(send) => {
                    ops.push(self.event(self.sending(send), at, span));
                    ops.extend(self.await_reply(send, at, span));
                }
                model::StmtKind::Reply(value) => {
                    let value = value.as_ref().map(|value| self.expr(value));
                    let reply = serving.map(|transition| self.reply(transition, value));
                    ops.extend(reply.map(|reply| self.event(reply, at, span)));
                }
            }
        }
        Ok(ops)
    }

    /// Gives the location of each event in `ops` its edge. `then` is what runs after `ops`, in order.
    fn cut(&mut self, ops: &[Op], then: &[&[Op]]) -> Built<()> {
        for (position, op) in ops.iter().enumerate() {
            let rest = || [&[&ops[position + 1..]], then].concat();
            match op {
                Op::Plain(_) => {}
                Op::If { then, otherwise, .. } => {
                    [then, otherwise].into_iter().try_for_each(|branch| self.cut(branch, &rest()))?
                }
                Op::Event { location, trigger, span } => {
                    let edge = self.edge(trigger.clone(), &rest(), span)?;
                    self.locations[*location].edges.push(edge);
                }
            }
        }
        Ok(())
    }

    fn edge(&mut self, trigger: Trigger, rest: &[&[Op]], span: &Span) -> Built<Edge> {
        let action = self.action(&mut rest.iter().copied().flatten())?;
        Ok(Edge { guard: Expr::bool(true), trigger, action, span: span.clone(), condition: None })
    }

    /// The statements up to the next port event on each path.
    fn action(&mut self, ops: &mut dyn Iterator<Item = &Op>) -> Built<Vec<Stmt>> {
        let mut action = Vec::new();
        for op in ops {
            let stmt = match op {
                Op::Plain(stmt) => stmt.clone(),
                Op::Event { location, span, .. } => {
                    Stmt { kind: StmtKind::Goto(*location), span: span.clone() }
                }
                Op::If { condition, then, otherwise, span } => {
                    let (then, otherwise) =
                        (self.action(&mut then.iter())?, self.action(&mut otherwise.iter())?);
                    Stmt {
                        kind: StmtKind::If { condition: condition.clone(), then, otherwise },
                        span: span.clone(),
                    }
                }
            };
            self.spend(&stmt.span)?;
            let ends = Stmt::always_ends(std::slice::from_ref(&stmt));
            action.push(stmt);
            if ends {
                break;
            }
        }
        Ok(action)
    }
}
