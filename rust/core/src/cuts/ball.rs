//! A ball that grows one node at a time, in order of distance from its centres.
//!
//! Unlike [`crate::shortest::Dijkstra`] it has many centres, its caller decides when to stop, and
//! a small ball costs only its own edges, which keeps region growing near linear.

use super::graph::{CutGraph, Link};
use crate::shortest::Heap;

/// The share of the mean price that is added to every edge, so that among nodes at the same price
/// the nearer come first.
const TIE_BREAK: f64 = 1e-9;

pub struct Ball<'a> {
    graph: &'a CutGraph,
    distance: Vec<f64>,
    reached: Vec<u32>,
    heap: Heap,
}

impl<'a> Ball<'a> {
    pub fn new(graph: &'a CutGraph) -> Self {
        let distance = vec![f64::INFINITY; graph.nodes()];
        Self { graph, distance, reached: Vec::new(), heap: Heap::default() }
    }

    /// Starts again from these centres.
    pub fn centre(&mut self, centres: impl IntoIterator<Item = u32>) {
        self.reached.drain(..).for_each(|node| self.distance[node as usize] = f64::INFINITY);
        self.heap.clear();
        centres.into_iter().for_each(|node| self.reach(node, 0.0));
    }

    /// The next node and its distance. Edges of zero capacity or infinite length are not crossed.
    pub fn grow(&mut self, mut length: impl FnMut(&Link) -> f64) -> Option<(u32, f64)> {
        loop {
            let (distance, node) = self.heap.pop()?;
            if distance <= self.distance[node as usize] {
                for link in self.graph.edges.of(node).iter().filter(|link| link.weight > 0.0) {
                    self.reach(link.node, distance + length(link));
                }
                return Some((node, distance));
            }
        }
    }

    fn reach(&mut self, node: u32, distance: f64) {
        if distance < self.distance[node as usize] {
            self.distance[node as usize] = distance;
            self.reached.push(node);
            self.heap.push(distance, node);
        }
    }
}

/// Prices as positive edge lengths.
pub fn lengths(price: &[f64]) -> Vec<f64> {
    let mean = price.iter().sum::<f64>() / price.len() as f64;
    let least = if mean > 0.0 { TIE_BREAK * mean } else { 1.0 };
    price.iter().map(|price| price + least).collect()
}
