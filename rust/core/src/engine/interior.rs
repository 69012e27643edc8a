//! A primal-dual interior-point method (Mehrotra's) for the program over the known paths.
//!
//! ```text
//! minimise  c·x + M·η    so that    Σ x over a commodity = d,    A·x − η + s = b,    x, s, η ≥ 0
//! ```
//!
//! The overload η keeps the program feasible, and is the whole objective in concurrent flow. The
//! commodities' equations are eliminated, which leaves one dense system in the rows. Each column is
//! taken relative to its commodity's heaviest, so that no large terms cancel.

use std::ops::Range;

use super::cholesky::Symmetric;

/// The share of the way to the boundary that a step may go.
const STEP_SHARE: f64 = 0.995;
const MOST_ITERATIONS: usize = 100;
/// Iterations in a row without progress, after which rounding has the upper hand.
const MOST_FAILURES: usize = 8;
/// A direction is corrected up to this many times, until no row is off by more than `NO_EXCESS`.
const MOST_CORRECTIONS: usize = 6;
const NO_EXCESS: f64 = 1e-14;
/// An overload this small is rounding.
pub const NO_OVERLOAD: f64 = 1e-11;

type Sparse = Vec<(u32, f64)>;

/// The program. Rows are scaled to a capacity of about 1.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Column `p` is `entries[columns[p]]`, in order of row.
    pub columns: Vec<Range<usize>>,
    pub entries: Sparse,
    pub cost: Vec<f64>,
    /// The columns and the demand of each commodity.
    pub commodities: Vec<(Range<usize>, f64)>,
    /// b.
    pub room: Vec<f64>,
    /// M.
    pub overload_cost: f64,
    /// Is an overload part of the answer, and not a failure to fit?
    pub overload_expected: bool,
}

impl Program {
    fn column(&self, index: usize) -> &[(u32, f64)] {
        &self.entries[self.columns[index].clone()]
    }

    fn length(&self, index: usize, price: &[f64]) -> f64 {
        self.column(index).iter().map(|&(row, value)| value * price[row as usize]).sum()
    }

    /// Scales each commodity's amounts to its demand.
    fn meet_demands(&self, primal: &mut [f64]) {
        for (columns, demand) in &self.commodities {
            let total: f64 = primal[columns.clone()].iter().sum();
            primal[columns.clone()].iter_mut().for_each(|amount| *amount *= demand / total);
        }
    }

    /// Adds A·x − η + s to `rows`.
    fn add_activity(&self, primal: &[f64], rows: &mut [f64]) {
        let (count, overload) = (self.columns.len(), primal[primal.len() - 1]);
        for (index, amount) in primal[..count].iter().enumerate() {
            self.column(index)
                .iter()
                .for_each(|&(row, value)| rows[row as usize] += value * amount);
        }
        rows.iter_mut().zip(&primal[count..]).for_each(|(row, slack)| *row += slack - overload);
    }
}

/// Values or changes of (x, s, η) and of their complements: reduced costs, prices y, and M − Σy.
#[derive(Clone, Debug)]
struct Point {
    primal: Vec<f64>,
    dual: Vec<f64>,
}

impl Point {
    fn zero(size: usize) -> Self {
        Self { primal: vec![0.0; size], dual: vec![0.0; size] }
    }

    /// Moves along `change`, by a primal and a dual step.
    fn advance(&mut self, change: &Self, steps: (f64, f64)) {
        self.primal.iter_mut().zip(&change.primal).for_each(|(x, change)| *x += steps.0 * change);
        self.dual.iter_mut().zip(&change.dual).for_each(|(z, change)| *z += steps.1 * change);
    }
}

pub struct Interior {
    program: Program,
    point: Point,
    best: (f64, Point),
    matrix: Symmetric,
    /// The heaviest column of each commodity.
    keys: Vec<usize>,
    /// The system's solution for a right side of ones.
    unit: Vec<f64>,
    iterations: usize,
    failures: usize,
}

impl Interior {
    /// Starts from a strictly feasible point. The objective should be about 1 at the optimum.
    pub fn new(program: Program) -> Self {
        let (count, rows) = (program.columns.len(), program.room.len());
        let mut primal = vec![0.0; count + rows + 1];
        for (columns, demand) in &program.commodities {
            // No column starts with much more than its tightest row can take.
            let room =
                |p| program.column(p).iter().fold(1.0 / demand, |most, e| e.1.abs().max(most));
            columns.clone().for_each(|p| primal[p] = 1.0 / room(p).max(program.cost[p].abs()));
        }
        program.meet_demands(&mut primal);
        let mut over: Vec<f64> = program.room.iter().map(|room| -room).collect();
        program.add_activity(&primal, &mut over);
        let overload = 2.0 * over.iter().fold(0.5, |most, over| over.max(most));
        primal[count..].iter_mut().zip(&over).for_each(|(slack, over)| *slack = overload - over);
        primal[count + rows] = overload;

        let share: f64 = primal[count..].iter().map(|value| 1.0 / value).sum();
        let centre = program.overload_cost / share;
        let mut dual: Vec<f64> = primal.iter().map(|value| centre / value).collect();
        for (columns, _) in &program.commodities {
            let length = |p| program.cost[p] + program.length(p, &dual[count..]);
            let lengths: Vec<f64> = columns.clone().map(length).collect();
            let lowest = columns.clone().zip(&lengths).map(|(p, length)| length - dual[p]);
            let base = lowest.fold(f64::INFINITY, f64::min);
            columns
                .clone()
                .zip(&lengths)
                .for_each(|(p, length)| dual[p] = dual[p].max(length - base));
        }
        let point = Point { primal, dual };
        let (matrix, keys, unit) = Default::default();
        let best = (f64::INFINITY, point.clone());
        Self { program, point, best, matrix, keys, unit, iterations: 0, failures: 0 }
    }

    pub fn amounts(&self) -> &[f64] {
        &self.best.1.primal[..self.program.columns.len()]
    }

    pub fn prices(&self) -> &[f64] {
        &self.best.1.dual[self.program.columns.len()..][..self.program.room.len()]
    }

    pub fn overload(&self) -> f64 {
        self.best.1.primal[self.best.1.primal.len() - 1]
    }

    /// Takes one step. Returns true once the duality gap is within `accuracy`, or cannot be.
    pub fn iterate(&mut self, accuracy: f64) -> bool {
        self.factor();
        let Point { primal, dual } = &self.point;
        let products: Vec<f64> = primal.iter().zip(dual).map(|(x, z)| -x * z).collect();
        let gap = -products.iter().sum::<f64>();
        let affine = self.direction(&products);
        let steps = self.steps(&affine, 1.0);
        let after: f64 = (0..products.len())
            .map(|i| {
                (primal[i] + steps.0 * affine.primal[i]) * (dual[i] + steps.1 * affine.dual[i])
            })
            .sum();
        let centre = (after / gap).powi(2).clamp(1e-4, 1.0) * gap / products.len() as f64;
        let second_order = steps.0.min(steps.1).sqrt();
        let target: Vec<f64> = (0..products.len())
            .map(|i| centre + products[i] - second_order * affine.primal[i] * affine.dual[i])
            .collect();
        let change = self.direction(&target);
        let steps = self.steps(&change, STEP_SHARE);
        self.point.advance(&change, steps);
        let Point { primal, dual } = &mut self.point;

        // Near the end a direction can be huge, and its rounding would lose demand for good.
        self.program.meet_demands(primal);

        let gap: f64 = primal.iter().zip(dual).map(|(x, z)| x * *z).sum();
        let violation = self.row_residual().iter().fold(0.0, |most, row| row.abs().max(most));
        let error = gap + violation * self.program.overload_cost.min(100.0);
        self.iterations += 1;
        self.failures += 1;
        if error < self.best.0 {
            self.failures = if error < 0.95 * self.best.0 { 0 } else { self.failures };
            self.best = (error, self.point.clone());
        }
        let fits = self.program.overload_expected || self.overload() + violation <= NO_OVERLOAD;
        error <= accuracy && fits
            || gap <= 1e-15
            || !error.is_finite()
            || self.failures >= MOST_FAILURES && (self.best.0 < 1e-6 || self.failures >= 30)
            || self.iterations >= MOST_ITERATIONS
    }

    /// b − (A·x − η + s).
    fn row_residual(&self) -> Vec<f64> {
        let mut rows: Vec<f64> = self.program.room.iter().map(|room| -room).collect();
        self.program.add_activity(&self.point.primal, &mut rows);
        rows.iter().map(|row| -row).collect()
    }

    fn weight(&self, index: usize) -> f64 {
        self.point.primal[index] / self.point.dual[index]
    }

    /// Builds and factors diag(s/y) + Σ over the commodities of the weighted covariance of their
    /// columns.
    fn factor(&mut self) {
        let (count, rows) = (self.program.columns.len(), self.program.room.len());
        let mut matrix = std::mem::take(&mut self.matrix);
        matrix.reset(rows);
        (0..rows).for_each(|row| matrix.add_diagonal(row, self.weight(count + row)));
        let (mut difference, mut mean, mut merged) = (Sparse::new(), Sparse::new(), Sparse::new());
        self.keys.clear();
        for (columns, _) in &self.program.commodities {
            let heavier = |a: usize, b: usize| if self.weight(b) > self.weight(a) { b } else { a };
            let key = columns.clone().fold(columns.start, heavier);
            let total: f64 = columns.clone().map(|p| self.weight(p)).sum();
            mean.clear();
            for p in columns.clone().filter(|&p| p != key) {
                combine(self.program.column(p), -1.0, self.program.column(key), &mut difference);
                if columns.len() == 2 {
                    matrix.add_outer(self.weight(p) * (self.weight(key) / total), &difference);
                } else {
                    matrix.add_outer(self.weight(p), &difference);
                    combine(&mean, self.weight(p), &difference, &mut merged);
                    std::mem::swap(&mut mean, &mut merged);
                }
            }
            matrix.add_outer(-1.0 / total, &mean);
            self.keys.push(key);
        }
        matrix.factor();
        self.unit = vec![1.0; rows];
        matrix.solve(&mut self.unit);
        self.matrix = matrix;
    }

    /// The Newton direction that changes each product of a variable and its complement by `target`.
    fn direction(&self, target: &[f64]) -> Point {
        let (program, Point { primal, dual }) = (&self.program, &self.point);
        let (count, last) = (program.columns.len(), primal.len() - 1);
        // First with the prices held, then corrected for the rows, again while rounding shows.
        let mut change = Point::zero(last + 1);
        let push = |p: usize| {
            let drift = program.cost[p] + program.length(p, &dual[count..]) - dual[p];
            (target[p] / primal[p], drift)
        };
        self.respond(push, true, &mut change);
        change.dual[last] = program.overload_cost - dual[count..].iter().sum::<f64>();
        for i in count..=last {
            change.primal[i] = (target[i] - primal[i] * change.dual[i]) / dual[i];
        }
        let residual = self.row_residual();
        for round in 0..MOST_CORRECTIONS {
            let mut excess: Vec<f64> = residual.iter().map(|row| -row).collect();
            program.add_activity(&change.primal, &mut excess);
            if round > 0 && excess.iter().all(|row| row.abs() <= NO_EXCESS) {
                break;
            }
            let correction = self.correction(excess.clone());
            let stretch = if round < 2 { 1.0 } else { self.best_stretch(&correction, &excess) };
            if !stretch.is_finite() {
                break;
            }
            change.advance(&correction, (stretch, stretch));
        }
        change
    }

    /// The multiple of `correction` that leaves the least of `excess`. Where rows are all but
    /// dependent, the factor has raised a pivot and the correction itself falls short.
    fn best_stretch(&self, correction: &Point, excess: &[f64]) -> f64 {
        let mut effect = vec![0.0; excess.len()];
        self.program.add_activity(&correction.primal, &mut effect);
        let along = |rows: &[f64]| rows.iter().zip(&effect).map(|(a, b)| a * b).sum::<f64>();
        -along(excess) / along(&effect)
    }

    /// The change of prices, and the response to it, that takes `excess` off the rows.
    fn correction(&self, excess: Vec<f64>) -> Point {
        let (count, last) = (self.program.columns.len(), self.point.primal.len() - 1);
        let (mut change, mut price) = (Point::zero(last + 1), excess);
        self.matrix.solve(&mut price);
        let give = 1.0 / self.weight(last) + self.unit.iter().sum::<f64>();
        let overload = price.iter().sum::<f64>() / give;
        price.iter_mut().zip(&self.unit).for_each(|(price, unit)| *price -= overload * unit);
        self.respond(|p| (0.0, self.program.length(p, &price)), false, &mut change);
        for (i, &price) in (count..).zip(&price) {
            (change.primal[i], change.dual[i]) = (-self.weight(i) * price, price);
        }
        (change.primal[last], change.dual[last]) = (overload, -overload / self.weight(last));
        change
    }

    /// Adds to `change` how each commodity's columns respond to `push`, which gives a column's
    /// pull towards its target and the rise in its length. `top_up` also restores the demand.
    fn respond(&self, push: impl Fn(usize) -> (f64, f64), top_up: bool, change: &mut Point) {
        let mut pushes = Vec::new();
        for ((columns, demand), &key) in self.program.commodities.iter().zip(&self.keys) {
            pushes.clear();
            pushes.extend(columns.clone().map(&push));
            let key_rise = pushes[key - columns.start].1;
            let key_pull = pushes[key - columns.start].0;
            let force = |p: usize| {
                let (pull, rise) = pushes[p - columns.start];
                (pull - key_pull) - (rise - key_rise)
            };
            let present: f64 = self.point.primal[columns.clone()].iter().sum();
            let mut missing = if top_up { demand - present } else { 0.0 };
            let total: f64 = columns.clone().map(|p| self.weight(p)).sum();
            let pulled: f64 = columns.clone().map(|p| self.weight(p) * force(p)).sum();
            let lift = (missing - pulled) / total;
            for p in columns.clone() {
                change.dual[p] += pushes[p - columns.start].1 - key_rise + key_pull - lift;
                if p != key {
                    let moved = self.weight(p) * (force(p) + lift);
                    change.primal[p] += moved;
                    missing -= moved;
                }
            }
            change.primal[key] += missing;
        }
    }

    /// The primal and dual step lengths that go `share` of the way to the boundary, at most 1.
    fn steps(&self, change: &Point, share: f64) -> (f64, f64) {
        let longest = |values: &[f64], changes: &[f64]| {
            let steepest = values.iter().zip(changes).fold(0.0, |most, (v, c)| (-c / v).max(most));
            (share / steepest).min(1.0)
        };
        (longest(&self.point.primal, &change.primal), longest(&self.point.dual, &change.dual))
    }
}

/// Writes `left + factor·right` without its zeros.
fn combine(left: &[(u32, f64)], factor: f64, right: &[(u32, f64)], out: &mut Sparse) {
    out.clear();
    let mut rest = left.iter().copied().peekable();
    for &(row, value) in right {
        out.extend(std::iter::from_fn(|| rest.next_if(|entry| entry.0 < row)));
        let sum =
            rest.next_if(|entry| entry.0 == row).map_or(0.0, |entry| entry.1) + factor * value;
        if sum != 0.0 {
            out.push((row, sum));
        }
    }
    out.extend(rest);
}
