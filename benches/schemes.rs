//! The inner loops of the papers' schemes: `cargo bench --bench schemes`.

use std::hint::black_box;
use std::sync::Arc;

use criterion::{Criterion, criterion_group, criterion_main};
use manyflow_core::graph::Network;
use manyflow_core::instance::{Commodities, Costs, Instance, MaxLength};
use manyflow_core::schemes::{Goal, Limit, Packing};
use manyflow_core::shortest::{BellmanFord, Metric, Router};

const NODES: u32 = 300;
const DEGREE: u32 = 6;
const EDGES: usize = (NODES * DEGREE) as usize;

/// A number from 0.5 to 1.5 for each edge.
fn random(seed: u64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..EDGES).map(|_| 0.5 + rng.f64()).collect()
}

/// A directed ring with short chords, and a commodity from node 0 to each of the next 100.
fn ring() -> (Network, Commodities) {
    let mut rng = fastrand::Rng::with_seed(0);
    let tail: Vec<u32> = (0..EDGES as u32).map(|edge| edge / DEGREE).collect();
    let head = tail.iter().map(|node| (node + rng.u32(1..40)) % NODES).collect();
    let (source, target, demand) = (vec![0; 100], (1..=100).collect(), vec![1.0; 100]);
    let network = Network::new(true, tail, head, random(1), vec![true; NODES as usize]);
    (network, Commodities { source, target, demand, ..Commodities::default() })
}

fn length_update(criterion: &mut Criterion) {
    let (network, commodities) = ring();
    let instance = Arc::new(Instance::new(network, commodities, Costs::Shared(random(2))));
    let limits = (3..6).map(|seed| Limit { usage: random(seed), most: 100.0 }).collect();
    let goals = [("", Goal::default()), (", three limits", Goal { limits, ..Goal::default() })];
    let (path, epsilon): (Vec<u32>, f64) = ((0..9).map(|step| step * 61).collect(), 0.001);
    for (name, goal) in goals {
        let mut packing = Packing::new(instance.clone(), goal, epsilon, false);
        let mut update = |rule: &str, growth: &dyn Fn(&mut Packing, f64)| {
            let title = format!("length update/{rule}, 9 edges{name}");
            criterion.bench_function(&title, |bencher| {
                bencher.iter(|| {
                    let amount = packing.bottleneck(0, black_box(&path));
                    growth(&mut packing, amount);
                    if packing.needs_rescaling() {
                        packing.rescale(1e-30);
                    }
                    packing.length(0, &path)
                });
            });
        };
        update("linear", &|it, amount| {
            it.lengthen(0, &path, amount, |share| 1.0 + epsilon * share)
        });
        update("hedge", &|it, amount| {
            it.lengthen(0, &path, amount, |share| (epsilon * share).exp())
        });
    }
}

fn truncated_bellman_ford(criterion: &mut Criterion) {
    let ((network, _), mut search) = (ring(), BellmanFord::default());
    // The schemes' lengths span orders of magnitude, so that longer paths keep getting shorter.
    let length: Vec<f64> = random(2).iter().map(|exponent| (8.0 * exponent).exp()).collect();
    for hops in [4, 9, 20] {
        criterion.bench_function(&format!("truncated bellman-ford/{hops} hops"), |bencher| {
            bencher
                .iter(|| search.run(&network.out, &network.transit, &length, black_box(0), hops));
        });
    }
}

fn labels(criterion: &mut Criterion) {
    let (network, mut commodities) = ring();
    commodities.max_length = Some(MaxLength::new(&network, random(3), vec![5.0; 100]));
    let instance = Instance::new(network, commodities, Costs::Shared(random(2)));
    let price: Vec<f64> = random(2).iter().map(|exponent| (8.0 * exponent).exp()).collect();
    let (metric, mut router) = (Metric::of(&price), Router::default());
    criterion.bench_function("labels/one source within a bound on length", |bencher| {
        bencher
            .iter(|| router.search(&instance, black_box(instance.active()), &metric).distance(99));
    });
}

criterion_group!(benches, length_update, truncated_bellman_ford, labels);
criterion_main!(benches);
