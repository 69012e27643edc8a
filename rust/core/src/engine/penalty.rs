//! Prices from flows: an augmented Lagrangian.
//!
//! A row's price is max(0, μ + ρ·(flow − level·capacity)), with multiplier μ and stiffness ρ. It is
//! stored as ρ·max(0, excess), so that moving flow only adds to the excess.

use super::model::Model;

/// What a shift reads and writes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    /// flow − level·capacity + μ/ρ.
    pub excess: f64,
    pub stiffness: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Penalty {
    pub rows: Vec<Row>,
    /// μ/ρ.
    offset: Vec<f64>,
    /// Zero for a row that limits nothing.
    capacity: Vec<f64>,
    inverse: Vec<f64>,
    pub level: f64,
    /// For concurrent flow, the level moves so that Σ capacity·price stays at 1.
    floating: bool,
}

/// How far the flow and the prices are from agreeing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strain {
    /// Σ price × |flow − level·capacity|.
    pub priced: f64,
    /// The highest ratio of flow to capacity.
    pub peak: f64,
}

impl Penalty {
    /// `stiffness` is per row: the price of an overload of one whole capacity.
    pub fn new(model: &Model, flow: &[f64], price: &[f64], stiffness: &[f64], level: f64) -> Self {
        let finite = |&capacity: &f64| if capacity.is_finite() { capacity } else { 0.0 };
        let capacity: Vec<f64> = model.capacity.iter().map(finite).collect();
        let inverse: Vec<f64> = model.capacity.iter().map(|capacity| 1.0 / capacity).collect();
        let (mut rows, mut offset) = (vec![Row::default(); flow.len()], vec![0.0; flow.len()]);
        for (index, row) in rows.iter_mut().enumerate() {
            row.excess = -1e300;
            if capacity[index] > 0.0 {
                row.stiffness = stiffness[index] * inverse[index];
                offset[index] = price[index] / row.stiffness;
                row.excess = flow[index] - level * capacity[index] + offset[index];
            }
        }
        let floating = model.is_concurrent();
        let mut penalty = Self { rows, offset, capacity, inverse, level, floating };
        penalty.float();
        penalty
    }

    pub fn price(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.stiffness * positive(row.excess)).collect()
    }

    pub fn multiplier(&self) -> Vec<f64> {
        self.rows.iter().zip(&self.offset).map(|(row, offset)| row.stiffness * offset).collect()
    }

    /// Moves the level, if it floats, to where Σ capacity·price is 1. That sum is convex in the
    /// level, so Newton's method needs no safeguard once a row has a price.
    pub fn float(&mut self) {
        if !self.floating {
            return;
        }
        let mut rise = 0.0;
        for _ in 0..50 {
            let (mut volume, mut slope) = (0.0, 0.0);
            for (row, &capacity) in self.rows.iter().zip(&self.capacity) {
                let excess = row.excess - rise * capacity;
                let weight = if excess > 0.0 { row.stiffness * capacity } else { 0.0 };
                volume += weight * excess;
                slope += weight * capacity;
            }
            if slope == 0.0 {
                let limited = self.rows.iter().zip(&self.capacity).filter(|pair| *pair.1 > 0.0);
                let alone = limited.map(|(row, u)| (row.excess - 1.0 / (row.stiffness * u)) / u);
                rise = alone.fold(f64::NEG_INFINITY, f64::max);
                continue;
            }
            rise += (volume - 1.0) / slope;
            if (volume - 1.0).abs() < 1e-3 {
                break;
            }
        }
        self.level += rise;
        self.rows.iter_mut().zip(&self.capacity).for_each(|(row, u)| row.excess -= rise * u);
    }

    pub fn strain(&self) -> Strain {
        let (mut priced, mut peak) = (0.0, f64::NEG_INFINITY);
        for ((row, offset), inverse) in self.rows.iter().zip(&self.offset).zip(&self.inverse) {
            let over = row.excess - offset;
            priced += row.stiffness * positive(row.excess) * over.abs();
            let load = if *inverse > 0.0 { over * inverse } else { f64::NEG_INFINITY };
            peak = if load > peak { load } else { peak };
        }
        Strain { priced, peak: self.level + peak }
    }

    /// Moves each multiplier by the share `step` of its row's overload, but not below zero.
    pub fn update(&mut self, step: f64) {
        for (row, offset) in self.rows.iter_mut().zip(&mut self.offset) {
            let over = row.excess - *offset;
            *offset = positive(*offset + step * over);
            row.excess = over + *offset;
        }
    }

    /// Moves the share `share` of the way to another state of the same stiffness.
    pub fn approach(&mut self, other: &Self, share: f64) {
        let rows = self.rows.iter_mut().zip(&other.rows);
        rows.for_each(|(row, other)| row.excess += share * (other.excess - row.excess));
        let offsets = self.offset.iter_mut().zip(&other.offset);
        offsets.for_each(|(offset, other)| *offset += share * (other - *offset));
        self.level += share * (other.level - self.level);
    }

    /// Multiplies every stiffness, keeping the multipliers.
    pub fn stiffen(&mut self, factor: f64) {
        for (row, offset) in self.rows.iter_mut().zip(&mut self.offset) {
            row.stiffness *= factor;
            row.excess += *offset / factor - *offset;
            *offset /= factor;
        }
    }
}

/// max(0, x), in the form that compiles to one instruction.
#[inline(always)]
pub fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}
