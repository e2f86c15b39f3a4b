//! Results as JSON. `docs/command-line.md` describes the fields, which later releases only add to.

use serde_json::{Map, Value, json};

use crate::backend::MARK;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity, Span};
use crate::model::marks::Criterion;
use crate::trace::{FORMAT, Rejection, Trace};
use crate::verify::{CheckResult, Entry, Replay, Report, agreements};

fn document(fields: Value) -> String {
    let mut document = Map::from_iter([("format".to_owned(), json!(FORMAT))]);
    document.extend(fields.as_object().cloned().unwrap_or_default());
    format!("{:#}\n", Value::Object(document))
}

fn entry(result: &CheckResult) -> Value {
    json!({
        "name": result.name,
        "claim": result.claim,
        "backend": result.backend.name(),
        "verdict": result.verdict,
        "reason": result.reason,
        "method": result.method,
        "states": result.states,
        "transitions": result.transitions,
        "warnings": result.warnings,
        "trace": result.trace,
        "findings": result.findings,
        "figure": result.figure,
    })
}

fn overridden(defines: &[(String, String)]) -> Map<String, Value> {
    defines.iter().map(|(name, value)| (name.clone(), json!(value))).collect()
}

fn findings<'d>(diagnostics: impl Iterator<Item = &'d Diagnostic>) -> Vec<Value> {
    let finding = |found: &Diagnostic| {
        let severity = if found.severity() == Severity::Error { "error" } else { "warning" };
        let mut entry = json!({"severity": severity, "message": found.message(), "file": found.file(), "line": found.line(), "hint": found.hint()});
        found.element().into_iter().for_each(|element| entry["element"] = json!(element));
        entry
    };
    diagnostics.map(finding).collect()
}

pub fn report(report: &Report, defines: &[(String, String)], warnings: &Diagnostics) -> String {
    let checks: Vec<Value> = report.checks.iter().map(entry).collect();
    document(
        json!({"defines": overridden(defines), "checks": checks, "diagnostics": findings(warnings.iter().chain(report.warnings.iter()))}),
    )
}

pub fn crosscheck(report: &Report, defines: &[(String, String)], warnings: &Diagnostics) -> String {
    let entries = agreements(report).flat_map(|(results, agreement)| {
        results.iter().map(move |result| {
            let mut entry = entry(result);
            entry["seconds"] = json!(result.elapsed.as_millis() as f64 / 1000.0);
            entry["agreement"] = json!(agreement);
            entry
        })
    });
    let checks: Vec<Value> = entries.collect();
    document(
        json!({"defines": overridden(defines), "checks": checks, "diagnostics": findings(warnings.iter().chain(report.warnings.iter()))}),
    )
}

/// For a model that was only validated, or was refused.
pub fn diagnostics(diagnostics: &Diagnostics) -> String {
    document(json!({"checks": [], "diagnostics": findings(diagnostics.iter())}))
}

pub fn replays(replays: &[Replay]) -> String {
    let entry = |replay: &Replay| match &replay.outcome {
        Ok(trace) => json!({"name": replay.name, "fits": true, "reason": null, "trace": trace}),
        Err(Rejection::Misfit(why)) => {
            json!({"name": replay.name, "fits": false, "reason": why, "trace": null})
        }
        Err(Rejection::Stopped(stop)) => {
            json!({"name": replay.name, "fits": null, "reason": stop.to_string(), "trace": null})
        }
    };
    document(json!({"checks": replays.iter().map(entry).collect::<Vec<_>>()}))
}

/// What some runs cover.
pub struct Tests<'t> {
    pub criterion: Criterion,
    pub goals: usize,
    pub missed: &'t [(String, Span)],
    /// Why it is not known whether the missed goals can be met.
    pub obstacle: Option<&'t str>,
}

/// Runs of a component that settle no check, by their names, as `replay` reads them.
pub fn runs(
    of: &str,
    runs: &[(String, Trace)],
    defines: &[(String, String)],
    component: Option<&str>,
    tests: Option<Tests>,
) -> String {
    let checks: Vec<Value> =
        runs.iter().map(|(name, trace)| json!({"name": name, "run_of": of, "trace": trace})).collect();
    let mut fields = tests.map_or(json!({}), |Tests { criterion, goals, missed, obstacle }| {
        let missed: Vec<Value> = missed
            .iter()
            .map(|(text, span)| json!({"text": text, "file": span.file(), "line": span.line()}))
            .collect();
        json!({"note": MARK, "covers": criterion, "goals": goals, "missed": missed, "reason": obstacle})
    });
    (fields["defines"], fields["component"], fields["checks"]) =
        (overridden(defines).into(), json!(component), checks.into());
    document(fields)
}

pub fn inventory(entries: &[Entry]) -> String {
    document(json!({"backends": entries}))
}
