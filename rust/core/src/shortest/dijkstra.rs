//! Dijkstra's algorithm, in O(m log n), stopping at the last target.

use super::Heap;
use crate::graph::{Adjacency, Hop, NONE};

/// A shortest-path tree, and the space to grow the next one.
#[derive(Clone, Debug, Default)]
pub struct Dijkstra {
    distance: Vec<f64>,
    parent: Vec<Hop>,
    wanted: Vec<bool>,
    heap: Heap,
}

impl Dijkstra {
    /// Searches from `source` until every one of `targets` is settled; with no targets, until
    /// every node is. Paths pass only through `transit` nodes. `length` is per edge, non-negative,
    /// and infinite for an edge to avoid.
    pub fn run(
        &mut self,
        adjacency: &Adjacency,
        transit: &[bool],
        length: &[f64],
        source: u32,
        targets: impl IntoIterator<Item = u32>,
    ) {
        let nodes = adjacency.len();
        self.distance.clear();
        self.distance.resize(nodes, f64::INFINITY);
        self.parent.resize(nodes, Hop::default());
        self.wanted.clear();
        self.wanted.resize(nodes, false);
        let mut waiting = 0;
        for target in targets {
            waiting += usize::from(!std::mem::replace(&mut self.wanted[target as usize], true));
        }
        let (distance, parent) = (&mut self.distance[..], &mut self.parent[..nodes]);
        distance[source as usize] = 0.0;
        parent[source as usize] = Hop { node: NONE, edge: NONE };
        self.heap.clear();
        self.heap.push(0.0, source);
        while let Some((here, node)) = self.heap.pop() {
            if here > distance[node as usize] {
                continue;
            }
            if self.wanted[node as usize] {
                waiting -= 1;
                if waiting == 0 {
                    break;
                }
            }
            if !transit[node as usize] && node != source {
                continue;
            }
            for hop in adjacency.of(node) {
                let there = here + length[hop.edge as usize];
                if there < distance[hop.node as usize] {
                    distance[hop.node as usize] = there;
                    parent[hop.node as usize] = Hop { node, edge: hop.edge };
                    self.heap.push(there, hop.node);
                }
            }
        }
    }

    /// Exact for the targets, and infinite for one with no path.
    #[inline]
    pub fn distance(&self, node: u32) -> f64 {
        self.distance[node as usize]
    }

    /// The hops from a reached `node` back to the source. There are never more than nodes.
    #[inline]
    pub fn back_from(&self, node: u32) -> impl Iterator<Item = Hop> {
        let step = |node: u32| Some(self.parent[node as usize]).filter(|hop| hop.node != NONE);
        std::iter::successors(step(node), move |hop| step(hop.node)).take(self.parent.len())
    }
}
