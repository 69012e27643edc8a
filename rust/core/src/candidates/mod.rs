//! Candidate paths: the k shortest simple permitted paths of every commodity.
//!
//! This is Yen's algorithm ("Finding the K Shortest Loopless Paths in a Network") with Lawler's
//! partition, which never meets a path twice. One backward search from each target serves all its
//! commodities as an exact A* potential, so a detour as a rule takes a few steps, not a search of
//! the network. The worst case stays k·n searches for each commodity.

mod detour;
mod fronts;
mod yen;

use rayon::prelude::*;

use crate::graph::Buckets;
use crate::instance::{Costs, Instance};
use crate::paths::PathFlows;
use detour::Guide;
use yen::Yen;

/// Up to `count` paths for each commodity, shortest by cost first, in order of commodity.
///
/// Commodities with no demand get paths too, since the demand may be replaced later. `proceed` is
/// called often, with the number of edges stored since its last call; once it returns false, the
/// work ends with `None`.
pub fn k_shortest(
    instance: &Instance,
    count: usize,
    proceed: &(impl Fn(usize) -> bool + Sync),
) -> Option<PathFlows> {
    let network = &instance.network;
    let incoming = network.incoming();
    let apart = (0..instance.len() as u32).filter(|&k| instance.source(k) != instance.target(k));
    let groups = match instance.costs {
        Costs::Shared(_) => Buckets::new(network.nodes(), apart.map(|k| (instance.target(k), k))),
        Costs::PerCommodity(_) => Buckets::new(instance.len(), apart.map(|k| (k, k))),
    };
    let groups: Vec<&[u32]> = groups.iter().filter(|group| !group.is_empty()).collect();
    let found: Option<Vec<PathFlows>> = groups
        .par_iter()
        .map_init(<(Guide, Yen)>::default, |(guide, yen), group| {
            guide.aim(instance, &incoming, group[0]);
            let mut paths = PathFlows::default();
            for &commodity in *group {
                yen.list(instance, guide, commodity, count, &mut paths, proceed)?;
            }
            Some(paths)
        })
        .collect();
    Some(found?.iter().flat_map(PathFlows::iter).collect::<PathFlows>().tidy())
}

/// The candidates that the active commodities may use, under the instance's other rules.
pub fn permitted(instance: &Instance) -> PathFlows {
    let of = |&k: &u32| instance.candidates(k).map(move |edges| (k, edges, 1.0));
    instance.active().iter().flat_map(of).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::paths::path_length;
    use crate::testing::{bounded_instance, random_instance};

    /// Every simple permitted path that continues `edges`, which visit `nodes`.
    fn all_paths(instance: &Instance, k: u32, nodes: &[u32], edges: &[u32]) -> Vec<Vec<u32>> {
        let node = nodes[nodes.len() - 1];
        if node == instance.target(k) {
            let permitted = !edges.is_empty() && instance.permits(k, edges);
            return Vec::from_iter(permitted.then(|| edges.to_vec()));
        }
        (instance.network.out.of(node).iter())
            .filter(|hop| !nodes.contains(&hop.node))
            .flat_map(|hop| {
                let (nodes, edges) = ([nodes, &[hop.node]].concat(), [edges, &[hop.edge]].concat());
                all_paths(instance, k, &nodes, &edges)
            })
            .collect()
    }

    #[test]
    fn agrees_with_listing_every_path() {
        for seed in 0..1500 {
            let (instance, _) =
                if seed < 600 { random_instance(seed) } else { bounded_instance(seed) };
            let count = [1, 2, 5, 1000][seed as usize % 4];
            let found = k_shortest(&instance, count, &|_| true).unwrap();
            for k in 0..instance.len() as u32 {
                let length = |path: &[u32]| path_length(path, instance.cost(k));
                let all = all_paths(&instance, k, &[instance.source(k)], &[]);
                let mut expected: Vec<f64> = all.iter().map(|path| length(path)).collect();
                expected.sort_by(f64::total_cmp);
                expected.truncate(count);
                let ours: Vec<&[u32]> = found.iter().filter(|p| p.0 == k).map(|p| p.1).collect();
                let lengths: Vec<f64> = ours.iter().map(|path| length(path)).collect();
                assert_eq!(lengths, expected, "seed {seed}");
                assert!(ours.iter().all(|path| all.iter().any(|p| p == path)), "seed {seed}");
                assert_eq!(ours.iter().collect::<HashSet<_>>().len(), ours.len(), "seed {seed}");
            }
        }
    }

    #[test]
    fn stops_when_told_to() {
        let stopped = |seed| k_shortest(&random_instance(seed).0, 3, &|_| false).is_none();
        let busy = |&seed: &u64| !random_instance(seed).0.active().is_empty();
        assert!((0..20).filter(busy).all(stopped));
    }
}
