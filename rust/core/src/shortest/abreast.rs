//! Truncated Bellman–Ford from eight sources abreast, one in each lane of a vector.
//!
//! Round r gives every node its distance over at most r edges. It reads every hop, changed or not,
//! so it has no branch to mispredict, and L rounds always take L·m steps and L·n memory. That
//! beats [`BellmanFord`](super::BellmanFord) many times over unless L is very large.
//!
//! A hop is recorded only where it brings a node strictly nearer, so every path is simple.

use multiversion::multiversion;

use super::vector::{LANES, Vector};
use crate::graph::{Hop, NONE, Network};

/// The most nodes × rounds, at 32 bytes each for every thread.
const MOST_ENTRIES: usize = 4_000_000;

/// A hop into a node, from a node that is open to transit.
#[derive(Clone, Copy)]
struct Inlet {
    length: f64,
    /// The place that it comes from.
    from: u32,
    edge: u32,
}

/// The hops into each node. Nodes have *places* in order of their number of hops, so that the
/// processor can foresee where each list ends.
pub struct Inflow {
    place: Vec<u32>,
    inlets: Vec<Inlet>,
    /// Runs of places, as the inlets of each and the number of places.
    runs: Vec<(usize, usize)>,
}

impl Inflow {
    pub fn new(network: &Network) -> Self {
        let incoming = network.incoming();
        let open =
            |node: u32| incoming.of(node).iter().filter(|hop| network.transit[hop.node as usize]);
        let mut order: Vec<_> =
            (0..network.nodes() as u32).map(|node| (open(node).count(), node)).collect();
        order.sort_unstable();
        let mut place = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&(_, node), index)| place[node as usize] = index);
        let inlet =
            |hop: &Hop| Inlet { length: 0.0, from: place[hop.node as usize], edge: hop.edge };
        Self {
            inlets: order.iter().flat_map(|&(_, node)| open(node)).map(inlet).collect(),
            runs: order.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())).collect(),
            place,
        }
    }

    /// Takes these edge lengths for the searches that follow.
    pub fn measure(&mut self, length: &[f64]) {
        self.inlets.iter_mut().for_each(|inlet| inlet.length = length[inlet.edge as usize]);
    }
}

/// The paths from up to [`Abreast::WIDTH`] sources, and the space for the next search.
#[derive(Default)]
pub struct Abreast {
    distance: Vec<Vector>,
    next: Vec<Vector>,
    /// Per round, place and lane: the edge by which it came nearer in that round, or `NONE`.
    via: Vec<[u32; LANES]>,
    rounds: u32,
}

impl Abreast {
    pub const WIDTH: usize = LANES;

    /// About the nanoseconds that a search takes; None if it would take too much memory.
    pub fn work(network: &Network, rounds: u32) -> Option<usize> {
        let (nodes, rounds) = (network.nodes(), network.nodes().min(rounds as usize));
        (nodes * rounds <= MOST_ENTRIES).then(|| 2 * rounds * (nodes + network.out.items().len()))
    }

    /// Searches for `rounds` rounds, under the `length` that `inflow` has measured.
    pub fn run(
        &mut self,
        network: &Network,
        inflow: &Inflow,
        length: &[f64],
        sources: impl Iterator<Item = u32>,
        rounds: u32,
    ) {
        let nodes = network.nodes();
        self.distance.clear();
        self.distance.resize(nodes, Vector([f64::INFINITY; LANES]));
        self.next.resize(nodes, Vector([0.0; LANES]));
        self.via.resize(self.via.len().max(nodes), [NONE; LANES]);
        self.via[..nodes].fill([NONE; LANES]);
        // The first round goes out from the sources, which need not be open to transit.
        for (lane, source) in sources.enumerate() {
            self.distance[inflow.place[source as usize] as usize].0[lane] = 0.0;
            for hop in network.out.of(source) {
                let (to, length) = (inflow.place[hop.node as usize], length[hop.edge as usize]);
                if length < self.distance[to as usize].0[lane] {
                    self.distance[to as usize].0[lane] = length;
                    self.via[to as usize][lane] = hop.edge;
                }
            }
        }
        self.rounds = 1;
        while self.rounds < rounds {
            let layer = self.rounds as usize * nodes..(self.rounds as usize + 1) * nodes;
            self.via.resize(self.via.len().max(layer.end), [NONE; LANES]);
            if !relax(inflow, &self.distance, &mut self.next, &mut self.via[layer]) {
                break;
            }
            std::mem::swap(&mut self.distance, &mut self.next);
            self.rounds += 1;
        }
    }

    /// The distance to `target` over at most `max_hops` edges, if the search stopped there or
    /// sooner. Otherwise only the path can tell.
    #[inline]
    pub fn distance(&self, inflow: &Inflow, lane: usize, target: u32, hops: u32) -> Option<f64> {
        (hops >= self.rounds).then(|| self.distance[inflow.place[target as usize] as usize].0[lane])
    }

    /// Writes the shortest path of at most `max_hops` edges, source first; nothing if there is none.
    pub fn path(
        &self,
        network: &Network,
        inflow: &Inflow,
        lane: usize,
        (mut node, max_hops): (u32, u32),
        edges: &mut Vec<u32>,
    ) {
        edges.clear();
        for round in (0..self.rounds.min(max_hops) as usize).rev() {
            let edge =
                self.via[round * network.nodes() + inflow.place[node as usize] as usize][lane];
            if edge != NONE {
                edges.push(edge);
                node = network.across(edge, node);
            }
        }
        edges.reverse();
    }
}

/// One round. Returns whether any node came nearer.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn relax(
    inflow: &Inflow,
    before: &[Vector],
    after: &mut [Vector],
    via: &mut [[u32; LANES]],
) -> bool {
    let (mut first, mut rest, mut idle) = (0, &inflow.inlets[..], [u64::from(NONE); LANES]);
    for &(degree, count) in &inflow.runs {
        let places = first..first + count;
        let (old, new) = (&before[places.clone()], &mut after[places.clone()]);
        for ((old, new), via) in old.iter().zip(new).zip(&mut via[places]) {
            let (mut least, mut edge) = (old.0, [u64::from(NONE); LANES]);
            for inlet in rest.split_off(..degree).unwrap_or_default() {
                let (Vector(from), choice) = (&before[inlet.from as usize], u64::from(inlet.edge));
                for lane in 0..LANES {
                    let distance = inlet.length + from[lane];
                    edge[lane] = if distance < least[lane] { choice } else { edge[lane] };
                    least[lane] = if distance < least[lane] { distance } else { least[lane] };
                }
            }
            idle = std::array::from_fn(|lane| idle[lane] & edge[lane]);
            (*new, *via) = (Vector(least), edge.map(|edge| edge as u32));
        }
        first += count;
    }
    idle != [u64::from(NONE); LANES]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::path_length;
    use crate::testing::{brute_force_distance, random_instance};

    #[test]
    fn agrees_with_brute_force() {
        let (mut abreast, mut edges, mut compared) = (Abreast::default(), Vec::new(), 0);
        for (instance, length) in (0..500).map(random_instance) {
            let (network, mut inflow) = (&instance.network, Inflow::new(&instance.network));
            inflow.measure(&length);
            for batch in instance.active().chunks(Abreast::WIDTH) {
                let rounds = batch.iter().map(|&k| instance.max_hops(k)).max().unwrap();
                let sources = batch.iter().map(|&k| instance.source(k));
                abreast.run(network, &inflow, &length, sources, rounds);
                for (lane, &k) in batch.iter().enumerate() {
                    let expected = brute_force_distance(&instance, k, &length);
                    let (target, max_hops) = (instance.target(k), instance.max_hops(k));
                    let distance = abreast.distance(&inflow, lane, target, max_hops);
                    assert!(distance.is_none_or(|distance| distance == expected));
                    abreast.path(network, &inflow, lane, (target, max_hops), &mut edges);
                    assert_eq!(edges.is_empty(), expected.is_infinite());
                    if expected.is_finite() {
                        assert!(instance.permits(k, &edges));
                        assert_eq!(path_length(&edges, &length), expected);
                        compared += 1;
                    }
                }
            }
        }
        assert!(compared > 500);
    }
}
