//! The best feasible flow and the best prices so far. The flow lies on the routing's own paths, so
//! that it takes no second copy of them.

use super::iterate::Model;
use super::known::Known;
use super::objective::{Amounts, Proof, Recovered};
use super::routing::Routing;
use crate::paths::PathFlows;
use crate::stepper::{Sense, Standing};

pub struct Best {
    /// NaN until a feasible flow is known. A shortfall is charged at the proof's price for it, so
    /// that the gap to the bound holds for what the flow does carry.
    pub value: f64,
    /// The value with no such charge, and the shortfall.
    terms: (f64, f64),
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
        Self { value, terms: (value, 0.0), proof, sense }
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
    pub fn consider_flow(&mut self, model: &Model, routing: &mut Routing, tie: f64) {
        debug_assert!(routing.is_complete(&model.program));
        let old = self.value * if self.sense == Sense::Maximise { 1.0 - tie } else { 1.0 + tie };
        // A hair that was measured at lower prices may have gained so much that the bound disproves the flow.
        let has_hair = routing.hair > 0.0;
        let disproved = |value| {
            has_hair
                && value < self.proof.bound
                && Standing { value, ..self.standing(0) }.gap() >= 1.0
        };
        let old = if disproved(self.value) { f64::NAN } else { old };
        let recovered = model.objective.recover(&model.program, routing, old);
        let Some(Recovered { value, shortfall, amounts }) = recovered else { return };
        let new = charged((value, shortfall), &self.proof);
        if !self.improves(new, old) || disproved(new) {
            return;
        }
        (self.value, self.terms) = (new, (value, shortfall));
        for (index, block) in routing.blocks.iter_mut().enumerate() {
            let Known { best, paths, .. } = &mut block.known;
            block.retired = PathFlows::default();
            match &amounts {
                Amounts::Scaled(factor) => {
                    best.iter_mut().zip(&paths.amount).for_each(|(best, of)| *best = of * factor)
                }
                Amounts::Replaced(amounts) => best.clone_from(&amounts[index]),
            }
        }
    }
}
