//! Mehrotra's method for the known paths, where rows have curves.
//!
//! A smooth row's price is that of its curve at every iterate. Any other row's is a sum of
//! [`Term`]s. Either way the price changes by a *stiffness* times the change of load, plus a
//! constant, and the reciprocal of the stiffness is the diagonal of the [`Normal`] equations.

use super::super::lp::Lp;
use super::super::normal::Normal;
use super::super::point::Point;
use super::super::response::Response;
use super::term::{Change, Term};
use crate::engine::cost::{Curve, Loaded, RowCost};

/// The share of the way to the boundary that a step may go.
const STEP_SHARE: f64 = 0.99;
const MOST_ITERATIONS: usize = 80;
/// Iterations in a row without progress, after which rounding has the upper hand.
const MOST_FAILURES: usize = 6;
/// A step is halved, up to so many times, while smooth prices stray from their tangents by more than
/// this share of the error that it should remove.
const MOST_HALVINGS: usize = 60;
const MOST_BEND: f64 = 0.5;
/// The products keep at least this share of the other errors, or steps would jam at the boundary.
const LEAST_CENTRE: f64 = 1e-3;
/// No row is less stiff than this, so that the diagonal is finite.
const LEAST_STIFFNESS: f64 = 1e-150;

/// One row of the program, in true units. The [`Lp`] has them over the capacity.
pub struct Row {
    pub curve: Loaded,
    pub capacity: f64,
    /// The load that no column changes.
    pub fixed: f64,
}

struct Direction {
    columns: Point,
    terms: Vec<Change>,
    loads: Vec<f64>,
}

pub struct Newton {
    pub lp: Lp,
    normal: Normal,
    response: Response,
    point: Point,
    rows: Vec<Row>,
    terms: Vec<Term>,
    /// Per row: its price times its capacity, and its stiffness.
    price: Vec<f64>,
    stiffness: Vec<f64>,
    /// The duality gap of the point.
    error: f64,
    /// The least error, with its amounts and prices.
    pub best: (f64, Vec<f64>, Vec<f64>),
    pub iterations: usize,
    failures: usize,
}

/// Adds what the columns carry to each row, over its capacity.
pub fn carried(lp: &Lp, amounts: &[f64]) -> Vec<f64> {
    let mut rows = vec![0.0; lp.room.len()];
    for (column, amount) in amounts.iter().enumerate() {
        lp.columns.get(column).iter().for_each(|&(row, used)| rows[row as usize] += used * amount);
    }
    rows
}

impl Newton {
    pub fn new(lp: Lp, normal: Normal, point: Point, rows: Vec<Row>, terms: Vec<Term>) -> Self {
        let mut newton = Self {
            lp,
            normal,
            response: Response::default(),
            point,
            rows,
            terms,
            price: Vec::new(),
            stiffness: Vec::new(),
            error: 0.0,
            best: (f64::INFINITY, Vec::new(), Vec::new()),
            iterations: 0,
            failures: 0,
        };
        newton.measure();
        newton
    }

    /// Sets reduced costs that agree with the prices, with no product under `centre`.
    pub fn fit_duals(&mut self, centre: f64) {
        let Self { lp, point, price, .. } = self;
        for (columns, _) in &lp.commodities {
            columns.clone().for_each(|p| point.dual[p] = lp.cost[p] + lp.length(p, price));
            let least = point.dual[columns.clone()].iter().copied().fold(f64::INFINITY, f64::min);
            columns.clone().for_each(|p| point.dual[p] -= least);
            let lift = |p: usize| centre / point.primal[p] - point.dual[p];
            let lift = columns.clone().map(lift).fold(0.0, f64::max);
            columns.clone().for_each(|p| point.dual[p] += lift);
        }
    }

    /// Finds the loads, the prices and the error of the point, and keeps it if it is the best.
    fn measure(&mut self) {
        let Self { lp, point, rows, terms, .. } = self;
        for (row, share) in rows.iter_mut().zip(carried(lp, &point.primal)) {
            row.curve.set_load(row.fixed + share * row.capacity);
        }
        let own = |row: &Row| match *row.curve.curve() {
            Curve::Pole { floor, .. } => (-floor, 0.0),
            Curve::Kinked(..) | Curve::Limit(..) => (0.0, 0.0),
            _ => (row.curve.read().price, row.curve.read().slope),
        };
        let (mut price, mut stiffness): (Vec<f64>, Vec<f64>) = rows.iter().map(own).unzip();
        let (mut error, mut off_curve) = (0.0, 0.0);
        for term in terms.iter() {
            price[term.row] += term.price;
            stiffness[term.row] += term.stiffness();
            let errors = term.errors(rows[term.row].curve.load());
            (error, off_curve) = (error + errors.0, off_curve + errors.1);
        }
        self.price = price.iter().zip(&*rows).map(|(price, row)| price * row.capacity).collect();
        self.stiffness = stiffness.into_iter().map(|of| of.max(LEAST_STIFFNESS)).collect();
        let mut lengths = Vec::new();
        for (columns, _) in &lp.commodities {
            lengths.extend(columns.clone().map(|p| lp.cost[p] + lp.length(p, &self.price)));
            let least = lengths.iter().copied().fold(f64::INFINITY, f64::min);
            let extra = lengths.drain(..).map(|length| length - least);
            error += extra.zip(&point.primal[columns.clone()]).map(|(a, b)| a * b).sum::<f64>();
        }
        self.error = error;
        let error = error + off_curve;
        self.failures = if error < 0.95 * self.best.0 { 0 } else { self.failures + 1 };
        if error < self.best.0 {
            self.best = (error, point.primal.clone(), price);
        }
    }

    /// Takes one step. Returns true once the error is within `accuracy`, or cannot be.
    pub fn iterate(&mut self, accuracy: f64, scale: f64) -> bool {
        let rows = self.rows.iter().zip(&self.stiffness);
        let diagonal: Vec<f64> =
            rows.map(|(row, stiffness)| 1.0 / (stiffness * row.capacity * row.capacity)).collect();
        if self.best.0 <= accuracy * scale
            || !self.response.factor(&self.lp, &self.point, &diagonal, &mut self.normal)
        {
            return true;
        }
        let (gap, count) = self.products(None);
        let affine = self.direction(0.0, None);
        let reach = (1.0 / self.steepest(&affine)).min(1.0);
        let after = self.products(Some((&affine, reach))).0;
        let least = (LEAST_CENTRE * self.error / gap).clamp(1e-4, 1.0);
        let centre = (after / gap).powi(2).max(least).min(1.0) * gap / count;
        let change = self.direction(centre, Some((&affine, reach.sqrt())));
        let step = self.unbent(&change, (STEP_SHARE / self.steepest(&change)).min(1.0), gap);
        self.point.advance(&change.columns, (step, step));
        self.lp.meet_demands(&mut self.point.primal);
        let terms = self.terms.iter_mut().zip(&change.terms);
        terms.for_each(|(term, change)| *term = term.advanced(change, step));
        self.measure();
        self.iterations += 1;
        let patience = if self.best.0 < 1e-7 * scale { MOST_FAILURES } else { 4 * MOST_FAILURES };
        self.best.0 <= accuracy * scale
            || !self.error.is_finite()
            || self.failures >= patience
            || self.iterations >= MOST_ITERATIONS
    }

    /// The sum of the products that fall to zero, after a step if there is one; and their number.
    fn products(&self, along: Option<(&Direction, f64)>) -> (f64, f64) {
        let (mut point, mut terms) = (self.point.clone(), self.terms.clone());
        if let Some((direction, step)) = along {
            point.advance(&direction.columns, (step, step));
            let changed = terms.iter_mut().zip(&direction.terms);
            changed.for_each(|(term, change)| *term = term.advanced(change, step));
        }
        let columns = point.primal.iter().zip(&point.dual).map(|(x, z)| (x * z, 1.0));
        let all = columns.chain(terms.iter().map(Term::products));
        all.fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1))
    }

    /// Newton's direction towards products of `centre`, corrected by a weighted prediction.
    fn direction(&mut self, centre: f64, predicted: Option<(&Direction, f64)>) -> Direction {
        let Self { lp, normal, response, point, rows, terms, price, stiffness, .. } = self;
        let mut columns = Point::zero(lp.columns.len());
        let push = |p: usize| {
            let second = predicted
                .map_or(0.0, |(of, weight)| weight * of.columns.primal[p] * of.columns.dual[p]);
            let pull = (centre - second) / point.primal[p] - point.dual[p];
            (pull, lp.cost[p] + lp.length(p, price) - point.dual[p])
        };
        response.add(lp, point, push, true, &mut columns);
        let target = |index: usize| {
            let (change, weight) =
                predicted.map_or((Change::default(), 0.0), |of| (of.0.terms[index], of.1));
            terms[index].targets(centre, &change, weight)
        };
        let change = |index: usize, shift: f64| {
            terms[index].change(rows[terms[index].row].curve.load(), shift, target(index))
        };
        // The change of each row's load that its change of price, so far none, goes with.
        let mut loads = vec![0.0; rows.len()];
        for (index, term) in terms.iter().enumerate() {
            loads[term.row] -= change(index, 0.0).price() / stiffness[term.row];
        }
        // The second round takes out the rounding of the first.
        for _ in 0..if predicted.is_some() { 2 } else { 1 } {
            let mut rise = carried(lp, &columns.primal);
            (0..rows.len()).for_each(|row| rise[row] -= loads[row] / rows[row].capacity);
            normal.solve(&mut rise);
            response.add(lp, point, |p| (0.0, lp.length(p, &rise)), false, &mut columns);
            for row in 0..rows.len() {
                loads[row] += rise[row] / (rows[row].capacity * stiffness[row]);
            }
        }
        let terms = (0..terms.len()).map(|index| change(index, loads[terms[index].row])).collect();
        Direction { columns, terms, loads }
    }

    /// The reciprocal of the step at which a variable would reach zero.
    fn steepest(&self, change: &Direction) -> f64 {
        let values = self.point.primal.iter().chain(&self.point.dual);
        let changes = change.columns.primal.iter().chain(&change.columns.dual);
        let terms = self.terms.iter().zip(&change.terms).map(|(term, of)| term.steepest(of));
        values.zip(changes).map(|(value, change)| -change / value).chain(terms).fold(0.0, f64::max)
    }

    /// Shortens a step until the smooth rows' prices stay near their tangents.
    fn unbent(&self, change: &Direction, mut step: f64, gap: f64) -> f64 {
        for _ in 0..MOST_HALVINGS {
            let smooth =
                self.rows.iter().zip(&change.loads).filter(|of| of.0.curve.curve().is_exact());
            let bend = |(row, shift): (&Row, &f64)| {
                let (before, mut after) = (row.curve.read(), row.curve.clone());
                after.set_load(row.curve.load() + step * shift);
                (after.read().price - before.price - before.slope * step * shift).abs()
                    * after.load().max(0.0)
            };
            if smooth.map(bend).sum::<f64>() <= MOST_BEND * step * self.error.max(gap) {
                break;
            }
            step *= 0.5;
        }
        step
    }
}
