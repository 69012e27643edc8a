//! The main loop: search, record, decide, step.

use std::sync::Arc;
use std::time::Instant;

use super::best::Best;
use super::iterate::{Iterate, Model, Residuals};
use super::objective::{Objective, Prices, Proof};
use super::presolve::Presolve;
use super::pricing::{Pricer, Sample, lengths};
use super::routing::Routing;
use super::start::{Opening, Start, opening};
use super::steps::{
    BarrierOnArcs, CurvedInterior, Exact, InteriorPoint, Mixed, Multipliers, OnArcs, OnCurves,
    OnSubnets, Relief, Sources, Step, may_repair, may_use_arcs,
};
use super::termination::{Decision, Forecast, decide, decide_on_curves, limits_bind};
use super::trace::{Method, Record, StepReport};
use super::tuning::Tuning;
use super::wave::Wave;
use crate::instance::Instance;
use crate::shortest::{Kernel, Search};
use crate::stepper::{Solution, Standing, State, Stepper};

/// How much the estimated gap counts in [`Record::distance`], against the proved one.
const ESTIMATE_WEIGHT: f64 = 0.75;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The relative gap to stop at.
    pub tol: f64,
    pub seed: u64,
    pub tuning: Tuning,
    /// For tests and benches: a search and a step to use, in place of those that would be chosen.
    pub kernel: Option<Kernel>,
    pub step: Option<Method>,
}

#[derive(Clone, Copy)]
enum Phase {
    Opening,
    /// A first path for the commodities of one wave.
    Load(Wave),
    /// New paths and a bound.
    Price,
    /// A last bound, from prices on the bottlenecks alone.
    Bound,
    Step(Method),
    /// New paths for a repair, which then goes on.
    Relieve,
    Finished,
}

pub struct Engine {
    presolve: Presolve,
    model: Model,
    iterate: Iterate,
    phase: Phase,
    /// Until the first step. Choosing a search may already have taken all the time that Ctrl-C allows.
    opening: Opening,
    pricer: Pricer,
    on_paths: Multipliers,
    on_arcs: OnArcs,
    mixed: Option<Mixed>,
    on_subnets: OnSubnets,
    barrier: BarrierOnArcs,
    exact: Exact,
    interior: InteriorPoint,
    /// The only steps, where the objective has curves.
    on_curves: Option<(OnCurves, CurvedInterior)>,
    forced: Option<Method>,
    trace: Vec<Record>,
    /// The step that has not been recorded yet.
    report: StepReport,
    /// See [`Sources::survey`].
    sources: (Sources, Sources),
    seed: u64,
    began: Instant,
}

impl Engine {
    pub fn new(
        mut instance: Arc<Instance>,
        mut objective: Box<dyn Objective>,
        options: Options,
        start: Start,
    ) -> Self {
        let Options { tol, seed, tuning, kernel, step: forced } = options;
        let presolve = Presolve::new(&mut instance, &mut objective, &tuning);
        let start = presolve.restate(start);
        let search = kernel
            .map_or_else(|| Search::new(&instance), |kernel| Search::forced(&instance, kernel));
        let program = objective.program(instance);
        let by_length = lengths::by_length(&program, &tuning);
        let model = Model { program, objective, tuning, tol, by_length };
        let (program, mut best) = (&model.program, Best::new(&model));
        let mut routing = Routing::new(program, &model.tuning, search.width(), &start.paths);
        routing.bare = program.full_ports();
        if let Some(paths) = start.feasible {
            let mut feasible = Routing::new(program, &model.tuning, 1, &paths);
            if feasible.is_complete(program) {
                best.consider_flow(&model, &mut feasible, 0.0);
                let flow = feasible.best_flow(program);
                if !start.paths.is_empty() {
                    routing.adopt(program, &flow);
                }
                routing.place_best(&flow);
            }
        }
        let mut price = start.price;
        price.resize(program.rows.len(), 0.0);
        program.rows.make_valid(&mut price);
        let pricer = Pricer::new(&model, search, &routing, seed);
        let mut iterate = Iterate {
            multiplier: price.clone(),
            price,
            residuals: Residuals::default(),
            estimate: 1.0,
            rounds: 0,
            added: 0,
            search_work: pricer.work().sweep + routing.work(),
            routing,
            best,
        };
        let mut on_curves = OnCurves::new(&model, &iterate, seed).zip(CurvedInterior::new(&model));
        let opening = match &mut on_curves {
            Some((step, _)) => step.opening(&model, &mut iterate, pricer.work()),
            None => opening(&model, &mut iterate, !start.paths.is_empty(), pricer.work()),
        };
        Self {
            presolve,
            on_paths: Multipliers::new(&model, &iterate, seed),
            on_arcs: OnArcs::default(),
            mixed: None,
            on_subnets: OnSubnets::default(),
            barrier: BarrierOnArcs::default(),
            exact: Exact::default(),
            interior: InteriorPoint::new(&model),
            on_curves,
            sources: (Sources::all(&model, &iterate), Sources::default()),
            seed,
            phase: Phase::Opening,
            opening,
            trace: Vec::new(),
            report: StepReport::default(),
            model,
            iterate,
            pricer,
            forced,
            began: Instant::now(),
        }
    }

    fn open(&mut self) -> Phase {
        match std::mem::replace(&mut self.opening, Opening::Round) {
            Opening::Step => self.begin_step(Method::Paths),
            Opening::Round => self.begin_pricing(),
            Opening::Load { price, wave } => self.begin_loading(price, wave),
        }
    }

    fn begin_loading(&mut self, price: Vec<f64>, wave: Wave) -> Phase {
        self.pricer.begin(&self.model, price, Some(Sample::EVERYTHING), wave);
        // A single wave is a whole sweep, so it proves a bound too.
        if wave.stride == 1 { Phase::Price } else { Phase::Load(wave) }
    }

    fn after_loading(&mut self, wave: Wave) -> Phase {
        let Self { model, iterate, .. } = self;
        iterate.routing.add_up(&model.program, wave);
        iterate.price = match &mut self.on_curves {
            Some((step, _)) => step.price(model, iterate),
            None => lengths::for_loading(model, &iterate.routing),
        };
        if let Some(next) = wave.next() {
            return self.begin_loading(self.iterate.price.clone(), next);
        }
        iterate.best.consider_flow(model, &mut iterate.routing, 0.0);
        self.begin_pricing()
    }

    fn begin_pricing(&mut self) -> Phase {
        let Self { model, iterate, pricer, .. } = self;
        let gap = iterate.estimate.min(iterate.best.gap());
        // A cheap interior-point step aims for the last digit, and for that it needs every path.
        let exact =
            self.report.method == Method::Interior && self.report.work <= model.tuning.polish_work;
        let sample = if exact { Sample::EVERYTHING } else { pricer.sample(model, iterate, gap) };
        // Any other step may have all but ended the solve, which only a bound can show.
        let on_paths = self.report.method == Method::Paths;
        let wave = if on_paths { pricer.first_wave(model, iterate) } else { Wave::ALL };
        pricer.begin(model, lengths::with_tie_break(model, iterate, gap), Some(sample), wave);
        Phase::Price
    }

    fn after_pricing(&mut self) -> Phase {
        if let Some(work) = self.pricer.begin_next_wave(&self.model, &self.iterate.routing) {
            self.report.work += work;
            return Phase::Price;
        }
        self.pricer.take_stock(&self.model, &mut self.iterate);
        if self.report.method == Method::Paths && self.on_curves.is_none() {
            let unshifted = self.pricer.unshifted(&self.iterate);
            self.on_paths.correct(&self.model, &mut self.iterate, unshifted);
        }
        self.record();
        let Self { model, iterate, trace, .. } = self;
        if let Some((_, interior)) = &self.on_curves {
            let (prices, work) = (model.objective.prices(), interior.work(model, iterate));
            return match decide_on_curves(trace, model.tol, &model.tuning, prices, work) {
                Decision::Step(method) => self.begin_step(self.forced.unwrap_or(method)),
                _ => self.finish(),
            };
        }
        let (mut decision, mut forecast) = self.decide();
        // Two of the steps first have their forecasts checked.
        let Self { model, iterate, trace, forced, .. } = self;
        let is_new = || trace.iter().all(|of| of.step.method != Method::Subnets);
        if decision == Decision::Step(Method::Subnets) && is_new() {
            self.sources = Sources::survey(model, iterate);
            (decision, forecast) = self.decide();
        } else if decision == Decision::Step(Method::Barrier) || *forced == Some(Method::Barrier) {
            self.barrier.analyse(model, iterate);
            forecast.barrier = self.barrier.work(model);
            decision = decide(trace, model.tol, &model.tuning, &forecast);
        }
        let Self { model, trace, forced, .. } = self;
        let forced = forced.filter(|&method| match method {
            Method::Arcs | Method::Mixed => {
                may_use_arcs(&model.program) && !limits_bind(trace, &model.tuning)
            }
            Method::Subnets => {
                self.on_subnets.may_be_taken(&model.program) && !limits_bind(trace, &model.tuning)
            }
            Method::Barrier => forecast.barrier.is_finite(),
            Method::Exact => forecast.exact.is_finite(),
            _ => true,
        });
        match decision {
            Decision::Step(method) => self.begin_step(forced.unwrap_or(method)),
            Decision::Converged | Decision::Stalled | Decision::NoFlow => self.finish(),
        }
    }

    fn decide(&mut self) -> (Decision, Forecast) {
        let forecast = self.forecast();
        (decide(&self.trace, self.model.tol, &self.model.tuning, &forecast), forecast)
    }

    /// Of the step on arcs and the mixed one, a solve takes only one.
    fn forecast(&mut self) -> Forecast {
        let Self { model, iterate, interior, trace, .. } = self;
        let (program, tuning) = (&model.program, &model.tuning);
        let taken = trace.iter().map(|of| of.step.method).find(|method| method.iterates_on_arcs());
        // Widths change slowly, and take a read of the paths.
        let settled = trace.len() > 2 || self.forced == Some(Method::Mixed);
        if settled && trace.len().is_power_of_two() && taken.is_none() && may_use_arcs(program) {
            self.sources = Sources::survey(model, iterate);
        }
        self.sources.0.count_paths(iterate);
        let (all, wide) = &self.sources;
        let (whole, mixed) = (all.work(model), Mixed::work(model, wide));
        let mixes = taken.map_or(mixed < tuning.mixed_saving * whole, |of| of == Method::Mixed);
        let (on_arcs, sources, arcs) =
            if mixes { (Method::Mixed, wide, mixed) } else { (Method::Arcs, all, whole) };
        let priced = iterate.price.iter().filter(|&&price| price > 0.0).count();
        Forecast {
            search: iterate.search_work,
            on_arcs,
            arcs,
            width: sources.width,
            found: sources.found(program),
            rows_per_source: priced as f64 / sources.groups.len() as f64,
            cover: sources.cover(program),
            subnets: self.on_subnets.work(model, all),
            repeats: iterate.routing.path_edges() as f64 / all.arcs,
            needed_repeats: priced as f64 * iterate.routing.mean_hops() / all.arcs,
            cover_once: all.cover_once(program),
            has_costs: program.cost_weight > 0.0,
            barrier: self.barrier.work(model),
            exact: self.exact.work(model),
            interior: interior.work(model, iterate),
            has_every_row: interior.has_every_row(program),
        }
    }

    fn record(&mut self) {
        let (iterate, step) = (&self.iterate, std::mem::take(&mut self.report));
        let (Residuals { pricing, paths, rows }, scale) =
            (iterate.residuals, iterate.scale(&self.model));
        let residuals =
            Residuals { pricing: pricing / scale, paths: paths / scale, rows: rows / scale };
        let (gap, before) = (iterate.best.gap(), self.trace.last());
        let estimate =
            if step.method == Method::Start { gap } else { (pricing + paths + rows) / scale };
        let distance = estimate.min(gap).max(self.model.tol * gap).powf(ESTIMATE_WEIGHT)
            * gap.powf(1.0 - ESTIMATE_WEIGHT);
        self.trace.push(Record {
            round: self.trace.len() as u64 + 1,
            seconds: self.began.elapsed().as_secs_f64(),
            work: before.map_or(0.0, |of| of.work) + step.work + iterate.search_work,
            objective: iterate.likely_cost(&self.model),
            value: iterate.best.value,
            bound: iterate.best.proof.bound,
            gap,
            distance: before.map_or(distance, |of| of.distance.min(distance)),
            residuals,
            paths: iterate.routing.paths(),
            added: iterate.added,
            step,
        });
    }

    fn step_of(&mut self, method: Method) -> (&mut dyn Step, &Model, &mut Iterate) {
        let step: &mut dyn Step = match (method, &mut self.on_curves) {
            (Method::Interior, Some((_, interior))) => interior,
            (_, Some((shifts, _))) => shifts,
            (Method::Interior, None) => &mut self.interior,
            (Method::Arcs, None) => &mut self.on_arcs,
            (Method::Mixed, None) => self.mixed.get_or_insert_with(|| {
                Mixed::new(&self.model, &self.iterate, self.sources.1.clone(), self.seed)
            }),
            (Method::Subnets, None) => &mut self.on_subnets,
            (Method::Barrier, None) => &mut self.barrier,
            (Method::Exact, None) => &mut self.exact,
            (_, None) => &mut self.on_paths,
        };
        (step, &self.model, &mut self.iterate)
    }

    fn begin_step(&mut self, method: Method) -> Phase {
        let (step, model, iterate) = self.step_of(method);
        // A problem that the interior-point step solves alone has an exact answer.
        if method != Method::Interior {
            iterate.measure_hair(model);
        }
        step.begin(model, iterate);
        Phase::Step(method)
    }

    fn advance_step(&mut self, method: Method) -> Phase {
        let (step, model, iterate) = self.step_of(method);
        if let Some(report) = step.advance(model, iterate) {
            return self.after_step(report);
        }
        let Some(Relief { price, least_gain }) = self.on_paths.wanted_relief() else {
            return Phase::Step(method);
        };
        let sample = Sample::gaining(&self.model, least_gain);
        self.pricer.begin(&self.model, price, Some(sample), Wave::ALL);
        Phase::Relieve
    }

    fn after_step(&mut self, report: StepReport) -> Phase {
        let Self { model, iterate, trace, .. } = self;
        let (tuning, Residuals { paths, rows, .. }) = (&model.tuning, iterate.residuals);
        let pricing =
            if report.method.has_every_path() { 0.0 } else { self.pricer.expected_residual() };
        iterate.estimate = ((paths + rows + pricing) / iterate.scale(model)).min(1.0);
        self.report = report;
        if model.objective.prices() != Prices::Multipliers {
            return self.begin_pricing();
        }
        if report.method == Method::Mixed {
            self.on_paths.adopt_weight(report.weight);
        }
        let repairs = report.repairs == 0 && may_repair(model, iterate, report.method, trace);
        if repairs && self.on_paths.begin_repair(model, iterate, report) {
            return Phase::Step(Method::Paths);
        }
        let may_polish = tuning.polish_searches * iterate.search_work < tuning.polish_work;
        if iterate.best.gap() <= model.tol && !may_polish {
            self.finish()
        } else {
            self.begin_pricing()
        }
    }

    /// Ends the solve, after one try for prices that name only the bottlenecks.
    fn finish(&mut self) -> Phase {
        let best = &self.iterate.best;
        let unpriced = best.proof.edge_price.iter().all(|&price| price == 0.0);
        if best.value.is_nan() || unpriced || self.model.objective.prices() != Prices::Multipliers {
            return Phase::Finished;
        }
        self.report.work += self.iterate.search_work;
        let price = lengths::on_bottlenecks(&self.model, &self.iterate);
        self.pricer.begin(&self.model, price, None, Wave::ALL);
        Phase::Bound
    }

    fn after_bounding(&mut self) -> Phase {
        let (model, best) = (&self.model, &mut self.iterate.best);
        let proof = self.pricer.proof(model);
        let (old, new) = (best.gap(), best.gap_to(&proof));
        // These prices are the easier to read, which is worth a slightly wider gap.
        let tolerated = (model.tuning.tidy_gap * old).max(model.tuning.closed_gap).min(model.tol);
        if new <= tolerated.max(old) {
            best.set_proof(proof);
        }
        Phase::Finished
    }
}

impl Stepper for Engine {
    fn step(&mut self) -> State {
        self.phase = match self.phase {
            Phase::Finished => return State::Finished,
            Phase::Opening => self.open(),
            Phase::Step(method) => self.advance_step(method),
            phase if !self.pricer.advance(&self.model, &mut self.iterate.routing) => phase,
            Phase::Load(wave) => self.after_loading(wave),
            Phase::Price => self.after_pricing(),
            Phase::Bound => self.after_bounding(),
            Phase::Relieve => {
                self.on_paths.resume_repair(&self.model, &self.iterate);
                Phase::Step(Method::Paths)
            }
        };
        if !matches!(self.phase, Phase::Finished) {
            return State::Running;
        }
        // The steps' memory makes room for the solution.
        self.on_paths.release();
        (self.on_arcs, self.mixed, self.on_subnets, self.barrier, self.on_curves) =
            Default::default();
        let best = &self.iterate.best;
        match self.trace.last_mut().filter(|_| self.report.method == Method::Start) {
            Some(last) => {
                (last.value, last.bound, last.gap) = (best.value, best.proof.bound, best.gap());
                last.work += self.report.work;
            }
            None => {
                // No search for new paths has followed the last step.
                (self.iterate.search_work, self.iterate.added) = (0.0, 0);
                self.record();
            }
        }
        State::Finished
    }

    fn standing(&self) -> Standing {
        self.iterate.best.standing(self.trace.len() as u64)
    }

    /// With no feasible flow, it is the current flow and prices, for another run to start from.
    fn solution(&mut self) -> Solution {
        let Iterate { best, routing, multiplier, .. } = &self.iterate;
        let Proof { ref edge_price, budget_price, .. } = best.proof;
        let program = &self.model.program;
        let (paths, edge_price) = match best.value.is_nan() {
            true => (routing.flow(program), multiplier[..edge_price.len()].to_vec()),
            false => (routing.best_flow(program), edge_price.clone()),
        };
        let (paths, edge_price) = self.presolve.undo(paths, edge_price);
        Solution { paths, edge_price, budget_price }
    }

    fn trace(&self) -> Option<&[Record]> {
        // The last search may yet amend the last record.
        let open = matches!(self.phase, Phase::Bound) && self.report.method == Method::Start;
        Some(&self.trace[..self.trace.len().saturating_sub(open.into())])
    }
}
