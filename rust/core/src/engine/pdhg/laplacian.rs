//! The network's Laplacian, factored once and shared by every lane.
//!
//! With a step size for each node, news travels one edge in an iteration. Solving with the
//! Laplacian instead spreads each shortage over the whole network at once, as a current would.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Par, Side};
use fearless_simd::{Level, Simd, dispatch, prelude::*};
use rayon::prelude::*;

use super::vectors::{Lanes, WIDTH, Wide};

/// The diagonal grows by this share, which makes the matrix definite in single precision.
const GROUND: f64 = 1e-5;

/// L·D·Lᵀ, with L by columns and without its diagonal of ones.
pub struct Laplacian {
    /// The node of each column.
    order: Vec<u32>,
    start: Vec<u32>,
    entries: Vec<(u32, f32)>,
    pivot: Vec<f32>,
}

impl Laplacian {
    /// `links` are `(tail, head, weight)`. None if the factor would have over `most` entries.
    pub fn new(
        nodes: usize,
        links: impl Iterator<Item = (u32, u32, f64)>,
        most: f64,
    ) -> Option<Self> {
        let (mut diagonal, mut triplets) = (vec![0.0; nodes], Vec::new());
        for (tail, head, weight) in links.filter(|link| link.0 != link.1) {
            diagonal[tail as usize] += weight;
            diagonal[head as usize] += weight;
            triplets.push(Triplet::new(tail.min(head), tail.max(head), -weight));
        }
        let grounded = |sum: f64| if sum > 0.0 { sum * (1.0 + GROUND) } else { 1.0 };
        triplets
            .extend((0..).zip(diagonal).map(|(node, of)| Triplet::new(node, node, grounded(of))));
        let matrix =
            SparseColMat::<u32, f64>::try_new_from_triplets(nodes, nodes, &triplets).ok()?;
        let analyse = |ordering, supernodal_flop_ratio_threshold| {
            let params =
                CholeskySymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Upper, ordering, params).ok()
        };
        // This form takes little memory however large the factor is.
        let compact = analyse(SymmetricOrdering::Amd, SupernodalThreshold::FORCE_SUPERNODAL)?;
        if compact.len_val() as f64 > most {
            return None;
        }
        let order = compact.perm()?;
        let symbolic =
            analyse(SymmetricOrdering::Custom(order), SupernodalThreshold::FORCE_SIMPLICIAL)?;
        let SymbolicCholeskyRaw::Simplicial(pattern) = symbolic.raw() else { return None };
        let mut values = vec![0.0; symbolic.len_val()];
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let (stack, exact, params) =
            (MemStack::new(&mut buffer), Default::default(), Default::default());
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                matrix.as_ref(),
                Side::Upper,
                exact,
                Par::Seq,
                stack,
                params,
            )
            .ok()?;
        let mut factor = Self {
            order: order.arrays().0.to_vec(),
            start: vec![0],
            entries: Vec::new(),
            pivot: Vec::new(),
        };
        for range in pattern.col_ptr().windows(2) {
            let (first, end) = (range[0] as usize, range[1] as usize);
            factor.pivot.push(values[first] as f32);
            factor
                .entries
                .extend((first + 1..end).map(|at| (pattern.row_idx()[at], values[at] as f32)));
            factor.start.push(factor.entries.len() as u32);
        }
        Some(factor)
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    fn column(&self, column: usize) -> &[(u32, f32)] {
        &self.entries[self.start[column] as usize..self.start[column + 1] as usize]
    }

    /// Eight lanes of `vectors`, which are per node and vector of lanes, in the factor's order.
    fn gather(&self, vectors: &[Lanes], first: usize) -> Vec<Wide> {
        let each = vectors.len() / self.order.len();
        let of = |&node: &u32| {
            let own = &vectors[node as usize * each..][first..each];
            let pair = [own[0], own.get(1).copied().unwrap_or_default()];
            Wide(std::array::from_fn(|lane| pair[lane / WIDTH][lane % WIDTH]))
        };
        self.order.iter().map(of).collect()
    }

    /// Solves in place for every lane. Returns Σ right side × solution.
    pub fn solve(&self, vectors: &mut [Lanes]) -> f64 {
        let each = vectors.len() / self.order.len();
        let solved: Vec<(Vec<Wide>, f64)> = (0..each.div_ceil(2))
            .into_par_iter()
            .map(|pair| {
                let mut lanes = self.gather(vectors, 2 * pair);
                let square = dispatch!(Level::new(), simd => substitute(simd, self, &mut lanes));
                (lanes, square)
            })
            .collect();
        for (pair, (lanes, _)) in solved.iter().enumerate() {
            for (&node, &lanes) in self.order.iter().zip(lanes) {
                let own = &mut vectors[node as usize * each..][2 * pair..each];
                own.iter_mut().zip(lanes.0.as_chunks().0).for_each(|(own, lanes)| *own = *lanes);
            }
        }
        solved.iter().map(|of| of.1).sum()
    }

    /// Σ vᵀ·matrix·v over the lanes.
    pub fn square(&self, vectors: &[Lanes]) -> f64 {
        let of_pair = |first: usize| {
            let lanes = self.gather(vectors, first);
            let of_column = |column: usize| {
                let Wide(mut sum) = lanes[column];
                for &(row, of) in self.column(column) {
                    sum.iter_mut()
                        .zip(lanes[row as usize].0)
                        .for_each(|(sum, lane)| *sum += lane * of);
                }
                f64::from(sum.iter().map(|sum| sum * sum).sum::<f32>())
                    * f64::from(self.pivot[column])
            };
            (0..lanes.len()).map(of_column).sum::<f64>()
        };
        (0..vectors.len() / self.order.len()).step_by(2).map(of_pair).sum()
    }
}

#[inline(always)]
fn substitute<S: Simd>(simd: S, factor: &Laplacian, lanes: &mut [Wide]) -> f64 {
    let zero = Wide::ZERO.load(simd);
    let mut square = zero;
    for column in 0..lanes.len() {
        let own = lanes[column].load(simd);
        for &(row, of) in factor.column(column) {
            let below = &mut lanes[row as usize];
            below.store(below.load(simd) - own * of);
        }
        let scaled = own * factor.pivot[column].recip();
        lanes[column].store(scaled);
        square += own * scaled;
    }
    for column in (0..lanes.len()).rev() {
        let (mut sums, (rest, fours)) = ([zero; 4], factor.column(column).as_rchunks::<4>());
        for four in fours {
            for (sum, &(row, of)) in sums.iter_mut().zip(four) {
                *sum += lanes[row as usize].load(simd) * of;
            }
        }
        for &(row, of) in rest {
            sums[0] += lanes[row as usize].load(simd) * of;
        }
        let own = &mut lanes[column];
        own.store(own.load(simd) - ((sums[0] + sums[1]) + (sums[2] + sums[3])));
    }
    f64::from(square.reduce_sum())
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
        // Three vectors for each node, and one node that no link touches.
        let (nodes, each) = (12 * 12 + 1, 3);
        let laplacian = Laplacian::new(nodes, grid(12), f64::INFINITY).unwrap();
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
        assert!(Laplacian::new(900, grid(30), 2000.0).is_none());
    }
}
