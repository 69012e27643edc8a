//! Dense Cholesky factorisation, for the interior-point method.

use multiversion::multiversion;
use rayon::prelude::*;

/// Rows are worked in tiles of this height, and in vectors of `LANES`.
const TILE: usize = 4;
const LANES: usize = 8;
/// The columns eliminated at once: wide enough to reuse the cache, narrow enough to stay in it.
const PANEL: usize = 64;
/// A pivot that has shrunk to this share of its diagonal is rounding noise, and is raised to it.
const NOISE: f64 = 1e-14;

/// The lower triangle of a symmetric matrix, then its factor.
#[derive(Clone, Debug, Default)]
pub struct Symmetric {
    size: usize,
    stride: usize,
    values: Vec<f64>,
}

impl Symmetric {
    pub fn reset(&mut self, size: usize) {
        (self.size, self.stride) = (size, size.next_multiple_of(2 * LANES));
        self.values.clear();
        self.values.resize(size.next_multiple_of(TILE) * self.stride, 0.0);
    }

    pub fn add_diagonal(&mut self, index: usize, value: f64) {
        self.values[index * self.stride + index] += value;
    }

    /// Adds `weight·v·vᵀ`, for a sparse `v` in order of index.
    pub fn add_outer(&mut self, weight: f64, vector: &[(u32, f64)]) {
        for (position, &(index, value)) in vector.iter().enumerate() {
            let row = &mut self.values[index as usize * self.stride..][..self.stride];
            let scaled = weight * value;
            vector[..=position].iter().for_each(|&(j, other)| row[j as usize] += scaled * other);
        }
    }

    /// Factors in place.
    pub fn factor(&mut self) {
        let (size, stride) = (self.size, self.stride);
        let floor: Vec<f64> = (0..size).map(|i| NOISE * self.values[i * stride + i]).collect();
        // The panel's columns, each stored as a row. The diagonal holds reciprocals.
        let mut panel = vec![0.0; PANEL.min(size) * stride];
        for start in (0..size).step_by(PANEL) {
            let end = (start + PANEL).min(size);
            for i in start..size {
                (start..end)
                    .for_each(|j| panel[(j - start) * stride + i] = self.values[i * stride + j]);
            }
            factor_panel(&mut panel, stride, start, &floor[start..end]);
            for i in start..size {
                (start..end)
                    .for_each(|j| self.values[i * stride + j] = panel[(j - start) * stride + i]);
            }
            if end < size {
                let tiles = self.values[end * stride..].par_chunks_mut(TILE * stride).enumerate();
                tiles.with_min_len(16).for_each(|(tile, rows)| {
                    update_tile(rows, &panel, stride, end, end + tile * TILE);
                });
            }
        }
    }

    /// Solves in place, with the factor.
    pub fn solve(&self, vector: &mut [f64]) {
        substitute(&self.values, self.stride, vector);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn factor_panel(panel: &mut [f64], stride: usize, start: usize, floor: &[f64]) {
    for (column, &floor) in floor.iter().enumerate() {
        let (done, rest) = panel.split_at_mut(column * stride);
        let current = &mut rest[start + column..stride];
        for earlier in done.chunks_exact(stride).map(|row| &row[start + column..]) {
            let factor = earlier[0];
            current.iter_mut().zip(earlier).for_each(|(value, other)| *value -= factor * other);
        }
        let reciprocal = 1.0 / current[0].max(floor).sqrt();
        current.iter_mut().for_each(|value| *value *= reciprocal);
        current[0] = reciprocal;
    }
}

/// Subtracts the panel's outer products from the tile of rows at `first`, from column `from` on.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn update_tile(rows: &mut [f64], panel: &[f64], stride: usize, from: usize, first: usize) {
    let mut factors = [[0.0; TILE]; PANEL];
    for (factors, column) in factors.iter_mut().zip(panel.chunks_exact(stride)) {
        factors.copy_from_slice(&column[first..first + TILE]);
    }
    for j in (from..first + TILE).step_by(LANES) {
        let mut sums = [[0.0; LANES]; TILE];
        for (factors, column) in factors.iter().zip(panel.chunks_exact(stride)) {
            let column = &column[j..j + LANES];
            for i in 0..TILE {
                for lane in 0..LANES {
                    sums[i][lane] += factors[i] * column[lane];
                }
            }
        }
        for (i, sums) in sums.iter().enumerate() {
            let row = &mut rows[i * stride + j..][..LANES];
            row.iter_mut().zip(sums).for_each(|(value, sum)| *value -= sum);
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn substitute(factor: &[f64], stride: usize, vector: &mut [f64]) {
    for i in 0..vector.len() {
        let row = &factor[i * stride..][..=i];
        let mut sums = [0.0; LANES];
        for (row, known) in row[..i].chunks(LANES).zip(vector[..i].chunks(LANES)) {
            sums.iter_mut().zip(row.iter().zip(known)).for_each(|(sum, (a, b))| *sum += a * b);
        }
        vector[i] = (vector[i] - sums.iter().sum::<f64>()) * row[i];
    }
    for i in (0..vector.len()).rev() {
        let row = &factor[i * stride..][..=i];
        vector[i] *= row[i];
        let solved = vector[i];
        vector[..i].iter_mut().zip(row).for_each(|(value, entry)| *value -= solved * entry);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_random_systems() {
        let mut rng = fastrand::Rng::with_seed(0);
        for size in [1, 3, 17, 64, 65, 150] {
            let expected: Vec<f64> = (0..size).map(|_| rng.f64()).collect();
            let (mut matrix, mut vector) = (Symmetric::default(), expected.clone());
            matrix.reset(size);
            (0..size).for_each(|index| matrix.add_diagonal(index, 1.0));
            for _ in 0..size {
                let term: Vec<(u32, f64)> =
                    (0..size as u32).map(|i| (i, rng.f64() - 0.5)).collect();
                matrix.add_outer(2.0, &term);
                let dot: f64 = term.iter().zip(&expected).map(|(term, x)| term.1 * x).sum();
                vector.iter_mut().zip(&term).for_each(|(value, term)| *value += 2.0 * dot * term.1);
            }
            matrix.factor();
            matrix.solve(&mut vector);
            assert!(vector.iter().zip(&expected).all(|(x, expected)| (x - expected).abs() < 1e-10));
        }
    }
}
