//! How the commodities' columns respond to the prices, at a point of the interior.
//!
//! Each column is taken relative to its commodity's heaviest, so that no large terms cancel.

use super::lp::{Lp, Vectors};
use super::normal::Normal;
use super::point::Point;
use crate::engine::rows::Entries;

#[derive(Default)]
pub struct Response {
    /// The heaviest column of each commodity.
    keys: Vec<usize>,
    vectors: Vectors,
}

impl Response {
    /// Builds and factors `diagonal` + Σ over the commodities of the weighted covariance of their
    /// columns.
    pub fn factor(
        &mut self,
        lp: &Lp,
        point: &Point,
        diagonal: &[f64],
        normal: &mut Normal,
    ) -> bool {
        let weight = |column: usize| point.primal[column] / point.dual[column];
        let (vectors, mut weights) = (&mut self.vectors, Vec::new());
        let (mut difference, mut mean, mut merged) =
            (Entries::new(), Entries::new(), Entries::new());
        vectors.clear();
        self.keys.clear();
        for (columns, _) in &lp.commodities {
            let heavier = |a: usize, b: usize| if weight(b) > weight(a) { b } else { a };
            let key = columns.clone().fold(columns.start, heavier);
            let total: f64 = columns.clone().map(weight).sum();
            for p in columns.clone().filter(|&p| p != key) {
                combine(lp.columns.get(p), -1.0, lp.columns.get(key), &mut difference);
                if columns.len() == 2 {
                    weights.push(weight(p) * (weight(key) / total));
                } else {
                    weights.push(weight(p));
                    combine(&mean, weight(p), &difference, &mut merged);
                    std::mem::swap(&mut mean, &mut merged);
                }
                vectors.push(difference.drain(..));
            }
            weights.push(-1.0 / total);
            vectors.push(mean.drain(..));
            self.keys.push(key);
        }
        normal.factor(diagonal, vectors, &weights)
    }

    /// Adds to `change` how each commodity's columns respond to `push`, which gives a column's
    /// pull towards its target and the rise in its length. `top_up` also restores the demand.
    pub fn add(
        &self,
        lp: &Lp,
        point: &Point,
        push: impl Fn(usize) -> (f64, f64),
        top_up: bool,
        change: &mut Point,
    ) {
        let weight = |column: usize| point.primal[column] / point.dual[column];
        let mut pushes = Vec::new();
        for ((columns, demand), &key) in lp.commodities.iter().zip(&self.keys) {
            pushes.clear();
            pushes.extend(columns.clone().map(&push));
            let key_rise = pushes[key - columns.start].1;
            let key_pull = pushes[key - columns.start].0;
            let force = |p: usize| {
                let (pull, rise) = pushes[p - columns.start];
                (pull - key_pull) - (rise - key_rise)
            };
            let present: f64 = point.primal[columns.clone()].iter().sum();
            let mut missing = if top_up { demand - present } else { 0.0 };
            let total: f64 = columns.clone().map(weight).sum();
            let pulled: f64 = columns.clone().map(|p| weight(p) * force(p)).sum();
            let lift = (missing - pulled) / total;
            for p in columns.clone() {
                change.dual[p] += pushes[p - columns.start].1 - key_rise + key_pull - lift;
                if p != key {
                    let moved = weight(p) * (force(p) + lift);
                    change.primal[p] += moved;
                    missing -= moved;
                }
            }
            change.primal[key] += missing;
        }
    }
}

/// Writes `left + factor·right` without its zeros.
fn combine(left: &[(u32, f64)], factor: f64, right: &[(u32, f64)], out: &mut Entries) {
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
