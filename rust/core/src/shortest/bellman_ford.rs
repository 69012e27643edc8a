//! Bellman–Ford, truncated: shortest paths of at most L edges, for every L up to a limit, in O(Lm).
//!
//! Round r extends the labels made in round r − 1. A node gets a new label only when it comes
//! strictly nearer, so memory follows the improvements, not n·L, and every path is simple.

use crate::graph::{Adjacency, NONE};

/// The shortest path to `node` with `hops` edges, if it beats every path with fewer.
#[derive(Clone, Copy, Debug)]
struct Label {
    distance: f64,
    node: u32,
    hops: u32,
    edge: u32,
    /// The label that this one extends.
    parent: u32,
    /// The same node's label with fewer hops.
    earlier: u32,
}

/// The labels of one search, and the space for the next.
#[derive(Clone, Debug, Default)]
pub struct BellmanFord {
    labels: Vec<Label>,
    latest: Vec<u32>,
    distance: Vec<f64>,
}

impl BellmanFord {
    /// Searches from `source` for `rounds` rounds. Paths pass only through `transit` nodes.
    pub fn run(
        &mut self,
        adjacency: &Adjacency,
        transit: &[bool],
        length: &[f64],
        source: u32,
        rounds: u32,
    ) {
        self.latest.clear();
        self.latest.resize(adjacency.len(), NONE);
        self.distance.clear();
        self.distance.resize(adjacency.len(), f64::INFINITY);
        self.labels.clear();
        let root =
            Label { distance: 0.0, node: source, hops: 0, edge: NONE, parent: NONE, earlier: NONE };
        self.labels.push(root);
        self.latest[source as usize] = 0;
        self.distance[source as usize] = 0.0;
        let mut frontier = 0..1;
        for hops in 1..=rounds {
            for parent in frontier.clone() {
                let from = self.labels[parent as usize];
                if parent > 0 && !transit[from.node as usize] {
                    continue;
                }
                for hop in adjacency.of(from.node) {
                    let distance = from.distance + length[hop.edge as usize];
                    if distance < self.distance[hop.node as usize] {
                        let (node, edge) = (hop.node, hop.edge);
                        self.improve(Label { distance, node, hops, edge, parent, earlier: NONE });
                    }
                }
            }
            frontier = frontier.end..self.labels.len() as u32;
            if frontier.is_empty() {
                break;
            }
        }
    }

    #[inline]
    fn improve(&mut self, label: Label) {
        self.distance[label.node as usize] = label.distance;
        let latest = &mut self.latest[label.node as usize];
        match self.labels.get_mut(*latest as usize) {
            Some(old) if old.hops == label.hops => *old = Label { earlier: old.earlier, ..label },
            _ => {
                let earlier = std::mem::replace(latest, self.labels.len() as u32);
                self.labels.push(Label { earlier, ..label });
            }
        }
    }

    /// How many it has made, which is what its work follows.
    pub fn labels(&self) -> usize {
        self.labels.len()
    }

    fn best(&self, node: u32, max_hops: u32) -> Option<&Label> {
        let label = |index: u32| self.labels.get(index as usize);
        std::iter::successors(label(self.latest[node as usize]), |later| label(later.earlier))
            .find(|label| label.hops <= max_hops)
    }

    /// The length of the shortest path to `node` with at most `max_hops` edges, or infinity.
    pub fn distance(&self, node: u32, max_hops: u32) -> f64 {
        self.best(node, max_hops).map_or(f64::INFINITY, |label| label.distance)
    }

    /// The edges of that path, from `node` back to the source.
    pub fn back_from(&self, node: u32, max_hops: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(self.best(node, max_hops), |label| {
            self.labels.get(label.parent as usize)
        })
        .map(|label| label.edge)
        .take_while(|&edge| edge != NONE)
    }
}
