//! One queue of an adapter.

use super::code::{Block, assign, clear, compare, default_of, literal, only_if};
use crate::data::{Expr, Operator};
use crate::diagnostic::Span;

/// Its oldest message comes first.
#[derive(Clone)]
pub struct Mailbox {
    pub size: Expr,
    pub kinds: Expr,
    /// For each kind of message, an array for each of its values.
    pub values: Vec<Vec<Expr>>,
    pub capacity: usize,
    pub is_bounded: bool,
    pub discards_oldest: bool,
    pub span: Span,
}

impl Mailbox {
    pub fn arrays(&self) -> impl Iterator<Item = &Expr> {
        [&self.kinds].into_iter().chain(self.values.iter().flatten())
    }

    pub fn has_room(&self) -> Expr {
        compare(&self.size, Operator::Less, self.capacity as i64)
    }

    pub fn pop(&self) -> Block {
        let shift = |array: &Expr| {
            let rest = (1..self.capacity)
                .map(|at| array.clone().item(at))
                .chain([default_of(&array.clone().item(0))]);
            assign(array, Expr::items(rest.collect(), array.ty()), &self.span)
        };
        self.arrays()
            .map(shift)
            .chain([assign(&self.size, compare(&self.size, Operator::Subtract, 1), &self.span)])
            .collect()
    }

    pub fn push(&self, kind: usize, values: &[Expr]) -> Block {
        let last = if self.capacity == 1 { Expr::int(0) } else { compare(&self.size, Operator::Subtract, 1) };
        let kind_literal = literal(&self.kinds.clone().item(0), kind + 1);
        let stored = [(&self.kinds, &kind_literal)].into_iter().chain(self.values[kind].iter().zip(values));
        let stored = stored
            .map(|(array, value)| assign(&array.clone().index(last.clone()), value.clone(), &self.span));
        let add = [assign(&self.size, compare(&self.size, Operator::Add, 1), &self.span)]
            .into_iter()
            .chain(stored)
            .collect();
        match (self.is_bounded, self.discards_oldest) {
            (false, _) => add,
            (true, false) => only_if(self.has_room(), add, &self.span),
            (true, true) => [only_if(self.has_room().not(), self.pop(), &self.span), add].concat(),
        }
    }

    pub fn empty(&self) -> Block {
        self.arrays().chain([&self.size]).map(|variable| clear(variable, &self.span)).collect()
    }
}
