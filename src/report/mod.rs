//! Renders results, as text for people and as JSON for programs.

pub mod json;
mod table;
pub mod text;
mod trace;
