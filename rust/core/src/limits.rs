//! Limits on weighted sums of the edges' loads, such as a node's capacity or a cap on carbon.

use crate::graph::Buckets;

/// No entry is in a row whose limit is infinite or zero. The instance must close whatever would use
/// a limit of zero.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub limit: Vec<f64>,
    /// The rows that a unit uses on each edge, with amounts that are positive.
    pub of_edge: Buckets<(u32, f64)>,
    /// The same for a unit of each commodity, whatever its path. No path's total is negative.
    pub of_commodity: Buckets<(u32, f64)>,
}

impl Limits {
    pub fn is_empty(&self) -> bool {
        self.limit.is_empty()
    }

    #[inline]
    pub fn of_edge(&self, edge: u32) -> &[(u32, f64)] {
        self.of_edge.of_if_any(edge)
    }

    #[inline]
    pub fn of_commodity(&self, commodity: u32) -> &[(u32, f64)] {
        self.of_commodity.of_if_any(commodity)
    }

    /// Σ limit·price.
    pub fn volume(&self, price: &[f64]) -> f64 {
        self.limit
            .iter()
            .zip(price)
            .filter(|row| *row.1 > 0.0)
            .map(|(limit, price)| limit * price)
            .sum()
    }

    /// More than can flow on all the paths that use some limit.
    pub fn most_flow(&self) -> f64 {
        self.of_edge.items().iter().map(|&(row, used)| self.limit[row as usize] / used).sum()
    }
}

/// What these entries come to at the rows' prices.
#[inline]
pub fn toll(entries: &[(u32, f64)], price: &[f64]) -> f64 {
    entries.iter().map(|&(row, used)| used * price[row as usize]).sum()
}
