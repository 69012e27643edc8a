//! Distances under a bound on length, by extending back from the target every path that could yet
//! beat the proposal.
//!
//! A path is dropped for two reasons alone. Another from its node is no dearer, no longer and has no
//! more hops. Or a [guide](super::guides) that holds shows that no way from the source can complete it in
//! time and for less. A wrong proposal costs time or weakens the bound, but no more.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{SLACK, guides};
use crate::instance::{Instance, MaxLength};
use crate::shortest::{Bounded, Detour, Guide, LENGTH, MARGIN};

/// The check drops fewer paths than the search does, so it is allowed this many times the labels.
const MORE_LABELS: usize = 4;

/// Space for one thread's checks.
#[derive(Default)]
pub struct Labels {
    proposer: Bounded,
    fronts: Fronts,
}

/// Per node: the length left and the hops of the paths that have been extended from it.
#[derive(Default)]
struct Fronts {
    kept: Vec<Vec<(f64, u32)>>,
    touched: Vec<u32>,
}

/// Must every way to `node` that takes at most `left` make a path that has `paid` cost `claim` or more?
#[inline]
fn rules_out(guide: &Guide, node: u32, (paid, left): (f64, f64), claim: f64) -> bool {
    let least = &guide.distance[node as usize].0;
    let is_over = |(least, mu): (&f64, &f64)| paid + least >= claim + mu * left * MARGIN;
    least[LENGTH] > left * MARGIN || least.iter().zip(&guide.multipliers).any(is_over)
}

impl Labels {
    /// Raises distances that take no account of the bound. Their commodities have one source and a finite bound.
    pub fn raise(
        &mut self,
        rules: (&Instance, &MaxLength),
        price: &[f64],
        found: &mut [(u32, f64)],
    ) {
        let Some(source) = found.first().map(|entry| rules.0.source(entry.0)) else { return };
        self.proposer.start(rules, &Vec::from_iter(found.iter().map(|entry| entry.0)), price, None);
        let mut shared_holds = false;
        for (k, least) in found {
            let claim = self.proposer.alone(rules, price, *k, f64::INFINITY);
            let detour = self.proposer.detour();
            if claim > *least * SLACK
                && (detour.is_shared && shared_holds || guides::hold(rules, price, source, detour))
            {
                shared_holds |= detour.is_shared;
                *least = least.max(self.fronts.lower(rules, (price, detour), *k, claim));
            }
        }
    }
}

impl Fronts {
    /// The `claim`, or the price of a permitted path that is cheaper. Zero if nothing is proved.
    fn lower(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        (price, Detour { surveyor, guide, .. }): (&[f64], Detour),
        commodity: u32,
        claim: f64,
    ) -> f64 {
        let (Self { kept, touched }, source) = (self, instance.source(commodity));
        let has_room =
            surveyor.room[instance.target(commodity) as usize] >= bound.most(commodity) * MARGIN;
        // A distance that has overflowed then still rules out only what it should.
        let is_modest =
            guide.multipliers.iter().all(|mu| mu * bound.most(commodity) < f64::MAX / 4.0);
        if !has_room || !is_modest || bound.outgrown().is_some() {
            return 0.0;
        }
        let (network, most_hops) = (&instance.network, instance.max_hops(commodity));
        touched.drain(..).for_each(|node| kept[node as usize].clear());
        kept.resize(network.nodes(), Vec::new());
        let step = u32::from(instance.limits_hops(commodity));
        let beaten =
            |kept: &[(f64, u32)], left, hops| kept.iter().any(|old| old.0 >= left && old.1 <= hops);
        // The cheapest goes first, so no path that has been kept is dearer. Among ties the shortest does.
        let left = bound.most(commodity).abs();
        let mut heap =
            BinaryHeap::from([(Reverse(0), left.to_bits(), 0, instance.target(commodity))]);
        let mut made = 0;
        while let Some((Reverse(paid), left, hops, node)) = heap.pop() {
            let (paid, left, others) =
                (f64::from_bits(paid), f64::from_bits(left), &mut kept[node as usize]);
            if node == source {
                return paid.min(claim);
            } else if hops >= most_hops || beaten(others, left, hops) {
                continue;
            }
            others.retain(|old| old.0 > left || old.1 < hops);
            others.push((left, hops));
            touched.push(node);
            for hop in bound.incoming.of(node) {
                let (edge, from) = (hop.edge as usize, hop.node);
                let (paid, left) =
                    (paid + price[edge], bound.left_after(commodity, left, bound.length[edge]));
                if left >= 0.0
                    && (from == source || network.transit[from as usize])
                    && !rules_out(guide, from, (paid, left), claim)
                    && !beaten(&kept[from as usize], left, hops + step)
                {
                    heap.push((Reverse(paid.to_bits()), left.abs().to_bits(), hops + step, from));
                    made += 1;
                }
            }
            if made / MORE_LABELS > bound.most_labels {
                bound.set_outgrown(commodity);
                return 0.0;
            }
        }
        claim
    }
}

#[cfg(test)]
mod tests;
