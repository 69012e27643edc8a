//! The paths from one source that have been traced so far.
//!
//! They make a tree, so the next is traced back only until it meets them, and the rest is a copy.

use std::ops::Range;

use crate::graph::Hop;

#[derive(Clone, Debug, Default)]
pub struct Prefixes {
    /// Whole paths, end to end.
    edges: Vec<u32>,
    /// Per node: where in `edges` the path to it lies. Empty for a node that has none.
    reach: Vec<Range<usize>>,
    reached: Vec<u32>,
    /// The rest of the path being traced, from its end back: each node, and the edge into it.
    pub branch: Vec<Hop>,
}

impl Prefixes {
    /// Forgets every path.
    pub fn start(&mut self, nodes: usize) {
        self.reached.drain(..).for_each(|node| self.reach[node as usize] = 0..0);
        self.reach.resize(nodes, 0..0);
        self.edges.clear();
    }

    #[inline]
    pub fn has(&self, node: u32) -> bool {
        !self.reach[node as usize].is_empty()
    }

    /// Returns any path to `node`, and then the branch. That is emptied, and its nodes get paths.
    #[inline]
    pub fn extend(&mut self, node: Option<u32>) -> &[u32] {
        let Self { edges, reach, reached, branch } = self;
        let mut start = edges.len();
        edges.extend_from_within(node.map_or(0..0, |node| reach[node as usize].clone()));
        while let Some(Hop { node, edge }) = branch.pop() {
            let own = &mut reach[node as usize];
            if own.start == own.end {
                edges.push(edge);
                *own = start..edges.len();
                reached.push(node);
            } else {
                // Edges too short to change a sum have led round a cycle. The first way is kept.
                start = edges.len();
                edges.extend_from_within(own.clone());
            }
        }
        &edges[start..]
    }
}
