//! The normal equations: a diagonal plus Σ weight·v·vᵀ, kept sparse and factored by faer.
//!
//! Two rows meet only where one commodity's paths differ on both. That pattern holds for a whole
//! solve, so it is ordered and analysed once, which also tells what a factorisation will cost.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use rayon::prelude::*;

use super::lp::{Lp, Vectors};
use crate::graph::Buckets;

/// A pivot that has shrunk to this share of its diagonal is rounding noise, and is raised to it.
const NOISE: f64 = 1e-14;
/// A matrix with this share of its entries fills in whatever the order, so none is sought.
const DENSE: f64 = 0.3;
/// Threads pay for themselves from this many multiplications on.
const PARALLEL_FLOPS: f64 = 3e7;
/// The columns that a thread assembles at a time.
const BATCH: usize = 32;

pub struct Normal {
    /// The upper triangle by columns, scaled to a diagonal of ones by `scale`.
    start: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
    scale: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    buffer: Option<MemBuffer>,
    /// The multiplications in one factorisation.
    pub flops: f64,
}

/// For each row, the vectors that have it: the vector, and the entry's place in it.
fn by_row(size: usize, vectors: &Vectors) -> Buckets<(u32, u32)> {
    let entries = (0..vectors.len()).flat_map(|index| {
        vectors.get(index).iter().zip(0..).map(move |(entry, at)| (entry.0, (index as u32, at)))
    });
    Buckets::new(size, entries)
}

impl Normal {
    /// None if memory runs out.
    pub fn analyse(lp: &Lp) -> Option<Self> {
        let (size, mut cliques, mut clique) = (lp.room.len(), Vectors::default(), Vec::new());
        for (columns, _) in &lp.commodities {
            clique.extend(columns.clone().flat_map(|p| lp.columns.get(p)).map(|entry| entry.0));
            clique.sort_unstable();
            clique.dedup();
            cliques.push(clique.drain(..).map(|row| (row, 0.0)));
        }
        Self::of_cliques(size, &cliques)
    }

    /// For a matrix in which two rows meet only within one of the `cliques`.
    pub fn of_cliques(size: usize, cliques: &Vectors) -> Option<Self> {
        let (mut start, mut rows, mut seen) = (vec![0], Vec::new(), vec![usize::MAX; size]);
        for (column, members) in by_row(size, cliques).iter().enumerate() {
            for &(index, at) in members {
                for &(row, _) in &cliques.get(index as usize)[..at as usize] {
                    if std::mem::replace(&mut seen[row as usize], column) != column {
                        rows.push(row as usize);
                    }
                }
            }
            rows[start[column]..].sort_unstable();
            rows.push(column);
            start.push(rows.len());
        }
        let dense = 2.0 * rows.len() as f64 >= DENSE * (size as f64).powi(2);
        let ordering = if dense { SymmetricOrdering::Identity } else { SymmetricOrdering::Amd };
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &start, None, &rows);
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Upper, ordering, Default::default()).ok()?;
        let square = |count: usize| (count as f64).powi(2) / 2.0;
        let flops = match symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(of) => {
                of.col_ptr().windows(2).map(|range| square(range[1] - range[0])).sum()
            }
            SymbolicCholeskyRaw::Supernodal(of) => (0..of.n_supernodes())
                .flat_map(|node| {
                    let below = of.supernode(node).pattern().len();
                    let width = of.supernode_end()[node] - of.supernode_begin()[node];
                    (1..=width).map(move |left| square(below + left))
                })
                .sum(),
        };
        let (values, scale, factor) = Default::default();
        Some(Self { start, rows, values, scale, symbolic, factor, buffer: None, flops })
    }

    /// The entries of the matrix, and of its factor.
    pub fn sizes(&self) -> (usize, usize) {
        (self.rows.len(), self.symbolic.len_val())
    }

    /// Builds and factors the matrix. Returns false if rounding defeats that.
    pub fn factor(&mut self, diagonal: &[f64], vectors: &Vectors, weight: &[f64]) -> bool {
        self.assemble(diagonal, vectors, weight);
        let size = diagonal.len();
        let pivot = |column: usize| self.values[self.start[column + 1] - 1].max(diagonal[column]);
        self.scale = (0..size).map(|column| 1.0 / pivot(column).sqrt()).collect();
        for (range, scale) in self.start.windows(2).zip(&self.scale) {
            let entries = self.values[range[0]..range[1]].iter_mut().zip(&self.rows[range[0]..]);
            entries.for_each(|(value, &row)| *value *= scale * self.scale[row]);
        }
        let threads = rayon::current_num_threads();
        let par =
            if threads > 1 && self.flops > PARALLEL_FLOPS { Par::rayon(threads) } else { Par::Seq };
        let symbolic = &self.symbolic;
        let buffer = self.buffer.get_or_insert_with(|| {
            let factoring = symbolic.factorize_numeric_llt_scratch::<f64>(par, Default::default());
            MemBuffer::new(factoring.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)))
        });
        self.factor.resize(symbolic.len_val(), 0.0);
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, &self.start, None, &self.rows);
        let noise = LltRegularization {
            dynamic_regularization_delta: NOISE,
            dynamic_regularization_epsilon: NOISE,
        };
        let (matrix, stack) = (SparseColMatRef::new(pattern, &self.values), MemStack::new(buffer));
        let params = Default::default();
        symbolic
            .factorize_numeric_llt(&mut self.factor, matrix, Side::Upper, noise, par, stack, params)
            .is_ok()
    }

    /// Each column is added up in a dense vector, which stays in the cache.
    fn assemble(&mut self, diagonal: &[f64], vectors: &Vectors, weight: &[f64]) {
        let (size, members) = (diagonal.len(), by_row(diagonal.len(), vectors));
        self.values.resize(self.rows.len(), 0.0);
        let (start, rows, mut rest) = (&self.start, &self.rows, &mut self.values[..]);
        let batches: Vec<_> = (0..size)
            .step_by(BATCH)
            .map(|first| first..size.min(first + BATCH))
            .filter_map(|of| Some((rest.split_off_mut(..start[of.end] - start[of.start])?, of)))
            .collect();
        batches.into_par_iter().for_each_init(
            || vec![0.0; size],
            |sum, (values, columns)| {
                let mut values = values.iter_mut();
                for column in columns {
                    sum[column] = diagonal[column];
                    for &(index, at) in members.of(column as u32) {
                        let vector = &vectors.get(index as usize)[..=at as usize];
                        let factor = weight[index as usize] * vector[at as usize].1;
                        vector.iter().for_each(|&(row, value)| sum[row as usize] += factor * value);
                    }
                    for (&row, value) in
                        rows[start[column]..start[column + 1]].iter().zip(&mut values)
                    {
                        *value = std::mem::take(&mut sum[row]);
                    }
                }
            },
        );
    }

    /// Solves in place, with the last factor.
    pub fn solve(&mut self, vector: &mut [f64]) {
        let Some(buffer) = self.buffer.as_mut().filter(|_| !vector.is_empty()) else { return };
        vector.iter_mut().zip(&self.scale).for_each(|(value, scale)| *value *= scale);
        let column = MatMut::from_column_major_slice_mut(vector, self.scale.len(), 1);
        let factor = LltRef::new(&self.symbolic, &self.factor);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(buffer));
        vector.iter_mut().zip(&self.scale).for_each(|(value, scale)| *value *= scale);
    }
}
