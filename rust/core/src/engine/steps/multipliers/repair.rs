//! From a flow that nearly fits to one that does.
//!
//! Passes go on under an ever larger penalty, which soon outweighs the costs. That spoils the
//! multipliers, so a repair only offers its flow to the best, and then puts the old one back.
//!
//! The last sliver of an overload may need a dear path that no round has found, since the
//! multipliers rise too slowly. A repair that is stuck asks for a search under its own prices.

use super::full_cut::FullCuts;
use super::passes::Passes;
use super::working_set::WorkingSet;
use crate::engine::cost::{Hinge, Penalty};
use crate::engine::iterate::{Iterate, Model};
use crate::engine::objective::FITS;
use crate::engine::program::Level;
use crate::engine::trace::{Method, Record};

/// Whether shifts can mend the flow that a step of this `method` has left.
pub fn may_repair(model: &Model, iterate: &Iterate, method: Method, trace: &[Record]) -> bool {
    match method {
        // Its paths are very many, so its own polish is quicker, unless that has met a full cut.
        Method::Arcs => {
            let failed =
                iterate.best.value.is_nan() && trace.iter().any(|of| of.step.method == method);
            let slight = 1.0 + model.tuning.slight_overload * iterate.margin(model);
            (failed || iterate.routing.hair > 0.0) && iterate.routing.peak < slight
        }
        Method::Barrier | Method::Exact => false,
        _ => true,
    }
}

/// When to repair.
pub struct Schedule {
    /// The estimated gap at the last repair. Before the first, the highest that it has been.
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
        if self.wait == 0 {
            self.estimate = self.estimate.max(iterate.estimate);
        }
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
            // The leeway must cover both what is trimmed and what the floor lacks.
            due.then_some(0.5 * (1.0 + FITS + program.leeway))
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

/// A search for ways round the overloads.
pub struct Relief {
    pub price: Vec<f64>,
    pub least_gain: f64,
}

/// How a repair is getting on.
struct Progress {
    /// The passes so far, and the most.
    passes: f64,
    most_passes: f64,
    /// The worst and the mean overload at the last look, and the work since the last search.
    over: f64,
    mean: f64,
    work: f64,
}

impl Progress {
    /// Allows more passes where those are what it lacks. Returns whether it lacks paths.
    fn look(&mut self, model: &Model, iterate: &Iterate, over: f64, mean: f64) -> bool {
        let tuning = &model.tuning;
        let is_stuck = over > tuning.relief_decay * std::mem::replace(&mut self.over, over);
        let is_last = model.program.must_fit && iterate.estimate < tuning.last_repair * model.tol;
        if is_last && mean < tuning.repair_gain * std::mem::replace(&mut self.mean, mean) {
            let next = (self.passes + tuning.relief_passes).min(tuning.most_repair_passes);
            self.most_passes = self.most_passes.max(next);
        }
        is_stuck && (is_last || self.work >= tuning.relief_searches * iterate.search_work)
    }
}

pub struct Repair {
    /// Per block: the commodity and the amount of each path that was known at the start.
    saved: Vec<Vec<(u32, f64)>>,
    pub penalty: Penalty,
    goal: f64,
    progress: Progress,
    full_cuts: FullCuts,
    pub relief: Option<Relief>,
}

impl Repair {
    pub fn begin(model: &Model, iterate: &Iterate, mut penalty: Penalty, goal: f64) -> Self {
        if std::mem::take(&mut penalty.level_is_free) {
            penalty.set_level(goal * (1.0 - model.tuning.repair_room * model.tol));
        }
        let paths = iterate.routing.blocks.iter().map(|block| block.known.paths.iter());
        let saved = paths.map(|paths| paths.map(|path| (path.0, path.2)).collect()).collect();
        let (over, most_passes) = (iterate.routing.peak - goal, model.tuning.repair_passes);
        let progress = Progress { passes: 0.0, most_passes, over, mean: f64::INFINITY, work: 0.0 };
        Self { saved, penalty, goal, progress, full_cuts: FullCuts::in_repair(), relief: None }
    }

    /// One pass. Returns its work, and whether the flow now fits or there is no more hope of that.
    pub fn advance(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        passes: &mut Passes<Hinge>,
    ) -> (f64, bool) {
        let tuning = &model.tuning;
        self.penalty.scale(tuning.repair_growth);
        let pass = passes.pass(model, &mut iterate.routing, &mut self.penalty.rows, |_| ());
        let over = self.penalty.peak(iterate.routing.hair) - self.goal;
        self.progress.passes += 1.0;
        self.progress.work += pass.work();
        if self.progress.passes % tuning.relief_passes == 0.0 {
            self.look(model, iterate, &passes.set, over);
        }
        self.penalty.update_multipliers(tuning.repair_step);
        (pass.work(), over <= 0.0 || self.progress.passes >= self.progress.most_passes)
    }

    /// Looks for what keeps the worst row so far `over`: a full cut, a lack of paths, or of passes.
    fn look(&mut self, model: &Model, iterate: &mut Iterate, set: &WorkingSet, over: f64) {
        let mean = self.penalty.mean_overload();
        self.full_cuts.look(model, iterate, &mut self.penalty, set, mean);
        if self.progress.look(model, iterate, over, mean) {
            (self.relief, self.progress.work) = (Some(self.relief(model, iterate, set)), 0.0);
        }
    }

    /// The factor by which it has raised the penalty.
    pub fn growth(&self, model: &Model) -> f64 {
        model.tuning.repair_growth.powf(self.progress.passes)
    }

    fn relief(&self, model: &Model, iterate: &Iterate, set: &WorkingSet) -> Relief {
        let (rows, price) = (&model.program.rows, set.scatter(&self.penalty.price()));
        let rise = |row| Some((price[row] - iterate.price[row]) * rows.typical_use(row)?);
        let most = (0..rows.len()).filter_map(rise).fold(0.0, f64::max);
        Relief { price, least_gain: model.tuning.relief_gain * most }
    }

    /// While no flow has fitted, a row that is still over needs a higher price than it has had time
    /// to reach, and new paths round it. Its `stiffness` rises.
    pub fn end(self, model: &Model, iterate: &mut Iterate, stiffness: &mut Vec<f64>) {
        iterate.take_flow(model);
        let (program, tuning) = (&model.program, &model.tuning);
        if iterate.best.value.is_nan() {
            stiffness.resize(program.rows.len(), 1.0);
            let rows = stiffness.iter_mut().zip(iterate.routing.strain(program));
            for (stiffness, _) in rows.filter(|row| row.1 > self.goal) {
                *stiffness = (*stiffness * tuning.stiffening).min(tuning.most_stiffness);
            }
        }
        for (block, saved) in iterate.routing.blocks.iter_mut().zip(self.saved) {
            // A commodity's new paths follow its old ones.
            let (paths, mut saved) = (&mut block.known.paths, saved.into_iter().peekable());
            for (amount, &k) in paths.amount.iter_mut().zip(&paths.commodity) {
                *amount = saved.next_if(|old| old.0 == k).map_or(0.0, |old| old.1);
            }
        }
        iterate.routing.tally(&model.program);
    }
}
