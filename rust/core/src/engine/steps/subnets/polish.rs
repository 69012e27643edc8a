//! From a flow that nearly fits to one that does, as in the [step on arcs](crate::engine::steps::arcs).
//!
//! Under a far larger primal weight the costs hardly count. A row that stays over soon has a very high
//! price, and a sweep under that finds the ways round it. The subnets are then put back as they were.

use super::splitting::Splitting;
use super::subnet::Arc;
use crate::engine::iterate::Model;
use crate::engine::tuning::Tuning;

pub struct Polish {
    saved: Vec<Vec<Arc>>,
    weight: f64,
    multiple: f64,
    /// The share of each capacity that it leaves free.
    pub margin: f64,
    /// The worst error that it aims for.
    aim: f64,
    /// The iterations that it has left, and the worst error after its last epoch.
    left: f64,
    worst: f64,
}

pub enum Verdict {
    Gains,
    LacksArcs,
    Over,
}

impl Polish {
    /// The splitting has taken so many `iterations`. A flow that need not fit may lose the share `loss`.
    pub fn begin(
        Model { program, tuning, .. }: &Model,
        splitting: &mut Splitting,
        (margin, loss): (f64, f64),
        iterations: f64,
    ) -> Self {
        let saved = splitting.subnets.iter().map(|subnet| subnet.arcs.clone()).collect();
        let (weight, left) = (splitting.weight, tuning.subnet_polish_share * iterations);
        splitting.weight *= tuning.polish_weight;
        Self {
            saved,
            weight,
            multiple: splitting.multiple,
            margin,
            aim: tuning.polished_error * if program.must_fit { margin } else { loss }
                + tuning.trimmed_error * program.leeway,
            left,
            worst: f64::INFINITY,
        }
    }

    /// After an epoch that has left this `worst` error.
    pub fn judge(&mut self, tuning: &Tuning, worst: f64) -> Verdict {
        let before = std::mem::replace(&mut self.worst, worst);
        self.left -= tuning.polish_epoch;
        if worst <= self.aim || self.left <= 0.0 {
            Verdict::Over
        } else if worst > tuning.polish_stall * before {
            self.worst = f64::INFINITY;
            Verdict::LacksArcs
        } else {
            Verdict::Gains
        }
    }

    /// For a flow that is still over. Returns whether it may go on.
    pub fn tighten(&mut self, tuning: &Tuning) -> bool {
        self.aim = tuning.polished_error * self.worst.min(self.aim);
        self.left > 0.0
    }

    /// The subnets must then be renewed.
    pub fn end(self, splitting: &mut Splitting) {
        splitting.subnets.iter_mut().zip(self.saved).for_each(|(of, arcs)| of.arcs = arcs);
        (splitting.weight, splitting.multiple) = (self.weight, self.multiple);
    }
}
