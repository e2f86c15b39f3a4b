//! Finds a few runs that together meet every goal that can be met.
//!
//! The checker gets a network in which meeting a new goal is a run-time error. Its counterexample starts a run, which is
//! then taken on to the goals nearby. When it finds none, the goals that are left are unreachable.

#[cfg(test)]
mod twin;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::builtin::threads;
use super::{Options, Simulation};
use crate::budget::Stop;
use crate::checker::{self, Inquest};
use crate::data::{Expr, Fault, Type};
use crate::diagnostic::Span;
use crate::lower::Program;
use crate::model::Model;
use crate::model::marks::Goal;
use crate::network::{Move, Network, Property, Question, Run, Step, Stmt, StmtKind, Template};

/// How far a run looks for its next goal: the steps ahead, and the steps that it may try in all.
const SIGHT: (usize, usize) = (24, 20_000);

type Goals = BTreeSet<usize>;

pub struct Covering {
    /// None can be left out without losing a goal.
    pub runs: Vec<Run>,
    /// How many goals there are.
    pub goals: usize,
    /// Those that no run meets, each with its component's name before it.
    pub missed: Vec<(String, Span)>,
    /// Why it is not known whether they can be met.
    pub obstacle: Option<String>,
}

struct Coverer<'c> {
    network: &'c Network,
    /// In a cyclic component, a final location is where an assumption was broken.
    is_cyclic: bool,
    /// For each template: its marks, with their goals.
    marks: Vec<Vec<(usize, usize)>>,
    met: Goals,
}

/// For the subject of the check at a position. The model has been marked with the `goals`.
pub fn cover(
    model: &Model,
    goals: &[Goal],
    program: &Program,
    position: usize,
    options: &Options,
) -> Covering {
    let (task, is_inside) =
        (&program.tasks[position], model.inside(model.checks[position].subject.component));
    let wanted: &Goals = &(0..goals.len()).filter(|goal| is_inside[goals[*goal].component]).collect();
    let network = &program.networks[task.network];
    let marks = |template: &Arc<Template>| {
        template
            .variables
            .iter()
            .enumerate()
            .filter_map(|(id, variable)| Some((id, variable.goal()?)))
            .collect()
    };
    let marks = network.templates.iter().map(marks).collect();
    let mut coverer = Coverer { network, is_cyclic: task.cycles.is_some(), marks, met: Goals::new() };
    let (mut found, mut next) = (Vec::new(), Ok(Some(Simulation::new(network))));
    while let Ok(Some(mut simulation)) = next {
        let extended = coverer.extend(&mut simulation, wanted, options);
        found.push((simulation.run().clone(), coverer.met_in(&simulation)));
        next = match extended {
            Ok(()) if coverer.met.is_superset(wanted) => Ok(None),
            Ok(()) => coverer.seek(options),
            Err(stop) => Err(stop.to_string()),
        };
    }
    for position in 0..found.len() {
        let own = std::mem::take(&mut found[position].1);
        if own.iter().any(|goal| found.iter().all(|(_, other)| !other.contains(goal))) {
            found[position].1 = own;
        }
    }
    let runs = found.into_iter().filter(|(_, goals)| !goals.is_empty()).map(|(run, _)| run).collect();
    let missed = wanted.difference(&coverer.met).map(|goal| &goals[*goal]);
    let missed = missed
        .map(|goal| (format!("{}: {}", model.components[goal.component].name, goal.text), goal.span.clone()));
    Covering { runs, goals: wanted.len(), missed: missed.collect(), obstacle: next.err() }
}

impl<'c> Coverer<'c> {
    fn marks_of(&self, instance: usize) -> &[(usize, usize)] {
        &self.marks[self.network.instances[instance].template]
    }

    fn met_in(&self, simulation: &Simulation) -> Goals {
        let locals = simulation.state().locals.iter().enumerate();
        let set = locals.flat_map(|(instance, local)| {
            self.marks_of(instance).iter().filter(|(id, _)| local.values[*id].scalar() == 1)
        });
        set.map(|(_, goal)| *goal).collect()
    }

    /// Whether a test may take the step.
    fn is_sound(&self, step: &Step) -> bool {
        let is_void = |one: &Move, location: usize| {
            self.is_cyclic && self.network.template_of(one.instance).locations[location].is_final
        };
        step.moves().all(|one| one.outcome.result.as_ref().is_ok_and(|local| !is_void(one, local.location)))
    }

    /// How many new goals it meets.
    fn gain(&self, step: &Step) -> usize {
        let gain = |one: &Move| {
            let is_set =
                |id: usize| one.outcome.result.as_ref().is_ok_and(|local| local.values[id].scalar() == 1);
            self.marks_of(one.instance)
                .iter()
                .filter(|(id, goal)| is_set(*id) && !self.met.contains(goal))
                .count()
        };
        if self.is_sound(step) { step.moves().map(gain).sum() } else { 0 }
    }

    /// Takes the run on for as long as there is a new goal in sight.
    fn extend(&mut self, simulation: &mut Simulation, wanted: &Goals, options: &Options) -> Result<(), Stop> {
        let limits = options.limits();
        let budget = limits.start();
        loop {
            self.met.extend(self.met_in(simulation));
            let (mut fuel, mut has_moved) = (SIGHT.1, false);
            for depth in (1..=SIGHT.0).filter(|_| !self.met.is_superset(wanted)) {
                budget.check(0)?;
                has_moved = self.look(simulation, depth, &mut FxHashSet::default(), &mut fuel)?;
                if has_moved {
                    break;
                }
            }
            if !has_moved {
                return Ok(());
            }
        }
    }

    /// Goes to a new goal within some steps, or else stays.
    fn look(
        &self,
        simulation: &mut Simulation,
        depth: usize,
        seen: &mut FxHashSet<Box<[u8]>>,
        fuel: &mut usize,
    ) -> Result<bool, Stop> {
        if depth == 0 || *fuel == 0 || !seen.insert(simulation.state().key()) {
            return Ok(false);
        }
        let mut choices = simulation.options()?;
        *fuel = fuel.saturating_sub(choices.len());
        choices.sort_by_cached_key(|choice| std::cmp::Reverse(self.gain(&choice.step)));
        for choice in choices.into_iter().filter(|choice| self.is_sound(&choice.step)) {
            let is_new = self.gain(&choice.step) > 0;
            simulation.take(choice);
            if is_new || self.look(simulation, depth - 1, seen, fuel)? {
                return Ok(true);
            }
            simulation.undo();
        }
        Ok(false)
    }

    /// The action without the marks of goals that are met, and with a fault at its end if it has set another.
    fn trapped(&self, template: &Template, action: &[Stmt], is_new: &Expr) -> Vec<Stmt> {
        let one = |stmt: &Stmt| {
            let at = |kind| Stmt { kind, span: stmt.span.clone() };
            match &stmt.kind {
                StmtKind::Assign { target, .. }
                    if target
                        .root()
                        .and_then(|id| template.variables[id].goal())
                        .is_some_and(|goal| self.met.contains(&goal)) =>
                {
                    Vec::new()
                }
                StmtKind::If { condition, then, otherwise } => {
                    let [then, otherwise] =
                        [then, otherwise].map(|branch| self.trapped(template, branch, is_new));
                    vec![at(StmtKind::If { condition: condition.clone(), then, otherwise })]
                }
                StmtKind::Goto(location)
                    if !(is_new.is_false() || self.is_cyclic && template.locations[*location].is_final) =>
                {
                    let then = vec![at(StmtKind::Fail(Fault::Departure))];
                    vec![
                        at(StmtKind::If { condition: is_new.clone(), then, otherwise: Vec::new() }),
                        stmt.clone(),
                    ]
                }
                _ => vec![stmt.clone()],
            }
        };
        action.iter().flat_map(one).collect()
    }

    fn with_traps(&self) -> Network {
        let template = |original: &Arc<Template>| {
            let mut template = Template::clone(original);
            for edge in template.locations.iter_mut().flat_map(|location| &mut location.edges) {
                let mut set = BTreeSet::new();
                Stmt::walk(&edge.action, &mut |stmt| {
                    if let StmtKind::Assign { target, .. } = &stmt.kind {
                        set.extend(target.root());
                    }
                });
                set.retain(|id| original.variables[*id].goal().is_some_and(|goal| !self.met.contains(&goal)));
                edge.action = self.trapped(
                    original,
                    &edge.action,
                    &Expr::any(set.into_iter().map(|id| Expr::var(id, &Type::Bool))),
                );
            }
            Arc::new(template)
        };
        Network { templates: self.network.templates.iter().map(template).collect(), ..self.network.clone() }
    }

    /// A run to a new goal, if there is any.
    fn seek(&self, options: &Options) -> Result<Option<Simulation<'c>>, String> {
        let (network, limits) = (self.with_traps(), options.limits());
        let (name, text, observations, scenario) = Default::default();
        let question = Question {
            name,
            text,
            property: Property::NoFault,
            observations,
            scenario,
            span: network.span.clone(),
        };
        let mut inquest = Inquest::new(&network, vec![&question], options.exhaustive, threads(options));
        match inquest.decide(0, &limits.start()).map(|decision| &decision.verdict) {
            Some(checker::Verdict::Holds) => Ok(None),
            Some(checker::Verdict::Violation(run)) => self.retrace(run).map(Some),
            Some(checker::Verdict::Stopped(stop)) => Err(stop.to_string()),
            _ => Err("the search gave no run, which is a fault in Tenon".to_owned()),
        }
    }

    /// Takes a run of the network with traps in the network itself.
    fn retrace(&self, run: &Run) -> Result<Simulation<'c>, String> {
        let mut simulation = Simulation::new(self.network);
        let is_like = |a: &Move, b: &Move| {
            let (Ok(own), Ok(other), true) = (&a.outcome.result, &b.outcome.result, a.instance == b.instance)
            else {
                return false;
            };
            let mut unmarked = own.clone();
            self.marks_of(a.instance)
                .iter()
                .for_each(|(id, _)| unmarked.values[*id] = other.values[*id].clone());
            (a.edge, &a.event, a.outcome.resets, &unmarked) == (b.edge, &b.event, b.outcome.resets, other)
        };
        for (position, wanted) in run.steps.iter().enumerate() {
            simulation.wait(run.delay(position))?;
            let fits = |step: &Step| match wanted.failure() {
                Some(_) => self.gain(step) > 0,
                None => {
                    step.kind == wanted.kind && step.moves().zip(wanted.moves()).all(|(a, b)| is_like(a, b))
                }
            };
            let choices = simulation.options().map_err(|stop| stop.to_string())?;
            let choice = choices.into_iter().find(|choice| choice.delay == 0 && fits(&choice.step));
            simulation.take(choice.ok_or_else(|| match wanted.failure() {
                Some((_, failure)) => {
                    format!("a run meets an error first: {} ({})", failure.fault, failure.span)
                }
                None => "a run does not replay, which is a fault in Tenon".to_owned(),
            })?);
        }
        Ok(simulation)
    }
}
