//! Truncated Bellman–Ford from eight sources abreast, one in each lane of a vector.
//!
//! Round r gives every node its distance over at most r edges. It reads every hop, changed or not,
//! so it has no branch to mispredict, and L rounds always take L·m steps and L·n memory. That
//! beats [`BellmanFord`](super::BellmanFord) many times over unless L is very large, and beats
//! [`Dijkstra`](super::Dijkstra) where every shortest path has few edges.
//!
//! A hop is recorded only where it brings a node strictly nearer, so every path is simple.

use multiversion::multiversion;

use super::vector::{LANES, Vector};
use crate::graph::{Hop, NONE, Network};
use crate::instance::Instance;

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
    /// Per edge: its length, and the places of its ends joined by exclusive or.
    length: Vec<f64>,
    ends: Vec<u32>,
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
        let ends = network.tail.iter().zip(&network.head);
        Self {
            inlets: order.iter().flat_map(|&(_, node)| open(node)).map(inlet).collect(),
            runs: order.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())).collect(),
            length: Vec::new(),
            ends: ends.map(|(&tail, &head)| place[tail as usize] ^ place[head as usize]).collect(),
            place,
        }
    }

    /// Takes these edge lengths for the searches that follow.
    pub fn measure(&mut self, length: &[f64]) {
        length.clone_into(&mut self.length);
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

    /// About the nanoseconds that a round takes.
    pub fn round_work(network: &Network) -> usize {
        2 * (network.nodes() + network.out.items().len())
    }

    /// The rounds that the memory allows.
    pub fn most_rounds(network: &Network) -> usize {
        MOST_ENTRIES / network.nodes()
    }

    /// Searches for one group in each lane, under the lengths that `inflow` has measured. Returns
    /// false, and has no answers, if that takes more than `patience` rounds or too much memory.
    pub fn run<'a>(
        &mut self,
        instance: &Instance,
        inflow: &Inflow,
        groups: impl Iterator<Item = &'a [u32]>,
        patience: u32,
    ) -> bool {
        let (network, nodes, mut limit) = (&instance.network, instance.network.nodes(), 0);
        self.distance.clear();
        self.distance.resize(nodes, Vector([f64::INFINITY; LANES]));
        self.next.resize(nodes, Vector([0.0; LANES]));
        self.via.resize(self.via.len().max(nodes), [NONE; LANES]);
        self.via[..nodes].fill([NONE; LANES]);
        // The first round goes out from the sources, which need not be open to transit.
        for (lane, group) in groups.enumerate() {
            let source = instance.source(group[0]);
            limit = group.iter().map(|&k| instance.max_hops(k)).fold(limit, u32::max);
            self.distance[inflow.place[source as usize] as usize].0[lane] = 0.0;
            for hop in network.out.of(source) {
                let (to, length) =
                    (inflow.place[hop.node as usize], inflow.length[hop.edge as usize]);
                if length < self.distance[to as usize].0[lane] {
                    self.distance[to as usize].0[lane] = length;
                    self.via[to as usize][lane] = hop.edge;
                }
            }
        }
        self.rounds = 1;
        while self.rounds < limit {
            if self.rounds >= patience.min(Self::most_rounds(network) as u32) {
                return false;
            }
            let layer = self.rounds as usize * nodes..(self.rounds as usize + 1) * nodes;
            self.via.resize(self.via.len().max(layer.end), [NONE; LANES]);
            if !relax(inflow, &self.distance, &mut self.next, &mut self.via[layer]) {
                break;
            }
            std::mem::swap(&mut self.distance, &mut self.next);
            self.rounds += 1;
        }
        true
    }

    /// The distance of a commodity in `lane`: infinite if it has no permitted path.
    #[inline]
    pub fn distance(
        &self,
        instance: &Instance,
        inflow: &Inflow,
        lane: usize,
        commodity: u32,
    ) -> f64 {
        if instance.max_hops(commodity) >= self.rounds {
            return self.distance[inflow.place[instance.target(commodity) as usize] as usize].0
                [lane];
        }
        let lengths =
            self.back(instance, inflow, lane, commodity).map(|edge| inflow.length[edge as usize]);
        lengths.reduce(|sum, length| sum + length).unwrap_or(f64::INFINITY)
    }

    /// Writes its path, source first; nothing if it has none.
    pub fn path(
        &self,
        instance: &Instance,
        inflow: &Inflow,
        lane: usize,
        commodity: u32,
        edges: &mut Vec<u32>,
    ) {
        edges.clear();
        edges.extend(self.back(instance, inflow, lane, commodity));
        edges.reverse();
    }

    fn back(
        &self,
        instance: &Instance,
        inflow: &Inflow,
        lane: usize,
        commodity: u32,
    ) -> impl Iterator<Item = u32> {
        let mut place = inflow.place[instance.target(commodity) as usize];
        let rounds = self.rounds.min(instance.max_hops(commodity)) as usize;
        (0..rounds).rev().filter_map(move |round| {
            let edge = self.via[round * inflow.place.len() + place as usize][lane];
            place ^= inflow.ends.get(edge as usize)?;
            Some(edge)
        })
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
            let mut inflow = Inflow::new(&instance.network);
            inflow.measure(&length);
            for batch in instance.active().chunks(Abreast::WIDTH) {
                assert!(abreast.run(&instance, &inflow, batch.chunks(1), u32::MAX));
                for (lane, &k) in batch.iter().enumerate() {
                    let expected = brute_force_distance(&instance, k, &length);
                    assert_eq!(abreast.distance(&instance, &inflow, lane, k), expected);
                    abreast.path(&instance, &inflow, lane, k, &mut edges);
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
