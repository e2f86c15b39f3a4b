//! How a transition leaves states and enters others.
//!
//! As in Gamma: the exit actions, the effect, then all the new states become active, and only then come their entry
//! actions. The effects of initial transitions belong to becoming active.

use super::super::code::{Block, assign, cases, clear, either, is, literal, only_if};
use super::{Candidate, Charting, Frame};
use crate::data::{Expr, Type};
use crate::model::cyclic::{NodeId, NodeKind, Transition};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Firing,
    /// On the way from an initial node, where no entry or exit action runs. If `true`, below a deep history.
    Activating(bool),
}

impl Manner {
    fn is_deep(self) -> bool {
        self == Manner::Activating(true)
    }

    /// The actions, if they run now.
    fn actions(self, actions: impl FnOnce() -> Block) -> Block {
        if self == Manner::Firing { actions() } else { Vec::new() }
    }
}

impl Charting<'_, '_> {
    pub(super) fn follow(&mut self, transition: &Transition, manner: Manner) -> Block {
        let scope =
            self.chart.scope(&[transition.source, transition.target]).filter(|_| self.builder.spend(8));
        let Some(scope) = scope else { return Vec::new() };
        [
            self.leave(transition.source, scope, manner),
            self.block(&transition.effect),
            self.arrive(transition.target, scope, manner),
        ]
        .concat()
    }

    /// The node and the states around it, up to the one in `scope`.
    fn chain(&self, node: NodeId, scope: usize) -> Vec<NodeId> {
        let length = self.chart.ancestry(node).position(|around| self.chart.nodes[around].region == scope);
        self.chart.ancestry(node).take(length.map_or(0, |length| length + 1)).collect()
    }

    /// What `each` gives for the regions beside a node's own, unless that is `scope`.
    fn beside(&mut self, node: NodeId, scope: usize, each: impl FnMut(&mut Self, usize) -> Block) -> Block {
        let (chart, own) = (self.chart, self.chart.nodes[node].region);
        let all = chart.regions[own]
            .owner
            .filter(|_| own != scope)
            .map_or(&[][..], |owner| &chart.nodes[owner].regions);
        self.side_by_side(&all.iter().copied().filter(|region| *region != own).collect::<Vec<_>>(), each)
    }

    fn leave(&mut self, source: NodeId, scope: usize, manner: Manner) -> Block {
        let chain = self.chain(source, scope);
        let mut block = manner.actions(|| {
            let mut block = [self.exit(source), self.beside(source, scope, Self::region_exit)].concat();
            for around in &chain[1..] {
                block.extend(
                    [self.beside(*around, scope, Self::region_exit), self.own_exit(*around)].concat(),
                );
            }
            block
        });
        block.extend(chain.last().map(|outermost| self.deactivate(*outermost)).unwrap_or_default());
        block
    }

    fn own_exit(&mut self, state: NodeId) -> Block {
        let mut block = self.block(&self.chart.nodes[state].exit);
        block.extend(
            self.frame
                .owned
                .get(&state)
                .into_iter()
                .flatten()
                .map(|timer| clear(&self.frame.timers[*timer].left, self.span)),
        );
        block
    }

    fn exit(&mut self, state: NodeId) -> Block {
        [self.side_by_side(&self.chart.nodes[state].regions, Self::region_exit), self.own_exit(state)]
            .concat()
    }

    /// What `each` gives for the region's active state.
    fn for_active(&mut self, region: usize, each: fn(&mut Self, NodeId) -> Block) -> Block {
        let chart = self.chart;
        self.builder.spend(chart.regions[region].nodes.len());
        let states = chart
            .states(region)
            .enumerate()
            .map(|(at, state)| (is(&self.frame.regions[region], at + 1), each(self, state)));
        cases(states.collect(), &chart.regions[region].span)
    }

    fn region_exit(&mut self, region: usize) -> Block {
        self.for_active(region, Self::exit)
    }

    fn entry(&mut self, state: NodeId) -> Block {
        [
            self.block(&self.chart.nodes[state].entry),
            self.side_by_side(&self.chart.nodes[state].regions, Self::region_entry),
        ]
        .concat()
    }

    pub(super) fn region_entry(&mut self, region: usize) -> Block {
        self.for_active(region, Self::entry)
    }

    fn deactivate(&mut self, node: NodeId) -> Block {
        let chart = self.chart;
        let mut regions =
            Vec::from_iter((chart.nodes[node].kind == NodeKind::State).then_some(chart.nodes[node].region));
        let mut inner = chart.nodes[node].regions.clone();
        while let Some(region) = inner.pop() {
            regions.push(region);
            inner.extend(chart.states(region).flat_map(|state| &chart.nodes[state].regions));
        }
        self.builder.spend(regions.len());
        let one = |region: usize| {
            let active = &self.frame.regions[region];
            let remember =
                self.frame.memories[region].iter().map(|memory| assign(memory, active.clone(), self.span));
            [only_if(is(active, 0).not(), remember.collect(), self.span), vec![clear(active, self.span)]]
                .concat()
        };
        regions.into_iter().flat_map(one).collect()
    }

    fn set(&self, state: NodeId) -> Block {
        let region = self.chart.nodes[state].region;
        let (active, forget) = (
            &self.frame.regions[region],
            self.frame.memories[region].iter().map(|memory| clear(memory, self.span)),
        );
        forget.chain([assign(active, literal(active, Frame::number(self.chart, state)), self.span)]).collect()
    }

    pub(super) fn activate_region(&mut self, region: usize, is_deep: bool) -> Block {
        match self.chart.entry(region) {
            Some(entry) if is_deep => self.restore(entry, true),
            Some(entry) => self.activate(entry, false),
            None => Vec::new(),
        }
    }

    fn activate(&mut self, node: NodeId, is_deep: bool) -> Block {
        let chart = self.chart;
        match chart.nodes[node].kind {
            _ if !self.builder.spend(4) => Vec::new(),
            NodeKind::State => [
                self.set(node),
                self.side_by_side(&chart.nodes[node].regions, |this, region| {
                    this.activate_region(region, is_deep)
                }),
            ]
            .concat(),
            NodeKind::Initial => self.branch_out(node, Manner::Activating(is_deep)),
            kind => self.restore(node, is_deep || kind == NodeKind::DeepHistory),
        }
    }

    /// The state that the region of an entry node was last in; or, the first time, where that node leads.
    fn restore(&mut self, entry: NodeId, is_deep: bool) -> Block {
        let (chart, region) = (self.chart, self.chart.nodes[entry].region);
        let start = chart.entry(region).filter(|_| chart.nodes[entry].outgoing.is_empty()).unwrap_or(entry);
        let first = self.branch_out(start, Manner::Activating(is_deep));
        let Some(memory) = self.frame.memories[region].clone() else { return first };
        let again = chart
            .states(region)
            .enumerate()
            .map(|(at, state)| (is(&memory, at + 1), self.activate(state, is_deep)))
            .collect();
        either(is(&memory, 0), first, cases(again, self.span), self.span)
    }

    fn arrive(&mut self, target: NodeId, scope: usize, manner: Manner) -> Block {
        let (chart, is_deep, mut around) = (self.chart, manner.is_deep(), self.chain(target, scope));
        let activate = |this: &mut Self, region| this.activate_region(region, is_deep);
        let is_passed = chart.nodes[target].kind.is_passed();
        around.remove(0);
        around.reverse();
        let mut block = Vec::new();
        if !is_passed {
            block = [self.beside(target, scope, activate), self.activate(target, is_deep)].concat();
        }
        around.iter().for_each(|state| {
            block.extend([self.beside(*state, scope, activate), self.set(*state)].concat())
        });
        for state in &around {
            block.extend(manner.actions(|| {
                [self.beside(*state, scope, Self::region_entry), self.block(&chart.nodes[*state].entry)]
                    .concat()
            }));
        }
        block.extend(match chart.nodes[target].kind {
            _ if is_passed => self.beside(target, scope, activate),
            NodeKind::State => manner.actions(|| self.entry(target)),
            _ => manner.actions(|| self.region_entry(chart.nodes[target].region)),
        });
        block.extend(manner.actions(|| self.beside(target, scope, Self::region_entry)));
        block.extend(if is_passed { self.pass(target, manner) } else { Vec::new() });
        block
    }

    /// Goes on from a choice, a fork or a join: now, or after the region's transition if that would copy a choice.
    fn pass(&mut self, node: NodeId, manner: Manner) -> Block {
        let chart = self.chart;
        let branches =
            |node: &NodeId| chart.nodes[*node].kind.is_passed() && chart.nodes[*node].outgoing.len() > 1;
        let is_shared = chart.nodes[node].kind == NodeKind::Choice && chart.nodes[node].incoming.len() > 1;
        if !is_shared
            || manner != Manner::Firing
            || self.builder.style.is_plain
            || !chart.onward(node).iter().chain([&node]).any(branches)
        {
            return self.branch_out(node, manner);
        }
        let known = self.waiting.iter().find(|(waiting, _)| *waiting == node).map(|(_, flag)| flag.clone());
        let flag = known.unwrap_or_else(|| {
            self.waiting.push((node, self.builder.scratch(&chart.nodes[node].name, &Type::Bool)));
            self.waiting[self.waiting.len() - 1].1.clone()
        });
        vec![assign(&flag, Expr::bool(true), self.span)]
    }

    /// If no branch is enabled, the region is left with no active state.
    pub(super) fn branch_out(&mut self, node: NodeId, manner: Manner) -> Block {
        let chart = self.chart;
        let branches: Vec<&Transition> = chart.leaving(node).collect();
        if chart.nodes[node].kind == NodeKind::Fork && branches.len() > 1 {
            let ends: Vec<NodeId> = branches.iter().map(|one| one.target).chain([node]).collect();
            let Some(scope) = chart.scope(&ends) else { return Vec::new() };
            return [self.leave(node, scope, manner), self.fork(&branches, scope, manner)].concat();
        }
        let mut candidates = Vec::new();
        for (id, branch) in chart.nodes[node].outgoing.iter().zip(branches) {
            let condition = self.condition(*id);
            let block = if condition.is_false() { Vec::new() } else { self.follow(branch, manner) };
            candidates.push(Candidate {
                priority: branch.priority,
                condition,
                block,
                span: branch.span.clone(),
            });
        }
        self.select(candidates, Vec::new())
    }

    /// Enters a region by the branches of a fork that lead into it.
    fn fork(&mut self, branches: &[&Transition], region: usize, manner: Manner) -> Block {
        let chart = self.chart;
        let state = match branches {
            [] => {
                return [
                    self.activate_region(region, manner.is_deep()),
                    manner.actions(|| self.region_entry(region)),
                ]
                .concat();
            }
            [only] => return [self.block(&only.effect), self.arrive(only.target, region, manner)].concat(),
            [first, ..] => chart.child(region, first.target).unwrap_or(first.target),
        };
        let into = |region: usize| {
            branches.iter().copied().filter(move |one| chart.child(region, one.target).is_some())
        };
        let mut regions = chart.nodes[state].regions.clone();
        regions.sort_by_key(|region| into(*region).next().is_some());
        let entry = manner.actions(|| self.block(&chart.nodes[state].entry));
        let inner = self.side_by_side(&regions, |this, region| {
            this.fork(&into(region).collect::<Vec<_>>(), region, manner)
        });
        [self.set(state), entry, inner].concat()
    }

    /// Each source is left with its own effect, and then what remains of the state around them all.
    pub(super) fn join(&mut self, join: NodeId, outermost: NodeId) -> Block {
        let (chart, mut block) = (self.chart, Vec::new());
        for transition in chart.arriving(join) {
            block.extend(
                [
                    self.exit(transition.source),
                    self.deactivate(transition.source),
                    self.block(&transition.effect),
                ]
                .concat(),
            );
        }
        if chart.arriving(join).all(|one| one.source != outermost) {
            block.extend([self.exit(outermost), self.deactivate(outermost)].concat());
        }
        [block, self.arrive(join, chart.nodes[outermost].region, Manner::Firing)].concat()
    }
}
