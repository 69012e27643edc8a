//! The least cost at which Σ weight·routed reaches a floor.

use std::sync::Arc;

use super::{Amounts, Objective, Proof, Recovered, if_it_fits, trimmed};
use crate::engine::program::{Program, common_value};
use crate::engine::routing::Routing;
use crate::engine::rows::{LeastThroughput, Lengths, Rows};
use crate::instance::Instance;
use crate::stepper::Sense;

pub struct CheapestThroughput {
    pub weight: Vec<f64>,
    pub least: f64,
    /// The share of `least` that may be given up.
    pub leeway: f64,
}

impl Objective for CheapestThroughput {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let rows = Rows::of(&instance, 1.0);
        let weights = instance.active().iter().map(|&k| self.weight[k as usize]);
        let common = common_value(weights.filter(|&weight| weight > 0.0));
        let least_flow = common.filter(|_| !rows.has_sides()).map(|weight| self.least / weight);
        let rows = rows.with(LeastThroughput::new(&self.weight, self.least));
        // A flow that may be trimmed needs no margin.
        let (leeway, headroom) = (self.leeway, f64::from(self.leeway == 0.0));
        let program = Program::new(instance, rows);
        Program { cost_weight: 1.0, must_fit: true, headroom, leeway, least_flow, ..program }
            .with_bypasses(&self.weight, vec![0.0; self.weight.len()])
    }

    fn sense(&self) -> Sense {
        Sense::Minimise
    }

    fn empty_value(&self) -> f64 {
        f64::NAN
    }

    fn unit_worth(&self, commodity: u32) -> Option<f64> {
        Some(self.weight[commodity as usize])
    }

    fn first_bound(&self, _: &Program) -> f64 {
        f64::NEG_INFINITY
    }

    /// The floor is filled with the nearest commodities, as if there were no capacities.
    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let mut offers: Vec<(f64, f64)> = (0..program.demand.len())
            .filter(|&k| program.demand[k] > 0.0)
            .map(|k| (distance[k] / self.weight[k], program.demand[k] * self.weight[k]))
            .collect();
        offers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut missing, mut last) = (self.least, 0.0);
        let take = |&(length, available): &(f64, f64)| {
            let taken = available.min(missing);
            missing -= taken;
            last = if taken > 0.0 { length } else { last };
            taken * length
        };
        let fill: f64 = offers.iter().map(take).sum();
        let bound = fill - lengths.volume(&program.instance);
        Proof { shortfall_price: last, ..Proof::new(bound, lengths.price().to_vec()) }
    }

    fn recover(&self, program: &Program, routing: &Routing, _: f64) -> Option<Recovered> {
        if_it_fits(routing).or_else(|| {
            let (amounts, routed, value) = trimmed(program, routing, &self.weight);
            let shortfall = self.least - routed;
            (shortfall <= self.leeway * self.least).then_some(Recovered {
                value,
                shortfall,
                amounts: Amounts::Replaced(amounts),
            })
        })
    }
}
