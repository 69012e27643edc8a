//! The interior-point step where rows have curves.
//!
//! Shifts crawl where some rows are far steeper than others, as beside a queue that is nearly full,
//! and circle the kinks of a piecewise cost. This step minds neither.

mod newton;
mod term;

use newton::{Newton, Row, carried};
use term::{Start, Term};

use super::lp::Lp;
use super::normal::Normal;
use super::point::Point;
use super::{EXACT, FAILURE, FLOP_WORK, MATRIX_WORK, column_work, dense_work, sweep_up};
use crate::engine::cost::{Curve, Loaded, RowCost};
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::objective::Prices;
use crate::engine::steps::Step;
use crate::engine::steps::curves::offer_flow;
use crate::engine::trace::{Method, StepReport};

/// An overfull queue may have this many times the highest price so far, and no more than the most.
const OVERFULL: f64 = 100.0;
const MOST_PRICE: f64 = 1e100;

pub struct CurvedInterior {
    curves: Vec<Curve>,
    /// Per row: whether it is in the program.
    chosen: Vec<bool>,
    /// The work of a factorisation, once one has been analysed.
    factor_work: Option<f64>,
    solve: Option<Solve>,
    report: StepReport,
}

struct Solve {
    newton: Newton,
    /// Over the size of the objective: the gap that it began at, and the one that it aims for.
    gap: f64,
    accuracy: f64,
    iteration_work: f64,
}

impl CurvedInterior {
    /// None for an objective that is linear.
    pub fn new(model: &Model) -> Option<Self> {
        let curves = model.objective.curves(&model.program)?;
        let few = model.program.rows.edges() as f64 <= model.tuning.few_rows;
        let always = |curve: &Curve| match curve {
            Curve::Flat => false,
            Curve::Limit(..) => few,
            _ => true,
        };
        let chosen = curves.iter().map(always).collect();
        Some(Self { curves, chosen, factor_work: None, solve: None, report: StepReport::default() })
    }

    /// Roughly the work of one step: infinite if an iteration would take too long.
    pub fn work(&self, model: &Model, iterate: &Iterate) -> f64 {
        let (tuning, edges) = (&model.tuning, model.program.rows.edges());
        let loaded = self.curves[..edges].iter().zip(&iterate.routing.load);
        let rows = loaded.filter(|row| *row.1 > 0.0 && !matches!(row.0, Curve::Flat)).count();
        let hoped = dense_work(rows.min(tuning.dense_rows as usize));
        let iteration =
            self.factor_work.unwrap_or(hoped) + column_work(&iterate.routing, rows, 1.0);
        let possible = iteration <= tuning.most_iteration_work;
        if possible { tuning.curved_iterations * iteration } else { f64::INFINITY }
    }

    /// Starts at `gap` from the iterate, or afresh if that is 1. None if it would take too long.
    fn set_up(
        &mut self,
        model: &Model,
        iterate: &Iterate,
        gap: f64,
        accuracy: f64,
    ) -> Option<Solve> {
        let (program, routing) = (&model.program, &iterate.routing);
        let lp = Lp { overload_cost: 1.0, ..Lp::new(program, routing, &self.chosen, 1.0, 1.0) };
        let normal = Normal::analyse(&lp)?;
        let (entries, filled) = normal.sizes();
        let factor_work = MATRIX_WORK * (entries + filled) as f64 + FLOP_WORK * normal.flops;
        self.factor_work = Some(factor_work);
        if factor_work > model.tuning.most_iteration_work {
            return None;
        }
        let share = lp.columns.entries.len() as f64 / routing.path_edges().max(1) as f64;
        let iteration_work = factor_work + column_work(routing, lp.rows.len(), share);

        let amount = |&(block, path): &(u32, u32)| {
            routing.blocks[block as usize].known.paths.amount[path as usize]
        };
        let amounts: Vec<f64> = lp.paths.iter().map(amount).collect();
        let price: Vec<f64> =
            lp.rows.iter().map(|&(row, unit)| iterate.price[row] / unit).collect();
        let (scale, count) = (iterate.scale(model), amounts.len());
        let warm = gap < 1.0;
        let mut point = match warm {
            true => Point::warm(&lp, &amounts, &price, 0.0, gap * scale),
            false => Point::cold(&lp),
        };
        point.primal.truncate(count);
        point.dual.truncate(count);

        let edges = program.rows.edges();
        let usual = first_positive([scale / routing.load[..edges].iter().sum::<f64>()]);
        let highest = iterate.price[..edges].iter().copied().fold(usual, f64::max);
        let most = (OVERFULL * highest).min(MOST_PRICE);
        let shares = carried(&lp, &amounts).into_iter().zip(carried(&lp, &point.primal));
        let row = |(&(row, _), (share, first)): (&(usize, f64), (f64, f64))| {
            let (load, capacity) = (routing.load[row], program.rows.capacity[row]);
            let fixed = if row < edges { load - share * capacity } else { 0.0 };
            let mut curve = Loaded::new(self.curves[row].clone());
            curve.set_load(if warm { load } else { fixed + first * capacity });
            Row { curve, capacity, fixed }
        };
        let rows: Vec<Row> = lp.rows.iter().zip(shares).map(row).collect();
        // A fresh start must be centred at the size of what its flow pays.
        let paid = |row: &Row| match *row.curve.curve() {
            Curve::Pole { at, .. } if row.curve.load() >= at => most * row.curve.load(),
            _ => row.curve.read().price * row.curve.load().abs(),
        };
        let size = if warm { gap * scale } else { scale + rows.iter().map(paid).sum::<f64>() };
        let (centre, mut terms) = (size / (count + rows.len()) as f64, Vec::new());
        for (index, Row { curve, capacity, .. }) in rows.iter().enumerate() {
            let price = warm.then(|| iterate.price[lp.rows[index].0]);
            let start =
                Start { load: curve.load(), capacity: *capacity, price, usual, most, centre };
            Term::of(index, curve.curve(), &start, &mut terms);
        }
        let mut newton = Newton::new(lp, normal, point, rows, terms);
        if !warm {
            newton.fit_duals(centre);
        }
        Some(Solve { newton, gap, accuracy, iteration_work })
    }

    /// Writes the solve's amounts and prices into the iterate.
    fn finish(&self, model: &Model, iterate: &mut Iterate, solve: &Solve) {
        let (program, Newton { lp, best: (error, amounts, prices), .. }) =
            (&model.program, &solve.newton);
        for (&(block, path), &amount) in lp.paths.iter().zip(amounts) {
            iterate.routing.blocks[block as usize].known.paths.amount[path as usize] = amount;
        }
        iterate.price.fill(0.0);
        lp.rows
            .iter()
            .zip(prices)
            .for_each(|(&(row, _), price)| iterate.price[row] = price.max(0.0));
        iterate.multiplier.clone_from(&iterate.price);
        let smooth = model.objective.prices() == Prices::Slopes;
        if !smooth {
            iterate.take_flow(model);
        }
        let trace = (solve.accuracy * model.tuning.trace_share).min(model.tuning.most_trace);
        sweep_up(program, &mut iterate.routing, trace);
        iterate.routing.tally(program);
        (iterate.residuals.paths, iterate.residuals.rows) = (*error, 0.0);
        let loads = self.curves.iter().zip(&iterate.routing.load);
        if smooth && loads.clone().all(|(curve, &load)| curve.cost(load).is_finite()) {
            for (price, (curve, &load)) in iterate.price.iter_mut().zip(loads) {
                let mut row = Loaded::new(curve.clone());
                row.set_load(load);
                row.clear_knee();
                *price = row.read().price;
            }
        } else {
            let over = |(curve, load): (&Curve, &f64)| match *curve {
                Curve::Limit(at, _) | Curve::Pole { at, .. } => (load - at).max(0.0),
                _ => 0.0,
            };
            let carried =
                first_positive([iterate.routing.load[..program.rows.edges()].iter().sum()]);
            iterate.residuals.rows = iterate.scale(model) * loads.map(over).sum::<f64>() / carried;
        }
        offer_flow(model, iterate);
    }
}

impl Step for CurvedInterior {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let tuning = &model.tuning;
        let ratios = iterate.routing.utilisation(&model.program);
        self.chosen.iter_mut().zip(ratios).zip(&self.curves).for_each(
            |((chosen, ratio), curve)| {
                *chosen |= ratio >= tuning.curved_full && matches!(curve, Curve::Limit(..));
            },
        );
        let pricing = iterate.residuals.pricing / iterate.scale(model);
        let gap = (iterate.estimate + pricing).clamp(EXACT, 1.0);
        let cheap = self.work(model, iterate) <= tuning.polish_work;
        let aim = gap.min(iterate.best.gap()).max(if cheap { 0.0 } else { model.tol });
        let accuracy = if cheap { EXACT } else { (tuning.curved_gap_share * aim).max(EXACT) };
        let start = if cheap { 1.0 } else { (tuning.warm_gap * gap).min(1.0) };
        self.solve = self.set_up(model, iterate, start, accuracy);
        self.report = StepReport { method: Method::Interior, ..StepReport::default() };
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let Some(solve) = self.solve.as_mut() else {
            offer_flow(model, iterate);
            iterate.residuals.rows = iterate.residuals.rows.max(f64::MIN_POSITIVE);
            return Some(self.report);
        };
        let scale = iterate.scale(model);
        let done = solve.newton.iterate(solve.accuracy, scale);
        self.report.iterations += 1;
        self.report.work += solve.iteration_work;
        let solve = self.solve.take_if(|_| done)?;
        let error = solve.newton.best.0 / scale;
        if solve.gap < 1.0 && error > FAILURE * solve.accuracy.max(model.tuning.closed_gap) {
            // A start near the last point has jammed.
            self.solve = self.set_up(model, iterate, 1.0, solve.accuracy);
            return None;
        }
        if error.is_finite() {
            self.finish(model, iterate, &solve);
        }
        self.report.weight = solve.newton.lp.rows.len() as f64;
        Some(self.report)
    }
}
