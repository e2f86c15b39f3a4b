//! Turns the runs that checks have found into Gamma's traces, and plays each before it is written.

use super::super::{CheckResult, ExportedFile, Options};
use super::recording::Candidates;
use crate::backend::Names;
use crate::data::{MILLISECOND, Role, Type, Value};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lower::{Cause, Cycles, ELAPSED, Player, Program};
use crate::model::Model;
use crate::model::cyclic::{Act, Cyclic, Milliseconds};
use crate::network::{Local, Network, Run, Step, Template};
use crate::print::gamma::{self, Snapshot};
use crate::trace::Rejection;

/// Some acts, and the state of the checked network after them if that is known to be the player's too.
struct Stretch {
    acts: Vec<Act>,
    end: Option<Local>,
}

/// A file for each result that has a run of a cyclic component, and a warning for each other that has a run.
pub fn recordings(
    model: &Model,
    program: &Program,
    results: &[CheckResult],
    options: &Options,
) -> (Vec<ExportedFile>, Diagnostics) {
    let (mut files, mut warnings, mut names) = (Vec::new(), Diagnostics::default(), Names::for_files());
    for (result, run) in results.iter().filter_map(|result| Some((result, result.run.as_ref()?))) {
        let Some(task) = program.tasks.iter().find(|task| task.name == result.name) else { continue };
        let title = format!("{} {}: {}", result.verdict, result.name, result.claim);
        let text = match &task.cycles {
            Some(cycles) => recording(model, cycles, &program.networks[task.network], &title, run, options),
            None => Err("Gamma's traces are for cyclic components; save it with --format json".to_owned()),
        };
        match text {
            Ok(text) => files.push(ExportedFile { name: format!("{}.get", names.fresh(&result.name)), text }),
            Err(why) => warnings
                .push(Diagnostic::warning(format!("the trace of `{}` is not saved: {why}", result.name))),
        }
    }
    (files, warnings)
}

/// What a step has chosen under a name. What it has not chosen has no bearing on the run.
fn chosen(template: &Template, step: &Step, name: &str, ty: &Type) -> Value {
    if ty.arity() > 0 {
        return Value::Items(
            ty.items()
                .enumerate()
                .map(|(at, item)| chosen(template, step, &ty.item_name(name, at), item))
                .collect(),
        );
    }
    let choice = step.actor.outcome.choices.iter().find(|(id, _)| template.variables[*id].name == name);
    choice.map_or(ty.default_value(), |(_, value)| value.clone())
}

fn acts_of(cyclic: &Cyclic, cause: Cause, template: &Template, step: &Step) -> Vec<Act> {
    let raise = |port: usize, event: usize| {
        let (label, parameters) =
            (cyclic.ports[port].label(event), &cyclic.ports[port].interface.events[event].parameters);
        let values =
            parameters.iter().map(|one| chosen(template, step, &format!("{label}.{}", one.name), &one.ty));
        Act::Raise { port, event, values: values.collect() }
    };
    match cause {
        Cause::Time => Vec::new(),
        Cause::Raise(port, event) => vec![raise(port, event)],
        Cause::Schedule(place) => {
            let inputs = cyclic
                .ports
                .iter()
                .enumerate()
                .flat_map(|(id, port)| port.shared_events(true).map(move |(event, _)| (id, event)));
            let is_raised = |(port, event): &(usize, usize)| {
                !cyclic.is_asynchronous()
                    && chosen(template, step, &cyclic.ports[*port].label(*event), &Type::Bool).scalar() == 1
            };
            inputs
                .filter(is_raised)
                .map(|(port, event)| raise(port, event))
                .chain([Act::Schedule(place)])
                .collect()
        }
    }
}

/// The run's stretches, and the one at which its loop starts.
fn stretches(
    cyclic: &Cyclic,
    cycles: &Cycles,
    network: &Network,
    run: &Run,
) -> (Vec<Stretch>, Option<usize>) {
    let (template, mut state, mut loop_start) =
        (network.template_of(0), network.instances[0].initial.clone(), None);
    let is_running = |state: &Local| template.locations[state.location].state.is_some();
    let mut all = vec![Stretch { acts: vec![Act::Reset], end: Some(state.clone()).filter(is_running) }];
    let mut acts: Vec<Act> = Vec::new();
    let flush = |acts: &mut Vec<Act>, all: &mut Vec<Stretch>, end| {
        all.extend((!acts.is_empty()).then(|| Stretch { acts: std::mem::take(acts), end }))
    };
    let wait = |acts: &mut Vec<Act>, time: Milliseconds| match acts.last_mut() {
        Some(Act::Elapse(before)) => *before += time,
        _ => acts.extend((time > 0).then_some(Act::Elapse(time))),
    };
    for (position, step) in run.steps.iter().enumerate() {
        if run.loop_start == Some(position) {
            flush(&mut acts, &mut all, None);
            loop_start = Some(all.len());
        }
        let end = step.actor.outcome.result.clone().ok();
        if is_running(&state) {
            let delay = template.locations[state.location].edges[step.actor.edge]
                .told_delay(&state.values)
                .unwrap_or(run.delay(position));
            wait(
                &mut acts,
                (delay / MILLISECOND) as Milliseconds
                    + chosen(template, step, ELAPSED, &Type::unbounded()).scalar(),
            );
            acts.extend(acts_of(cyclic, cycles.causes[step.actor.edge], template, step));
        } else {
            all[0].end.clone_from(&end);
        }
        if let Some(Act::Schedule(_)) = acts.last() {
            flush(&mut acts, &mut all, end.clone());
        }
        state = end.unwrap_or(state);
    }
    wait(&mut acts, run.delay(run.steps.len()).div_ceil(MILLISECOND) as Milliseconds);
    flush(&mut acts, &mut all, None);
    (all, loop_start)
}

pub fn recording(
    model: &Model,
    cycles: &Cycles,
    network: &Network,
    title: &str,
    run: &Run,
    options: &Options,
) -> Result<String, String> {
    let cyclic =
        model.components[cycles.subject.component].cyclic().ok_or("it is not of a cyclic component")?;
    let (stretches, loop_start) = stretches(cyclic, cycles, network, run);
    let player =
        Player::new(model, cycles.subject.component, stretches.iter().flat_map(|stretch| &stretch.acts));
    let (player, limits, checked) =
        (player.map_err(|error| error.message().to_owned())?, options.limits(), network.template_of(0));
    // The lasting variables that the checked network has kept, each with its position in the player.
    let twins =
        checked.variables.iter().enumerate().filter(|(_, one)| one.role != Role::Temporary).filter_map(
            |(id, one)| {
                let mut same = player
                    .template
                    .variables
                    .iter()
                    .enumerate()
                    .filter(|(_, other)| (&other.name, other.role) == (&one.name, one.role));
                same.next()
                    .filter(|(twin, _)| same.next().is_none() && !player.counts_time(*twin))
                    .map(|(twin, _)| (id, twin))
            },
        );
    let (twins, budget): (Vec<(usize, usize)>, _) = (twins.collect(), limits.start());
    let why = |rejection| match rejection {
        Rejection::Misfit(why) => why,
        Rejection::Stopped(stop) => stop.to_string(),
    };
    let (mut candidates, mut played, mut ends) =
        (Candidates::new(&player, &budget).map_err(why)?, 0, Vec::new());
    let has_error = run.steps.last().is_some_and(|step| step.failure().is_some());
    for stretch in &stretches[..stretches.len() - usize::from(has_error)] {
        stretch.acts.iter().try_for_each(|act| candidates.play(act)).map_err(why)?;
        played += stretch.acts.len();
        ends.push(played);
        let agrees = |state: &Local, end: &Local| {
            let scalars = |local: &Local, id: usize| Value::flatten(&local.values[id..=id]);
            twins.iter().all(|(id, twin)| scalars(state, *twin).starts_with(&scalars(end, *id)))
        };
        let kept = candidates.keep(|state| stretch.end.as_ref().is_none_or(|end| agrees(state, end)));
        kept.map_err(|_| "it does not replay, which is a fault in Tenon")?;
    }
    let path = candidates.path();
    let stages = stretches.iter().enumerate().map(|(position, stretch)| {
        // What the checked network has dropped may differ from lap to lap.
        let is_repeated = loop_start.is_some_and(|start| position >= start);
        let is_told = |id: &usize| !is_repeated || twins.iter().any(|(_, twin)| twin == id);
        let (player, state) = (&player, ends.get(position).map(|end| path[*end]));
        let snapshot: Option<Snapshot> = state.map(|state| -> Snapshot {
            let told: Vec<bool> = (0..state.values.len()).map(|id| is_told(&id)).collect();
            Box::new(move |probe| {
                let value =
                    player.predicate(&crate::data::Expr::var(0, &Type::Bool), std::slice::from_ref(probe));
                value
                    .reads()
                    .iter()
                    .all(|id| told[*id])
                    .then(|| value.eval(&state.values).ok().map(|value| value.into_owned()))?
            })
        });
        (&stretch.acts[..], snapshot)
    });
    Ok(gamma::trace(model, &cycles.subject, title, stages.collect(), loop_start))
}
