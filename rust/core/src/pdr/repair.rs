//! From a pseudo-flow to paths that route every demand exactly.
//!
//! Each column is [decomposed](crate::decompose). Where the pseudo-flow breaks conservation an arc
//! is overdrawn, so the loads differ from the pseudo-flow's by about its imbalance. The caller
//! checks them against the capacities.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::decompose::{Shortage, SourceFlow, arc_index};
use crate::graph::Network;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::{Metric, Router};

/// The paths found so far. A column is one of the instance's groups.
#[derive(Debug)]
pub struct Repair {
    /// Lengths that favour wide edges, for a target that the pseudo-flow has not reached.
    narrowness: Vec<f64>,
    paths: PathFlows,
}

impl Repair {
    pub fn new(network: &Network) -> Self {
        let narrowest = (0..network.edges())
            .filter(|&edge| network.usable(edge))
            .fold(f64::MAX, |least, edge| least.min(network.capacity[edge]));
        let narrowness = network.capacity.iter().map(|capacity| narrowest / capacity).collect();
        Self { narrowness, paths: PathFlows::default() }
    }

    /// Routes `count` columns from `first` on, in parallel. `flow` is in the form that
    /// [`Relaxation::flow`](super::Relaxation::flow) gives, in multiples of `unit`.
    pub fn add(&mut self, instance: &Instance, first: u32, count: usize, flow: &[f64], unit: f64) {
        let scratch = || (Router::default(), SourceFlow::new(instance));
        let found: Vec<PathFlows> = (0..count)
            .into_par_iter()
            .map_init(scratch, |(router, column), index| {
                let on_arc = |arc: usize| flow[arc * count + index] * unit;
                let group = instance.groups.of(first + index as u32);
                column.reset(instance.source(group[0]));
                column.add_all(on_arc);
                // Paths finer than the pseudo-flow's own error would only be more of them.
                let grain = imbalance(instance, group, on_arc);
                let wanted: Vec<_> = group.iter().map(|&k| (k, instance.demand(k))).collect();
                let mut paths = column.decompose(&wanted, Shortage::Overdraw { grain });
                let reached: FxHashSet<u32> = paths.commodity.iter().copied().collect();
                let unreached: Vec<_> =
                    group.iter().copied().filter(|k| !reached.contains(k)).collect();
                if !unreached.is_empty() {
                    let (metric, mut edges) = (Metric::of(&self.narrowness), Vec::new());
                    let routes = router.search(instance, &unreached, &metric);
                    for &commodity in &unreached {
                        routes.path(commodity, &mut edges);
                        paths.push(commodity, &edges, instance.demand(commodity));
                    }
                }
                paths
            })
            .collect();
        for (commodity, edges, amount) in found.iter().flat_map(PathFlows::iter) {
            self.paths.push(commodity, edges, amount);
        }
    }

    /// The highest ratio of load to capacity.
    pub fn congestion(&self, network: &Network) -> f64 {
        let mut load = vec![0.0; network.edges()];
        self.paths.add_to(&mut load);
        let used = load.iter().zip(&network.capacity).filter(|(load, _)| **load > 0.0);
        used.map(|(load, capacity)| load / capacity).fold(0.0, f64::max)
    }

    /// The paths, in order of commodity.
    pub fn paths(&self) -> PathFlows {
        self.paths.tidy()
    }
}

/// The flow that is out of place, as a share of the group's demand.
fn imbalance(instance: &Instance, group: &[u32], on_arc: impl Fn(usize) -> f64) -> f64 {
    let network = &instance.network;
    let (mut excess, mut total) = (vec![0.0; network.nodes()], 0.0);
    let mut send = |from: u32, to: u32, amount: f64| {
        excess[from as usize] -= amount;
        excess[to as usize] += amount;
    };
    for (node, hops) in (0..).zip(network.out.iter()) {
        hops.iter()
            .for_each(|hop| send(node, hop.node, on_arc(arc_index(network, node, hop.edge))));
    }
    for &k in group {
        send(instance.target(k), instance.source(k), instance.demand(k));
        total += instance.demand(k);
    }
    excess.iter().map(|excess| excess.max(0.0)).sum::<f64>() / total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reach::stranded;
    use crate::testing::random_instance;

    #[test]
    fn any_pseudo_flow_becomes_permitted_paths_for_all_the_demand() {
        for seed in 0..500 {
            let (mut instance, _) = random_instance(seed);
            instance.commodities.max_hops = None;
            if instance.groups.is_empty() || !stranded(&instance).is_empty() {
                continue;
            }
            let (network, count) = (&instance.network, instance.groups.len());
            let mut rng = fastrand::Rng::with_seed(seed);
            let len = network.edges() * count * if network.directed { 1 } else { 2 };
            let flow: Vec<f64> = (0..len).map(|_| (rng.f64() - 0.3).max(0.0)).collect();
            let mut repair = Repair::new(network);
            repair.add(&instance, 0, count, &flow, 1.0);
            let mut routed = vec![0.0; instance.len()];
            for (commodity, edges, amount) in repair.paths().iter() {
                assert!(instance.permits(commodity, edges), "seed {seed}");
                routed[commodity as usize] += amount;
            }
            for &k in instance.active() {
                assert!((routed[k as usize] - instance.demand(k)).abs() < 1e-12, "seed {seed}");
            }
        }
    }
}
