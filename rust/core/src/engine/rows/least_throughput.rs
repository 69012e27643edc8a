//! A floor under Σ weight·routed.

use super::SideRows;

/// Every row is an upper limit, so "routed ≥ least" is stated as "2·least − routed ≤ least". A
/// shortfall is then an overload of the same relative size.
pub struct LeastThroughput {
    /// Per commodity.
    entries: Vec<(u32, f64)>,
    least: f64,
}

impl LeastThroughput {
    pub fn new(weight: &[f64], least: f64) -> Self {
        Self { entries: weight.iter().map(|weight| (0, -weight)).collect(), least }
    }
}

impl SideRows for LeastThroughput {
    fn limits(&self) -> Vec<(f64, f64)> {
        vec![(self.least, 2.0 * self.least)]
    }

    fn routing(&self, commodity: u32) -> &[(u32, f64)] {
        &self.entries[commodity as usize..][..1]
    }
}
