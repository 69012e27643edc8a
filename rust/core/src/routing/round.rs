//! Raghavan and Thompson's randomised rounding: each commodity takes one of its fractional paths,
//! with probability in proportion to the flow on it. Every edge's expected load is then its
//! fractional load.

use fastrand::Rng;

use crate::certificate::shortest_paths;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::Metric;

/// A path for each commodity; empty if it needs none. A commodity that `fractional` leaves out
/// takes its shortest path, with each edge as long as the inverse of its capacity.
pub fn round(instance: &Instance, fractional: &PathFlows, rng: &mut Rng) -> Vec<Vec<u32>> {
    let mut chosen: Vec<&[u32]> = vec![&[]; instance.len()];
    let mut seen = vec![0.0; instance.len()];
    for (commodity, edges, amount) in fractional.iter() {
        seen[commodity as usize] += amount;
        if rng.f64() * seen[commodity as usize] <= amount {
            chosen[commodity as usize] = edges;
        }
    }
    let mut paths: Vec<Vec<u32>> = chosen.into_iter().map(<[u32]>::to_vec).collect();
    if instance.active().iter().any(|&commodity| paths[commodity as usize].is_empty()) {
        let length: Vec<f64> = instance.network.capacity.iter().map(|room| room.recip()).collect();
        for (commodity, edges, _) in shortest_paths(instance, &Metric::of(&length)).iter() {
            if paths[commodity as usize].is_empty() {
                paths[commodity as usize] = edges.to_vec();
            }
        }
    }
    paths
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Network;
    use crate::instance::{Commodities, Costs};

    #[test]
    fn paths_are_drawn_in_proportion_to_their_flow() {
        let network = Network::new(true, vec![0; 3], vec![1; 3], vec![1.0; 3], vec![true; 2]);
        let (source, target, demand) = (vec![0], vec![1], vec![1.0]);
        let commodities = Commodities { source, target, demand, ..Default::default() };
        let instance = Instance::new(network, commodities, Costs::Shared(vec![0.0; 3]));
        let shares = [0.2, 0.7, 0.1];
        let mut fractional = PathFlows::default();
        (0..).zip(shares).for_each(|(edge, share)| fractional.push(0, &[edge], share));
        let (mut rng, mut drawn) = (Rng::with_seed(0), [0.0; 3]);
        (0..10_000)
            .for_each(|_| drawn[round(&instance, &fractional, &mut rng)[0][0] as usize] += 1e-4);
        assert!(drawn.iter().zip(shares).all(|(drawn, share)| (drawn - share).abs() < 0.02));
    }
}
