//! A limit on the total cost.

use super::{Entries, Lengths, SideRows};
use crate::instance::{Costs, Instance};

/// The most that the flow may cost. A budget of zero is no row, but a ban on every edge that costs.
pub struct Budget(pub f64);

impl SideRows for Budget {
    fn limits(&self) -> Vec<(f64, f64)> {
        vec![(if self.0 > 0.0 { self.0 } else { f64::INFINITY }, 0.0)]
    }

    fn crossing(&self, _: u32, _: &[u32], cost: f64, out: &mut Entries) {
        out.push((0, cost));
    }

    fn lengthen(&self, instance: &Instance, price: &[f64], lengths: &mut Lengths) {
        lengths.cost_weight += if self.0 > 0.0 {
            price[0]
        } else {
            // So heavy that any free path is shorter than any other.
            let (Costs::Shared(cost) | Costs::PerCommodity(cost)) = &instance.costs;
            let least = cost.iter().copied().filter(|&c| c > 0.0).fold(f64::INFINITY, f64::min);
            (2.0 * lengths.edge.iter().sum::<f64>()).max(f64::EPSILON) / least
        };
    }

    fn allows(&self, cost: f64) -> bool {
        self.0 > 0.0 || cost == 0.0
    }
}
