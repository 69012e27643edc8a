//! From a flow that nearly fits to one that does.
//!
//! Passes go on under an ever larger penalty, which soon outweighs the costs. That spoils the
//! multipliers, so a repair only offers its flow to the best, and then puts the old one back.

use super::passes::Passes;
use crate::engine::cost::{Hinge, Penalty};
use crate::engine::iterate::{Iterate, Model};
use crate::engine::objective::FITS;
use crate::engine::program::Level;

/// When to repair.
pub struct Schedule {
    /// The estimated gap at the last repair.
    estimate: f64,
    /// The rounds to let pass after a repair that did not end the solve.
    wait: u64,
    next_round: u64,
}

impl Schedule {
    pub fn new(iterate: &Iterate) -> Self {
        // Before its first search, a warm start cannot tell whether new paths will undo it.
        Self { estimate: iterate.estimate, wait: 0, next_round: 1 }
    }

    /// The highest ratio of load to capacity for a repair to aim at, if one is worth its passes:
    /// because it may end the solve, or much improve the best flow.
    pub fn goal(&mut self, model: &Model, iterate: &Iterate) -> Option<f64> {
        let (program, tuning, best) = (&model.program, &model.tuning, &iterate.best);
        if best.gap() <= model.tol || iterate.rounds < self.next_round {
            return None;
        }
        let (routing, scale) = (&iterate.routing, iterate.scale(model));
        let carried: f64 =
            routing.load.iter().zip(&iterate.price).map(|(load, price)| load * price).sum();
        let volume = program.rows.volume(&iterate.price);
        // Taking the overload off the priced rows costs about their prices.
        let repaired = routing.objective
            + (carried - volume).max(0.0)
            + tuning.repair_loss * iterate.residuals.rows;
        let goal = if program.must_fit {
            let due = repaired - best.proof.bound <= model.tol * scale
                || iterate.estimate < tuning.repair_after * self.estimate;
            due.then_some(0.5 * (1.0 + FITS))
        } else if program.level == Level::Free {
            let goal = 1.0 / (best.proof.bound * (1.0 - model.tol));
            (carried / volume < goal * (1.0 - tuning.repair_room * model.tol)).then_some(goal)
        } else {
            // What is over is trimmed off, at a far greater loss than its price.
            let due = best.proof.bound + repaired <= model.tol * scale;
            due.then_some(1.0 + tuning.repair_room * model.tol)
        }?;
        if routing.peak <= goal {
            return None;
        }
        self.estimate = iterate.estimate;
        self.next_round = iterate.rounds + self.wait;
        self.wait += 1;
        Some(goal)
    }
}

pub struct Repair {
    saved: Vec<Vec<f64>>,
    penalty: Penalty,
    goal: f64,
    passes_left: f64,
}

impl Repair {
    pub fn begin(model: &Model, iterate: &mut Iterate, mut penalty: Penalty, goal: f64) -> Self {
        if std::mem::take(&mut penalty.level_is_free) {
            penalty.set_level(goal * (1.0 - model.tuning.repair_room * model.tol));
        }
        let saved = iterate.routing.amounts().map(|amounts| amounts.clone()).collect();
        Self { saved, penalty, goal, passes_left: model.tuning.repair_passes }
    }

    /// One pass. Returns its work, and whether the flow now fits or there is no more hope of that.
    pub fn advance(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        passes: &mut Passes<Hinge>,
    ) -> (f64, bool) {
        self.passes_left -= 1.0;
        self.penalty.scale(model.tuning.repair_growth);
        let pass = passes.pass(model, &mut iterate.routing, &mut self.penalty.rows);
        let peak = self.penalty.violation().peak;
        self.penalty.update_multipliers(model.tuning.repair_step);
        (pass.work(), peak <= self.goal || self.passes_left <= 0.0)
    }

    /// While no flow has fitted, a row that is still over needs a higher price than it has had time
    /// to reach, and new paths round it. Its `stiffness` rises.
    pub fn end(self, model: &Model, iterate: &mut Iterate, stiffness: &mut Vec<f64>) {
        iterate.take_flow(model);
        let (program, tuning) = (&model.program, &model.tuning);
        if iterate.best.value.is_nan() {
            stiffness.resize(program.rows.len(), 1.0);
            let rows = stiffness.iter_mut().zip(iterate.routing.utilisation(program));
            for (stiffness, _) in rows.filter(|row| row.1 > self.goal) {
                *stiffness = (*stiffness * tuning.stiffening).min(tuning.most_stiffness);
            }
        }
        iterate.routing.amounts().zip(self.saved).for_each(|(amounts, saved)| *amounts = saved);
        iterate.routing.tally(&model.program);
    }
}
