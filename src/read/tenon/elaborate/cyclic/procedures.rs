//! Gamma's procedures and lambdas, which are written out wherever they are called.

use rustc_hash::FxHashMap;

use super::super::super::syntax::cyclic::Procedure;
use super::super::super::syntax::{self, Name};
use super::super::globals::names;
use super::super::{Binding, Checked, Elaborator, Scope, each};
use super::actions::{assign, until};
use crate::data::{Expr, ExprKind, Operator, Role, Type, VarId};
use crate::diagnostic::Span;
use crate::model::{Stmt, StmtKind};
use crate::read::limits;

/// Runs a block on expressions in place of values.
#[derive(Clone)]
struct Symbolic {
    /// The block may change the variables from this one on.
    first_own: VarId,
    values: FxHashMap<VarId, Expr>,
    /// No assertion has failed.
    is_sound: Expr,
}

impl Symbolic {
    fn current(&self, expr: &Expr) -> Expr {
        expr.substitute(&|id| self.values.get(&id).cloned())
    }

    /// `None` if the block has an effect, or grows too large.
    fn run(&mut self, block: &[Stmt], scope: &Scope<'_>) -> Option<()> {
        for stmt in block {
            match &stmt.kind {
                StmtKind::Assign { target, value } => self.store(target, self.current(value))?,
                StmtKind::Assert(claim) => self.is_sound = self.is_sound.clone().and(self.current(claim)),
                StmtKind::If { condition, then, otherwise } => {
                    let (condition, mut taken) = (self.current(condition), self.clone());
                    taken.run(if condition.is_false() { &[] } else { then }, scope)?;
                    self.run(if condition.is_true() { &[] } else { otherwise }, scope)?;
                    let either = |a: Expr, b: &Expr| {
                        let value = if a == *b { a } else { condition.clone().select(a, b.clone()) };
                        (value.size() <= 10 * limits::EXPRESSION).then_some(value)
                    };
                    self.is_sound = either(taken.is_sound, &self.is_sound)?;
                    for (id, value) in taken.values {
                        let merged =
                            self.values.get(&id).map_or(Some(value.clone()), |other| either(value, other))?;
                        self.values.insert(id, merged);
                    }
                }
                StmtKind::For { counter, values, body } => values.iter().try_for_each(|value| {
                    self.values.insert(*counter, Expr::constant(value, &scope.variables[*counter].ty));
                    self.run(body, scope)
                })?,
                _ => return None,
            }
        }
        Some(())
    }

    fn store(&mut self, place: &Expr, value: Expr) -> Option<()> {
        match place.kind() {
            _ if value.size() > 10 * limits::EXPRESSION => None,
            ExprKind::Var(id) if *id >= self.first_own => {
                self.values.insert(*id, value).map_or(Some(()), |_| Some(()))
            }
            ExprKind::Index(array, index) => {
                self.store(array, self.current(array).with(self.current(index), value))
            }
            ExprKind::Field(record, position) => {
                let whole = self.current(record);
                let field = |at| if at == *position { value.clone() } else { field_of(&whole, at) };
                self.store(record, Expr::items((0..whole.ty().arity()).map(field).collect(), record.ty()))
            }
            _ => None,
        }
    }
}

fn field_of(record: &Expr, position: usize) -> Expr {
    match record.kind() {
        ExprKind::Items(items) => items[position].clone(),
        _ => record.clone().item(position),
    }
}

impl<'a> Elaborator<'a> {
    /// The result of a call, if it has one. Where no statement can stand, the procedure must have no effect.
    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &'a [syntax::Expr],
        scope: &mut Scope<'a>,
    ) -> Checked<Option<Expr>> {
        let own = scope.cycle.procedures.iter().find(|procedure| procedure.name.text == name.text);
        let Some(procedure) = own.or(self.globals.cyclic.procedures.get(name.text.as_str()).copied()) else {
            let own = scope.cycle.procedures.iter().map(|procedure| procedure.name.text.clone());
            return self.unknown(
                "procedure",
                name,
                "",
                own.chain(names(&self.globals.cyclic.procedures)).collect(),
            );
        };
        self.check_count(name, procedure.parameters.len(), arguments.len(), &procedure.name.span)?;
        let arguments = each(procedure.parameters.iter().zip(arguments).map(|(parameter, value)| {
            let ty = self.ty(&parameter.ty, &mut Scope::default())?;
            Ok((self.typed(&ty, value, scope)?, ty))
        }))?;
        self.spend(64, &name.span)?;
        let visible = if own.is_some() { scope.cycle.members } else { 0 };
        let names = scope.names[..visible.min(scope.names.len())].to_vec();
        let names = std::mem::replace(&mut scope.names, names);
        let flags = (scope.cycle.broken.take(), std::mem::take(&mut scope.is_constant));
        let was_open = std::mem::replace(&mut scope.cycle.is_open, true);
        let result = match scope.statements {
            Some(_) => self.written_out(procedure, arguments, &name.span, scope),
            None => self.as_value(procedure, arguments, &name.span, scope),
        };
        (scope.names, (scope.cycle.broken, scope.is_constant), scope.cycle.is_open) =
            (names, flags, was_open);
        result
    }

    fn as_value(
        &mut self,
        procedure: &'a Procedure,
        arguments: Vec<(Expr, Type)>,
        span: &Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Option<Expr>> {
        let (values, is_sound) = (FxHashMap::default(), Expr::bool(true));
        let mut symbolic = Symbolic { first_own: scope.variables.len(), values, is_sound };
        scope.statements = Some(Vec::new());
        let result = self.written_out(procedure, arguments, span, scope);
        let (block, result) = (scope.statements.take().unwrap_or_default(), result?);
        if symbolic.run(&block, scope).is_none() {
            return self.refuse(
                span,
                format!("`{}` cannot be called here", procedure.name.text),
                "it has an effect, or is too long to be written as one expression",
                "call it in a statement of its own, and keep its result in a variable",
            );
        }
        let Some(value) = result.map(|result| symbolic.current(&result)) else { return Ok(None) };
        self.spend(value.size() as u64, span)?;
        let error = Expr::binary(Operator::Divide, Expr::int(1), Expr::int(0)).equals(Expr::int(0));
        let unused = Expr::constant(&value.ty().default_value(), value.ty());
        Ok(Some(symbolic.is_sound.or(error).select(value, unused)))
    }

    fn written_out(
        &mut self,
        procedure: &'a Procedure,
        arguments: Vec<(Expr, Type)>,
        span: &Span,
        scope: &mut Scope<'a>,
    ) -> Checked<Option<Expr>> {
        let ty = procedure.result.as_ref().map(|ty| self.ty(ty, &mut Scope::default())).transpose()?;
        let result = ty.map(|ty| {
            scope.scratch(&procedure.name.text, &ty, Expr::constant(&ty.default_value(), &ty), span)
        });
        if scope.cycle.calls.len() >= limits::CALLS {
            scope.push(Stmt { kind: StmtKind::Assert(Expr::bool(false)), span: span.clone() });
            return Ok(result.map(|id| scope.var(id)));
        }
        for (parameter, (value, ty)) in procedure.parameters.iter().zip(arguments) {
            let id = scope.add(&parameter.name, ty, Role::Temporary);
            scope.push(assign(scope.var(id), value, span));
            scope.names.push((&parameter.name.text, Binding::Variable(id)));
            scope.cycle.locals.push(id);
        }
        let flag = scope.scratch("returned", &Type::Bool, Expr::bool(false), span);
        scope.cycle.calls.push((flag, result));
        let body = self.block(&procedure.body, scope);
        scope.cycle.calls.pop();
        until(&scope.var(flag), body?).into_iter().for_each(|stmt| scope.push(stmt));
        Ok(result.map(|id| scope.var(id)))
    }

    pub(super) fn give_back(
        &mut self,
        value: Option<&'a syntax::Expr>,
        span: &Span,
        scope: &mut Scope<'a>,
    ) -> Checked<()> {
        let Some((flag, result)) = scope.cycle.calls.last().copied() else {
            return self.refuse(span, "this `return` is in no procedure", "here", "remove it");
        };
        match (result.map(|id| scope.var(id)), value) {
            (Some(result), Some(value)) => {
                let value = self.typed(result.ty(), value, scope)?;
                scope.push(assign(result, value, span));
            }
            (None, None) => {}
            _ => {
                let hint = "give a value exactly if the procedure's type is not `void`";
                return self.refuse(span, "this `return` does not fit its procedure", "here", hint);
            }
        }
        scope.push(assign(scope.var(flag), Expr::bool(true), span));
        Ok(())
    }
}
