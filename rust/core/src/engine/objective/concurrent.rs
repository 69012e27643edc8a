//! The largest multiple λ of the demand that fits. The demand itself is routed at the least level,
//! and λ is 1 / level.

use std::sync::Arc;

use super::{Amounts, Objective, Proof, Recovered};
use crate::certificate::{concurrent_bound, demand_distance};
use crate::engine::program::{Level, Program};
use crate::engine::routing::Routing;
use crate::engine::rows::{Budget, Lengths, Rows};
use crate::instance::Instance;
use crate::stepper::Sense;

pub struct Concurrent {
    /// The most that the flow may cost.
    pub budget: Option<f64>,
}

impl Objective for Concurrent {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let rows = Rows::of(&instance, 1.0);
        let rows = self.budget.into_iter().map(Budget).fold(rows, Rows::with);
        Program { level: Level::Free, ..Program::new(instance, rows) }
    }

    fn sense(&self) -> Sense {
        Sense::Maximise
    }

    fn empty_value(&self) -> f64 {
        0.0
    }

    fn unit_worth(&self, _: u32) -> Option<f64> {
        Some(1.0)
    }

    fn first_bound(&self, _: &Program) -> f64 {
        f64::INFINITY
    }

    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let (instance, budget_price) = (&program.instance, lengths.cost_weight);
        let paid = lengths.volume(instance) + self.budget.unwrap_or(0.0) * budget_price;
        let bound = concurrent_bound(paid, demand_distance(instance, distance));
        Proof { budget_price, ..Proof::new(bound, lengths.price().to_vec()) }
    }

    fn recover(&self, _: &Program, routing: &Routing, _: f64) -> Option<Recovered> {
        (routing.peak > 0.0)
            .then(|| Recovered::whole(1.0 / routing.peak, Amounts::Scaled(1.0 / routing.peak)))
    }
}
