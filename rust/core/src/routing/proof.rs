//! What the fractional flow's prices say about whole paths.
//!
//! Any routing pays at least Σ d·dist(y) = bound·Σuy under the prices y. If every demand is a
//! multiple of one unit, so is every load, and at congestion c an edge holds only c·u rounded down
//! to that unit. So c is out of reach if Σ ⌊c·u⌋·y falls short of bound·Σuy. This is the
//! fractional bound rounded up, for edges of any mix of capacities.

use crate::certificate::volume;
use crate::instance::Instance;

/// Keeps rounding errors from ruling out a congestion that can be reached.
const MARGIN: f64 = 1e-12;

pub struct Proof {
    pub(super) price: Vec<f64>,
    pub(super) bound: f64,
    /// A unit that divides every demand, if one is known.
    unit: Option<f64>,
    /// What any routing pays.
    payment: f64,
}

impl Proof {
    /// `bound` is the congestion that `price` proves.
    pub fn new(instance: &Instance, price: Vec<f64>, bound: f64) -> Self {
        let payment = bound * volume(&instance.network, &price);
        Self { price, bound, unit: common_unit(instance), payment }
    }

    /// Is it certain that no routing has a congestion of `level` or less?
    pub(super) fn rules_out(&self, instance: &Instance, level: f64) -> bool {
        let Some(unit) = self.unit else { return level < self.bound };
        let network = &instance.network;
        let held = |edge: usize| (level * network.capacity[edge] / unit * (1.0 + MARGIN)).floor();
        let limited = (0..network.edges()).filter(|&edge| network.limited(edge));
        let paid: f64 = limited.map(|edge| unit * held(edge) * self.price[edge]).sum();
        paid < self.payment * (1.0 - MARGIN)
    }
}

/// The greatest common divisor of the demands. The remainder of two floats is exact, so Euclid's
/// algorithm is too; for demands with no real unit it ends at their last bits, which is no use.
fn common_unit(instance: &Instance) -> Option<f64> {
    let demands = instance.active().iter().map(|&commodity| instance.demand(commodity));
    let (mut unit, mut most) = (0.0, 0.0_f64);
    for mut demand in demands {
        most = most.max(demand);
        while unit > 0.0 {
            (demand, unit) = (unit, demand % unit);
        }
        unit = demand;
        if unit < most * MARGIN {
            return None;
        }
    }
    (unit > 0.0).then_some(unit)
}
