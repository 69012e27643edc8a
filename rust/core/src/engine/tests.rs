//! Every search and every step, forced in turn, on every objective.

use std::sync::Arc;

use super::cost::{Reading, RowCost};
use super::objective::{CheapestThroughput, Concurrent, MinCost, Throughput};
use super::steps::Shift;
use super::{Engine, Method, Objective, Options, Start, Tuning};
use crate::graph::Network;
use crate::instance::{Commodities, Costs, Instance};
use crate::shortest::Kernel;
use crate::stepper::{State, Stepper};

const TOL: f64 = 1e-5;

/// One edge from node 0 to node 1, and ten paths of eleven edges. Every edge has a capacity and a
/// cost of 1, and `count` equal commodities want `demand` between them.
fn parallel_paths(directed: bool, count: usize, demand: f64) -> Arc<Instance> {
    let mut edges = vec![(0, 1)];
    for first in (2..102).step_by(10) {
        let nodes: Vec<u32> = [0].into_iter().chain(first..first + 10).chain([1]).collect();
        edges.extend(nodes.windows(2).map(|pair| (pair[0], pair[1])));
    }
    let ((tail, head), ones) = (edges.into_iter().unzip(), vec![1.0; 111]);
    let commodities = Commodities {
        source: vec![0; count],
        target: vec![1; count],
        demand: vec![demand / count as f64; count],
        ..Commodities::default()
    };
    let network = Network::new(directed, tail, head, ones.clone(), vec![true; 102]);
    Arc::new(Instance::new(network, commodities, Costs::Shared(ones)))
}

/// Each objective, with the demand to solve it for and its optimum by hand.
fn objectives(count: usize) -> Vec<(Box<dyn Objective>, f64, f64)> {
    let weight = vec![2.0; count];
    vec![
        (Box::new(Concurrent { budget: None }), 500.0, 0.022),
        (Box::new(Concurrent { budget: Some(45.0) }), 10.0, 0.5),
        (Box::new(Throughput { weight: weight.clone() }), 30.0, 22.0),
        (Box::new(MinCost { stretch: 1.0, leeway: 0.0 }), 7.5, 72.5),
        (Box::new(CheapestThroughput { weight, least: 9.0, leeway: 0.0 }), 30.0, 39.5),
    ]
}

/// It leaves the paths as they are, and since the demand fits, never gives up to find out whether it does.
fn tuning() -> Tuning {
    Tuning { least_in_series: 1.0, runaway_bound: f64::INFINITY, ..Tuning::default() }
}

fn solves_every_objective(options: &Options, count: usize) {
    for directed in [true, false] {
        for (objective, demand, optimum) in objectives(count) {
            let instance = parallel_paths(directed, count, demand);
            let program = objective.program(instance.clone());
            let is_free = program.level == super::program::Level::Free;
            let needs_none = options.step == Some(Method::Exact)
                || is_free && options.step == Some(Method::Subnets);
            if program.rows.has_sides() && needs_none {
                continue;
            }
            let options = Options { tuning: tuning(), ..options.clone() };
            let mut engine = Engine::new(instance, objective, options.clone(), Start::default());
            while engine.step() == State::Running {}
            let (standing, what) = (engine.standing(), (options.step, options.kernel, optimum));
            for found in [standing.value, standing.bound] {
                assert!((found / optimum - 1.0).abs() <= 1.01 * TOL, "{what:?}: {standing:?}");
            }
            assert!(engine.solution().edge_price.iter().all(|price| price.is_sign_positive()));
            // The barrier is taken once, so others polish its answer.
            let polishes =
                |before: &super::Record| before.gap <= TOL && options.step == Some(Method::Barrier);
            let rounds = engine.trace().unwrap().windows(2).filter(|pair| !polishes(&pair[0]));
            let mut steps = rounds.map(|pair| pair[1].step.method);
            assert!(options.step.is_none_or(|forced| steps.all(|step| step == forced)));
        }
    }
}

#[test]
fn each_step_solves_every_objective_alone() {
    for &step in Method::STEPS {
        for count in [1, 7, 500] {
            solves_every_objective(
                &Options { tol: TOL, step: Some(step), ..Options::default() },
                count,
            );
        }
    }
}

#[test]
fn one_commodity_gains_a_path_in_each_round_that_finds_one() {
    let objective = Box::new(MinCost { stretch: 1.0, leeway: 0.0 });
    let options =
        Options { tol: TOL, step: Some(Method::Paths), tuning: tuning(), ..Options::default() };
    let mut engine =
        Engine::new(parallel_paths(true, 1, 7.5), objective, options, Start::default());
    while engine.step() == State::Running {}
    let mut found = engine.trace().unwrap().iter().filter(|of| of.residuals.pricing > 1.0);
    assert!(found.clone().count() > 2 && found.all(|of| of.added == 1));
}

#[test]
fn each_search_serves_every_objective() {
    for &kernel in Kernel::ALL {
        solves_every_objective(
            &Options { tol: TOL, kernel: Some(kernel), ..Options::default() },
            500,
        );
    }
}

#[test]
fn prices_from_a_warm_start_are_made_valid() {
    let price = [-1e-19, f64::NAN, f64::INFINITY, -0.0, 3.0].repeat(30);
    let (objective, demand, optimum) = objectives(3).swap_remove(3);
    let (options, start) =
        (Options { tol: TOL, ..Options::default() }, Start { price, ..Start::default() });
    let mut engine = Engine::new(parallel_paths(true, 3, demand), objective, options, start);
    while engine.step() == State::Running {}
    assert!(engine.standing().bound <= optimum * (1.0 + 1e-12));
}

/// A row whose price is the square of its load.
#[derive(Clone, Copy)]
struct Square(f64);

impl RowCost for Square {
    const FREE: Self = Self(0.0);

    fn read(&self) -> Reading {
        Reading { price: self.0 * self.0, slope: 2.0 * self.0 }
    }

    fn add_load(&mut self, change: f64) {
        self.0 += change;
    }

    fn approach(&mut self, other: &Self, share: f64) {
        self.0 += share * (other.0 - self.0);
    }
}

#[test]
fn shifts_find_the_equilibrium_of_a_smooth_cost() {
    // Three units choose between one row, and another that also costs 3.
    let mut rows = [Square(3.0), Square(0.0)];
    for _ in 0..20 {
        let (forward, backward) = (rows[0].0, rows[1].0);
        Shift { pairs: &[[1, 0]], signs: [1.0, -1.0], cost: 3.0, sides: &[] }
            .settle(&mut rows, 1.0, forward, backward);
    }
    assert!((rows[0].0 - 2.0).abs() < 1e-12 && (rows[1].0 - 1.0).abs() < 1e-12);
}
