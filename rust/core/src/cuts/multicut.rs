//! Multicut by the region growing of Garg, Vazirani and Yannakakis.
//!
//! The prices of a maximum flow put the ends of every pair at least 1 apart, so a ball of radius
//! below ½ holds no pair. For each pair that is still joined, grow a ball around one end, stop
//! where its boundary is least for its volume Σ capacity·price, and remove it. The boundaries add
//! up to O(log k) times the flow.
//!
//! The first trial does just that. The others shuffle the pairs, blur the prices and let balls
//! grow further, in the whole graph or in a few neighbouring parts of the best multicut. A ball
//! always stops short of holding a pair, so any prices give a multicut. Each trial ends by putting
//! back needless edges and moving single nodes.

use fastrand::Rng;
use rayon::prelude::*;

use super::ball::{Ball, lengths};
use super::graph::{CutGraph, Groups, Link, components};
use super::trial_rng;
use crate::graph::NONE;
use crate::instance::Instance;

/// Trials that start from the same best multicut. It is fixed, so threads never change a result.
const TRIALS_AT_ONCE: u64 = 4;
/// The most parts of the best multicut that one trial grows anew.
const MOST_REGROWN: usize = 6;
/// Blurring may add this much to an edge, so that edges with no price are met in any order.
const MOST_ADDED_LENGTH: f64 = 0.05;
/// The rounds of moving nodes and putting edges back. Later ones rarely gain.
const MOST_TIDYINGS: usize = 8;

pub struct Multicut {
    graph: CutGraph,
    groups: Groups,
    length: Vec<f64>,
    /// The volume that a ball starts with: the whole volume over the number of pairs.
    seed_volume: f64,
    seed: u64,
    trials: u64,
    /// Connected parts, none with a pair in it, and the capacity between them.
    best: (Groups, f64),
}

impl Multicut {
    /// Runs the first trial. A pair that unlimited edges join is left joined.
    pub fn new(instance: &Instance, price: &[f64], seed: u64) -> Self {
        let (graph, groups) = CutGraph::of(instance, &vec![1.0; instance.network.nodes()]);
        let length = lengths(price);
        let volume: f64 = graph.each_edge().map(|(_, e)| e.weight * length[e.index as usize]).sum();
        let seed_volume = volume / instance.active().len() as f64;
        let best = (Groups::numbered((0..graph.nodes() as u32).collect()), f64::INFINITY);
        let mut multicut = Self { graph, groups, length, seed_volume, seed, trials: 1, best };
        multicut.best = multicut.trial(0);
        multicut
    }

    pub fn value(&self) -> f64 {
        self.best.1
    }

    /// The part that each of the network's nodes lies in.
    pub fn parts(&self) -> Vec<u32> {
        self.groups.spread(&self.best.0.of)
    }

    /// Runs a few more trials, in parallel.
    pub fn explore(&mut self) {
        let trials = self.trials..self.trials + TRIALS_AT_ONCE;
        self.trials = trials.end;
        for found in trials.into_par_iter().map(|trial| self.trial(trial)).collect::<Vec<_>>() {
            // Taking ties lets the search drift along a plateau.
            if found.1 <= self.best.1 {
                self.best = found;
            }
        }
    }

    fn trial(&self, trial: u64) -> (Groups, f64) {
        let mut rng = trial_rng(self.seed, trial);
        let nodes = self.graph.nodes();
        let afresh = trial.is_multiple_of(TRIALS_AT_ONCE);
        let mut part = if afresh { vec![NONE; nodes] } else { self.loosened(&mut rng) };
        let mut centres: Vec<u32> = (0..nodes as u32).collect();
        rng.shuffle(&mut centres);
        let (radius, blur) = if trial == 0 { (0.5, 0.0) } else { (0.5 + rng.f64(), rng.f64()) };
        let by_volume = trial == 0 || rng.bool();
        let mut ball = Ball::new(&self.graph);
        for centre in centres {
            let free = |node: u32| part[node as usize] == NONE;
            if free(centre) && self.graph.pairs.of(centre).iter().any(|pair| free(pair.node)) {
                let length = |link: &Link| {
                    self.length[link.index as usize] * (1.0 - blur * rng.f64())
                        + MOST_ADDED_LENGTH * blur * rng.f64()
                };
                self.grow_region(&mut ball, centre, radius, by_volume, length, &mut part);
            }
        }
        let mut parts = self.put_back(&part);
        for _ in 0..MOST_TIDYINGS {
            if !self.move_nodes(&mut parts) {
                break;
            }
            parts = self.put_back(&parts.of);
        }
        let part = |node: u32| parts.of[node as usize];
        let cut = self.graph.each_edge().filter(|(node, link)| part(*node) != part(link.node));
        let capacity = cut.map(|(_, link)| link.weight).sum();
        (parts, capacity)
    }

    /// The best multicut with a few neighbouring parts freed. A part is named by one of its nodes.
    fn loosened(&self, rng: &mut Rng) -> Vec<u32> {
        let parts = &self.best.0;
        let members = parts.members();
        let mut freed = vec![rng.u32(..parts.count as u32)];
        for _ in 1..rng.usize(2..=MOST_REGROWN) {
            let from = members.of(freed[rng.usize(..freed.len())]);
            let links = from.iter().flat_map(|&node| self.graph.edges.of(node));
            let around = links.map(|link| parts.of[link.node as usize]);
            let around: Vec<u32> = around.filter(|part| !freed.contains(part)).collect();
            freed.extend(rng.choice(around));
        }
        let name = |part: &u32| if freed.contains(part) { NONE } else { members.of(*part)[0] };
        parts.of.iter().map(name).collect()
    }

    /// Gives the free nodes of the best ball around `centre` to a new part of that name.
    fn grow_region(
        &self,
        ball: &mut Ball,
        centre: u32,
        radius: f64,
        by_volume: bool,
        mut length: impl FnMut(&Link) -> f64,
        part: &mut [u32],
    ) {
        let (mut boundary, mut volume, mut reached) = (0.0, self.seed_volume, 0.0);
        let (mut taken, mut best) = (Vec::new(), (f64::INFINITY, 1));
        ball.centre([centre]);
        loop {
            let free = |link: &Link| part[link.node as usize] == NONE;
            let next = ball.grow(|link| if free(link) { length(link) } else { f64::INFINITY });
            let distance = next.map_or(radius, |(_, distance)| distance.min(radius));
            volume += boundary * (distance - reached);
            reached = distance;
            let cost = if by_volume { boundary / volume } else { boundary };
            if !taken.is_empty() && cost < best.0 {
                best = (cost, taken.len());
            }
            let Some((node, _)) = next else { break };
            let inside = |link: &Link| part[link.node as usize] == centre;
            if distance >= radius || self.graph.pairs.of(node).iter().any(inside) {
                break;
            }
            for link in self.graph.edges.of(node) {
                if inside(link) {
                    boundary -= link.weight;
                } else if free(link) {
                    boundary += link.weight;
                }
            }
            part[node as usize] = centre;
            taken.push(node);
        }
        taken[best.1..].iter().for_each(|&node| part[node as usize] = NONE);
    }

    /// Splits the parts into connected pieces, then joins neighbours with no pair between them,
    /// most capacity first. After that, every edge left in the cut is needed.
    fn put_back(&self, part: &[u32]) -> Groups {
        let edges = self.graph.each_edge().map(|(node, link)| (node, link.node));
        let pieces =
            components(part.len(), edges.filter(|&(a, b)| part[a as usize] == part[b as usize]));
        let graph = self.graph.contract(&pieces);
        let mut borders: Vec<(u32, &Link)> = graph.each_edge().collect();
        borders.sort_by(|a, b| b.1.weight.total_cmp(&a.1.weight));
        let mut owner: Vec<u32> = (0..pieces.count as u32).collect();
        let mut owned: Vec<Vec<u32>> = owner.iter().map(|&piece| vec![piece]).collect();
        for (piece, link) in borders {
            let mut ends = [piece, link.node].map(|piece| owner[piece as usize] as usize);
            ends.sort_by_key(|&end| owned[end].len());
            let [small, large] = ends;
            let mut pairs = owned[small].iter().flat_map(|&piece| graph.pairs.of(piece));
            if small != large && !pairs.any(|pair| owner[pair.node as usize] as usize == large) {
                let moved = std::mem::take(&mut owned[small]);
                moved.iter().for_each(|&piece| owner[piece as usize] = large as u32);
                owned[large].extend(moved);
            }
        }
        Groups::numbered(pieces.spread(&owner))
    }

    /// Moves each node to the part it has most capacity to, among those that hold no partner of
    /// it. Returns whether any moved.
    fn move_nodes(&self, parts: &mut Groups) -> bool {
        let mut pull = vec![0.0; parts.count];
        let mut moved = false;
        for node in 0..parts.of.len() {
            let (edges, pairs) =
                (self.graph.edges.of(node as u32), self.graph.pairs.of(node as u32));
            let part = |link: &Link| parts.of[link.node as usize] as usize;
            edges.iter().for_each(|link| pull[part(link)] += link.weight);
            let own = parts.of[node] as usize;
            let mut best = own;
            for other in edges.iter().map(part) {
                if pull[other] > pull[best] && pairs.iter().all(|pair| part(pair) != other) {
                    best = other;
                }
            }
            edges.iter().for_each(|link| pull[part(link)] = 0.0);
            parts.of[node] = best as u32;
            moved |= best != own;
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_instance;

    #[test]
    fn any_prices_give_a_multicut_with_no_needless_edge() {
        for seed in 0..300 {
            let (instance, price) = random_instance(seed);
            let mut multicut = Multicut::new(&instance, &price, seed);
            multicut.explore();
            let (network, part) = (&instance.network, multicut.parts());
            let fused = &multicut.groups.of;
            let parted: Vec<[u32; 2]> = (instance.active().iter())
                .map(|&k| [instance.source(k), instance.target(k)].map(|node| node as usize))
                .filter(|&[source, target]| fused[source] != fused[target])
                .map(|ends| ends.map(|node| part[node]))
                .collect();
            assert!(parted.iter().all(|[source, target]| source != target), "seed {seed}");
            for (&tail, &head) in network.tail.iter().zip(&network.head) {
                let (a, b) = (part[tail as usize], part[head as usize]);
                assert!(a == b || parted.contains(&[a, b]) || parted.contains(&[b, a]));
            }
        }
    }
}
