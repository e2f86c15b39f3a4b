//! Notations that no tool is driven with.

pub mod aut;
pub mod gamma;
pub mod pi;
pub mod prism;
pub mod protocols;
pub mod tenon;
