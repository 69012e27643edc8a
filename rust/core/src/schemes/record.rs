//! The best flow and the best prices so far. A scheme's iterates do not improve steadily, and any
//! flow may be paired with any prices, so the two are kept apart.

use super::goal::{Goal, Prices};
use super::survey::Survey;
use crate::certificate::{concurrent_bound, demand_distance, throughput_bound};
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::reach::stranded;
use crate::stepper::{Sense, Solution, Standing, State};

/// A smaller gap than this is lost in rounding.
const LEAST_GAP: f64 = 1e-11;

pub struct Record {
    pub standing: Standing,
    pub paths: PathFlows,
    pub prices: Prices,
}

impl Record {
    /// No flow, and what prices of zero prove.
    pub fn new(instance: &Instance, goal: &Goal) -> Self {
        let mut bound = f64::INFINITY;
        if let Some(weight) = &goal.weight {
            let mut distance = vec![0.0; instance.len()];
            stranded(instance).iter().for_each(|&k| distance[k as usize] = f64::INFINITY);
            bound = throughput_bound(instance, weight, 0.0, &distance).1;
        }
        let standing = Standing { value: 0.0, bound, iterations: 0, sense: Sense::Maximise };
        Self { standing, paths: PathFlows::default(), prices: Prices::of(instance, |_| 0.0) }
    }

    /// Keeps a feasible flow if it is the best yet.
    pub fn offer_flow(&mut self, value: f64, paths: impl FnOnce() -> PathFlows) {
        if value > self.standing.value {
            (self.standing.value, self.paths) = (value, paths());
        }
    }

    /// Keeps the prices of a finished survey if they prove the best bound yet.
    pub fn offer_prices(&mut self, instance: &Instance, goal: &Goal, survey: &Survey) {
        let Survey { prices, distance, .. } = survey;
        let paid = goal.paid(instance, prices);
        let (multiple, bound) = match &goal.weight {
            Some(weight) => throughput_bound(instance, weight, paid, distance),
            None => (1.0, concurrent_bound(paid, demand_distance(instance, distance))),
        };
        if bound < self.standing.bound {
            (self.standing.bound, self.prices) = (bound, prices.scaled(multiple));
        }
    }

    pub fn state(&self) -> State {
        if self.standing.gap() < LEAST_GAP { State::Finished } else { State::Running }
    }

    pub fn solution(&self) -> Solution {
        let Prices { row, budget } = self.prices.clone();
        Solution { paths: self.paths.tidy(), edge_price: row, budget_price: budget }
    }
}
