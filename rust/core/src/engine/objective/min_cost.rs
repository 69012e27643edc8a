//! The least cost of all the demand.

use std::sync::Arc;

use super::{Amounts, Objective, Proof, Recovered, if_it_fits};
use crate::certificate::demand_distance;
use crate::engine::iterate::first_positive;
use crate::engine::program::Program;
use crate::engine::routing::Routing;
use crate::engine::rows::{Lengths, Rows};
use crate::instance::Instance;
use crate::stepper::Sense;

/// Under half of the overload that a checker allows for a demand that fits exactly.
const EXACT_FIT: f64 = 4.5e-7;

pub struct MinCost {
    /// The flow may fill each capacity this many times. The bound is for the true capacities.
    pub stretch: f64,
    /// The share of the demand that may be given up, of every commodity alike. It is
    /// positive only for a demand that all but fills the network.
    pub leeway: f64,
}

impl Objective for MinCost {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let rows = Rows::of(&instance, self.stretch);
        let headroom = first_positive([self.leeway]);
        // A stretch or a leeway already makes room in a full cut.
        let most_hair = if self.is_plain_cost() { EXACT_FIT } else { 0.0 };
        let program = Program::new(instance, rows);
        Program { cost_weight: 1.0, must_fit: true, headroom, most_hair, ..program }
    }

    fn sense(&self) -> Sense {
        Sense::Minimise
    }

    fn empty_value(&self) -> f64 {
        f64::NAN
    }

    fn unit_worth(&self, _: u32) -> Option<f64> {
        Some(1.0)
    }

    fn is_plain_cost(&self) -> bool {
        self.stretch == 1.0 && self.leeway == 0.0
    }

    fn first_bound(&self, _: &Program) -> f64 {
        f64::NEG_INFINITY
    }

    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let instance = &program.instance;
        let total = demand_distance(instance, distance);
        let bound = total - lengths.volume(instance);
        Proof { shortfall_price: total, ..Proof::new(bound, lengths.price().to_vec()) }
    }

    fn recover(&self, _: &Program, routing: &Routing, _: f64) -> Option<Recovered> {
        let share = 1.0 / routing.peak;
        if_it_fits(routing).or_else(|| {
            (1.0 - share <= self.leeway).then_some(Recovered {
                value: share * routing.objective,
                shortfall: 1.0 - share,
                amounts: Amounts::Scaled(share),
            })
        })
    }
}
