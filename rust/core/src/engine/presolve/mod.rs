//! Changes that make an instance easier and keep its optimum. Each is undone in the answer.

mod dead_ends;
mod fused;
mod merged;
mod parallel;
mod series;
mod split_nodes;
mod unserved;

use std::sync::Arc;

use merged::Merged;
use parallel::Parallel;
use series::Series;
use split_nodes::SplitNodes;
use unserved::Unserved;

use super::objective::{Objective, Penalised, Prices};
use super::start::Start;
use super::tuning::Tuning;
use crate::instance::Instance;
use crate::paths::PathFlows;

/// The way between a given instance and the one that takes its place. Prices are of the edges, and
/// then of the side rows.
trait Change: Send {
    /// Restates a flow of the given instance. Its paths need not be permitted.
    fn flow(&self, paths: PathFlows) -> PathFlows;

    fn price(&self, price: Vec<f64>) -> Vec<f64> {
        price
    }

    /// The reverse of both, for a flow in order of commodity.
    fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>);
}

/// See [`Instance::turned_round`].
struct Turned;

impl Change for Turned {
    fn flow(&self, mut paths: PathFlows) -> PathFlows {
        paths.turn_round();
        paths
    }

    fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        (self.flow(paths), price)
    }
}

#[derive(Default)]
pub struct Presolve(Vec<Box<dyn Change>>);

impl Presolve {
    /// Makes each change that applies to `instance`. One changes the `objective` too.
    pub fn new(
        instance: &mut Arc<Instance>,
        objective: &mut Box<dyn Objective>,
        tuning: &Tuning,
    ) -> Self {
        let mut presolve = Self::default();
        if tuning.merging > 0.0 {
            presolve.make(Merged::of(instance, &**objective), instance);
        }
        if objective.is_plain_cost()
            && let Some((change, changed, penalty)) = Unserved::of(instance, tuning.least_unserved)
        {
            presolve.make(Some((change, changed)), instance);
            *objective = Box::new(Penalised { penalty });
        }
        if tuning.splitting > 0.0 && objective.prices() == Prices::Multipliers {
            presolve.make(SplitNodes::of(instance), instance);
        }
        // Its paths and prices are the same, so there is nothing to undo.
        if let Some(changed) = instance.with_hops_as_length(tuning.long_hop_limit) {
            *instance = Arc::new(changed);
        }
        // Two hard limits make one, as two curves do not. Either change can make way for the other.
        while objective.prices() == Prices::Multipliers
            && (presolve.make(Series::of(instance, tuning.least_in_series), instance)
                | presolve.make(Parallel::of(instance, tuning.least_in_parallel), instance))
        {
        }
        if tuning.turning > 0.0 {
            presolve.make(instance.turned_round().map(|turned| (Turned, turned)), instance);
        }
        presolve
    }

    fn make(
        &mut self,
        found: Option<(impl Change + 'static, Instance)>,
        instance: &mut Arc<Instance>,
    ) -> bool {
        let Some((change, changed)) = found else { return false };
        self.0.push(Box::new(change));
        *instance = Arc::new(changed);
        true
    }

    pub fn restate(&self, start: Start) -> Start {
        self.0.iter().fold(start, |Start { paths, price, feasible }, change| Start {
            paths: change.flow(paths),
            price: change.price(price),
            feasible: feasible.map(|paths| change.flow(paths)),
        })
    }

    pub fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        self.0.iter().rfold((paths, price), |(paths, price), change| change.undo(paths, price))
    }
}
