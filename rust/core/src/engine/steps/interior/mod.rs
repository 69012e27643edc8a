//! The second-order step: an interior-point method solves the program over the known paths.
//!
//! Its cost grows fast with the rows, so it takes only those that are nearly full, and gains the
//! others if its answer overloads them. How well it converges depends on neither the units nor how
//! full the network is.

mod curved;
mod lp;
mod newton;
mod normal;
mod point;
mod response;

use std::ops::Range;

pub use curved::CurvedInterior;
use lp::Lp;
pub use lp::Vectors;
use newton::Newton;
pub use normal::Normal;
use point::Point;
use rayon::prelude::*;

use super::Step;
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::known::Known;
use crate::engine::objective::FITS;
use crate::engine::program::{Level, Program};
use crate::engine::routing::Routing;
use crate::engine::trace::{Method, StepReport};
use crate::stepper::Sense;

/// About the nanoseconds that an iteration takes for each column, each entry of a column, each
/// product in the assembly, each entry of the matrix or its factor, and each multiplication.
const COLUMN_WORK: f64 = 100.0;
const ENTRY_WORK: f64 = 15.0;
const PRODUCT_WORK: f64 = 0.5;
const MATRIX_WORK: f64 = 6.0;
const FLOP_WORK: f64 = 0.12;
/// The accuracy at which rounding takes over.
const EXACT: f64 = 1e-13;
/// A warm start has failed if it ends with this many times the error that was asked for.
const FAILURE: f64 = 10.0;
/// An overload this small is rounding.
const NO_OVERLOAD: f64 = 1e-11;
/// Where a step is cheap, it solves to this share of the gap, and to this gap at least.
const CHEAP_SHARE: f64 = 0.01;
const CHEAP_ACCURACY: f64 = 1e-4;
/// A flow within this share of the best replaces it, if it has fewer paths.
const TIE: f64 = 1e-12;
/// The cost of an overload, over the objective, grows by this whenever it proves too low.
const OVERLOAD_COST_RISE: f64 = 30.0;
const MOST_OVERLOAD_COST: f64 = 1e14;
/// Prices that have run away say nothing, so they raise it only this far.
const MOST_GUESSED_COST: f64 = 1e4;

pub struct InteriorPoint {
    /// Per row: whether it is in the program.
    chosen: Vec<bool>,
    /// The cost of an overload of one whole capacity, over the objective.
    overload_cost: f64,
    /// The round of the last step, and whether its answer had an overload that it must not have.
    last_round: u64,
    overloaded: bool,
    /// Whether a warm start has failed, as it can where capacities span many orders of magnitude.
    starts_cold: bool,
    /// The last analysis: the work of a factorisation, over that of a dense one.
    sparsity: f64,
    /// The iterations that a step is forecast to take.
    iterations: f64,
    /// The number of rows from which on a factorisation is known to take too long.
    too_many: usize,
    solve: Option<Solve>,
}

struct Solve {
    newton: Newton,
    accuracy: f64,
    is_warm: bool,
    /// The ratio of load to capacity that the program calls 1.
    unit: f64,
    iteration_work: f64,
    /// The work of a warm start that failed before it.
    wasted: f64,
}

impl Solve {
    fn work(&self) -> f64 {
        self.wasted + self.newton.iterations as f64 * self.iteration_work
    }
}

fn dense_work(rows: usize) -> f64 {
    MATRIX_WORK * (rows as f64).powi(2) + FLOP_WORK * (rows as f64).powi(3) / 6.0
}

/// The work of an iteration besides the factorisation, with `share` of the paths' edges as rows.
fn column_work(routing: &Routing, rows: usize, share: f64) -> f64 {
    let of_block = |known: &Known| {
        let of_commodity = |paths: Range<usize>| {
            let entries =
                share * (known.paths.start[paths.end] - known.paths.start[paths.start]) as f64;
            let touched = entries.min(rows as f64);
            let assembled =
                touched.min(entries / paths.len() as f64).powi(2) * (paths.len() - 2) as f64;
            COLUMN_WORK * paths.len() as f64
                + ENTRY_WORK * entries
                + PRODUCT_WORK * (touched.powi(2) + assembled)
        };
        known.runs().filter(|paths| paths.len() > 1).map(of_commodity).sum::<f64>()
    };
    let works: Vec<f64> = routing.blocks.par_iter().map(|block| of_block(&block.known)).collect();
    works.iter().sum()
}

impl InteriorPoint {
    pub fn new(model: &Model) -> Self {
        let limited = || model.program.rows.capacity.iter().map(|capacity| capacity.is_finite());
        let few = limited().filter(|&limited| limited).count() as f64 <= model.tuning.few_rows;
        Self {
            chosen: limited().map(|limited| limited && few).collect(),
            overload_cost: model.tuning.first_overload_cost,
            last_round: 0,
            overloaded: false,
            starts_cold: false,
            sparsity: 0.0,
            iterations: model.tuning.usual_iterations,
            too_many: usize::MAX,
            solve: None,
        }
    }

    /// The ratio of load to capacity at which a row is full.
    fn level(model: &Model, iterate: &Iterate) -> f64 {
        match model.program.level {
            Level::Free => first_positive([1.0 / iterate.best.value, iterate.routing.peak]),
            Level::One => 1.0,
        }
    }

    /// The rows in the program, with those that are nearly full at this level.
    fn widened<'a>(
        &'a self,
        model: &'a Model,
        routing: &'a Routing,
        level: f64,
    ) -> impl Iterator<Item = bool> + 'a {
        let full = model.tuning.nearly_full * level;
        self.chosen
            .iter()
            .zip(routing.utilisation(&model.program))
            .map(move |(&chosen, ratio)| chosen || ratio >= full)
    }

    /// Roughly the work of one step: infinite if an iteration would take too long. Until it has
    /// analysed a matrix, it hopes for a sparse one.
    pub fn work(&self, model: &Model, iterate: &Iterate) -> f64 {
        let (routing, level) = (&iterate.routing, Self::level(model, iterate));
        let (mut rows, mut carried) = (0, 0.0);
        for (_, load) in self.widened(model, routing, level).zip(&routing.load).filter(|row| row.0)
        {
            (rows, carried) = (rows + 1, carried + load);
        }
        let share = (carried / routing.load.iter().sum::<f64>()).min(1.0);
        let hoped = dense_work(rows.min(model.tuning.dense_rows as usize));
        let iteration =
            column_work(routing, rows, share) + hoped.max(self.sparsity * dense_work(rows));
        let possible = rows < self.too_many && iteration <= model.tuning.most_iteration_work;
        if possible { self.iterations * iteration } else { f64::INFINITY }
    }

    /// Whether every row that limits anything is in the program.
    pub fn has_every_row(&self, program: &Program) -> bool {
        self.chosen.iter().zip(&program.rows.capacity).all(|(&chosen, u)| chosen || u.is_infinite())
    }

    fn set_up(&mut self, model: &Model, iterate: &Iterate) -> Option<Solve> {
        let (program, tuning, routing) = (&model.program, &model.tuning, &iterate.routing);
        let (best, unit) = (&iterate.best, Self::level(model, iterate));
        let scale = match program.level {
            Level::Free => unit,
            Level::One if model.objective.sense() == Sense::Maximise => {
                first_positive([best.proof.bound, best.value, iterate.scale(model)])
            }
            Level::One => first_positive([best.value, best.proof.bound, iterate.scale(model)]),
        };
        let mut lp = Lp::new(program, routing, &self.chosen, unit, scale);
        let price: Vec<f64> =
            lp.rows.iter().map(|&(row, factor)| iterate.price[row] / factor).collect();
        if iterate.rounds > self.last_round + 1 {
            // These prices are another step's. This one's own add up to at most the overload's cost.
            let needed = tuning.overload_margin * price.iter().sum::<f64>();
            self.overload_cost = self.overload_cost.max(needed.min(MOST_GUESSED_COST));
        } else if self.overloaded && iterate.added == 0 {
            // No new path takes the overload away, so it was too cheap.
            self.overload_cost = (self.overload_cost * OVERLOAD_COST_RISE).min(MOST_OVERLOAD_COST);
        }
        self.last_round = iterate.rounds;
        lp.overload_cost = if program.level == Level::Free { 1.0 } else { self.overload_cost };

        // The forecast was rough. Unless the step is cheap, it may not be far dearer than that.
        let forecast = self.work(model, iterate) / self.iterations;
        let allowed = (tuning.interior_overrun * forecast)
            .clamp(tuning.polish_work, tuning.most_iteration_work);
        let (share, rows) =
            (lp.columns.entries.len() as f64 / routing.path_edges().max(1) as f64, lp.room.len());
        let of_columns = column_work(routing, rows, share);
        let normal = Normal::analyse(&lp)?;
        let (entries, filled) = normal.sizes();
        let factor_work = MATRIX_WORK * (entries + filled) as f64 + FLOP_WORK * normal.flops;
        let iteration_work = factor_work + of_columns;
        self.sparsity = (factor_work / dense_work(rows)).min(1.0);
        if factor_work > tuning.most_iteration_work {
            self.too_many = rows;
            return None;
        }
        if iteration_work > allowed {
            return None;
        }
        let cheap = tuning.usual_iterations * iteration_work <= tuning.polish_work;
        let gap = (iterate.estimate + iterate.residuals.pricing / scale).min(best.gap());
        let accuracy = match cheap {
            true if iterate.added == 0 || best.gap() <= model.tol => EXACT,
            true => (CHEAP_SHARE * best.gap()).min(CHEAP_ACCURACY),
            false => (tuning.interior_gap_share * gap)
                .max(tuning.interior_tol_share * model.tol)
                .max(EXACT),
        };
        let margin = if cheap { 0.0 } else { iterate.margin(model) };
        let level = iterate.levels(margin);
        lp.room.iter_mut().zip(&lp.rows).for_each(|(room, row)| *room -= 1.0 - level(row.0));
        let spare = if routing.hair > 0.0 { margin.min(routing.hair) } else { margin };
        // A flow that cannot be the last need not quite fit.
        let slack = if cheap || accuracy <= model.tol { spare } else { accuracy };
        lp.overload_allowed = if program.must_fit { slack + NO_OVERLOAD } else { f64::INFINITY };
        let is_warm = !cheap && !self.starts_cold;
        let point = if is_warm {
            let amount = |&(block, path): &(u32, u32)| {
                routing.blocks[block as usize].known.paths.amount[path as usize]
            };
            let amounts: Vec<f64> = lp.paths.iter().map(amount).collect();
            let overload = f64::from(program.level == Level::Free);
            Point::warm(&lp, &amounts, &price, overload, tuning.warm_gap * gap.max(accuracy))
        } else {
            Point::cold(&lp)
        };
        Some(Solve {
            newton: Newton::new(lp, normal, point),
            accuracy,
            is_warm,
            unit,
            iteration_work,
            wasted: 0.0,
        })
    }

    /// Writes the solve's amounts and prices into the iterate.
    fn finish(&mut self, model: &Model, iterate: &mut Iterate, solve: &Solve) {
        let (program, newton) = (&model.program, &solve.newton);
        for (&(block, path), &amount) in newton.lp.paths.iter().zip(newton.amounts()) {
            iterate.routing.blocks[block as usize].known.paths.amount[path as usize] = amount;
        }
        iterate.price.fill(0.0);
        for (&(row, factor), scaled) in newton.lp.rows.iter().zip(newton.prices()) {
            iterate.price[row] = factor * scaled;
        }
        program.rows.make_valid(&mut iterate.price);
        iterate.multiplier.clone_from(&iterate.price);
        self.overloaded = newton.overload() > 10.0 * newton.lp.overload_allowed;
        iterate.take_flow(model);
        let trace = (solve.accuracy * model.tuning.trace_share).min(model.tuning.most_trace);
        sweep_up(program, &mut iterate.routing, trace);
        iterate.routing.tally(program);
        // A flow that needs no hair is worth what another has gained by one.
        let spares = iterate.routing.hair > 0.0
            && iterate.routing.utilisation(program).all(|ratio| ratio <= FITS);
        let tie = if spares { model.hair_gain() } else { TIE };
        iterate.best.consider_flow(model, &mut iterate.routing, tie);
        let level = if program.level == Level::Free { newton.overload() * solve.unit } else { 1.0 };
        self.chosen = self.widened(model, &iterate.routing, level).collect();
        let scale = iterate.scale(model);
        iterate.residuals.paths = newton.error().min(1.0) * scale;
        // Only rows that the program lacked can be over.
        iterate.residuals.rows = scale * iterate.routing.excess(program, level);
    }
}

impl Step for InteriorPoint {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        self.chosen = self.widened(model, &iterate.routing, Self::level(model, iterate)).collect();
        self.solve = self.set_up(model, iterate);
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let mut report = StepReport { method: Method::Interior, ..StepReport::default() };
        let Some(solve) = self.solve.as_mut() else { return Some(report) };
        let done = solve.newton.iterate(solve.accuracy);
        let most = model.tuning.interior_iteration_overrun * self.iterations;
        if !done && solve.work() > (most * solve.iteration_work).max(model.tuning.least_stall_work)
        {
            // The iterate stays as it was.
            (self.iterations, report.work) = (2.0 * most, solve.work());
            self.solve = None;
            return Some(report);
        }
        let solve = self.solve.take_if(|_| done)?;
        let failed = solve.is_warm && solve.newton.error() > FAILURE * solve.accuracy;
        self.starts_cold |= failed;
        if failed && let Some(again) = self.set_up(model, iterate) {
            self.solve = Some(Solve { wasted: solve.work(), ..again });
            return None;
        }
        if solve.newton.error().is_finite() {
            self.finish(model, iterate, &solve);
        }
        report.iterations = solve.newton.iterations;
        report.work = solve.work();
        report.weight = solve.newton.lp.room.len() as f64;
        Some(report)
    }
}

/// Moves the traces of flow that an interior point leaves on every path to the commodity's fullest
/// real path or its bypass. A trace is at most `share` of that path, or of the objective.
fn sweep_up(program: &Program, routing: &mut Routing, share: f64) {
    let (objective, mut sides) = (routing.objective.abs(), Vec::new());
    for known in routing.blocks.iter_mut().map(|block| &mut block.known) {
        for paths in known.runs().collect::<Vec<_>>() {
            let key = known.fullest(paths.clone());
            for path in paths.filter(|&path| path != key) {
                let amount = known.paths.amount[path];
                let trace = if known.is_bypass(key) {
                    known.side_rows(program, path, amount, &mut sides);
                    let slight = |(row, used): (u32, f64)| {
                        used.abs() <= share * program.rows.capacity[row as usize]
                    };
                    sides.drain(..).all(slight)
                        && amount * (known.objective(program, key) - known.objective(program, path))
                            <= share * objective
                } else {
                    amount <= share * known.paths.amount[key]
                };
                if trace {
                    known.paths.amount[key] += std::mem::take(&mut known.paths.amount[path]);
                }
            }
        }
    }
}
