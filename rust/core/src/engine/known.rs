//! The known paths of a run of commodities.

use std::ops::Range;

use super::program::Program;
use super::rows::Entries;
use crate::paths::{PathFlows, path_length};

/// What the engine remembers of a path's use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// For how many rounds it has been empty, and not its commodity's shortest.
    pub idle_rounds: u8,
    /// Did the last search add it?
    pub is_new: bool,
    /// Is it new, and of a splice or a fan? One that takes no flow is dropped at once.
    pub is_extra: bool,
}

/// Paths in order of the instance's active commodities, with what the engine keeps about each.
#[derive(Clone, Debug, Default)]
pub struct Known {
    pub paths: PathFlows,
    /// The sum of the edge costs of each path.
    pub cost: Vec<f64>,
    pub usage: Vec<Usage>,
    /// What the best feasible flow has on each path.
    pub best: Vec<f64>,
}

impl Known {
    pub fn clear(&mut self) {
        self.paths.clear();
        self.cost.clear();
        self.usage.clear();
        self.best.clear();
    }

    /// Appends some paths of `other` as they are.
    #[inline]
    pub fn copy(&mut self, other: &Self, paths: Range<usize>) {
        self.paths.extend_from(&other.paths, paths.clone());
        self.cost.extend_from_slice(&other.cost[paths.clone()]);
        self.usage.extend_from_slice(&other.usage[paths.clone()]);
        self.best.extend_from_slice(&other.best[paths]);
    }

    /// The best flow on some of the paths, as `(commodity, edges, amount)`.
    pub fn best_flow(
        &self,
        paths: Range<usize>,
    ) -> impl Iterator<Item = (u32, &[u32], f64)> + Clone {
        (paths.filter(|&path| self.best[path] > 0.0))
            .map(|path| (self.paths.commodity[path], self.paths.path(path), self.best[path]))
    }

    #[inline]
    pub fn push(&mut self, program: &Program, commodity: u32, edges: &[u32], amount: f64) {
        debug_assert!(edges.is_empty() || program.instance.permits(commodity, edges));
        let costs = program.has_costs().then(|| program.instance.cost(commodity));
        self.paths.push(commodity, edges, amount);
        self.cost.push(costs.map_or(0.0, |costs| path_length(edges, costs)));
        self.usage.push(Usage { is_new: amount == 0.0, ..Usage::default() });
        self.best.push(0.0);
    }

    /// Puts all the demand on a commodity's first path, or on its bypass if that is empty.
    #[inline]
    pub fn push_first(&mut self, program: &Program, commodity: u32, edges: &[u32]) {
        self.push(program, commodity, edges, program.demand[commodity as usize]);
        if program.has_bypasses() && !edges.is_empty() {
            self.push(program, commodity, &[], 0.0);
        }
    }

    /// An empty path that joins beside the shortest.
    pub fn push_extra(&mut self, program: &Program, commodity: u32, edges: &[u32]) {
        self.push(program, commodity, edges, 0.0);
        self.usage[self.paths.len() - 1].is_extra = true;
    }

    #[inline]
    pub fn is_bypass(&self, path: usize) -> bool {
        self.paths.start[path] == self.paths.start[path + 1]
    }

    /// The paths of `commodity`, which begin at `start` if it has any.
    #[inline]
    pub fn run(&self, start: usize, commodity: u32) -> Range<usize> {
        start..start + self.paths.commodity[start..].iter().take_while(|&&k| k == commodity).count()
    }

    /// The paths of each commodity.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        self.paths.commodity.chunk_by(|a, b| a == b).map(move |run| {
            end += run.len();
            end - run.len()..end
        })
    }

    /// Each commodity of the `groups` that these paths are of, after its group, with any paths it has.
    pub fn runs_in<'a>(
        &'a self,
        program: &'a Program,
        groups: Range<u32>,
    ) -> impl Iterator<Item = (u32, u32, Range<usize>)> + 'a {
        let members = |group| program.instance.groups.of(group).iter().map(move |&k| (group, k));
        groups.flat_map(members).scan(0, |end, (group, k)| {
            let run = self.run(*end, k);
            *end = run.end;
            Some((group, k, run))
        })
    }

    /// What a unit on this path adds to the objective.
    #[inline]
    pub fn objective(&self, program: &Program, path: usize) -> f64 {
        let reward = program.reward(self.paths.commodity[path]);
        let charge = if program.charges_bypasses { reward } else { 0.0 };
        let cost = program.cost_weight * self.cost[path];
        if self.is_bypass(path) { charge } else { cost - (reward - charge) }
    }

    /// What all the flow adds to it.
    pub fn total_objective(&self, program: &Program) -> f64 {
        let amounts = self.paths.amount.iter().enumerate();
        match (program.has_bypasses(), program.cost_weight) {
            (true, _) => amounts.map(|(path, amount)| self.objective(program, path) * amount).sum(),
            (false, 0.0) => 0.0,
            (false, weight) => {
                weight * amounts.map(|(p, amount)| self.cost[p] * amount).sum::<f64>()
            }
        }
    }

    /// Appends `sign` times the side rows that a unit on this path uses.
    #[inline]
    pub fn side_rows(&self, program: &Program, path: usize, sign: f64, out: &mut Entries) {
        if program.rows.has_sides() && !self.is_bypass(path) {
            let commodity = self.paths.commodity[path];
            program.rows.crossing(commodity, self.paths.path(path), self.cost[path], sign, out);
            out.extend(program.rows.routing(commodity).map(|(row, used)| (row, sign * used)));
        }
    }

    /// The path among `paths` that carries the most.
    pub fn fullest(&self, paths: Range<usize>) -> usize {
        let amount = &self.paths.amount;
        paths.clone().fold(paths.start, |best, p| if amount[p] > amount[best] { p } else { best })
    }

    /// The invariant of every step: no amount is negative, and each commodity's add up to its demand.
    pub fn meets_demands(&self, program: &Program) -> bool {
        self.runs().all(|paths| {
            let demand = program.demand[self.paths.commodity[paths.start] as usize];
            let amounts = &self.paths.amount[paths];
            amounts.iter().all(|&amount| amount >= 0.0)
                && (amounts.iter().sum::<f64>() - demand).abs() <= 1e-10 * demand
        })
    }
}
