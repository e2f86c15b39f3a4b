//! Random components without data, which tests can also read as plain transition systems.

use fastrand::Rng;

/// Two messages for each direction.
pub const INTERFACE: &str = "interface Wire { in down0() in down1() out up0() out up1() }\n";

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Act {
    pub port: usize,
    pub is_input: bool,
    pub number: usize,
}

/// `None` is an internal step.
pub type Move = (Option<Act>, usize);

#[derive(Clone)]
pub struct Automaton {
    /// For each port, whether it provides.
    pub ports: Vec<bool>,
    pub states: Vec<Vec<Move>>,
}

impl Automaton {
    pub fn act(&self, random: &mut Rng) -> Act {
        Act { port: random.usize(..self.ports.len()), is_input: random.bool(), number: random.usize(..2) }
    }

    fn any_move(&self, random: &mut Rng) -> Move {
        ((random.usize(..4) > 0).then(|| self.act(random)), random.usize(..self.states.len()))
    }

    pub fn random(random: &mut Rng, ports: Vec<bool>) -> Automaton {
        let mut automaton = Automaton { ports, states: vec![Vec::new(); random.usize(1..=6)] };
        for state in 0..automaton.states.len() {
            let count = if random.usize(..8) == 0 { 0 } else { random.usize(1..=3) };
            automaton.states[state] = (0..count).map(|_| automaton.any_move(random)).collect();
        }
        automaton
    }

    /// Each state takes some inputs, or has picked an output, or is about to pick one.
    pub fn io_process(random: &mut Rng, ports: Vec<bool>) -> Automaton {
        let count = random.usize(2..=5);
        let mut automaton = Automaton { ports, states: vec![Vec::new(); count] };
        for state in 0..count {
            let is_input = state == 0 || random.bool();
            let acts: std::collections::BTreeSet<Act> =
                (0..random.usize(1..=2)).map(|_| Act { is_input, ..automaton.act(random) }).collect();
            for act in acts {
                let step = (Some(act), (state + 1 + random.usize(..2)) % count);
                let step = if is_input { step } else { (None, automaton.add(vec![step])) };
                automaton.states[state].push(step);
            }
        }
        automaton
    }

    pub fn add(&mut self, moves: Vec<Move>) -> usize {
        self.states.push(moves);
        self.states.len() - 1
    }

    /// A near relative: with a move less or more, an internal step put in, or a detour.
    pub fn mutant(&self, random: &mut Rng) -> Automaton {
        let mut mutant = self.clone();
        for _ in 0..random.usize(1..=2) {
            let state = random.usize(..mutant.states.len());
            let (moves, input) =
                (mutant.states[state].clone(), Some(Act { is_input: true, ..self.act(random) }));
            mutant.states[state] = match random.usize(..8) {
                0 | 1 => moves.iter().copied().skip(usize::from(moves.len() > 1)).collect(),
                2 => vec![(None, mutant.add(moves))],
                3 => [moves, vec![mutant.any_move(random)]].concat(),
                4 => [moves, vec![(input, state)]].concat(),
                5 => [moves, vec![(input, mutant.add(vec![(Some(self.act(random)), state)]))]].concat(),
                6 => vec![(input, mutant.add(moves))],
                // Weakly bisimilar: what an internal step leads on to can be done at once.
                _ => [
                    moves.clone(),
                    moves
                        .iter()
                        .filter(|(act, _)| act.is_none())
                        .flat_map(|(_, to)| mutant.states[*to].clone())
                        .collect(),
                ]
                .concat(),
            };
        }
        mutant
    }

    pub fn message(&self, act: Act) -> String {
        format!("{}{}", if act.is_input == self.ports[act.port] { "down" } else { "up" }, act.number)
    }

    /// `keyword` is `component` or `protocol`. The ports are `p0`, `p1` and so on.
    pub fn source(&self, keyword: &str, name: &str) -> String {
        let mut text = format!("{keyword} {name} {{\n");
        for (port, provides) in self.ports.iter().enumerate() {
            text += &format!("  port p{port}: {} Wire\n", if *provides { "provides" } else { "requires" });
        }
        for (state, moves) in self.states.iter().enumerate() {
            let transition = |(act, target): &Move| match act {
                None => format!("when -> S{target}"),
                Some(act) => format!(
                    "{} p{}.{}() -> S{target}",
                    if act.is_input { "on" } else { "send" },
                    act.port,
                    self.message(*act)
                ),
            };
            let transitions = moves.iter().map(transition).collect::<Vec<_>>().join("  ");
            text += &format!(
                "  {}state S{state} {{ {transitions} }}\n",
                if state == 0 { "initial " } else { "" }
            );
        }
        text + "}\n"
    }
}

/// A base and a subject, which is mostly a near relative of it.
pub fn pair(seed: u64) -> [Automaton; 2] {
    let random = &mut Rng::with_seed(seed);
    let ports = vec![true; random.usize(1..=2)];
    let make = if seed.is_multiple_of(2) { Automaton::random } else { Automaton::io_process };
    let base = make(random, ports.clone());
    let subject = if random.usize(..8) == 0 { make(random, ports) } else { base.mutant(random) };
    [base, subject]
}

/// A model of the components `Base` and `Subject`, with a check of the subject for each claim.
pub fn model([base, subject]: &[Automaton; 2], claims: &[&str]) -> String {
    let checks: String = claims
        .iter()
        .enumerate()
        .map(|(number, claim)| format!("check c{number}: Subject {claim}\n"))
        .collect();
    format!(
        "{INTERFACE}{}{}{checks}",
        base.source("component", "Base"),
        subject.source("component", "Subject")
    )
}
