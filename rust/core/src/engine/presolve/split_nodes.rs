//! With a single source or target, each node's capacity becomes an edge.
//!
//! What is left is a plain flow problem, which the exact step solves. With more sources the longer
//! paths would cost more than the side rows do.

use super::Change;
use crate::graph::{NONE, Network};
use crate::instance::{Costs, Instance};
use crate::paths::PathFlows;

/// The edge of each limit comes after the given ones, in the place of its row, so prices stay as they are.
pub struct SplitNodes {
    /// Per given edge: the new one that must follow it, or `NONE`.
    next: Vec<u32>,
}

impl SplitNodes {
    /// None unless each limit is on just what enters one node.
    pub fn of(given: &Instance) -> Option<(Self, Instance)> {
        let Instance { network, commodities, costs: Costs::Shared(cost), limits, .. } = given
        else {
            return None;
        };
        let is_free = !given.limits_paths() && commodities.candidates.is_none();
        let by_edges = network.directed && limits.of_commodity.items().is_empty();
        if limits.is_empty() || !is_free || !by_edges || !given.has_one_end() {
            return None;
        }
        let (nodes, edges) = (network.nodes() as u32, network.edges() as u32);
        let Network { mut tail, mut head, mut capacity, mut transit, .. } = network.clone();
        let (mut next, mut entered) = (vec![NONE; network.edges()], vec![NONE; limits.limit.len()]);
        for edge in (0..network.edges()).filter(|&edge| network.usable(edge)) {
            match *limits.of_edge(edge as u32) {
                [] => {}
                [(row, 1.0)] if [NONE, head[edge]].contains(&entered[row as usize]) => {
                    entered[row as usize] = std::mem::replace(&mut head[edge], nodes + row);
                    next[edge] = edges + row;
                }
                _ => return None,
            }
        }
        for ((&node, &limit), gate) in entered.iter().zip(&limits.limit).zip(nodes..) {
            tail.push(gate);
            head.push(if node == NONE { gate } else { node });
            capacity.push(limit);
            transit.push(true);
        }
        let mut cost = cost.clone();
        cost.resize(tail.len(), 0.0);
        let network = Network::new(true, tail, head, capacity, transit);
        Some((Self { next }, Instance::new(network, commodities.clone(), Costs::Shared(cost))))
    }

    /// The same amounts on paths that have the edges which `restate` gives for each of theirs.
    fn restated(paths: &PathFlows, restate: impl Fn(u32) -> [u32; 2]) -> PathFlows {
        let (mut new, mut walk) = (PathFlows::default(), Vec::new());
        for (k, edges, amount) in paths.iter() {
            walk.clear();
            walk.extend(edges.iter().flat_map(|&edge| restate(edge)).filter(|&edge| edge != NONE));
            new.push(k, &walk, amount);
        }
        new
    }
}

impl Change for SplitNodes {
    fn flow(&self, paths: PathFlows) -> PathFlows {
        Self::restated(&paths, |edge| [edge, *self.next.get(edge as usize).unwrap_or(&NONE)])
    }

    fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        let given = |edge: u32| [if (edge as usize) < self.next.len() { edge } else { NONE }, NONE];
        (Self::restated(&paths, given), price)
    }
}
