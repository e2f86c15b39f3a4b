//! The reader for Tenon's own language: text, tokens, syntax tree, model.

mod elaborate;
mod imports;
mod lexer;
pub mod parser;
pub mod syntax;

pub use imports::load;

use crate::diagnostic::{Diagnostics, SourceFile};
use crate::model::Model;

/// The last of the `files` is the main one. The `report` holds what was found while they were gathered.
pub fn read(
    files: &[syntax::File],
    defines: &[(String, String)],
    mut report: Diagnostics,
) -> Result<(Model, Diagnostics), Diagnostics> {
    let defines: Vec<_> = defines
        .iter()
        .filter_map(|(name, value)| {
            parser::define(&SourceFile::new("-D", format!("{name}={value}")), &mut report)
        })
        .collect();
    if report.has_errors() {
        return Err(report);
    }
    let (model, found) = elaborate::elaborate(files, &defines);
    report.extend(found);
    if report.has_errors() { Err(report) } else { Ok((model, report)) }
}
