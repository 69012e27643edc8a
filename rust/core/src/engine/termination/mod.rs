//! Whether to stop, and which step to take next. Both are pure functions of the trace.
//!
//! Shifts on paths are the default step. Another takes over when it is forecast to be quicker, or
//! when the shifts have stopped gaining. It stays for as long as it gains, and otherwise has to
//! share the work, so a wrong choice costs a factor and never the whole solve.

mod curves;

pub use curves::decide_on_curves;

use super::iterate::Residuals;
use super::trace::{Method, Record};
use super::tuning::Tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// The gap is within the tolerance, and closing it further would not come cheap.
    Converged,
    /// No step narrows the gap any more.
    Stalled,
    /// No feasible flow has turned up, and the demand may not fit.
    NoFlow,
    Step(Method),
}

/// What lies ahead. The work is infinite for a step that cannot be taken.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// The work of one search, of a whole solve on arcs by each method, and of one interior-point
    /// step.
    pub search: f64,
    pub arcs: f64,
    pub subnets: f64,
    pub barrier: f64,
    pub exact: f64,
    pub interior: f64,
    /// Whether that step would have every row, and so miss none.
    pub has_every_row: bool,
    /// The step that `arcs` and what follows are of: that on arcs, or the mixed one.
    pub on_arcs: Method,
    /// How many paths a commodity will need, and the share of that number that it has.
    pub width: f64,
    pub found: f64,
    /// The rows that have a price, over the sources.
    pub rows_per_source: f64,
    /// The edges on all those paths, over sources × arcs.
    pub cover: f64,
    /// How often a source's known paths cross each arc of its subnet, and how often they would with one
    /// path for each priced row.
    pub repeats: f64,
    pub needed_repeats: f64,
    /// The arcs of the subnets, over sources × arcs.
    pub cover_once: f64,
    pub has_costs: bool,
}

impl Forecast {
    fn mixes(&self) -> bool {
        self.on_arcs == Method::Mixed
    }
}

/// The trace, seen from its last round.
struct History<'a> {
    trace: &'a [Record],
    last: Record,
    /// The rounds since the last one that made progress, that one included.
    idle: &'a [Record],
    tol: f64,
    tuning: &'a Tuning,
}

/// `trace` ends with the round that has just been searched.
pub fn decide(trace: &[Record], tol: f64, tuning: &Tuning, forecast: &Forecast) -> Decision {
    let Some(&last) = trace.last() else { return Decision::Step(Method::Paths) };
    let history = History { trace, last, idle: since_gain(trace, tuning.progress), tol, tuning };
    if last.gap <= tol {
        let polish = last.gap > tuning.closed_gap.min(tol) && history.can_polish(forecast);
        if polish { Decision::Step(Method::Interior) } else { Decision::Converged }
    } else if history.prefers_exact(forecast) {
        Decision::Step(Method::Exact)
    } else if last.value.is_nan()
        && (last.step.method == Method::Exact && last.step.forbidden == 0.0
            || history.bound_runs_away())
    {
        Decision::NoFlow
    } else if last.value.is_nan() && history.finds_no_flow(forecast) {
        if history.may_begin_arcs(forecast) {
            Decision::Step(forecast.on_arcs)
        } else {
            Decision::NoFlow
        }
    } else if history.is_stalled() {
        Decision::Stalled
    } else if history.prefers_barrier(forecast) {
        Decision::Step(Method::Barrier)
    } else if history.prefers_subnets(forecast) {
        Decision::Step(Method::Subnets)
    } else if history.prefers_arcs(forecast) {
        Decision::Step(forecast.on_arcs)
    } else if history.prefers_interior(forecast) {
        Decision::Step(Method::Interior)
    } else {
        Decision::Step(Method::Paths)
    }
}

/// Steps on arcs ignore the limits on paths. They are over once one has lost flow to those, and has
/// made no progress, or is about as near the optimum as that loss allows.
pub fn limits_bind(trace: &[Record], tuning: &Tuning) -> bool {
    trace.iter().zip(trace.iter().skip(1)).any(|(before, now)| {
        let (Residuals { pricing, paths, rows }, lost) = (now.residuals, now.step.forbidden);
        lost > 0.0
            && (now.distance > tuning.progress * before.distance
                || pricing + paths + rows <= tuning.forbidden_error * lost)
    })
}

/// The last rounds, over which the distance from the optimum has not fallen to this share.
fn since_gain(trace: &[Record], share: f64) -> &[Record] {
    let Some(last) = trace.last() else { return trace };
    let further = |of: &Record| {
        // A gap near 1 hardly shows a gain, but its odds do.
        let (before, now) = (of.gap * (1.0 - last.gap), last.gap * (1.0 - of.gap));
        of.distance * share > last.distance || before * share > now
    };
    &trace[trace.partition_point(further)..]
}

impl History<'_> {
    /// The idle rounds in which the interior-point step was followed by no new path.
    fn exhausted_rounds(&self) -> f64 {
        let exhausted = |of: &&Record| of.step.method == Method::Interior && of.added == 0;
        self.idle.iter().filter(exhausted).count() as f64
    }

    /// Has nothing been gained for so many rounds, and while the work grew by the factor `growth`?
    fn has_been_idle(&self, rounds: f64, growth: f64) -> bool {
        self.idle.len() as f64 > rounds && self.last.work > growth * self.idle[0].work
    }

    fn can_polish(&self, forecast: &Forecast) -> bool {
        let met = self.trace.iter().find(|of| of.gap <= self.tol).unwrap_or(&self.last);
        let work = self.last.work - met.work + forecast.search + forecast.interior;
        work <= self.tuning.polish_work && self.exhausted_rounds() < self.tuning.polish_rounds
    }

    /// If the demand does not fit, the bound grows without limit while the flow's cost does not.
    fn bound_runs_away(&self) -> bool {
        self.last.bound > self.tuning.runaway_bound * self.last.objective
    }

    /// Wide commodities take many rounds to find their paths, so they have their whole trial.
    fn finds_no_flow(&self, forecast: &Forecast) -> bool {
        let on_trial = self.may_begin_arcs(forecast) && !self.has_tried_paths(forecast);
        self.exhausted_rounds() >= self.tuning.no_flow_exhausted
            || !on_trial && self.has_been_idle(self.tuning.no_flow_rounds, self.tuning.no_flow_work)
    }

    /// Paths are needed for each priced row, but arcs are paid for by each source, used or not.
    fn has_tried_paths(&self, forecast: &Forecast) -> bool {
        let tuning = self.tuning;
        let by_rows = (tuning.trial_rows / forecast.rows_per_source).min(1.0);
        let by_cover = (tuning.trial_cover / forecast.cover).powi(2);
        // Until a flow fits, many of the known paths are only ways round an overload.
        let enough =
            if self.last.value.is_nan() { tuning.found_with_no_flow } else { tuning.found_paths };
        let by_paths = f64::from(forecast.found >= enough);
        let most = if forecast.mixes() { tuning.most_mixed_trial } else { tuning.most_arc_trial };
        let trial = by_rows.max(by_cover).max(by_paths).min(most).max(tuning.least_arc_trial);
        self.last.work >= tuning.least_work_before_arcs.max(trial * forecast.arcs)
    }

    /// The step on arcs starts from nothing, but the mixed one from where the paths have come. That is
    /// slow over the last digits, so it leaves a problem alone on which the interior-point step is cheap.
    fn may_begin_arcs(&self, forecast: &Forecast) -> bool {
        let early = self.last.distance >= self.tuning.least_distance_for_arcs;
        let is_worth_it = match forecast.mixes() {
            true => !self.has_its_paths(&self.last),
            false => self.last.work >= self.tuning.late_arc_trial * forecast.arcs,
        };
        forecast.arcs.is_finite()
            && forecast.width >= self.tuning.wide
            && !(forecast.mixes() && forecast.interior < self.tuning.interior_before_mixed)
            && (early || is_worth_it)
            && self.spent_on(forecast.on_arcs) == 0.0
            && !self.has_lost_flow()
    }

    /// Are the known paths better than the shifts can make use of?
    fn has_its_paths(&self, of: &Record) -> bool {
        let Residuals { pricing, paths, rows } = of.residuals;
        pricing <= self.tuning.interior_pricing * (paths + rows)
    }

    /// Has a step on arcs lost more than the tolerance to the limits on paths? So would another.
    fn has_lost_flow(&self) -> bool {
        self.trace.iter().any(|of| of.step.forbidden > self.tol)
    }

    fn is_stalled(&self) -> bool {
        self.exhausted_rounds() >= self.tuning.exhausted_rounds
            || self.has_been_idle(self.tuning.stall_rounds, self.tuning.stall_work)
    }

    fn spent_on(&self, method: Method) -> f64 {
        self.trace.iter().filter(|of| of.step.method == method).map(|of| of.step.work).sum()
    }

    /// The work that is left, at the rate of the second half of the work so far.
    fn remaining(&self) -> f64 {
        let half = self.trace.partition_point(|of| of.work <= 0.5 * self.last.work);
        let (from, last) = (self.trace[half.saturating_sub(1)], self.last);
        // A flow that must fit proves little until it is repaired, and then all at once.
        let Residuals { pricing, paths, rows } = last.residuals;
        let left = last.distance.min(pricing + paths + rows);
        let digits = (left / self.tol).ln().max(1.0);
        digits * (last.work - from.work) / (from.distance / last.distance).ln()
    }

    /// Does a step on arcs that has been taken, and was forecast to take `work`, go on?
    fn stays_with(&self, method: Method, work: f64) -> bool {
        let (Self { last, tuning, .. }, spent) = (self, self.spent_on(method));
        if limits_bind(self.trace, tuning) {
            return false;
        }
        let idle = self.idle[1..].iter().filter(|of| of.step.method == method).count() as f64;
        let mixes = method == Method::Mixed;
        if idle >= if mixes { tuning.mixed_patience } else { tuning.arc_patience } {
            return spent < last.work - spent;
        }
        let rival_gains = last.step.method != method
            && last.work - self.idle[0].work <= tuning.arc_rival_idle * spent;
        let late = last.step.method == method && last.distance < tuning.late_distance;
        let overrun = if late { tuning.late_arc_overrun } else { tuning.arc_overrun };
        // The mixed step has passes on paths of its own.
        mixes
            || spent < overrun * work
            || !rival_gains && tuning.arc_rival_share * spent < last.work - spent
    }

    /// The step on arcs, or the mixed one, is for wide commodities, once paths have had their trial
    /// and at their rate would take longer.
    fn prefers_arcs(&self, forecast: &Forecast) -> bool {
        if self.spent_on(forecast.on_arcs) > 0.0 {
            return self.stays_with(forecast.on_arcs, forecast.arcs);
        }
        self.may_begin_arcs(forecast)
            && self.has_tried_paths(forecast)
            && self.remaining() > forecast.arcs
    }

    /// The step on subnets is for paths that cross the same few arcs again and again, on the same terms. It
    /// also takes the place of a step on arcs that would leave nearly all of them empty.
    fn prefers_subnets(&self, forecast: &Forecast) -> bool {
        let (tuning, work) = (self.tuning, forecast.subnets);
        if !work.is_finite() || self.spent_on(forecast.on_arcs) > 0.0 {
            return false;
        }
        if self.spent_on(Method::Subnets) > 0.0 {
            return self.stays_with(Method::Subnets, work);
        }
        let trial = if forecast.has_costs { tuning.subnet_trial } else { tuning.free_subnet_trial };
        let is_due = self.last.work >= tuning.least_work_before_arcs.max(trial * work)
            && self.remaining() > work
            && !(self.may_begin_arcs(forecast) && forecast.arcs < work);
        let is_sparse = forecast.cover_once < tuning.sparse_subnets;
        forecast.repeats >= tuning.least_repeats
            && forecast.needed_repeats >= tuning.least_needed_repeats
            && !self.has_lost_flow()
            && (is_due || is_sparse && !forecast.mixes() && self.prefers_arcs(forecast))
    }

    /// A step that ends the solve at once is taken where the rest would take longer at its rate, or
    /// already has by far.
    fn has_waited_for(&self, work: f64, least: f64) -> bool {
        let (tuning, waited) = (self.tuning, self.last.work / work);
        waited >= least && self.remaining() > work || waited >= tuning.most_wait
    }

    /// The exact step also takes the place of a step on arcs that would be far dearer.
    fn prefers_exact(&self, forecast: &Forecast) -> bool {
        let cheaper = forecast.exact <= self.tuning.exact_share * forecast.arcs;
        self.last.work >= self.tuning.least_work_before_exact
            && forecast.exact.is_finite()
            && !self.has_lost_flow()
            && (self.has_waited_for(forecast.exact, self.tuning.least_exact_wait)
                || cheaper && self.prefers_arcs(forecast))
    }

    /// The barrier is for where the step on arcs has been tried, and has kept to any limits.
    fn prefers_barrier(&self, forecast: &Forecast) -> bool {
        let near = self.last.gap < self.tuning.least_gap_for_barrier * self.tol;
        self.spent_on(forecast.on_arcs) > 0.0
            && !(near && self.idle.len() == 1)
            && !self.has_lost_flow()
            && self.has_waited_for(forecast.barrier, self.tuning.least_barrier_wait)
    }

    /// The interior-point step is the first choice where it is cheap. Otherwise it waits for the paths.
    fn prefers_interior(&self, forecast: &Forecast) -> bool {
        let (Self { trace, last, idle, tuning, .. }, work) = (self, forecast.interior);
        if forecast.has_every_row && work <= tuning.cheap_interior {
            return true;
        }
        let spent = self.spent_on(Method::Interior);
        let early = !self.has_its_paths(last) && work > tuning.polish_work;
        let share = if early { tuning.early_interior_share } else { tuning.interior_share };
        let affordable = spent + work <= share * (last.work - spent);
        if last.step.method == Method::Interior {
            // Its own work counts towards a leap only while it gains.
            let basis = if idle.len() > 1 { last.work - 2.0 * spent } else { last.work };
            // While the searches have more to gain, shifts make use of their paths at less cost.
            let slow = if early { since_gain(trace, tuning.early_interior_progress) } else { idle };
            let gaining = slow.len() as f64 <= tuning.interior_patience
                && work <= tuning.interior_leap * basis.max(tuning.polish_work);
            return work.is_finite() && last.step.iterations > 0 && (gaining || affordable);
        }
        let shifts_lag =
            trace.iter().rev().take(2).all(|of| of.step.ran_out && self.has_its_paths(of));
        let slow = shifts_lag && self.remaining() > tuning.interior_steps * work;
        let patience =
            if self.has_its_paths(last) { tuning.idle_rounds } else { tuning.early_idle_rounds };
        affordable
            && trace.len() as f64 > tuning.idle_rounds
            && (slow || idle.len() as f64 > patience)
    }
}

#[cfg(test)]
mod tests;
