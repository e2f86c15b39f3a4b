//! Notations that keep a model's hierarchy, and so are written from the model instead of the network.

pub mod aut;
pub mod gamma;
pub mod pi;
pub mod protocols;
pub mod tenon;
