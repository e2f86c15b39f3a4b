//! One reader for each notation, each ending in a [`Model`].

mod gamma;
mod limits;
mod request;
mod tenon;

pub use request::Additions;

use std::path::Path;

use crate::diagnostic::Diagnostics;
use crate::model::Model;

/// Reads a model and what it imports. `defines` override constants. With the model come its warnings.
pub fn read(
    path: &Path,
    defines: &[(String, String)],
    additions: &Additions,
) -> Result<(Model, Diagnostics), Diagnostics> {
    let mut report = Diagnostics::default();
    let files =
        request::gather(path, additions, &mut report).map_err(|error| report.push(error)).unwrap_or_default();
    tenon::read(&files, defines, report)
}

/// Whether a file is one of Gamma's traces, by its name.
pub fn is_recording(path: &Path) -> bool {
    gamma::Format::of(path) == Some(gamma::Format::Trace)
}
