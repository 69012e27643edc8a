//! Hard limits, by an augmented Lagrangian.
//!
//! A row's price is max(0, μ + ρ·(load − level·capacity)), with multiplier μ and penalty ρ. It is
//! stored as ρ·max(0, excess), so that moving flow only adds to the excess.

use super::{Reading, RowCost};
use crate::engine::program::Level;

/// The excess of a row that limits nothing.
const UNLIMITED: f64 = -1e300;
/// A free level is settled once Σ capacity·price is this near 1, or after `MOST_NEWTON_STEPS`.
const SETTLED: f64 = 1e-3;
const MOST_NEWTON_STEPS: usize = 50;

/// One row, as a shift reads and writes it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hinge {
    /// load − level·capacity + μ/ρ.
    pub excess: f64,
    /// ρ.
    pub penalty: f64,
}

impl RowCost for Hinge {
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
}

/// How far the loads and the prices are from agreeing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Violation {
    /// Σ price × |load − level·capacity|.
    pub priced: f64,
    /// The highest ratio of load to capacity.
    pub peak: f64,
}

impl Penalty {
    /// `overload_price` gives, for each row, the price of an overload of one whole capacity.
    pub fn new(
        capacity: &[f64],
        load: &[f64],
        multiplier: &[f64],
        overload_price: impl Fn(usize) -> f64,
        (kind, level): (Level, f64),
    ) -> Self {
        let inverse: Vec<f64> = capacity.iter().map(|capacity| 1.0 / capacity).collect();
        let finite = |&capacity: &f64| if capacity.is_finite() { capacity } else { 0.0 };
        let capacity: Vec<f64> = capacity.iter().map(finite).collect();
        let mut rows = vec![Hinge { excess: UNLIMITED, penalty: 0.0 }; load.len()];
        let mut offset = vec![0.0; load.len()];
        for (index, row) in rows.iter_mut().enumerate().filter(|row| capacity[row.0] > 0.0) {
            row.penalty = overload_price(index) * inverse[index];
            debug_assert!(row.penalty > 0.0 && multiplier[index] >= 0.0);
            offset[index] = multiplier[index] / row.penalty;
            row.excess = load[index] - level * capacity[index] + offset[index];
        }
        let level_is_free = kind == Level::Free;
        let mut penalty = Self { rows, offset, capacity, inverse, level, level_is_free };
        penalty.settle_level();
        penalty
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
            let (mut volume, mut slope) = (0.0, 0.0);
            for (row, &capacity) in self.rows.iter().zip(&self.capacity) {
                let excess = row.excess - rise * capacity;
                let weight = if excess > 0.0 { row.penalty * capacity } else { 0.0 };
                volume += weight * excess;
                slope += weight * capacity;
            }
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

/// max(0, x), in the form that compiles to one instruction.
#[inline(always)]
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}
