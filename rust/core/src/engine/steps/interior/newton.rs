//! A primal-dual interior-point method (Mehrotra's) for an [`Lp`].
//!
//! The commodities' equations are eliminated, which leaves the [`Normal`] equations in the rows.

use super::lp::Lp;
use super::normal::Normal;
use super::point::Point;
use super::response::Response;

/// The share of the way to the boundary that a step may go.
const STEP_SHARE: f64 = 0.995;
const MOST_ITERATIONS: usize = 100;
/// Iterations in a row without progress, after which rounding has the upper hand.
const MOST_FAILURES: usize = 8;
/// A direction is corrected up to this many times, until no row is off by more than this share
/// of the accuracy, or than rounding.
const MOST_CORRECTIONS: usize = 6;
const EXCESS_SHARE: f64 = 1e-5;
const NO_EXCESS: f64 = 1e-14;

pub struct Newton {
    pub lp: Lp,
    normal: Normal,
    point: Point,
    /// What the reduced costs that disagree with the prices may add to the gap.
    dual_residual: f64,
    best: (f64, Point),
    response: Response,
    /// The system's solution for a right side of ones.
    unit: Vec<f64>,
    pub iterations: usize,
    failures: usize,
}

impl Newton {
    pub fn new(lp: Lp, normal: Normal, point: Point) -> Self {
        let (response, unit) = Default::default();
        let (best, dual_residual) = ((f64::INFINITY, point.clone()), point.dual_residual(&lp));
        Self { lp, normal, point, dual_residual, best, response, unit, iterations: 0, failures: 0 }
    }

    /// The duality gap and the infeasibility of the best point.
    pub fn error(&self) -> f64 {
        self.best.0
    }

    pub fn amounts(&self) -> &[f64] {
        &self.best.1.primal[..self.lp.columns.len()]
    }

    pub fn prices(&self) -> &[f64] {
        &self.best.1.dual[self.lp.columns.len()..][..self.lp.room.len()]
    }

    pub fn overload(&self) -> f64 {
        self.best.1.primal[self.best.1.primal.len() - 1]
    }

    /// Takes one step. Returns true once the duality gap is within `accuracy`, or cannot be.
    pub fn iterate(&mut self, accuracy: f64) -> bool {
        if !self.factor() {
            return true;
        }
        let Point { primal, dual } = &self.point;
        let products: Vec<f64> = primal.iter().zip(dual).map(|(x, z)| -x * z).collect();
        let gap = -products.iter().sum::<f64>();
        let affine = self.direction(&products, (gap * EXCESS_SHARE).max(NO_EXCESS));
        let (steps, Point { primal, dual }) = (self.steps(&affine, 1.0), &self.point);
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
        let change = self.direction(&target, (accuracy * EXCESS_SHARE).max(NO_EXCESS));
        let steps = self.steps(&change, STEP_SHARE);
        self.point.advance(&change, steps);
        self.dual_residual *= 1.0 - steps.1;
        let Point { primal, dual } = &mut self.point;

        // Near the end a direction can be huge, and its rounding would lose demand for good.
        self.lp.meet_demands(primal);

        let gap: f64 = primal.iter().zip(dual).map(|(x, z)| x * *z).sum();
        let violation = self.lp.excess(primal).iter().fold(0.0, |most, row| row.abs().max(most));
        let error = gap + self.dual_residual + violation * self.lp.overload_cost.min(100.0);
        self.iterations += 1;
        self.failures += 1;
        if error < self.best.0 {
            self.failures = if error < 0.95 * self.best.0 { 0 } else { self.failures };
            self.best = (error, self.point.clone());
        }
        let fits = self.overload() + violation <= self.lp.overload_allowed;
        error <= accuracy && fits
            || gap <= 1e-15
            || !error.is_finite()
            || self.failures >= MOST_FAILURES && (self.best.0 < 1e-6 || self.failures >= 30)
            || self.iterations >= MOST_ITERATIONS
    }

    fn weight(&self, index: usize) -> f64 {
        self.point.primal[index] / self.point.dual[index]
    }

    /// Factors the normal equations, whose diagonal is s/y.
    fn factor(&mut self) -> bool {
        let (count, rows) = (self.lp.columns.len(), self.lp.room.len());
        let diagonal: Vec<f64> = (count..count + rows).map(|slack| self.weight(slack)).collect();
        let factored = self.response.factor(&self.lp, &self.point, &diagonal, &mut self.normal);
        self.unit = vec![1.0; rows];
        self.normal.solve(&mut self.unit);
        factored
    }

    /// The Newton direction that changes each product of a variable and its complement by `target`.
    /// It may leave a row off by `allowed`.
    fn direction(&mut self, target: &[f64], allowed: f64) -> Point {
        let (lp, Point { primal, dual }) = (&self.lp, &self.point);
        let (count, last) = (lp.columns.len(), primal.len() - 1);
        // First with the prices held, then corrected for the rows, again while rounding shows.
        let mut change = Point::zero(last + 1);
        let push = |p: usize| {
            let drift = lp.cost[p] + lp.length(p, &dual[count..]) - dual[p];
            (target[p] / primal[p], drift)
        };
        self.response.add(lp, &self.point, push, true, &mut change);
        change.dual[last] = lp.overload_cost - dual[count..].iter().sum::<f64>();
        for i in count..=last {
            change.primal[i] = (target[i] - primal[i] * change.dual[i]) / dual[i];
        }
        let present = lp.excess(primal);
        for round in 0..MOST_CORRECTIONS {
            let mut excess = present.clone();
            self.lp.add_activity(&change.primal, &mut excess);
            if round > 0 && excess.iter().all(|row| row.abs() <= allowed) {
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
        self.lp.add_activity(&correction.primal, &mut effect);
        let along = |rows: &[f64]| rows.iter().zip(&effect).map(|(a, b)| a * b).sum::<f64>();
        -along(excess) / along(&effect)
    }

    /// The change of prices, and the response to it, that takes `excess` off the rows.
    fn correction(&mut self, excess: Vec<f64>) -> Point {
        let (count, last) = (self.lp.columns.len(), self.point.primal.len() - 1);
        let (mut change, mut price) = (Point::zero(last + 1), excess);
        self.normal.solve(&mut price);
        let give = 1.0 / self.weight(last) + self.unit.iter().sum::<f64>();
        let overload = price.iter().sum::<f64>() / give;
        price.iter_mut().zip(&self.unit).for_each(|(price, unit)| *price -= overload * unit);
        self.response.add(
            &self.lp,
            &self.point,
            |p| (0.0, self.lp.length(p, &price)),
            false,
            &mut change,
        );
        for (i, &price) in (count..).zip(&price) {
            (change.primal[i], change.dual[i]) = (-self.weight(i) * price, price);
        }
        (change.primal[last], change.dual[last]) = (overload, -overload / self.weight(last));
        change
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
