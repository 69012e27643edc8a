//! Minimum-cost concurrent flow by search on the budget: Fleischer, section 1.3. Minimum-cost
//! maximum multiflow is the same search over her other scheme, as the end of section 1.1 says.
//!
//! The least cost of reaching a target, λ or a throughput, lies between `bound` and `value`. Each
//! trial runs the scheme with a budget B between the two, and ends in one of two ways.
//!
//! - It reaches the target. Scaled down to that, its flow costs at most B.
//! - Its lengths l and φ prove that it cannot. Then l/φ are prices under which the minimum-cost
//!   bound, Σ routed·dist(c + l/φ) − Σ u·l/φ, is above B for any amounts that reach the target.
//!
//! A trial whose budget is close to the least cost would take long to do either, so it ends as soon
//! as one of the two limits has come halfway to B. There are O(log log M + log 1/ε) trials for
//! costs that span a factor of M.

use std::sync::Arc;

use super::goal::{Goal, Prices};
use super::refinement::{Refinement, Scheme};
use super::survey::Survey;
use crate::certificate::demand_distance;
use crate::instance::Instance;
use crate::paths::{PathFlows, path_length};
use crate::stepper::{Sense, Solution, Standing, State, Stepper};

pub struct BudgetSearch<S> {
    instance: Arc<Instance>,
    /// It has no budget.
    goal: Goal,
    scheme: fn() -> S,
    target: f64,
    standing: Standing,
    best: Solution,
    trial: Option<Trial<S>>,
}

struct Trial<S> {
    budget: f64,
    run: Refinement<S>,
    /// The limits on the least cost when it began.
    opening: Standing,
}

impl<S: Scheme> BudgetSearch<S> {
    /// `paths` just reach `target`, which must be less than the most that fits.
    pub fn new(
        instance: Arc<Instance>,
        goal: Goal,
        scheme: fn() -> S,
        paths: PathFlows,
        target: f64,
    ) -> Self {
        let costs_alone = Prices { budget: 1.0, ..Prices::of(&instance, |_| 0.0) };
        let mut survey = Survey::new(&instance, &goal, costs_alone);
        while !survey.step(&instance) {}
        let bound = match &goal.weight {
            Some(weight) => cheapest_throughput(&instance, weight, &survey.distance, target),
            None => target * demand_distance(&instance, &survey.distance),
        };
        let value = cost(&instance, &paths);
        let standing = Standing { value, bound, iterations: 0, sense: Sense::Minimise };
        let best = Solution { paths, edge_price: survey.prices.row, ..Solution::default() };
        Self { instance, goal, scheme, target, standing, best, trial: None }
    }

    /// While the bound is zero, so is the budget: that trial finds a free flow or lifts the bound.
    fn next_trial(&self) -> Trial<S> {
        let budget = midway(self.standing.bound, self.standing.value);
        let goal = Goal { budget: Some(budget), ..self.goal.clone() };
        let run = Refinement::new(self.instance.clone(), goal, (self.scheme)());
        Trial { budget, run, opening: self.standing }
    }

    fn learn_from(&mut self, trial: &Trial<S>) {
        let record = &trial.run.record;
        let Standing { value: reached, bound: most, .. } = record.standing;
        if reached >= self.target {
            let value = cost(&self.instance, &record.paths) * (self.target / reached);
            if value < self.standing.value {
                (self.standing.value, self.best.paths) = (value, record.paths.clone());
                self.best.paths.scale(self.target / reached);
            }
        }
        if record.prices.budget == 0.0 {
            return;
        }
        // The trial's own bound holds the distances, so this needs no search.
        let prices = record.prices.scaled(1.0 / record.prices.budget);
        let bound = if self.goal.weight.is_some() {
            trial.budget + (self.target - most) / record.prices.budget
        } else {
            let paid = self.goal.paid(&self.instance, &prices);
            self.target / most * (paid + trial.budget) - paid
        };
        if bound > self.standing.bound {
            (self.standing.bound, self.best.edge_price) = (bound, prices.row);
        }
    }
}

impl<S: Scheme> Stepper for BudgetSearch<S> {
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

/// The least cost of a throughput of `target` if edges had no capacities: the best buys go first.
fn cheapest_throughput(instance: &Instance, weight: &[f64], distance: &[f64], target: f64) -> f64 {
    let worth = instance.active().iter().filter(|&&k| weight[k as usize] > 0.0).map(|&k| {
        (distance[k as usize] / weight[k as usize], instance.demand(k) * weight[k as usize])
    });
    let mut buys: Vec<(f64, f64)> = worth.filter(|buy| buy.0.is_finite()).collect();
    buys.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let take = |(sum, left): (f64, f64), &(price, most): &(f64, f64)| {
        (sum + price * most.min(left), left - most.min(left))
    };
    buys.iter().fold((0.0, target), take).0
}
