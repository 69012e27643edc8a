//! The most Σ weight·routed.

use std::sync::Arc;

use super::{Amounts, Objective, Proof, Recovered, trimmed};
use crate::certificate::throughput_bound;
use crate::engine::program::Program;
use crate::engine::routing::Routing;
use crate::engine::rows::{Lengths, Rows};
use crate::instance::Instance;
use crate::stepper::Sense;

pub struct Throughput {
    pub weight: Vec<f64>,
}

impl Objective for Throughput {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let rows = Rows::of(&instance, 1.0);
        Program::new(instance, rows).with_bypasses(&self.weight, self.weight.clone())
    }

    fn sense(&self) -> Sense {
        Sense::Maximise
    }

    fn empty_value(&self) -> f64 {
        0.0
    }

    fn unit_worth(&self, commodity: u32) -> Option<f64> {
        Some(self.weight[commodity as usize])
    }

    fn first_bound(&self, program: &Program) -> f64 {
        (0..program.instance.len())
            .filter(|&k| program.demand[k] > 0.0)
            .map(|k| program.instance.demand(k as u32) * self.weight[k])
            .sum()
    }

    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let instance = &program.instance;
        let volume = lengths.volume(instance);
        let (multiple, bound) = throughput_bound(instance, &self.weight, volume, distance);
        let edge_price = lengths.price().iter().map(|price| price * multiple).collect();
        Proof::new(bound, edge_price)
    }

    fn recover(&self, program: &Program, routing: &Routing, to_beat: f64) -> Option<Recovered> {
        (-routing.objective > to_beat).then(|| {
            let (amounts, routed, _) = trimmed(program, routing, &self.weight);
            Recovered::whole(routed, Amounts::Replaced(amounts))
        })
    }
}
