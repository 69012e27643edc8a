//! Truncated Bellman–Ford from eight sources abreast, one in each lane of a vector.
//!
//! Round r gives every node its distance over at most r edges. It reads every hop, changed or not,
//! so it has no branch to mispredict, and L rounds always take L·m steps and L·n memory. That
//! beats [`BellmanFord`](super::BellmanFord) many times over unless L is very large, and beats
//! [`Dijkstra`](super::Dijkstra) where every shortest path has few edges.
//!
//! Only distances are kept. A path is traced back through them when it is asked for, and takes a hop
//! only where that brought a node strictly nearer, so every path is simple.

use multiversion::multiversion;

use super::Goal;
use super::metric::is_valid;
use super::passes::Schedule;
use super::prefixes::Prefixes;
use super::vector::{LANES, Vector};
use crate::graph::{Adjacency, Hop, NONE, Network};
use crate::instance::Instance;

/// The most nodes × rounds, at 64 bytes each for every thread.
const MOST_ENTRIES: usize = 2_000_000;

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
    /// Where the inlets of each place begin.
    start: Vec<u32>,
    /// Runs of places, as the inlets of each and the number of places.
    runs: Vec<(usize, usize)>,
    length: Vec<f64>,
}

impl Inflow {
    pub fn new(network: &Network, incoming: &Adjacency) -> Self {
        let open =
            |node: u32| incoming.of(node).iter().filter(|hop| network.transit[hop.node as usize]);
        let mut order: Vec<_> =
            (0..network.nodes() as u32).map(|node| (open(node).count(), node)).collect();
        order.sort_unstable();
        let (mut place, mut start) = (vec![0; order.len()], vec![0]);
        for (index, &(count, node)) in order.iter().enumerate() {
            place[node as usize] = index as u32;
            start.push(start[index] + count as u32);
        }
        let inlet =
            |hop: &Hop| Inlet { length: 0.0, from: place[hop.node as usize], edge: hop.edge };
        Self {
            inlets: order.iter().flat_map(|&(_, node)| open(node)).map(inlet).collect(),
            runs: order.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())).collect(),
            length: Vec::new(),
            start,
            place,
        }
    }

    /// Takes these edge lengths for the searches that follow.
    pub fn measure(&mut self, length: &[f64]) {
        debug_assert!(length.iter().copied().all(is_valid));
        length.clone_into(&mut self.length);
        self.inlets.iter_mut().for_each(|inlet| inlet.length = length[inlet.edge as usize]);
    }

    fn of(&self, place: usize) -> &[Inlet] {
        &self.inlets[self.start[place] as usize..self.start[place + 1] as usize]
    }
}

/// The paths from up to [`Abreast::WIDTH`] sources, and the space for the next search.
#[derive(Default)]
pub struct Abreast {
    /// Per round, from the first, and per place.
    distance: Vec<Vector>,
    /// Per place: the edge from the source, or `NONE`.
    first: Vec<[u32; LANES]>,
    /// Per place: the inlet that the last path took. It spares most of the looking at a hub.
    likely: Vec<u32>,
    rounds: u32,
    /// The paths of one lane, by place.
    traced: (Option<usize>, Prefixes),
}

impl Abreast {
    pub const WIDTH: usize = LANES;

    /// About the nanoseconds that a round takes.
    pub fn round_work(network: &Network) -> usize {
        Schedule::work(network, network.out.items().len()) * 3 / 4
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
        let unreached = Vector([f64::INFINITY; LANES]);
        self.distance.resize(self.distance.len().max(nodes), unreached);
        self.distance[..nodes].fill(unreached);
        self.first.clear();
        self.first.resize(nodes, [NONE; LANES]);
        self.traced.0 = None;
        self.likely.clear();
        self.likely.resize(nodes, 0);
        // The first round goes out from the sources, which need not be open to transit.
        for (lane, group) in groups.enumerate() {
            let source = instance.source(group[0]);
            limit = group.iter().map(|&k| instance.max_hops(k)).fold(limit, u32::max);
            self.distance[inflow.place[source as usize] as usize].0[lane] = 0.0;
            for hop in network.out.of(source) {
                let (to, length) =
                    (inflow.place[hop.node as usize] as usize, inflow.length[hop.edge as usize]);
                if length < self.distance[to].0[lane] {
                    (self.distance[to].0[lane], self.first[to][lane]) = (length, hop.edge);
                }
            }
        }
        self.rounds = 1;
        while self.rounds < limit {
            if self.rounds >= patience.min(Self::most_rounds(network) as u32) {
                return false;
            }
            let done = self.rounds as usize * nodes;
            self.distance.resize(self.distance.len().max(done + nodes), unreached);
            let (before, after) = self.distance[done - nodes..done + nodes].split_at_mut(nodes);
            relax(inflow, before, after);
            if before.iter().zip(after).all(|(old, new)| old.0 == new.0) {
                break;
            }
            self.rounds += 1;
        }
        true
    }

    /// The rounds that the last search took.
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// The place of a goal, and the rounds that its path may use.
    fn locate(&self, inflow: &Inflow, goal: Goal) -> (usize, usize) {
        (inflow.place[goal.node as usize] as usize, self.rounds.min(goal.hops) as usize)
    }

    /// The distance to a goal in `lane`: infinite if it has no permitted path.
    #[inline]
    pub fn distance(&self, inflow: &Inflow, lane: usize, goal: Goal) -> f64 {
        match self.locate(inflow, goal) {
            (_, 0) => f64::INFINITY,
            (place, rounds) => self.distance[(rounds - 1) * inflow.place.len() + place].0[lane],
        }
    }

    /// Writes its path, source first; nothing if it has none.
    pub fn path(&mut self, inflow: &Inflow, lane: usize, goal: Goal, edges: &mut Vec<u32>) {
        edges.clear();
        let mut distance = self.distance(inflow, lane, goal);
        if distance.is_infinite() {
            return;
        }
        let ((mut place, rounds), nodes) = (self.locate(inflow, goal), inflow.place.len());
        let (of_lane, traced) = &mut self.traced;
        if of_lane.replace(lane) != Some(lane) {
            traced.start(nodes);
        }
        // A hop limit or rounding may lead through a place by a way that is not its shortest.
        let (last, mut shortest) = (&self.distance[(self.rounds as usize - 1) * nodes..], true);
        let mut earlier = self.distance[..(rounds - 1) * nodes].chunks_exact(nodes).rev();
        loop {
            shortest &= last[place].0[lane] == distance;
            if shortest && traced.has(place as u32) {
                return edges.extend(traced.extend(Some(place as u32)));
            }
            let Some(before) = earlier.find(|before| before[place].0[lane] != distance) else {
                break;
            };
            let from = |inlet: &Inlet| before[inlet.from as usize].0[lane];
            let leads_here = |inlet: &Inlet| inlet.length + from(inlet) == distance;
            let (inlets, likely) = (inflow.of(place), &mut self.likely[place]);
            if !leads_here(&inlets[*likely as usize]) {
                *likely = inlets.iter().position(leads_here).expect("a hop gave this sum") as u32;
            }
            let inlet = &inlets[*likely as usize];
            traced.branch.push(Hop { node: place as u32, edge: inlet.edge });
            (place, distance) = (inlet.from as usize, from(inlet));
        }
        let first = Hop { node: place as u32, edge: self.first[place][lane] };
        traced.branch.extend(Some(first).filter(|hop| hop.edge != NONE));
        match shortest {
            true => edges.extend(traced.extend(None)),
            false => edges.extend(traced.branch.drain(..).rev().map(|hop| hop.edge)),
        }
    }
}

/// One round.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn relax(inflow: &Inflow, before: &[Vector], after: &mut [Vector]) {
    let (mut first, mut rest) = (0, &inflow.inlets[..]);
    for &(degree, count) in &inflow.runs {
        let places = first..first + count;
        for (old, new) in before[places.clone()].iter().zip(&mut after[places]) {
            let Vector(mut least) = *old;
            for inlet in rest.split_off(..degree).unwrap_or_default() {
                let Vector(from) = &before[inlet.from as usize];
                for lane in 0..LANES {
                    let distance = inlet.length + from[lane];
                    least[lane] = if least[lane] < distance { least[lane] } else { distance };
                }
            }
            *new = Vector(least);
        }
        first += count;
    }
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
            let mut inflow = Inflow::new(&instance.network, &instance.network.incoming());
            inflow.measure(&length);
            for batch in instance.active().chunks(Abreast::WIDTH) {
                assert!(abreast.run(&instance, &inflow, batch.chunks(1), u32::MAX));
                for (lane, &k) in batch.iter().enumerate() {
                    let expected = brute_force_distance(&instance, k, &length);
                    assert_eq!(abreast.distance(&inflow, lane, Goal::of(&instance, k)), expected);
                    abreast.path(&inflow, lane, Goal::of(&instance, k), &mut edges);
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
