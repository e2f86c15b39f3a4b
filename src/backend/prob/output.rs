//! Reads what `probcli -strict -csp_assertion` prints.

use super::super::cspm::Entry;
use super::super::run::Output;

const SUCCESS: &str = "==> Model Check Successful";
const FAILURES: [&str; 2] = ["*** Model Check Failed ***", "*** Refinement Check Failed ***"];

/// In lower case, what ProB says when it has left something unexplored.
const LIMITS: [&str; 9] = [
    "timeout",
    "time_out",
    "time-out",
    "max_operations",
    "max_reached",
    "not all transitions",
    "enumeration warning",
    "enumeration_warning",
    "resource error",
];

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed(Vec<Entry>),
    CutShort(String),
}

pub fn verdict(output: &Output) -> Result<Verdict, String> {
    let lines = || output.stdout.lines().map(str::trim);
    if lines().any(|line| FAILURES.contains(&line)) {
        let is_title = |line: &str| line.starts_with("***") && line.contains("Counter-Example");
        let run = lines().skip_while(|line| !is_title(line)).nth(1).and_then(counterexample);
        return run
            .map(Verdict::Failed)
            .ok_or_else(|| "ProB reports a failure, but no run that leads to it".to_owned());
    }
    // The other lines repeat the assertion or a state, whose names come from the model.
    let mut remarks = lines().chain(output.stderr.lines()).filter(|line| !line.contains("CSP: "));
    if let Some(line) =
        remarks.find(|line| LIMITS.iter().any(|limit| line.to_ascii_lowercase().contains(limit)))
    {
        let line: String = line.trim_start_matches(['!', '%', '*', ' ']).chars().take(200).collect();
        return Ok(Verdict::CutShort(format!("ProB did not finish its search: {}", line.trim())));
    }
    // It prints its success line even after an error, which may have cost it a transition.
    let is_clean = output.status == 0 && output.stderr.trim().is_empty();
    if is_clean && lines().filter(|line| *line == SUCCESS).count() == 1 {
        Ok(Verdict::Passed)
    } else {
        Err(output.complaint())
    }
}

/// Reads a list such as `[GO:,a,GO:,tau,GO:,c.(1,true),DEADLOCKS]`.
///
/// A `tau` may be a hidden step or a `choose`, and the loop of a divergence is not shown. So hidden steps may come
/// anywhere.
fn counterexample(line: &str) -> Option<Vec<Entry>> {
    let list = line.strip_prefix('[')?.strip_suffix(']')?;
    let list = list.split(" At_last_step_specification").next()?.trim_end_matches(',');
    let list = ["DEADLOCKS", "DIVERGES"].iter().find_map(|end| before_last(list, end)).unwrap_or(list);
    let mut events = list.split("GO:,").map(|event| event.trim_end_matches(','));
    let mut entries = vec![Entry::Unseen];
    events.next().filter(|before| before.is_empty())?;
    for event in events.filter(|event| *event != "tau") {
        entries.extend([Entry::Event(event.to_owned()), Entry::Unseen]);
    }
    Some(entries)
}

fn before_last<'l>(list: &'l str, item: &str) -> Option<&'l str> {
    list.strip_suffix(item).filter(|rest| rest.is_empty() || rest.ends_with(','))
}
