//! The distances from eight sources to every node, in one pass over an [`Elimination`]'s shortcuts.
//!
//! Some shortest path climbs the tree and then descends. So it is enough to relax the arcs up from
//! the sources' ancestors, and then every arc down from the root (Delling, Goldberg, Nowatzyk and
//! Werneck, *PHAST: Hardware-accelerated shortest path trees*).

use super::elimination::Elimination;
use super::passes::{Arc, relax};
use super::shortcuts::{BACK, OUT, Shortcuts};
use super::vector::{LANES, Vector};
use crate::graph::{Buckets, NONE, Network};

pub struct Hierarchy {
    tree: Elimination,
    /// Per vertex: where its distance is kept. That is its node, if paths end at it.
    slot: Vec<u32>,
    up: Buckets<Arc>,
    down: Vec<Arc>,
}

impl Hierarchy {
    pub fn new(network: &Network, length: &[f64], tree: Elimination) -> Self {
        let shortcuts = Shortcuts::under(network, &tree, length);
        let mut slot = vec![NONE; tree.depth.len()];
        (0..).zip(&tree.enter).for_each(|(node, &vertex)| slot[vertex as usize] = node);
        let spare = slot.iter_mut().filter(|slot| **slot == NONE);
        spare.zip(network.nodes() as u32..).for_each(|(slot, next)| *slot = next);
        let arc = |index: usize, direction: usize, from: u32, to: u32| {
            let (from, to) = (slot[from as usize], slot[to as usize]);
            Some(Arc { length: shortcuts.length(index, direction), from, to })
                .filter(|arc| arc.length.is_finite())
        };
        let (vertices, upper) = (0..slot.len() as u32, tree.up.items());
        let up = Buckets::of_lists(vertices.clone().map(|vertex| {
            tree.up.range(vertex).filter_map(move |index| arc(index, OUT, vertex, upper[index]))
        }));
        let down = vertices.flat_map(|vertex| {
            let below = tree.down.of(vertex).iter();
            below.filter_map(move |&(lower, index)| arc(index as usize, BACK, vertex, lower))
        });
        let down = down.collect();
        Self { tree, slot, up, down }
    }

    /// The arcs that a search relaxes, at most.
    pub fn arcs(&self) -> usize {
        self.up.items().len() + self.down.len()
    }

    /// Writes the distances from one source in each lane. Those of the nodes come first.
    pub fn run(&self, sources: impl Iterator<Item = u32> + Clone, distance: &mut Vec<Vector>) {
        distance.clear();
        distance.resize(self.slot.len(), Vector([f64::INFINITY; LANES]));
        let mut ancestors = Vec::new();
        for (lane, source) in sources.clone().enumerate() {
            let mut vertex = self.tree.leave[source as usize];
            distance[self.slot[vertex as usize] as usize].0[lane] = 0.0;
            while vertex != NONE {
                ancestors.push(vertex);
                vertex = self.tree.parent[vertex as usize];
            }
        }
        ancestors.sort_unstable();
        ancestors.dedup();
        ancestors.iter().rev().for_each(|&vertex| _ = relax(self.up.of(vertex), distance));
        relax(&self.down, distance);
        sources.enumerate().for_each(|(lane, source)| distance[source as usize].0[lane] = 0.0);
    }
}
