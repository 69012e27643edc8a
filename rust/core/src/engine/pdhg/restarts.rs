//! When the iteration starts again from where it has come, and with what primal weight.

use super::Pdhg;
use super::kernel::Mix;
use crate::engine::trace::StepReport;
use crate::engine::tuning::Tuning;

/// The primal weight stays within this factor of its first.
const WEIGHT_RANGE: f64 = 1e9;
/// The iterations that a restart is worth.
const RESTART_WORK: f64 = 20.0;

#[derive(Default)]
pub struct Restarts {
    /// Iterations in all, since the last restart, and at which one is due in any case.
    pub iterations: usize,
    since_restart: usize,
    pub until: usize,
    /// The fixed-point residual just after the last restart, and when it was last measured.
    residuals: (f64, f64),
    /// The same in units that no change of the weight alters, and the value that brings `until` on.
    pub error: f64,
    pub good_enough: f64,
    pub not_before: usize,
    /// If no value is good enough yet, this share of the first error is.
    pub first_decay: f64,
    pub keeps_weight: bool,
    first_weight: Option<f64>,
}

impl Restarts {
    /// One iteration, or at a restart two. Returns whether it restarted: `pdhg.point` is then new,
    /// and must be anchored before the next.
    fn iterate(&mut self, tuning: &Tuning, pdhg: &mut Pdhg) -> bool {
        let count = self.since_restart;
        let kept = (count + 1) as f32 / (count + 2) as f32;
        let measure = count.is_multiple_of(tuning.restart_interval as usize);
        let residual = pdhg.iterate(Mix { new: 2.0 * kept, old: -kept });
        self.iterations += 1;
        self.since_restart += 1;
        if !measure {
            return false;
        }
        let (first, last) = if count == 0 { (residual, residual) } else { self.residuals };
        self.residuals = (first, residual);
        self.error = residual * pdhg.weight.sqrt();
        if self.iterations == 1 {
            self.good_enough = self.good_enough.max(self.first_decay * self.error);
        }
        if self.error <= self.good_enough {
            self.until = self.until.min(self.iterations.max(self.not_before));
        }
        let restart = residual <= tuning.sufficient_decay * first
            || residual <= tuning.necessary_decay * first && residual > last
            || count as f64 >= tuning.longest_epoch * self.iterations as f64
            || self.iterations >= self.until;
        if count == 0 || !restart {
            return false;
        }
        pdhg.iterate(Mix { new: 1.0, old: 0.0 });
        let ratio = pdhg.arrive();
        if !self.keeps_weight {
            pdhg.reweigh(ratio, tuning.primal_weight_smoothing, tuning.primal_weight_change);
        }
        // Once one side has converged, the ratio is rounding, and would run the weight out of range.
        let first = *self.first_weight.get_or_insert(pdhg.weight);
        pdhg.weight = pdhg.weight.clamp(first / WEIGHT_RANGE, first * WEIGHT_RANGE);
        self.since_restart = 0;
        true
    }

    /// Iterates up to the next restart, or for one slice, with `work` for each iteration. Returns
    /// whether it restarted.
    pub fn run(
        &mut self,
        tuning: &Tuning,
        pdhg: &mut Pdhg,
        work: f64,
        report: &mut StepReport,
    ) -> bool {
        (0..=(tuning.slice_work / work) as usize).any(|_| {
            let restarted = self.iterate(tuning, pdhg);
            report.iterations += 1;
            report.work += work * if restarted { 1.0 + RESTART_WORK } else { 1.0 };
            restarted
        })
    }
}
