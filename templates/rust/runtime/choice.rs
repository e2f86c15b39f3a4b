//! How a free choice is put to the host, and some ready answers.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::Choices;
use super::fault::{Checked, Source};
use super::value::{index, within};

/// A choice among some numbers. `false` is 0, `true` is 1, and a literal is its position in its enum.
#[derive(Clone, Copy, Debug)]
pub struct Choice<'c> {
    /// The path of the instance that chooses.
    pub instance: &'c str,
    /// What is chosen: a variable's name, or a word such as `transition`.
    pub name: &'c str,
    /// The least answer.
    pub low: i64,
    /// The greatest, which is above the least.
    pub high: i64,
}

/// Asks for a number, unless there is only one.
pub fn ask<H: Choices + ?Sized>(
    host: &mut H,
    instance: &str,
    name: &str,
    range: RangeInclusive<i64>,
) -> Checked<i64> {
    let (low, high) = (*range.start(), *range.end());
    if low == high { Ok(low) } else { within(host.number(&Choice { instance, name, low, high }), range) }
}

/// An array whose elements are chosen one by one.
pub fn ask_each<T: Copy, const N: usize>(mut item: impl FnMut() -> Checked<T>) -> Checked<[T; N]> {
    let mut array = [item()?; N];
    for later in &mut array[1..] {
        *later = item()?;
    }
    Ok(array)
}

/// Asks which of the transitions is taken, unless there is only one.
pub fn ask_transition(host: &mut dyn Choices, instance: &str, enabled: &[Source]) -> Checked<usize> {
    if enabled.len() > 1 { index(host.transition(instance, enabled) as i64, enabled.len()) } else { Ok(0) }
}

/// Asks who goes next, unless there is only one.
pub fn ask_turn<'n>(
    host: &mut dyn Choices,
    mut waiting: impl ExactSizeIterator<Item = &'n str>,
) -> Checked<usize> {
    let count = waiting.len();
    if count > 1 { index(host.turn(&mut waiting) as i64, count) } else { Ok(0) }
}

/// Asks for a time, unless there is only one.
pub fn ask_time(
    host: &mut dyn Choices,
    instance: &str,
    window: RangeInclusive<Duration>,
) -> Checked<Duration> {
    let (earliest, latest) = window.into_inner();
    let time = if earliest < latest { host.time(instance, earliest, latest) } else { earliest };
    let [chosen, low, high] =
        [time, earliest, latest].map(|time| time.as_nanos().try_into().unwrap_or(i64::MAX));
    within(chosen, low..=high).map(|_| time)
}

/// Always takes the first: the least value, the first transition, the earliest time.
#[derive(Clone, Copy, Debug)]
pub struct First;

impl Choices for First {
    fn number(&mut self, choice: &Choice) -> i64 {
        choice.low
    }
}

/// Decides everything at random, from a seed. It lets a run go on after a message against a protocol.
#[derive(Clone, Debug)]
pub struct Random(pub u64);

impl Random {
    /// A number below a bound, by Steele, Lea and Flood's SplitMix.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % bound.max(1)
    }
}

impl Choices for Random {
    /// An `integer` stays small, where the model's own numbers are.
    fn number(&mut self, choice: &Choice) -> i64 {
        let is_integer = (choice.low..=choice.high) == super::value::INTEGER;
        let (low, high) = if is_integer { (-2, 12) } else { (choice.low, choice.high) };
        low + self.below(high.abs_diff(low) + 1) as i64
    }

    fn turn(&mut self, waiting: &mut dyn ExactSizeIterator<Item = &str>) -> usize {
        self.below(waiting.len() as u64) as usize
    }

    fn tolerates(&mut self, _: &super::fault::Error) -> bool {
        true
    }
}

/// Goes through every way to answer, one in each pass.
#[derive(Debug, Default)]
pub struct Every {
    /// Each answer of this pass, with the greatest that it could be.
    answers: Vec<(i64, i64)>,
    given: usize,
}

impl Every {
    /// What `pass` gives in each way.
    pub fn ways<T>(mut pass: impl FnMut(&mut Every) -> T) -> impl Iterator<Item = T> {
        let mut next = Some(Every::default());
        std::iter::from_fn(move || {
            let mut every = next.take()?;
            let result = pass(&mut every);
            while every.answers.pop_if(|(answer, high)| answer == high).is_some() {}
            if let Some((answer, _)) = every.answers.last_mut() {
                *answer += 1;
                next = Some(Every { given: 0, ..every });
            }
            Some(result)
        })
    }
}

impl Choices for Every {
    fn number(&mut self, choice: &Choice) -> i64 {
        if self.given == self.answers.len() {
            self.answers.push((choice.low, choice.high));
        }
        self.given += 1;
        self.answers[self.given - 1].0
    }

    fn turn(&mut self, waiting: &mut dyn ExactSizeIterator<Item = &str>) -> usize {
        self.number(&Choice { instance: "", name: "turn", low: 0, high: waiting.len() as i64 - 1 }) as usize
    }
}
