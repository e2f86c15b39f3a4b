//! What a component shows of itself, for traces and tests.

use super::port::{Letter, PortInfo};
use super::value::{Datum, Value};

/// One thing that is true of an instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// A region, and its active state.
    State(&'static str, &'static str),
    /// A variable, and its value.
    Variable(&'static str, Datum),
    /// An output of a cyclic statechart that is raised, such as `lamp.toggle()`.
    Raised(String),
}

/// The facts about some instances, each with the instance's path.
#[derive(Clone, Debug, Default)]
pub struct View {
    path: Vec<&'static str>,
    pub(super) facts: Vec<(Vec<&'static str>, Fact)>,
}

impl View {
    fn add(&mut self, fact: Fact) {
        self.facts.push((self.path.clone(), fact));
    }

    /// Tells of a state, if it is active.
    pub fn state(&mut self, state: &'static str, is_active: bool) {
        self.state_of("", state, is_active);
    }

    /// Likewise, with the name of its region.
    pub fn state_of(&mut self, region: &'static str, state: &'static str, is_active: bool) {
        if is_active {
            self.add(Fact::State(region, state));
        }
    }

    /// Tells of the outputs that are raised at some ports.
    pub fn outputs(&mut self, ports: &[PortInfo], raised: &[Letter]) {
        raised.iter().for_each(|letter| self.add(Fact::Raised(ports[letter.port].phrase(letter))));
    }

    /// Tells of a variable.
    pub fn variable(&mut self, name: &'static str, value: &impl Value) {
        self.add(Fact::Variable(name, value.datum()));
    }

    /// Lets a part tell of itself.
    pub fn part(&mut self, name: &'static str, observe: impl FnOnce(&mut View)) {
        self.path.push(name);
        observe(self);
        self.path.pop();
    }
}

impl Fact {
    /// `lamp in Lit`, `lamp.count = 2` or `lamp raises power.draw()`. The outermost instance may have no path.
    pub fn about(&self, path: &str) -> String {
        let text = match self {
            Fact::State(_, state) => format!("{path} in {state}"),
            Fact::Variable(name, value) => format!("{path}.{name} = {value}"),
            Fact::Raised(output) => format!("{path} raises {output}"),
        };
        text.trim_start_matches([' ', '.']).to_owned()
    }
}
