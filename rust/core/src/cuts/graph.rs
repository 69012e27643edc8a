//! The graph that cuts are sought in, and its contractions.

use crate::components::leaders;
use crate::graph::{Buckets, NONE};
use crate::instance::Instance;

/// One end's view of an edge and its capacity, or of a pair and its demand.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    pub node: u32,
    /// The network's edge or commodity; after a contraction, one of those merged.
    pub index: u32,
    pub weight: f64,
}

/// Each node stands for a set of the network's nodes that no cut will part.
#[derive(Clone, Debug)]
pub struct CutGraph {
    pub edges: Buckets<Link>,
    pub pairs: Buckets<Link>,
    /// What each node counts for, in a uniform demand or in the balance.
    pub mass: Vec<f64>,
    /// How many of the network's nodes it stands for.
    pub size: Vec<u32>,
}

/// A numbering of disjoint sets of nodes, from zero and without gaps.
#[derive(Clone, Debug)]
pub struct Groups {
    pub of: Vec<u32>,
    pub count: usize,
}

impl Groups {
    /// Renumbers labels below `labels.len()` in order of first appearance.
    pub fn numbered(mut labels: Vec<u32>) -> Self {
        let (mut number, mut count) = (vec![NONE; labels.len()], 0);
        for label in &mut labels {
            if number[*label as usize] == NONE {
                number[*label as usize] = count;
                count += 1;
            }
            *label = number[*label as usize];
        }
        Self { of: labels, count: count as usize }
    }

    /// For each node, its group's value.
    pub fn spread<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.of.iter().map(|&group| values[group as usize]).collect()
    }

    /// For each group, its nodes' values folded together.
    pub fn gather<T: Copy + Default>(&self, values: &[T], fold: impl Fn(T, T) -> T) -> Vec<T> {
        let mut gathered = vec![T::default(); self.count];
        for (&group, &value) in self.of.iter().zip(values) {
            gathered[group as usize] = fold(gathered[group as usize], value);
        }
        gathered
    }

    pub fn members(&self) -> Buckets<u32> {
        Buckets::new(self.count, self.of.iter().copied().zip(0..))
    }
}

/// The connected components that these edges make of the nodes.
pub fn components(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Groups {
    Groups::numbered(leaders(nodes, edges))
}

impl CutGraph {
    /// The instance with its unlimited edges contracted, since no finite cut holds one, and the
    /// node that each of its nodes became. Parallel edges stay apart, each with its own price.
    pub fn of(instance: &Instance, mass: &[f64]) -> (Self, Groups) {
        let network = &instance.network;
        let edges = (0..network.edges())
            .map(|e| (e as u32, network.tail[e], network.head[e], network.capacity[e]));
        let unlimited = edges.clone().filter(|edge| edge.3.is_infinite());
        let groups = components(network.nodes(), unlimited.map(|edge| (edge.1, edge.2)));
        let pairs = (instance.active().iter())
            .map(|&k| (k, instance.source(k), instance.target(k), instance.demand(k)));
        let graph = Self {
            edges: both_ways(&groups, edges),
            pairs: both_ways(&groups, pairs),
            mass: groups.gather(mass, |a, b| a + b),
            size: groups.gather(&vec![1; network.nodes()], |a, b| a + b),
        };
        (graph, groups)
    }

    pub fn nodes(&self) -> usize {
        self.mass.len()
    }

    /// The capacity of the edges at a node.
    pub fn degree(&self, node: u32) -> f64 {
        self.edges.of(node).iter().map(|link| link.weight).sum()
    }

    /// Each edge once, as a node and its link.
    pub fn each_edge(&self) -> impl Iterator<Item = (u32, &Link)> {
        (0..).zip(self.edges.iter()).flat_map(|(node, links)| {
            links.iter().filter(move |link| node < link.node).map(move |link| (node, link))
        })
    }

    /// The graph with a node for each group, and parallel links merged.
    pub fn contract(&self, groups: &Groups) -> Self {
        let members = groups.members();
        Self {
            edges: merged(&self.edges, groups, &members),
            pairs: merged(&self.pairs, groups, &members),
            mass: groups.gather(&self.mass, |a, b| a + b),
            size: groups.gather(&self.size, |a, b| a + b),
        }
    }
}

/// Links from `(index, end, end, weight)` rows, less those within a group.
fn both_ways(
    groups: &Groups,
    rows: impl Iterator<Item = (u32, u32, u32, f64)> + Clone,
) -> Buckets<Link> {
    let links = rows.flat_map(|(index, first, second, weight)| {
        let (first, second) = (groups.of[first as usize], groups.of[second as usize]);
        [(first, second), (second, first)].map(|(from, node)| (from, Link { node, index, weight }))
    });
    Buckets::new(groups.count, links.filter(|(from, link)| *from != link.node))
}

fn merged(links: &Buckets<Link>, groups: &Groups, members: &Buckets<u32>) -> Buckets<Link> {
    let mut rows: Vec<(u32, Link)> = Vec::with_capacity(links.items().len() / 2);
    let mut latest_row = vec![usize::MAX; groups.count];
    for (group, nodes) in (0..).zip(members.iter()) {
        for link in nodes.iter().flat_map(|&node| links.of(node)) {
            let node = groups.of[link.node as usize];
            match rows.get_mut(latest_row[node as usize]) {
                _ if node == group => {}
                Some(row) if row.0 == group => row.1.weight += link.weight,
                _ => {
                    latest_row[node as usize] = rows.len();
                    rows.push((group, Link { node, ..*link }));
                }
            }
        }
    }
    Buckets::new(groups.count, rows.iter().copied())
}
