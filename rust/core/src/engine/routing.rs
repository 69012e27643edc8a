//! The engine's current flow, and the feasible flows that can be read from it.

use rayon::prelude::*;

use super::block::Block;
use super::model::{Goal, Model};
use crate::graph::Buckets;
use crate::paths::PathFlows;

/// The overload that counts as rounding where amounts cannot be scaled down. Half of what a
/// checker allows.
pub const FITS: f64 = 1.0 + 5e-10;

/// Every commodity's demand, spread over its known paths, with no regard for capacities.
pub struct Routing {
    pub blocks: Vec<Block>,
    /// Per row, as of the last [`Routing::tally`].
    pub flow: Vec<f64>,
    pub objective: f64,
    /// The highest ratio of flow to capacity.
    pub peak: f64,
}

/// The best feasible flow so far.
pub struct Incumbent {
    pub value: f64,
    parts: Vec<PathFlows>,
}

impl Routing {
    pub fn new(model: &Model) -> Self {
        Self { blocks: Block::cover(model), flow: Vec::new(), objective: 0.0, peak: 0.0 }
    }

    /// See [`Block::adopt`].
    pub fn adopt(&mut self, model: &Model, given: &PathFlows) {
        let of = Buckets::new(model.instance.len(), given.commodity.iter().copied().zip(0..));
        self.blocks.par_iter_mut().for_each(|block| block.adopt(model, given, &of));
    }

    /// The number of paths, and of edges on them.
    pub fn size(&self) -> (usize, usize) {
        let paths = self.blocks.iter().map(|block| &block.known.paths);
        (paths.clone().map(PathFlows::len).sum(), paths.map(|paths| paths.edges.len()).sum())
    }

    /// Adds up the paths afresh, so that rounding in the shifts never builds up.
    pub fn tally(&mut self, model: &Model) {
        let share = self.blocks.len().div_ceil(rayon::current_num_threads()).max(1);
        let sum_up = |blocks: &[Block]| {
            let (mut flow, mut objective) = (vec![0.0; model.capacity.len()], 0.0);
            for known in blocks.iter().map(|block| &block.known) {
                for (path, (_, edges, amount)) in known.paths.iter().enumerate() {
                    if amount > 0.0 {
                        edges.iter().for_each(|&edge| flow[edge as usize] += amount);
                        let (cost, side) = known.terms(model, path);
                        objective += cost * amount;
                        flow[model.side()] += side * amount;
                    }
                }
            }
            (flow, objective)
        };
        let parts: Vec<_> = self.blocks.par_chunks(share).map(sum_up).collect();
        self.flow = vec![0.0; model.capacity.len()];
        self.flow[model.side()] = model.idle_side_flow();
        self.objective = 0.0;
        for (flow, objective) in parts {
            self.flow.iter_mut().zip(flow).for_each(|(sum, part)| *sum += part);
            self.objective += objective;
        }
        self.peak = self.loads(model).fold(0.0, f64::max);
    }

    /// Each row's ratio of flow to capacity.
    pub fn loads<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = f64> + 'a {
        self.flow.iter().zip(&model.capacity).map(|(flow, capacity)| flow / capacity)
    }

    /// The load up to which rows are within their limit.
    pub fn level(&self, model: &Model) -> f64 {
        if model.is_concurrent() { self.peak } else { 1.0 }
    }

    pub fn amounts(&self) -> Vec<Vec<f64>> {
        self.blocks.iter().map(|block| block.known.paths.amount.clone()).collect()
    }

    pub fn set_amounts(&mut self, amounts: Vec<Vec<f64>>) {
        for (block, amount) in self.blocks.iter_mut().zip(amounts) {
            block.known.paths.amount = amount;
        }
    }

    /// The paths that carry flow, each amount multiplied by `factor` of its edges.
    fn snapshot(&self, factor: impl Fn(&[u32]) -> f64 + Sync) -> Vec<PathFlows> {
        let copy = |block: &Block| {
            (block.known.paths.iter())
                .filter(|&(_, edges, amount)| amount > 0.0 && !edges.is_empty())
                .map(|(commodity, edges, amount)| (commodity, edges, amount * factor(edges)))
                .collect()
        };
        self.blocks.par_iter().map(copy).collect()
    }
}

impl Incumbent {
    pub fn new(model: &Model) -> Self {
        Self { value: if model.minimises_cost() { f64::NAN } else { 0.0 }, parts: Vec::new() }
    }

    /// Makes a tallied routing feasible if it can, and keeps it if it is the best so far, or
    /// within the share `tie` of it.
    pub fn consider(&mut self, model: &Model, routing: &Routing, tie: f64) {
        let old = self.value * if model.minimises_cost() { 1.0 + tie } else { 1.0 - tie };
        let (value, parts) = match &model.goal {
            Goal::Concurrent { .. } if model.improves(1.0 / routing.peak, old) => {
                (1.0 / routing.peak, routing.snapshot(|_| 1.0 / routing.peak))
            }
            Goal::Throughput { weight } if model.improves(-routing.objective, old) => {
                // Each path gives way by as much as its most overloaded edge needs.
                let loads: Vec<f64> = routing.loads(model).collect();
                let worst =
                    |edges: &[u32]| edges.iter().fold(1.0, |w, &e| loads[e as usize].max(w));
                let parts = routing.snapshot(|edges| 1.0 / worst(edges));
                let paths = parts.iter().flat_map(|part| part.commodity.iter().zip(&part.amount));
                (paths.map(|(&k, amount)| weight[k as usize] * amount).sum(), parts)
            }
            _ if model.minimises_cost() && routing.peak <= FITS => {
                (routing.objective, routing.snapshot(|_| 1.0))
            }
            _ => return,
        };
        if model.improves(value, old) {
            *self = Self { value, parts };
        }
    }

    pub fn paths(&self) -> PathFlows {
        let paths: PathFlows = self.parts.iter().flat_map(PathFlows::iter).collect();
        if paths.commodity.is_sorted() { paths } else { paths.tidy() }
    }
}
