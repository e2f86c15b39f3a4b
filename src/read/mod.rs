//! One reader for each notation, each ending in a [`Model`].

mod limits;
mod tenon;

use std::path::Path;

use crate::diagnostic::Diagnostics;
use crate::model::Model;

/// Reads a model and what it imports. `defines` override constants. With the model come its warnings.
pub fn read(path: &Path, defines: &[(String, String)]) -> Result<(Model, Diagnostics), Diagnostics> {
    tenon::read(path, defines)
}
