//! Finds the exact run behind another tool's partial account of it, by following that account on the interpreter.

use indexmap::IndexSet;

use super::Rejection;
use super::confirm::doom;
use crate::budget::Budget;
use crate::checker::{Arc, Graph, Label, Path, System, find_doomed, find_lasso};
use crate::network::{Guide, InstanceId, Network, Property, Question, Run, State, Step};

/// The pairs of a guide's node and a state that following the guide can lead to.
struct Product<'p> {
    network: &'p Network,
    guide: &'p Guide,
    nodes: IndexSet<(usize, State)>,
    parents: Vec<u32>,
    graph: Graph,
    enabled: Vec<Vec<InstanceId>>,
}

/// A run that keeps to the guide and settles the question. It has still to be confirmed.
pub fn follow(
    network: &Network,
    question: &Question,
    guide: &Guide,
    budget: &Budget,
) -> Result<Run, Rejection> {
    let nodes = IndexSet::from([(0, network.initial())]);
    let mut product =
        Product { network, guide, nodes, parents: vec![0], graph: Graph::default(), enabled: Vec::new() };
    let (mut labels, mut truths) = (IndexSet::new(), Vec::new());
    let state_size = network.initial().size() + 128;
    while let Some((at, state)) = product.nodes.get_index(truths.len()).cloned() {
        let node = truths.len() as u32;
        let steps = network.steps(&state)?;
        let Ok(truth) = question.truth(&state) else { return product.run_to(node, None) };
        let is_settled = match question.property {
            Property::DeadlockFree => steps.is_empty() && !network.all_finished(&state),
            Property::Always(_) => !truth.goal,
            Property::CanReach(_) => truth.goal,
            _ => false,
        };
        let is_told =
            |step: &Step| guide.ends[at] || guide.edges[at].iter().any(|(pattern, _)| pattern.matches(step));
        if is_settled && guide.ends[at] {
            return product.run_to(node, None);
        } else if let Some(last) = steps.iter().find(|step| step.failure().is_some() && is_told(step)) {
            return product.run_to(node, Some(last.clone()));
        }
        let mut arcs = Vec::new();
        for (pattern, next) in &guide.edges[at] {
            for step in steps.iter().filter(|step| pattern.matches(step)) {
                budget.check(product.nodes.len() * state_size)?;
                let (target, is_new) = product.nodes.insert_full((*next, network.after(&state, step)));
                if is_new {
                    product.parents.push(node);
                }
                arcs.push(Arc { target: target as u32, label: labels.insert_full(Label::of(step)).0 as u32 });
            }
        }
        let movers: std::collections::BTreeSet<_> =
            steps.iter().flat_map(|step| Label::of(step).movers()).collect();
        product.enabled.push(movers.into_iter().collect());
        product.graph.push(arcs);
        truths.push(truth);
    }
    product.graph.labels = labels.into_iter().collect();
    if let Some(path) = find_lasso(&product, &question.property, &truths, budget)? {
        return product.run(&path);
    }
    // The guide shows only some of what can follow, so a node that looks doomed in it is only a candidate.
    for node in find_doomed(&product, &question.property, &truths, budget)? {
        let (at, state) = &product.nodes[node as usize];
        if guide.ends[*at] && doom(network, question, state, budget)?.is_some() {
            return product.run_to(node, None);
        }
    }
    let reached: IndexSet<usize> = product.nodes.iter().map(|(at, _)| *at).collect();
    // The nodes are in breadth-first order, so the last is as far as the model gets.
    let furthest = Path::to(product.nodes.len() as u32 - 1, &product.parents).visits.len();
    Err(Rejection::Misfit(match reached.len() < guide.edges.len() {
        true => format!("the model cannot take its step {}", furthest + 1),
        false => "the model can follow it, but it does not show what the tool says".to_owned(),
    }))
}

impl Product<'_> {
    fn run(&self, path: &Path) -> Result<Run, Rejection> {
        let run = path.run(self.network, |node| self.nodes[node as usize].1.clone());
        run.ok_or_else(|| Rejection::Misfit("its steps do not join up".to_owned()))
    }

    fn run_to(&self, node: u32, last: Option<Step>) -> Result<Run, Rejection> {
        let mut run = self.run(&Path::to(node, &self.parents))?;
        run.steps.extend(last);
        Ok(run)
    }
}

impl System for Product<'_> {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn instance_count(&self) -> usize {
        self.network.instances.len()
    }

    fn is_dead_end(&self, node: u32) -> bool {
        self.guide.ends[self.nodes[node as usize].0] && self.enabled[node as usize].is_empty()
    }

    fn is_finished(&self, node: u32, instance: InstanceId) -> bool {
        self.network.is_finished(&self.nodes[node as usize].1, instance)
    }

    fn enabled(&self, node: u32) -> Vec<InstanceId> {
        self.enabled[node as usize].clone()
    }
}
