//! The papers' lemmas, on their own terms: one ε, their δ, and their rules for stopping.

use std::sync::Arc;

use super::packing::Packing;
use super::*;
use crate::certificate::distances;
use crate::graph::Network;
use crate::instance::{Commodities, Costs, Instance};
use crate::stepper::{Standing, State, Stepper};

const EPSILON: f64 = 0.1;
const NODES: u32 = 7;
const EDGES: usize = 16;
const COMMODITIES: usize = 5;

/// A ring with chords, so that every pair has a path of fewer than `NODES` edges.
fn ring(seed: u64, most_capacity: u32, demand: f64) -> Arc<Instance> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut pairs = |count: usize, on_ring: u32| -> (Vec<u32>, Vec<u32>) {
        let pair = |index: u32| {
            let (from, ahead) =
                if index < on_ring { (index, 1) } else { (rng.u32(..NODES), rng.u32(1..NODES)) };
            (from, (from + ahead) % NODES)
        };
        (0..count as u32).map(pair).unzip()
    };
    let ((tail, head), (source, target)) = (pairs(EDGES, NODES), pairs(COMMODITIES, 0));
    let capacity = (0..EDGES).map(|_| f64::from(rng.u32(1..=most_capacity))).collect();
    let network = Network::new(rng.bool(), tail, head, capacity, vec![true; NODES as usize]);
    let demand = vec![demand; COMMODITIES];
    let commodities = Commodities { source, target, demand, ..Commodities::default() };
    Arc::new(Instance::new(network, commodities, Costs::Shared(vec![0.0; EDGES])))
}

fn throughput() -> Goal {
    Goal::Throughput { weight: vec![1.0; COMMODITIES] }
}

fn solve(mut stepper: impl Stepper, gap: f64) -> Standing {
    while stepper.standing().gap() > gap && stepper.step() == State::Running {}
    stepper.standing()
}

fn distances_now(packing: &Packing) -> Vec<f64> {
    distances(&packing.instance, &packing.prices().metric(&packing.instance))
}

fn overload(packing: &Packing) -> f64 {
    packing.congestion(&packing.flow.flows).into_iter().fold(0.0, f64::max)
}

fn sent(packing: &Packing) -> f64 {
    packing.flow.flows.amount.iter().sum()
}

/// Steps until `done`, and returns the number of phases that were completed.
fn run(
    mut scheme: impl Scheme,
    packing: &mut Packing,
    best: &Standing,
    done: impl Fn(&Packing) -> bool,
) -> f64 {
    scheme.resume(packing, &distances_now(packing), best);
    let mut phases = 0.0;
    while !done(packing) {
        phases += f64::from(scheme.step(packing));
    }
    phases
}

/// Fleischer's Lemmas 1.1 to 1.3 and Theorem 1.4, which lose `loss` times ε.
fn check_maximum_flow<S: Scheme + Default>(loss: f64) {
    for seed in 0..10 {
        let instance = ring(seed, 9, f64::INFINITY);
        let best = solve(Refinement::new(instance.clone(), throughput(), S::default()), 0.01);
        let mut packing = Packing::new(instance, throughput(), EPSILON, S::UNIFORM_START);
        let delta = (1.0 + EPSILON) / ((1.0 + EPSILON) * f64::from(NODES)).powf(1.0 / EPSILON);
        let one = packing.prices().edge[0] / delta;
        let phases = run(S::default(), &mut packing, &best, |packing| {
            distances_now(packing).iter().all(|&distance| distance >= one)
        });
        let limit = ((1.0 + EPSILON) / delta).log(1.0 + EPSILON);
        assert!(phases <= limit, "seed {seed}");
        assert!(packing.augmentations as f64 <= EDGES as f64 * limit, "seed {seed}");
        // The paper cuts its last threshold down to 1. A whole phase may add one more factor.
        let scale = limit + 1.0;
        assert!(overload(&packing) <= scale, "seed {seed}");
        assert!(sent(&packing) / scale >= (1.0 - loss * EPSILON) * best.bound, "seed {seed}");
    }
}

#[test]
fn fleischer_keeps_her_bounds_on_phases_augmentations_and_value() {
    check_maximum_flow::<Fleischer>(4.0);
}

#[test]
fn garg_and_konemann_keep_their_bounds_on_augmentations_and_value() {
    check_maximum_flow::<GargKonemann>(2.0);
}

/// Fleischer's Lemmas 1.6 to 1.8, and the count of steps before Theorem 1.10.
#[test]
fn concurrent_flow_keeps_its_bounds_on_phases_steps_and_value() {
    for (seed, make) in (0..10).zip([Concurrent::garg_konemann, Concurrent::fleischer].repeat(5)) {
        let (instance, goal) = (ring(seed, 9, 1.0), Goal::Concurrent { budget: None });
        let best = solve(Refinement::new(instance.clone(), goal.clone(), make()), 0.01);
        let mut packing = Packing::new(instance, goal, EPSILON, false);
        let (edges, beta) = (EDGES as f64, best.bound / best.value);
        let delta = (edges / (1.0 - EPSILON)).powf(-1.0 / EPSILON);
        let phases = run(make(), &mut packing, &best, |now| now.volume * edges * delta >= 1.0);
        let limit = (1.0 / delta).log(1.0 + EPSILON);
        assert!(phases <= beta * limit, "seed {seed}");
        assert!(
            packing.augmentations as f64 <= (phases + 1.0) * COMMODITIES as f64 + edges * limit
        );
        assert!(overload(&packing) <= limit + 1.0, "seed {seed}");
        assert!(phases * best.value / limit >= (1.0 - 3.0 * EPSILON) * best.bound, "seed {seed}");
    }
}

/// The notes stop when an edge has been filled ln m/ε² times, and promise 1 − 2ε.
#[test]
fn multiplicative_weights_keep_their_bounds_on_steps_and_value() {
    let fills = (EDGES as f64).ln() / (EPSILON * EPSILON);
    for seed in 0..10 {
        let instance = ring(seed, [1, 9][seed as usize % 2], f64::INFINITY);
        let best =
            solve(Refinement::new(instance.clone(), throughput(), Fleischer::default()), 0.01);
        let mut packing = Packing::new(instance, throughput(), EPSILON, false);
        run(MwuThroughput::default(), &mut packing, &best, |now| overload(now) >= fills);
        assert!(packing.augmentations as f64 <= EDGES as f64 * fills, "seed {seed}");
        assert!(sent(&packing) / fills >= (1.0 - 2.0 * EPSILON) * best.bound, "seed {seed}");

        let (instance, goal) = (ring(seed, 9, 1.0), Goal::Concurrent { budget: None });
        let best =
            solve(Refinement::new(instance.clone(), goal.clone(), Concurrent::fleischer()), 0.01);
        let mut packing = Packing::new(instance, goal, EPSILON, false);
        run(MwuConcurrent::default(), &mut packing, &best, |now| overload(now) >= fills);
        assert!(packing.feasible().0 >= (1.0 - 2.0 * EPSILON) * best.bound, "seed {seed}");
    }
}

#[test]
fn lengths_stay_in_range_however_long_the_run() {
    let mut run = Refinement::new(
        ring(3, 9, 1.0),
        Goal::Concurrent { budget: None },
        Concurrent::fleischer(),
    );
    while run.standing().iterations < 50_000 {
        run.step();
    }
    let price = run.solution().edge_price;
    assert!(price.iter().all(|price| price.is_normal()), "{price:?}");
    assert!(run.standing().gap() < 1e-3);
}

/// Klein et al. allow Õ((k + m)/ε²) reroutings (section 5), and a round makes about k.
#[test]
fn kpst_agrees_with_the_augmenting_scheme_within_its_bound_on_rounds() {
    for seed in 0..10 {
        let (instance, goal) = (ring(seed, 1, 1.0), Goal::Concurrent { budget: None });
        let other = solve(Refinement::new(instance.clone(), goal, Concurrent::fleischer()), 0.01);
        let kpst = solve(Kpst::new(instance, (seed % 2 == 0).then_some(seed)), 0.01);
        assert!(kpst.value <= other.bound && other.value <= kpst.bound * (1.0 + 1e-12));
        assert!(kpst.iterations as f64 <= (EDGES as f64).ln() / (0.01 * 0.01), "seed {seed}");
    }
}
