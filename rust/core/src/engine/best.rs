//! The best feasible flow and the best prices so far.

use super::iterate::Model;
use super::objective::{Amounts, Proof, Recovered};
use super::parallel::{self, threads};
use super::routing::Routing;
use crate::paths::PathFlows;
use crate::stepper::{Sense, Standing};

pub struct Best {
    /// NaN until a feasible flow is known. A shortfall is charged at the proof's price for it, so
    /// that the gap to the bound holds for what the flow does carry.
    pub value: f64,
    /// The value with no such charge, and the shortfall.
    terms: (f64, f64),
    /// Each block's paths that carry flow.
    parts: Vec<PathFlows>,
    pub proof: Proof,
    sense: Sense,
}

fn charged((value, shortfall): (f64, f64), proof: &Proof) -> f64 {
    if shortfall == 0.0 { value } else { value + shortfall * proof.shortfall_price }
}

impl Best {
    pub fn new(model: &Model) -> Self {
        let bound = model.objective.first_bound(&model.program);
        let proof = Proof::new(
            bound,
            vec![0.0; model.program.rows.edges() + model.program.instance.limits.limit.len()],
        );
        let (value, sense) = (model.objective.empty_value(), model.objective.sense());
        Self { value, terms: (value, 0.0), parts: Vec::new(), proof, sense }
    }

    /// Is the value `new` better than `old`? Any number beats NaN.
    fn improves(&self, new: f64, old: f64) -> bool {
        let better = if self.sense == Sense::Maximise { new > old } else { new < old };
        better || old.is_nan() && !new.is_nan()
    }

    pub fn standing(&self, iterations: u64) -> Standing {
        Standing { value: self.value, bound: self.proof.bound, iterations, sense: self.sense }
    }

    /// The gap that `proof` leaves.
    pub fn gap_to(&self, proof: &Proof) -> f64 {
        Standing { value: charged(self.terms, proof), bound: proof.bound, ..self.standing(0) }.gap()
    }

    pub fn gap(&self) -> f64 {
        self.standing(0).gap()
    }

    pub fn consider_proof(&mut self, proof: Proof) {
        debug_assert!(proof.edge_price.iter().all(|&price| price >= 0.0));
        if self.improves(self.proof.bound, proof.bound) {
            self.set_proof(proof);
        }
    }

    pub fn set_proof(&mut self, proof: Proof) {
        (self.value, self.proof) = (charged(self.terms, &proof), proof);
    }

    /// Makes a tallied routing feasible if it can, and keeps it if it is the best so far, or
    /// within the share `tie` of it.
    pub fn consider_flow(&mut self, model: &Model, routing: &Routing, tie: f64) {
        debug_assert!(routing.is_complete(&model.program));
        let old = self.value * if self.sense == Sense::Maximise { 1.0 - tie } else { 1.0 + tie };
        let recovered = model.objective.recover(&model.program, routing, old);
        let Some(Recovered { value, shortfall, amounts }) = recovered else { return };
        let new = charged((value, shortfall), &self.proof);
        if !self.improves(new, old) {
            return;
        }
        (self.value, self.terms) = (new, (value, shortfall));
        self.parts.resize(routing.blocks.len(), PathFlows::default());
        let pairs = self.parts.iter_mut().zip(&routing.blocks).enumerate();
        parallel::for_each(&mut threads(), pairs, |(), (index, (part, block))| {
            part.clear();
            part.extend_from(&block.known.paths, 0..block.known.paths.len());
            match &amounts {
                Amounts::Scaled(factor) => part.scale(*factor),
                Amounts::Replaced(amounts) => part.amount.clone_from(&amounts[index]),
            }
        });
    }

    /// The flow, in order of commodity.
    pub fn paths(&self) -> PathFlows {
        without_bypasses(&self.parts)
    }
}

/// The real paths that carry flow, in order of commodity.
pub fn without_bypasses<'a>(parts: impl IntoIterator<Item = &'a PathFlows>) -> PathFlows {
    PathFlows::sorted(parts.into_iter().flat_map(PathFlows::iter).filter(|path| !path.1.is_empty()))
}
