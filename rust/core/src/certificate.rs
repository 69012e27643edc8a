//! Bounds from edge prices, by weak duality.
//!
//! With capacities u, costs c, demands d, prices y ≥ 0 and dist(y) the length of a commodity's
//! shortest permitted path:
//!
//! - concurrent flow: λ ≤ (Σuy + Bz) / Σ d·dist(y + zc), for a budget B with price z;
//! - throughput: Σ w·routed ≤ Σuy + Σ d·max(0, w − dist(y));
//! - minimum cost: cost ≥ Σ d·dist(c + y) − Σuy.

use rayon::prelude::*;

use crate::graph::Network;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::{Finder, Found, Metric, Search};

/// Lifts prices a little, so that rounding in a checker's sums cannot leave a commodity of
/// infinite demand shorter than its weight, which would void the throughput bound.
const ROUNDING_MARGIN: f64 = 1.0 + 1e-12;

/// Σuy over the limited edges.
pub fn volume(network: &Network, price: &[f64]) -> f64 {
    (0..network.edges())
        .filter(|&edge| network.limited(edge))
        .map(|edge| network.capacity[edge] * price[edge])
        .sum()
}

/// Searches for every active commodity, in parallel. `read` adds each to the result of its run of
/// groups, and those are returned in order.
fn sweep<T: Default + Send>(
    instance: &Instance,
    metric: &Metric,
    read: impl Fn(&mut T, u32, &mut Found) + Sync,
) -> Vec<T> {
    let (search, groups) = (Search::once(instance, metric), instance.groups.len() as u32);
    let runs = (0..groups).into_par_iter().step_by(search.width());
    runs.map_init(Finder::default, |finder, start| {
        let (mut result, end) = (T::default(), groups.min(start + search.width() as u32));
        finder.forget();
        for group in start..end {
            let mut found = finder.search(instance, group..end, &search);
            instance.groups.of(group).iter().for_each(|&k| read(&mut result, k, &mut found));
        }
        result
    })
    .collect()
}

/// Each commodity's distance: infinite with no permitted path, zero if it needs no route.
pub fn distances(instance: &Instance, metric: &Metric) -> Vec<f64> {
    if let Some(turned) = instance.turned_round() {
        return distances(&turned, metric);
    }
    let found = sweep(instance, metric, |lengths: &mut Vec<f64>, commodity, found| {
        lengths.push(found.distance(commodity, f64::INFINITY));
    });
    let mut distance = vec![0.0; instance.len()];
    for (&commodity, length) in instance.active().iter().zip(found.into_iter().flatten()) {
        distance[commodity as usize] = length;
    }
    distance
}

/// All the demand of each commodity on a shortest permitted path, where it has one.
pub fn shortest_paths(instance: &Instance, metric: &Metric) -> PathFlows {
    if let Some(turned) = instance.turned_round() {
        let mut paths = shortest_paths(&turned, metric);
        paths.turn_round();
        return paths;
    }
    let found = sweep(instance, metric, |paths: &mut PathFlows, commodity, found| {
        if found.distance(commodity, f64::INFINITY).is_finite() {
            paths.push(commodity, found.path(commodity), instance.demand(commodity));
        }
    });
    PathFlows::sorted(found.iter().flat_map(PathFlows::iter))
}

/// Σ d·dist over the active commodities.
pub fn demand_distance(instance: &Instance, distance: &[f64]) -> f64 {
    instance.active().iter().map(|&k| instance.demand(k) * distance[k as usize]).sum()
}

/// The bound on λ, from Σuy + Bz and Σ d·dist.
pub fn concurrent_bound(volume: f64, demand_distance: f64) -> f64 {
    if demand_distance > 0.0 { volume / demand_distance } else { f64::INFINITY }
}

/// The multiple of some prices that proves the least throughput, as `(multiple, bound)`.
///
/// The bound is convex and piecewise linear in the multiple, with a kink where a commodity's
/// distance reaches its weight, so the best multiple is one of those kinks.
pub fn throughput_bound(
    instance: &Instance,
    weight: &[f64],
    volume: f64,
    distance: &[f64],
) -> (f64, f64) {
    let wanted = || {
        (instance.active().iter())
            .map(|&k| (instance.demand(k), weight[k as usize], distance[k as usize]))
            .filter(|&(_, weight, distance)| weight > 0.0 && distance.is_finite())
    };
    let mut kinks: Vec<(f64, f64)> = wanted()
        .map(|(demand, weight, distance)| (weight / distance, demand * distance))
        .filter(|kink| kink.0.is_finite())
        .collect();
    kinks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut slope = volume;
    let turn = kinks.iter().find(|kink| {
        slope -= kink.1;
        slope <= 0.0
    });
    let multiple = turn.map_or(0.0, |kink| kink.0 * ROUNDING_MARGIN);
    let unpaid: f64 = wanted()
        .filter(|&(_, weight, distance)| weight > multiple * distance)
        .map(|(demand, weight, distance)| demand * (weight - multiple * distance))
        .sum();
    (multiple, multiple * volume + unpaid)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_instance;

    #[test]
    fn no_multiple_of_the_prices_proves_less_throughput() {
        for seed in 0..50 {
            let (instance, price) = random_instance(seed);
            let weight = vec![1.0; instance.len()];
            let distance = distances(&instance, &Metric::of(&price));
            let volume = volume(&instance.network, &price) * 0.05;
            let bound_at = |multiple: f64| {
                let routable = instance.active().iter().filter(|&&k| distance[k as usize] < 1e300);
                let unpaid = routable.map(|&k| {
                    instance.demand(k) * (1.0 - multiple * distance[k as usize]).max(0.0)
                });
                multiple * volume + unpaid.sum::<f64>()
            };
            let (multiple, bound) = throughput_bound(&instance, &weight, volume, &distance);
            assert!((bound - bound_at(multiple)).abs() < 1e-9);
            assert!((0..200).all(|step| bound <= bound_at(f64::from(step) * 0.05) + 1e-9));
        }
    }
}
