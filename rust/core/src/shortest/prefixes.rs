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

#[cfg(test)]
mod tests {
    use super::*;

    /// `hops` are `(node, edge)`, from the end of the path back.
    fn traced(paths: &mut Prefixes, from: Option<u32>, hops: &[(u32, u32)]) -> Vec<u32> {
        paths.branch.extend(hops.iter().map(|&(node, edge)| Hop { node, edge }));
        paths.extend(from).to_vec()
    }

    #[test]
    fn a_path_goes_on_from_any_node_of_an_earlier_one_and_leaves_out_a_cycle() {
        let mut paths = Prefixes::default();
        paths.start(7);
        assert_eq!(traced(&mut paths, None, &[(3, 30), (2, 20), (1, 10)]), [10, 20, 30]);
        assert_eq!(traced(&mut paths, Some(2), &[(4, 40)]), [10, 20, 40]);
        assert_eq!(traced(&mut paths, Some(4), &[(6, 60), (2, 21), (5, 50)]), [10, 20, 60]);
        paths.start(7);
        assert!(!(0..7).any(|node| paths.has(node)));
    }
}
