//! Says what a verdict rests on where the model is known to differ from its system, and takes back a pass that might
//! be wrong.

use indexmap::IndexSet;

use super::{CheckResult, Verdict, cyclic};
use crate::data::{Doubt, Fault, Type, Variable};
use crate::lower::Task;
use crate::network::{
    Contract, Demand, End, Network, Property, Run, Stmt, StmtKind, Structural, Template, Trigger,
};

/// A reason names no more places than this. The warnings list them all.
const MOST_PLACES: usize = 5;

/// The markers of the places, each once.
fn marked<'v>(variables: impl IntoIterator<Item = &'v Variable>, wanted: &[Doubt]) -> Vec<String> {
    let place = |variable: &Variable| {
        let doubt = Doubt::marked_by(variable).filter(|doubt| wanted.contains(doubt))?;
        let quote = variable.span.quote();
        Some(format!("{} ({})", quote.strip_prefix(doubt.word())?.trim().trim_matches('"'), variable.span))
    };
    variables.into_iter().filter_map(place).collect::<IndexSet<_>>().into_iter().collect()
}

fn listed(places: &[String]) -> String {
    let more = places.len().saturating_sub(MOST_PLACES);
    let rest = (more > 0).then(|| format!("and {more} more"));
    places.iter().take(MOST_PLACES).cloned().chain(rest).collect::<Vec<_>>().join("; ")
}

fn variables(network: &Network) -> impl Iterator<Item = &Variable> {
    network.templates.iter().flat_map(|template| &template.variables)
}

fn chosen<'t>(template: &'t Template, action: &'t [Stmt], found: &mut Vec<&'t Variable>) {
    Stmt::walk(action, &mut |stmt| {
        if let StmtKind::Choose(id) = stmt.kind {
            found.push(&template.variables[id]);
        }
    });
}

/// What a run chooses, and what may have been chosen on the way into its first state.
fn passed<'n>(network: &'n Network, run: &Run) -> Vec<&'n Variable> {
    let mut found = Vec::new();
    for instance in &network.instances {
        let template = &network.templates[instance.template];
        let start = template.start().filter(|start| *start != instance.initial.location);
        start
            .iter()
            .flat_map(|start| &template.locations[*start].edges)
            .for_each(|edge| chosen(template, &edge.action, &mut found));
    }
    let moves = run.steps.iter().flat_map(|step| step.moves());
    found.extend(moves.flat_map(|one| {
        one.outcome.choices.iter().map(|(id, _)| &network.template_of(one.instance).variables[*id])
    }));
    found
}

fn assumed_in(ty: &Type) -> Option<&str> {
    match ty {
        Type::Array(element, _) => assumed_in(element),
        _ => ty.assumed_for().or_else(|| ty.items().find_map(assumed_in)),
    }
}

/// An assumed range from which the environment or a `choose` picks, so that the values outside it are never tried.
fn narrowed(network: &Network) -> Option<&str> {
    let mut picked = Vec::new();
    for template in &network.templates {
        template.edges().for_each(|edge| chosen(template, &edge.action, &mut picked));
    }
    for instance in
        network.instances.iter().filter(|one| one.ends.iter().any(|end| matches!(end, End::Environment(_))))
    {
        let template = &network.templates[instance.template];
        for edge in template.edges() {
            if let Trigger::Receive { port, binders, .. } = &edge.trigger
                && template.ports[*port]
                    .slots()
                    .any(|slot| matches!(instance.ends[slot], End::Environment(_)))
            {
                picked.extend(binders.iter().map(|id| &template.variables[*id]));
            }
        }
    }
    picked.into_iter().find_map(|variable| assumed_in(&variable.ty))
}

/// Whether the claim stays true of a system that does less than the model.
fn is_universal(task: &Task) -> bool {
    match (&task.contract, &task.question) {
        (Some(Contract::One(obligation)), _) => matches!(obligation.demand, Demand::Refines(_)),
        (Some(Contract::Each(_, claim)), _) => {
            matches!(claim, Structural::Composition | Structural::Reflection)
        }
        (None, Ok(question)) => !matches!(
            question.property,
            Property::CanReach(_) | Property::CanAlwaysReach(_) | Property::NoStuckPart
        ),
        (None, Err(_)) => false,
    }
}

fn noting(result: CheckResult, words: &str, places: &[String]) -> CheckResult {
    let note = (!places.is_empty()).then(|| format!("{words}: {}", listed(places)));
    let notes: Vec<String> = result.reason.iter().cloned().chain(note).collect();
    CheckResult { reason: (!notes.is_empty()).then(|| notes.join("; ")), ..result }
}

pub fn qualify(result: CheckResult, task: &Task, network: &Network) -> CheckResult {
    const BOTH: &[Doubt] = &[Doubt::Guess, Doubt::Skip];
    if let Some((name, range)) = cyclic::range_left(&result) {
        let reason = format!("a value leaves the range {range} that is assumed for `{name}`; widen it");
        return result.undecided(Verdict::Unknown, reason);
    }
    let failure = result.run.as_ref().and_then(|run| run.steps.last()?.failure());
    if let Some((instance, failure)) =
        failure.filter(|(_, failure)| matches!(failure.fault, Fault::Beyond(_)))
    {
        let reason = format!("in {}, {} ({})", network.instances[instance].name, failure.fault, failure.span);
        return result.undecided(Verdict::Unknown, reason);
    }
    let is_fault = failure.is_some();
    let other = match &task.contract {
        Some(Contract::One(obligation)) => obligation.other.as_ref().map(|other| &*other.network),
        _ => None,
    };
    let in_other = marked(other.into_iter().flat_map(variables), BOTH);
    let anywhere = |wanted: &[Doubt]| [marked(variables(network), wanted), in_other.clone()].concat();
    let on_run = result.run.as_ref().map(|run| marked(passed(network, run), BOTH));
    match result.verdict {
        Verdict::Holds => {
            let places = match on_run {
                Some(passed) => [passed, anywhere(&[Doubt::Skip])].concat(),
                None => anywhere(if is_universal(task) { &[Doubt::Skip] } else { BOTH }),
            };
            let why = match narrowed(network) {
                _ if !places.is_empty() => format!("these could change that: {}", listed(&places)),
                Some(name) if result.run.is_none() => {
                    format!("only values in the range that is assumed for `{name}` were tried")
                }
                _ => {
                    let trusted = marked(
                        variables(network).chain(other.into_iter().flat_map(variables)),
                        &[Doubt::Trust],
                    );
                    return noting(result, "this takes on trust", &trusted);
                }
            };
            result.undecided(Verdict::Unknown, format!("it holds of the model, but {why}"))
        }
        Verdict::Fails => {
            let places = match on_run {
                Some(passed) if is_universal(task) || is_fault => passed,
                Some(passed) => [passed, anywhere(&[Doubt::Skip])].concat(),
                None => anywhere(if result.trace.is_some() || task.contract.is_some() {
                    BOTH
                } else {
                    &[Doubt::Skip]
                }),
            };
            noting(result, "this may not be so in the system, since it rests on", &places)
        }
        _ => result,
    }
}
