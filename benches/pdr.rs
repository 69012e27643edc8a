//! The edge QP, and one iteration of each variant of potential difference reduction.

use std::hint::black_box;

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use manyflow_core::graph::Network;
use manyflow_core::instance::{Commodities, Costs, Instance};
use manyflow_core::pdr::edge_qp::{Capacity, EdgeQp};
use manyflow_core::pdr::{Rates, Relaxation, Rule};

const SIDE: u32 = 20;
const NODES: u32 = SIDE * SIDE;

fn edge_qp(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("edge_qp");
    for columns in [64, 1024, 32_768] {
        let mut rng = fastrand::Rng::with_seed(0);
        let wanted: Vec<f64> = (0..columns).map(|_| rng.f64()).collect();
        let (capacity, mut qp) = (0.1 * columns as f64, EdgeQp::default());
        let (root, _) = qp.solve(&mut wanted.clone(), capacity, Capacity::Soft, 0.0);
        group.throughput(Throughput::Elements(columns));
        for (name, guess) in [("cold", 0.0), ("warm", 0.99 * root)] {
            group.bench_function(BenchmarkId::new(name, columns), |bencher| {
                let solve = |flow: &mut Vec<f64>| qp.solve(flow, capacity, Capacity::Soft, guess);
                bencher.iter_batched_ref(|| wanted.clone(), solve, BatchSize::LargeInput);
            });
        }
    }
}

/// A grid with a commodity from every node, and more demand than fits, so that edges stay full.
fn crowded_grid() -> Instance {
    let right = (0..NODES).filter(|node| (node + 1) % SIDE != 0).map(|node| (node, node + 1));
    let down = (0..NODES - SIDE).map(|node| (node, node + SIDE));
    let (tail, head): (Vec<_>, Vec<_>) =
        right.chain(down).flat_map(|(a, b)| [(a, b), (b, a)]).unzip();
    let mut rng = fastrand::Rng::with_seed(0);
    let commodities = Commodities {
        source: (0..NODES).collect(),
        target: (0..NODES).map(|_| rng.u32(0..NODES)).collect(),
        demand: vec![1.0; NODES as usize],
        ..Commodities::default()
    };
    let edges = tail.len();
    let network = Network::new(true, tail, head, vec![3.0; edges], vec![true; NODES as usize]);
    Instance::new(network, commodities, Costs::Shared(vec![0.0; edges]))
}

fn iteration(criterion: &mut Criterion) {
    let (instance, least) = (crowded_grid(), 1.0 / f64::from(NODES));
    let column: Vec<u32> = (0..NODES).collect();
    let pool = rayon::ThreadPoolBuilder::new().build().expect("threads can be started");
    let mut group = criterion.benchmark_group("iteration");
    group.throughput(Throughput::Elements(instance.network.edges() as u64 * u64::from(NODES)));
    for (name, rule) in [
        ("eso", Rule::Exact(Capacity::Soft)),
        ("section-6", Rule::Exact(Capacity::Hard)),
        ("agd", Rule::Gradient(Rates { first: 0.25, least, most: 0.5, momentum: 0.0 })),
        ("gdm", Rule::Gradient(Rates { first: 0.1, least, most: 0.2, momentum: 0.9 })),
    ] {
        let mut relaxation =
            pool.install(|| Relaxation::new(&instance, &column, column.len(), rule, false));
        group.bench_function(name, |bencher| {
            bencher.iter(|| pool.install(|| black_box(relaxation.advance(1, 0.0))));
        });
    }
}

criterion_group!(benches, edge_qp, iteration);
criterion_main!(benches);
