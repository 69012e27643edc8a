//! Maximum concurrent flow: Garg and Könemann's scheme, as in Figure 3 of Fleischer's paper, with
//! the budget of her section 1.3. Each further budget has a φ of its own.
//!
//! ```text
//! l(e) ← δ/u(e), φ ← δ/B, x ← 0
//! for each phase:
//!     for each commodity, with d' ← its scaled demand:
//!         while d' > 0:
//!             P ← its shortest path under l + φ·c
//!             u ← min(d', the least capacity on P, B/c(P))
//!             d' ← d' − u,  x(P) ← x(P) + u
//!             l(e) ← l(e)·(1 + ε·u/u(e)) for each e on P,  φ ← φ·(1 + ε·u·c(P)/B)
//! ```
//!
//! With the demands scaled so that the optimum β is at least 1, there are O(β·log m/ε²) phases
//! (Lemma 1.6), and the time is Õ(m(m + k)/ε²).

use super::packing::Packing;
use super::refinement::{Rule, Scheme};
use crate::shortest::Router;
use crate::stepper::Standing;

#[derive(Default)]
pub struct Concurrent {
    /// Whether a search serves all the commodities of a source, or one augmentation.
    by_source: bool,
    /// The multiple of the demands that a phase routes.
    scale: f64,
    group: u32,
    /// The current commodity's place in its group, and what it has sent in this phase.
    place: usize,
    sent: f64,
    router: Router,
    path: Vec<u32>,
}

impl Concurrent {
    /// Figure 3 to the letter: a search for every augmentation.
    pub fn garg_konemann() -> Self {
        Self::default()
    }

    /// Carries her idea for maximum flow over to this scheme: a path serves while it is within
    /// 1 + ε of the shortest, so one search does for many commodities of a source.
    pub fn fleischer() -> Self {
        Self { by_source: true, ..Self::default() }
    }

    /// Routes `commodities` in turn, for as long as the paths of one search may be used.
    fn search_and_augment(&mut self, packing: &mut Packing, commodities: &[u32]) {
        let (instance, prices, epsilon) =
            (packing.instance.clone(), packing.prices(), packing.epsilon);
        let metric = packing.goal.metric(&instance, &prices);
        let routes = self.router.search(&instance, commodities, &metric);
        for &commodity in commodities {
            routes.path(commodity, &mut self.path);
            let longest = (1.0 + epsilon) * routes.distance(commodity);
            if commodity != commodities[0] && packing.length(commodity, &self.path) > longest {
                return;
            }
            let left = self.scale * instance.demand(commodity) - self.sent;
            let amount = left.min(packing.bottleneck(commodity, &self.path));
            packing.flow.add(commodity, &self.path, amount);
            packing.lengthen(commodity, &self.path, amount, |share| 1.0 + epsilon * share);
            if amount < left {
                self.sent += amount;
                return;
            }
            (self.place, self.sent) = (self.place + 1, 0.0);
        }
    }
}

/// Demand scaling: a multiple of the demands that is known to fit, which makes β ≥ 1.
///
/// Garg and Könemann get one from k maximum flows. Fleischer needs only a widest path for each
/// commodity, and comes within mk of the optimum. A shortest path under the starting lengths δ/u is
/// nearly a widest one, and also keeps to hop limits and the budget. Along those paths, 1/m of the
/// bound that the same lengths prove will fit. After that, where the papers wait T phases to learn
/// that β > 2 and double the demands, the best flow so far shows at once how far they can grow.
pub(super) fn demand_scale(packing: &Packing, best: &Standing) -> f64 {
    best.value.max(best.bound / packing.rows() as f64)
}

impl Scheme for Concurrent {
    const RULE: Rule = Rule::ConcurrentFlow;

    fn resume(&mut self, packing: &mut Packing, _: &[f64], best: &Standing) {
        self.scale = demand_scale(packing, best);
    }

    fn step(&mut self, packing: &mut Packing) -> bool {
        let instance = packing.instance.clone();
        let group = instance.groups.of(self.group);
        let end = if self.by_source { group.len() } else { self.place + 1 };
        self.search_and_augment(packing, &group[self.place..end]);
        if self.place < group.len() {
            return false;
        }
        (self.group, self.place) = ((self.group + 1) % instance.groups.len() as u32, 0);
        self.group == 0
    }
}
