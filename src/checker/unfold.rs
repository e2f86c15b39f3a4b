//! A network as a labelled transition system, seen at some of its slots and with its clocks ignored.

use indexmap::IndexSet;

use super::alphabet::{Alphabet, FAULT};
use super::lts::{Lts, TAU, Trail, arc};
use crate::budget::{Budget, Stop};
use crate::network::{Run, Side, State, Step};

/// States are numbered breadth first. Every step that meets a run-time error leads to one state, whose only arc is a
/// loop with the label `FAULT`.
pub struct Unfolding<'u> {
    side: &'u Side,
    /// Until it is whole, arcs may lead to states that it does not have yet.
    pub lts: Lts,
    /// The state of the run-time errors, if one has been met.
    pub fault: Option<u32>,
    states: IndexSet<Option<State>>,
}

impl<'u> Unfolding<'u> {
    pub fn new(side: &'u Side) -> Self {
        Unfolding {
            side,
            lts: Lts::default(),
            fault: None,
            states: IndexSet::from([Some(side.network.initial())]),
        }
    }

    pub fn whole(side: &'u Side, alphabet: &mut Alphabet, budget: &Budget) -> Result<Self, Stop> {
        let mut unfolding = Unfolding::new(side);
        while unfolding.grow(alphabet, budget)? {}
        Ok(unfolding)
    }

    /// Gives some more states their arcs. It is false if all had them already.
    pub fn grow(&mut self, alphabet: &mut Alphabet, budget: &Budget) -> Result<bool, Stop> {
        let (network, number) = (&self.side.network, self.lts.len() as u32);
        let mut arcs = match self.states.get_index(number as usize).cloned() {
            None => return Ok(false),
            Some(None) => vec![arc(FAULT, number)],
            Some(Some(state)) => {
                budget.check(self.lts.size() + self.states.len() * state.size())?;
                let arc_of = |step: Step| {
                    let target = self.states.insert_full(self.after(&state, &step)).0 as u32;
                    self.fault = self.fault.or(step.failure().map(|_| target));
                    arc(self.side.signal(&step).map_or(TAU, |signal| alphabet.label(signal)), target)
                };
                network.steps(&state)?.into_iter().map(arc_of).collect()
            }
        };
        self.lts.push(&mut arcs);
        Ok(true)
    }

    fn after(&self, state: &State, step: &Step) -> Option<State> {
        step.failure().is_none().then(|| self.side.network.after(state, step))
    }

    /// `None` for the state of the run-time errors.
    fn state(&self, number: u32) -> Option<State> {
        self.states[number as usize].clone()
    }

    pub fn is_finished(&self, number: u32) -> bool {
        self.state(number).is_some_and(|state| self.side.network.all_finished(&state))
    }

    /// The interpreter's steps along a trail, up to any run-time error; `None` if it has none for some arc.
    pub fn run(&self, trail: &Trail, alphabet: &Alphabet) -> Option<Run> {
        let (mut here, mut steps) = (Some(self.side.network.initial()), Vec::new());
        for arc in &trail.arcs {
            let Some(state) = std::mem::replace(&mut here, self.state(arc.target)) else { break };
            let fits = |step: &Step| {
                self.side.signal(step).as_ref() == alphabet.signal(arc.label)
                    && self.after(&state, step) == here
            };
            steps.push(self.side.network.steps(&state).ok()?.into_iter().find(fits)?);
        }
        Some(Run { steps, loop_start: trail.loop_start, delays: Vec::new() })
    }
}
