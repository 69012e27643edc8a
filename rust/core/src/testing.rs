//! Seeded random instances and brute force, for the unit tests.

use crate::graph::Network;
use crate::instance::{Commodities, Costs, Instance, MaxLength};

/// A small multigraph with every legal oddity, and a random length for each edge.
pub fn random_instance(seed: u64) -> (Instance, Vec<f64>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (nodes, edges, count) = (rng.u32(2..9), rng.usize(1..22), rng.usize(1..8));
    let mut ends = |count: usize| (0..count).map(|_| rng.u32(0..nodes)).collect::<Vec<_>>();
    let (tail, head, source, target) = (ends(edges), ends(edges), ends(count), ends(count));
    let mut pick = |count: usize, values: &[f64]| {
        (0..count).map(|_| values[rng.usize(0..values.len())]).collect::<Vec<_>>()
    };
    let capacity = pick(edges, &[0.0, 1.0, 1.0, 2.0, 3.5, 7.0, f64::INFINITY]);
    let length = pick(edges, &[0.0, 0.25, 1.0, 1.0, 2.5, 6.0]);
    let cost = pick(edges, &[0.0, 1.0, 2.0, 5.0]);
    let demand = pick(count, &[0.0, 0.5, 1.0, 3.0]);
    let transit = (0..nodes).map(|_| rng.u8(0..8) > 0).collect();
    let max_hops = rng.bool().then(|| (0..count).map(|_| rng.u32(0..5)).collect());
    let network = Network::new(rng.bool(), tail, head, capacity, transit);
    let commodities = Commodities { source, target, demand, max_hops, ..Default::default() };
    (Instance::new(network, commodities, Costs::Shared(cost)), length)
}

/// The same with a bound on length. An edge is the longer, the lower its random length is.
pub fn bounded_instance(seed: u64) -> (Instance, Vec<f64>) {
    let (Instance { network, mut commodities, costs, .. }, price) = random_instance(seed);
    let mut rng = fastrand::Rng::with_seed(!seed);
    let length = price.iter().map(|price| f64::from(rng.u8(0..7)) / (1.0 + price)).collect();
    let most = [0.0, 1.0, 2.0, 3.0, 4.0, 6.0, f64::INFINITY];
    let most = commodities.demand.iter().map(|_| most[rng.usize(..most.len())]).collect();
    commodities.max_length = Some(MaxLength::new(&network, length, most));
    (Instance::new(network, commodities, costs), price)
}

/// A grid with whole lengths under a bound, and whole prices that tend to fall as those rise.
pub fn bounded_grid(seed: u64) -> (Instance, Vec<f64>) {
    let (mut rng, side) = (fastrand::Rng::with_seed(seed), 14);
    let nodes = side * side;
    let right = (0..nodes).filter(|node| node % side > 0).map(|node| (node - 1, node));
    let (tail, head): (Vec<u32>, Vec<u32>) =
        right.chain((side..nodes).map(|node| (node - side, node))).unzip();
    let length: Vec<f64> = tail.iter().map(|_| f64::from(rng.u8(0..10))).collect();
    let price = length.iter().map(|length| 3.0 * (9.0 - length) + f64::from(rng.u8(..6))).collect();
    let transit = (0..nodes).map(|_| rng.u8(0..20) > 0).collect();
    let network = Network::new(false, tail, head, vec![1.0; length.len()], transit);
    let (source, target) = (vec![0, 0, 1, 2], [1, 70, 2, 3].map(|back| nodes - back).to_vec());
    let most = source.iter().map(|_| f64::from(rng.u8(50..140))).collect();
    let (costs, demand) = (Costs::Shared(length.clone()), vec![1.0; source.len()]);
    let max_length = Some(MaxLength::new(&network, length, most));
    let commodities = Commodities { source, target, demand, max_length, ..Default::default() };
    (Instance::new(network, commodities, costs), price)
}

/// The cheapest path within a bound on whole lengths, from a table by length and node.
pub fn tabulated_distance(instance: &Instance, commodity: u32, price: &[f64]) -> f64 {
    let (network, source) = (&instance.network, instance.source(commodity) as usize);
    let bound = instance.commodities.max_length.as_ref().expect("a bound");
    let mut table = vec![vec![f64::INFINITY; network.nodes()]; bound.most(commodity) as usize + 1];
    for used in 0..table.len() {
        table[used][source] = 0.0;
        let mut before = Vec::new();
        while before != table[used] {
            before.clone_from(&table[used]);
            for node in (0..network.nodes()).filter(|&v| network.transit[v] || v == source) {
                for hop in network.out.of(node as u32) {
                    let (edge, next) = (hop.edge as usize, hop.node as usize);
                    if let Some(row) = table.get_mut(used + bound.length[edge] as usize) {
                        row[next] = row[next].min(before[node] + price[edge]);
                    }
                }
            }
        }
    }
    table[table.len() - 1][instance.target(commodity) as usize]
}

/// The shortest permitted path of a commodity, by trying every simple path.
pub fn brute_force_distance(instance: &Instance, commodity: u32, length: &[f64]) -> f64 {
    fn extend(instance: &Instance, k: u32, length: &[f64], nodes: &[u32], edges: &[u32]) -> f64 {
        let node = nodes[nodes.len() - 1];
        if node == instance.target(k) {
            return if instance.permits(k, edges) { 0.0 } else { f64::INFINITY };
        }
        let onward = instance.network.out.of(node).iter().filter(|hop| !nodes.contains(&hop.node));
        let through = onward.map(|hop| {
            let (nodes, edges) = ([nodes, &[hop.node]].concat(), [edges, &[hop.edge]].concat());
            length[hop.edge as usize] + extend(instance, k, length, &nodes, &edges)
        });
        through.fold(f64::INFINITY, f64::min)
    }
    extend(instance, commodity, length, &[instance.source(commodity)], &[])
}

/// A network of some dozens of nodes with few distinct lengths, zero among them: by turns a grid,
/// an acyclic network, a random one, and one with hubs and more lengths. Commodities share sources or
/// targets, or neither.
pub fn tied_instance(seed: u64) -> (Instance, Vec<f64>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (side, shape) = (rng.u32(4..10), seed % 4);
    let nodes = side * side;
    let right = (0..nodes).filter(|node| node % side > 0).map(|node| (node - 1, node));
    let (tail, head): (Vec<u32>, Vec<u32>) = match shape {
        0 => right.chain((side..nodes).map(|node| (node - side, node))).unzip(),
        3 => (0..6 * nodes)
            .map(|_| [(); 2].map(|()| (f64::from(nodes) * rng.f64().powi(3)) as u32))
            .map(|[a, b]| (a, b))
            .unzip(),
        _ => (0..4 * nodes)
            .map(|_| (rng.u32(0..nodes), rng.u32(0..nodes)))
            .map(|(a, b)| if shape == 1 { (a.max(b), a.min(b)) } else { (a, b) })
            .unzip(),
    };
    let (edges, count) = (tail.len(), rng.usize(1..60));
    let [source, target] = [(); 2].map(|()| {
        let step = [1, 1, side * 2][rng.usize(0..3)];
        (0..count).map(|_| rng.u32(0..nodes) / step * step).collect()
    });
    let [length, cost] = [(); 2].map(|()| {
        let values = if shape == 3 { 30 } else { rng.u8(1..4) };
        (0..edges).map(|_| f64::from(rng.u8(0..values))).collect::<Vec<_>>()
    });
    let transit = (0..nodes).map(|_| rng.u8(0..12) > 0).collect();
    let max_hops = (rng.u8(0..4) == 0).then(|| (0..count).map(|_| rng.u32(1..2 * side)).collect());
    let network = Network::new(shape == 1 || rng.bool(), tail, head, vec![1.0; edges], transit);
    let commodities =
        Commodities { source, target, demand: vec![1.0; count], max_hops, ..Default::default() };
    (Instance::new(network, commodities, Costs::Shared(cost)), length)
}

/// The shortest permitted path of a commodity, by relaxing every hop once for each edge allowed.
pub fn plain_distance(instance: &Instance, commodity: u32, length: &[f64]) -> f64 {
    let (network, source) = (&instance.network, instance.source(commodity));
    let mut distance = vec![f64::INFINITY; network.nodes()];
    distance[source as usize] = 0.0;
    for _ in 0..instance.max_hops(commodity) {
        let before = distance.clone();
        for (node, hops) in network.out.iter().enumerate() {
            for hop in hops.iter().filter(|_| network.transit[node] || node == source as usize) {
                let there = &mut distance[hop.node as usize];
                *there = there.min(before[node] + length[hop.edge as usize]);
            }
        }
        if distance == before {
            break;
        }
    }
    distance[instance.target(commodity) as usize]
}

/// Do these paths, taken together, go round? By the transitive closure of their arcs.
pub fn has_cycle<'a>(
    instance: &Instance,
    paths: impl Iterator<Item = (u32, &'a [u32], f64)>,
) -> bool {
    let nodes = instance.network.nodes();
    let mut reaches = vec![0_u64; nodes];
    for (commodity, edges, _) in paths {
        edges.iter().fold(instance.source(commodity), |node, &edge| {
            let next = instance.network.across(edge, node);
            reaches[node as usize] |= 1 << next;
            next
        });
    }
    for via in 0..nodes {
        let onward = reaches[via];
        reaches.iter_mut().filter(|set| **set >> via & 1 == 1).for_each(|set| *set |= onward);
    }
    (0..nodes).any(|node| reaches[node] >> node & 1 == 1)
}
