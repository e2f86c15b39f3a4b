//! Statements, without what no later one reads. The model's temporaries become locals, each declared where it is needed.

use std::collections::BTreeSet;

use super::expression::Printer;
use super::names::literal;
use crate::data::{Expr, ExprKind, Fault, Type, Value, VarId};
use crate::diagnostic::Span;

type Locals = BTreeSet<VarId>;

#[derive(Clone)]
pub enum Op {
    /// Code, and the variables that it reads.
    Line(String, Vec<VarId>),
    /// Likewise, after which the function returns.
    Last(String, Vec<VarId>),
    /// Code that always fails.
    Fail(String),
    Assign(Expr, Expr),
    /// Gives a local the value of some code that has an effect.
    Bind(VarId, String),
    If(Expr, Vec<Op>, Vec<Op>),
    For(VarId, Vec<Value>, Vec<Op>),
}

/// An op that stays, with the locals that it sets for what comes after its block, or for what comes after itself if it
/// has blocks of its own.
struct Kept {
    op: Op,
    blocks: [Vec<Kept>; 2],
    outliving: Locals,
}

/// The statements of a function.
pub struct Body {
    pub code: String,
    /// Of the locals that were given: those that it reads.
    read: Locals,
    /// Of those, the ones that it changes.
    changed: Locals,
}

impl Op {
    pub fn failure(fault: &Fault, span: &Span) -> Op {
        Op::Fail(format!(
            "rt::fail({})?;",
            literal(&format!("{fault} at {}:{}", span.file_name(), span.line()))
        ))
    }
}

fn always_ends(ops: &[Op]) -> bool {
    ops.iter().any(|op| match op {
        Op::Last(..) | Op::Fail(_) => true,
        Op::If(condition, then, otherwise) => {
            (condition.is_false() || always_ends(then)) && (condition.is_true() || always_ends(otherwise))
        }
        _ => false,
    })
}

/// The indices in a place, each as it must fit its array.
fn indices(place: &Expr) -> Vec<Expr> {
    match place.kind() {
        ExprKind::Index(array, index) => {
            [indices(array), vec![index.clone().checked(&Type::index(array.ty().arity()))]].concat()
        }
        ExprKind::Field(record, _) => indices(record),
        _ => Vec::new(),
    }
}

fn assigned(ops: &[Op], found: &mut Locals) {
    if always_ends(ops) {
        return;
    }
    for op in ops {
        match op {
            Op::Assign(target, _) => found.extend(target.root()),
            Op::Bind(id, _) => found.extend([*id]),
            Op::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|block| assigned(block, found))
            }
            Op::For(.., body) => assigned(body, found),
            Op::Line(..) | Op::Last(..) | Op::Fail(_) => {}
        }
    }
}

impl Printer<'_> {
    /// The locals that are `given` must be declared before the code, as [`Body::pattern`] says.
    pub fn body(&self, ops: &[Op], given: &[VarId]) -> Body {
        let (kept, live) = self.prune(ops, &Locals::new());
        let mut writer =
            Writer { printer: self, lines: Vec::new(), scope: Vec::new(), changed: Locals::new() };
        for id in live.iter().filter(|id| self.is_local(**id)) {
            if given.contains(id) { writer.scope.push((*id, None)) } else { writer.declare(*id, None) }
        }
        writer.block(&kept, true);
        Body { code: writer.lines.join("\n"), read: live, changed: writer.changed }
    }

    /// What is left of an expression whose value nobody needs.
    fn residue(&self, expr: &Expr) -> Option<Op> {
        let code = || match expr.kind() {
            ExprKind::Checked(inner) => self.fitted(inner, expr.ty()),
            _ => self.expr(expr),
        };
        (!expr.is_total()).then(|| Op::Line(format!("let _ = {};", code()), expr.reads()))
    }

    /// The ops that matter to the variables that are live `after` them, and those that are live before.
    fn prune(&self, ops: &[Op], after: &Locals) -> (Vec<Kept>, Locals) {
        let end = ops.iter().position(|op| always_ends(std::slice::from_ref(op)));
        let after = if end.is_some() { &Locals::new() } else { after };
        let (mut kept, mut live) = (Vec::new(), after.clone());
        let mut pending: Vec<Op> = ops[..end.map_or(ops.len(), |end| end + 1)].to_vec();
        while let Some(op) = pending.pop() {
            let (mut blocks, mut outliving) = ([Vec::new(), Vec::new()], Locals::new());
            assigned(std::slice::from_ref(&op), &mut outliving);
            let op = match op {
                Op::Line(_, ref reads) | Op::Last(_, ref reads) => (live.extend(reads), op).1,
                Op::Fail(_) => op,
                Op::Assign(target, value) => {
                    let is_dead = target.root().is_some_and(|id| self.is_local(id) && !live.contains(&id));
                    if is_dead || target == value {
                        let parts = indices(&target).into_iter().chain([value.checked(target.ty())]);
                        pending.extend(parts.filter_map(|part| self.residue(&part)));
                        continue;
                    }
                    match target.kind() {
                        ExprKind::Var(id) => drop(live.remove(id)),
                        _ => live.extend(target.reads()),
                    }
                    live.extend(value.reads());
                    outliving = &outliving & after;
                    Op::Assign(target, value)
                }
                Op::Bind(id, code) if !live.remove(&id) => Op::Line(format!("let _ = {code};"), Vec::new()),
                Op::Bind(..) => (outliving = &outliving & after, op).1,
                Op::If(condition, then, otherwise) if condition.as_scalar().is_some() => {
                    pending.extend(if condition.is_true() { then } else { otherwise });
                    continue;
                }
                Op::If(condition, then, otherwise) => {
                    let [(then, first), (otherwise, second)] =
                        [then, otherwise].map(|block| self.prune(&block, &live));
                    if then.is_empty() && otherwise.is_empty() {
                        pending.extend(self.residue(&condition));
                        continue;
                    }
                    outliving = &outliving & &live;
                    live = first.into_iter().chain(second).chain(condition.reads()).collect();
                    let is_turned = then.is_empty();
                    blocks = if is_turned { [otherwise, then] } else { [then, otherwise] };
                    Op::If(if is_turned { condition.not() } else { condition }, Vec::new(), Vec::new())
                }
                Op::For(counter, values, body) => {
                    let (inner, mut before) = loop {
                        let (inner, before) = self.prune(&body, &live);
                        let known = live.len();
                        live.extend(before.iter().filter(|id| **id != counter));
                        if live.len() == known {
                            break (inner, before);
                        }
                    };
                    if inner.is_empty() || values.is_empty() {
                        continue;
                    }
                    outliving = &outliving & &live;
                    outliving.extend(before.take(&counter));
                    blocks[0] = inner;
                    Op::For(counter, values, Vec::new())
                }
            };
            outliving.retain(|id| self.is_local(*id));
            kept.push(Kept { op, blocks, outliving });
        }
        kept.reverse();
        (kept, live)
    }
}

impl Body {
    /// What binds a given local, if the code reads it.
    pub fn pattern(&self, printer: &Printer, id: VarId) -> Option<String> {
        let prefix = if self.changed.contains(&id) { "mut " } else { "" };
        self.read.contains(&id).then(|| format!("{prefix}{}", printer.variable(id)))
    }
}

struct Writer<'w> {
    printer: &'w Printer<'w>,
    lines: Vec<String>,
    /// The locals in scope, the latest last. Each has the line that declares it, unless it is given.
    scope: Vec<(VarId, Option<usize>)>,
    changed: Locals,
}

impl Writer<'_> {
    fn declare(&mut self, id: VarId, value: Option<String>) {
        let (types, ty) = (self.printer.types, &self.printer.variables[id].ty);
        let value = value.unwrap_or_else(|| types.value(ty, &ty.first()));
        self.scope.push((id, Some(self.lines.len())));
        self.lines.push(format!("let {}: {} = {value};", self.printer.variable(id), types.name(ty)));
    }

    fn change(&mut self, id: VarId, statement: String) {
        match self.scope.iter().rfind(|(known, _)| *known == id) {
            Some((_, Some(line))) if !self.lines[*line].starts_with("let mut ") => {
                self.lines[*line].insert_str(4, "mut ")
            }
            Some((_, None)) => drop(self.changed.insert(id)),
            _ => {}
        }
        self.lines.push(statement);
    }

    /// Declares what the blocks of an op set for later ones.
    fn hoist(&mut self, locals: impl IntoIterator<Item = VarId>) {
        for id in locals {
            if self.scope.iter().all(|(known, _)| *known != id) {
                self.lines.push("#[allow(unused_assignments, reason = \"each way may set it\")]".to_owned());
                self.declare(id, None);
            }
        }
    }

    /// A block `is_last` if the function ends with it.
    fn block(&mut self, block: &[Kept], is_last: bool) {
        let (printer, outer) = (self.printer, self.scope.len());
        for (position, kept) in block.iter().enumerate() {
            let is_last = is_last && position + 1 == block.len();
            match &kept.op {
                Op::Line(code, _) | Op::Fail(code) => self.lines.push(code.clone()),
                Op::Last(code, _) => {
                    self.lines.push(format!("{code}{}", if is_last { "" } else { "\nreturn Ok(());" }))
                }
                Op::Assign(target, value) => match *target.kind() {
                    ExprKind::Var(id) if printer.is_local(id) && kept.outliving.is_empty() => {
                        self.declare(id, Some(printer.fitted(value, target.ty())))
                    }
                    _ => self.change(target.root().unwrap_or_default(), printer.assignment(target, value)),
                },
                Op::Bind(id, code) if kept.outliving.is_empty() => self.declare(*id, Some(code.clone())),
                Op::Bind(id, code) => self.change(*id, format!("{} = {code};", printer.variable(*id))),
                Op::If(condition, ..) => {
                    self.hoist(kept.outliving.iter().copied());
                    self.branches("if", condition.clone(), &kept.blocks, is_last);
                    self.lines.push("}".to_owned());
                }
                Op::For(counter, values, _) => {
                    self.hoist(kept.outliving.iter().copied().filter(|id| id != counter));
                    let name = if kept.outliving.contains(counter) {
                        printer.variable(*counter)
                    } else {
                        "_".to_owned()
                    };
                    self.lines.push(format!(
                        "for {name} in {} {{",
                        self.rounds(&printer.variables[*counter].ty, values)
                    ));
                    self.block(&kept.blocks[0], false);
                    self.lines.push("}".to_owned());
                }
            }
        }
        self.scope.truncate(outer);
    }

    fn branches(
        &mut self,
        keyword: &str,
        condition: Expr,
        [then, otherwise]: &[Vec<Kept>; 2],
        is_last: bool,
    ) {
        if let ([Kept { op: Op::If(inner, ..), blocks, .. }], []) = (&then[..], &otherwise[..])
            && blocks[1].is_empty()
        {
            return self.branches(keyword, condition.and(inner.clone()), blocks, is_last);
        }
        self.lines.push(format!("{keyword} {} {{", self.printer.expr(&condition)));
        self.block(then, is_last);
        match &otherwise[..] {
            [] => {}
            [Kept { op: Op::If(inner, ..), blocks, .. }] => {
                self.branches("} else if", inner.clone(), blocks, is_last)
            }
            _ => {
                self.lines.push("} else {".to_owned());
                self.block(otherwise, is_last);
            }
        }
    }

    fn rounds(&self, ty: &Type, values: &[Value]) -> String {
        let shown: Vec<String> = values.iter().map(|value| self.printer.types.value(ty, value)).collect();
        match (ty, &shown[..]) {
            (Type::Int(_), [first, ..])
                if values.windows(2).all(|pair| pair[0].scalar() + 1 == pair[1].scalar()) =>
            {
                format!("{first}..={}_i64", shown[shown.len() - 1])
            }
            _ => format!("[{}] as [{}; {}]", shown.join(", "), self.printer.types.name(ty), shown.len()),
        }
    }
}
