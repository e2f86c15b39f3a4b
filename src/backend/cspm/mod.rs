//! CSPM: one script for all components and checks, which FDR and ProB both read.
//!
//! Every step of the model is one event, and a run-time error is the event `fault` followed by divergence, which no
//! assertion lets pass. `docs/cspm.md` describes the script.

mod buffers;
mod claims;
mod data;
mod events;
mod expression;
mod monitor;
mod parallel;
mod process;
mod system;

pub use claims::{Assertion, Purpose, cannot};
pub use events::Entry;

use indexmap::IndexMap;
use serde::Serialize;

use super::encode::{MARK, comment, render, widest_integer};
use super::{Export, File, Refusal, Subject};
use crate::network::{Guide, Network, Question, StepKind};
use buffers::Buffers;
use claims::Claim;
use data::Data;
use events::Events;
use process::Component;
use system::System;

/// The name of the script in a job's folder.
pub const FILE: &str = "model.csp";

const TEMPLATE: &str = concat!(
    include_str!("../../../templates/cspm/macros.tera"),
    include_str!("../../../templates/cspm/data.tera"),
    include_str!("../../../templates/cspm/components.tera"),
    include_str!("../../../templates/cspm/buffers.tera"),
    include_str!("../../../templates/cspm/systems.tera"),
    include_str!("../../../templates/cspm/claims.tera"),
);

#[derive(Serialize)]
struct Script {
    mark: &'static str,
    title: String,
    data: data::Declarations,
    components: Vec<process::ComponentView>,
    buffers: Buffers,
    systems: Vec<System>,
    claims: Vec<Claim>,
    #[serde(skip)]
    events: Events,
    #[serde(skip)]
    left_out: Vec<(String, String)>,
}

impl Script {
    fn new(subjects: &[Subject]) -> Result<Script, Refusal> {
        let widest = widest_integer(subjects);
        if widest > i32::MAX as u64 {
            return Err(Refusal::Unsupported(format!(
                "an integer can reach {widest} in magnitude, and CSPM's integers have 32 bits"
            )));
        }
        let mut data = Data::new(subjects)?;
        let mut components = IndexMap::new();
        for template in subjects.iter().flat_map(|subject| &subject.network.templates) {
            components.entry(template.name.as_str()).or_insert_with(|| Component::new(template, &mut data));
        }
        let (mut buffers, mut events) = (Buffers::default(), Events::default());
        let (mut systems, mut claims, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for Subject { network, questions } in subjects {
            let mut builder =
                system::Builder::new(network, subjects.len() > 1, &mut data, &mut components, &mut events);
            for question in questions {
                match Claim::new(question, &mut builder) {
                    Ok(claim) => claims.push(claim),
                    Err(why) => left_out.push((question.name.clone(), why)),
                }
            }
            systems.push(builder.finish(&mut buffers));
        }
        for (system, subject) in systems.iter_mut().zip(subjects) {
            system.block_spare_looks(subject.network, &components);
        }
        let components = components.values().map(|component| component.view(&mut data)).collect();
        let names: Vec<&str> = subjects.iter().map(|subject| subject.network.name.as_str()).collect();
        let (title, data) = (comment(&names.join(", ")), data.finish(&mut events)?);
        Ok(Script { mark: MARK, title, data, components, buffers, systems, claims, events, left_out })
    }

    fn text(&self) -> Result<String, Refusal> {
        Ok(format!("{}\n", render(TEMPLATE, self)?.trim()))
    }
}

pub fn export(stem: &str, subjects: &[Subject]) -> Result<Export, Refusal> {
    let script = Script::new(subjects)?;
    let file = File { name: format!("{stem}.csp"), text: script.text()? };
    Ok(Export { files: vec![file], left_out: script.left_out })
}

/// The script for one question, and the way back from its events to the network's steps.
pub struct Encoding {
    script: Script,
    hidden: &'static [StepKind],
}

impl Encoding {
    pub fn new(network: &Network, question: &Question) -> Result<Encoding, Refusal> {
        let mut script = Script::new(&[Subject { network, questions: vec![question] }])?;
        match script.left_out.pop() {
            Some((_, why)) => Err(Refusal::Unsupported(why)),
            None => Ok(Encoding { script, hidden: claims::hidden_steps(&question.property) }),
        }
    }

    pub fn file(&self) -> Result<File, Refusal> {
        Ok(File { name: FILE.to_owned(), text: self.script.text()? })
    }

    /// In the order of the script.
    pub fn assertions(&self) -> impl Iterator<Item = &Assertion> {
        self.script.claims.iter().flat_map(|claim| &claim.assertions)
    }

    /// The run behind a tool's counterexample. `loop_start` is a position in `entries`.
    pub fn guide(&self, entries: &[Entry], loop_start: Option<usize>) -> Result<Guide, String> {
        self.script.events.guide(entries, loop_start, self.hidden)
    }
}
