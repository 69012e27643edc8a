//! Local improvement by Fiduccia and Mattheyses's passes, in O(m log n) each.
//!
//! A pass moves one node after another, each at most once and always the one that gains most, even
//! at a loss, and keeps the best cut that it met. A ratio has no gain of its own, so with σ the
//! sparsity at the start of the pass, the gain is the fall in capacity − σ·demand.

use std::collections::BinaryHeap;

use super::graph::CutGraph;
use super::sides::{Cut, Goal, Sides};

/// The moves without a better cut that end a pass. More climbs out of deeper valleys.
const PATIENCE: usize = 200;
/// Passes rarely gain after this many.
const MOST_PASSES: usize = 8;
/// Up to this many nodes, any may move. Above it, only those that the cut touches.
const FEW_NODES: usize = 100;

/// A cut that is no worse than `side`.
pub fn refine(graph: &CutGraph, goal: Goal, side: Vec<bool>) -> Cut {
    let mut cut = Cut::new(graph, goal, side);
    for _ in 0..MOST_PASSES {
        match pass(graph, goal, &cut).map(|side| Cut::new(graph, goal, side)) {
            Some(next) if next.score < cut.score => cut = next,
            _ => break,
        }
    }
    cut
}

/// The nodes that may still move, by side and gain. Ties go to the node touched last.
struct Moves {
    gain: Vec<f64>,
    /// The stamp of each node's one live entry, or `MOVED`.
    stamp: Vec<u64>,
    clock: u64,
    heaps: [BinaryHeap<(i64, u64, u32)>; 2],
}

const MOVED: u64 = u64::MAX;

impl Moves {
    fn new(nodes: usize) -> Self {
        Self { gain: vec![0.0; nodes], stamp: vec![0; nodes], clock: 0, heaps: Default::default() }
    }

    fn raise(&mut self, node: u32, side: bool, gain: f64) {
        if self.stamp[node as usize] != MOVED {
            self.clock += 1;
            self.stamp[node as usize] = self.clock;
            self.gain[node as usize] += gain;
            // These integers sort as the floats do.
            let bits = self.gain[node as usize].to_bits() as i64;
            let key = if bits < 0 { i64::MIN - bits } else { bits };
            self.heaps[usize::from(side)].push((key, self.clock, node));
        }
    }

    fn best(&mut self, side: usize) -> Option<(i64, u32)> {
        loop {
            let &(key, stamp, node) = self.heaps[side].peek()?;
            if stamp == self.stamp[node as usize] {
                return Some((key, node));
            }
            self.heaps[side].pop();
        }
    }
}

/// The best cut that one pass meets, unless that is the one it started from.
fn pass(graph: &CutGraph, goal: Goal, cut: &Cut) -> Option<Vec<bool>> {
    let mut sides = Sides::new(graph, cut.side.clone());
    let (least, sparsity) = match goal {
        Goal::Balanced(least) => (least, 0.0),
        _ if cut.score.value.is_finite() => (0.0, cut.score.value),
        _ => return None,
    };
    let weighted = [(&graph.edges, 1.0), (&graph.pairs, -sparsity)];
    let weighted = &weighted[..if goal == Goal::Pairs { 2 } else { 1 }];

    let mut moves = Moves::new(graph.nodes());
    let any_may_move = graph.nodes() <= FEW_NODES || cut.score.shortfall > 0.0;
    for (node, &side) in (0..).zip(&sides.side) {
        let (mut gain, mut touched) = (0.0, any_may_move);
        for (links, rate) in weighted {
            for link in links.of(node) {
                let crosses = sides.side[link.node as usize] != side;
                gain += rate * if crosses { link.weight } else { -link.weight };
                touched |= crosses;
            }
        }
        if goal == Goal::Uniform {
            let mass = graph.mass[node as usize];
            let lead = sides.mass[usize::from(side)] - sides.mass[usize::from(!side)];
            gain += sparsity * mass * (lead - mass);
        }
        moves.gain[node as usize] = gain;
        if touched {
            moves.raise(node, side, 0.0);
        }
    }

    let (mut moved, mut best) = (Vec::new(), (cut.score, 0));
    while moved.len() < best.1 + PATIENCE {
        // A side may drop one node below the balance, or an even cut could never change.
        let open = (0..2).filter(|&side| sides.mass[side] >= least && sides.count[side] > 1);
        let offers = open.filter_map(|side| {
            let (key, node) = moves.best(side)?;
            Some((key, sides.mass[side] > sides.mass[1 - side], node))
        });
        let Some((_, _, node)) = offers.max() else { break };
        moves.stamp[node as usize] = MOVED;
        sides.flip(node);
        moved.push(node);
        for (links, rate) in weighted {
            for link in links.of(node) {
                let side = sides.side[link.node as usize];
                let change = if side == sides.side[node as usize] { -2.0 } else { 2.0 };
                moves.raise(link.node, side, change * rate * link.weight);
            }
        }
        if sides.score(goal) < best.0 {
            best = (sides.score(goal), moved.len());
        }
    }
    moved[best.1..].iter().for_each(|&node| sides.side[node as usize] ^= true);
    (best.1 > 0).then_some(sides.side)
}
