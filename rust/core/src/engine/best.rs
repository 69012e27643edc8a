//! The best feasible flow and the best prices so far.

use rayon::prelude::*;

use super::block::Block;
use super::hands::{share, threads};
use super::model::{Goal, Model, Proof};
use super::routing::{FITS, Routing};
use crate::paths::PathFlows;
use crate::stepper::{Sense, Standing};

pub struct Best {
    pub value: f64,
    /// Each block's paths, as they were. Empty paths and bypasses are left out only at the end.
    parts: Vec<PathFlows>,
    pub proof: Proof,
    pub sense: Sense,
}

impl Best {
    pub fn new(model: &Model) -> Self {
        let value = if model.minimises_cost() { f64::NAN } else { 0.0 };
        let sense = if model.minimises_cost() { Sense::Minimise } else { Sense::Maximise };
        Self { value, parts: Vec::new(), proof: model.first_proof(), sense }
    }

    /// The gap that `bound` leaves.
    pub fn gap_to(&self, bound: f64) -> f64 {
        Standing { value: self.value, bound, iterations: 0, sense: self.sense }.gap()
    }

    pub fn gap(&self) -> f64 {
        self.gap_to(self.proof.bound)
    }

    pub fn consider_proof(&mut self, model: &Model, proof: Proof) {
        if model.improves(self.proof.bound, proof.bound) {
            self.proof = proof;
        }
    }

    /// Makes a tallied routing feasible if it can, and keeps it if it is the best so far, or
    /// within the share `tie` of it.
    pub fn consider_flow(&mut self, model: &Model, routing: &Routing, tie: f64) {
        let old = self.value * if model.minimises_cost() { 1.0 + tie } else { 1.0 - tie };
        match &model.goal {
            Goal::Concurrent { .. } if model.improves(1.0 / routing.peak, old) => {
                self.keep(routing, 1.0 / routing.peak, |_, part| part.scale(1.0 / routing.peak));
            }
            Goal::Throughput { weight } if model.improves(-routing.objective, old) => {
                // Each path gives way by as much as its most overloaded edge needs.
                let loads: Vec<f64> = routing.loads(model).collect();
                let worst = |edges: &[u32]| {
                    edges
                        .iter()
                        .map(|&e| loads[e as usize])
                        .fold(1.0, |a, b| if b > a { b } else { a })
                };
                let trim = |block: &Block| {
                    let mut value = 0.0;
                    let trimmed = block.known.paths.iter().map(|(k, edges, amount)| {
                        let amount = if amount > 0.0 && !edges.is_empty() {
                            amount / worst(edges)
                        } else {
                            0.0
                        };
                        value += weight[k as usize] * amount;
                        amount
                    });
                    (trimmed.collect::<Vec<f64>>(), value)
                };
                let trimmed: Vec<_> = routing.blocks.par_iter().map(trim).collect();
                let value = trimmed.iter().map(|part| part.1).sum();
                if model.improves(value, old) {
                    self.keep(routing, value, |index, part| {
                        part.amount.clone_from(&trimmed[index].0)
                    });
                }
            }
            _ if model.minimises_cost()
                && routing.peak <= FITS
                && model.improves(routing.objective, old) =>
            {
                self.keep(routing, routing.objective, |_, _| ());
            }
            _ => {}
        }
    }

    fn keep(
        &mut self,
        routing: &Routing,
        value: f64,
        adjust: impl Fn(usize, &mut PathFlows) + Sync,
    ) {
        self.value = value;
        self.parts.resize(routing.blocks.len(), PathFlows::default());
        let pairs = self.parts.iter_mut().zip(&routing.blocks).enumerate();
        share(&mut threads(), pairs, |(), (index, (part, block))| {
            part.clear();
            part.extend_from(&block.known.paths, 0..block.known.paths.len());
            adjust(index, part);
        });
    }

    /// The flow, in order of commodity.
    pub fn paths(&self) -> PathFlows {
        let paths = self.parts.iter().flat_map(PathFlows::iter);
        PathFlows::sorted(paths.filter(|path| !path.1.is_empty()))
    }
}
