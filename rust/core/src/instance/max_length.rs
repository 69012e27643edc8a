//! A bound on the length of each commodity's paths, such as their latency.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::graph::{Adjacency, NONE, Network};

/// A path may pass its bound by this factor, since the user may have added up in another order.
const ROUNDING: f64 = 1.0 + 1e-12;

/// A path's length is the sum of its edges' lengths, added from the source on. Rounding never
/// reverses the order of two such sums, so searches compare them with no tolerance.
#[derive(Clone, Debug)]
pub struct MaxLength {
    /// Per edge: finite, and not negative.
    pub length: Vec<f64>,
    most: Vec<f64>,
    /// The usable hops that enter each node.
    pub incoming: Adjacency,
    /// The most labels that one search may make.
    pub most_labels: usize,
    outgrown: Arc<AtomicU32>,
}

impl MaxLength {
    /// The usual limit on labels. They take about 100 MB and a second.
    pub const MOST_LABELS: usize = 2_000_000;

    /// `most` is per commodity, and may be infinite.
    pub fn new(network: &Network, length: Vec<f64>, mut most: Vec<f64>) -> Self {
        most.iter_mut().for_each(|most| *most *= ROUNDING);
        let (incoming, outgrown) = (network.incoming(), Arc::new(NONE.into()));
        Self { length, most, incoming, most_labels: Self::MOST_LABELS, outgrown }
    }

    /// For hop limits. A node has few labels that no other beats, so no search need give up.
    pub fn in_hops(network: &Network, most: Vec<f64>) -> Self {
        Self { most_labels: usize::MAX, ..Self::new(network, vec![1.0; network.edges()], most) }
    }

    /// The same bounds on another network.
    pub fn on(&self, network: &Network, length: Vec<f64>) -> Self {
        let (most, outgrown) = (self.most.clone(), self.outgrown.clone());
        Self { length, most, incoming: network.incoming(), most_labels: self.most_labels, outgrown }
    }

    #[inline]
    pub fn most(&self, commodity: u32) -> f64 {
        self.most[commodity as usize]
    }

    #[inline]
    pub fn of(&self, edges: &[u32]) -> f64 {
        edges.iter().fold(0.0, |sum, &edge| sum + self.length[edge as usize])
    }

    #[inline]
    pub fn allows(&self, commodity: u32, edges: &[u32]) -> bool {
        self.of(edges) <= self.most(commodity)
    }

    /// For a search from the target: what is `left` of the bound after a further `length`. It errs
    /// upwards by more than the sum from the source can differ.
    #[inline]
    pub fn left_after(&self, commodity: u32, left: f64, length: f64) -> f64 {
        let after = left - length + 2.0 * f64::EPSILON * self.most(commodity);
        if after < left { after } else { left }
    }

    /// A commodity whose search needed too many labels. From then on searches give permitted paths
    /// that may not be the shortest, so whoever runs them must ask this, and give up.
    pub fn outgrown(&self) -> Option<u32> {
        Some(self.outgrown.load(Relaxed)).filter(|&commodity| commodity != NONE)
    }

    pub(crate) fn set_outgrown(&self, commodity: u32) {
        self.outgrown.fetch_min(commodity, Relaxed);
    }
}
