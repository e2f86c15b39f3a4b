//! One breadth-first exploration that answers all questions about a network.

use super::conclude::Coverage;
use super::graph::{Arc, Graph, Label, Path};
use super::space::Space;
use super::store::Store;
use super::tables::FAULT;
use super::time::{Clocked, Cover};
use super::{Finish, System, Timing};
use crate::budget::{Budget, Stop};
use crate::data::Fault;
use crate::network::{InstanceId, Network, Property, Question, Run, Truth};

#[derive(Debug)]
pub enum Verdict {
    Holds,
    /// `can reach` holds, by this run.
    Witness(Run),
    /// For a scenario that cannot be followed, the run that gets furthest.
    Violation(Run),
    /// `can reach` fails, which no single run can show.
    Unreachable,
    Stopped(Stop),
    /// The plain interpreter cannot follow the path that was found, which is a fault in Tenon.
    Inconsistent,
}

#[derive(Debug)]
pub struct Decision {
    pub verdict: Verdict,
    /// What had been seen when the verdict fell.
    pub states: u64,
    pub transitions: u64,
    /// Every run of up to this many steps was covered.
    pub depth: usize,
}

/// What is known about one question so far.
#[derive(Default)]
pub(super) struct Inquiry {
    decision: Option<Decision>,
    pub witness: Option<u32>,
    /// For a scenario: how far it has got at best, and the first state in which it did.
    pub furthest: Option<(usize, u32)>,
    /// For each state, if the question is about whole runs.
    pub truths: Vec<Truth>,
}

pub(super) struct Search<'s> {
    pub network: &'s Network,
    pub space: Space<'s>,
    pub store: Store,
    pub clocked: Option<Clocked<'s>>,
    cover: Option<Cover>,
    /// For each state, the one that it was first reached from.
    pub parents: Vec<u32>,
    /// Empty unless some question is about whole runs.
    pub graph: Graph,
    pub budget: &'s Budget<'s>,
    transitions: u64,
    depth: usize,
}

enum Explored {
    Everything,
    /// Up to the first state with a step that meets a run-time error, and all others as near to the start.
    Fault(u32),
    /// Every question is decided.
    Enough,
}

fn is_about_whole_runs(question: &Question) -> bool {
    !matches!(
        question.property,
        Property::NoFault | Property::DeadlockFree | Property::Always(_) | Property::CanReach(_)
    )
}

/// A decision for each question, and each template's coverage if every state was seen. A deadline adds a clock to
/// the states, so it must be the only question.
pub fn search(
    network: &Network,
    questions: &[&Question],
    is_exhaustive: bool,
    budget: &Budget,
) -> (Vec<Decision>, Option<Vec<Coverage>>) {
    assert!(questions.len() == 1 || questions.iter().all(|question| question.property.deadline().is_none()));
    if is_exhaustive || !network.has_clocks() {
        return search_once(network, questions, false, budget);
    }
    // Covering adds runs. That spoils a claim that something stays possible, and a loop that it made cannot be followed.
    let is_spoilt = |question: &Question| {
        matches!(question.property, Property::CanAlwaysReach(_) | Property::NoStuckPart)
    };
    let (mut decisions, mut coverage): (Vec<Option<Decision>>, _) =
        (questions.iter().map(|_| None).collect(), None);
    for covers in [true, false] {
        let open: Vec<usize> = (0..questions.len())
            .filter(|at| decisions[*at].is_none() && !(covers && is_spoilt(questions[*at])))
            .collect();
        if open.is_empty() {
            continue;
        }
        let (found, seen) =
            search_once(network, &open.iter().map(|at| questions[*at]).collect::<Vec<_>>(), covers, budget);
        for (at, decision) in open.into_iter().zip(found) {
            decisions[at] = Some(decision)
                .filter(|decision| !(covers && matches!(decision.verdict, Verdict::Inconsistent)));
        }
        coverage = coverage.or(seen);
    }
    (decisions.into_iter().flatten().collect(), coverage)
}

fn search_once(
    network: &Network,
    questions: &[&Question],
    covers: bool,
    budget: &Budget,
) -> (Vec<Decision>, Option<Vec<Coverage>>) {
    let clocked =
        questions.first().and_then(|question| Timing::new(network, &question.property)).map(Clocked::new);
    let (space, store) = Space::new(network, clocked.is_some());
    let mut search = Search {
        network,
        space,
        store,
        clocked,
        cover: covers.then(|| Cover::new(Space::new(network, false).1)),
        parents: vec![0],
        graph: Graph::default(),
        budget,
        transitions: 0,
        depth: 0,
    };
    let mut inquiries: Vec<Inquiry> = questions.iter().map(|_| Inquiry::default()).collect();
    let explored = search.explore(questions, &mut inquiries);
    search.graph.labels = match &search.clocked {
        Some(clocked) => clocked.labels.iter().map(|(label, _)| *label).collect(),
        None => search.space.labels.clone(),
    };
    let conclude = |(question, mut inquiry): (&&Question, Inquiry)| {
        inquiry.decision.take().unwrap_or_else(|| {
            search.decision(match &explored {
                Ok(Explored::Fault(state)) => search.fault(question, *state),
                Ok(Explored::Everything | Explored::Enough) => search.conclude(question, &inquiry),
                Err(stop) => Err(stop.clone()),
            })
        })
    };
    let decisions = questions.iter().zip(inquiries).map(conclude).collect();
    (decisions, matches!(explored, Ok(Explored::Everything)).then(|| search.coverage()))
}

impl Search<'_> {
    fn explore(&mut self, questions: &[&Question], inquiries: &mut [Inquiry]) -> Result<Explored, Stop> {
        let keeps_graph = questions.iter().any(|question| is_about_whole_runs(question));
        let (mut fields, mut successors, mut arcs) = (Vec::new(), Vec::new(), Vec::new());
        let (mut level_end, mut fault, budget) = (1, None, self.budget);
        for state in 0_u32.. {
            if state as usize == level_end {
                match fault {
                    Some(state) => return Ok(Explored::Fault(state)),
                    None if level_end == self.store.len() => break,
                    None => (level_end, self.depth) = (self.store.len(), self.depth + 1),
                }
            }
            let fixed = self.space.size()
                + self.graph.size()
                + 4 * self.parents.len()
                + self.clocked.as_ref().map_or(0, Clocked::size)
                + self.cover.as_ref().map_or(0, Cover::size);
            budget.check(fixed + self.store.size())?;
            self.store.unpack(state, &mut fields);
            self.space.successors(&fields, &mut successors, budget)?;
            let deadline =
                questions[0].property.deadline().and_then(|_| self.truth(questions[0], &fields).ok());
            let refine = |clocked: &mut Clocked| {
                clocked.refine(
                    &mut self.space,
                    fields[fields.len() - 1],
                    deadline.unwrap_or_default(),
                    &mut successors,
                )
            };
            let is_late = self.clocked.as_mut().is_some_and(refine);
            for (question, inquiry) in
                questions.iter().zip(&mut *inquiries).filter(|(_, inquiry)| inquiry.decision.is_none())
            {
                let is_violated = self.is_violated(question, inquiry, state, &fields, successors.is_empty());
                if is_violated || is_late {
                    let finish = if is_violated { Finish::Any } else { Finish::Late };
                    inquiry.decision = Some(self.decision(self.with_run(
                        question,
                        &Path::to(state, &self.parents),
                        &finish,
                        Verdict::Violation,
                    )));
                }
            }
            if inquiries.iter().all(|inquiry| inquiry.decision.is_some()) {
                return Ok(Explored::Enough);
            }
            for (position, successor) in successors.iter().enumerate() {
                if position % 256 == 255 {
                    budget.check(fixed + self.store.size())?;
                }
                let [own, other] = successor.changes;
                if own.1 == FAULT || other.1 == FAULT {
                    fault = fault.or(Some(state));
                    continue;
                }
                let changes = [own, other, (fields.len() as u32 - 1, successor.moment)];
                let covering = match self.cover.as_mut().zip(self.clocked.as_ref()) {
                    Some((cover, clocked)) => {
                        cover.find(clocked, state, &successor.changes, successor.moment)?
                    }
                    None => None,
                };
                let (target, is_new) = match covering {
                    Some(target) => (target, false),
                    None => {
                        self.store.insert(state, &changes[..if self.clocked.is_some() { 3 } else { 2 }])?
                    }
                };
                if is_new {
                    self.parents.push(state);
                }
                arcs.push(Arc { target, label: successor.label });
            }
            self.transitions += arcs.len() as u64;
            if keeps_graph {
                self.graph.push(arcs.iter().copied());
            }
            arcs.clear();
        }
        Ok(Explored::Everything)
    }

    fn truth(&self, question: &Question, fields: &[u32]) -> Result<Truth, Fault> {
        let observed = question
            .observations
            .iter()
            .map(|seen| seen.reading.read(self.space.local(seen.instance, fields[seen.instance])));
        question.judge(&observed.collect::<Vec<_>>())
    }

    /// Looks at one state for one question.
    fn is_violated(
        &self,
        question: &Question,
        inquiry: &mut Inquiry,
        state: u32,
        fields: &[u32],
        has_no_step: bool,
    ) -> bool {
        let Ok(truth) = self.truth(question, fields) else { return true };
        match question.property {
            Property::DeadlockFree => {
                return has_no_step && !(0..self.instance_count()).all(|id| self.is_finished(state, id));
            }
            Property::Always(_) => return !truth.goal,
            Property::CanReach(_) if truth.goal => inquiry.witness = inquiry.witness.or(Some(state)),
            Property::CanReach(_) => {
                let progress = question.scenario.map(|player| (self.progress(player, state), state));
                inquiry.furthest = progress
                    .filter(|(now, _)| inquiry.furthest.is_none_or(|(best, _)| *now > best))
                    .or(inquiry.furthest);
            }
            Property::CanAlwaysReach(_) | Property::LeadsTo { .. } | Property::Deadline { .. } => {
                inquiry.truths.push(truth)
            }
            _ => {}
        }
        false
    }

    /// How far a scenario has got. A departure counts for more than the act that it happens at, as it shows more.
    fn progress(&self, player: InstanceId, state: u32) -> usize {
        let location = |state: u32| self.space.local(player, self.store.field(state, player)).location;
        let is_departure = |location: usize| location + 1 == self.network.template_of(player).locations.len();
        match (location(self.parents[state as usize]), location(state)) {
            (before, now) if is_departure(now) => usize::from(!is_departure(before)) * (2 * before + 1),
            (_, now) => 2 * now,
        }
    }

    fn decision(&self, verdict: Result<Verdict, Stop>) -> Decision {
        Decision {
            verdict: verdict.unwrap_or_else(Verdict::Stopped),
            states: self.store.len() as u64,
            transitions: self.transitions,
            depth: self.depth,
        }
    }
}

impl System for Search<'_> {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn instance_count(&self) -> usize {
        self.network.instances.len()
    }

    fn is_dead_end(&self, node: u32) -> bool {
        self.graph.arcs(node).is_empty()
    }

    fn is_finished(&self, node: u32, instance: InstanceId) -> bool {
        self.space.is_finished(instance, self.store.field(node, instance))
    }

    fn enabled(&self, node: u32) -> Vec<InstanceId> {
        Label::enabled(self.graph.arcs(node).iter().map(|arc| self.graph.label(*arc)))
    }
}
