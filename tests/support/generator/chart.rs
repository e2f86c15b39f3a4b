//! Random statecharts: the tree of states, and where transitions may lead.

use super::Picks;

pub struct State {
    pub name: String,
    pub is_final: bool,
    pub regions: Vec<Region>,
    /// It lies in a region that is not the first of its state, so it must leave calls to others.
    pub is_aside: bool,
}

pub struct Region {
    pub states: Vec<State>,
    /// `history H` or `deep history H`.
    pub history: Option<(&'static str, String)>,
    /// `choice C` or `junction C`.
    pub choice: Option<(&'static str, String)>,
}

impl Region {
    /// `depth` is how many more levels there may be.
    pub fn new(picks: &mut Picks, prefix: &str, depth: usize, is_chart: bool, is_aside: bool) -> Region {
        let is_outermost = prefix.is_empty();
        let count = 1 + picks.below(if is_outermost { 3 } else { 2 });
        let has_final = count > 1 && picks.chance(35);
        let state = |position: usize| {
            let (name, is_final) = (format!("{prefix}S{position}"), has_final && position + 1 == count);
            let regions = if depth > 0 && !is_final { picks.one(&[0, 0, 1, 2, 2]) } else { 0 };
            let regions = (0..regions).map(|at| {
                Region::new(picks, &format!("{name}R{at}"), depth - 1, is_chart, is_aside || at > 0)
            });
            State { regions: regions.collect(), name, is_final, is_aside }
        };
        let states = (0..count).map(state).collect();
        let history = (!is_outermost && picks.chance(35))
            .then(|| (picks.one(&["history", "deep history"]), format!("{prefix}H")));
        Region {
            states,
            history,
            choice: (is_chart && picks.chance(25))
                .then(|| (picks.one(&["choice", "junction"]), format!("{prefix}C"))),
        }
    }

    /// Its states at any depth.
    pub fn all(&self) -> Vec<&State> {
        self.states
            .iter()
            .flat_map(|state| std::iter::once(state).chain(state.regions.iter().flat_map(Region::all)))
            .collect()
    }

    /// What may follow `->`: states, histories and forks; and choices, unless the transition comes from one.
    pub fn targets(&self, with_choices: bool) -> Vec<String> {
        let pseudo = self
            .history
            .iter()
            .chain(self.choice.iter().filter(|_| with_choices))
            .map(|(_, name)| name.clone());
        let inside = self.states.iter().flat_map(|state| {
            let nested = state.regions.iter().flat_map(|region| region.targets(with_choices));
            std::iter::once(state.name.clone()).chain(state.pair()).chain(nested)
        });
        inside.chain(pseudo).collect()
    }
}

impl State {
    /// Two states side by side, for a fork or a join.
    pub fn pair(&self) -> Option<String> {
        let last = |region: &Region| region.states[region.states.len() - 1].name.clone();
        (self.regions.len() == 2).then(|| format!("{}, {}", last(&self.regions[0]), last(&self.regions[1])))
    }
}
