//! Minimum-cost concurrent flow by search on the budget: Fleischer, section 1.3.
//!
//! The least cost of routing λ times the demands lies between `bound` and `value`. Each trial runs
//! the concurrent scheme with a budget B between the two, and ends in one of two ways.
//!
//! - It routes λ or more. Scaled down to λ, that flow costs at most B.
//! - Its lengths l and φ prove that it cannot. Then l/φ are prices under which the minimum-cost
//!   bound, λ·Σ d·dist(c + l/φ) − Σ u·l/φ, is above B.
//!
//! A trial whose budget is close to the least cost would take long to do either, so it ends as soon
//! as one of the two limits has come halfway to B. There are O(log log M + log 1/ε) trials for
//! costs that span a factor of M.

use std::sync::Arc;

use super::concurrent::Concurrent;
use super::record::Goal;
use super::refinement::Refinement;
use super::survey::{Prices, Survey};
use crate::certificate::{demand_distance, volume};
use crate::instance::Instance;
use crate::paths::{PathFlows, path_length};
use crate::stepper::{Sense, Solution, Standing, State, Stepper};

pub struct BudgetSearch {
    instance: Arc<Instance>,
    /// λ.
    share: f64,
    standing: Standing,
    best: Solution,
    trial: Option<Trial>,
}

struct Trial {
    budget: f64,
    run: Refinement<Concurrent>,
    /// The limits on the least cost when it began.
    opening: Standing,
}

impl BudgetSearch {
    /// `paths` route `share` times the demands, which must be less than the most that fits.
    pub fn new(instance: Arc<Instance>, paths: PathFlows, share: f64) -> Self {
        let costs_alone = Prices { budget: 1.0, ..Prices::of(&instance, |_| 0.0) };
        let mut survey = Survey::new(&instance, costs_alone);
        while !survey.step(&instance) {}
        let bound = share * demand_distance(&instance, &survey.distance);
        let standing = Standing {
            value: cost(&instance, &paths),
            bound,
            iterations: 0,
            sense: Sense::Minimise,
        };
        let best = Solution { paths, edge_price: survey.prices.edge, budget_price: 0.0 };
        Self { instance, share, standing, best, trial: None }
    }

    /// While the bound is zero, so is the budget: that trial finds a free flow or lifts the bound.
    fn next_trial(&self) -> Trial {
        let budget = midway(self.standing.bound, self.standing.value);
        let goal = Goal::Concurrent { budget: Some(budget) };
        let run = Refinement::new(self.instance.clone(), goal, Concurrent::fleischer());
        Trial { budget, run, opening: self.standing }
    }

    fn learn_from(&mut self, trial: &Trial) {
        let record = &trial.run.record;
        let Standing { value: routed, bound: most, .. } = record.standing;
        if routed >= self.share {
            let value = cost(&self.instance, &record.paths) * (self.share / routed);
            if value < self.standing.value {
                (self.standing.value, self.best.paths) = (value, record.paths.clone());
                self.best.paths.scale(self.share / routed);
            }
        }
        let price: Vec<_> = record.prices.edge.iter().map(|l| l / record.prices.budget).collect();
        let paid = volume(&self.instance.network, &price);
        // The trial's own bound is (paid + B) / Σ d·dist, which gives that sum without a search.
        let bound = self.share / most * (paid + trial.budget) - paid;
        if bound > self.standing.bound {
            (self.standing.bound, self.best.edge_price) = (bound, price);
        }
    }
}

impl Stepper for BudgetSearch {
    fn step(&mut self) -> State {
        let mut trial = self.trial.take().unwrap_or_else(|| self.next_trial());
        let before = trial.run.standing();
        let state = trial.run.step();
        if trial.run.standing() != before {
            self.learn_from(&trial);
        }
        self.standing.iterations = trial.opening.iterations + trial.run.standing().iterations;
        let decided = self.standing.value <= midway(trial.budget, trial.opening.value)
            || self.standing.bound > midway(trial.opening.bound, trial.budget);
        if decided {
            return State::Running;
        }
        self.trial = Some(trial);
        state
    }

    fn standing(&self) -> Standing {
        self.standing
    }

    fn solution(&mut self) -> Solution {
        Solution { paths: self.best.paths.tidy(), ..self.best.clone() }
    }
}

fn midway(low: f64, high: f64) -> f64 {
    low.sqrt() * high.sqrt()
}

fn cost(instance: &Instance, paths: &PathFlows) -> f64 {
    paths.iter().map(|(k, path, amount)| amount * path_length(path, instance.cost(k))).sum()
}
