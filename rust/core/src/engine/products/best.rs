//! The best feasible flow and the best prices so far, with the objective as one to minimise.

use super::program::{Flow, Program};
use super::proof::{Least, Prices};
use crate::engine::objective::FITS;
use crate::stepper::{Sense, Standing};

/// Two limits on the multiple contradict each other once they are this share apart.
const APART: f64 = 1e-7;

pub struct Best {
    /// NaN until a feasible flow is known.
    pub value: f64,
    pub flow: Flow,
    pub bound: f64,
    pub prices: Prices,
    /// Whether `prices` show that there is no flow.
    pub refuted: bool,
    /// What `prices` prove, and prices which show that minimums need at least some multiple.
    least: Least,
    floor: Option<(Least, Prices)>,
}

impl Best {
    pub fn new(program: &Program) -> Self {
        let flow = Flow { amount: vec![0.0; program.arcs.len()], multiple: 0.0 };
        // An arc's least may grow past its most.
        let outgrown =
            program.arcs.iter().filter(|arc| arc.least.per_multiple > arc.most.per_multiple);
        let most = outgrown.map(|arc| arc.most.fixed / arc.least.per_multiple);
        let (value, bound, prices) =
            (f64::NAN, -most.fold(f64::INFINITY, f64::min), Prices::zero(program));
        let mut best = Self {
            value,
            flow,
            bound,
            prices,
            refuted: false,
            least: Least::default(),
            floor: None,
        };
        if program.arcs.iter().all(|arc| arc.least.fixed == 0.0) {
            best.consider_flow(program, best.flow.clone(), 0.0);
        }
        best
    }

    pub fn standing(&self, program: &Program, iterations: u64) -> Standing {
        let (sense, sign) =
            (program.sense, if program.sense == Sense::Maximise { -1.0 } else { 1.0 });
        Standing {
            value: sign * self.value + 0.0,
            bound: sign * self.bound + 0.0,
            iterations,
            sense,
        }
    }

    /// The nearest multiple that nothing known rules out.
    pub fn possible(&self, multiple: f64) -> f64 {
        multiple
            .max(self.floor.as_ref().map_or(0.0, |floor| floor.0.least_multiple()))
            .min(-self.bound)
    }

    /// Where the largest multiple is zero, a tiny one may still fit by rounding.
    fn rules_out(&self, flow: &Flow) -> bool {
        flow.multiple > (-2.0 * self.bound).max(0.0)
    }

    /// `flow` is within its arcs' bounds. Each row may be over by the share `stretch` of its room.
    pub fn consider_flow(&mut self, program: &Program, flow: Flow, stretch: f64) {
        let ((slack, size), value) = (program.slack(&flow), program.objective(&flow));
        let fits = |((slack, size), room): ((f64, f64), &f64)| {
            slack + stretch * room.abs().min(f64::MAX) + (FITS - 1.0) * 0.5 * size >= 0.0
        };
        if (value < self.value || self.value.is_nan())
            && !self.rules_out(&flow)
            && slack.into_iter().zip(size).zip(&program.room).all(fits)
        {
            (self.value, self.flow) = (value, flow);
        }
    }

    /// `cost_weight` is 1, or 0 for prices that can only show what does not fit.
    pub fn consider_prices(&mut self, program: &Program, prices: Prices, cost_weight: f64) {
        let least = prices.least(program, cost_weight);
        let no_costs = cost_weight == 0.0 || program.arcs.iter().all(|arc| arc.cost == 0.0);
        if no_costs && least.refutes() && self.value.is_nan() {
            (self.refuted, self.prices) = (true, prices);
            return;
        }
        let bound = match program.multiple {
            Some(_) => -least.most_multiple(),
            None if cost_weight > 0.0 => least.cost.fixed,
            None => return,
        };
        if bound > self.bound {
            (self.bound, self.least, self.prices) = (bound, least, prices);
            if self.rules_out(&self.flow) {
                self.value = f64::NAN;
            }
        } else if program.multiple.is_some() && least.least_multiple() > self.possible(0.0) {
            self.floor = Some((least, prices));
        }
        let crosses =
            |floor: &mut (Least, _)| floor.0.least_multiple() > -self.bound * (1.0 + APART);
        if let Some((floor, mut both)) = self.floor.take_if(crosses) {
            // In their sum the multiple cancels.
            let weight = -floor.cost.per_multiple / self.least.cost.per_multiple;
            both.add(&self.prices, weight * (1.0 + 0.1 * APART));
            if self.value.is_nan() && both.least(program, 0.0).refutes() {
                (self.refuted, self.prices) = (true, both);
            }
        }
    }
}
