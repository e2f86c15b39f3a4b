//! A question as conditions on the global state.

use serde::Serialize;

use super::super::encode::imperative::{Scope, title};
use super::model::Model;
use crate::data::{Expr, Operator, Type};
use crate::network::{InstanceId, LocationId, Property, Question, Reading};

#[derive(Serialize)]
pub struct Claim {
    name: String,
    title: String,
    kind: &'static str,
    /// What must be true in every state.
    invariant: String,
    /// For a deadlock: every instance has finished.
    goal: Option<String>,
    trigger: Option<String>,
    /// How many instances fairness has to do justice to.
    pub turns: usize,
}

impl Model<'_> {
    pub fn claim(&mut self, question: &Question) -> Claim {
        let name = self.data.names.fresh(&format!("check_{}", question.name));
        let mut scope = Scope::default();
        let observed = question.observations.iter().map(|seen| match &seen.reading {
            Reading::At(locations) => self.is_at(seen.instance, locations, &mut scope),
            Reading::Value(place) => {
                let (names, template) = (self.scope_of(seen.instance), self.network.template_of(seen.instance));
                place.rewrite(&mut |part| match part.kind() {
                    crate::data::ExprKind::Var(id) => Some(scope.add(&names.0[*id], &template.variables[*id].ty)),
                    _ => None,
                })
            }
        });
        let observed: Vec<Expr> = observed.collect();
        // A predicate is read only where it is defined. Anywhere else the invariant fails.
        let read = |predicate: &Expr| {
            question.defined().and(predicate.clone()).substitute(&|id| observed.get(id).cloned())
        };
        let (mut invariant, mut turns) = (read(&Expr::bool(true)), 0);
        let (kind, goal, trigger) = match &question.property {
            Property::NoFault => ("safety", None, None),
            Property::Always(predicate) => {
                invariant = read(predicate);
                ("safety", None, None)
            }
            Property::DeadlockFree => ("deadlock", Some(self.all_finished(&mut scope)), None),
            Property::LivelockFree => ("livelock", None, None),
            Property::DivergenceFree => ("divergence", None, None),
            Property::CanReach(goal) => ("reach", Some(read(goal)), None),
            Property::LeadsTo { trigger, goal, fair } => {
                turns = if *fair { self.parts.len() } else { 0 };
                ("leads_to", Some(read(goal)), trigger.as_ref().map(read))
            }
            Property::NoStuckPart | Property::CanAlwaysReach(_) => unreachable!("Spin is not asked this"),
        };
        let text = |expr: Expr| self.data.text(&expr, &scope);
        let (invariant, goal, trigger) = (text(invariant), goal.map(text), trigger.map(text));
        Claim { name, title: title(question), kind, invariant, goal, trigger, turns }
    }

    fn is_at(&self, instance: InstanceId, locations: &[LocationId], scope: &mut Scope) -> Expr {
        let names = &self.component_of(instance).locations;
        let ty = Type::index(names.len());
        let at = scope.add(format!("{}.at", self.parts[instance]), &ty);
        Expr::any(locations.iter().map(|id| Expr::binary(Operator::Equal, at.clone(), scope.add(&names[*id], &ty))))
    }

    fn all_finished(&self, scope: &mut Scope) -> Expr {
        Expr::all((0..self.parts.len()).map(|instance| {
            let locations = &self.network.template_of(instance).locations;
            let finals: Vec<_> = (0..locations.len()).filter(|id| locations[*id].is_final).collect();
            self.is_at(instance, &finals, scope)
        }))
    }
}
