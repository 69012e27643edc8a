//! An instance's own limits: those of its nodes, and the named ones.

use std::sync::Arc;

use super::{Entries, Lengths, SideRows};
use crate::instance::Instance;
use crate::limits::{Limits, toll};

/// The limits, each times a stretch.
pub struct Stretched(pub Arc<Limits>, pub f64);

impl SideRows for Stretched {
    fn limits(&self) -> Vec<(f64, f64)> {
        let capacity = |&limit: &f64| if limit > 0.0 { limit * self.1 } else { f64::INFINITY };
        self.0.limit.iter().map(|limit| (capacity(limit), 0.0)).collect()
    }

    fn crossing(&self, _: u32, edges: &[u32], _: f64, out: &mut Entries) {
        edges.iter().for_each(|&edge| out.extend_from_slice(self.0.of_edge.of(edge)));
    }

    fn routing(&self, commodity: u32) -> &[(u32, f64)] {
        self.0.of_commodity(commodity)
    }

    fn lengthen(&self, _: &Instance, price: &[f64], lengths: &mut Lengths) {
        let edges = lengths.edge.iter_mut().zip(self.0.of_edge.iter());
        edges.for_each(|(length, rows)| *length += toll(rows, price));
    }

    fn typical_use(&self) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); self.0.limit.len()];
        for &(row, used) in self.0.of_edge.items() {
            let (sum, count) = &mut sums[row as usize];
            (*sum, *count) = (*sum + used, *count + 1.0);
        }
        sums.into_iter().map(|(sum, count)| sum / count).collect()
    }
}
