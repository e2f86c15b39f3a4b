//! What is known of the value of an expression, and of the place that holds it.

use super::data::Sort;
use super::facts::{Cell, ENDLESS};

#[derive(Clone, Copy)]
pub struct Place<'s> {
    /// The variable that it lies in.
    pub root: Cell<'s>,
    pub cell: Cell<'s>,
    /// The root is a local that is not yet known to change.
    pub is_fixed: bool,
}

#[derive(Clone)]
pub struct Value<'s> {
    /// In Tenon's language, so that it can stand as an operand.
    pub text: String,
    pub sort: Sort<'s>,
    pub reads: Vec<Cell<'s>>,
    pub place: Option<Place<'s>>,
}

impl<'s> Value<'s> {
    pub fn new(text: &str, sort: Sort<'s>, reads: Vec<Cell<'s>>) -> Self {
        Value { text: text.to_owned(), sort, reads, place: None }
    }

    pub fn unknown() -> Self {
        Value::new("", Sort::Unknown, Vec::new())
    }

    pub fn number(number: i64) -> Self {
        Value::within(format!("({number})"), (number, number), Vec::new())
    }

    /// An `int` that could overflow is unknown.
    pub fn within(text: String, (low, high): (i64, i64), reads: Vec<Cell<'s>>) -> Self {
        let fits = [low, high].iter().all(|end| end.abs() == ENDLESS || i32::try_from(*end).is_ok());
        if fits && low < ENDLESS && high > -ENDLESS {
            Value::new(&text, Sort::Int((low, high)), reads)
        } else {
            Value::unknown()
        }
    }

    pub fn variable(name: &str, sort: Sort<'s>, cell: Cell<'s>) -> Self {
        Value {
            place: Some(Place { root: cell, cell, is_fixed: false }),
            ..Value::new(name, sort, vec![cell])
        }
    }

    pub fn local(name: &str, sort: Sort<'s>, cell: Cell<'s>, reads: Vec<Cell<'s>>) -> Self {
        Value { place: Some(Place { root: cell, cell, is_fixed: true }), ..Value::new(name, sort, reads) }
    }

    pub fn constant(&self) -> Option<i64> {
        if let Sort::Int((low, high)) = self.sort { Some(low).filter(|low| *low == high) } else { None }
    }

    /// As an integer, or else unknown.
    pub fn integer(self) -> Self {
        match self.sort {
            Sort::Int(_) => self,
            Sort::Bool => Value::select(self, Value::number(1), Value::number(0)),
            _ => Value::unknown(),
        }
    }

    pub fn select(condition: Self, then: Self, otherwise: Self) -> Self {
        let sort = match (&then.sort, &otherwise.sort) {
            (Sort::Int(a), Sort::Int(b)) => Sort::Int((a.0.min(b.0), a.1.max(b.1))),
            (Sort::Int(_), Sort::Bool) | (Sort::Bool, Sort::Int(_)) => {
                return Value::select(condition, then.integer(), otherwise.integer());
            }
            (a, b) if a == b => a.clone(),
            _ => Sort::Unknown,
        };
        let text = match (then.text.as_str(), otherwise.text.as_str()) {
            ("true", "false") => condition.text,
            (then, otherwise) => format!("(if {} {{ {then} }} else {{ {otherwise} }})", condition.text),
        };
        Value::new(&text, sort, [condition.reads, then.reads, otherwise.reads].concat())
    }
}
