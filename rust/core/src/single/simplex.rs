//! Minimum-cost flow by the primal network simplex with block search (Király and Kovács,
//! "Efficient implementations of minimum-cost flow algorithms").
//!
//! Every edge outside a spanning tree is empty or full, and potentials make the reduced cost of
//! each tree edge zero. A pivot sends flow round the cycle of an edge of negative reduced cost.
//!
//! The starting tree and the rules for the entering and the leaving edge are those of networkx,
//! so where several flows are optimal, both find the same one.

use super::basis::Basis;
use super::{Amount, Failure, Watch};
use crate::graph::NONE;

/// The work between two reports to the watch.
const STRIDE: usize = 1 << 16;

/// A directed edge between two different nodes, of positive or infinite capacity.
#[derive(Clone, Copy, Debug)]
pub struct Edge<T> {
    pub tail: u32,
    pub head: u32,
    pub capacity: T,
    pub cost: T,
}

/// The direction in which an edge outside the tree has room: its own if empty, else the reverse.
#[derive(Clone, Copy, Debug)]
struct Opening<T> {
    from: u32,
    to: u32,
    cost: T,
}

impl<T: Amount> Opening<T> {
    #[inline]
    fn reduced_cost(&self, potential: &[T]) -> T {
        self.cost + potential[self.to as usize].wrapping_sub(potential[self.from as usize])
    }

    fn leave_from(&mut self, node: u32) {
        if self.from != node {
            *self = Self { from: self.to, to: self.from, cost: -self.cost };
        }
    }
}

/// The flow on each edge that meets the demands at least cost. A supply is a negative demand.
/// In all, `slack` of demand and supply may go unmet.
///
/// A negative cycle of infinite capacity is reported whether or not the demands can be met.
pub fn min_cost_flow<T: Amount>(
    demand: &[T],
    edges: &[Edge<T>],
    slack: T,
    watch: &mut Watch,
) -> Result<Vec<T>, Failure> {
    let mut simplex = Simplex::new(demand, edges.to_vec());
    while !simplex.advance(STRIDE)? {
        watch.spend(STRIDE)?;
    }
    if simplex.unmet() > slack { Err(Failure::Infeasible) } else { Ok(simplex.flow()) }
}

/// A solve in progress. It meets as much of the demand as it can, and that at the least cost.
pub struct Simplex<T> {
    edges: Vec<Edge<T>>,
    basis: Basis<T>,
    openings: Vec<Opening<T>>,
    blocks: Blocks,
    /// The edges and nodes looked at so far.
    pub work: usize,
}

impl<T: Amount> Simplex<T> {
    pub fn new(demand: &[T], edges: Vec<Edge<T>>) -> Self {
        // With artificial edges this dear, relieving them comes before any saving on real ones.
        let total_cost: T = edges.iter().map(|edge| edge.cost.abs()).sum();
        let opening = |edge: &Edge<T>| Opening { from: edge.tail, to: edge.head, cost: edge.cost };
        Self {
            basis: Basis::star(demand, total_cost + total_cost + T::ONE),
            openings: edges.iter().map(opening).collect(),
            blocks: Blocks::new(edges.len()),
            work: edges.len(),
            edges,
        }
    }

    /// Pivots for about so much `work`. Returns true once the flow is optimal.
    pub fn advance(&mut self, work: usize) -> Result<bool, Failure> {
        let (until, Self { edges, basis, openings, blocks, work }) = (self.work + work, self);
        while let Some((entering, reduced_cost)) = blocks.search(openings, &basis.potential, work) {
            let (Opening { from, to, .. }, capacity) =
                (openings[entering], edges[entering].capacity);
            let cycle = basis.cycle(from, to, capacity);
            if cycle.room > T::LIMIT + T::LIMIT {
                return Err(Failure::Unbounded);
            }
            basis.augment(&cycle);
            *work += 2 * cycle.length;
            if let Some(leaving) = cycle.leaving {
                if let Some(opening) = openings.get_mut(basis.edge[leaving as usize] as usize) {
                    let parent = basis.branch[leaving as usize].parent;
                    opening.leave_from(if cycle.rising { parent } else { leaving });
                }
                *work += basis.exchange(&cycle, leaving, entering as u32, capacity, reduced_cost);
            } else {
                openings[entering].leave_from(to);
            }
            if *work >= until {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn edges(&self) -> &[Edge<T>] {
        &self.edges
    }

    pub fn flow(&self) -> Vec<T> {
        let at_bound = |(edge, opening): (&Edge<T>, &Opening<T>)| {
            if opening.from == edge.tail { T::ZERO } else { edge.capacity }
        };
        let mut flow: Vec<T> = self.edges.iter().zip(&self.openings).map(at_bound).collect();
        for (node, (branch, &edge)) in (0..).zip(self.basis.branch.iter().zip(&self.basis.edge)) {
            if let Some(Edge { tail, .. }) = self.edges.get(edge as usize) {
                flow[edge as usize] = if *tail == node { branch.down } else { branch.up };
            }
        }
        flow
    }

    /// The demand and the supply that the flow leaves out.
    pub fn unmet(&self) -> T {
        let artificial = self.basis.branch.iter().zip(&self.basis.edge).filter(|of| *of.1 == NONE);
        artificial.map(|(branch, _)| branch.up.min(branch.down)).sum()
    }

    /// What a unit is worth at a node, beside the others. An edge with room gains at most its cost.
    pub fn worth(&self, node: usize) -> T {
        let root = self.basis.potential[self.basis.potential.len() - 1];
        root.wrapping_sub(self.basis.potential[node])
    }
}

/// Goes round the edges in blocks of √m.
struct Blocks {
    size: usize,
    start: usize,
}

impl Blocks {
    fn new(edges: usize) -> Self {
        Self { size: ((edges as f64).sqrt().ceil() as usize).max(1), start: 0 }
    }

    /// The edge of least reduced cost, and that cost, in the next block with a negative one.
    #[inline]
    fn search<T: Amount>(
        &mut self,
        openings: &[Opening<T>],
        potential: &[T],
        work: &mut usize,
    ) -> Option<(usize, T)> {
        let edges = openings.len();
        for _ in 0..edges.div_ceil(self.size) {
            *work += self.size;
            let end = self.start + self.size;
            let mut best = (0, T::ZERO);
            for range in [self.start..end.min(edges), 0..end.saturating_sub(edges)] {
                for (edge, opening) in range.clone().zip(&openings[range]) {
                    let reduced_cost = opening.reduced_cost(potential);
                    if reduced_cost < best.1 {
                        best = (edge, reduced_cost);
                    }
                }
            }
            self.start = if end >= edges { end - edges } else { end };
            if best.1 < T::ZERO {
                return Some(best);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Is there a negative cycle among these `(from, to, cost)`? By Floyd–Warshall.
    fn has_negative_cycle(nodes: usize, arcs: impl Iterator<Item = (u32, u32, i64)>) -> bool {
        let mut distance = vec![vec![f64::INFINITY; nodes]; nodes];
        for (from, to, cost) in arcs {
            let entry = &mut distance[from as usize][to as usize];
            *entry = entry.min(cost as f64);
        }
        for via in 0..nodes {
            for (from, to) in (0..nodes * nodes).map(|pair| (pair / nodes, pair % nodes)) {
                distance[from][to] =
                    distance[from][to].min(distance[from][via] + distance[via][to]);
            }
        }
        (0..nodes).any(|node| distance[node][node] < 0.0)
    }

    #[test]
    fn the_flow_meets_the_demands_and_leaves_no_negative_cycle() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let nodes = rng.u32(2..14);
            let (mut edges, mut demand) = (Vec::new(), vec![0; nodes as usize]);
            for _ in 0..rng.usize(0..40) {
                let tail = rng.u32(0..nodes);
                let head = (tail + rng.u32(1..nodes)) % nodes;
                let capacity = rng.choice([1, 2, 3, 9, i64::INFINITE]).unwrap();
                edges.push(Edge { tail, head, capacity, cost: rng.i64(-3..9) });
                let planted = rng.i64(0..3).min(capacity);
                demand[tail as usize] -= planted;
                demand[head as usize] += planted;
            }
            let unlimited = edges.iter().filter(|edge| edge.capacity == i64::INFINITE);
            let found = min_cost_flow(&demand, &edges, 0, &mut Watch::default());
            if has_negative_cycle(demand.len(), unlimited.map(|e| (e.tail, e.head, e.cost))) {
                assert_eq!(found, Err(Failure::Unbounded));
                continue;
            }
            let mut residual = Vec::new();
            for (edge, flow) in edges.iter().zip(found.unwrap()) {
                assert!((0..=edge.capacity).contains(&flow));
                demand[edge.tail as usize] += flow;
                demand[edge.head as usize] -= flow;
                residual
                    .extend((flow < edge.capacity).then_some((edge.tail, edge.head, edge.cost)));
                residual.extend((flow > 0).then_some((edge.head, edge.tail, -edge.cost)));
            }
            assert!(demand.iter().all(|&left| left == 0));
            assert!(!has_negative_cycle(demand.len(), residual.into_iter()));
        }
    }

    #[test]
    fn only_the_slack_may_go_unmet() {
        let edges = [Edge::<i64> { tail: 0, head: 1, capacity: 4, cost: 1 }];
        let solve = |slack| min_cost_flow(&[-5, 5], &edges, slack, &mut Watch::default());
        assert_eq!(solve(1), Err(Failure::Infeasible));
        assert_eq!(solve(2), Ok(vec![4]));
    }
}
