//! The path LP that the augmenting schemes share: its flow x, and its dual lengths l.
//!
//! Each row is a resource with a capacity u and a length. The first rows are the edges. Then come
//! the limits and the budget (Fleischer, section 1.3) and, for throughput, one dummy edge per
//! commodity with its demand as capacity (Borisovsky et al., section 2). A path uses a unit of each
//! of its edges and of its dummy edge, and its cost of each budget.
//!
//! The papers start the lengths at a δ that underflows, and stop when they reach 1. Only their
//! ratios matter, so here they are rescaled from time to time to a volume D(l) = Σ u·l of 1.

use std::sync::Arc;

use super::goal::{Goal, Prices};
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows, path_length};

/// With a budget of zero, an edge that costs anything is this much longer than any free path.
const BARRIER: f64 = 1e6;
/// A volume that calls for rescaling. It leaves the lengths room for capacities of any unit.
const LARGEST_VOLUME: f64 = 1e12;

/// A paper's rule for stopping. Lengths are given as logarithms, at the scale of a first volume of 1.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    Never,
    /// Once no path's length per unit of weight is under this.
    Distance(f64),
    Volume(f64),
    /// Once a row has carried its capacity this many times.
    Fills(f64),
}

pub struct Packing {
    pub instance: Arc<Instance>,
    pub goal: Goal,
    pub epsilon: f64,
    pub stop: Stop,
    /// Overloads the rows many times over, until [`Self::feasible`] scales it.
    pub flow: DistinctPaths,
    /// For throughput: the scheme's lower bound on every path's length per unit of weight.
    pub least: f64,
    pub(super) rows: Rows,
    /// The logarithm of all that the lengths have been divided by since the start.
    shrunk: f64,
    uniform: bool,
    #[cfg(test)]
    pub augmentations: usize,
}

/// A row that limits nothing has infinite capacity, and its length never grows.
pub(super) struct Rows {
    capacity: Vec<f64>,
    length: Vec<f64>,
    /// How many times each has carried its capacity, and the most of those.
    fills: Vec<f64>,
    fullest: f64,
    /// D(l).
    volume: f64,
    /// Breaks the update, to show that the tests notice: the share that it is told, from the true.
    #[cfg(test)]
    pub fault: fn(f64) -> f64,
}

impl Rows {
    #[inline]
    fn fill(&mut self, row: usize, amount: f64, growth: impl Fn(f64) -> f64) {
        let share = amount / self.capacity[row];
        if share > 0.0 {
            self.fills[row] += share;
            self.fullest = self.fullest.max(self.fills[row]);
            #[cfg(test)]
            let share = (self.fault)(share);
            let factor = growth(share);
            self.volume += self.capacity[row] * self.length[row] * (factor - 1.0);
            self.length[row] *= factor;
        }
    }
}

/// The rows that a path uses besides its edges, and how much a unit of flow takes of each.
#[inline]
fn other_rows(
    (instance, goal): (&Instance, &Goal),
    commodity: u32,
    path: &[u32],
) -> impl Iterator<Item = (usize, f64)> {
    let edges = instance.network.edges();
    let dummy = (edges + goal.limits.len() + 1 + commodity as usize, 1.0);
    (edges..)
        .zip(goal.spending(instance, commodity, path))
        .chain(goal.weight.as_ref().map(|_| dummy))
}

#[inline]
fn column(model: (&Instance, &Goal), k: u32, path: &[u32]) -> impl Iterator<Item = (usize, f64)> {
    path.iter().map(|&edge| (edge as usize, 1.0)).chain(other_rows(model, k, path))
}

impl Packing {
    /// Every length starts at δ if `uniform`, and at δ/u otherwise.
    pub fn new(instance: Arc<Instance>, goal: Goal, epsilon: f64, uniform: bool) -> Self {
        let mut capacity = Prices::of(&instance, |edge| instance.network.capacity[edge]).row;
        capacity.extend(goal.limits.iter().map(|limit| limit.most));
        capacity.push(goal.budget.unwrap_or(0.0));
        if goal.weight.is_some() {
            capacity.extend(&instance.commodities.demand);
        }
        capacity.iter_mut().filter(|u| **u == 0.0).for_each(|u| *u = f64::INFINITY);
        let largest = capacity.iter().copied().filter(|u| u.is_finite()).fold(0.0, f64::max);
        let first = |&u: &f64| 1.0 / if uniform && u.is_finite() { largest } else { u };
        let rows = Rows {
            length: capacity.iter().map(first).collect(),
            fills: vec![0.0; capacity.len()],
            fullest: 0.0,
            volume: 0.0,
            capacity,
            #[cfg(test)]
            fault: |share| share,
        };
        let mut packing = Self {
            instance,
            goal,
            epsilon,
            stop: Stop::Never,
            flow: DistinctPaths::default(),
            least: 0.0,
            rows,
            shrunk: 0.0,
            uniform,
            #[cfg(test)]
            augmentations: 0,
        };
        packing.rescale(0.0);
        packing.shrunk = 0.0;
        packing
    }

    /// The number of rows that limit the flow: the papers' m.
    pub fn rows(&self) -> usize {
        self.rows.capacity.iter().filter(|u| u.is_finite()).count()
    }

    /// D(l).
    pub fn volume(&self) -> f64 {
        self.rows.volume
    }

    /// Before the first step, if the lengths started at δ: that length, and the largest weight.
    pub fn uniform_start(&self) -> Option<(f64, f64)> {
        let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let weight = self.goal.weight.as_ref().filter(|_| self.uniform)?;
        Some((largest(&self.rows.length), largest(weight)))
    }

    /// Each row's share of the volume.
    pub fn shares(&self) -> Vec<f64> {
        let Rows { capacity, length, volume, .. } = &self.rows;
        let share = |(u, l): (&f64, &f64)| if u.is_finite() { u * l / volume } else { 0.0 };
        capacity.iter().zip(length).map(share).collect()
    }

    fn budget_row(&self) -> usize {
        self.instance.network.edges() + self.goal.limits.len()
    }

    /// The lengths of the edges, the limits and the budget, as they are now.
    pub fn prices(&self) -> Prices {
        let (row, rest) = self.rows.length.split_at(self.budget_row());
        Prices { row: row.to_vec(), budget: rest[0] }
    }

    /// For throughput: the length per unit of weight of a commodity's path that is `distance` long
    /// without its dummy edge. It is infinite for a commodity that is worth nothing.
    #[inline]
    pub fn weighted(&self, commodity: u32, distance: f64) -> f64 {
        match self.goal.weight.as_ref().map(|weight| weight[commodity as usize]) {
            Some(weight) if weight > 0.0 => {
                (distance + self.rows.length[self.budget_row() + 1 + commodity as usize]) / weight
            }
            _ => f64::INFINITY,
        }
    }

    /// l(P) + Σ φᵢ·cᵢ(P), where φᵢ is a budget's length. A dummy edge is left out.
    #[inline]
    pub fn length(&self, commodity: u32, path: &[u32]) -> f64 {
        let (length, spent) =
            (&self.rows.length, self.goal.spending(&self.instance, commodity, path));
        let budgets = spent.zip(&length[self.instance.network.edges()..]);
        budgets.fold(path_length(path, length), |sum, (cost, length)| sum + length * cost)
    }

    /// The most that the path could carry alone.
    #[inline]
    pub fn bottleneck(&self, commodity: u32, path: &[u32]) -> f64 {
        let capacity = &self.rows.capacity;
        let others = other_rows((&self.instance, &self.goal), commodity, path);
        let least =
            others.fold(f64::INFINITY, |least, (row, used)| least.min(capacity[row] / used));
        path.iter().fold(least, |least, &edge| least.min(capacity[edge as usize]))
    }

    /// Multiplies the length of each row on the path by `growth` of the share that `amount` takes.
    #[inline]
    pub fn lengthen(&mut self, k: u32, path: &[u32], amount: f64, growth: impl Fn(f64) -> f64) {
        column((&self.instance, &self.goal), k, path)
            .for_each(|(row, used)| self.rows.fill(row, amount * used, &growth));
        #[cfg(test)]
        {
            self.augmentations += 1;
        }
    }

    /// The same for the multiple of all `paths` together that just fills a row, which it returns.
    pub fn lengthen_all(&mut self, paths: &PathFlows, growth: impl Fn(f64) -> f64) -> f64 {
        let load = self.load(paths);
        let room = load.iter().zip(&self.rows.capacity).map(|(load, capacity)| capacity / load);
        let multiple = room.fold(f64::INFINITY, f64::min);
        (0..).zip(load).for_each(|(row, load)| self.rows.fill(row, multiple * load, &growth));
        #[cfg(test)]
        {
            self.augmentations += 1;
        }
        multiple
    }

    /// No path is to be used whose length per unit of weight is this or more: Figure 2's 1.
    pub fn longest(&self) -> f64 {
        if let Stop::Distance(one) = self.stop { (one - self.shrunk).exp() } else { f64::INFINITY }
    }

    /// Has the rule for stopping ended the run?
    #[inline]
    pub fn is_finished(&self) -> bool {
        match self.stop {
            Stop::Never => false,
            Stop::Distance(_) => self.least >= self.longest(),
            Stop::Volume(one) => self.rows.volume.ln() + self.shrunk >= one,
            Stop::Fills(most) => self.rows.fullest >= most,
        }
    }

    /// Are the lengths about to outgrow their range, or the barrier of a budget of zero?
    pub fn needs_rescaling(&self) -> bool {
        let barred = self.goal.budget == Some(0.0);
        self.rows.volume > if barred { BARRIER.sqrt() } else { LARGEST_VOLUME }
    }

    /// Scales the lengths to a volume of 1, then lifts each row to at least `floor` of an equal
    /// share in it.
    pub fn rescale(&mut self, floor: f64) {
        let (least, budget_row) = (floor / self.rows() as f64, self.budget_row());
        let Rows { capacity, length, volume, .. } = &mut self.rows;
        let rows = capacity.iter().zip(length.iter_mut());
        let mut rows: Vec<_> = rows.filter(|(u, _)| u.is_finite()).collect();
        let before: f64 = rows.iter().map(|(u, length)| **u * **length).sum();
        (*volume, self.shrunk, self.least) = (0.0, self.shrunk + before.ln(), self.least / before);
        for (u, length) in &mut rows {
            **length = (**length / before).max(least / **u);
            *volume += **u * **length;
        }
        if self.goal.budget == Some(0.0) {
            self.rows.length[budget_row] = self.barrier();
        }
    }

    /// The length for a budget of zero, at a volume of 1.
    fn barrier(&self) -> f64 {
        fn positive<'a>(values: impl Iterator<Item = &'a f64>) -> impl Iterator<Item = f64> {
            values.copied().filter(|&value| value > 0.0)
        }
        // No row is longer than D(l)/u, so no free path is longer than the sum of those.
        let limits = self.goal.limits.iter().filter(|limit| limit.most > 0.0);
        let longest = self.rows.capacity.iter().map(|u| 1.0 / u).sum::<f64>()
            + limits.map(|limit| limit.usage.iter().sum::<f64>() / limit.most).sum::<f64>();
        let weights = || positive(self.goal.weight.iter().flatten());
        let spread = (weights().fold(0.0, f64::max) / weights().fold(f64::MAX, f64::min)).max(1.0);
        let costs = self.instance.groups.iter().flat_map(|group| self.instance.cost(group[0]));
        let cheapest = positive(costs).reduce(f64::min);
        cheapest.map_or(0.0, |cost| (BARRIER * longest * spread / cost).min(f64::MAX))
    }

    fn load(&self, paths: &PathFlows) -> Vec<f64> {
        let mut load = vec![0.0; self.rows.capacity.len()];
        for (commodity, path, amount) in paths.iter() {
            column((&self.instance, &self.goal), commodity, path)
                .for_each(|(row, used)| load[row] += amount * used);
        }
        load
    }

    /// For each row, the share of its capacity that the paths take.
    pub fn congestion(&self, paths: &PathFlows) -> Vec<f64> {
        let mut load = self.load(paths);
        load.iter_mut().zip(&self.rows.capacity).for_each(|(load, capacity)| *load /= capacity);
        load
    }

    /// The flow scaled to fit, and its value. The papers divide by the most that any row can be
    /// overloaded; the overload that there is, is never more.
    pub fn feasible(&self) -> (f64, PathFlows) {
        let mut paths = self.flow.flows.clone();
        let Some(weight) = &self.goal.weight else {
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
                let rows = column((&self.instance, &self.goal), commodity, path);
                let used = rows.filter(|row| row.1 > 0.0).map(|(row, _)| congestion[row]);
                paths.amount[index] /= used.fold(0.0, f64::max);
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
