//! Runs an augmenting scheme as its paper prints it: with one ε, until the paper's own rule ends it.
//!
//! | Scheme | Lengths start at | Ends when | The value is at least this much of the optimum |
//! |---|---|---|---|
//! | Fleischer, Figure 2 | δ = (1 + ε)/((1 + ε)L)^(1/ε) | no path is shorter than 1 | 1 − 4ε |
//! | Garg and Könemann | the same | the same | 1 − 2ε |
//! | either, with weights or budgets | δ/u, with m for L | D(l) ≥ 1 | the same |
//! | Fleischer, Figure 3 | δ/u, with δ = (m/(1 − ε))^(−1/ε) | D(l) ≥ 1 | 1 − 3ε |
//! | the notes, Algorithms 2 to 4 | 1/u | a row has been filled ln m/ε² times | 1 − 2ε |
//!
//! L is the most edges on a path, and m the number of rows. The third line is the second form in
//! the proof of her Corollary 1.5. The flow is scaled by its true overload, which the papers bound,
//! and the best flow and prices on the way are kept. Neither can lower the value.

use std::sync::Arc;

use super::goal::Goal;
use super::packing::Stop;
use super::refinement::{Refinement, Rule, Scheme};
use crate::instance::Instance;
use crate::stepper::{Solution, Standing, State, Stepper};

pub struct Printed<S> {
    pub(super) run: Refinement<S>,
    /// Whether the rule has ended the run, and its flow and lengths are being weighed.
    ended: bool,
}

impl<S: Scheme> Printed<S> {
    /// ε is at most 1/2.
    pub fn new(instance: Arc<Instance>, goal: Goal, scheme: S, epsilon: f64) -> Self {
        let mut run = Refinement::with_one_epsilon(instance, goal, scheme, epsilon);
        let packing = &mut run.packing;
        let (instance, rows) = (&packing.instance, packing.rows() as f64);
        // δ underflows, so these are all logarithms. The volume starts at m·δ.
        let delta = |size: f64| epsilon.ln_1p() - ((1.0 + epsilon) * size).ln() / epsilon;
        packing.stop = match (S::RULE, packing.uniform_start()) {
            (Rule::MaximumFlow, Some((length, weight))) => {
                let hops = instance.active().iter().map(|&k| instance.max_hops(k) as usize).max();
                // A candidate may be a walk. The dummy edge for a finite demand is one edge more.
                let longest = instance.active().iter().flat_map(|&k| instance.candidates(k));
                let edges = longest.map(<[u32]>::len).max().unwrap_or(instance.network.nodes() - 1);
                let dummy = instance.active().iter().any(|&k| instance.demand(k).is_finite());
                let edges = edges.min(hops.unwrap_or(0)) + usize::from(dummy);
                Stop::Distance((length / weight).ln() - delta(edges as f64))
            }
            (Rule::MaximumFlow, None) => Stop::Volume(-(rows.ln() + delta(rows))),
            (Rule::ConcurrentFlow, _) => {
                Stop::Volume((rows / (1.0 - epsilon)).ln() / epsilon - rows.ln())
            }
            (Rule::Hedge, _) => Stop::Fills(rows.max(2.0).ln() / (epsilon * epsilon)),
        };
        Self { run, ended: false }
    }
}

impl<S: Scheme> Stepper for Printed<S> {
    fn step(&mut self) -> State {
        self.run.step();
        if !self.run.is_augmenting() {
            return State::Running;
        }
        if self.ended {
            return State::Finished;
        }
        if self.run.packing.is_finished() {
            self.ended = true;
            self.run.check();
        }
        State::Running
    }

    fn standing(&self) -> Standing {
        self.run.standing()
    }

    fn solution(&mut self) -> Solution {
        self.run.solution()
    }
}
