//! Service levels: bounds on a figure of a Markov chain.

use super::Nanoseconds;

/// What is measured. `T` is a time.
#[derive(Clone, Copy, Debug)]
pub enum Quantity<T> {
    /// The share of the time in which a predicate is true, in the long run.
    Share,
    /// How often it becomes true in that time, in the long run.
    Throughput(T),
    /// The share of the passages to it that take no longer than that.
    Passage(T),
}

#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub quantity: Quantity<Nanoseconds>,
    /// The figure must be at least `bound`, or else at most.
    pub is_least: bool,
    /// A share is between 0 and 1.
    pub bound: f64,
}
