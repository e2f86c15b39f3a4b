//! Figures of the Markov chain that a network's rates and weights make.

mod build;
mod chain;
mod passage;
#[cfg(test)]
mod plain;
mod steady;
mod wide;

pub use build::{Obstacle, build};
pub use chain::Chain;

use serde::Serialize;

use crate::budget::{Budget, Stop};
use crate::data::Quantity;
use crate::network::Measure;
use passage::Distribution;

/// What is allowed for rounding, and on top of that for each jump of uniformisation. The series are cut off far below it.
const MARGIN: (f64, f64) = (1e-9, 1e-14);
/// A curve goes on for this many times the check's time, in this many pieces.
const CURVE: (f64, u32) = (3.0, 120);

#[derive(Clone, Debug, Serialize)]
pub struct Figure {
    pub value: f64,
    pub margin: f64,
    /// For a passage: seconds, each with the probability that it has ended by then.
    pub curve: Vec<(f64, f64)>,
    pub median: Option<f64>,
}

/// There is none for passages that start only finitely often.
pub fn figure(chain: &Chain, measure: &Measure, budget: &Budget) -> Result<Option<Figure>, Stop> {
    let plain = |value: f64| {
        Some(Figure { value, margin: MARGIN.0 * value.max(1.0), curve: Vec::new(), median: None })
    };
    let long_run = || Ok::<_, Stop>(steady::long_run(chain, budget)?.into_iter().zip(&chain.rows));
    let seconds = match measure.level.quantity {
        Quantity::Share => {
            return Ok(plain(long_run()?.map(|(share, row)| share * f64::from(row.is_goal)).sum()));
        }
        Quantity::Throughput(time) => {
            return Ok(plain(
                long_run()?.map(|(share, row)| share * row.starts).sum::<f64>() * time as f64 / 1e9,
            ));
        }
        Quantity::Passage(time) => time as f64 / 1e9,
    };
    let mut first = vec![0.0; chain.rows.len()];
    if measure.question.property.is_owed_at_once() {
        chain.initial.iter().filter(|jump| !jump.is_ending).for_each(|jump| first[jump.target] += jump.rate);
    } else {
        let mut starts = 0.0;
        for (share, row) in long_run()? {
            let opening = row
                .jumps
                .iter()
                .filter(|jump| chain.rows[jump.target].is_owed && (jump.is_ending || !row.is_owed));
            opening.for_each(|jump| first[jump.target] += share * jump.rate);
            starts += share * row.starts;
        }
        if starts < f64::MIN_POSITIVE / f64::EPSILON {
            return Ok(None);
        }
        first.iter_mut().for_each(|share| *share /= starts);
    }
    let horizon = CURVE.0 * seconds;
    let distribution = Distribution::new(chain, first, horizon, budget)?;
    let times = (0..=CURVE.1).map(|point| horizon * f64::from(point) / f64::from(CURVE.1));
    Ok(Some(Figure {
        value: distribution.within(seconds),
        margin: MARGIN.0 + MARGIN.1 * distribution.jumps() as f64,
        curve: times.map(|time| (time, distribution.within(time))).collect(),
        median: distribution.median(horizon),
    }))
}
