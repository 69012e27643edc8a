//! Clusters of nodes that heavy edges join.

use fastrand::Rng;

use super::graph::{CutGraph, Groups};
use crate::graph::NONE;

/// How much chance may add to an edge's rating. It makes one trial differ from the next.
const RATING_NOISE: f64 = 0.3;

/// Joins each node, in random order, to the neighbouring cluster with the most capacity for its
/// size. Only nodes with equal `label` join, no cluster outgrows `most_size`, and at most
/// `most_joins` joins are between clusters that both have mass.
pub fn cluster(
    graph: &CutGraph,
    label: &[u8],
    most_size: u32,
    mut most_joins: usize,
    rng: &mut Rng,
) -> Groups {
    let mut leader: Vec<u32> = (0..graph.nodes() as u32).collect();
    let (mut size, mut mass) = (graph.size.clone(), graph.mass.clone());
    let mut order = leader.clone();
    rng.shuffle(&mut order);
    for node in order.into_iter().map(|node| node as usize) {
        if size[node] > graph.size[node] || most_joins == 0 {
            continue;
        }
        let mut best = (0.0, NONE);
        for link in graph.edges.of(node as u32) {
            let other = leader[link.node as usize];
            let other_size = size[other as usize];
            if label[other as usize] == label[node] && other_size + size[node] <= most_size {
                let noise = 1.0 + RATING_NOISE * f64::from(rng.u8(..)) / 256.0;
                let rating = noise * link.weight / f64::from(other_size);
                if rating > best.0 {
                    best = (rating, other);
                }
            }
        }
        if best.1 != NONE {
            let other = best.1 as usize;
            most_joins -= usize::from(mass[node] > 0.0 && mass[other] > 0.0);
            leader[node] = best.1;
            size[other] += size[node];
            mass[other] += mass[node];
        }
    }
    Groups::numbered(leader)
}
