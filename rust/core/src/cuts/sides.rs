//! A cut as two sides, and how good it is.

use super::graph::CutGraph;

/// What a cut is chosen for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The least capacity over the demand of the pairs separated.
    Pairs,
    /// The least capacity over the product of the two sides' masses.
    Uniform,
    /// The least capacity with at least this mass on each side.
    Balanced(f64),
}

/// Lower is better: first the mass by which the balance is missed, then the goal's value.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Score {
    pub shortfall: f64,
    pub value: f64,
}

impl Score {
    pub const WORST: Self = Self { shortfall: f64::INFINITY, value: f64::INFINITY };
}

/// A side for each node, with a score that was summed afresh.
#[derive(Clone, Debug)]
pub struct Cut {
    pub side: Vec<bool>,
    pub score: Score,
}

impl Cut {
    pub fn new(graph: &CutGraph, goal: Goal, side: Vec<bool>) -> Self {
        let sides = Sides::new(graph, side);
        Self { score: sides.score(goal), side: sides.side }
    }

    /// The better of the two; `self` on a tie.
    pub fn or(self, other: Self) -> Self {
        if other.score < self.score { other } else { self }
    }

    /// The best cut between a prefix of `order` and all other nodes: every threshold is tried.
    pub fn sweep(graph: &CutGraph, goal: Goal, order: impl Iterator<Item = u32>) -> Self {
        let mut sides = Sides::new(graph, vec![false; graph.nodes()]);
        let (mut taken, mut best) = (Vec::new(), (Score::WORST, 0));
        for node in order {
            sides.flip(node);
            taken.push(node);
            if sides.score(goal) < best.0 {
                best = (sides.score(goal), taken.len());
            }
        }
        taken[best.1..].iter().for_each(|&node| sides.side[node as usize] = false);
        Self::new(graph, goal, sides.side)
    }
}

/// A cut that nodes move across. Its sums are kept up as they move, so they gather rounding.
pub struct Sides<'a> {
    graph: &'a CutGraph,
    pub side: Vec<bool>,
    pub mass: [f64; 2],
    pub count: [usize; 2],
    capacity: f64,
    demand: f64,
    /// The pairs separated: unlike `demand`, exactly zero when there are none.
    separated: isize,
}

impl<'a> Sides<'a> {
    pub fn new(graph: &'a CutGraph, side: Vec<bool>) -> Self {
        let (mut mass, mut count) = ([0.0; 2], [0; 2]);
        let (mut capacity, mut demand, mut separated) = (0.0, 0.0, 0);
        for (node, &inside) in (0..).zip(&side) {
            mass[usize::from(inside)] += graph.mass[node as usize];
            count[usize::from(inside)] += 1;
            if inside {
                for link in graph.edges.of(node).iter().filter(|link| !side[link.node as usize]) {
                    capacity += link.weight;
                }
                for link in graph.pairs.of(node).iter().filter(|link| !side[link.node as usize]) {
                    demand += link.weight;
                    separated += 1;
                }
            }
        }
        Self { graph, side, mass, count, capacity, demand, separated }
    }

    /// Moves a node to the other side.
    pub fn flip(&mut self, node: u32) {
        let from = self.side[node as usize];
        let sign = |other: u32| if self.side[other as usize] == from { 1 } else { -1 };
        for link in self.graph.edges.of(node) {
            self.capacity += sign(link.node) as f64 * link.weight;
        }
        for link in self.graph.pairs.of(node) {
            self.demand += sign(link.node) as f64 * link.weight;
            self.separated += sign(link.node);
        }
        self.side[node as usize] = !from;
        let (from, to) = (usize::from(from), usize::from(!from));
        self.mass[from] -= self.graph.mass[node as usize];
        self.mass[to] += self.graph.mass[node as usize];
        self.count[from] -= 1;
        self.count[to] += 1;
    }

    pub fn score(&self, goal: Goal) -> Score {
        let capacity = self.capacity.max(0.0);
        let demand = match goal {
            Goal::Balanced(least) => {
                let shortfall = (least - self.mass[0].min(self.mass[1])).max(0.0);
                return Score { shortfall, value: capacity };
            }
            Goal::Uniform => self.mass[0] * self.mass[1],
            Goal::Pairs if self.separated > 0 => self.demand,
            Goal::Pairs => 0.0,
        };
        if demand > 0.0 { Score { shortfall: 0.0, value: capacity / demand } } else { Score::WORST }
    }
}
