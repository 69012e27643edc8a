//! The rounds: step, bound, recover.

use std::time::Instant;

use super::allot::{ROUNDING, allot};
use super::alone::{Outcome, Solved, Terms};
use super::best::Best;
use super::first_order::FirstOrder;
use super::interior::Interior;
use super::program::{Flow, Program};
use super::proof::Prices;
use super::sweep::Sweep;
use crate::engine::iterate::first_positive;
use crate::engine::trace::{Method, Record, StepReport};
use crate::engine::{Options, Tuning};
use crate::paths::PathFlows;
use crate::stepper::{Solution, Standing, State, Stepper};

/// The overload that a flow may have where the rows fit only just. A checker allows four times this.
const EXACT_FIT: f64 = 2.5e-7;
/// The share of the gap aimed for that rounding the lengths may cost.
const ROUNDING_SHARE: f64 = 1e-3;
/// Once the tolerance is met, a cheap solve goes on for this share of it.
const POLISH: f64 = 1e-8;
/// The share of the gap aimed for that recovery gives up of the step's multiple.
const BACK_OFF: f64 = 0.25;
/// If the step's multiple cannot be recovered, and nothing near it has been, this share is tried.
const FALLBACK: f64 = 0.6;
/// A bound is sought at this many times the step's multiple. If a product's own bounds are the
/// limit, it is then short, and shows the cut.
const BEYOND: f64 = 1.0 + 1e-11;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// Potentials to go with the prices.
    Bound,
    /// The same with no regard to cost, for a proof that there is no flow.
    Refute,
    /// A feasible flow, whose rows may be over by this share.
    Recover(f64),
}

enum Phase {
    FirstOrder,
    Interior(Box<Interior>),
    /// At this multiple.
    Sweep(Purpose, Sweep, f64),
    Ended(State),
}

pub struct Solver {
    program: Program,
    tuning: Tuning,
    tol: f64,
    /// The gap that is aimed for: `tol`, and less once that is met.
    aim: f64,
    ceilings: Vec<(f64, u32, f64)>,
    phase: Phase,
    first_order: Option<FirstOrder>,
    /// Where the last step ended. Before any, the flow that was given or else that of the first sweep.
    near: Option<Flow>,
    prices: Prices,
    /// The tries at recovery that are left for it, from the last to the next: the share of its
    /// multiple, and the overload allowed.
    tries: Vec<(f64, f64)>,
    /// Whether it took an overload to find a flow.
    stretched: bool,
    /// The work after which the interior-point step is looked at next, and the step once it has been.
    interior: (f64, Option<Box<Interior>>),
    best: Best,
    trace: Vec<Record>,
    /// The step and the sweeps that have not been recorded yet.
    report: StepReport,
    sweeps: Vec<f64>,
    began: Instant,
}

impl Solver {
    /// `price` is per row, and may be empty.
    pub fn new(
        program: Program,
        options: Options,
        mut price: Vec<f64>,
        near: Option<Flow>,
    ) -> Self {
        price.resize(program.room.len(), 0.0);
        let cold =
            program.multiple.is_some() && near.is_none() && price.iter().all(|&price| price == 0.0);
        for (price, &room) in price.iter_mut().zip(&program.room) {
            *price = if cold && room > 0.0 { 1.0 / room } else { *price };
            *price = if *price > 0.0 && (*price * room).is_finite() { *price } else { 0.0 };
        }
        let mut best = Best::new(&program);
        best.consider_prices(&program, Prices::on_overfull_rows(&program), 0.0);
        let mut solver = Self {
            ceilings: program.ceilings(),
            phase: Phase::Ended(State::Infeasible),
            first_order: None,
            near,
            prices: Prices { price, ..Prices::zero(&program) },
            tries: Vec::new(),
            stretched: false,
            interior: match options.step {
                None => (Interior::least_work(&program, &options.tuning), None),
                Some(step) => {
                    (if step == Method::Interior { f64::NEG_INFINITY } else { f64::INFINITY }, None)
                }
            },
            best,
            trace: Vec::new(),
            report: StepReport::default(),
            sweeps: Vec::new(),
            began: Instant::now(),
            program,
            tuning: options.tuning,
            tol: options.tol,
            aim: options.tol,
        };
        if !solver.best.refuted {
            solver.tries = solver.tries_from_an_optimum();
            solver.phase = solver.begin_pricing(Purpose::Bound);
        }
        solver
    }

    fn gap(&self) -> f64 {
        self.standing().gap()
    }

    /// About the size of the objective.
    fn worth(&self) -> f64 {
        let near = self.near.as_ref().map_or(0.0, |near| self.program.objective(near));
        first_positive([near.abs(), self.best.value.abs(), self.best.bound.abs()])
    }

    /// The multiple to sweep at: the step's, times `share`, unless that is ruled out.
    fn multiple(&self, share: f64) -> f64 {
        let near = self.near.as_ref().map_or(0.0, |near| near.multiple);
        self.program
            .multiple
            .map_or(0.0, |guess| self.best.possible(share * first_positive([near, guess])))
    }

    fn sweep(
        &self,
        purpose: Purpose,
        bounds: (Vec<f64>, Vec<f64>),
        length: Vec<f64>,
        multiple: f64,
    ) -> Phase {
        let typical = match &self.near {
            Some(near) => self.worth() / near.amount.iter().sum::<f64>(),
            None => length
                .iter()
                .map(|of| of.abs())
                .filter(|&of| of > 0.0)
                .fold(f64::INFINITY, f64::min),
        };
        let terms = Terms {
            least: bounds.0,
            most: bounds.1,
            length,
            guess: self.prices.potential.clone(),
            wants_potentials: matches!(purpose, Purpose::Bound | Purpose::Refute),
            precision: ROUNDING_SHARE * self.aim * typical,
        };
        Phase::Sweep(purpose, Sweep::new(terms), multiple)
    }

    fn begin_pricing(&self, purpose: Purpose) -> Phase {
        let (program, multiple) = (&self.program, self.multiple(BEYOND));
        let bounds = program.arcs.iter().map(|arc| {
            let ceiling = self.ceilings.get(arc.link as usize).map_or(f64::INFINITY, |of| of.0);
            (arc.least.at(multiple), arc.most.at(multiple).min(ceiling))
        });
        let length = program.lengths(&self.prices.price, f64::from(purpose == Purpose::Bound));
        self.sweep(purpose, bounds.unzip(), length, multiple)
    }

    fn after_pricing(&mut self, purpose: Purpose, solved: Vec<Solved>, multiple: f64) -> Phase {
        let program = &self.program;
        let worst = solved.iter().map(|of| of.outcome.shortfall()).fold(0.0, f64::max);
        // A product that is short by itself is so at any prices. Only the worst tells which way the
        // multiple must go.
        let tells = |of: &Solved| match program.multiple {
            Some(_) => of.outcome.shortfall() == worst,
            None => (of.outcome.shortfall() > 0.0) == (worst > 0.0),
        };
        let potential = solved.iter().flat_map(|of| {
            let kept = f64::from(tells(of));
            of.potential.iter().map(move |potential| kept * potential + 0.0)
        });
        let priced = f64::from(worst == 0.0);
        let price = self.prices.price.iter().map(|price| priced * price).collect();
        let (mut prices, cost_weight) = (
            Prices { price, potential: potential.collect() },
            priced * f64::from(purpose == Purpose::Bound),
        );
        prices.charge_ceilings(program, cost_weight, multiple, &self.ceilings);
        let complete = solved.iter().all(|of| of.outcome == Outcome::Complete);
        let flow = Flow { amount: solved.into_iter().flat_map(|of| of.amount).collect(), multiple };
        let given = self.near.is_some();
        if self.trace.is_empty() && complete && purpose == Purpose::Bound {
            // Where the multiple is free, the optimal prices give it a slope of 1.
            let slope = program.multiple.map(|_| prices.least(program, 0.0).cost.per_multiple);
            self.prices = Prices::zero(program);
            self.prices.add(&prices, 1.0 / first_positive([slope.unwrap_or(1.0)]));
        }
        self.best.consider_prices(program, prices, cost_weight);
        if self.best.refuted {
            return Phase::Ended(State::Infeasible);
        }
        if worst > 0.0 && self.multiple(BEYOND) != multiple {
            return self.begin_pricing(purpose);
        }
        if !given {
            self.near = Some(flow.clone());
        }
        if complete {
            self.best.consider_flow(program, flow, 0.0);
        }
        if !given || purpose == Purpose::Refute || self.gap() <= self.aim {
            return self.end_round();
        }
        self.begin_recovery()
    }

    /// A flow that a second-order method found has no margin, and is as good as it gets.
    fn tries_from_an_optimum(&self) -> Vec<(f64, f64)> {
        let safe = 1.0 - BACK_OFF * self.tol;
        vec![(1.0, EXACT_FIT), (safe, ROUNDING), (1.0 - ROUNDING, ROUNDING), (1.0, 0.0)]
    }

    /// Makes the next try that could gain, or else ends the round.
    fn begin_recovery(&mut self) -> Phase {
        let (program, best) = (&self.program, &self.best);
        let Some(near) = self.near.as_ref().filter(|_| self.gap() > self.aim) else {
            return self.end_round();
        };
        while let Some((share, stretch)) = self.tries.pop() {
            let multiple = self.multiple(share);
            let allowed = stretch < EXACT_FIT || self.stretched || best.value.is_nan();
            let gains = program.multiple.is_none() || best.value.is_nan() || -best.value < multiple;
            let spares = self.gap() <= self.tol && stretch > 0.0 && !self.stretched;
            if allowed && gains && !spares {
                let bounds =
                    allot(program, &Flow { amount: near.amount.clone(), multiple }, stretch);
                let costs = program.arcs.iter().map(|arc| arc.cost).collect();
                return self.sweep(Purpose::Recover(stretch), bounds, costs, multiple);
            }
        }
        // If there is no flow, prices grow without limit, and the margin shrinks as they do.
        let (objective, margin) =
            (program.objective(near), self.first_order.as_ref().map_or(0.0, |step| step.margin));
        let runaway = best.bound > objective + self.tuning.most_margin * objective.abs()
            || margin < EXACT_FIT
            || self.report.method == Method::Interior;
        if best.value.is_nan() && program.multiple.is_none() && runaway {
            return self.begin_pricing(Purpose::Refute);
        }
        self.end_round()
    }

    fn after_recovery(&mut self, stretch: f64, solved: Vec<Solved>, multiple: f64) -> Phase {
        if solved.iter().all(|of| of.outcome == Outcome::Complete) {
            let amount = solved.into_iter().flat_map(|of| of.amount).collect();
            self.best.consider_flow(&self.program, Flow { amount, multiple }, stretch);
            self.stretched |= stretch >= EXACT_FIT && !self.best.value.is_nan();
        }
        self.begin_recovery()
    }

    fn end_round(&mut self) -> Phase {
        let (standing, step) = (self.standing(), std::mem::take(&mut self.report));
        let (gap, sweeps) = (standing.gap(), std::mem::take(&mut self.sweeps));
        let work =
            self.trace.last().map_or(0.0, |of| of.work) + step.work + sweeps.iter().sum::<f64>();
        self.trace.push(Record {
            round: self.trace.len() as u64 + 1,
            seconds: self.began.elapsed().as_secs_f64(),
            work,
            objective: self.near.as_ref().map_or(0.0, |near| self.program.objective(near)),
            value: standing.value,
            bound: standing.bound,
            gap,
            distance: gap,
            step,
            ..Record::default()
        });
        if gap <= self.tol {
            self.aim = (POLISH * self.tol).max(0.1 * self.tuning.closed_gap).min(self.tol);
        }
        let polished = work > self.tuning.polish_work || step.method == Method::Interior;
        if gap <= self.aim || gap <= self.tol && polished || self.is_stalled() {
            return Phase::Ended(State::Finished);
        }
        if let Some(interior) = self.interior_if_due(work) {
            return Phase::Interior(interior);
        }
        let (worth, near) = (self.worth(), self.near.as_ref().unwrap_or(&self.best.flow));
        let start = || FirstOrder::new(&self.program, &self.tuning, (near, &self.prices), worth);
        let wanted = if standing.value.is_nan() { 0.0 } else { self.aim / gap };
        self.first_order.get_or_insert_with(start).begin(
            &self.tuning,
            sweeps[0],
            wanted,
            self.aim * worth,
        );
        Phase::FirstOrder
    }

    /// The interior-point step is taken once, when everything else has had as much work as it needs.
    fn interior_if_due(&mut self, work: f64) -> Option<Box<Interior>> {
        let (tuning, (due, waiting)) = (&self.tuning, &mut self.interior);
        let (forced, work) = (*due < 0.0, work.max(tuning.polish_work));
        let nearly_done = self.trace.last_chunk().is_some_and(|[before, last]| {
            last.gap * (last.gap / before.gap).powf(tuning.product_last_rounds) <= self.tol
        });
        if work < *due || nearly_done && !forced && work > tuning.polish_work {
            return None;
        }
        *due = f64::INFINITY;
        let begin = || Interior::new(&self.program, tuning, self.near.as_ref()?).map(Box::new);
        let step = waiting.take().or_else(begin)?;
        let forecast = tuning.usual_iterations * step.barrier.iteration_work;
        if forced || forecast <= work {
            return Some(step);
        }
        (*due, *waiting) = (forecast, Some(step));
        None
    }

    /// Has neither the gap nor the step's own error gained while the work grew many times over?
    fn is_stalled(&self) -> bool {
        let (Some(last), Some(step), tuning) = (self.trace.last(), &self.first_order, &self.tuning)
        else {
            return false;
        };
        let idle =
            &self.trace[self.trace.partition_point(|of| of.gap * tuning.progress > last.gap)..];
        let waited = last.work > tuning.stall_work * idle[0].work.max(step.work_at_last_gain);
        waited && last.work > tuning.least_stall_work
    }

    fn after_step(&mut self, method: Method, point: Option<(Flow, Prices)>) -> Phase {
        let Some((near, prices)) = point else {
            return if method == Method::Interior {
                self.begin_pricing(Purpose::Bound)
            } else {
                Phase::Ended(State::Finished)
            };
        };
        (self.near, self.prices, self.report.method) = (Some(near), prices, method);
        let tight = self.first_order.as_ref().is_some_and(|step| step.margin < EXACT_FIT);
        let stretch =
            if tight && (self.stretched || self.best.value.is_nan()) { EXACT_FIT } else { 0.0 };
        self.tries = match (method, self.program.multiple) {
            (Method::Interior, _) => self.tries_from_an_optimum(),
            (_, None) => vec![(1.0, stretch)],
            (_, Some(_)) => vec![(FALLBACK, stretch), (1.0 - BACK_OFF * self.aim, stretch)],
        };
        self.begin_pricing(Purpose::Bound)
    }
}

impl Stepper for Solver {
    fn step(&mut self) -> State {
        let (program, tuning, report) = (&self.program, &self.tuning, &mut self.report);
        self.phase = match (&mut self.phase, &mut self.first_order) {
            (Phase::Ended(state), _) => return *state,
            (Phase::FirstOrder, None) => Phase::Ended(State::Finished),
            (Phase::FirstOrder, Some(step)) => {
                if !step.advance(tuning, report) {
                    return State::Running;
                }
                let point = step.point(program);
                self.after_step(Method::Arcs, point)
            }
            (Phase::Interior(step), _) => {
                if !step.barrier.iterate(0.0) {
                    return State::Running;
                }
                (report.iterations, report.work) = (
                    step.barrier.iterations,
                    step.barrier.iterations as f64 * step.barrier.iteration_work,
                );
                // Prices that have run away are of use only to show that there is no flow.
                let useful = step.barrier.has_converged() || self.best.value.is_nan();
                let point = step.point(program).filter(|_| useful);
                self.after_step(Method::Interior, point)
            }
            (&mut Phase::Sweep(purpose, ref mut sweep, multiple), _) => {
                let Some(solved) = sweep.advance(program, tuning.slice_work) else {
                    return State::Running;
                };
                self.sweeps.push(solved.iter().map(|of| of.work).sum());
                match purpose {
                    Purpose::Recover(stretch) => self.after_recovery(stretch, solved, multiple),
                    _ => self.after_pricing(purpose, solved, multiple),
                }
            }
        };
        if let Phase::Ended(state) = self.phase { state } else { State::Running }
    }

    fn standing(&self) -> Standing {
        self.best.standing(&self.program, self.trace.len() as u64)
    }

    /// Each arc that carries flow is a path of one edge. The potentials follow the rows' prices.
    fn solution(&mut self) -> Solution {
        let (mut paths, Prices { price, potential }) = (PathFlows::default(), &self.best.prices);
        for (arc, &amount) in (0..).zip(&self.best.flow.amount).filter(|of| *of.1 > 0.0) {
            paths.push(0, &[arc], amount);
        }
        Solution { paths, edge_price: [&price[..], potential].concat(), budget_price: 0.0 }
    }

    fn trace(&self) -> Option<&[Record]> {
        Some(&self.trace)
    }
}
