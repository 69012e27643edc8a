//! A shortest-path tree into each target, for an instance with far fewer targets than sources.

use rayon::prelude::*;

use super::Dijkstra;
use crate::graph::{Adjacency, NONE, Network};
use crate::instance::Instance;

/// The most targets × nodes. It bounds the memory (20 bytes each) and the time to grow the trees,
/// which cannot be cut short.
const MOST_ENTRIES: usize = 8_000_000;

pub struct TargetTrees {
    /// Per node: its tree, if it is a target.
    index: Vec<u32>,
    trees: Vec<(u32, Dijkstra)>,
}

impl TargetTrees {
    /// None if the trees would be too large. They take no room until they are measured.
    pub fn new(instance: &Instance) -> Option<Self> {
        let (mut index, mut trees) = (vec![NONE; instance.network.nodes()], Vec::new());
        for target in instance.active().iter().map(|&k| instance.target(k)) {
            if index[target as usize] == NONE {
                index[target as usize] = trees.len() as u32;
                trees.push((target, Dijkstra::default()));
                if trees.len() * index.len() > MOST_ENTRIES {
                    return None;
                }
            }
        }
        Some(Self { index, trees })
    }

    pub fn count(&self) -> usize {
        self.trees.len()
    }

    pub fn measure(&mut self, network: &Network, incoming: &Adjacency, length: &[f64]) {
        (self.trees.par_iter_mut())
            .for_each(|(target, tree)| tree.run(incoming, &network.transit, length, *target, []));
    }

    /// The way back from a node to the root of this tree is its path to `target`.
    pub fn towards(&self, target: u32) -> &Dijkstra {
        &self.trees[self.index[target as usize] as usize].1
    }
}
