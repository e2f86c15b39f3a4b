//! Strongly connected components, by Tarjan's algorithm (1972) with an explicit stack.

use super::graph::{Arc, Graph};
use crate::budget::{Budget, Stop};

const NONE: u32 = u32::MAX;

/// Components are numbered so that no arc leads to a higher one.
pub struct Components {
    of_node: Vec<u32>,
    /// The nodes, component after component.
    nodes: Vec<u32>,
    ends: Vec<u32>,
}

impl Components {
    /// The components of the graph that has only the arcs that `keep` accepts.
    pub fn new(graph: &Graph, keep: impl Fn(Arc) -> bool, budget: &Budget) -> Result<Components, Stop> {
        let count = graph.nodes().len();
        let mut found =
            Components { of_node: vec![NONE; count], nodes: Vec::with_capacity(count), ends: Vec::new() };
        // A node's place on `waiting` serves as its number; `low` is the lowest place that it is known to reach.
        let mut low = vec![NONE; count];
        let mut waiting: Vec<u32> = Vec::new();
        let mut calls: Vec<(u32, u32, u32)> = Vec::new();
        let mut entered = 0_usize;
        for root in graph.nodes() {
            let mut entering = (low[root as usize] == NONE).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    if entered.is_multiple_of(256) {
                        budget.check(0)?;
                    }
                    entered += 1;
                    low[node as usize] = waiting.len() as u32;
                    calls.push((node, waiting.len() as u32, 0));
                    waiting.push(node);
                }
                let Some((node, place, next)) = calls.last_mut() else { break };
                match graph.arcs(*node).get(*next as usize) {
                    Some(&arc) if keep(arc) && low[arc.target as usize] == NONE => {
                        entering = Some(arc.target)
                    }
                    Some(&arc) => {
                        if keep(arc) && found.of_node[arc.target as usize] == NONE {
                            low[*node as usize] = low[*node as usize].min(low[arc.target as usize]);
                        }
                        *next += 1;
                    }
                    None => {
                        if low[*node as usize] == *place {
                            for member in waiting.drain(*place as usize..) {
                                found.of_node[member as usize] = found.ends.len() as u32;
                                found.nodes.push(member);
                            }
                            found.ends.push(found.nodes.len() as u32);
                        }
                        calls.pop();
                    }
                }
            }
        }
        Ok(found)
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn of(&self, node: u32) -> usize {
        self.of_node[node as usize] as usize
    }

    pub fn members(&self, component: usize) -> &[u32] {
        let start = component.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.nodes[start as usize..self.ends[component] as usize]
    }
}
