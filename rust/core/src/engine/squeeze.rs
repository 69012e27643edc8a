//! From a flow that nearly fits to one that does, where amounts cannot be scaled down.
//!
//! Passes go on under an ever stiffer penalty, which soon outweighs the costs. That spoils the
//! multipliers, so the flow and the prices are put back afterwards.

use super::balance::Balancer;
use super::model::Model;
use super::penalty::Penalty;
use super::routing::{FITS, Routing};

/// The stiffness grows by this in each pass. Faster fits sooner, at a higher cost.
const STIFFENING: f64 = 1.1;
const MULTIPLIER_STEP: f64 = 0.5;
const MOST_PASSES: usize = 100;

pub struct Squeeze {
    amounts: Vec<Vec<f64>>,
    penalty: Penalty,
    passes: usize,
}

impl Squeeze {
    pub fn begin(balancer: &Balancer, routing: &Routing) -> Self {
        Self { amounts: routing.amounts(), penalty: balancer.penalty.clone(), passes: 0 }
    }

    /// One pass. Returns true once the flow fits, or there is no more hope of that.
    pub fn advance(
        &mut self,
        model: &Model,
        balancer: &mut Balancer,
        routing: &mut Routing,
    ) -> bool {
        self.passes += 1;
        balancer.penalty.stiffen(STIFFENING);
        balancer.pass(model, routing);
        let peak = balancer.penalty.strain().peak;
        balancer.penalty.update(MULTIPLIER_STEP);
        peak <= 0.5 * (1.0 + FITS) || self.passes >= MOST_PASSES
    }

    pub fn undo(self, balancer: &mut Balancer, routing: &mut Routing) {
        routing.set_amounts(self.amounts);
        balancer.penalty = self.penalty;
    }
}
