//! Maximum multicommodity flow: Fleischer, *Approximating multicommodity flow independent of the
//! number of commodities*, Figure 2, with the weights of Corollary 1.5.
//!
//! ```text
//! l ← δ, x ← 0
//! for each phase, with α̂ a lower bound on the shortest l(P)/w of any commodity:
//!     for each source:
//!         while one of its commodities has a path with l(P)/w < (1 + ε)·α̂:
//!             u ← the least capacity on P
//!             x(P) ← x(P) + u
//!             l(e) ← l(e)·(1 + ε·u/u(e)) for each e on P
//! ```
//!
//! There are at most log₁₊ε((1 + ε)/δ) phases and m times as many augmentations (Lemma 1.1). A
//! search serves all the commodities of a source, so the time is Õ(m²/ε²) however many there are.
//!
//! The paper leaves budgets to the reader. They are rows of the [`Packing`] too, as in section 1.3.
//!
//! With hop limits this is Algorithm 1 of Borisovsky et al., *Approximate Solution of
//! Length-Bounded Maximum Multicommodity Flow with Unit Edge-Lengths*: the router's search becomes
//! truncated Bellman–Ford. Their dummy edges for finite demands are rows of the [`Packing`], which
//! no search has to cross, so the limit stays L.

use super::packing::Packing;
use super::refinement::{Rule, Scheme};
use crate::shortest::Router;
use crate::stepper::Standing;

#[derive(Default)]
pub struct Fleischer {
    /// min(1, (1 + ε)·α̂).
    threshold: f64,
    /// Each commodity's distance when last searched for. Lengths only grow, so it is a lower bound.
    distance: Vec<f64>,
    next_source: u32,
    /// The commodities of the current source that may still have a path below the threshold.
    open: Vec<u32>,
    router: Router,
    path: Vec<u32>,
}

impl Fleischer {
    /// Taking α̂ from the known distances skips the phases in which nothing would be routed.
    fn start_phase(&mut self, packing: &mut Packing) {
        let active = packing.instance.active().iter();
        let least = active.map(|&k| packing.weighted(k, self.distance[k as usize]));
        packing.least = least.fold(f64::INFINITY, f64::min);
        self.threshold = packing.longest().min((1.0 + packing.epsilon) * packing.least);
        self.next_source = 0;
    }

    /// One search, and every augmentation that its paths allow. The paper searches again after
    /// each, but its proof needs only that the path is below the threshold when it is used.
    fn search_and_augment(&mut self, packing: &mut Packing) {
        let (instance, prices, epsilon) =
            (packing.instance.clone(), packing.prices(), packing.epsilon);
        let metric = packing.goal.metric(&instance, &prices);
        let routes = self.router.search(&instance, &self.open, &metric);
        let (path, mut stale) = (&mut self.path, false);
        self.open.retain(|&commodity| {
            let distance = routes.distance(commodity);
            self.distance[commodity as usize] = distance;
            let short =
                |packing: &Packing, length| packing.weighted(commodity, length) < self.threshold;
            if !short(packing, distance) {
                return false;
            }
            routes.path(commodity, path);
            let (amount, mut sent) = (packing.bottleneck(commodity, path), 0.0);
            while short(packing, packing.length(commodity, path)) && !packing.is_finished() {
                packing.lengthen(commodity, path, amount, |share| 1.0 + epsilon * share);
                sent += amount;
            }
            if sent > 0.0 {
                packing.flow.add(commodity, path, sent);
                stale = true;
            } else if !stale {
                // The search adds in another order. With its sum under the threshold and the loop's
                // not, the same path would be found and refused for ever.
                self.distance[commodity as usize] = packing.length(commodity, path);
            }
            stale && short(packing, distance)
        });
    }
}

impl Scheme for Fleischer {
    const RULE: Rule = Rule::MaximumFlow;

    fn resume(&mut self, packing: &mut Packing, distance: &[f64], _: &Standing) {
        distance.clone_into(&mut self.distance);
        self.start_phase(packing);
    }

    fn step(&mut self, packing: &mut Packing) -> bool {
        let instance = packing.instance.clone();
        let groups = &instance.groups;
        while self.open.is_empty() {
            if self.next_source as usize == groups.len() {
                self.start_phase(packing);
                return true;
            }
            let short =
                |&&k: &&u32| packing.weighted(k, self.distance[k as usize]) < self.threshold;
            self.open.extend(groups.of(self.next_source).iter().filter(short));
            self.next_source += 1;
        }
        self.search_and_augment(packing);
        false
    }
}
