//! The engine's current flow.

use super::block::Block;
use super::hands::{play, share, threads};
use super::model::Model;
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

impl Routing {
    /// Starts from the permitted paths of `given`. `width` is as for [`Block::cover`].
    pub fn new(model: &Model, width: usize, given: &PathFlows) -> Self {
        let mut routing = Self {
            blocks: Block::cover(model, width),
            flow: Vec::new(),
            objective: 0.0,
            peak: 0.0,
        };
        if !given.is_empty() || model.weight().is_some() {
            routing.adopt(model, given);
        }
        routing.tally(model);
        routing
    }

    /// See [`Block::adopt`].
    pub fn adopt(&mut self, model: &Model, given: &PathFlows) {
        let of = Buckets::new(model.instance.len(), given.commodity.iter().copied().zip(0..));
        share(&mut threads(), self.blocks.iter_mut(), |(), block| block.adopt(model, given, &of));
    }

    /// Whether every commodity has a path.
    pub fn is_complete(&self, model: &Model) -> bool {
        let covered: usize = self.blocks.iter().map(|block| block.known.runs().count()).sum();
        covered == model.instance.active().len()
    }

    /// About the work of reading and copying every path once.
    pub fn work(&self) -> f64 {
        let paths = self.blocks.iter().map(|block| &block.known.paths);
        paths.map(|paths| 30 * paths.len() + 5 * paths.edges.len()).sum::<usize>() as f64
    }

    /// Adds up the paths afresh, so that rounding in the shifts never builds up.
    pub fn tally(&mut self, model: &Model) {
        self.flow = vec![0.0; model.capacity.len()];
        self.flow[model.side()] = model.idle_side_flow();
        self.objective = 0.0;
        self.add_up(model, 0, 1);
    }

    /// Adds every `stride`-th block, from `first` on, to the tally.
    pub fn add_up(&mut self, model: &Model, first: usize, stride: usize) {
        let sum_up = |(): &mut (), hand: Vec<&Block>| {
            let (mut flow, mut objective) = (vec![0.0; model.capacity.len()], 0.0);
            for known in hand.iter().map(|block| &block.known) {
                known.paths.add_to(&mut flow);
                if model.has_costs() || model.weight().is_some() {
                    let mut side_flow = 0.0;
                    for (path, amount) in known.paths.amount.iter().enumerate() {
                        let (cost, side) = known.terms(model, path);
                        objective += cost * amount;
                        side_flow += side * amount;
                    }
                    flow[model.side()] += side_flow;
                }
            }
            (flow, objective)
        };
        let parts = play(&mut threads(), self.blocks.iter().skip(first).step_by(stride), sum_up);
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

    /// Each commodity's distance in the last search.
    pub fn distances(&self, model: &Model) -> Vec<f64> {
        let (mut distance, mut rest) = (vec![0.0; model.instance.len()], model.instance.active());
        for block in &self.blocks {
            rest.iter()
                .zip(&block.distance)
                .for_each(|(&k, &length)| distance[k as usize] = length);
            rest = &rest[block.distance.len()..];
        }
        distance
    }

    pub fn amounts(&self) -> Vec<Vec<f64>> {
        self.blocks.iter().map(|block| block.known.paths.amount.clone()).collect()
    }

    pub fn set_amounts(&mut self, amounts: Vec<Vec<f64>>) {
        for (block, amount) in self.blocks.iter_mut().zip(amounts) {
            block.known.paths.amount = amount;
        }
    }
}
