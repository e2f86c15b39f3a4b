//! Time as ticks, each of which is one more option of the only process.

use serde::Serialize;

use super::super::encode::imperative::{Data, Line, Scope, Writer};
use super::super::encode::ticks::Tick;
use super::model::Model;
use super::steps::{LONGEST_D_STEP, Step};
use crate::data::Expr;
use crate::network::Template;

/// What a tick does to a component that has clocks.
#[derive(Serialize)]
pub struct Clockwork {
    /// The locations that can keep a tick from passing, each with the condition for it to pass.
    limits: Vec<(String, String)>,
    advances: String,
    lines: Vec<Line>,
}

#[derive(Serialize)]
pub struct Time<'v> {
    /// The guards of the steps that go before any tick.
    urgent: Vec<String>,
    /// Each instance that has clocks, after its component.
    clocked: Vec<(&'v str, &'v str)>,
    /// Whether a tick fits a `d_step`.
    pub is_determined: bool,
}

impl Clockwork {
    pub fn new(
        template: &Template,
        tick: &Tick,
        locations: &[String],
        data: &Data,
        scope: &Scope,
    ) -> Option<Clockwork> {
        let mut writer = Writer::new(data, scope.clone());
        for (id, value) in &tick.updates {
            writer.copy(&Expr::var(*id, &template.variables[*id].ty), value);
        }
        let limits = locations.iter().zip(&tick.is_allowed).filter(|(_, allowed)| !allowed.is_true());
        (!writer.lines.is_empty()).then(|| Clockwork {
            limits: limits.map(|(location, allowed)| (location.clone(), data.text(allowed, scope))).collect(),
            advances: data.text(&tick.advances, scope),
            lines: writer.lines,
        })
    }
}

impl Model<'_> {
    pub fn time(&self, steps: &[Step]) -> Time<'_> {
        let (mut clocked, mut length) = (Vec::new(), 0);
        for (instance, part) in self.parts.iter().enumerate() {
            let component = self.component_of(instance);
            if let Some(clockwork) = &component.clockwork {
                clocked.push((component.name.as_str(), part.as_str()));
                length += clockwork.lines.len();
            }
        }
        let urgent = steps.iter().filter(|step| step.kind.is_urgent()).map(|step| step.guard.join(" && "));
        Time { urgent: urgent.collect(), clocked, is_determined: length <= LONGEST_D_STEP }
    }
}
