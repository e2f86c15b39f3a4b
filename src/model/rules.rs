//! Well-formedness: the rules that hold whichever notation a model came from.
//!
//! They follow section 3.2 of Falcão's thesis. Rules about names and types belong to each reader.

use rustc_hash::FxHashMap;

use super::{
    Assembly, Attachment, Body, Component, Connection, Machine, Stmt, StmtKind, Transition, Trigger,
};
use crate::data::{Direction, MessageKind, Port, port_at};
use crate::diagnostic::{Diagnostic, Diagnostics, Span};

/// Checks one component, whose parts are among `known`.
pub fn check(component: &Component, known: &[Component], report: &mut Diagnostics) {
    match &component.body {
        Body::Machine(machine) => check_machine(component, machine, report),
        Body::Assembly(assembly) => Wiring { component, assembly, known }.check(report),
    }
}

fn check_machine(component: &Component, machine: &Machine, report: &mut Diagnostics) {
    for state in &machine.states {
        if let (true, Some(transition)) = (state.is_final, state.transitions.first()) {
            report.push(
                Diagnostic::error(format!("the final state `{}` has a transition", state.name))
                    .at(&transition.span, "an instance that has finished does nothing more")
                    .help("remove the transition, or the word `final`"),
            );
        }
        for action in [&state.entry, &state.exit] {
            refuse_replies(action, "an entry or exit action answers no call", report);
        }
        for transition in &state.transitions {
            check_replies(&component.ports, transition, report);
        }
    }
    if machine.states.iter().all(|state| state.transitions.is_empty())
        && !machine.states[machine.initial].is_final
    {
        report.push(
            Diagnostic::warning(format!("`{}` has no transition", component.name))
                .at(&component.span, "its instances can never move")
                .help("add an `on`, `send` or `when` to a state"),
        );
    }
}

fn first_reply(block: &[Stmt]) -> Option<&Span> {
    block.iter().find_map(|stmt| match &stmt.kind {
        StmtKind::Reply(_) => Some(&stmt.span),
        StmtKind::If { then, otherwise, .. } => first_reply(then).or_else(|| first_reply(otherwise)),
        StmtKind::For { body, .. } => first_reply(body),
        StmtKind::Assign { .. } | StmtKind::Choose(_) | StmtKind::Assert(_) | StmtKind::Send(_) => None,
    })
}

/// Whether the block holds a `reply` anywhere.
pub fn replies(block: &[Stmt]) -> bool {
    first_reply(block).is_some()
}

fn refuse_replies(block: &[Stmt], why: &str, report: &mut Diagnostics) {
    if let Some(span) = first_reply(block) {
        let hint = "reply once, in the effect of a transition that receives an operation";
        report.push(Diagnostic::error("`reply` cannot stand here").at(span, why).help(hint));
    }
}

/// A call gets exactly one reply on every path.
fn check_replies(ports: &[Port], transition: &Transition, report: &mut Diagnostics) {
    let reply = match &transition.trigger {
        Trigger::Receive { port, message, .. } => {
            ports[*port].interface.messages.get(message + 1).filter(|next| next.kind == MessageKind::Reply)
        }
        Trigger::When | Trigger::Send(..) => None,
    };
    let Some(reply) = reply else {
        return refuse_replies(&transition.effect, "this transition is not triggered by a call", report);
    };
    let replies_by_itself = reply.parameters.is_empty() && !replies(&transition.effect);
    if !replies_by_itself && !always_replies(&transition.effect, None, report) {
        report.push(
            Diagnostic::error(format!("the call of `{}` is not answered on every path", reply.name))
                .at(&transition.span, "the caller would wait for ever")
                .help("give each branch of the effect a `reply`"),
        );
    }
}

/// Whether every path through the block replies or fails. `earlier` is a reply that may have come before it.
fn always_replies<'s>(block: &'s [Stmt], mut earlier: Option<&'s Span>, report: &mut Diagnostics) -> bool {
    let mut always = false;
    for stmt in block {
        match &stmt.kind {
            StmtKind::Reply(_) => {
                if let Some(earlier) = earlier {
                    report.push(
                        Diagnostic::error("a call is answered twice")
                            .at(&stmt.span, "the second reply")
                            .at(earlier, "the first")
                            .help("`reply` does not end the effect; use `else`"),
                    );
                }
                always = true;
            }
            StmtKind::If { then, otherwise, .. } => {
                always |= always_replies(then, earlier, report) & always_replies(otherwise, earlier, report);
            }
            StmtKind::For { body, .. } => {
                refuse_replies(body, "a loop could answer the call twice, or never", report);
                always |= replies(body);
            }
            StmtKind::Assert(condition) => always |= condition.is_false(),
            StmtKind::Assign { .. } | StmtKind::Choose(_) | StmtKind::Send(_) => {}
        }
        earlier = earlier.or_else(|| first_reply(std::slice::from_ref(stmt)));
    }
    always
}

struct Wiring<'m> {
    component: &'m Component,
    assembly: &'m Assembly,
    known: &'m [Component],
}

impl Wiring<'_> {
    fn ports(&self, part: Option<usize>) -> &[Port] {
        &part.map_or(self.component, |part| &self.known[self.assembly.parts[part].usage.component]).ports
    }

    fn name(&self, part: Option<usize>, slot: usize) -> String {
        let port = port_at(self.ports(part), slot).slot_name(slot);
        part.map_or(port.clone(), |part| format!("{}.{port}", self.assembly.parts[part].name))
    }

    fn check(&self, report: &mut Diagnostics) {
        let mut taken: FxHashMap<(Option<usize>, usize), &Attachment> = FxHashMap::default();
        for connection in &self.assembly.connections {
            if let Some(error) = self.mismatch(connection) {
                report.push(error);
            }
            for end in &connection.ends {
                if let Some(first) = taken.insert((end.part, end.slot), end) {
                    report.push(
                        Diagnostic::error(format!(
                            "the port `{}` is connected twice",
                            self.name(end.part, end.slot)
                        ))
                        .at(&end.span, "connected again here")
                        .at(&first.span, "first connected here")
                        .help("a port takes one connection; use a port array, with an element for each"),
                    );
                }
            }
        }
        let mut last_warned = None;
        for part in std::iter::once(None).chain((0..self.assembly.parts.len()).map(Some)) {
            let mut slots = 0..Port::slot_count(self.ports(part));
            let Some(slot) = slots.find(|slot| !taken.contains_key(&(part, *slot))) else { continue };
            let span =
                part.map_or(&port_at(self.ports(part), slot).span, |part| &self.assembly.parts[part].span);
            if last_warned.replace(span) != Some(span) {
                report.push(
                    Diagnostic::warning(format!("the port `{}` is not connected", self.name(part, slot)))
                        .at(span, "nothing is ever sent or received on it")
                        .help("connect it to a part, or relay it between a part and the enclosing component"),
                );
            }
        }
    }

    fn mismatch(&self, connection: &Connection) -> Option<Diagnostic> {
        let [a, b] = &connection.ends;
        let [port_a, port_b] = [a, b].map(|end| port_at(self.ports(end.part), end.slot));
        let role = |port: &Port| {
            let verb = if port.inward == Direction::ToProvider { "provides" } else { "requires" };
            format!("{verb} `{}`", port.interface.name)
        };
        let error = |message: &str, hint: &str| {
            Some(Diagnostic::error(message).at(&a.span, role(port_a)).at(&b.span, role(port_b)).help(hint))
        };
        let is_relay = a.part.is_none() || b.part.is_none();
        if a.part.is_none() && b.part.is_none() {
            error("both ports are the component's own", "one side must be a part's port, as in `part.port`")
        } else if port_a.interface.name != port_b.interface.name {
            error("the ports have different interfaces", "connect ports of the same interface")
        } else if is_relay && port_a.inward != port_b.inward {
            error("a relay joins ports of the same role", "make both `provides`, or both `requires`")
        } else if !is_relay && port_a.inward == port_b.inward {
            error(
                "a connection joins ports of opposite roles",
                "one must `provides` and the other `requires`",
            )
        } else if is_relay && connection.capacity.is_some() {
            let hint = "put `buffer` or `rendezvous` on the connection outside this component";
            Some(
                Diagnostic::error("a relay has no buffer").at(&connection.span, "this is a relay").help(hint),
            )
        } else {
            None
        }
    }
}
