//! The network's Laplacian, factored once and shared by every lane.
//!
//! With a step size for each node, news travels one edge in an iteration. Solving with the
//! Laplacian instead spreads each shortage over the whole network at once, as a current would.
//!
//! The factor's elimination tree is cut into a *top* and some *branches* that share only the top's
//! nodes. Threads take a branch each.

use rayon::prelude::*;

use super::factor::Factor;
use super::vectors::{Lanes, WIDTH, Wide};
use crate::engine::ldl::factor_laplacian;

/// The diagonal grows by this share, which makes the matrix definite in single precision.
const GROUND: f64 = 1e-5;

pub struct Laplacian {
    nodes: usize,
    top: Factor,
    branches: Vec<Factor>,
}

impl Laplacian {
    /// `links` are `(tail, head, weight)`. None if the factor would have over `most` entries.
    pub fn new(
        nodes: usize,
        links: impl Iterator<Item = (u32, u32, f64)>,
        most: f64,
        branches: usize,
    ) -> Option<Self> {
        let (mut whole, grounded) = (Factor::default(), |_, sum| sum * (1.0 + GROUND));
        factor_laplacian(nodes, links, grounded, most, |node, pivot, rows, values| {
            whole.push(node, pivot as f32, rows.iter().zip(values).map(|of| (*of.0, *of.1 as f32)));
        })?;
        let (top, branches) = whole.divide(branches);
        Some(Self { nodes, top, branches })
    }

    pub fn entries(&self) -> usize {
        self.branches.iter().chain([&self.top]).map(Factor::entries).sum()
    }

    /// Eight lanes of `vectors`, which are per node and vector of lanes, for these nodes.
    fn gather(&self, vectors: &[Lanes], first: usize, nodes: &[u32]) -> Vec<Wide> {
        let (each, mut lanes) =
            (vectors.len() / self.nodes, Vec::with_capacity(nodes.len() + self.top.order.len()));
        lanes.extend(nodes.iter().map(|&node| {
            let own = &vectors[node as usize * each..][first..each];
            let pair = [own[0], own.get(1).copied().unwrap_or_default()];
            Wide(std::array::from_fn(|lane| pair[lane / WIDTH][lane % WIDTH]))
        }));
        lanes
    }

    /// The solution for eight lanes, for each branch and then for the top, and Σ right side × solution.
    fn solve_eight(&self, vectors: &[Lanes], first: usize) -> (Vec<Vec<Wide>>, f64) {
        let mut top = self.gather(vectors, first, &self.top.order);
        let forward = |branch: &Factor| {
            let mut lanes = self.gather(vectors, first, &branch.order);
            lanes.resize(lanes.len() + top.len(), Wide::ZERO);
            let square = branch.forward(&mut lanes);
            (lanes, square)
        };
        let (mut solved, squares): (Vec<_>, Vec<f64>) =
            self.branches.par_iter().map(forward).unzip();
        for lanes in &solved {
            let shared = top.iter_mut().rev().zip(lanes.iter().rev());
            shared.for_each(|(sum, part)| sum.0 = std::array::from_fn(|at| sum.0[at] + part.0[at]));
        }
        let square = squares.iter().sum::<f64>() + self.top.forward(&mut top);
        self.top.backward(&mut top);
        self.branches.par_iter().zip(&mut solved).for_each(|(branch, lanes)| {
            lanes[branch.order.len()..].copy_from_slice(&top);
            branch.backward(lanes);
        });
        solved.push(top);
        (solved, square)
    }

    /// Solves in place for every lane. Returns Σ right side × solution.
    pub fn solve(&self, vectors: &mut [Lanes]) -> f64 {
        let each = vectors.len() / self.nodes;
        let pairs = (0..each.div_ceil(2)).into_par_iter();
        let solved: Vec<_> = pairs.map(|pair| self.solve_eight(vectors, 2 * pair)).collect();
        for (pair, (parts, _)) in solved.iter().enumerate() {
            for (factor, lanes) in self.branches.iter().chain([&self.top]).zip(parts) {
                for (&node, &lanes) in factor.order.iter().zip(lanes) {
                    let own = &mut vectors[node as usize * each..][2 * pair..each];
                    own.iter_mut()
                        .zip(lanes.0.as_chunks().0)
                        .for_each(|(own, lanes)| *own = *lanes);
                }
            }
        }
        solved.iter().map(|of| of.1).sum()
    }

    /// Σ vᵀ·matrix·v over the lanes.
    pub fn square(&self, vectors: &[Lanes]) -> f64 {
        let of_pair = |first: usize| {
            let top = self.gather(vectors, first, &self.top.order);
            let of_branch = |branch: &Factor| {
                let mut lanes = self.gather(vectors, first, &branch.order);
                lanes.extend(&top);
                branch.square(&lanes)
            };
            self.top.square(&top) + self.branches.iter().map(of_branch).sum::<f64>()
        };
        (0..vectors.len() / self.nodes).step_by(2).map(of_pair).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(side: u32) -> impl Iterator<Item = (u32, u32, f64)> + Clone {
        let across =
            (0..side * side).filter(move |node| node % side > 0).map(|node| (node, node - 1));
        let down = (side..side * side).map(move |node| (node - side, node));
        across.chain(down).map(|(tail, head)| (tail, head, f64::from(1 + (tail * 7 + head) % 5)))
    }

    #[test]
    fn each_lane_gets_the_potentials_of_its_own_current() {
        [1, 2, 5].into_iter().for_each(carries_each_current);
    }

    fn carries_each_current(branches: usize) {
        // Three vectors for each node, and one node that no link touches.
        let (nodes, each) = (12 * 12 + 1, 3);
        let laplacian = Laplacian::new(nodes, grid(12), f64::INFINITY, branches).unwrap();
        assert!(laplacian.branches.iter().all(|branch| branch.entries() > 0));
        let mut needs = vec![[0.0; WIDTH]; nodes * each];
        for lane in 0..4 * each {
            needs[lane * each + lane / 4][lane % 4] = -1.0;
            needs[(143 - 5 * lane) * each + lane / 4][lane % 4] = 1.0;
        }
        let mut potential = needs.clone();
        let square = laplacian.solve(&mut potential);
        assert!((laplacian.square(&potential) / square - 1.0).abs() < 1e-3);
        for (tail, head, weight) in grid(12) {
            let (potential, needs) = (potential.as_flattened(), needs.as_flattened_mut());
            for lane in 0..4 * each {
                let [from, to] = [tail, head].map(|node| node as usize * 4 * each + lane);
                let current = (potential[to] - potential[from]) * weight as f32;
                needs[from] += current;
                needs[to] -= current;
            }
        }
        assert!(needs.as_flattened().iter().all(|left| left.abs() < 1e-3));
    }

    #[test]
    fn a_factor_that_is_too_large_is_not_made() {
        assert!(Laplacian::new(900, grid(30), 2000.0, 1).is_none());
    }
}
