//! What can go wrong at run time.

use std::fmt;
use std::ops::RangeInclusive;

/// A value, unless the model has met a run-time error.
pub type Checked<T> = Result<T, Fault>;
/// Likewise, with no value.
pub type Done = Checked<()>;

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// A number is outside its type, or an index outside its array.
    OutOfRange(i64, RangeInclusive<i64>),
    /// A division by zero.
    DivisionByZero,
    /// A result does not fit 64 bits.
    Overflow,
    /// An error that the model states, such as a false assertion.
    Stated(&'static str),
    /// The run has broken an assumption, so the model's verdicts say nothing about it.
    Assumption(&'static str),
    /// A message is against a port's protocol.
    Protocol(String),
    /// Anything else. The host's own choices may fail with it.
    Other(String),
}

/// A place in the model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Source {
    /// The file's name.
    pub file: &'static str,
    /// The line; 0 if there is none.
    pub line: usize,
    /// How the text there starts.
    pub text: &'static str,
}

/// A run-time error, and who has met it where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The instance's path, such as `ring.cell[2]`.
    pub instance: String,
    /// The transition that it was taking.
    pub source: Source,
    /// What has gone wrong.
    pub fault: Fault,
}

impl Source {
    /// One with these parts.
    pub const fn new(file: &'static str, line: usize, text: &'static str) -> Source {
        Source { file, line, text }
    }
}

impl Error {
    pub(super) fn new(instance: &str, source: Source, fault: Fault) -> Error {
        Error { instance: instance.to_owned(), source, fault }
    }
}

/// Fails with an error that the model states.
pub fn fail(text: &'static str) -> Done {
    Err(Fault::Stated(text))
}

/// Fails unless the assumption holds.
pub fn assume(holds: bool, text: &'static str) -> Done {
    if holds { Ok(()) } else { Err(Fault::Assumption(text)) }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::OutOfRange(value, range) => {
                write!(out, "the value {value} is outside {}..{}", range.start(), range.end())
            }
            Fault::DivisionByZero => write!(out, "division by zero"),
            Fault::Overflow => write!(out, "the result is too large"),
            Fault::Stated(text) => write!(out, "{text}"),
            Fault::Assumption(text) => write!(out, "the run breaks the assumption {text}"),
            Fault::Protocol(text) | Fault::Other(text) => write!(out, "{text}"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source {
            Source { line: 0, .. } => write!(out, "{}: {}", self.instance, self.fault),
            Source { file, line, .. } => write!(out, "{} ({file}:{line}): {}", self.instance, self.fault),
        }
    }
}

impl std::error::Error for Fault {}
impl std::error::Error for Error {}
