//! Hard limits, by an augmented Lagrangian.
//!
//! A row's price is max(0, μ + ρ·(load − level·capacity)), with multiplier μ and penalty ρ. It is
//! stored as ρ·max(0, excess), so that moving flow only adds to the excess.

use multiversion::multiversion;

use super::{Reading, RowCost};
use crate::engine::program::Level;

/// The excess of a row that limits nothing.
const UNLIMITED: f64 = -1e300;
/// A free level is settled once Σ capacity·price is this near 1, or after `MOST_NEWTON_STEPS`.
const SETTLED: f64 = 1e-3;
const MOST_NEWTON_STEPS: usize = 50;
/// About the nanoseconds that it takes to move a row's multiplier, and to find a free level twice.
const UPDATE_WORK: f64 = 1.5;
const LEVEL_WORK: f64 = 3.0;

/// One row, as a shift reads and writes it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hinge {
    /// load − level·capacity + μ/ρ.
    pub excess: f64,
    /// ρ.
    pub penalty: f64,
}

impl RowCost for Hinge {
    const FREE: Self = Self { excess: UNLIMITED, penalty: 0.0 };

    #[inline(always)]
    fn read(&self) -> Reading {
        // A mask, since whether a row has a price is too random to predict.
        let priced = u64::from(self.excess > 0.0).wrapping_neg();
        let slope = f64::from_bits(self.penalty.to_bits() & priced);
        Reading { price: slope * self.excess, slope }
    }

    #[inline(always)]
    fn add_load(&mut self, change: f64) {
        self.excess += change;
    }

    #[inline(always)]
    fn approach(&mut self, other: &Self, share: f64) {
        self.excess += share * (other.excess - self.excess);
    }
}

/// Every row, with its multiplier.
#[derive(Clone, Debug, Default)]
pub struct Penalty {
    pub rows: Vec<Hinge>,
    /// μ/ρ.
    offset: Vec<f64>,
    /// Zero for a row that limits nothing.
    capacity: Vec<f64>,
    inverse: Vec<f64>,
    pub level: f64,
    pub level_is_free: bool,
    /// The rows that aim at their whole capacity, whatever the level.
    bare: Vec<usize>,
}

/// How far the loads and the prices are from agreeing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Violation {
    /// Σ price × |load − level·capacity|.
    pub priced: f64,
    /// The highest ratio of load to capacity, as if no row were bare.
    pub peak: f64,
}

impl Penalty {
    /// It has no rows yet.
    pub fn new(kind: Level, level: f64) -> Self {
        Self { level, level_is_free: kind == Level::Free, ..Self::default() }
    }

    /// Adds a row, on which an overload of one whole capacity has the price `overload_price`.
    #[inline]
    pub fn push(&mut self, capacity: f64, load: f64, multiplier: f64, overload_price: f64) {
        let (inverse, limits) = (1.0 / capacity, capacity.is_finite());
        let penalty = overload_price * inverse;
        debug_assert!(!limits || penalty > 0.0 && multiplier >= 0.0);
        let offset = if limits { multiplier / penalty } else { 0.0 };
        let excess = load - self.level * capacity + offset;
        self.rows.push(if limits { Hinge { excess, penalty } } else { Hinge::FREE });
        self.offset.push(offset);
        self.capacity.push(if limits { capacity } else { 0.0 });
        self.inverse.push(inverse);
    }

    /// Lets a row aim at its whole capacity, in place of a fixed level under that.
    pub fn make_bare(&mut self, row: usize) {
        self.rows[row].excess -= (1.0 - self.level) * self.capacity[row];
        self.bare.push(row);
    }

    /// The share of its capacity by which a row's load is over its aim.
    pub fn overload(&self, row: usize) -> f64 {
        let inverse = self.inverse[row];
        if inverse > 0.0 { (self.rows[row].excess - self.offset[row]) * inverse } else { 0.0 }
    }

    /// The mean of that over the rows whose multipliers are rising, by the rise in capacity × multiplier.
    pub fn mean_overload(&self) -> f64 {
        let (mut sum, mut rises) = (0.0, 0.0);
        for (row, capacity) in self.capacity.iter().enumerate() {
            let over = positive(self.overload(row));
            let rise = over * self.rows[row].penalty * capacity * capacity;
            (sum, rises) = (sum + over * rise, rises + rise);
        }
        sum / rises
    }

    /// The work between two passes.
    pub fn work(&self) -> f64 {
        (UPDATE_WORK + if self.level_is_free { LEVEL_WORK } else { 0.0 }) * self.rows.len() as f64
    }

    pub fn price(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.penalty * positive(row.excess)).collect()
    }

    pub fn multiplier(&self) -> Vec<f64> {
        self.rows.iter().zip(&self.offset).map(|(row, offset)| row.penalty * offset).collect()
    }

    /// Moves a free level to where Σ capacity·price is 1. That sum is convex in the level, so
    /// Newton's method needs no safeguard once a row has a price.
    pub fn settle_level(&mut self) {
        if !self.level_is_free {
            return;
        }
        let mut rise = 0.0;
        for _ in 0..MOST_NEWTON_STEPS {
            let (volume, slope) = volume_at(&self.rows, &self.capacity, rise);
            if slope == 0.0 {
                let limited = self.rows.iter().zip(&self.capacity).filter(|pair| *pair.1 > 0.0);
                let alone = limited.map(|(row, u)| (row.excess - 1.0 / (row.penalty * u)) / u);
                rise = alone.fold(f64::NEG_INFINITY, f64::max);
                continue;
            }
            rise += (volume - 1.0) / slope;
            if (volume - 1.0).abs() < SETTLED {
                break;
            }
        }
        if rise.is_finite() {
            self.set_level(self.level + rise);
        }
    }

    pub fn set_level(&mut self, level: f64) {
        let rise = level - std::mem::replace(&mut self.level, level);
        self.rows.iter_mut().zip(&self.capacity).for_each(|(row, u)| row.excess -= rise * u);
    }

    pub fn violation(&self) -> Violation {
        let (mut priced, mut peak) = (0.0, f64::NEG_INFINITY);
        for ((row, offset), inverse) in self.rows.iter().zip(&self.offset).zip(&self.inverse) {
            let over = row.excess - offset;
            priced += row.penalty * positive(row.excess) * over.abs();
            let ratio = if *inverse > 0.0 { over * inverse } else { f64::NEG_INFINITY };
            peak = if ratio > peak { ratio } else { peak };
        }
        Violation { priced, peak: self.level + peak }
    }

    /// The highest ratio of load to capacity, less the `hair` on a bare row.
    pub fn peak(&self, hair: f64) -> f64 {
        let bare = self.bare.iter().map(|&row| 1.0 + self.overload(row) - hair);
        bare.fold(self.violation().peak, f64::max)
    }

    /// Moves each multiplier by the share `step` of its row's overload, but not below zero.
    pub fn update_multipliers(&mut self, step: f64) {
        for (row, offset) in self.rows.iter_mut().zip(&mut self.offset) {
            let over = row.excess - *offset;
            *offset = positive(*offset + step * over);
            row.excess = over + *offset;
        }
    }

    /// Moves the share `share` of the way to another state with the same penalties.
    pub fn approach(&mut self, other: &Self, share: f64) {
        let rows = self.rows.iter_mut().zip(&other.rows);
        rows.for_each(|(row, other)| row.approach(other, share));
        let offsets = self.offset.iter_mut().zip(&other.offset);
        offsets.for_each(|(offset, other)| *offset += share * (other - *offset));
        self.level += share * (other.level - self.level);
    }

    /// Multiplies every penalty, keeping the multipliers.
    pub fn scale(&mut self, factor: f64) {
        for (row, offset) in self.rows.iter_mut().zip(&mut self.offset) {
            row.penalty *= factor;
            row.excess += *offset / factor - *offset;
            *offset /= factor;
        }
    }
}

/// Σ capacity·price if the level were higher by `rise`, and how fast that falls.
#[multiversion(targets("x86_64+avx2"))]
fn volume_at(rows: &[Hinge], capacity: &[f64], rise: f64) -> (f64, f64) {
    // Separate sums let this be vector code.
    let [mut volume, mut slope] = [[0.0; 4]; 2];
    let mut add = |lane: usize, row: &Hinge, capacity: f64| {
        let Reading { price, slope: rate } =
            Hinge { excess: row.excess - rise * capacity, ..*row }.read();
        volume[lane] += price * capacity;
        slope[lane] += rate * capacity * capacity;
    };
    let (rows, capacity) = (rows.as_chunks::<4>(), capacity.as_chunks::<4>());
    for (rows, capacity) in rows.0.iter().zip(capacity.0) {
        (0..4).for_each(|lane| add(lane, &rows[lane], capacity[lane]));
    }
    rows.1.iter().zip(capacity.1).for_each(|(row, &capacity)| add(0, row, capacity));
    (volume.iter().sum(), slope.iter().sum())
}

/// max(0, x), in the form that compiles to one instruction.
#[inline(always)]
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}
