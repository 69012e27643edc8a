//! The path store: paths as edge lists, end to end in one arena, each with an amount.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Flow on paths. A path lists its edges from its commodity's source to its target.
#[derive(Clone, Debug, PartialEq)]
pub struct PathFlows {
    pub commodity: Vec<u32>,
    pub amount: Vec<f64>,
    /// Path `p` is `edges[start[p]..start[p + 1]]`.
    pub start: Vec<usize>,
    pub edges: Vec<u32>,
}

impl Default for PathFlows {
    fn default() -> Self {
        Self { commodity: Vec::new(), amount: Vec::new(), start: vec![0], edges: Vec::new() }
    }
}

impl PathFlows {
    pub fn len(&self) -> usize {
        self.commodity.len()
    }

    pub fn is_empty(&self) -> bool {
        self.commodity.is_empty()
    }

    pub fn clear(&mut self) {
        self.commodity.clear();
        self.amount.clear();
        self.start.truncate(1);
        self.edges.clear();
    }

    #[inline]
    pub fn push(&mut self, commodity: u32, edges: &[u32], amount: f64) {
        self.commodity.push(commodity);
        self.amount.push(amount);
        self.edges.extend_from_slice(edges);
        self.start.push(self.edges.len());
    }

    #[inline]
    pub fn path(&self, index: usize) -> &[u32] {
        &self.edges[self.start[index]..self.start[index + 1]]
    }

    /// Each path as `(commodity, edges, amount)`.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[u32], f64)> + Clone {
        (0..self.len()).map(|index| (self.commodity[index], self.path(index), self.amount[index]))
    }

    pub fn scale(&mut self, factor: f64) {
        self.amount.iter_mut().for_each(|amount| *amount *= factor);
    }

    /// Reads every path backwards.
    pub fn turn_round(&mut self) {
        self.start.windows(2).for_each(|ends| self.edges[ends[0]..ends[1]].reverse());
    }

    /// Adds what these paths carry on each edge to `flow`.
    pub fn add_to(&self, flow: &mut [f64]) {
        for (_, edges, amount) in self.iter().filter(|path| path.2 != 0.0) {
            edges.iter().for_each(|&edge| flow[edge as usize] += amount);
        }
    }

    /// Appends some of the paths of `other`.
    #[inline]
    pub fn extend_from(&mut self, other: &Self, paths: Range<usize>) {
        let (from, to) = (other.start[paths.start], self.edges.len());
        self.commodity.extend_from_slice(&other.commodity[paths.clone()]);
        self.amount.extend_from_slice(&other.amount[paths.clone()]);
        self.edges.extend_from_slice(&other.edges[from..other.start[paths.end]]);
        self.start
            .extend(other.start[paths.start + 1..=paths.end].iter().map(|end| end - from + to));
    }

    /// The paths that carry flow, in order of commodity.
    pub fn tidy(&self) -> Self {
        Self::sorted_from(self.commodity.iter().copied().min().unwrap_or(0), self.iter())
    }

    /// Those of `paths` that carry flow, in order of commodity.
    pub fn sorted<'a>(paths: impl Iterator<Item = (u32, &'a [u32], f64)> + Clone) -> Self {
        Self::sorted_from(0, paths)
    }

    /// The same where no commodity is under `lowest`.
    fn sorted_from<'a>(
        lowest: u32,
        paths: impl Iterator<Item = (u32, &'a [u32], f64)> + Clone,
    ) -> Self {
        let used = paths.filter(|path| path.2 > 0.0);
        // Per commodity from there on: its paths and edges, and then where the next of each goes.
        let mut next: Vec<(usize, usize)> = Vec::new();
        used.clone().for_each(|(k, edges, _)| {
            let index = (k - lowest) as usize;
            next.resize(next.len().max(index + 1), (0, 0));
            let own = &mut next[index];
            *own = (own.0 + 1, own.1 + edges.len());
        });
        let (count, length) = next.iter_mut().fold((0, 0), |sum, own| {
            let own = std::mem::replace(own, sum);
            (sum.0 + own.0, sum.1 + own.1)
        });
        let mut all = Self {
            commodity: vec![0; count],
            amount: vec![0.0; count],
            start: vec![0; count + 1],
            edges: vec![0; length],
        };
        used.for_each(|(k, edges, amount)| {
            let own = &mut next[(k - lowest) as usize];
            let (path, start) = *own;
            let end = start + edges.len();
            (all.commodity[path], all.amount[path], all.start[path + 1]) = (k, amount, end);
            all.edges[start..end].copy_from_slice(edges);
            *own = (path + 1, end);
        });
        all
    }
}

impl<'a> FromIterator<(u32, &'a [u32], f64)> for PathFlows {
    fn from_iter<I: IntoIterator<Item = (u32, &'a [u32], f64)>>(paths: I) -> Self {
        let mut flows = Self::default();
        paths
            .into_iter()
            .for_each(|(commodity, edges, amount)| flows.push(commodity, edges, amount));
        flows
    }
}

/// A [`PathFlows`] that stores each path once, however often flow is added to it.
#[derive(Clone, Debug, Default)]
pub struct DistinctPaths {
    pub flows: PathFlows,
    index: FxHashMap<u64, u32>,
}

impl DistinctPaths {
    /// Adds `amount` to the path and returns its index in `flows`.
    pub fn add(&mut self, commodity: u32, edges: &[u32], amount: f64) -> usize {
        let mut key = FxBuildHasher.hash_one((commodity, edges));
        loop {
            let fresh = self.flows.len();
            let index = *self.index.entry(key).or_insert(fresh as u32) as usize;
            if index == fresh {
                self.flows.push(commodity, edges, amount);
                return index;
            }
            if self.flows.commodity[index] == commodity && self.flows.path(index) == edges {
                self.flows.amount[index] += amount;
                return index;
            }
            key = key.wrapping_add(1);
        }
    }
}

/// The sum of `length` over a path.
#[inline]
pub fn path_length(edges: &[u32], length: &[f64]) -> f64 {
    // Two sums, so that one addition need not wait for the last.
    let (pairs, rest) = edges.as_chunks::<2>();
    let last = rest.first().map_or(0.0, |&edge| length[edge as usize]);
    pairs.iter().fold(last, |sum, &[a, b]| sum + (length[a as usize] + length[b as usize]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_path_is_stored_once() {
        let mut paths = DistinctPaths::default();
        paths.add(1, &[0, 2], 1.0);
        paths.add(0, &[0, 2], 4.0);
        paths.add(1, &[0, 2], 2.0);
        paths.add(0, &[1], 0.0);
        let tidy = paths.flows.tidy();
        let expected = [(0, &[0, 2][..], 4.0), (1, &[0, 2][..], 3.0)];
        assert_eq!(tidy.iter().collect::<Vec<_>>(), expected);
    }
}
