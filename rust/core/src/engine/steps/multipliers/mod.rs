//! The first-order step: passes of shifts improve the flow, and the method of multipliers the prices.
//!
//! Two residuals remain after a pass: of the *paths*, where flow is not on a shortest known path,
//! and of the *rows*, where a price and a load disagree. A larger penalty trades the second for the
//! first, so the penalty follows their ratio.

mod average;
mod moves;
mod passes;
mod repair;
mod shift;

use average::Average;
use passes::Passes;
use repair::{Repair, Schedule};
pub use shift::Shift;

use super::Step;
use crate::engine::cost::{Hinge, Penalty};
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::program::Level;
use crate::engine::trace::{Method, StepReport};

/// When the passes of one step end.
#[derive(Default)]
struct Limits {
    /// The residual that is good enough, in price × flow.
    target: f64,
    work: f64,
    passes: f64,
    /// The most that the weight may rise to.
    weight: f64,
}

pub struct Multipliers {
    passes: Passes<Hinge>,
    penalty: Penalty,
    /// The penalty over the usual price: at 2, an overload of a half doubles that price.
    weight: f64,
    /// The work of a step, over that of a search.
    effort: f64,
    schedule: Schedule,
    steps: i32,
    // The step in progress.
    limits: Limits,
    /// Σ price × |change of the multiplier| over its passes, in units of load.
    travel: f64,
    report: StepReport,
    average: Option<Average>,
    repair: Option<Repair>,
}

impl Multipliers {
    pub fn new(model: &Model, iterate: &Iterate, seed: u64) -> Self {
        Self {
            passes: Passes::new(model, &iterate.routing, seed),
            penalty: Penalty::default(),
            weight: model.tuning.first_weight,
            effort: 1.0,
            schedule: Schedule::new(iterate),
            steps: 0,
            limits: Limits::default(),
            travel: 0.0,
            report: StepReport::default(),
            average: None,
            repair: None,
        }
    }

    /// Prices the tallied flow from the iterate's multipliers.
    fn penalty(&self, model: &Model, iterate: &Iterate) -> Penalty {
        let (program, tuning, multiplier) = (&model.program, &model.tuning, &iterate.multiplier);
        let (capacity, edges) = (&program.rows.capacity, program.rows.edges());
        let (scale, level) =
            (iterate.scale(model), iterate.routing.level(program) - iterate.margin(model));
        // The usual price is what a unit on an edge is worth on average.
        let carried: f64 = iterate.routing.load[..edges].iter().sum();
        let demand: f64 = program.demand.iter().sum();
        let reward = program.rewards().sum::<f64>() / demand / tuning.usual_hops;
        let (mut usual, mut volume) = (first_positive([scale / carried, reward]), scale);
        if program.level == Level::Free {
            // It is also at least the typical price of a full edge, since prices gather on those.
            let priced = multiplier[..edges].iter().zip(capacity).filter(|row| *row.0 > 0.0);
            (usual, volume) = (
                usual.max(tuning.typical_price * priced.map(|(y, u)| y * (y * u)).sum::<f64>()),
                1.0,
            );
        }
        let load = &iterate.routing.load;
        let overload_price = |row: usize| {
            let usual = if row < edges { usual } else { volume / capacity[row] };
            let overload = load[row] / (level * capacity[row]);
            let damping = if overload > 1.0 { overload.powf(tuning.overload_damping) } else { 1.0 };
            self.weight / (level * damping) * (usual + tuning.own_price * multiplier[row])
        };
        Penalty::new(capacity, load, multiplier, overload_price, (program.level, level))
    }

    /// One pass and one update of the multipliers. Returns true once the passes are over.
    fn pass(&mut self, model: &Model, iterate: &mut Iterate) -> bool {
        let (tuning, limits, penalty) = (&model.tuning, &self.limits, &mut self.penalty);
        let pass = self.passes.pass(model, &mut iterate.routing, &mut penalty.rows);
        penalty.settle_level();
        let violation = penalty.violation();
        let overload = if penalty.level_is_free { violation.peak - penalty.level } else { 0.0 };
        let (paths, rows) = (pass.residual, violation.priced + tuning.worst_overload * overload);
        (iterate.residuals.paths, iterate.residuals.rows) = (paths, rows);
        self.report.iterations += 1;
        self.report.work += pass.work();
        self.report.ran_out = self.report.work >= limits.work;
        let (count, no_shifts) = (self.report.iterations as f64, pass.reads <= penalty.rows.len());
        let over = count >= tuning.least_passes
            && (paths + rows <= limits.target
                || self.report.ran_out
                || no_shifts
                || count >= limits.passes);

        let averaged = self.average.is_some();
        if let Some(average) = self.average.as_mut().filter(|_| self.report.iterations % 2 == 0) {
            average.add(penalty, iterate.routing.amounts());
        }
        if let Some(average) = self.average.take_if(|_| over && self.report.ran_out) {
            average.restart(penalty, iterate.routing.amounts());
        }
        if over {
            iterate.price = penalty.price();
        }
        let step = if averaged { tuning.averaged_step } else { 1.0 };
        penalty.update_multipliers(step);
        self.travel += step * violation.priced;
        let ratio = rows / (tuning.best_ratio * paths);
        if over && ratio >= 0.0 {
            // Multipliers that only drift are far from their goal, and should get there faster.
            let drift = (penalty.drift(&iterate.multiplier) / self.travel).min(1.0);
            let haste = if count >= tuning.drift_passes {
                1.0 + tuning.drift_gain * drift * drift
            } else {
                1.0
            };
            let change =
                (ratio * haste).sqrt().clamp(1.0 / tuning.weight_change, tuning.weight_change);
            self.weight = (self.weight * change).clamp(tuning.least_weight, tuning.most_weight);
        } else if !averaged
            && ratio > tuning.ratio_band
            && rows > limits.target
            && self.weight < limits.weight
        {
            self.weight *= tuning.pass_rise;
            penalty.scale(tuning.pass_rise);
        }
        penalty.settle_level();
        over
    }

    /// Begins a repair of the flow that the step of `report` left, if one is due. The step then
    /// goes on until that is done.
    pub fn begin_repair(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        report: StepReport,
    ) -> bool {
        let Some(goal) = self.schedule.goal(model, iterate) else { return false };
        if report.method != Method::Paths {
            self.penalty = self.penalty(model, iterate);
            self.passes.load(model, &iterate.routing);
        }
        self.repair = Some(Repair::begin(model, iterate, std::mem::take(&mut self.penalty), goal));
        self.report = report;
        true
    }
}

impl Step for Multipliers {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let (tuning, residuals, scale) = (&model.tuning, iterate.residuals, iterate.scale(model));
        self.steps += 1;
        self.travel = 0.0;
        // While new paths could gain much, prices must not settle on the few rows that the known
        // paths overload: the next search would only step round those.
        let faded = tuning.early_fading.powi((self.steps - tuning.early_steps as i32).max(0));
        let missing = (residuals.pricing / scale).min(1.0) * faded;
        self.weight = self.weight.min(tuning.early_weight / missing);
        let hard = self.report.ran_out
            && residuals.paths + residuals.rows > tuning.hard * residuals.pricing;
        let change = if hard { tuning.effort_rise } else { tuning.effort_fall };
        self.effort = (self.effort * change).clamp(1.0, tuning.most_effort);
        self.limits = Limits {
            target: (tuning.pricing_share * residuals.pricing)
                .max(tuning.tol_share * model.tol * scale),
            work: self.effort * iterate.search_work * tuning.step_searches,
            passes: tuning.early_passes / missing,
            weight: (self.weight * tuning.step_rise).min(tuning.most_weight),
        };
        self.penalty = self.penalty(model, iterate);
        self.passes.load(model, &iterate.routing);
        let amounts = iterate.routing.amounts();
        self.average = (self.effort > 1.0).then(|| Average::new(&self.penalty, amounts));
        self.report =
            StepReport { method: Method::Paths, weight: self.weight, ..StepReport::default() };
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        if let Some(repair) = &mut self.repair {
            let (work, done) = repair.advance(model, iterate, &mut self.passes);
            self.report.work += work;
            self.report.repairs += 1;
            self.repair.take_if(|_| done)?.end(model, iterate);
            return Some(self.report);
        }
        if !self.pass(model, iterate) {
            return None;
        }
        iterate.multiplier = self.penalty.multiplier();
        iterate.take_flow(model);
        Some(self.report)
    }
}
