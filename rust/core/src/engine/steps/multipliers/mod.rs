//! The step on paths: passes of shifts improve the flow, and the method of multipliers the prices.

mod average;
mod band;
mod control;
mod extremes;
mod full_cut;
mod moves;
mod pairing;
mod passes;
mod relink;
mod repair;
mod shift;
mod sleep;
mod working_set;

use average::Average;
pub use band::chance as band_chance;
pub use control::Control;
use full_cut::FullCuts;
pub use passes::Passes;
pub use repair::{Relief, may_repair};
use repair::{Repair, Schedule};
pub use shift::Shift;
pub use working_set::WorkingSet;

use super::Step;
use crate::engine::cost::{Hinge, Penalty};
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::program::Level;
use crate::engine::trace::{Method, StepReport};

/// The share of [`Routing::work`](crate::engine::routing::Routing::work) that it takes to tally the
/// flow and set the rows up.
const TALLY_WORK: f64 = 0.3;

pub struct Multipliers {
    control: Control,
    schedule: Schedule,
    passes: Passes<Hinge>,
    /// Per row, once a repair has failed: a factor on its penalty.
    stiffness: Vec<f64>,
    // The step in progress.
    penalty: Penalty,
    average: Option<Average>,
    repair: Option<Repair>,
    full_cuts: FullCuts,
    report: StepReport,
}

impl Multipliers {
    pub fn new(model: &Model, iterate: &Iterate, seed: u64) -> Self {
        Self {
            control: Control::new(model),
            schedule: Schedule::new(iterate),
            passes: Passes::new(&iterate.routing, seed),
            stiffness: Vec::new(),
            penalty: Penalty::default(),
            average: None,
            repair: None,
            full_cuts: FullCuts::in_step(),
            report: StepReport::default(),
        }
    }

    /// Frees the memory. No step may follow.
    pub fn release(&mut self) {
        (self.passes, self.penalty) = Default::default();
    }

    /// Prices the tallied flow on these rows, from the iterate's multipliers.
    fn set_up(&mut self, model: &Model, iterate: &Iterate, set: WorkingSet) {
        self.passes.work_on(set);
        let level = iterate.routing.level(&model.program) - iterate.margin(model);
        let mut penalty = Penalty::new(model.program.level, level);
        self.add_rows(model, iterate, self.control.weight, &mut penalty);
        penalty.settle_level();
        self.penalty = penalty;
    }

    /// Gives `penalty` the rows of the working set that it lacks.
    fn add_rows(&self, model: &Model, iterate: &Iterate, weight: f64, penalty: &mut Penalty) {
        let (program, tuning, multiplier) = (&model.program, &model.tuning, &iterate.multiplier);
        let (capacity, edges) = (&program.rows.capacity, program.rows.edges());
        let (scale, level) = (iterate.scale(model), penalty.level);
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
        for row in self.passes.set.rows()[penalty.rows.len()..].iter().map(|&row| row as usize) {
            let usual =
                program.rows.typical_use(row).map_or(volume / capacity[row], |used| usual / used);
            let overload = load[row] / (level * capacity[row]);
            let damping = if overload > 1.0 { overload.powf(tuning.overload_damping) } else { 1.0 };
            let weight = weight * self.stiffness.get(row).unwrap_or(&1.0);
            let price = weight / (level * damping) * (usual + tuning.own_price * multiplier[row]);
            penalty.push(capacity[row], load[row], multiplier[row], price);
            if iterate.routing.bare[row] {
                penalty.make_bare(penalty.rows.len() - 1);
            }
        }
    }

    /// Sets up these rows, and relinks. Returns the work.
    fn relink(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        set: WorkingSet,
        chance: f64,
    ) -> f64 {
        self.set_up(model, iterate, set);
        let work = self.passes.relink(model, &mut iterate.routing, &mut self.penalty.rows, chance);
        self.penalty.settle_level();
        work
    }

    /// `work` has been done already.
    fn begin_passes(&mut self, model: &Model, iterate: &mut Iterate, work: f64) {
        self.passes.load(model, &iterate.routing);
        self.full_cuts = FullCuts::in_step();
        self.average =
            self.control.averages.then(|| Average::new(&self.penalty, &mut iterate.routing));
        self.report = StepReport {
            method: Method::Paths,
            weight: self.control.weight,
            work,
            ..StepReport::default()
        };
    }

    /// Begins a step beside flow that is in the tally, but on no known path. Its caller moves that
    /// flow on the [`rows`](Self::rows), which are all there are, and takes each [`pass`](Self::pass).
    pub fn begin_beside(&mut self, model: &Model, iterate: &mut Iterate) {
        self.control.begin(model, iterate, &self.report);
        self.control.mix(&model.tuning);
        let work = self.relink(model, iterate, WorkingSet::all(model.program.rows.len()), 0.0);
        self.begin_passes(model, iterate, work);
    }

    pub fn rows(&mut self) -> &mut [Hinge] {
        &mut self.penalty.rows
    }

    pub fn price(&self) -> Vec<f64> {
        self.passes.set.scatter(&self.penalty.price())
    }

    /// Roughly, for a step that has just begun.
    pub fn pass_work(&self) -> f64 {
        self.passes.last_work()
    }

    /// The share of the mean that the next pass takes, if it counts.
    pub fn next_share(&mut self, model: &Model) -> Option<f64> {
        let counts = self.average.as_mut().filter(|_| self.report.iterations % 2 == 1);
        counts.map(|average| average.next_share(model.tuning.average_power))
    }

    /// One pass and one update of the multipliers. It reports once the passes are over, which `last`
    /// may decide. The flow is not tallied.
    pub fn pass(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        share: Option<f64>,
        last: Option<bool>,
    ) -> Option<StepReport> {
        let Self { control, penalty, report, .. } = self;
        let tuning = &model.tuning;
        let pass = self.passes.pass(model, &mut iterate.routing, &mut penalty.rows, |block| {
            share.into_iter().for_each(|share| Average::add_flow(block, share));
        });
        penalty.settle_level();
        let violation = penalty.violation();
        let overload = if penalty.level_is_free { violation.peak - penalty.level } else { 0.0 };
        iterate.residuals.paths = pass.residual;
        iterate.residuals.rows = violation.priced + tuning.worst_overload * overload;
        control.note(tuning, iterate.residuals);
        report.iterations += 1;
        report.work += pass.work() + penalty.work();
        report.ran_out = control.has_run_out(report);
        let no_shifts =
            pass.reads <= penalty.rows.len() && report.iterations as f64 >= tuning.least_passes;
        let over = last.unwrap_or(no_shifts || control.is_over(tuning, report, iterate.residuals));

        let averaged = self.average.is_some();
        if let Some((average, share)) = self.average.as_mut().zip(share) {
            average.add_rows(penalty, share);
        }
        // The mean has smaller residuals than the last pass, by about this factor.
        let mut calm = 1.0;
        let long = report.ran_out || report.iterations as f64 >= tuning.averaged_passes;
        if let Some(average) = self.average.take_if(|_| over && long) {
            average.restart(penalty, &mut iterate.routing);
            calm = (penalty.violation().priced / violation.priced).min(1.0);
        }
        if over {
            iterate.price = self.passes.set.scatter(&penalty.price());
        }
        penalty.update_multipliers(match (averaged, self.passes.threads > 1) {
            (false, false) => tuning.multiplier_step,
            (true, true) => tuning.shared_averaged_step,
            _ => tuning.damped_step,
        });
        if over {
            control.end(tuning, iterate.residuals);
            iterate.residuals.rows *= calm;
            iterate.residuals.paths *= calm;
        } else if !averaged && let Some(factor) = control.rise(tuning, iterate.residuals) {
            penalty.scale(factor);
        }
        penalty.settle_level();
        over.then(|| {
            iterate.multiplier = self.passes.set.scatter(&penalty.multiplier());
            *report
        })
    }

    /// Learns from the search that has followed a step.
    ///
    /// If new paths could gain about the whole objective, the prices have risen only for want of those.
    /// Higher ones would find no better paths, and could feed on themselves without end.
    ///
    /// A pass measures only the moves that are awake, and each between two paths alone. If the search
    /// finds far more `unshifted`, the step's residual was wrong, and its weight too high.
    pub fn correct(&mut self, model: &Model, iterate: &mut Iterate, unshifted: f64) {
        let (tuning, control) = (&model.tuning, &mut self.control);
        let most = tuning.most_pricing * iterate.scale(model);
        let Iterate { price, multiplier, residuals, .. } = iterate;
        if model.program.must_fit && residuals.pricing > most {
            price.iter_mut().chain(multiplier).for_each(|price| *price *= most / residuals.pricing);
        }
        let seen = tuning.unshifted_share * unshifted;
        if seen > residuals.pricing + residuals.paths + residuals.rows {
            residuals.paths = seen;
            let lower = self.report.weight / tuning.weight_change;
            control.weight = control.weight.min(lower).max(tuning.least_weight);
        }
    }

    /// Goes on with the weight that a mixed step has come to.
    pub fn adopt_weight(&mut self, weight: f64) {
        self.control.weight = weight;
    }

    /// Begins a repair of the flow that the step of `report` left, if one is due. The step then
    /// goes on until that is done.
    pub fn begin_repair(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        report: StepReport,
    ) -> bool {
        if report.method == Method::Paths && self.control.lacks_paths {
            return false;
        }
        let Some(goal) = self.schedule.goal(model, iterate) else { return false };
        if report.method != Method::Paths {
            self.set_up(model, iterate, WorkingSet::of(model, iterate));
            self.passes.load(model, &iterate.routing);
        }
        self.repair = Some(Repair::begin(model, iterate, std::mem::take(&mut self.penalty), goal));
        self.report = report;
        true
    }

    /// The search that a repair in progress asks for. [`Self::resume_repair`] must follow it.
    pub fn wanted_relief(&mut self) -> Option<Relief> {
        self.repair.as_mut()?.relief.take()
    }

    pub fn resume_repair(&mut self, model: &Model, iterate: &Iterate) {
        let Some(mut repair) = self.repair.take() else { return };
        self.passes.work_on(self.passes.set.widened(model, iterate));
        let weight = self.control.weight * repair.growth(model);
        self.add_rows(model, iterate, weight, &mut repair.penalty);
        self.passes.load(model, &iterate.routing);
        self.report.work += iterate.search_work;
        self.repair = Some(repair);
    }
}

impl Step for Multipliers {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        self.control.begin(model, iterate, &self.report);
        let (chance, rows) = (band::chance(model, iterate), model.program.rows.len());
        // Bands lead onto edges that no known path crosses.
        let set = if chance > 0.0 { WorkingSet::all(rows) } else { WorkingSet::of(model, iterate) };
        let mut work = self.relink(model, iterate, set, chance);
        if chance > 0.0 {
            iterate.routing.tally(&model.program);
            self.set_up(model, iterate, WorkingSet::of(model, iterate));
            work += TALLY_WORK * iterate.routing.work();
        }
        self.begin_passes(model, iterate, work);
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        if let Some(repair) = &mut self.repair {
            let (work, done) = repair.advance(model, iterate, &mut self.passes);
            self.report.work += work;
            self.report.repairs += 1;
            self.repair.take_if(|_| done)?.end(model, iterate, &mut self.stiffness);
            return Some(self.report);
        }
        let share = self.next_share(model);
        let Some(report) = self.pass(model, iterate, share, None) else {
            let Self { full_cuts, penalty, passes, report, .. } = self;
            let is_due = report.iterations as f64 % model.tuning.relief_passes == 0.0;
            let mean = is_due.then(|| penalty.mean_overload());
            if mean.is_some_and(|mean| full_cuts.look(model, iterate, penalty, &passes.set, mean)) {
                self.average = None;
            }
            return None;
        };
        iterate.take_flow(model);
        Some(report)
    }
}
