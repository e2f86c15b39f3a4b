//! What the specification, the formulas and the reader of results all share: the names of sorts and actions.

use super::super::encode::Names;
use super::super::encode::ticks::{Tick, Ticked, tick_of, ticked};
use super::Subject;
use super::actions::{self, Actions};
use super::data::{Data, RESERVED};
use crate::data::Nanoseconds;
use crate::network::Network;

pub struct Encoding {
    /// With its clocks made variables.
    pub network: Network,
    pub ticks: Vec<Tick>,
    pub tick: Nanoseconds,
    pub has_deadline: bool,
    pub data: Data,
    pub actions: Actions,
    pub names: Names,
}

impl Encoding {
    pub fn new(subject: &Subject) -> Self {
        let mut names = Names::new(&format!("{RESERVED} {}", actions::reserved()));
        let tick = tick_of(std::slice::from_ref(subject));
        let has_deadline = subject.questions.iter().any(|question| question.property.deadline().is_some());
        let Ticked { network, ticks } = ticked(subject.network, tick);
        let subject = &Subject { network: &network, questions: subject.questions.clone() };
        let data = Data::new(subject, &mut names);
        let actions = Actions::new(subject, tick > 0 || has_deadline, &data, &mut names);
        Encoding { network, ticks, tick, has_deadline, actions, data, names }
    }

    pub fn instance_count(&self) -> usize {
        self.network.instances.len()
    }
}
