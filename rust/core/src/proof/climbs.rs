//! Checks shortcuts between ranked vertices once, and then needs only a few for each distance.
//!
//! If every hop has an arc, and any two arcs at a lower vertex have one round it, then a path is no
//! shorter than some arcs that only climb and then only descend. The vertices that one can climb to
//! lie on a single chain, so a pass up that chain from each end finds the least of those.

use crate::graph::Network;
use crate::shortest::{Arcs, BACK, OUT, Ranked};

/// False too if a length that matters is NaN.
pub fn hold(network: &Network, length: &[f64], Ranked { leave, enter, up }: &Ranked) -> bool {
    let is_passable = |node: usize| !network.transit[node] || leave[node] == enter[node];
    let has_arcs = |node: usize| {
        network.out.of(node as u32).iter().all(|hop| {
            let (from, to) = (leave[node], enter[hop.node as usize]);
            let arcs = up.of(from.max(to));
            let arc = arcs.get(arcs.partition_point(|arc| arc.upper > from.min(to)));
            let way = if from > to { OUT } else { BACK };
            arc.is_some_and(|of| {
                of.upper == from.min(to) && of.length[way] <= length[hop.edge as usize]
            })
        })
    };
    let can_be_gone_round = |(own, vertex): (&[Arcs], u32)| {
        own.is_sorted_by(|a, b| a.upper > b.upper)
            && own.iter().zip(1..).all(|(near, next)| {
                let mut onward = up.of(near.upper).iter();
                let is_joined = |far: &Arcs| {
                    onward.find(|round| round.upper == far.upper).is_some_and(|round| {
                        round.length[OUT] <= near.length[BACK] + far.length[OUT]
                            && round.length[BACK] <= far.length[BACK] + near.length[OUT]
                    })
                };
                near.upper < vertex && own[next..].iter().all(is_joined)
            })
    };
    (0..network.nodes()).all(|node| is_passable(node) && has_arcs(node))
        && up.iter().zip(0..).all(can_be_gone_round)
}

/// Per direction and vertex: the length of the shortest climb. It is infinite between two uses.
#[derive(Default)]
pub struct Climber([Vec<f64>; 2]);

impl Climber {
    /// The least distance from `source` to each target, by shortcuts that [`hold`].
    pub fn distances(
        &mut self,
        ranked: &Ranked,
        source: u32,
        targets: impl Iterator<Item = u32>,
    ) -> Vec<f64> {
        self.0.iter_mut().for_each(|all| all.resize(ranked.up.len(), f64::INFINITY));
        let ([out, back], source) = (&mut self.0, ranked.leave[source as usize]);
        climb(ranked, source, OUT, out);
        let distance = |target: u32| {
            let target = ranked.enter[target as usize];
            climb(ranked, target, BACK, back);
            let by = |top: usize| out[top] + std::mem::replace(&mut back[top], f64::INFINITY);
            chain(ranked, target).map(by).fold(f64::INFINITY, f64::min)
        };
        let least = targets.map(distance).collect();
        chain(ranked, source).for_each(|vertex| out[vertex] = f64::INFINITY);
        least
    }
}

fn chain(ranked: &Ranked, vertex: u32) -> impl Iterator<Item = usize> {
    let next = |&vertex: &u32| Some(ranked.up.of(vertex).first()?.upper);
    std::iter::successors(Some(vertex), next).map(|vertex| vertex as usize)
}

fn climb(ranked: &Ranked, start: u32, direction: usize, distance: &mut [f64]) {
    distance[start as usize] = 0.0;
    for vertex in chain(ranked, start) {
        let here = distance[vertex];
        for arcs in ranked.up.of(vertex as u32) {
            let (there, new) = (&mut distance[arcs.upper as usize], here + arcs.length[direction]);
            *there = if new < *there { new } else { *there };
        }
    }
}
