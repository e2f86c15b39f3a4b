//! The methods with which a cyclic statechart takes its transitions. Each is written when it is first called for.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::super::action::Op;
use super::super::catalog::Catalog;
use super::super::expression::Printer;
use super::super::layout::mentions;
use super::super::names::{Scope, source};
use super::fields::Fields;
use crate::data::{Expr, ExprKind, Fault, Operator, VarId};
use crate::diagnostic::Span;
use crate::model::cyclic::{Chart, Manner, Motion, NodeId, NodeKind, Routine};
use crate::model::{ComponentId, Stmt, StmtKind};

#[derive(Serialize)]
pub struct Method {
    name: String,
    /// `cycle`, or `_` if it is not used.
    parameter: &'static str,
    body: String,
}

/// A transition that may be taken.
struct Candidate {
    priority: i64,
    condition: String,
    routine: Routine,
    span: Span,
}

pub struct Routines<'r> {
    pub catalog: &'r Catalog<'r>,
    pub component: ComponentId,
    pub chart: &'r Chart,
    pub fields: &'r Fields,
    /// What stands for each variable that is no local.
    pub lasting: FxHashMap<VarId, String>,
    /// The variant of each state.
    pub states: FxHashMap<NodeId, String>,
    pub names: Scope,
    pub methods: Vec<Method>,
    /// The code that stands for each routine.
    pub calls: FxHashMap<Routine, String>,
    /// By an output's position among the signals: the method that raises it.
    pub raisers: IndexMap<usize, String>,
}

fn joined(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Without the `<=` that the ranges make true, as those with which a loop over constants checks its counter.
fn settled(condition: &Expr) -> Expr {
    condition.rewrite(&mut |part| {
        let ExprKind::Binary(Operator::LessEqual, left, right) = part.kind() else { return None };
        (part.is_total() && left.ty().bounds()?.1 <= right.ty().bounds()?.0).then(|| Expr::bool(true))
    })
}

/// `match`, or `if` where only one arm does anything.
fn by_state(field: &str, arms: Vec<(String, String)>) -> String {
    match &Vec::from_iter(arms.into_iter().filter(|(_, code)| !code.is_empty()))[..] {
        [] => String::new(),
        [(value, code)] if value == "None" => format!("if self.{field}.is_none() {{\n{code}\n}}"),
        [(value, code)] => format!("if self.{field} == {value} {{\n{code}\n}}"),
        arms => {
            let arms: String = arms
                .iter()
                .map(|(value, code)| format!("{value} => {},\n", code.trim_end_matches(';')))
                .collect();
            format!("match self.{field} {{\n{arms}_ => {{}}\n}}")
        }
    }
}

impl Routines<'_> {
    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.catalog.types, &self.chart.variables, &self.lasting)
    }

    /// The statement that runs some code: the code itself if it is one short statement, or else a call.
    pub fn method(&mut self, wish: &str, body: String) -> String {
        if body.is_empty() || body.starts_with("self.") && !body.contains('\n') {
            return body;
        }
        let name = self.names.snake(wish);
        let call = format!("self.{name}(cycle)?;");
        self.methods.push(Method {
            name,
            parameter: if mentions(&body, "cycle") { "cycle" } else { "_" },
            body,
        });
        call
    }

    pub fn routine(&mut self, routine: Routine) -> String {
        if let Some(known) = self.calls.get(&routine) {
            return known.clone();
        }
        let (chart, deep) = (self.chart, |is_deep: bool| if is_deep { "deeply" } else { "" });
        let (node, region) = (|id: NodeId| &chart.nodes[id].name, |id: usize| &chart.regions[id].name);
        let (wish, span) = match routine {
            Routine::FirstStates => ("activate initial states".to_owned(), None),
            Routine::FirstEntry => ("enter initial states".to_owned(), None),
            Routine::Follow(id, manner) => {
                let one = &chart.transitions[id];
                (
                    format!("go from {} to {}", node(one.source), node(one.target)),
                    (manner == Manner::Firing).then_some(&one.span),
                )
            }
            Routine::BranchOut(id, _) => (format!("branch at {}", node(id)), None),
            Routine::Join(id, _) => (format!("join at {}", node(id)), Some(&chart.nodes[id].span)),
            Routine::Exit(id) => (format!("exit {}", node(id)), None),
            Routine::Entry(id) => (format!("enter {}", node(id)), None),
            Routine::RegionExit(id) => (format!("exit region {}", region(id)), None),
            Routine::RegionEntry(id) => (format!("enter region {}", region(id)), None),
            Routine::Activate(id, is_deep) => (format!("activate {} {}", node(id), deep(is_deep)), None),
            Routine::Restore(id, is_deep) => {
                (format!("restore {} {}", region(chart.nodes[id].region), deep(is_deep)), None)
            }
        };
        let firing = span.map(|span| format!("cycle.fire({});", source(span)));
        let body = joined(firing.into_iter().chain([self.motions(&chart.motions(routine))]));
        let call = self.method(&wish, body);
        self.calls.insert(routine, call.clone());
        call
    }

    fn motions(&mut self, motions: &[Motion]) -> String {
        joined(motions.iter().map(|motion| self.motion(motion)).collect::<Vec<_>>())
    }

    fn motion(&mut self, motion: &Motion) -> String {
        let (chart, fields) = (self.chart, self.fields);
        match motion {
            Motion::Call(routine) => self.routine(*routine),
            Motion::Pass(node, manner) => self.routine(Routine::BranchOut(*node, *manner)),
            Motion::Effect(id) => self.action(&chart.transitions[*id].effect),
            Motion::EntryAction(state) => self.action(&chart.nodes[*state].entry),
            Motion::ExitAction(state) => self.action(&chart.nodes[*state].exit),
            Motion::Set(state) => {
                let region = chart.nodes[*state].region;
                let forget = fields.memories[region].iter().map(|memory| format!("self.{memory} = None;"));
                joined(
                    forget
                        .chain([format!("self.{} = Some({});", fields.regions[region], self.states[state])]),
                )
            }
            Motion::Deactivate(regions) => joined(regions.iter().map(|region| {
                match (&fields.regions[*region], &fields.memories[*region]) {
                    (active, Some(memory)) => {
                        format!("self.{memory} = self.{active}.take().or(self.{memory});")
                    }
                    (active, None) => format!("self.{active} = None;"),
                }
            })),
            Motion::SideBySide(each) => {
                let each = each.iter().map(|motions| self.motions(motions)).collect();
                self.side_by_side(each)
            }
            Motion::ByActive(region, states) => by_state(&fields.regions[*region], self.arms(states)),
            Motion::ByMemory(region, states, first) => {
                let arms = [self.arms(states), vec![("None".to_owned(), self.routine(*first))]].concat();
                by_state(fields.memories[*region].as_ref().unwrap_or(&fields.regions[*region]), arms)
            }
            Motion::Select(node, manner) => {
                let candidates =
                    chart.nodes[*node].outgoing.iter().map(|id| self.candidate(*id, *manner)).collect();
                self.select(candidates).0
            }
        }
    }

    fn arms(&mut self, states: &[(NodeId, Routine)]) -> Vec<(String, String)> {
        states
            .iter()
            .map(|(state, routine)| (format!("Some({})", self.states[state]), self.routine(*routine)))
            .collect()
    }

    /// The code of some regions: in their order, or in any if the chart says so.
    pub fn side_by_side(&mut self, mut each: Vec<String>) -> String {
        each.retain(|code| !code.is_empty());
        if !self.chart.settings.is_unordered || each.len() < 2 {
            return joined(each);
        }
        let count = each.len();
        let arm = |(position, code): (usize, String)| {
            let pattern = if position + 1 < count { position.to_string() } else { "_".to_owned() };
            format!("{pattern} => {},", self.method("fork into region", code).trim_end_matches(';'))
        };
        format!(
            "for region in cycle.any_order({count})? {{\nmatch region {{\n{}\n}}\n}}",
            joined(each.into_iter().enumerate().map(arm))
        )
    }

    /// The position of a transition among those whose guards are read when the step starts, if it is one.
    pub fn early(&self, id: usize) -> Option<usize> {
        let is_early = |one: &crate::model::cyclic::Transition| {
            self.chart.settings.reads_guards_first && self.chart.nodes[one.source].kind == NodeKind::State
        };
        is_early(&self.chart.transitions[id])
            .then(|| self.chart.transitions[..id].iter().filter(|one| is_early(one)).count())
    }

    fn condition(&self, id: usize) -> String {
        self.early(id).map_or_else(
            || self.printer().expr(&self.chart.transitions[id].condition),
            |position| format!("self.guards[{position}]"),
        )
    }

    fn candidate(&self, id: usize, manner: Manner) -> Candidate {
        let one = &self.chart.transitions[id];
        Candidate {
            priority: one.priority,
            condition: self.condition(id),
            routine: Routine::Follow(id, manner),
            span: one.span.clone(),
        }
    }

    /// Code that takes any one of the enabled candidates with the highest priority, and then returns. It also tells
    /// whether one always is enabled, so that nothing may come after it.
    fn select(&mut self, mut candidates: Vec<Candidate>) -> (String, bool) {
        candidates.retain(|candidate| candidate.condition != "false");
        candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.priority));
        let mut lines = Vec::new();
        for equals in candidates.chunk_by(|a, b| a.priority == b.priority) {
            let mut calls: Vec<String> =
                equals.iter().map(|candidate| self.routine(candidate.routine)).collect();
            if let [only] = equals
                && only.condition == "true"
            {
                return (joined(lines.into_iter().chain(calls)), true);
            }
            for call in &mut calls {
                *call = call.strip_suffix("(cycle)?;").map_or_else(
                    || format!("{call}\nreturn Ok(());"),
                    |method| format!("return {method}(cycle);"),
                );
            }
            if let [only] = equals {
                lines.push(format!("if {} {{\n{}\n}}", only.condition, calls[0]));
                continue;
            }
            let offers: Vec<String> = equals
                .iter()
                .map(|one| format!("({}, rt::Source::new({}))", one.condition, source(&one.span)))
                .collect();
            lines.push(format!("match cycle.select(&[{}])? {{", offers.join(", ")));
            lines.extend(calls.iter().enumerate().map(|(position, call)| match call.contains('\n') {
                true => format!("Some({position}) => {{\n{call}\n}}"),
                false => format!("Some({position}) => {},", call.trim_end_matches(';')),
            }));
            lines.push("_ => {}\n}".to_owned());
        }
        (joined(lines), false)
    }

    /// At most one transition of each region's active state fires.
    pub fn step(&mut self, regions: &[usize]) -> String {
        let chart = self.chart;
        let one = |region: &usize| {
            let arms = chart
                .states(*region)
                .map(|state| (format!("Some({})", self.states[&state]), self.state_step(state)))
                .collect();
            self.method(
                &format!("step region {}", chart.regions[*region].name),
                by_state(&self.fields.regions[*region], arms),
            )
        };
        let each = regions.iter().map(one).collect();
        self.side_by_side(each)
    }

    fn state_step(&mut self, state: NodeId) -> String {
        let chart = self.chart;
        let own = chart.nodes[state]
            .outgoing
            .iter()
            .filter(|id| chart.nodes[chart.transitions[**id].target].kind != NodeKind::Join);
        let mut candidates: Vec<Candidate> = own.map(|id| self.candidate(*id, Manner::Firing)).collect();
        for (_, join) in chart.joins().filter(|(outermost, _)| *outermost == state) {
            let sources = chart.arriving(join).map(|one| format!("self.is_in({})", self.states[&one.source]));
            let guards = chart.nodes[join]
                .incoming
                .iter()
                .map(|id| self.condition(*id))
                .filter(|guard| guard != "true");
            let guards = guards.map(|guard| {
                if guard.contains(" || ") || guard.starts_with("if ") { format!("({guard})") } else { guard }
            });
            candidates.push(Candidate {
                priority: chart.arriving(join).map(|one| one.priority).max().unwrap_or(0),
                condition: sources.chain(guards).collect::<Vec<_>>().join(" && "),
                routine: Routine::Join(join, state),
                span: chart.nodes[join].span.clone(),
            });
        }
        let (own, is_sure) = self.select(candidates);
        let inner = if is_sure && !chart.settings.is_bottom_up {
            String::new()
        } else {
            self.step(&chart.nodes[state].regions)
        };
        let body = match chart.settings.is_bottom_up && !own.is_empty() && !inner.is_empty() {
            true => format!(
                "let fired = cycle.fired;\n{inner}\nif cycle.fired > fired {{\nreturn Ok(());\n}}\n{own}"
            ),
            false => joined([own, inner]),
        };
        self.method(&format!("step in {}", chart.nodes[state].name), body)
    }

    pub fn statements(&self, ops: &[Op]) -> String {
        self.printer().body(ops, &[]).code
    }

    fn action(&mut self, action: &[Stmt]) -> String {
        let ops = self.ops(action);
        self.statements(&ops)
    }

    fn ops(&mut self, action: &[Stmt]) -> Vec<Op> {
        let (chart, mut ops) = (self.chart, Vec::new());
        for Stmt { kind, span } in action {
            let op = match kind {
                StmtKind::Assign { target, value } => Op::Assign(target.clone(), value.clone()),
                StmtKind::Choose(id) => self.catalog.choice(
                    self.component,
                    (*id, &chart.variables[*id]),
                    "cycle",
                    "&cycle.instance",
                ),
                StmtKind::Assert(claim) => {
                    Op::If(claim.clone().not(), vec![Op::failure(&Fault::FalseAssertion, span)], Vec::new())
                }
                StmtKind::If { condition, then, otherwise } => {
                    Op::If(settled(condition), self.ops(then), self.ops(otherwise))
                }
                StmtKind::For { counter, values, body } => Op::For(*counter, values.clone(), self.ops(body)),
                StmtKind::Set { timer, .. } => Op::Line(
                    format!(
                        "self.{}.set(cycle, {});",
                        self.fields.timers[*timer], chart.timers[*timer].duration
                    ),
                    Vec::new(),
                ),
                StmtKind::Send(send) => {
                    let Some(position) = chart.signal(send.port, send.message, false) else { continue };
                    let (signal, names) = (&chart.signals[position], &mut self.names);
                    let stored = signal.values.iter().zip(&send.arguments);
                    ops.extend(stored.map(|(id, value)| {
                        Op::Assign(Expr::var(*id, &chart.variables[*id].ty), value.clone())
                    }));
                    let method = self.raisers.entry(position).or_insert_with(|| {
                        names.snake(&format!("raise {}", chart.variables[signal.flag].name))
                    });
                    Op::Line(format!("self.{method}();"), Vec::new())
                }
                StmtKind::Post(_) | StmtKind::GiveUp(_) | StmtKind::Reply(_) | StmtKind::Register { .. } => {
                    unreachable!("a cyclic statechart has no calls")
                }
            };
            ops.push(op);
        }
        ops
    }
}
