//! The search for a sparse or a balanced cut: independent trials, of which the best is kept.
//!
//! A trial that *rounds* follows section 4.2 of the notes on multiplicative weights. It draws a
//! scale t, takes each terminal into a set W with probability 2⁻ᵗ, and cuts at a threshold of the
//! distance from W under the prices. In expectation that is within O(log k) of the fractional cut.
//! The notes draw the threshold; we try every one, which is never worse.
//!
//! A trial that has no prices starts from a ball in a much contracted graph. Either way the cut is
//! then improved at every scale: contract clusters that lie within one side, improve the cut
//! there, and again as each contraction is undone.

use fastrand::Rng;
use rayon::prelude::*;

use super::ball::{Ball, lengths};
use super::coarsen::cluster;
use super::graph::{CutGraph, Groups};
use super::refine::refine;
use super::sides::{Cut, Goal};
use super::trial_rng;
use crate::instance::Instance;

/// The sets W drawn in one trial. A draw costs less than improving its cut does.
const DRAWS: usize = 3;
/// The balls tried in the most contracted graph.
const BALLS: usize = 4;
/// Contraction stops at this many nodes.
const COARSEST: usize = 40;
/// No cluster holds more than one in this many nodes, so that a balance stays within reach.
const CLUSTER_SHARE: usize = 16;
/// A trial within this factor of the best cut is crossed with it: both survive contraction, so
/// local moves can take the better stretch of each.
const WORTH_CROSSING: f64 = 1.15;

pub struct Search {
    graph: CutGraph,
    groups: Groups,
    goal: Goal,
    /// The nodes that have demand or mass.
    terminals: Vec<u32>,
    seed: u64,
    trials: u64,
    best: Cut,
}

impl Search {
    /// `mass` is per node, in whole numbers. Only [`Goal::Pairs`] reads the commodities.
    pub fn new(instance: &Instance, mass: &[f64], goal: Goal, seed: u64) -> Self {
        let (graph, groups) = CutGraph::of(instance, mass);
        let demand = |node: u32| match goal {
            Goal::Pairs => graph.pairs.of(node).iter().map(|link| link.weight).sum(),
            _ => graph.mass[node as usize],
        };
        let terminals: Vec<u32> =
            (0..graph.nodes() as u32).filter(|&node| demand(node) > 0.0).collect();
        // Contraction hides a single weak node, so the search starts from the weakest.
        let weakness = terminals.iter().map(|&node| (graph.degree(node) / demand(node), node));
        let weakest = weakness.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, node)| node);
        let side = (0..graph.nodes() as u32).map(|node| Some(node) == weakest).collect();
        let best = refine(&graph, goal, side);
        Self { graph, groups, goal, terminals, seed, trials: 0, best }
    }

    /// The best cut's value: infinite if it misses the balance or separates nothing.
    pub fn value(&self) -> f64 {
        if self.best.score.shortfall > 0.0 { f64::INFINITY } else { self.best.score.value }
    }

    /// The best cut, as a side for each of the network's nodes.
    pub fn side(&self) -> Vec<bool> {
        self.groups.spread(&self.best.side)
    }

    /// Improves a cut from elsewhere, and keeps it if it is the best.
    pub fn offer(&mut self, side: &[bool]) {
        let cut = refine(&self.graph, self.goal, self.groups.gather(side, |a, b| a | b));
        let mut rng = trial_rng(self.seed, self.trials);
        self.trials += 1;
        self.keep(self.improve(cut, None, &mut rng), &mut rng);
    }

    /// Runs `count` more trials, in parallel. Given prices, every other trial rounds them.
    pub fn explore(&mut self, price: Option<&[f64]>, count: u64) {
        if self.terminals.is_empty() {
            return;
        }
        let length = price.map(lengths);
        let found: Vec<(Cut, Rng)> = (self.trials..self.trials + count)
            .into_par_iter()
            .map(|trial| {
                let mut rng = trial_rng(self.seed, trial);
                let cut = match &length {
                    Some(length) if trial % 2 == 0 => {
                        let rounded = self.round(length, &mut rng);
                        self.improve(rounded, None, &mut rng)
                    }
                    _ => self.descend(&self.graph, None, &mut rng),
                };
                (cut, rng)
            })
            .collect();
        self.trials += count;
        found.into_iter().for_each(|(cut, mut rng)| self.keep(cut, &mut rng));
    }

    fn keep(&mut self, mut cut: Cut, rng: &mut Rng) {
        if cut.score < self.best.score {
            std::mem::swap(&mut cut, &mut self.best);
        }
        if cut.score != self.best.score && cut.score.value < WORTH_CROSSING * self.value() {
            self.best = self.improve(self.best.clone(), Some(&cut), rng);
        }
    }

    fn round(&self, length: &[f64], rng: &mut Rng) -> Cut {
        let mut ball = Ball::new(&self.graph);
        let mut draw = || {
            let scale = rng.u32(0..=(2 * self.terminals.len()).ilog2());
            // One terminal is always in, so that no draw is wasted on an empty set.
            let sure = self.terminals[rng.usize(..self.terminals.len())];
            let drawn = self.terminals.iter().filter(|_| rng.u64(..).trailing_zeros() >= scale);
            ball.centre(drawn.copied().chain([sure]));
            let order = std::iter::from_fn(|| ball.grow(|link| length[link.index as usize]));
            Cut::sweep(&self.graph, self.goal, order.map(|(node, _)| node))
        };
        (1..DRAWS).fold(draw(), |best, _| best.or(draw()))
    }

    /// Improves `cut` at every scale. No cluster straddles it, or `other`.
    fn improve(&self, cut: Cut, other: Option<&Cut>, rng: &mut Rng) -> Cut {
        let other = other.unwrap_or(&cut);
        let label = cut.side.iter().zip(&other.side).map(|(&a, &b)| u8::from(a) + 2 * u8::from(b));
        let improved = self.descend(&self.graph, Some(label.collect()), rng);
        cut.or(improved)
    }

    /// A cut of `graph`, by way of its contractions. The low bit of `label` is a cut to start from.
    fn descend(&self, graph: &CutGraph, label: Option<Vec<u8>>, rng: &mut Rng) -> Cut {
        let goal = match self.goal {
            // Clusters cannot meet a balance exactly; finer graphs make up the difference.
            Goal::Balanced(least) if graph.nodes() < self.graph.nodes() => {
                let heaviest = graph.mass.iter().copied().fold(0.0, f64::max);
                Goal::Balanced(least - heaviest.min(least / 4.0))
            }
            goal => goal,
        };
        if graph.nodes() > COARSEST {
            let most_size = (self.groups.of.len() / CLUSTER_SHARE) as u32;
            let no_label = vec![0; graph.nodes()];
            let within = label.as_ref().unwrap_or(&no_label);
            let groups = cluster(graph, within, most_size, usize::MAX, rng);
            if groups.count * 10 < graph.nodes() * 9 {
                let label = label.map(|label| groups.gather(&label, |a, b| a | b));
                let coarse = self.descend(&graph.contract(&groups), label, rng);
                return refine(graph, goal, groups.spread(&coarse.side));
            }
        }
        match label {
            Some(label) => refine(graph, goal, label.iter().map(|label| label & 1 == 1).collect()),
            None => from_balls(graph, goal, rng),
        }
    }
}

/// The best of a few balls around random nodes, each improved. Thin edges count as long.
fn from_balls(graph: &CutGraph, goal: Goal, rng: &mut Rng) -> Cut {
    let mut ball = Ball::new(graph);
    let mut draw = || {
        ball.centre([rng.u32(..graph.nodes() as u32)]);
        let order = std::iter::from_fn(|| ball.grow(|link| (0.5 + rng.f64()) / link.weight));
        refine(graph, goal, Cut::sweep(graph, goal, order.map(|(node, _)| node)).side)
    };
    (1..BALLS).fold(draw(), |best, _| best.or(draw()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_instance;

    /// The goal's value for a side of the network's own nodes.
    fn value_of(instance: &Instance, goal: Goal, side: &[bool]) -> f64 {
        let network = &instance.network;
        let parted = |a: u32, b: u32| side[a as usize] != side[b as usize];
        let cut = (0..network.edges()).filter(|&e| parted(network.tail[e], network.head[e]));
        let capacity: f64 = cut.map(|edge| network.capacity[edge]).sum();
        let inside = side.iter().filter(|&&inside| inside).count() as f64;
        let outside = side.len() as f64 - inside;
        let demand = match goal {
            Goal::Balanced(least) => f64::from(inside.min(outside) >= least),
            Goal::Uniform => inside * outside,
            Goal::Pairs => (instance.active().iter())
                .filter(|&&k| parted(instance.source(k), instance.target(k)))
                .map(|&k| instance.demand(k))
                .sum(),
        };
        if demand > 0.0 { capacity / demand } else { f64::INFINITY }
    }

    #[test]
    fn agrees_with_brute_force() {
        for seed in 0..200 {
            let (instance, price) = random_instance(seed);
            let nodes = instance.network.nodes();
            for goal in [Goal::Pairs, Goal::Uniform, Goal::Balanced((nodes / 2) as f64)] {
                let least = (0..1 << nodes)
                    .map(|bits| (0..nodes).map(|node| bits >> node & 1 == 1).collect::<Vec<_>>())
                    .map(|side| value_of(&instance, goal, &side))
                    .fold(f64::INFINITY, f64::min);
                let mut search = Search::new(&instance, &vec![1.0; nodes], goal, seed);
                search.explore(Some(&price), 32);
                assert_eq!(search.value(), least, "seed {seed}, {goal:?}");
                assert_eq!(value_of(&instance, goal, &search.side()), least);
            }
        }
    }
}
