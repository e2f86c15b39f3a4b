//! Ordinary components, which take one message at a time.

pub mod assembly;
pub mod machine;
pub mod protocols;
pub mod tests;
mod transition;
