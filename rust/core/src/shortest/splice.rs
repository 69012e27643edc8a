//! A *splice* improves an old path with a tree of shortest paths: it follows the tree from the root
//! to one of the old path's nodes, and the old path from there on.

use crate::graph::{Hop, NONE, Network};

/// One thread's space.
#[derive(Default)]
pub struct Splicer {
    root: u32,
    /// The old path: each edge, the node that it leads to, and the length so far.
    steps: Vec<(Hop, f64)>,
    /// Per node: its step, while it is on the part that is kept.
    step_of: Vec<u32>,
}

impl Splicer {
    /// Takes the old path, which leads from `root`.
    pub fn follow(&mut self, network: &Network, root: u32, edges: &[u32], length: &[f64]) {
        let (mut node, mut sum) = (root, 0.0);
        self.root = root;
        self.steps.clear();
        self.steps.extend(edges.iter().map(|&edge| {
            (node, sum) = (network.across(edge, node), sum + length[edge as usize]);
            (Hop { node, edge }, sum)
        }));
    }

    /// The first node at which the tree saves `saving`, with the edges that follow it. If the tree
    /// ends before that, its last node. `distance` is asked with the same two, and is infinite
    /// beyond the tree. What is saved only grows along a path, so few nodes are asked.
    pub fn joint(&self, saving: f64, distance: impl Fn(u32, u32) -> f64) -> Option<(u32, u32)> {
        let (mut low, mut high, mut joint) = (0, self.steps.len().checked_sub(1)?, None);
        let mut enough = false;
        while low < high {
            let middle = low.midpoint(high);
            let (Hop { node, .. }, old) = self.steps[middle];
            let left = (self.steps.len() - 1 - middle) as u32;
            let saved = old - distance(node, left);
            if saved >= saving {
                (high, joint, enough) = (middle, Some((node, left)), true);
            } else if saved == f64::NEG_INFINITY {
                high = middle;
            } else {
                low = middle + 1;
                joint = if enough || saved <= 0.0 { joint } else { Some((node, left)) };
            }
        }
        joint
    }

    /// `edges` lead from the root to the node that has `left` edges after it. Cuts them where they
    /// first meet that last part of the old path, and appends the rest, so the whole is simple.
    pub fn join(&mut self, network: &Network, left: u32, edges: &mut Vec<u32>) {
        let Self { root, steps, step_of } = self;
        let kept = &steps[steps.len() - 1 - left as usize..];
        step_of.resize(network.nodes(), NONE);
        kept.iter().zip(0..).for_each(|((hop, _), step)| step_of[hop.node as usize] = step);
        let met = (network.walk(*root, edges).map(|node| step_of[node as usize]).enumerate())
            .find(|&(_, step)| step != NONE);
        kept.iter().for_each(|(hop, _)| step_of[hop.node as usize] = NONE);
        let Some((last, step)) = met else { return edges.clear() };
        edges.truncate(last + 1);
        edges.extend(kept[step as usize + 1..].iter().map(|(hop, _)| hop.edge));
    }
}
