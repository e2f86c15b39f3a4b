//! How a transition leaves states and enters others, for the checker and for generated code alike.
//!
//! As in Gamma: the exit actions, the effect, then all the new states become active, and only then come their entry
//! actions. The effects of initial transitions belong to becoming active.

use super::chart::{Chart, NodeId, NodeKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Manner {
    Firing,
    /// On the way from an initial node, where no entry or exit action runs. If `true`, below a deep history.
    Activating(bool),
}

/// A sequence of motions that others call for. A flag says that it happens below a deep history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    FirstStates,
    FirstEntry,
    /// A position in [`Chart::transitions`].
    Follow(usize, Manner),
    /// Goes on from a node that is no state. If no branch is enabled, the region is left with no active state.
    BranchOut(NodeId, Manner),
    /// A join, and the outermost state that it leaves.
    Join(NodeId, NodeId),
    /// The exit actions of a state and of those active inside it.
    Exit(NodeId),
    RegionExit(usize),
    Entry(NodeId),
    RegionEntry(usize),
    Activate(NodeId, bool),
    /// The state that the region of an entry node was last in; or, the first time, where that node leads.
    Restore(NodeId, bool),
}

#[derive(Debug)]
pub enum Motion {
    Call(Routine),
    /// [`Routine::BranchOut`], as the last thing that a transition does.
    Pass(NodeId, Manner),
    /// That of the transition at this position.
    Effect(usize),
    EntryAction(NodeId),
    ExitAction(NodeId),
    /// Makes a state its region's active one, and forgets the region's history.
    Set(NodeId),
    /// Leaves these regions with no active state. Those with a history remember theirs.
    Deactivate(Vec<usize>),
    /// One sequence for each of some regions: in order, or in any if the chart says so.
    SideBySide(Vec<Vec<Motion>>),
    /// The routine of the region's active state.
    ByActive(usize, Vec<(NodeId, Routine)>),
    /// That of the state that the region remembers; or, if there is none, the last.
    ByMemory(usize, Vec<(NodeId, Routine)>, Routine),
    /// Follows any one of the node's enabled transitions with the highest priority.
    Select(NodeId, Manner),
}

use Motion::Call;

impl Manner {
    fn is_deep(self) -> bool {
        self == Manner::Activating(true)
    }

    /// The actions, if they run now.
    fn actions(self, actions: impl IntoIterator<Item = Motion>) -> impl Iterator<Item = Motion> {
        actions.into_iter().filter(move |_| self == Manner::Firing)
    }
}

fn side_by_side(regions: &[usize], each: impl Fn(usize) -> Option<Routine>) -> Motion {
    Motion::SideBySide(regions.iter().map(|region| Vec::from_iter(each(*region).map(Call))).collect())
}

fn region_exit(region: usize) -> Option<Routine> {
    Some(Routine::RegionExit(region))
}

fn region_entry(region: usize) -> Option<Routine> {
    Some(Routine::RegionEntry(region))
}

impl Chart {
    /// Whether a history can ask which state the region was last in.
    pub fn is_remembered(&self, region: usize) -> bool {
        let has = |region: usize, kind| {
            self.regions[region].nodes.iter().any(|node| self.nodes[*node].kind == kind)
        };
        let mut around = self.regions[region].owner.into_iter().flat_map(|owner| self.ancestry(owner));
        has(region, NodeKind::History)
            || has(region, NodeKind::DeepHistory)
            || around.any(|outer| has(self.nodes[outer].region, NodeKind::DeepHistory))
    }

    /// Each join, after the outermost state that it leaves. It counts as a transition of that state.
    pub fn joins(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        (0..self.nodes.len()).filter(|node| self.nodes[*node].kind == NodeKind::Join).filter_map(|join| {
            let ends: Vec<NodeId> = self.arriving(join).map(|one| one.source).chain([join]).collect();
            Some((self.child(self.scope(&ends)?, ends[0])?, join))
        })
    }

    pub fn motions(&self, routine: Routine) -> Vec<Motion> {
        let each_state = |region: usize, each: &dyn Fn(NodeId) -> Routine| {
            self.states(region).map(|state| (state, each(state))).collect()
        };
        match routine {
            Routine::FirstStates => {
                vec![side_by_side(&self.outermost(), |region| self.activation(region, false))]
            }
            Routine::FirstEntry => vec![side_by_side(&self.outermost(), region_entry)],
            Routine::Follow(id, manner) => {
                let (source, target) = (self.transitions[id].source, self.transitions[id].target);
                let Some(scope) = self.scope(&[source, target]) else { return Vec::new() };
                let left = self.leave(source, scope, manner).into_iter();
                left.chain([Motion::Effect(id)]).chain(self.arrive(target, scope, manner)).collect()
            }
            Routine::BranchOut(node, manner) => self.branch_out(node, manner),
            Routine::Join(join, outermost) => self.join(join, outermost),
            Routine::Exit(state) => {
                vec![side_by_side(&self.nodes[state].regions, region_exit), Motion::ExitAction(state)]
            }
            Routine::Entry(state) => {
                vec![Motion::EntryAction(state), side_by_side(&self.nodes[state].regions, region_entry)]
            }
            Routine::RegionExit(region) => vec![Motion::ByActive(region, each_state(region, &Routine::Exit))],
            Routine::RegionEntry(region) => {
                vec![Motion::ByActive(region, each_state(region, &Routine::Entry))]
            }
            Routine::Activate(node, is_deep) => match self.nodes[node].kind {
                NodeKind::State => vec![
                    Motion::Set(node),
                    side_by_side(&self.nodes[node].regions, |region| self.activation(region, is_deep)),
                ],
                NodeKind::Initial => vec![Call(Routine::BranchOut(node, Manner::Activating(is_deep)))],
                kind => vec![Call(Routine::Restore(node, is_deep || kind == NodeKind::DeepHistory))],
            },
            Routine::Restore(entry, is_deep) => {
                let region = self.nodes[entry].region;
                let start =
                    self.entry(region).filter(|_| self.nodes[entry].outgoing.is_empty()).unwrap_or(entry);
                let first = Routine::BranchOut(start, Manner::Activating(is_deep));
                let again = each_state(region, &|state| Routine::Activate(state, is_deep));
                vec![if self.is_remembered(region) {
                    Motion::ByMemory(region, again, first)
                } else {
                    Call(first)
                }]
            }
        }
    }

    /// How a region becomes active by default.
    fn activation(&self, region: usize, is_deep: bool) -> Option<Routine> {
        self.entry(region).map(|entry| {
            if is_deep { Routine::Restore(entry, true) } else { Routine::Activate(entry, false) }
        })
    }

    /// The node and the states around it, up to the one in `scope`.
    fn chain(&self, node: NodeId, scope: usize) -> Vec<NodeId> {
        let length = self.ancestry(node).position(|around| self.nodes[around].region == scope);
        self.ancestry(node).take(length.map_or(0, |length| length + 1)).collect()
    }

    /// What `each` gives for the regions beside a node's own, unless that is `scope`.
    fn beside(&self, node: NodeId, scope: usize, each: impl Fn(usize) -> Option<Routine>) -> Motion {
        let own = self.nodes[node].region;
        let all = self.regions[own]
            .owner
            .filter(|_| own != scope)
            .map_or(&[][..], |owner| &self.nodes[owner].regions);
        side_by_side(&all.iter().copied().filter(|region| *region != own).collect::<Vec<_>>(), each)
    }

    fn leave(&self, source: NodeId, scope: usize, manner: Manner) -> Vec<Motion> {
        let chain = self.chain(source, scope);
        let around = chain.iter().skip(1);
        let around =
            around.flat_map(|state| [self.beside(*state, scope, region_exit), Motion::ExitAction(*state)]);
        let exits =
            [Call(Routine::Exit(source)), self.beside(source, scope, region_exit)].into_iter().chain(around);
        manner.actions(exits).chain(chain.last().map(|outermost| self.deactivate(*outermost))).collect()
    }

    fn deactivate(&self, node: NodeId) -> Motion {
        let mut regions =
            Vec::from_iter((self.nodes[node].kind == NodeKind::State).then_some(self.nodes[node].region));
        let mut inner = self.nodes[node].regions.clone();
        while let Some(region) = inner.pop() {
            regions.push(region);
            inner.extend(self.states(region).flat_map(|state| &self.nodes[state].regions));
        }
        Motion::Deactivate(regions)
    }

    fn arrive(&self, target: NodeId, scope: usize, manner: Manner) -> Vec<Motion> {
        let (is_deep, is_passed) = (manner.is_deep(), self.nodes[target].kind.is_passed());
        let around: Vec<NodeId> = self.chain(target, scope).into_iter().skip(1).rev().collect();
        let activate_beside = |node| self.beside(node, scope, |region| self.activation(region, is_deep));
        let mut motions = Vec::new();
        if !is_passed {
            motions = vec![activate_beside(target), Call(Routine::Activate(target, is_deep))];
        }
        motions.extend(around.iter().flat_map(|state| [activate_beside(*state), Motion::Set(*state)]));
        for state in around {
            motions.extend(
                manner.actions([self.beside(state, scope, region_entry), Motion::EntryAction(state)]),
            );
        }
        match self.nodes[target].kind {
            _ if is_passed => motions.push(activate_beside(target)),
            NodeKind::State => motions.extend(manner.actions([Call(Routine::Entry(target))])),
            _ => motions.extend(manner.actions([Call(Routine::RegionEntry(self.nodes[target].region))])),
        }
        motions.extend(manner.actions([self.beside(target, scope, region_entry)]));
        motions.extend(is_passed.then_some(Motion::Pass(target, manner)));
        motions
    }

    fn branch_out(&self, node: NodeId, manner: Manner) -> Vec<Motion> {
        let branches = &self.nodes[node].outgoing;
        if self.nodes[node].kind != NodeKind::Fork || branches.len() < 2 {
            return vec![Motion::Select(node, manner)];
        }
        let ends: Vec<NodeId> = self.leaving(node).map(|one| one.target).chain([node]).collect();
        let Some(scope) = self.scope(&ends) else { return Vec::new() };
        self.leave(node, scope, manner).into_iter().chain(self.fork(branches, scope, manner)).collect()
    }

    /// Enters a region by the branches of a fork that lead into it.
    fn fork(&self, branches: &[usize], region: usize, manner: Manner) -> Vec<Motion> {
        let target = |id: &usize| self.transitions[*id].target;
        let state = match branches {
            [] => {
                let entry = manner.actions([Call(Routine::RegionEntry(region))]);
                return self
                    .activation(region, manner.is_deep())
                    .map(Call)
                    .into_iter()
                    .chain(entry)
                    .collect();
            }
            [only] => {
                return [Motion::Effect(*only)]
                    .into_iter()
                    .chain(self.arrive(target(only), region, manner))
                    .collect();
            }
            [first, ..] => self.child(region, target(first)).unwrap_or(target(first)),
        };
        let into = |region: usize| -> Vec<usize> {
            branches.iter().copied().filter(|id| self.child(region, target(id)).is_some()).collect()
        };
        let mut regions = self.nodes[state].regions.clone();
        regions.sort_by_key(|region| !into(*region).is_empty());
        let inner = regions.into_iter().map(|region| self.fork(&into(region), region, manner)).collect();
        let entry = manner.actions([Motion::EntryAction(state)]);
        [Motion::Set(state)].into_iter().chain(entry).chain([Motion::SideBySide(inner)]).collect()
    }

    /// Each source is left with its own effect, and then what remains of the state around them all.
    fn join(&self, join: NodeId, outermost: NodeId) -> Vec<Motion> {
        let left = |state: NodeId| [Call(Routine::Exit(state)), self.deactivate(state)];
        let one = |id: &usize| left(self.transitions[*id].source).into_iter().chain([Motion::Effect(*id)]);
        let mut motions: Vec<Motion> = self.nodes[join].incoming.iter().flat_map(one).collect();
        if self.arriving(join).all(|one| one.source != outermost) {
            motions.extend(left(outermost));
        }
        motions.extend(self.arrive(join, self.nodes[outermost].region, Manner::Firing));
        motions
    }
}
