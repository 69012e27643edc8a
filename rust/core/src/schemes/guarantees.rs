//! The papers' lemmas, on their own terms: one ε, their δ, and their rules for stopping.

use std::sync::Arc;

use super::*;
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

/// How to break the update of the lengths: the share of a row that it is told, from the true one.
type Fault = fn(f64) -> f64;
const SOUND: Fault = |share| share;
/// Lengths that grow too slowly, and too fast.
const SLOW: Fault = |share| share / 4.0;
const FAST: Fault = |share| share * 4.0;

fn throughput() -> Goal {
    Goal { weight: Some(vec![1.0; COMMODITIES]), ..Goal::default() }
}

/// The same goal with two more rows, which bind.
fn with_limits(goal: Goal, seed: u64) -> Goal {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut limit = |most| Limit { usage: (0..EDGES).map(|_| rng.f64()).collect(), most };
    Goal { limits: vec![limit(2.0), limit(3.0)], ..goal }
}

fn solve(mut stepper: impl Stepper, gap: f64) -> Standing {
    while stepper.standing().gap() > gap && stepper.step() == State::Running {}
    stepper.standing()
}

/// What a paper promises of a run. It sends `scale` times a feasible flow.
struct Promise {
    augmentations: f64,
    phases: f64,
    scale: f64,
    /// The share of the optimum that may be lost, over ε.
    loss: f64,
}

/// The parts of the promise that a run as printed breaks. It is held to a bound within 1% of the
/// optimum, which only makes that harder.
fn broken<S: Scheme>(
    (instance, goal): (Arc<Instance>, Goal),
    scheme: fn() -> S,
    fault: Fault,
    promise: &Promise,
) -> Vec<&'static str> {
    let best = solve(Refinement::new(instance.clone(), goal.clone(), scheme()), 0.01).bound;
    let mut printed = Printed::new(instance.clone(), goal, scheme(), EPSILON);
    printed.run.packing.rows.fault = fault;
    while printed.step() == State::Running {
        if printed.run.packing.augmentations as f64 > promise.augmentations {
            return vec!["augmentations"];
        }
    }
    let packing = &printed.run.packing;
    let mut routed = [0.0; COMMODITIES];
    packing.flow.flows.iter().for_each(|(k, _, amount)| routed[k as usize] += amount);
    let sent = match &packing.goal.weight {
        Some(weight) => routed.iter().zip(weight).map(|(amount, weight)| amount * weight).sum(),
        None => routed.into_iter().fold(f64::INFINITY, f64::min),
    };
    let overload = packing.congestion(&packing.flow.flows).into_iter().fold(0.0, f64::max);
    let (least, standing) = ((1.0 - promise.loss * EPSILON) * best, printed.standing());
    let parts = [
        ("phases", standing.iterations as f64 <= promise.phases),
        ("feasibility", overload <= promise.scale),
        ("value", sent / promise.scale >= least && standing.value >= least),
    ];
    parts.into_iter().filter(|part| !part.1).map(|part| part.0).collect()
}

/// The promise holds on every seed. With each fault, it is broken on most.
fn check<S: Scheme>(
    case: impl Fn(u64) -> (Arc<Instance>, Goal),
    scheme: fn() -> S,
    faults: &[Fault],
    promise: Promise,
) {
    for seed in 0..10 {
        assert_eq!(broken(case(seed), scheme, SOUND, &promise), [""; 0], "seed {seed}");
    }
    for (index, &fault) in faults.iter().enumerate() {
        let noticed =
            (0..10).filter(|&seed| !broken(case(seed), scheme, fault, &promise).is_empty());
        let noticed = noticed.count();
        assert!(noticed > 5, "fault {index} was noticed on {noticed} seeds");
    }
}

/// Fleischer's Lemmas 1.1 to 1.3 and Theorem 1.4, for `rows` rows and δ set from `size`.
fn maximum_flow(rows: usize, size: usize, loss: f64) -> Promise {
    let delta = (1.0 + EPSILON) / ((1.0 + EPSILON) * size as f64).powf(1.0 / EPSILON);
    let scale = ((1.0 + EPSILON) / delta).log(1.0 + EPSILON);
    Promise { augmentations: rows as f64 * scale, phases: scale, scale, loss }
}

fn endless(seed: u64) -> (Arc<Instance>, Goal) {
    (ring(seed, 30, f64::INFINITY), throughput())
}

#[test]
fn fleischer_keeps_her_bounds_on_phases_augmentations_and_value() {
    check(endless, Fleischer::default, &[SLOW, FAST], maximum_flow(EDGES, NODES as usize - 1, 4.0));
}

#[test]
fn garg_and_konemann_keep_their_bounds_on_augmentations_and_value() {
    let promise = maximum_flow(EDGES, NODES as usize - 1, 2.0);
    check(endless, GargKonemann::default, &[SLOW, FAST], promise);
}

/// Borisovsky et al., Theorem 1 and section 3.2: L is the hop limit, and one for the dummy edge.
#[test]
fn length_bounded_flow_keeps_those_bounds_with_finite_demands() {
    let case = |seed| {
        let Instance { network, mut commodities, costs, .. } = (*ring(seed, 30, 20.0)).clone();
        commodities.max_hops = Some(vec![3; COMMODITIES]);
        (Arc::new(Instance::new(network, commodities, costs)), throughput())
    };
    check(case, Fleischer::default, &[SLOW], maximum_flow(EDGES + COMMODITIES, 4, 4.0));
}

/// The second form of Corollary 1.5.
#[test]
fn weights_and_budgets_keep_the_bounds_of_the_packing_lp() {
    let case = |seed| {
        let goal = Goal { weight: Some(vec![1.0, 9.0, 2.0, 0.5, 4.0]), ..Goal::default() };
        (ring(seed, 9, f64::INFINITY), if seed % 2 == 0 { with_limits(goal, seed) } else { goal })
    };
    check(case, Fleischer::default, &[SLOW], maximum_flow(EDGES + 2, EDGES + 2, 4.0));
}

/// Lemmas 1.6 to 1.9, and the count of steps before Theorem 1.10. The phases are her T.
#[test]
fn concurrent_flow_keeps_its_bounds_on_phases_steps_and_value() {
    for (rows, limited) in [(EDGES as f64, false), (EDGES as f64 + 2.0, true)] {
        let scale = (rows / (1.0 - EPSILON)).log(1.0 + EPSILON) / EPSILON;
        let (phases, loss) = (2.0 * scale, 3.0);
        let augmentations = phases * COMMODITIES as f64 + rows * scale;
        let case = |seed| {
            let goal = if limited { with_limits(Goal::default(), seed) } else { Goal::default() };
            (ring(seed, 30, 1.0), goal)
        };
        let promise = Promise { augmentations, phases, scale, loss };
        check(case, Concurrent::garg_konemann, &[SLOW, FAST], promise);
    }
}

/// The notes stop when an edge has been filled ln m/ε² times, and promise 1 − 2ε. The step that
/// fills it may overshoot. Slow lengths are only a smaller ε, so here they do not grow at all.
#[test]
fn multiplicative_weights_keep_their_bounds_on_steps_and_value() {
    let fills = (EDGES as f64).ln() / (EPSILON * EPSILON);
    let (augmentations, still): (_, Fault) = (EDGES as f64 * fills, |_| 0.0);
    let promise =
        || Promise { augmentations, phases: augmentations, scale: fills + 1.0, loss: 2.0 };
    let uniform = |seed| (ring(seed, 1, f64::INFINITY), throughput());
    check(uniform, MwuThroughput::default, &[still], promise());
    check(endless, MwuThroughput::default, &[still], promise());
    check(
        |seed| (ring(seed, 9, 1.0), Goal::default()),
        MwuConcurrent::default,
        &[still],
        promise(),
    );
}

#[test]
fn lengths_stay_in_range_however_long_the_run() {
    let mut run = Refinement::new(ring(3, 9, 1.0), Goal::default(), Concurrent::fleischer());
    while run.standing().iterations < 50_000 {
        run.step();
    }
    let price = run.solution().edge_price;
    assert!(price.iter().all(|price| price.is_normal()), "{price:?}");
    assert!(run.standing().gap() < 1e-3);
}

/// Klein et al. allow Õ((k + m)/ε²) reroutings (Theorem 5.3), and a round makes about k.
#[test]
fn kpst_agrees_with_the_augmenting_scheme_within_its_bound_on_rounds() {
    for seed in 0..10 {
        let instance = ring(seed, 1, 1.0);
        let other = Refinement::new(instance.clone(), Goal::default(), Concurrent::fleischer());
        let other = solve(other, 0.01);
        let kpst = solve(Kpst::new(instance, (seed % 2 == 0).then_some(seed), None), 0.01);
        assert!(kpst.value <= other.bound && other.value <= kpst.bound * (1.0 + 1e-12));
        assert!(kpst.iterations as f64 <= (EDGES as f64).ln() / (0.01 * 0.01), "seed {seed}");
    }
}

/// Theorem 5.1: O(k·log n/ε + m·log n/ε³) reroutings, here with a constant of 1.
#[test]
fn kpst_with_one_epsilon_ends_epsilon_optimal_within_its_bound_on_reroutings() {
    let most =
        (COMMODITIES as f64 + EDGES as f64 / (EPSILON * EPSILON)) * f64::from(NODES).ln() / EPSILON;
    let ends = |seed: u64, flat: bool| {
        let instance = ring(seed, 1, 1.0);
        let best = Refinement::new(instance.clone(), Goal::default(), Concurrent::fleischer());
        let mut kpst = Kpst::new(instance, seed.is_multiple_of(2).then_some(seed), Some(EPSILON));
        kpst.probe.flat = flat;
        (0..most as usize).any(|_| kpst.step() == State::Finished)
            && kpst.probe.reroutings as f64 <= most
            && (1.0 + EPSILON) * kpst.standing().value >= solve(best, 0.001).value
    };
    assert!((0..10).all(|seed| ends(seed, false)));
    assert!((0..10).all(|seed| !ends(seed, true)));
}

/// Lemma 4.7: a rerouting takes O(1/ε) searches, however many sources there are.
#[test]
fn the_randomised_kpst_searches_only_for_what_it_draws() {
    let (nodes, mut rng) = (300, fastrand::Rng::with_seed(0));
    let tail: Vec<u32> = (0..nodes).chain(0..nodes).collect();
    let mut others =
        || (0..nodes).map(|node| (node + rng.u32(1..nodes)) % nodes).collect::<Vec<_>>();
    let head = (1..=nodes).map(|node| node % nodes).chain(others()).collect();
    let network = Network::new(false, tail, head, vec![1.0; 600], vec![true; 300]);
    let (source, target, demand) = ((0..nodes).collect(), others(), vec![1.0; 300]);
    let commodities = Commodities { source, target, demand, ..Commodities::default() };
    let instance = Arc::new(Instance::new(network, commodities, Costs::Shared(vec![0.0; 600])));
    let mut kpst = Kpst::new(instance, Some(0), None);
    while kpst.probe.reroutings == 0 {
        kpst.step();
    }
    // One search from each source routes the first flow. No bound has been asked of the lengths.
    assert!(kpst.probe.searches == 300 + kpst.probe.draws);
    while kpst.standing().gap() > 0.1 {
        kpst.step();
    }
    assert!(kpst.probe.searches <= 300 + 70 * kpst.probe.reroutings);
}
