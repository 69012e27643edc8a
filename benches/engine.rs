//! The engine's inner loops: `cargo bench --bench engine`.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use manyflow_core::engine::kernels::{Level, Penalty, Shift};
use manyflow_core::graph::Network;
use manyflow_core::instance::{Commodities, Costs, Instance};
use manyflow_core::shortest::{Abreast, BellmanFord, Dijkstra, HubLabels, HubQuery, Inflow};

const SIDE: u32 = 40;

/// An undirected grid of unit capacities, and a random number from 0.5 to 1.5 for each edge.
fn grid() -> (Network, Vec<f64>) {
    let across = (0..SIDE * SIDE).filter(|node| node % SIDE > 0).map(|node| (node - 1, node));
    let down = (SIDE..SIDE * SIDE).map(|node| (node - SIDE, node));
    let (tail, head): (Vec<u32>, Vec<u32>) = across.chain(down).unzip();
    let mut rng = fastrand::Rng::with_seed(0);
    let random: Vec<f64> = tail.iter().map(|_| 0.5 + rng.f64()).collect();
    let transit = vec![true; (SIDE * SIDE) as usize];
    (Network::new(false, tail, head, vec![1.0; random.len()], transit), random)
}

/// The grid's prices, with about half of its edges overloaded.
fn penalty() -> Penalty {
    let (network, load) = grid();
    let mut penalty = Penalty::new(Level::One, 1.0);
    network.capacity.iter().zip(load).for_each(|(&most, load)| penalty.push(most, load, 0.0, 1.0));
    penalty
}

fn searches(criterion: &mut Criterion) {
    let (network, length) = grid();
    let (mut dijkstra, mut bellman_ford) = (Dijkstra::default(), BellmanFord::default());
    criterion.bench_function("search/dijkstra from one source", |bencher| {
        bencher.iter(|| dijkstra.run(&network.out, &network.transit, &length, black_box(0), []));
    });
    criterion.bench_function("search/bellman-ford from one source", |bencher| {
        bencher.iter(|| {
            bellman_ford.run(&network.out, &network.transit, &length, black_box(0), 2 * SIDE)
        });
    });
    let mut labels =
        HubLabels::new(&network, usize::MAX, usize::MAX).expect("a grid has small separators");
    criterion.bench_function("search/hub labels for every source", |bencher| {
        bencher.iter(|| labels.measure(black_box(&length)));
    });
    labels.measure(&length);
    let mut query = HubQuery::default();
    query.start(&labels, 0);
    criterion.bench_function("search/one distance from the labels", |bencher| {
        bencher.iter(|| query.distance(&labels, black_box(SIDE * SIDE - 1)));
    });
}

fn search_abreast(criterion: &mut Criterion) {
    let (network, length) = grid();
    let mut inflow = Inflow::new(&network, &network.incoming());
    inflow.measure(&length);
    let commodities = Commodities {
        source: (0..Abreast::WIDTH as u32).collect(),
        target: vec![SIDE * SIDE - 1; Abreast::WIDTH],
        demand: vec![1.0; Abreast::WIDTH],
        max_hops: Some(vec![2 * SIDE; Abreast::WIDTH]),
        ..Commodities::default()
    };
    let (instance, mut abreast) =
        (Instance::new(network, commodities, Costs::Shared(length)), Abreast::default());
    criterion.bench_function("search/bellman-ford from eight sources abreast", |bencher| {
        bencher.iter(|| abreast.run(&instance, &inflow, instance.groups.iter(), u32::MAX));
    });
}

fn price_update(criterion: &mut Criterion) {
    let mut penalty = penalty();
    criterion.bench_function("price update", |bencher| {
        bencher.iter(|| {
            penalty.update_multipliers(black_box(0.8));
            penalty.violation()
        });
    });
}

fn flow_shift(criterion: &mut Criterion) {
    let mut rows = penalty().rows;
    let pairs: Vec<[u32; 2]> = (0..20).map(|step| [step * 61, (step + 20) * 61]).collect();
    let mut cost = 1.0;
    criterion.bench_function("flow shift between paths of 20 edges", |bencher| {
        bencher.iter(|| {
            // The cheaper side alternates, so that every call moves flow.
            cost = -cost;
            Shift { pairs: &pairs, signs: [1.0, -1.0], cost, sides: &[] }.settle(
                black_box(&mut rows),
                1.0,
                1.0,
                1.0,
            )
        });
    });
}

criterion_group!(benches, searches, search_abreast, price_update, flow_shift);
criterion_main!(benches);
