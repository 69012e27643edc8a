//! What a search knows of each node.

use super::Length;
use crate::graph::NONE;

/// A node that a search reached.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    pub node: u32,
    /// The position, among the visits, of the node before it. `NONE` for a source.
    pub parent: u32,
    pub distance: Length,
}

/// Each node in the order found, with every node that precedes it on a shortest path.
pub type Predecessors = Vec<(u32, Vec<u32>)>;

#[derive(Clone, Debug, Default)]
pub(super) struct Labels {
    /// NaN until the node is found: an infinite distance is a distance.
    distance: Vec<f64>,
    float: Vec<bool>,
    pub parent: Vec<u32>,
    /// The node's position among the visits, or `NONE`.
    pub rank: Vec<u32>,
    /// The predecessors other than the parent.
    pub ties: Vec<Vec<u32>>,
    pub found: Vec<u32>,
    has_ties: bool,
}

impl Labels {
    /// Takes time in proportion to the last search, not to the graph.
    pub fn clear(&mut self) {
        for node in self.found.drain(..) {
            self.distance[node as usize] = f64::NAN;
            self.rank[node as usize] = NONE;
            if self.has_ties {
                self.ties[node as usize].clear();
            }
        }
        self.has_ties = false;
    }

    /// The distance so far. NaN if there is none.
    #[inline]
    pub fn known(&self, node: u32) -> f64 {
        self.distance.get(node as usize).copied().unwrap_or(f64::NAN)
    }

    /// The distance of a node that has been found.
    #[inline]
    pub fn length(&self, node: u32) -> Length {
        Length { value: self.distance[node as usize], float: self.float[node as usize] }
    }

    #[inline]
    pub fn improve(&mut self, node: u32, distance: Length, parent: u32) {
        let index = node as usize;
        if index >= self.distance.len() {
            self.grow(2 * index + 16);
        }
        if self.distance[index].is_nan() {
            self.found.push(node);
        }
        (self.distance[index], self.float[index]) = (distance.value, distance.float);
        self.parent[index] = parent;
        if self.has_ties {
            self.ties[index].clear();
        }
    }

    pub fn tie(&mut self, node: u32, predecessor: u32) {
        self.has_ties = true;
        self.ties[node as usize].push(predecessor);
    }

    #[cold]
    fn grow(&mut self, nodes: usize) {
        self.distance.resize(nodes, f64::NAN);
        self.float.resize(nodes, false);
        self.parent.resize(nodes, NONE);
        self.rank.resize(nodes, NONE);
        self.ties.resize(nodes, Vec::new());
    }

    /// `order` lists the nodes by rank.
    pub fn visits(&self, order: &[u32]) -> Vec<Visit> {
        let visit = |&node: &u32| {
            let parent = self.rank.get(self.parent[node as usize] as usize).map_or(NONE, |&at| at);
            Visit { node, parent, distance: self.length(node) }
        };
        order.iter().map(visit).collect()
    }

    #[inline]
    pub fn before(&self, node: u32) -> impl Iterator<Item = u32> {
        let parent = Some(self.parent[node as usize]).filter(|&parent| parent != NONE);
        parent.into_iter().chain(self.ties[node as usize].iter().copied())
    }

    pub fn predecessors(&self) -> Predecessors {
        self.found.iter().map(|&node| (node, self.before(node).collect())).collect()
    }

    /// `node` and its ancestors.
    pub fn back_from(&self, node: u32) -> impl Iterator<Item = u32> {
        let parent = |&node: &u32| Some(self.parent[node as usize]).filter(|&node| node != NONE);
        std::iter::successors(Some(node), parent)
    }
}
