//! A floor under Σ weight·routed.

use super::SideRows;

/// Every row is an upper limit, so "routed ≥ least" is stated as "2·least − routed ≤ least". A
/// shortfall is then an overload of the same relative size.
pub struct LeastThroughput {
    pub weight: Vec<f64>,
    pub least: f64,
}

impl SideRows for LeastThroughput {
    fn limits(&self) -> Vec<(f64, f64)> {
        vec![(self.least, 2.0 * self.least)]
    }

    fn routing(&self, commodity: u32) -> Option<(u32, f64)> {
        Some((0, -self.weight[commodity as usize]))
    }
}
