//! Mehrotra's interior-point method on the whole of a program on arcs.
//!
//! ```text
//! minimise  c·x    so that    A·x = b,    0 ≤ x ≤ u
//! ```
//!
//! It needs a sparse factor, so it serves small and narrow networks. There it depends on neither
//! the units nor on whether the rows leave any room, which slow the first-order step.

use super::iterate::first_positive;
use super::pdhg::{ArcLp, Column, Point};
use super::rows::merge;
use super::steps::{Normal, Vectors};

const MOST_ITERATIONS: usize = 80;
/// It ends at this error at the latest, or once so many iterations have not lowered it.
const EXACT: f64 = 1e-14;
const PATIENCE: usize = 6;
/// With a larger error than this the program is taken to have no flow. The last prices show why.
const FAILED: f64 = 1e-5;
/// A step goes this share of the way to the nearest bound.
const FRACTION: f64 = 0.9995;
/// The share of its diagonal that is added to each row, since some rows follow from the others.
const REGULARISATION: f64 = 1e-13;
const REFINEMENTS: usize = 2;
/// About the nanoseconds for each entry of A, of the factor, and for each multiplication.
const ENTRY_WORK: f64 = 60.0;
const FACTOR_WORK: f64 = 15.0;
const FLOP_WORK: f64 = 0.15;

/// The primal x, its distance s from u, the duals y of the rows, and z and w of the two bounds.
/// Where there is no upper bound, s is 1 and w is 0.
#[derive(Clone, Default)]
struct Iterate {
    x: Vec<f64>,
    s: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
    w: Vec<f64>,
}

pub struct Barrier {
    /// The columns, each in units of its scale, and then a slack for each row with a room. The rows
    /// are the balances, and then those, each in units of its largest entry.
    columns: Vectors,
    column_unit: Vec<f64>,
    row_unit: Vec<f64>,
    cost_unit: f64,
    b: Vec<f64>,
    c: Vec<f64>,
    u: Vec<f64>,
    normal: Normal,
    at: Iterate,
    best: (f64, Iterate),
    idle: usize,
    pub iterations: usize,
    pub iteration_work: f64,
}

fn largest(numbers: impl IntoIterator<Item = f64>) -> f64 {
    numbers.into_iter().fold(0.0, |most, of| if of.abs() <= most { most } else { of.abs() })
}

/// The longest step, up to 1, along which the values stay positive.
fn longest(pairs: [(&[f64], &[f64]); 2]) -> f64 {
    let all = pairs.into_iter().flat_map(|(values, changes)| values.iter().zip(changes));
    all.filter(|pair| *pair.1 < 0.0)
        .fold(1.0, |step, (value, change)| (-FRACTION * value / change).min(step))
}

impl Barrier {
    /// About the work of [`Barrier::new`] and of so many iterations for a column with these entries,
    /// if the factor came for nothing.
    pub fn column_work(entries: f64, iterations: f64) -> f64 {
        ENTRY_WORK * entries * (entries + iterations)
    }

    /// The program is the columns of `lp` and then `more`, within each row's `room`. Its links
    /// count for nothing. None if an iteration would take more than `most_work`.
    pub fn new(
        lp: &ArcLp,
        more: impl Iterator<Item = Column>,
        room: &[f64],
        most_work: f64,
    ) -> Option<Self> {
        let balances = lp.nodes * lp.sources;
        let balance = |at: usize| (at / lp.lanes * lp.sources + at % lp.lanes) as u32;
        let (mut columns, mut row_unit) = (Vectors::default(), vec![0.0f64; balances + room.len()]);
        let (mut c, mut u, mut column_unit) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |column: &Column| {
            let limited = column.sides.iter().filter(|side| room[side.0 as usize].is_finite());
            let sides = limited.map(|&(row, used)| (balances as u32 + row, used));
            let entries = column.needs.iter().map(|&(at, need)| (balance(at), need)).chain(sides);
            let mut entries = entries.map(|(row, value)| (row, value * column.scale)).collect();
            merge(&mut entries, 0);
            entries.iter().for_each(|&(row, value)| {
                row_unit[row as usize] = row_unit[row as usize].max(value.abs())
            });
            columns.push(entries);
            c.push(column.cost * column.scale);
            u.push(column.most / column.scale);
            column_unit.push(column.scale);
        };
        lp.columns.iter().for_each(&mut add);
        more.for_each(|column| add(&column));
        let mut b = vec![0.0; balances];
        lp.fixed_needs.iter().for_each(|&(at, need)| b[balance(at) as usize] -= need);
        b.extend(room);
        for (row, (b, unit)) in b.iter_mut().zip(&mut row_unit).enumerate() {
            // A row with no entry is beyond help, and one with much room needs a slack to match.
            *b = if *unit > 0.0 { *b } else { f64::from(row >= balances) };
            *unit = first_positive([if row < balances { *unit } else { unit.max(b.abs()) }]);
            *b /= *unit;
        }
        columns.entries.iter_mut().for_each(|(row, value)| *value /= row_unit[*row as usize]);
        (balances..b.len()).for_each(|row| columns.push([(row as u32, 1.0)]));
        let cost_unit = first_positive([largest(c.iter().copied())]);
        c.iter_mut().for_each(|cost| *cost /= cost_unit);
        c.resize(columns.len(), 0.0);
        u.resize(columns.len(), f64::INFINITY);

        // The longest column makes a dense block, which may be too large even to list.
        let longest = largest((0..columns.len()).map(|column| columns.get(column).len() as f64));
        let of_entries = ENTRY_WORK * columns.entries.len() as f64;
        if of_entries + FLOP_WORK * longest.powi(3) / 6.0 > most_work {
            return None;
        }
        let normal = Normal::of_cliques(b.len(), &columns)?;
        let iteration_work =
            of_entries + FACTOR_WORK * normal.sizes().1 as f64 + FLOP_WORK * normal.flops;
        let size = largest(b.iter().copied()).max(1.0);
        let x: Vec<f64> = u.iter().map(|u| size.min(0.5 * u)).collect();
        let s: Vec<f64> =
            u.iter().zip(&x).map(|(u, x)| if u.is_finite() { u - x } else { 1.0 }).collect();
        let w = u.iter().zip(&s).map(|(u, s)| if u.is_finite() { size / s } else { 0.0 }).collect();
        let at =
            Iterate { z: x.iter().map(|x| size / x).collect(), x, s, y: vec![0.0; b.len()], w };
        let best = (f64::INFINITY, at.clone());
        (iteration_work <= most_work).then_some(Self {
            columns,
            column_unit,
            row_unit,
            cost_unit,
            b,
            c,
            u,
            normal,
            at,
            best,
            idle: 0,
            iterations: 0,
            iteration_work,
        })
    }

    /// Aᵀ·y.
    fn across(&self, y: &[f64]) -> impl Iterator<Item = f64> {
        let dot = |column: usize| {
            self.columns.get(column).iter().map(|&(row, value)| value * y[row as usize]).sum()
        };
        (0..self.c.len()).map(dot)
    }

    /// `rows` − A·x.
    fn less(&self, rows: &[f64], x: &[f64]) -> Vec<f64> {
        let mut left = rows.to_vec();
        for (column, x) in x.iter().enumerate() {
            self.columns
                .get(column)
                .iter()
                .for_each(|&(row, value)| left[row as usize] -= value * x);
        }
        left
    }

    /// The mean of x·z and s·w after steps of these lengths.
    fn complementarity(&self, step: &Iterate, primal: f64, dual: f64) -> f64 {
        let Iterate { x, s, z, w, .. } = &self.at;
        let of = |j: usize| {
            (x[j] + primal * step.x[j]) * (z[j] + dual * step.z[j])
                + (s[j] + primal * step.s[j]) * (w[j] + dual * step.w[j])
        };
        let count = x.len() + self.u.iter().filter(|u| u.is_finite()).count();
        (0..x.len()).map(of).sum::<f64>() / count as f64
    }

    /// Newton's step that takes x·z and s·w to `target`, less the second-order terms of `guess`.
    fn direction(
        &mut self,
        weight: &[f64],
        residuals: (&[f64], &[f64]),
        target: f64,
        guess: Option<&Iterate>,
    ) -> Iterate {
        let (Iterate { x, s, z, w, y }, count) = (&self.at, self.c.len());
        let low = |j: usize| (target - guess.map_or(0.0, |of| of.x[j] * of.z[j])) / x[j] - z[j];
        let high = |j: usize| match self.u[j].is_finite() {
            true => (target - guess.map_or(0.0, |of| of.s[j] * of.w[j])) / s[j] - w[j],
            false => 0.0,
        };
        let mut dx: Vec<f64> =
            (0..count).map(|j| weight[j] * (low(j) - high(j) - residuals.1[j])).collect();
        let mut dy = vec![0.0; y.len()];
        for _ in 0..=REFINEMENTS {
            let mut more = self.less(residuals.0, &dx);
            self.normal.solve(&mut more);
            dx.iter_mut()
                .zip(self.across(&more).zip(weight))
                .for_each(|(dx, (sum, weight))| *dx += weight * sum);
            dy.iter_mut().zip(more).for_each(|(dy, more)| *dy += more);
        }
        let ds: Vec<f64> =
            dx.iter().zip(&self.u).map(|(dx, u)| if u.is_finite() { -dx } else { 0.0 }).collect();
        Iterate {
            z: (0..count).map(|j| low(j) - z[j] / x[j] * dx[j]).collect(),
            w: (0..count).map(|j| high(j) - w[j] / s[j] * ds[j]).collect(),
            x: dx,
            s: ds,
            y: dy,
        }
    }

    fn lengths(&self, step: &Iterate) -> (f64, f64) {
        let at = &self.at;
        (
            longest([(&at.x, &step.x), (&at.s, &step.s)]),
            longest([(&at.z, &step.z), (&at.w, &step.w)]),
        )
    }

    /// One iteration. Returns true once the error is within `accuracy`, or cannot be.
    pub fn iterate(&mut self, accuracy: f64) -> bool {
        self.iterations += 1;
        let Iterate { x, s, y, z, w } = &self.at;
        let primal = self.less(&self.b, x);
        let dual: Vec<f64> =
            self.across(y).enumerate().map(|(j, sum)| self.c[j] - sum - z[j] + w[j]).collect();
        let mean = self.complementarity(&self.at, 0.0, 0.0);
        let value: f64 = x.iter().zip(&self.c).map(|(x, c)| (x * c).abs()).sum();
        let gap = mean * x.len() as f64 / if value > 0.0 { value.max(FAILED) } else { 1.0 };
        let error = largest([largest(primal.iter().copied()), largest(dual.iter().copied()), gap]);
        self.idle += usize::from(self.best.0 < FAILED);
        if error < self.best.0 {
            (self.best, self.idle) = ((error, self.at.clone()), 0);
        }
        let diverged = !(largest(y.iter().copied()) < 1.0 / EXACT && mean > 0.0);
        if error <= accuracy.max(EXACT)
            || diverged
            || self.idle >= PATIENCE
            || self.iterations > MOST_ITERATIONS
        {
            return true;
        }
        let weight: Vec<f64> = (0..x.len()).map(|j| 1.0 / (z[j] / x[j] + w[j] / s[j])).collect();
        let mut diagonal = vec![0.0; y.len()];
        for (column, weight) in weight.iter().enumerate() {
            let entries = self.columns.get(column).iter();
            entries.for_each(|&(row, value)| {
                diagonal[row as usize] += REGULARISATION * weight * value * value
            });
        }
        diagonal.iter_mut().for_each(|of| *of = first_positive([*of]));
        if !self.normal.factor(&diagonal, &self.columns, &weight) {
            return true;
        }
        let guess = self.direction(&weight, (&primal, &dual), 0.0, None);
        let (forth, back) = self.lengths(&guess);
        let target = mean * (self.complementarity(&guess, forth, back) / mean).powi(3).min(1.0);
        let step = self.direction(&weight, (&primal, &dual), target, Some(&guess));
        let ((forth, back), at) = (self.lengths(&step), &mut self.at);
        let parts = [
            (&mut at.x, step.x, forth),
            (&mut at.s, step.s, forth),
            (&mut at.y, step.y, back),
            (&mut at.z, step.z, back),
            (&mut at.w, step.w, back),
        ];
        for (values, changes, length) in parts {
            values.iter_mut().zip(changes).for_each(|(value, change)| *value += length * change);
        }
        false
    }

    pub fn has_converged(&self) -> bool {
        self.best.0 < FAILED
    }

    fn answer(&self) -> &Iterate {
        if self.has_converged() { &self.best.1 } else { &self.at }
    }

    /// Its `value` has the further columns too, and its `flow` is zero.
    pub fn point(&self, lp: &ArcLp) -> Point {
        let (at, balances) = (self.answer(), lp.nodes * lp.sources);
        let mut point = lp.origin(self.b.len() - balances);
        point.value = self.column_unit.iter().zip(&at.x).map(|(unit, x)| x * unit).collect();
        for (row, (y, unit)) in at.y.iter().zip(&self.row_unit).enumerate() {
            let price = -y * self.cost_unit / unit;
            match row.checked_sub(balances) {
                Some(side) => point.price[side] = price.max(0.0),
                None => point.potential[row / lp.sources * lp.lanes + row % lp.sources] = price,
            }
        }
        point
    }

    /// Whether a column is nearer to zero than its reduced cost is, and so is zero at the optimum.
    pub fn vanishes(&self, column: usize) -> bool {
        self.answer().x[column] < self.answer().z[column]
    }
}
