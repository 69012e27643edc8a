//! Distances under a bound on length, by extending every path that could yet beat the proposal.
//!
//! A path is dropped for two reasons alone. Another path to its node is no dearer, no longer and
//! has no more hops. Or it is over a *ceiling*: a number on each node that is at least each
//! target's allowance there, and that no hop raises by more than it spends. The distances and the
//! ceilings are proposed, and a wrong proposal costs time or weakens the bound, but no more.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::SLACK;
use crate::graph::Hop;
use crate::instance::{Instance, MaxLength};
use crate::shortest::{Ceiling, MARGIN, Metric, Router};

/// The check drops fewer paths than the search does, so it is allowed more.
const MOST_LABELS: usize = 2 * MaxLength::MOST_LABELS;

pub struct Check<'a> {
    pub instance: &'a Instance,
    pub bound: &'a MaxLength,
    pub onward: &'a [(u32, Hop)],
    pub price: &'a [f64],
}

#[derive(Clone, Copy)]
struct Label {
    price: f64,
    length: f64,
    hops: u32,
}

impl Check<'_> {
    /// Raises distances that take no account of the bound. `found` has one source's commodities.
    pub fn raise(&self, found: &mut [(u32, f64)], router: &mut Router) {
        if self.bound.outgrown().is_some() {
            return;
        }
        let (group, metric) = (Vec::from_iter(found.iter().map(|it| it.0)), Metric::of(self.price));
        let routes = router.search(self.instance, &group, &metric);
        let mut shared = Vec::new();
        for entry in found.iter_mut().filter(|it| routes.is_detour(it.0)) {
            let proposed = routes.distance(entry.0);
            if proposed > entry.1 * SLACK {
                entry.1 = proposed;
                match routes.multiplier(entry.0) {
                    Some(multiplier) => self.lower(&mut [entry], Some(multiplier)),
                    None => shared.push(entry),
                }
            }
        }
        if !shared.is_empty() {
            self.lower(&mut shared, None);
        }
    }

    /// Lowers each commodity's distance to that of any permitted path that is cheaper.
    fn lower(&self, claims: &mut [&mut (u32, f64)], multiplier: Option<f64>) {
        let Self { instance, bound, price, .. } = *self;
        let network = &instance.network;
        claims.sort_unstable_by_key(|claim| (instance.target(claim.0), claim.0));
        let room = self.ceiling(claims, &bound.length, |k, _| bound.most(k));
        let purse = self.ceiling(claims, price, |_, distance| distance);
        let both = multiplier.filter(|&it| it > 0.0 && it.is_finite()).map(|multiplier| {
            let blend = price.iter().zip(&bound.length).map(|(p, length)| p + multiplier * length);
            let allowance = |k, distance| distance + multiplier * bound.most(k);
            (multiplier, self.ceiling(claims, &Vec::from_iter(blend), allowance))
        });
        let limited = |claim: &&mut (u32, f64)| (instance.max_hops(claim.0) as usize) < room.len();
        let (step, source) = (u32::from(claims.iter().any(limited)), instance.source(claims[0].0));

        // The cheapest path goes first, so that few are extended and then beaten.
        let mut heap = BinaryHeap::from([Reverse((0, 0, 0, source))]);
        let (mut kept, mut made) = (vec![Vec::<Label>::new(); network.nodes()], 0);
        let beaten = |kept: &[Label], new: Label| {
            (kept.iter()).any(|old| {
                old.price <= new.price && old.length <= new.length && old.hops <= new.hops
            })
        };
        while let Some(Reverse((paid, length, hops, node))) = heap.pop() {
            let here = Label { price: f64::from_bits(paid), length: f64::from_bits(length), hops };
            let others = &mut kept[node as usize];
            if beaten(others, here) {
                continue;
            }
            others.retain(|old| old.length < here.length || old.hops < hops);
            others.push(here);
            let first = claims.partition_point(|claim| instance.target(claim.0) < node);
            for (k, distance) in claims[first..].iter_mut().map(|claim| &mut **claim) {
                if instance.target(*k) != node {
                    break;
                } else if here.length <= bound.most(*k) && hops <= instance.max_hops(*k) {
                    *distance = distance.min(here.price);
                }
            }
            for hop in if node == source { network.out.of(node) } else { network.onward(node) } {
                let (edge, next) = (hop.edge as usize, hop.node as usize);
                let (price, length) = (here.price + price[edge], here.length + bound.length[edge]);
                let over = length > room[next]
                    || price > purse[next]
                    || both.as_ref().is_some_and(|(mu, both)| price + mu * length > both[next]);
                if !over && !beaten(&kept[next], Label { price, length, hops: hops + step }) {
                    heap.push(Reverse((price.to_bits(), length.to_bits(), hops + step, hop.node)));
                    made += 1;
                }
            }
            if made > MOST_LABELS {
                bound.set_outgrown(claims[0].0);
                return claims.iter_mut().for_each(|claim| claim.1 = 0.0);
            }
        }
    }

    /// A ceiling for paths that spend `weight`; one that drops nothing if the proposal is refused.
    fn ceiling(
        &self,
        claims: &[&mut (u32, f64)],
        weight: &[f64],
        allowance: impl Fn(u32, f64) -> f64,
    ) -> Vec<f64> {
        let allowances = claims.iter().map(|claim| (claim.0, allowance(claim.0, claim.1)));
        let mut proposal = Ceiling::default();
        proposal.run((self.instance, self.bound), weight, allowances.clone());
        let at = proposal.at;
        let covers = |(k, most): (u32, f64)| at[self.instance.target(k) as usize] >= most * MARGIN;
        let holds = |&(from, hop): &(u32, Hop)| {
            let before = at[hop.node as usize] - weight[hop.edge as usize];
            before < 0.0 || at[from as usize] >= before
        };
        let believed = allowances.clone().all(covers) && self.onward.iter().all(holds);
        if believed { at } else { vec![f64::INFINITY; at.len()] }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::proof::LeastDistances;
    use crate::proof::potentials::onward_hops;
    use crate::testing::{
        bounded_grid, bounded_instance, brute_force_distance, tabulated_distance,
    };

    #[test]
    fn the_true_distances_are_proved() {
        let prove = |instance: &Instance, price: &[f64]| {
            let mut check = LeastDistances::new(instance, price, 0.0);
            while !check.advance(Duration::ZERO) {}
            check.least
        };
        for (instance, price) in (0..600).map(bounded_instance) {
            let least = prove(&instance, &price);
            for &k in instance.active() {
                assert_eq!(least[k as usize], brute_force_distance(&instance, k, &price));
            }
        }
        for (instance, price) in (0..20).map(bounded_grid) {
            let least = prove(&instance, &price);
            for &k in instance.active() {
                assert_eq!(least[k as usize], tabulated_distance(&instance, k, &price));
            }
        }
    }

    #[test]
    fn a_claim_that_is_too_high_comes_down_under_any_multiplier() {
        for (instance, price) in (0..600).map(bounded_instance) {
            let bound = instance.commodities.max_length.as_ref().unwrap();
            let onward = &onward_hops(&instance.network);
            let check = Check { instance: &instance, bound, onward, price: &price };
            for &k in instance.active() {
                let truth = brute_force_distance(&instance, k, &price);
                for (excess, multiplier) in [(0.25, None), (9.0, Some(0.7)), (1.0, Some(-1.0))] {
                    let mut claim = (k, truth + excess);
                    check.lower(&mut [&mut claim], multiplier);
                    assert_eq!(claim.1, truth);
                }
            }
        }
    }
}
