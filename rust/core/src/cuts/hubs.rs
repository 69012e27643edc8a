//! The hubs that stand for a large graph in its flow.
//!
//! Any choice gives a true bound. A good one keeps each node close to its hub and on the same side
//! of every sparse cut, and gives no hub more nodes than its own edges can serve.

use fastrand::Rng;

use super::coarsen::cluster;
use super::graph::{CutGraph, Groups};
use crate::instance::Instance;

/// Clusters start limited to this multiple of the mean size. It grows whenever they are stuck.
const SIZE_STEP: f64 = 1.25;
/// The sweeps in which nodes move to less burdened hubs. More let clusters stray further.
const EVENING_SWEEPS: usize = 12;

/// For each node, a hub nearby. The nodes that have mass share at most `count` hubs, if their
/// connected components are no more than that.
pub fn hubs(instance: &Instance, mass: &[f64], count: usize, seed: u64) -> Vec<u32> {
    let (graph, fused) = CutGraph::of(instance, mass);
    let mut clusters = clusters(&graph, count, &mut Rng::with_seed(seed));
    let ranked: Vec<(f64, u32)> =
        (0..graph.nodes() as u32).map(|node| (graph.degree(node), node)).collect();
    let widest = clusters.gather(&ranked, |best, next| if next >= best { next } else { best });
    even_out(&graph, &mut clusters, &widest);
    let members = fused.members();
    let hub: Vec<u32> = widest.iter().map(|&(_, node)| members.of(node)[0]).collect();
    fused.spread(&clusters.spread(&hub))
}

fn clusters(fine: &CutGraph, count: usize, rng: &mut Rng) -> Groups {
    let mut graph = fine.clone();
    let mut clusters = Groups::numbered((0..fine.nodes() as u32).collect());
    let nodes = f64::from(fine.size.iter().sum::<u32>());
    let mut most_size = SIZE_STEP * nodes / count as f64;
    loop {
        let excess = graph.mass.iter().filter(|&&mass| mass > 0.0).count().saturating_sub(count);
        let groups = cluster(&graph, &vec![0; graph.nodes()], most_size as u32, excess, rng);
        let joins = graph.nodes() - groups.count;
        if excess == 0 || joins == 0 && most_size >= nodes {
            return clusters;
        }
        if joins * 10 < excess {
            most_size *= SIZE_STEP;
        }
        graph = graph.contract(&groups);
        clusters = Groups { of: clusters.spread(&groups.of), count: groups.count };
    }
}

/// Hands nodes across the borders of clusters, along their stronger edges, from a hub with more
/// mass for its capacity than the mean to one with less. `hubs` has each one's capacity and node.
fn even_out(graph: &CutGraph, clusters: &mut Groups, hubs: &[(f64, u32)]) {
    let mut mass = clusters.gather(&graph.mass, |a, b| a + b);
    let mean = mass.iter().sum::<f64>() / hubs.iter().map(|hub| hub.0).sum::<f64>();
    for _ in 0..EVENING_SWEEPS {
        // Borders are read as they were before the sweep, so none moves more than a step in it.
        let before = clusters.of.clone();
        for (node, links) in graph.edges.iter().enumerate() {
            let (own, weight) = (before[node] as usize, graph.mass[node]);
            let burden = mass[own] / hubs[own].0;
            if burden <= mean || hubs[own].1 as usize == node {
                continue;
            }
            let strongest = links.iter().map(|link| link.weight).fold(0.0, f64::max);
            let strong = links.iter().filter(|link| link.weight > strongest / 2.0);
            let offers = strong
                .map(|link| before[link.node as usize] as usize)
                .filter(|&other| mass[other] > 0.0)
                .map(|other| ((mass[other] + weight) / hubs[other].0, other));
            if let Some((after, other)) = offers.min_by(|a, b| a.0.total_cmp(&b.0))
                && after < burden
            {
                mass[own] -= weight;
                mass[other] += weight;
                clusters.of[node] = other as u32;
            }
        }
    }
}
