//! The reader for Tenon's own language: text, tokens, syntax tree, model.

mod elaborate;
mod imports;
mod lexer;
mod parser;
mod syntax;

use std::path::Path;

use crate::diagnostic::{Diagnostics, SourceFile};
use crate::model::Model;

pub fn read(path: &Path, defines: &[(String, String)]) -> Result<(Model, Diagnostics), Diagnostics> {
    let mut report = Diagnostics::default();
    let files = imports::load(path, &mut report);
    let defines: Vec<_> = defines
        .iter()
        .filter_map(|(name, value)| {
            parser::define(&SourceFile::new("-D", format!("{name}={value}")), &mut report)
        })
        .collect();
    if report.has_errors() {
        return Err(report);
    }
    let (model, report) = elaborate::elaborate(&files, &defines);
    if report.has_errors() { Err(report) } else { Ok((model, report)) }
}
