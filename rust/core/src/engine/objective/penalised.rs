//! The least cost, where each unit of demand that is not served costs its commodity's penalty.

use std::sync::Arc;

use super::{Amounts, MinCost, Objective, Proof, Recovered, if_it_fits, trimmed};
use crate::engine::program::Program;
use crate::engine::routing::Routing;
use crate::engine::rows::Lengths;
use crate::instance::Instance;
use crate::stepper::Sense;

pub struct Penalised {
    pub penalty: Vec<f64>,
}

impl Objective for Penalised {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let program = MinCost { stretch: 1.0, leeway: 0.0 }.program(instance);
        Program { reward: Some(self.penalty.clone()), charges_bypasses: true, ..program }
    }

    fn sense(&self) -> Sense {
        Sense::Minimise
    }

    fn empty_value(&self) -> f64 {
        f64::NAN
    }

    fn unit_worth(&self, commodity: u32) -> Option<f64> {
        Some(self.penalty[commodity as usize])
    }

    fn first_bound(&self, _: &Program) -> f64 {
        f64::NEG_INFINITY
    }

    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let least = self.penalty.iter().zip(distance).map(|(penalty, &of)| penalty.min(of));
        let total: f64 = least.zip(&program.demand).map(|(least, demand)| least * demand).sum();
        Proof::new(total - lengths.volume(&program.instance), lengths.price().to_vec())
    }

    /// What is trimmed off is not served.
    fn recover(&self, program: &Program, routing: &Routing, _: f64) -> Option<Recovered> {
        if_it_fits(routing).or_else(|| {
            let (mut amounts, _, mut value) = trimmed(program, routing, &self.penalty);
            for (block, kept) in routing.blocks.iter().zip(&mut amounts) {
                let known = &block.known;
                for paths in known.runs() {
                    let lost = paths.clone().map(|p| known.paths.amount[p] - kept[p]).sum();
                    let bypass = paths.into_iter().find(|&path| known.is_bypass(path))?;
                    kept[bypass] = lost;
                    value += lost * known.objective(program, bypass);
                }
            }
            Some(Recovered::whole(value, Amounts::Replaced(amounts)))
        })
    }
}
