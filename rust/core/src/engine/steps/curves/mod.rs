//! The step on curves: passes of shifts where each row has a convex cost.

mod momentum;

use momentum::Momentum;

use super::Step;
use super::multipliers::{Control, Passes, WorkingSet, band_chance};
use crate::engine::cost::{Loaded, RowCost};
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::objective::Prices;
use crate::engine::start::{Opening, first_wave};
use crate::engine::trace::{Method, StepReport};
use crate::engine::wave::Wave;
use crate::shortest::Work;

/// Where costs break no ties, first prices of this share of the objective keep paths short.
const SLIGHT: f64 = 1e-9;
/// A flow within this share of the best, or this share of the tolerance, replaces it. Near the
/// optimum, rounding decides which is better.
const TIE: f64 = 1e-12;
const TIE_OF_TOL: f64 = 0.01;
/// About the nanoseconds that it takes to move one row's multiplier.
const ROW_WORK: f64 = 10.0;

pub struct OnCurves {
    rows: Vec<Loaded>,
    /// The rows whose price may be off their true curve.
    inexact: Vec<usize>,
    passes: Passes<Loaded>,
    control: Control,
    momentum: Option<Momentum>,
    last_round: u64,
    report: StepReport,
}

impl OnCurves {
    /// None for an objective that is linear.
    pub fn new(model: &Model, iterate: &Iterate, seed: u64) -> Option<Self> {
        let curves = model.objective.curves(&model.program)?;
        let inexact = (0..curves.len()).filter(|&row| !curves[row].is_exact()).collect();
        let mut rows: Vec<Loaded> = curves.into_iter().map(Loaded::new).collect();
        for (row, &multiplier) in rows.iter_mut().zip(&iterate.multiplier) {
            row.set_ramp(|ramp, _| ramp.multiplier = multiplier);
        }
        let mut passes = Passes::new(&iterate.routing, seed);
        passes.work_on(WorkingSet::all(rows.len()));
        passes.least_threads = model.tuning.least_curve_threads;
        Some(Self {
            rows,
            inexact,
            passes,
            control: Control::new(model),
            momentum: None,
            last_round: 0,
            report: StepReport::default(),
        })
    }

    pub fn opening(&mut self, model: &Model, iterate: &mut Iterate, work: Work) -> Opening {
        let (program, routing) = (&model.program, &iterate.routing);
        let warm = routing.load.iter().any(|&load| load > 0.0);
        if warm {
            self.take_loads(model, iterate);
            self.rows.iter_mut().for_each(Loaded::clear_knee);
        }
        iterate.price = self.price(model, iterate);
        let mut price = iterate.price.clone();
        if program.has_bypasses() {
            let slight = SLIGHT * iterate.scale(model) / program.rows.edges() as f64;
            let edges = price.iter_mut().zip(&program.rows.capacity).take(program.rows.edges());
            edges.for_each(|(price, capacity)| *price += slight / capacity);
        }
        let whole = warm || program.has_bypasses();
        Opening::Load {
            price,
            wave: if whole { Wave::ALL } else { first_wave(model, iterate, work) },
        }
    }

    /// Each row's price at the tallied flow.
    pub fn price(&mut self, model: &Model, iterate: &Iterate) -> Vec<f64> {
        self.take_loads(model, iterate);
        self.rows.iter().map(|row| row.read().price).collect()
    }

    /// Takes the tallied loads, and sets each ramp's penalty as the step on paths does.
    fn take_loads(&mut self, model: &Model, iterate: &Iterate) {
        let (rows, load) = (&model.program.rows, &iterate.routing.load);
        self.rows.iter_mut().zip(load).for_each(|(row, &load)| row.set_load(load));
        let carried: f64 = load[..rows.edges()].iter().sum();
        let room: f64 = rows.capacity[..rows.edges()].iter().filter(|u| u.is_finite()).sum();
        let scale = iterate.scale(model);
        let usual = first_positive([scale / carried, scale / room]);
        for &row in &self.inexact {
            let weight = self.control.weight / rows.capacity[row].max(load[row]);
            self.rows[row].set_ramp(|ramp, _| {
                ramp.penalty = weight * (usual + model.tuning.own_price * ramp.multiplier);
            });
        }
    }

    fn row_residual(&self) -> f64 {
        self.inexact.iter().map(|&row| self.rows[row].residual()).sum()
    }

    /// Moves the multipliers towards the prices, and multiplies the penalties by `factor`.
    fn update_ramps(&mut self, step: f64, factor: f64) {
        for &row in &self.inexact {
            self.rows[row].set_ramp(|ramp, price| {
                ramp.multiplier += step * (price - ramp.multiplier);
                ramp.penalty *= factor;
            });
        }
    }
}

impl Step for OnCurves {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        self.control.begin(model, iterate, &self.report);
        for &row in &self.inexact {
            self.rows[row].set_ramp(|ramp, _| ramp.multiplier = iterate.multiplier[row]);
        }
        self.take_loads(model, iterate);
        if std::mem::replace(&mut self.last_round, iterate.rounds) + 1 < iterate.rounds {
            // The other step left this flow, and it is on the true curves.
            self.inexact.iter().for_each(|&row| self.rows[row].clear_knee());
        } else if iterate.rounds > 1 {
            let least = model.tuning.knee_fall;
            self.inexact.iter().for_each(|&row| self.rows[row].move_knee(least));
        }
        let mut work = 0.0;
        let commodities = model.program.instance.active().len() as f64;
        if iterate.routing.paths() as f64 >= model.tuning.curve_relink_paths * commodities {
            let chance = band_chance(model, iterate);
            work = self.passes.relink(model, &mut iterate.routing, &mut self.rows, chance);
        }
        self.passes.load(model, &iterate.routing);
        self.momentum = None;
        let weight = self.control.weight;
        self.report = StepReport { method: Method::Curves, weight, work, ..StepReport::default() };
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let (tuning, smooth) = (&model.tuning, model.objective.prices() == Prices::Slopes);
        let pass = self.passes.pass(model, &mut iterate.routing, &mut self.rows, |_| ());
        // No pass moves a knee, so passes cannot lessen what lies beyond one.
        let rows = if smooth { 0.0 } else { self.row_residual() };
        (iterate.residuals.paths, iterate.residuals.rows) = (pass.residual, rows);
        let Self { control, report, .. } = self;
        report.iterations += 1;
        report.work += pass.work() + ROW_WORK * self.inexact.len() as f64;
        report.ran_out = control.has_run_out(report);
        let no_shifts = pass.reads <= self.rows.len();
        // A step beyond the tolerance has no target but its work.
        let polishes = iterate.best.gap() <= model.tol && !report.ran_out;
        if !no_shifts && (polishes || !control.is_over(tuning, report, iterate.residuals)) {
            if !smooth && pass.residual <= tuning.settled_paths * rows {
                let factor = control.rise(tuning, iterate.residuals).unwrap_or(1.0);
                let shared = self.passes.threads > 1;
                self.update_ramps(
                    if shared { tuning.damped_step } else { tuning.multiplier_step },
                    factor,
                );
            }
            // Momentum would feed the swings of multipliers.
            if smooth {
                let (routing, rows) = (&mut iterate.routing, &mut self.rows);
                match &mut self.momentum {
                    Some(of) => self.report.work += of.push(model, routing, rows, pass.residual),
                    None => self.momentum = Some(Momentum::new(routing, rows)),
                }
            }
            return None;
        }
        iterate.routing.tally(&model.program);
        let loads = self.rows.iter_mut().zip(&iterate.routing.load);
        loads.for_each(|(row, &load)| row.set_load(load));
        iterate.price = self.rows.iter().map(|row| row.read().price).collect();
        iterate.residuals.rows = self.row_residual();
        if !smooth {
            self.control.end(tuning, iterate.residuals);
            self.update_ramps(tuning.damped_step, 1.0);
        }
        let (multipliers, rows) = (&mut iterate.multiplier, &mut self.rows);
        for &row in &self.inexact {
            rows[row].set_ramp(|ramp, _| multipliers[row] = ramp.multiplier);
        }
        offer_flow(model, iterate);
        Some(self.report)
    }
}

/// Offers the tallied flow to the best. Where prices are slopes they prove only this very flow, so
/// if it is not taken, the rows have a residual.
pub fn offer_flow(model: &Model, iterate: &mut Iterate) {
    let Iterate { best, routing, residuals, .. } = iterate;
    let smooth = model.objective.prices() == Prices::Slopes;
    best.consider_flow(model, routing, if smooth { TIE.max(TIE_OF_TOL * model.tol) } else { TIE });
    if smooth {
        let own = model.objective.recover(&model.program, routing, f64::INFINITY);
        if own.is_none_or(|own| own.value != best.value) {
            residuals.rows = residuals.rows.max(TIE * best.value).max(f64::MIN_POSITIVE);
        }
    }
}
