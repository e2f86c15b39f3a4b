//! The local proof: it rules out run-time errors, deadlocks, livelocks and broken invariants by showing that there is
//! no candidate for them. If there is one, it may be out of reach, and the proof says nothing.

use indexmap::{IndexMap, IndexSet};

use super::behaviour::Workshop;
use super::meter::{Effort, Meter};
use super::pairs::Neighbourhood;
use super::puzzle::{Candidate, Puzzle};
use crate::budget::{Budget, Stop};
use crate::checker::conclude::Coverage;
use crate::checker::decision::{Decision, Method, Verdict};
use crate::checker::spin::Spins;
use crate::checker::tables::FAULT;
use crate::data::Value;
use crate::network::{InstanceId, Network, Property, Question};

/// The most ways in which the observed instances of an invariant may look together.
const MOST_VIEWS: usize = 1 << 14;

#[derive(Default)]
pub struct Proof {
    /// For each question.
    pub decisions: Vec<Option<Decision>>,
    /// No step meets a run-time error.
    pub is_safe: bool,
    /// More effort might decide more.
    pub is_spent: bool,
    /// All that the instances can reach by themselves, which includes what they do reach.
    pub coverage: Option<Vec<Coverage>>,
}

pub fn prove(network: &Network, questions: &[&Question], effort: Effort, budget: &Budget) -> Proof {
    let mut proof = Proof { decisions: vec![None; questions.len()], ..Proof::default() };
    if network.instances.len() > 1 {
        let mut workshop = Workshop::new(network, Meter::new(effort, network.instances.len(), budget));
        // A limit of the user's is for the search to report.
        proof.is_spent = workshop.prove(questions, &mut proof).is_err_and(|stop| Meter::is_spent(&stop));
    }
    proof
}

impl Workshop<'_> {
    fn prove(&mut self, questions: &[&Question], proof: &mut Proof) -> Result<(), Stop> {
        let behaviours = self.behaviours()?;
        let can_spin = Spins::find(&self.space, self.meter.budget)?.is_some();
        let can_fault = |kind: &usize| behaviours.known[*kind].locals.contains(&FAULT);
        proof.is_safe = !behaviours.kinds.iter().any(can_fault);
        proof.coverage = Some(self.space.coverage());
        let grant = |proof: &mut Proof, meter: &Meter, holds: &dyn Fn(usize, &Property) -> bool| {
            for (at, question) in questions.iter().enumerate() {
                if proof.is_safe && holds(at, &question.property) {
                    proof.decisions[at] = Some(meter.decision(Verdict::Holds, Method::LocalProof));
                }
            }
        };
        let is_plain = |_, property: &Property| {
            matches!((property, can_spin), (Property::NoFault, _) | (Property::LivelockFree, false))
        };
        let is_deadlock = |_, property: &Property| matches!(property, Property::DeadlockFree);
        let is_asked =
            |is_it: fn(&Property) -> bool| questions.iter().any(|question| is_it(&question.property));
        grant(proof, &self.meter, &is_plain);
        if proof.is_safe
            && !is_asked(|property| matches!(property, Property::DeadlockFree | Property::Always(_)))
        {
            return Ok(());
        }

        let hood = self.neighbourhood(behaviours)?;
        let mut reachable = Puzzle::new(&hood, false, &mut self.meter)?;
        if !proof.is_safe {
            proof.is_safe = !self.has_fault_candidate(&mut reachable)?;
            grant(proof, &self.meter, &is_plain);
        }
        let is_deadlock_asked = is_asked(|property| matches!(property, Property::DeadlockFree));
        let candidate = if is_deadlock_asked { self.deadlock_candidate(&hood)? } else { None };
        if candidate.is_none() {
            grant(proof, &self.meter, &is_deadlock);
        }
        for (at, question) in questions.iter().enumerate() {
            if proof.is_safe
                && matches!(question.property, Property::Always(_))
                && self.is_invariant(question, &mut reachable)?
            {
                grant(proof, &self.meter, &|other, _| other == at);
            }
        }
        if let Some(candidate) = candidate.filter(|_| !self.space.network.has_clocks())
            && let Some(run) = self.steer(&hood, &candidate)?
        {
            let found = self.meter.decision(Verdict::Violation(run), Method::SteeredSearch);
            for at in (0..questions.len()).filter(|at| is_deadlock(*at, &questions[*at].property)) {
                proof.decisions[at] = Some(found.clone());
            }
        }
        Ok(())
    }

    /// The state before the first run-time error of a run is a candidate, as no error has happened in it.
    fn has_fault_candidate(&mut self, puzzle: &mut Puzzle) -> Result<bool, Stop> {
        let hood = puzzle.hood;
        for instance in 0..hood.pairs_of.len() {
            // By label, the nodes from which a step meets an error.
            let (behaviour, mut risks) = (hood.behaviours.of(instance), IndexMap::new());
            for &node in puzzle.possible(instance) {
                self.meter.spend(5 * behaviour.graph.arcs(node).len())?;
                for arc in behaviour.graph.arcs(node).iter().filter(|arc| behaviour.is_fault(arc.target)) {
                    risks.entry(arc.label).or_insert_with(IndexSet::new).insert(node);
                }
            }
            for (label, nodes) in risks {
                let act = self.acts.get(label);
                let side_in = |pair: usize| usize::from(hood.pairs[pair].instances[1] == instance);
                let enabling = act.and_then(|act| {
                    let is_joined = |pair: &usize| {
                        hood.pairing(*pair).joints.iter().any(|joint| joint.slots[side_in(*pair)] == act.slot)
                    };
                    let pair = hood.pairs_of[instance].iter().copied().find(is_joined)?;
                    let (pairing, side) = (hood.pairing(pair), side_in(pair));
                    Some((
                        pair,
                        pairing
                            .tuples
                            .iter()
                            .copied()
                            .filter(|tuple| self.is_enabled(pairing, *tuple, side, act))
                            .collect(),
                    ))
                });
                let restrict = |puzzle: &mut Puzzle| {
                    if let Some((pair, tuples)) = enabling {
                        puzzle.pin(pair, tuples);
                    }
                    puzzle.restrict(instance, |node| nodes.contains(&node));
                };
                if puzzle.suppose(self, restrict)?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Tries each instance as the first that has not finished.
    fn deadlock_candidate(&mut self, hood: &Neighbourhood) -> Result<Option<Candidate>, Stop> {
        let mut puzzle = Puzzle::new(hood, true, &mut self.meter)?;
        for instance in 0..hood.pairs_of.len() {
            let locals = &hood.behaviours.of(instance).locals;
            let is_finished = |node: &u32| self.space.is_finished(instance, locals[*node as usize]);
            let finished: IndexSet<u32> =
                puzzle.possible(instance).iter().copied().filter(is_finished).collect();
            let candidate =
                puzzle.suppose(self, |puzzle| puzzle.restrict(instance, |node| !finished.contains(&node)))?;
            if candidate.is_some() || finished.is_empty() {
                return Ok(candidate);
            }
            puzzle.restrict(instance, |node| finished.contains(&node));
        }
        Ok(None)
    }

    /// Tries each way in which the observed instances could look with the predicate false, or unreadable.
    fn is_invariant(&mut self, question: &Question, puzzle: &mut Puzzle) -> Result<bool, Stop> {
        let instances: IndexSet<InstanceId> =
            question.observations.iter().map(|seen| seen.instance).collect();
        // For each instance, its nodes by what is observed of them.
        let (mut views, mut count) = (Vec::new(), 1_usize);
        for &instance in &instances {
            let mut nodes = IndexMap::<Vec<Value>, IndexSet<u32>>::new();
            let observations = || question.observations.iter().filter(|seen| seen.instance == instance);
            for &node in puzzle.possible(instance) {
                self.meter.spend(100 + 10 * question.observations.len())?;
                let local =
                    self.space.local(instance, puzzle.hood.behaviours.of(instance).locals[node as usize]);
                nodes
                    .entry(observations().map(|seen| seen.reading.read(local)).collect())
                    .or_default()
                    .insert(node);
            }
            count = count.saturating_mul(nodes.len());
            if count > MOST_VIEWS {
                return Ok(false);
            }
            views.push(nodes);
        }
        for mut number in 0..count {
            let mut picked = Vec::new();
            for view in &views {
                picked.extend(view.get_index(number % view.len()));
                number /= view.len();
            }
            let mut values: Vec<_> = picked.iter().map(|(values, _)| values.iter()).collect();
            let observed = question
                .observations
                .iter()
                .filter_map(|seen| values[instances.get_index_of(&seen.instance)?].next());
            self.meter.spend(100 * (1 + question.observations.len()))?;
            let restrict = |puzzle: &mut Puzzle| {
                instances
                    .iter()
                    .zip(&picked)
                    .for_each(|(id, (_, nodes))| puzzle.restrict(*id, |node| nodes.contains(&node)));
            };
            if !question.judge(&observed.cloned().collect::<Vec<_>>()).is_ok_and(|truth| truth.goal)
                && puzzle.suppose(self, restrict)?.is_some()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
