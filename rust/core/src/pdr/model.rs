//! The data of the method, in the order of its [`Layout`].

use super::edge::{Edge, Rule};
use super::lanes::Aligned;
use super::layout::Layout;
use crate::graph::Buckets;

/// What stays the same through the iterations. Nodes and edges are numbered by row.
#[derive(Debug)]
pub struct Model {
    pub layout: Layout,
    pub rule: Rule,
    /// The arcs of an edge: 1, or 2 if it is undirected.
    pub ways: usize,
    /// The columns, padded to a whole number of cache lines.
    pub width: usize,
    /// For each node, what each column puts in there or, if negative, takes out.
    pub supply: Buckets<(u32, f64)>,
    pub closed: Vec<bool>,
    /// The node that each column starts from.
    pub source: Vec<u32>,
}

impl Model {
    /// The flows on one edge.
    pub fn edge_len(&self) -> usize {
        self.ways * self.width
    }

    /// The arcs at a node. One with none keeps its excess as its height.
    pub fn degree(&self, node: usize) -> f64 {
        (self.ways * self.layout.incident.of(node as u32).len()).max(1) as f64
    }
}

/// What an iteration changes, as a row of `width` for each arc or node.
#[derive(Debug)]
pub struct Iterate {
    pub edges: Vec<Edge>,
    pub flow: Aligned,
    /// Empty without momentum.
    pub velocity: Aligned,
    pub height: Aligned,
}
