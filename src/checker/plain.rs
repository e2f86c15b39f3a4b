//! The plain twin of the whole checker: the interpreter's states in a list, and every claim as a naive fixed point.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Label, Verdict, search};
use crate::api::Model;
use crate::budget::Limits;
use crate::generator::Generated;
use crate::network::{Network, Property, Question, State, StepKind, Truth};
use crate::trace::present;

type Set = BTreeSet<usize>;

struct Plain<'p> {
    network: &'p Network,
    states: IndexSet<State>,
    depths: Vec<usize>,
    arcs: Vec<Vec<(Label, usize)>>,
    /// The length of the shortest run that meets a run-time error.
    fault: Option<usize>,
}

fn fixed_point(start: Set, next: impl Fn(&Set) -> Set) -> Set {
    let mut set = start;
    loop {
        match next(&set) {
            same if same == set => return set,
            other => set = other,
        }
    }
}

impl<'p> Plain<'p> {
    fn new(network: &'p Network, most: usize) -> Option<Self> {
        let mut plain = Plain {
            network,
            states: IndexSet::from([network.initial()]),
            depths: vec![0],
            arcs: Vec::new(),
            fault: None,
        };
        while let Some(state) = plain.states.get_index(plain.arcs.len()).cloned() {
            let (depth, mut arcs) = (plain.depths[plain.arcs.len()] + 1, Vec::new());
            for step in network.steps(&state).unwrap() {
                if step.failure().is_some() {
                    plain.fault = plain.fault.or(Some(depth));
                    continue;
                }
                arcs.push((Label::of(&step), plain.states.insert_full(network.after(&state, &step)).0));
                plain.depths.resize(plain.states.len(), depth);
            }
            plain.arcs.push(arcs);
            if plain.states.len() > most {
                return None;
            }
        }
        Some(plain)
    }

    fn those(&self, is_in: impl Fn(usize) -> bool) -> Set {
        (0..self.states.len()).filter(|state| is_in(*state)).collect()
    }

    fn leads(&self, state: usize, into: &Set, by: impl Fn(&Label) -> bool) -> bool {
        self.arcs[state].iter().any(|(label, target)| by(label) && into.contains(target))
    }

    /// The states with a way through `within` to `goal`.
    fn reaching(&self, goal: &Set, within: impl Fn(usize) -> bool) -> Set {
        fixed_point(Set::new(), |set| {
            self.those(|state| within(state) && (goal.contains(&state) || self.leads(state, set, |_| true)))
        })
    }

    fn can_move(&self, state: usize, instance: usize) -> bool {
        self.arcs[state].iter().any(|(label, _)| label.movers().any(|mover| mover == instance))
    }

    /// The states from which a run stays in `within` for ever (Emerson and Lei, 1986).
    fn staying(&self, within: &Set, fair: bool) -> Set {
        fixed_point(within.clone(), |set| {
            let served = |instance: usize| {
                let does_justice = |state: usize| {
                    self.leads(state, set, |label| {
                        !fair
                            || !self.can_move(state, instance)
                            || label.movers().any(|mover| mover == instance)
                    })
                };
                self.reaching(&self.those(does_justice), |state| within.contains(&state))
            };
            (0..self.network.instances.len()).map(served).fold(set.clone(), |all, one| &all & &one)
        })
    }

    /// The states at which a counterexample may stop, or start its obligation.
    fn violations(&self, property: &Property, truths: &[Truth]) -> Set {
        let everything = self.those(|_| true);
        let spinning = |by: fn(&Label) -> bool| {
            fixed_point(everything.clone(), |set| self.those(|state| self.leads(state, set, by)))
        };
        let goals = self.those(|state| truths[state].goal);
        match property {
            Property::NoFault | Property::CanReach(_) | Property::Deadline { .. } => Set::new(),
            Property::DeadlockFree => self.those(|state| {
                self.arcs[state].is_empty() && !self.network.all_finished(&self.states[state])
            }),
            Property::LivelockFree => spinning(|label| label.kind == StepKind::Internal),
            Property::DivergenceFree => spinning(|label| label.kind != StepKind::Visible),
            Property::Always(_) => &everything - &goals,
            Property::CanAlwaysReach(_) => &everything - &self.reaching(&goals, |_| true),
            Property::NoStuckPart => (0..self.network.instances.len())
                .flat_map(|instance| {
                    let alive = self.reaching(&self.those(|state| self.can_move(state, instance)), |_| true);
                    self.those(|state| {
                        !alive.contains(&state) && !self.network.is_finished(&self.states[state], instance)
                    })
                })
                .collect(),
            Property::LeadsTo { trigger, fair, .. } => {
                let open = &everything - &goals;
                let ends = &self.those(|state| self.arcs[state].is_empty()) | &self.staying(&open, *fair);
                let lost = self.reaching(&ends, |state| open.contains(&state));
                &lost
                    & &self.those(|state| if trigger.is_some() { truths[state].trigger } else { state == 0 })
            }
        }
    }

    /// Whether the question holds; and the length of its trace, where the claim makes that the shortest possible.
    fn answer(&self, question: &Question) -> (bool, Option<usize>) {
        let truths: Result<Vec<Truth>, _> = self.states.iter().map(|state| question.truth(state)).collect();
        let nearest = |states: Set| states.first().map(|state| self.depths[*state]);
        let Ok(truths) = truths else { return (false, None) };
        match (&question.property, self.fault) {
            (Property::NoFault, fault) => (fault.is_none(), fault),
            (_, Some(_)) => (false, None),
            (Property::CanReach(_), None) => {
                let length = nearest(self.those(|state| truths[state].goal));
                (length.is_some(), length)
            }
            (Property::LivelockFree | Property::DivergenceFree | Property::LeadsTo { .. }, None) => {
                (self.violations(&question.property, &truths).is_empty(), None)
            }
            (property, None) => {
                let length = nearest(self.violations(property, &truths));
                (length.is_none(), length)
            }
        }
    }
}

#[test]
fn the_checker_agrees_with_naive_fixed_points_on_random_models() {
    let (folder, limits, mut compared) = (tempfile::tempdir().unwrap(), Limits::default(), 0);
    for seed in 0..1500 {
        let generated = Generated::from_seed(seed);
        let model = Model::load(generated.write(folder.path()), &generated.defines)
            .unwrap_or_else(|errors| panic!("{errors}\n{generated}"));
        let network = &model.program.networks[0];
        let Some(plain) = Plain::new(network, 300) else { continue };
        let questions: Vec<&Question> =
            model.program.tasks.iter().map(|task| task.question.as_ref().unwrap()).collect();
        for (question, decision) in questions.iter().zip(search(network, &questions, &limits.start()).0) {
            let context = format!("seed {seed}, {}\n{generated}", question.name);
            let (holds, length) = plain.answer(question);
            assert_eq!(matches!(decision.verdict, Verdict::Holds | Verdict::Witness(_)), holds, "{context}");
            if holds {
                let transitions: usize = plain.arcs.iter().map(Vec::len).sum();
                assert_eq!(
                    (decision.states, decision.transitions),
                    (plain.states.len() as u64, transitions as u64),
                    "{context}"
                );
            }
            match decision.verdict {
                Verdict::Violation(run) | Verdict::Witness(run) => {
                    assert!(
                        present(network, question, &run, &limits.start())
                            .is_ok_and(|shown| shown.is_witness == holds),
                        "{context}"
                    );
                    assert!(length.is_none_or(|length| length == run.steps.len()), "{context}");
                }
                verdict => assert!(
                    matches!(verdict, Verdict::Holds | Verdict::Unreachable),
                    "{verdict:?}, {context}"
                ),
            }
            compared += 1;
        }
    }
    assert!(compared > 2000, "only {compared} checks were small enough");
}
