//! Maximum multicommodity flow: Garg and Könemann's scheme, as section 1.1 of Fleischer's paper
//! gives it. Their scheme for concurrent flow is in `concurrent`.
//!
//! ```text
//! l ← δ, x ← 0
//! repeat:
//!     P ← the shortest path of any commodity
//!     u ← the least capacity on P
//!     x(P) ← x(P) + u
//!     l(e) ← l(e)·(1 + ε·u/u(e)) for each e on P
//! ```
//!
//! There are at most m·log₁₊ε((1 + ε)/δ) augmentations (Lemma 1.1), and each takes up to k
//! searches, so the time is Õ(km²/ε²).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::packing::Packing;
use super::refinement::{Rule, Scheme};
use crate::shortest::Router;
use crate::stepper::Standing;

#[derive(Default)]
pub struct GargKonemann(ShortestOfAll);

impl Scheme for GargKonemann {
    const RULE: Rule = Rule::MaximumFlow;

    fn resume(&mut self, packing: &mut Packing, distance: &[f64], _: &Standing) {
        self.0.reset(packing, distance);
    }

    fn step(&mut self, packing: &mut Packing) -> bool {
        let epsilon = packing.epsilon;
        self.0.step(packing, |packing, commodity, path| {
            let amount = packing.bottleneck(commodity, path);
            packing.flow.add(commodity, path, amount);
            packing.lengthen(commodity, path, amount, |share| 1.0 + epsilon * share);
        })
    }
}

/// Finds the path of least l(P)/w among all commodities, with one search for each commodity tried.
///
/// The papers try all k every time. Lengths only grow, so a commodity that was no nearer than the
/// best path when last tried cannot beat it now, and skipping it finds the same path.
#[derive(Default)]
pub(super) struct ShortestOfAll {
    /// Lower bounds on l(P)/w, as bits, which order as the numbers do, with their commodities.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// These loops have no phases of their own. One is counted when every path is this long.
    phase_end: f64,
    router: Router,
    path: Vec<u32>,
}

impl ShortestOfAll {
    pub fn reset(&mut self, packing: &Packing, distance: &[f64]) {
        let entry = |&k: &u32| Reverse((packing.weighted(k, distance[k as usize]).to_bits(), k));
        self.queue = packing.instance.active().iter().map(entry).collect();
        self.phase_end = (1.0 + packing.epsilon) * self.least();
    }

    fn least(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |entry| f64::from_bits(entry.0.0))
    }

    /// Tries the most promising commodity, and calls `augment` if its path is the shortest of all.
    /// Returns true at the end of a phase.
    pub fn step(
        &mut self,
        packing: &mut Packing,
        augment: impl FnOnce(&mut Packing, u32, &[u32]),
    ) -> bool {
        let Some(Reverse((_, commodity))) = self.queue.pop() else { return true };
        let prices = packing.prices();
        let metric = packing.goal.metric(&packing.instance, &prices);
        let routes = self.router.search(&packing.instance, &[commodity], &metric);
        let distance = routes.distance(commodity);
        routes.path(commodity, &mut self.path);
        let length = packing.weighted(commodity, distance);
        if length <= self.least() && length < packing.longest() {
            augment(packing, commodity, &self.path);
        }
        self.queue.push(Reverse((packing.weighted(commodity, distance).to_bits(), commodity)));
        packing.least = self.least();
        let ended = self.least() >= self.phase_end;
        if ended {
            self.phase_end = (1.0 + packing.epsilon) * self.least();
        }
        ended
    }
}
