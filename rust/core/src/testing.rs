//! Seeded random instances and brute force, for the unit tests.

use crate::graph::Network;
use crate::instance::{Commodities, Costs, Instance};

/// A small multigraph with every legal oddity, and a random length for each edge.
pub fn random_instance(seed: u64) -> (Instance, Vec<f64>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (nodes, edges, count) = (rng.u32(2..9), rng.usize(1..22), rng.usize(1..8));
    let mut ends = |count: usize| (0..count).map(|_| rng.u32(0..nodes)).collect::<Vec<_>>();
    let (tail, head, source, target) = (ends(edges), ends(edges), ends(count), ends(count));
    let mut pick = |count: usize, values: &[f64]| {
        (0..count).map(|_| values[rng.usize(0..values.len())]).collect::<Vec<_>>()
    };
    let capacity = pick(edges, &[0.0, 1.0, 1.0, 2.0, 3.5, 7.0, f64::INFINITY]);
    let length = pick(edges, &[0.0, 0.25, 1.0, 1.0, 2.5, 6.0]);
    let cost = pick(edges, &[0.0, 1.0, 2.0, 5.0]);
    let demand = pick(count, &[0.0, 0.5, 1.0, 3.0]);
    let transit = (0..nodes).map(|_| rng.u8(0..8) > 0).collect();
    let max_hops = rng.bool().then(|| (0..count).map(|_| rng.u32(0..5)).collect());
    let network = Network::new(rng.bool(), tail, head, capacity, transit);
    let commodities = Commodities { source, target, demand, max_hops, candidates: None };
    (Instance::new(network, commodities, Costs::Shared(cost)), length)
}

/// The shortest permitted path of a commodity, by trying every simple path.
pub fn brute_force_distance(instance: &Instance, commodity: u32, length: &[f64]) -> f64 {
    fn extend(instance: &Instance, commodity: u32, length: &[f64], path: &mut Vec<u32>) -> f64 {
        let node = path[path.len() - 1];
        if node == instance.target(commodity) {
            return 0.0;
        }
        let blocked = path.len() > 1 && !instance.network.transit[node as usize];
        if blocked || path.len() > instance.max_hops(commodity) as usize {
            return f64::INFINITY;
        }
        let mut best = f64::INFINITY;
        for hop in instance.network.out.of(node) {
            if !path.contains(&hop.node) {
                path.push(hop.node);
                best =
                    best.min(length[hop.edge as usize] + extend(instance, commodity, length, path));
                path.pop();
            }
        }
        best
    }
    extend(instance, commodity, length, &mut vec![instance.source(commodity)])
}
