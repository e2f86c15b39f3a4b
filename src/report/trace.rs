//! A trace as text.

use indexmap::IndexMap;

use super::table;
use crate::data::show_time;
use crate::diagnostic::{counted, printable};
use crate::trace::{Trace, TraceStep};

/// More instances than this at the end of a trace are left to the JSON.
const MOST_INSTANCES: usize = 40;

fn assignments(values: &IndexMap<String, String>) -> String {
    values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

fn place(file: &str, line: usize, element: &Option<String>) -> String {
    format!("{file}:{line}{}", element.as_ref().map(|element| format!(" {element}")).unwrap_or_default())
}

fn row(number: String, step: &TraceStep) -> Vec<String> {
    let mut text = match &step.condition {
        Some(condition) if step.text.starts_with("takes") => format!("takes `when {condition}`"),
        _ => step.text.clone(),
    };
    if !step.choices.is_empty() {
        text += &format!(", choosing {}", step.choices.join(", "));
    }
    if let Some(state) = &step.enters {
        text += &format!(" -> {state}");
    }
    if let Some(changes) = step.changes.as_ref().filter(|changes| !changes.is_empty()) {
        text += &format!(" {{ {} }}", assignments(changes));
    }
    if step.error.is_some() {
        text += ", and fails";
    }
    vec![number, step.instance.clone(), text, place(&step.file, step.line, &step.element)]
}

/// The steps, the conclusion and the instances' standing, indented.
pub fn render(trace: &Trace) -> String {
    let digits = trace.steps.len().to_string().len();
    let (mut rows, mut loop_row, mut now) = (Vec::new(), None, 0_u64);
    let mut passing = |delay: u64| {
        now = now.saturating_add(delay);
        (delay > 0).then(|| {
            vec![
                String::new(),
                String::new(),
                format!("... {} pass, until {}", show_time(delay), show_time(now)),
            ]
        })
    };
    for (position, step) in trace.steps.iter().enumerate() {
        if trace.loop_start == Some(position) {
            loop_row = Some(rows.len());
        }
        rows.extend(passing(step.delay_ns));
        rows.push(row(format!("{:>digits$}", position + 1), step));
        rows.extend(step.partner.as_ref().map(|partner| row(format!("{:>digits$}", "+"), partner)));
    }
    rows.extend(passing(trace.final_delay_ns));
    let mut lines = table::lines(&rows);
    if let Some(row) = loop_row {
        lines.insert(row, "and then, in a loop:".to_owned());
    }
    if lines.is_empty() {
        lines.push("In the initial state:".to_owned());
    }
    lines.splice(0..0, trace.component.iter().map(|component| printable(&format!("A run of {component}:"))));
    lines.extend([String::new(), printable(&trace.conclusion)]);
    for standing in trace.instances.iter().take(MOST_INSTANCES) {
        let variables = if standing.variables.is_empty() {
            String::new()
        } else {
            format!(", with {}", assignments(&standing.variables))
        };
        let verb = if standing.state.starts_with("finished") { "has" } else { "is" };
        lines.push(printable(&format!("  {} {verb} {}{variables}", standing.instance, standing.state)));
        lines.extend(standing.waits.iter().map(|wait| {
            printable(&format!("    {} ({})", wait.text, place(&wait.file, wait.line, &wait.element)))
        }));
    }
    if trace.instances.len() > MOST_INSTANCES {
        lines.push(format!(
            "  and {}, which `--format json` lists",
            counted(trace.instances.len() - MOST_INSTANCES, "more instance")
        ));
    }
    lines.iter().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect()
}
