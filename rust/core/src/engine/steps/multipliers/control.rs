//! How large the penalty is, and how long a step goes on.
//!
//! Two residuals remain after a pass: of the *paths*, where flow is not on a shortest known path,
//! and of the *rows*, where a price and a load disagree. A larger penalty trades the second for the
//! first, so its *weight* follows their ratio. The third residual, of the pricing, says how much it
//! is worth to go on before the next search.

use crate::engine::iterate::{Iterate, Model, Residuals};
use crate::engine::objective::Prices;
use crate::engine::program::Level;
use crate::engine::trace::StepReport;
use crate::engine::tuning::Tuning;

#[derive(Default)]
pub struct Control {
    /// The penalty over the usual price.
    pub weight: f64,
    /// How many times the usual work a step may take.
    effort: f64,
    /// Whether the passes of the step in progress are averaged.
    pub averages: bool,
    /// The ratio of the rows' residual to the paths' that the weight aims for.
    balance: f64,
    /// The weight never rises over this.
    ceiling: f64,
    steps: i32,
    /// A factor on the earliness.
    caution: f64,
    /// Whether prices are slopes, which each pass leaves exact.
    smooth: bool,
    /// The share of the tolerance that the residuals need not fall below.
    floor: f64,
    /// Whether searches are still finding paths, and whether the last pass showed the need for more.
    expects_paths: bool,
    pub lacks_paths: bool,
    /// The least residual of the rows in the step in progress.
    least_rows: f64,
    // The step in progress: the size of the objective, the residual that is good enough, the most
    // work, and the most that the weight may rise to.
    scale: f64,
    target: f64,
    work: f64,
    most_weight: f64,
}

impl Control {
    pub fn new(Model { program, tuning, objective, .. }: &Model) -> Self {
        let has_costs = program.cost_weight > 0.0;
        Self {
            weight: if has_costs { tuning.first_weight_with_costs } else { tuning.first_weight },
            effort: 1.0,
            balance: if program.has_bypasses() && !program.charges_bypasses {
                tuning.balance_with_bypasses
            } else {
                tuning.balance
            },
            ceiling: tuning.most_weight,
            smooth: objective.prices() == Prices::Slopes,
            caution: if program.level == Level::Free { tuning.free_earliness } else { 1.0 },
            floor: tuning.tol_share,
            ..Self::default()
        }
    }

    /// For the mixed step, once it has begun.
    pub fn mix(&mut self, tuning: &Tuning) {
        (self.balance, self.ceiling) = (tuning.mixed_balance, tuning.most_mixed_penalty);
        self.averages = true;
    }

    /// `last` is the report of the step before.
    pub fn begin(&mut self, model: &Model, iterate: &Iterate, last: &StepReport) {
        let (tuning, Residuals { pricing, paths, rows }) = (&model.tuning, iterate.residuals);
        self.steps += 1;
        self.scale = iterate.scale(model);
        let hard = last.ran_out && paths + rows > tuning.hard * pricing;
        let change = if hard { tuning.effort_rise } else { tuning.effort_fall };
        self.effort = (self.effort * change).clamp(1.0, tuning.most_effort);
        self.weight =
            self.weight.min(tuning.early_weight / self.earliness(tuning, iterate.residuals));
        self.averages =
            self.effort > 1.0 || last.ran_out && last.iterations as f64 >= tuning.averaged_passes;
        self.expects_paths = model.program.level == Level::One
            && (iterate.added > 0 || iterate.rounds == 1)
            && f64::from(self.steps) < tuning.early_steps;
        (self.least_rows, self.lacks_paths) = (f64::INFINITY, false);
        let floor = self.floor * model.tol * self.scale;
        if self.steps > 1 && paths + rows <= floor && tuning.pricing_share * pricing < floor {
            self.floor *= tuning.tol_share_fall;
        }
        let share = match self.smooth {
            true => tuning.smooth_pricing_share,
            false => tuning.pricing_share * self.slack(tuning),
        };
        self.target = (share * pricing).max(self.floor * model.tol * self.scale);
        let left = (iterate.best.gap() / model.tol).log(tuning.near_tol).max(tuning.last_effort);
        self.work =
            (self.effort * left.min(1.0)).max(1.0) * iterate.search_work * tuning.step_searches;
        self.most_weight = (self.weight * tuning.step_rise).min(self.ceiling);
    }

    fn slack(&self, tuning: &Tuning) -> f64 {
        if self.averages { tuning.long_step_slack } else { 1.0 }
    }

    /// From 0 to 1: how far the known paths are from those that are needed. While they are, prices
    /// must not settle on the few rows that they overload, or the next search only steps round those.
    fn earliness(&self, tuning: &Tuning, residuals: Residuals) -> f64 {
        let faded = tuning.early_fading.powi((self.steps - tuning.early_steps as i32).max(0));
        (residuals.pricing / self.scale).min(1.0) * faded * self.caution
    }

    /// Follows a pass. Where no known path leads round an overload, its price would rise in every
    /// pass, and the next search would send flow far out of its way.
    pub fn note(&mut self, tuning: &Tuning, Residuals { paths, rows, .. }: Residuals) {
        self.least_rows = self.least_rows.min(rows);
        self.lacks_paths =
            self.expects_paths && paths < tuning.lacking_paths * rows && rows > self.least_rows;
    }

    pub fn has_run_out(&self, report: &StepReport) -> bool {
        report.work >= self.work
    }

    pub fn is_over(&self, tuning: &Tuning, report: &StepReport, residuals: Residuals) -> bool {
        let passes = report.iterations as f64;
        let cheap = passes < tuning.cheap_passes && report.work < tuning.cheap_share * self.work;
        let runaway = self.lacks_paths && residuals.rows > tuning.lacking_growth * self.least_rows;
        passes >= tuning.least_passes
            && (report.ran_out
                || runaway
                || residuals.paths + residuals.rows <= self.target && !cheap
                || passes * self.earliness(tuning, residuals) >= tuning.early_passes)
    }

    /// Raises the weight within a step if the rows lag far behind. Returns the factor.
    pub fn rise(&mut self, tuning: &Tuning, residuals: Residuals) -> Option<f64> {
        let lagging =
            residuals.rows > (self.balance * tuning.ratio_band * residuals.paths).max(self.target);
        let most = self.most_weight.min(tuning.early_weight / self.earliness(tuning, residuals));
        (lagging && !self.lacks_paths && self.weight < most).then(|| {
            self.weight *= tuning.pass_rise;
            tuning.pass_rise
        })
    }

    /// Sets the next step's weight.
    pub fn end(&mut self, tuning: &Tuning, residuals: Residuals) {
        let ratio = residuals.rows / residuals.paths / self.balance / self.slack(tuning);
        if ratio >= 0.0 && !self.lacks_paths {
            let change = ratio.sqrt().clamp(1.0 / tuning.weight_change, tuning.weight_change);
            self.weight = (self.weight * change).clamp(tuning.least_weight, self.ceiling);
        }
    }
}
