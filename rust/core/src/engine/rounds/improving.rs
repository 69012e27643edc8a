//! The second half of a round: choosing how to improve the flow, and what follows each way.

use super::{Engine, Phase, SMALL_NETWORK, first_positive};
use crate::engine::balance::{Outlook, Spell};
use crate::engine::best::Best;
use crate::engine::exact::{Exact, Solve, sweep_up};
use crate::engine::model::{Goal, Proof};
use crate::engine::squeeze::Squeeze;

/// The work that may go into polishing an answer that is already within the tolerance. Work is
/// counted in rows read, about a nanosecond each; a clock would make results vary.
const POLISH_WORK: f64 = 5e6;
/// Polishing is not begun unless that pays for this many rounds.
const POLISH_ROUNDS: f64 = 4.0;
/// On a small network, the interior-point method is the first choice up to this much work.
const SMALL_SOLVE: f64 = 1e6;
/// Otherwise it takes over after this many rounds, once they have cost this many of its solves.
const STUBBORN_ROUNDS: u64 = 30;
const STUBBORN_SOLVES: f64 = 2.0;
/// Or sooner, once this many rounds in a row have cost as much and left the gap as it was.
const IDLE_ROUNDS: u64 = 6;

/// Prices are tried without the guide once the looseness is within this factor of the tolerance,
/// and again each time that it has fallen by as much.
const HOPEFUL: f64 = 3.0;

/// The least cost aims a little under the capacities, so that a squeeze can end within them. That
/// costs about the margin × Σ capacity·price, which is held to this share of the tolerance.
const MARGIN_SHARE: f64 = 0.3;
const WIDEST_MARGIN: f64 = 0.01;
/// Until one may end the solve, a squeeze waits for the looseness to fall to this share.
const SQUEEZE_AFTER: f64 = 0.03;

impl Engine {
    /// The interior-point method serves where it is cheap, to polish, and once the balancer has
    /// spent several times what it would cost.
    pub(super) fn choose_method(&mut self) -> Phase {
        let now = self.now();
        let small = self.model.side() <= SMALL_NETWORK;
        let late = self.rounds > STUBBORN_ROUNDS;
        let idle = now.rounds - self.progress.rounds >= IDLE_ROUNDS;
        let spent = now.work - if late { 0.0 } else { self.progress.work };
        let allowance = self.met.map(|met| POLISH_WORK - (now.work - met.work) - self.round_work());
        if allowance.is_some_and(|allowance| allowance <= 0.0) {
            return self.finish();
        }
        let in_use = self.exact.is_some();
        if self.best.value.is_nan() || !(in_use || small || late || idle || allowance.is_some()) {
            return self.begin_balance();
        }
        let level = if self.model.is_concurrent() { 1.0 / self.best.value } else { 1.0 };
        let mut exact = self.exact.take().unwrap_or_else(|| Exact::new(&self.model));
        exact.widen(&self.model, &self.routing, level);
        let work = exact.work(&self.model, &self.routing);
        let affordable = match allowance {
            Some(allowance) if work > allowance => return self.finish(),
            Some(_) => true,
            None => {
                small && work <= SMALL_SOLVE || (late || idle) && spent > STUBBORN_SOLVES * work
            }
        };
        if !(affordable || in_use && work.is_finite()) {
            return self.begin_balance();
        }
        if !in_use {
            // With the best flow's paths among the known ones, the program is sure to be feasible.
            self.routing.adopt(&self.model, &self.best.paths());
            self.progress = now;
        }
        self.work += work;
        let Best { value, proof: Proof { bound, .. }, .. } = self.best;
        let scale = match self.model.goal {
            Goal::Concurrent { .. } => level,
            Goal::Throughput { .. } => first_positive([bound, value, self.scale()]),
            _ => first_positive([value, bound, self.scale()]),
        };
        let solve = Box::new(exact.begin(&self.model, &self.routing, level, scale));
        self.exact = Some(exact);
        let settled = self.explorer.survey.added == 0 || self.met.is_some();
        Phase::Exact { solve, accuracy: if settled { 1e-13 } else { (0.01 * now.gap).min(1e-4) } }
    }

    pub(super) fn after_exact(&mut self, solve: &Solve, accuracy: f64) -> Phase {
        let (model, routing) = (&self.model, &mut self.routing);
        let exact = self.exact.as_mut().expect("the interior-point method has taken over");
        self.price = exact.end(model, solve, routing);
        self.multiplier.clone_from(&self.price);
        routing.tally(model);
        self.best.consider_flow(model, routing, 0.0);
        sweep_up(model, routing, (accuracy * 100.0).min(1e-7));
        routing.tally(model);
        self.best.consider_flow(model, routing, 1e-12);
        // The gap cannot fall while the answer overloads rows that the program lacks.
        if exact.widen(model, routing, solve.level(model)) && self.met.is_none() {
            self.progress = self.now();
        }
        self.looseness = if self.explorer.survey.added == 0 { 0.0 } else { 0.1 * self.best.gap() };
        self.explore()
    }

    pub(super) fn begin_balance(&mut self) -> Phase {
        let (model, scale) = (&self.model, self.scale());
        let (tolerance, mut level) = (self.tol * scale, self.routing.level(model));
        if model.minimises_cost() {
            level -= (MARGIN_SHARE * tolerance / model.volume(&self.multiplier)).min(WIDEST_MARGIN);
        }
        let undiscovered = self.explorer.survey.undiscovered;
        let outlook =
            Outlook { scale, tolerance, undiscovered, level, search_work: self.round_work() };
        Phase::Balance(Box::new(self.balancer.begin(
            model,
            &self.routing,
            &self.multiplier,
            &outlook,
        )))
    }

    pub(super) fn after_balance(&mut self, spell: &Spell, price: Vec<f64>) -> Phase {
        self.price = price;
        self.multiplier = self.balancer.penalty.multiplier();
        self.take_flow();
        let scale = self.scale();
        let loose = spell.misplaced + spell.strained + self.explorer.still_undiscovered();
        self.looseness = (loose / scale).min(1.0);
        if self.model.minimises_cost() && self.best.gap() > self.tol {
            // A squeeze is worth its passes if it may end the solve, or much improve the best flow.
            let promise =
                (self.routing.objective - self.best.proof.bound).abs().max(spell.strained);
            if promise <= self.tol * scale || self.looseness < SQUEEZE_AFTER * self.tried_at {
                self.tried_at = self.looseness;
                // Before its first search, a warm start cannot tell whether new paths will undo it.
                if self.rounds > 0 {
                    return Phase::Squeeze(Box::new(Squeeze::begin(&self.balancer, &self.routing)));
                }
            }
        }
        self.after_improving()
    }

    pub(super) fn after_squeeze(&mut self, squeeze: Squeeze) -> Phase {
        self.take_flow();
        squeeze.undo(&mut self.balancer, &mut self.routing);
        self.routing.tally(&self.model);
        self.after_improving()
    }

    fn after_improving(&mut self) -> Phase {
        if POLISH_ROUNDS * self.round_work() < POLISH_WORK {
            return self.explore();
        }
        if self.best.gap() <= self.tol {
            return self.finish();
        }
        // The guide holds the bound back, so try the prices without it once they may be enough.
        let hopeful = self.looseness <= (HOPEFUL * self.tol).min(self.tried_at / HOPEFUL);
        if hopeful && !self.model.minimises_cost() {
            self.tried_at = self.looseness;
            return self.clean(false);
        }
        self.explore()
    }
}
