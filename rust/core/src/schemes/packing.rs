//! The path LP that the augmenting schemes share: its flow x, and its dual lengths l.
//!
//! Each row is a resource with a capacity u and a length. The first rows are the edges. Then come,
//! for throughput, one dummy edge per commodity with its demand as capacity (Borisovsky et al.,
//! section 2), or, for concurrent flow, the budget (Fleischer, section 1.3). A path uses a unit of
//! each of its edges, and a unit of its dummy edge or its cost of the budget.
//!
//! The papers start the lengths at a δ that underflows, and stop when they reach 1. Only their
//! ratios matter, so here they are rescaled from time to time to a volume D(l) = Σ u·l of 1.

use std::sync::Arc;

use super::record::Goal;
use super::survey::Prices;
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows, path_length};

/// With a budget of zero, an edge that costs anything is this much longer than any free path.
const BARRIER: f64 = 1e6;

pub struct Packing {
    pub instance: Arc<Instance>,
    pub goal: Goal,
    pub epsilon: f64,
    /// Overloads the rows many times over, until [`Self::feasible`] scales it.
    pub flow: DistinctPaths,
    /// D(l).
    pub volume: f64,
    /// Per row. One that limits nothing has infinite capacity, and its length never grows.
    capacity: Vec<f64>,
    length: Vec<f64>,
    #[cfg(test)]
    pub augmentations: usize,
}

impl Packing {
    /// Every length starts at δ if `uniform`, and at δ/u otherwise.
    pub fn new(instance: Arc<Instance>, goal: Goal, epsilon: f64, uniform: bool) -> Self {
        let mut capacity = Prices::of(&instance, |edge| instance.network.capacity[edge]).edge;
        match goal {
            Goal::Throughput { .. } => capacity.extend(&instance.commodities.demand),
            Goal::Concurrent { budget } => capacity.push(budget.unwrap_or(0.0)),
        }
        capacity.iter_mut().filter(|u| **u == 0.0).for_each(|u| *u = f64::INFINITY);
        let largest = capacity.iter().copied().filter(|u| u.is_finite()).fold(0.0, f64::max);
        let first = |&u: &f64| 1.0 / if uniform && u.is_finite() { largest } else { u };
        let mut packing = Self {
            length: capacity.iter().map(first).collect(),
            instance,
            goal,
            epsilon,
            flow: DistinctPaths::default(),
            volume: 0.0,
            capacity,
            #[cfg(test)]
            augmentations: 0,
        };
        packing.rescale(0.0);
        packing
    }

    /// The number of rows that limit the flow: the papers' m.
    pub fn rows(&self) -> usize {
        self.capacity.iter().filter(|u| u.is_finite()).count()
    }

    /// Each row's share of the volume.
    pub fn shares(&self) -> Vec<f64> {
        let share = |(u, l): (&f64, &f64)| if u.is_finite() { u * l / self.volume } else { 0.0 };
        self.capacity.iter().zip(&self.length).map(share).collect()
    }

    /// The lengths of the edges and the budget, as they are now.
    pub fn prices(&self) -> Prices {
        let (edge, rest) = self.length.split_at(self.instance.network.edges());
        let budget = if matches!(self.goal, Goal::Concurrent { .. }) { rest[0] } else { 0.0 };
        Prices { edge: edge.to_vec(), budget }
    }

    /// The one row that a path uses besides its edges, and how much a unit of flow takes of it.
    #[inline]
    fn last_row(&self, commodity: u32, path: &[u32]) -> (usize, f64) {
        let edges = self.instance.network.edges();
        match self.goal {
            Goal::Throughput { .. } => (edges + commodity as usize, 1.0),
            Goal::Concurrent { budget: None } => (edges, 0.0),
            Goal::Concurrent { .. } => (edges, path_length(path, self.instance.cost(commodity))),
        }
    }

    #[inline]
    fn column<'a>(&self, k: u32, path: &'a [u32]) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        path.iter().map(|&edge| (edge as usize, 1.0)).chain([self.last_row(k, path)])
    }

    /// For throughput: the length per unit of weight of a commodity's path whose real edges add up
    /// to `distance`. It is infinite for a commodity that is worth nothing.
    #[inline]
    pub fn weighted(&self, commodity: u32, distance: f64) -> f64 {
        let dummy = self.length[self.instance.network.edges() + commodity as usize];
        match &self.goal {
            Goal::Throughput { weight } if weight[commodity as usize] > 0.0 => {
                (distance + dummy) / weight[commodity as usize]
            }
            _ => f64::INFINITY,
        }
    }

    /// l(P), or l(P) + φ·c(P) with a budget of length φ. A dummy edge is left out.
    #[inline]
    pub fn length(&self, commodity: u32, path: &[u32]) -> f64 {
        let along = path_length(path, &self.length);
        if matches!(self.goal, Goal::Throughput { .. }) {
            return along;
        }
        let (budget, cost) = self.last_row(commodity, path);
        along + self.length[budget] * cost
    }

    /// The most that the path could carry alone.
    #[inline]
    pub fn bottleneck(&self, commodity: u32, path: &[u32]) -> f64 {
        let (row, used) = self.last_row(commodity, path);
        let narrowest = |least: f64, &edge: &u32| least.min(self.capacity[edge as usize]);
        path.iter().fold(self.capacity[row] / used, narrowest)
    }

    /// Multiplies the length of each row on the path by `growth` of the share that `amount` takes.
    #[inline]
    pub fn lengthen(&mut self, k: u32, path: &[u32], amount: f64, growth: impl Fn(f64) -> f64) {
        self.column(k, path).for_each(|(row, used)| {
            self.lengthen_row(row, growth(amount * used / self.capacity[row]));
        });
        #[cfg(test)]
        {
            self.augmentations += 1;
        }
    }

    #[inline]
    pub fn lengthen_row(&mut self, row: usize, factor: f64) {
        if factor > 1.0 {
            self.volume += self.capacity[row] * self.length[row] * (factor - 1.0);
            self.length[row] *= factor;
        }
    }

    /// Scales the lengths to a volume of 1, then lifts each row to at least `floor` of an equal
    /// share in it.
    pub fn rescale(&mut self, floor: f64) {
        let least = floor / self.rows() as f64;
        let rows = self.capacity.iter().zip(&mut self.length);
        let mut rows: Vec<_> = rows.filter(|(u, _)| u.is_finite()).collect();
        let volume: f64 = rows.iter().map(|(u, length)| **u * **length).sum();
        self.volume = 0.0;
        for (u, length) in &mut rows {
            **length = (**length / volume).max(least / **u);
            self.volume += **u * **length;
        }
        if matches!(self.goal, Goal::Concurrent { budget: Some(0.0) }) {
            // No edge is longer than D(l)/u, so no path is longer than the sum of those.
            let longest: f64 = self.capacity.iter().map(|u| 1.0 / u).sum();
            let groups = self.instance.groups.iter();
            let costs = groups.flat_map(|group| self.instance.cost(group[0]));
            let cheapest = costs.copied().filter(|&cost| cost > 0.0).reduce(f64::min);
            self.length[self.instance.network.edges()] =
                cheapest.map_or(0.0, |cost| (BARRIER * longest / cost).min(f64::MAX));
        }
    }

    /// For each row, the share of its capacity that the paths take.
    pub fn congestion(&self, paths: &PathFlows) -> Vec<f64> {
        let mut load = vec![0.0; self.capacity.len()];
        for (commodity, path, amount) in paths.iter() {
            self.column(commodity, path).for_each(|(row, used)| load[row] += amount * used);
        }
        load.iter_mut().zip(&self.capacity).for_each(|(load, capacity)| *load /= capacity);
        load
    }

    /// The flow scaled to fit, and its value. The papers divide by the most that any row can be
    /// overloaded; the overload that there is, is never more.
    pub fn feasible(&self) -> (f64, PathFlows) {
        let mut paths = self.flow.flows.clone();
        let Goal::Throughput { weight } = &self.goal else {
            restore_demands(&self.instance, &mut paths);
            let share = 1.0 / self.congestion(&paths).into_iter().fold(0.0, f64::max);
            paths.scale(share);
            return (share, paths);
        };
        // A path need only shrink by the overload of its own worst row. That leaves room on some
        // rows, which a second pass hands back.
        for _ in 0..2 {
            let congestion = self.congestion(&paths);
            for (index, (commodity, path, _)) in self.flow.flows.iter().enumerate() {
                let rows = self.column(commodity, path);
                paths.amount[index] /= rows.map(|(row, _)| congestion[row]).fold(0.0, f64::max);
            }
        }
        (paths.iter().map(|(k, _, amount)| weight[k as usize] * amount).sum(), paths)
    }
}

/// Scales each commodity's paths to add up to its demand, which also undoes a long run's rounding.
pub fn restore_demands(instance: &Instance, paths: &mut PathFlows) {
    let mut routed = vec![0.0; instance.len()];
    paths.iter().for_each(|(commodity, _, amount)| routed[commodity as usize] += amount);
    for (&commodity, amount) in paths.commodity.iter().zip(&mut paths.amount) {
        *amount = *amount / routed[commodity as usize] * instance.demand(commodity);
    }
}
