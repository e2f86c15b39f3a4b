//! Finds the temporaries that each location still needs, so that the others cannot tell states apart.

use std::collections::BTreeSet;

use crate::data::{Expr, ExprKind, Role, VarId};
use crate::network::{Edge, Stmt, StmtKind, Template, Trigger};

type Live = BTreeSet<VarId>;

/// Fills in `keeps` for every location.
pub fn mark_kept(template: &mut Template) {
    // Nothing outlives a transition, so the states at rest keep nothing. Edges mostly lead to later locations, which
    // makes a pass from the back nearly enough.
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for location in (template.states.len()..template.locations.len()).rev() {
            let live: Live = template.locations[location]
                .edges
                .iter()
                .flat_map(|edge| before_edge(template, edge))
                .collect();
            let keeps: Vec<VarId> =
                live.into_iter().filter(|id| template.variables[*id].role == Role::Temporary).collect();
            has_changed |= keeps != template.locations[location].keeps;
            template.locations[location].keeps = keeps;
        }
    }
}

fn before_edge(template: &Template, edge: &Edge) -> Live {
    let mut live = before_block(template, &edge.action, Live::new());
    match &edge.trigger {
        Trigger::Internal => {}
        Trigger::Send { arguments, .. } => live.extend(arguments.iter().flat_map(Expr::reads)),
        Trigger::Receive { filter, .. } => live.extend(filter.reads()),
    }
    for bound in edge.trigger.binds() {
        live.remove(&bound);
    }
    live.extend(edge.trigger.index().into_iter().chain([&edge.guard]).flat_map(Expr::reads));
    live
}

fn before_block(template: &Template, block: &[Stmt], after: Live) -> Live {
    block.iter().rev().fold(after, |mut live, stmt| {
        match &stmt.kind {
            StmtKind::Assign { target, value } => {
                match target.kind() {
                    ExprKind::Var(id) => drop(live.remove(id)),
                    _ => live.extend(target.reads()),
                }
                live.extend(value.reads());
            }
            StmtKind::Choose(id) => drop(live.remove(id)),
            StmtKind::If { condition, then, otherwise } => {
                let taken = before_block(template, then, live.clone());
                live = before_block(template, otherwise, live);
                live.extend(taken.into_iter().chain(condition.reads()));
            }
            StmtKind::Fail(_) => live.clear(),
            StmtKind::Goto(location) => live = template.locations[*location].keeps.iter().copied().collect(),
        }
        live
    })
}
