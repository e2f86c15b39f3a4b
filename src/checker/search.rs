//! One breadth-first exploration that answers all questions about a network.

use super::graph::{Arc, Graph, Path};
use super::space::{Space, Successor};
use super::store::Store;
use super::tables::FAULT;
use super::{System, find_doomed, find_lasso};
use crate::budget::{Budget, Stop};
use crate::diagnostic::Span;
use crate::network::{InstanceId, Network, Property, Question, Run, Truth};

#[derive(Debug)]
pub enum Verdict {
    Holds,
    /// `can reach` holds, by this run.
    Witness(Run),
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

/// What a complete exploration has seen of one template.
pub struct Coverage {
    /// For each state of the model, whether an instance was in it.
    pub states: Vec<bool>,
    /// The edges that were taken.
    pub edges: Vec<Span>,
}

/// What is known about one question so far.
#[derive(Default)]
struct Inquiry {
    decision: Option<Decision>,
    witness: Option<u32>,
    /// For each state, if the question is about whole runs.
    truths: Vec<Truth>,
}

struct Search<'s> {
    network: &'s Network,
    space: Space<'s>,
    store: Store,
    /// For each state, the one that it was first reached from.
    parents: Vec<u32>,
    /// Empty unless some question is about whole runs.
    graph: Graph,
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

/// A decision for each question, and each template's coverage if every state was seen.
pub fn search(
    network: &Network,
    questions: &[&Question],
    budget: &Budget,
) -> (Vec<Decision>, Option<Vec<Coverage>>) {
    let (space, store) = Space::new(network);
    let mut graph = Graph::default();
    graph.labels.clone_from(&space.labels);
    let mut search = Search { network, space, store, parents: vec![0], graph, transitions: 0, depth: 0 };
    let mut inquiries: Vec<Inquiry> = questions.iter().map(|_| Inquiry::default()).collect();
    let explored = search.explore(questions, &mut inquiries, budget);
    let conclude = |(question, mut inquiry): (&&Question, Inquiry)| {
        inquiry.decision.take().unwrap_or_else(|| {
            search.decision(match &explored {
                Ok(Explored::Fault(state)) => search.fault(*state),
                Ok(Explored::Everything | Explored::Enough) => {
                    search.conclude(question, &inquiry, budget).unwrap_or_else(Verdict::Stopped)
                }
                Err(stop) => Verdict::Stopped(stop.clone()),
            })
        })
    };
    let decisions = questions.iter().zip(inquiries).map(conclude).collect();
    (decisions, matches!(explored, Ok(Explored::Everything)).then(|| search.coverage()))
}

impl Search<'_> {
    fn explore(
        &mut self,
        questions: &[&Question],
        inquiries: &mut [Inquiry],
        budget: &Budget,
    ) -> Result<Explored, Stop> {
        let keeps_graph = questions.iter().any(|question| is_about_whole_runs(question));
        let (mut fields, mut successors, mut arcs) = (Vec::new(), Vec::new(), Vec::new());
        let (mut level_end, mut fault) = (1, None);
        for state in 0_u32.. {
            if state as usize == level_end {
                match fault {
                    Some(state) => return Ok(Explored::Fault(state)),
                    None if level_end == self.store.len() => break,
                    None => (level_end, self.depth) = (self.store.len(), self.depth + 1),
                }
            }
            let fixed = self.space.size() + self.graph.size() + 4 * self.parents.len();
            budget.check(fixed + self.store.size())?;
            self.store.unpack(state, &mut fields);
            self.space.successors(&fields, &mut successors, budget)?;
            for (question, inquiry) in
                questions.iter().zip(&mut *inquiries).filter(|(_, inquiry)| inquiry.decision.is_none())
            {
                if self.is_violated(question, inquiry, state, &fields, successors.is_empty()) {
                    inquiry.decision = Some(
                        self.decision(self.with_run(&Path::to(state, &self.parents), Verdict::Violation)),
                    );
                }
            }
            if inquiries.iter().all(|inquiry| inquiry.decision.is_some()) {
                return Ok(Explored::Enough);
            }
            for (position, &Successor { label, changes }) in successors.iter().enumerate() {
                if position % 256 == 255 {
                    budget.check(fixed + self.store.size())?;
                }
                if changes.iter().any(|(_, value)| *value == FAULT) {
                    fault = fault.or(Some(state));
                    continue;
                }
                let (target, is_new) = self.store.insert(state, changes)?;
                if is_new {
                    self.parents.push(state);
                }
                arcs.push(Arc { target, label });
            }
            self.transitions += arcs.len() as u64;
            if keeps_graph {
                self.graph.push(arcs.iter().copied());
            }
            arcs.clear();
        }
        Ok(Explored::Everything)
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
        let observed = question
            .observations
            .iter()
            .map(|seen| seen.reading.read(self.space.local(seen.instance, fields[seen.instance])));
        let Ok(truth) = question.judge(&observed.collect::<Vec<_>>()) else { return true };
        match question.property {
            Property::DeadlockFree => {
                return has_no_step && !(0..self.instance_count()).all(|id| self.is_finished(state, id));
            }
            Property::Always(_) => return !truth.goal,
            Property::CanReach(_) if truth.goal => inquiry.witness = inquiry.witness.or(Some(state)),
            Property::CanAlwaysReach(_) | Property::LeadsTo { .. } => inquiry.truths.push(truth),
            _ => {}
        }
        false
    }

    /// The verdict once every state was seen and none was wrong by itself.
    fn conclude(&self, question: &Question, inquiry: &Inquiry, budget: &Budget) -> Result<Verdict, Stop> {
        if let Property::CanReach(_) = question.property {
            let witness = inquiry.witness.map(|state| Path::to(state, &self.parents));
            return Ok(witness.map_or(Verdict::Unreachable, |path| self.with_run(&path, Verdict::Witness)));
        }
        let doomed = find_doomed(self, &question.property, &inquiry.truths, budget)?;
        let path = match doomed.first() {
            Some(state) => Some(Path::to(*state, &self.parents)),
            None => find_lasso(self, &question.property, &inquiry.truths, budget)?,
        };
        Ok(path.map_or(Verdict::Holds, |path| self.with_run(&path, Verdict::Violation)))
    }

    fn decision(&self, verdict: Verdict) -> Decision {
        Decision {
            verdict,
            states: self.store.len() as u64,
            transitions: self.transitions,
            depth: self.depth,
        }
    }

    fn state(&self, state: u32) -> crate::network::State {
        let mut fields = Vec::new();
        self.store.unpack(state, &mut fields);
        self.space.state(&fields)
    }

    fn with_run(&self, path: &Path, verdict: fn(Run) -> Verdict) -> Verdict {
        path.run(self.network, |state| self.state(state)).map_or(Verdict::Inconsistent, verdict)
    }

    /// The way to a state, and then its step that meets a run-time error.
    fn fault(&self, state: u32) -> Verdict {
        let last = self
            .network
            .steps(&self.state(state))
            .unwrap_or_default()
            .into_iter()
            .find(|step| step.failure().is_some());
        match (self.with_run(&Path::to(state, &self.parents), Verdict::Violation), last) {
            (Verdict::Violation(mut run), Some(last)) => {
                run.steps.push(last);
                Verdict::Violation(run)
            }
            _ => Verdict::Inconsistent,
        }
    }

    fn coverage(&self) -> Vec<Coverage> {
        let tables = self.space.tables.iter();
        tables
            .map(|table| {
                let mut states = vec![false; table.template.states.len()];
                table
                    .reached()
                    .filter_map(|local| table.template.locations[local.location].state)
                    .for_each(|state| states[state] = true);
                let taken =
                    table.sources.iter().filter(|(_, is_taken)| *is_taken).map(|(edge, _)| &edge.span);
                Coverage {
                    states,
                    edges: taken.collect::<indexmap::IndexSet<_>>().into_iter().cloned().collect(),
                }
            })
            .collect()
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
        let mut movers: Vec<_> =
            self.graph.arcs(node).iter().flat_map(|arc| self.graph.label(*arc).movers()).collect();
        movers.sort_unstable();
        movers.dedup();
        movers
    }
}
