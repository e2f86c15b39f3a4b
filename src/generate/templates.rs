//! The templates of a generated crate, and its runtime, which is the same for every model.

use serde_json::Value as Json;

use super::layout::laid_out;
use crate::backend::{Refusal, render};
use crate::diagnostic::Diagnostic;

macro_rules! embedded {
    ($folder:literal, $extension:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../templates/rust/", $folder, $name, $extension)))),*]
    };
}

const TEMPLATES: &[(&str, &str)] = embedded!("", ".tera":
    "adapter" "assembly" "choices" "component" "composite" "data" "library" "machine" "manifest" "messages" "model"
    "modules" "protocols" "runtime" "statechart" "tests"
);

/// By their paths in `runtime/`. Each folder there serves one kind of component.
pub const RUNTIME: &[(&str, &str)] = embedded!("runtime/", "":
    "choice.rs" "clock.rs" "engine.rs" "fault.rs" "message.rs" "port.rs" "system.rs" "threads.rs" "value.rs" "view.rs"
    "wander.rs" "steps/mod.rs" "steps/machine.rs" "steps/moves.rs" "steps/network.rs" "steps/scheduler.rs"
    "steps/step.rs" "steps/testing.rs" "steps/trace.rs" "steps/wiring.rs" "cycles/mod.rs" "cycles/cycle.rs"
    "cycles/platform.rs" "cycles/queue.rs" "cycles/recording.rs" "cycles/testing.rs"
);

/// Some templates, one after the other, as they come out.
pub fn text(names: &[&str], view: &Json) -> Result<String, Diagnostic> {
    let template: String = names
        .iter()
        .flat_map(|name| TEMPLATES.iter().find(|(known, _)| known == name))
        .map(|(_, text)| *text)
        .collect();
    render(&template, view)
        .map_err(|(Refusal::Unsupported(why) | Refusal::Broken(why))| Diagnostic::error(why))
}

/// Likewise, laid out.
pub fn code(names: &[&str], view: &Json) -> Result<String, Diagnostic> {
    Ok(laid_out(&text(names, view)?))
}
