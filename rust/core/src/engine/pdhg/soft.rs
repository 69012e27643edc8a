//! Iterating beside other flow on the same links. A capacity is then no hard limit: its price is
//! that of the method of multipliers, and follows the load of both flows.

use std::array::from_fn;

use super::kernel::{Cell, Mix};
use super::vectors::{Lanes, TILE, Wide};
use super::{HUGE, Pdhg, get, set};
use crate::engine::cost::Hinge;

/// The mean of some iterates since the last anchor.
#[derive(Default)]
pub struct Mean {
    flow: Vec<Wide>,
    potential: Vec<Lanes>,
    /// The columns, and then the side rows.
    scalars: Vec<f64>,
}

fn approach(mean: &mut [f32], now: &[f32], share: f64) {
    mean.iter_mut().zip(now).for_each(|(mean, now)| *mean += share as f32 * (now - *mean));
}

impl Pdhg {
    /// Takes `count` iterations, each `relaxation` times the plain one. The loads of `rows`, which
    /// are all there are, include this flow before and after.
    pub fn iterate_beside(&mut self, rows: &mut [Hinge], count: usize, relaxation: f32) {
        self.add_change(rows, -self.unit);
        let per_price = self.weight / self.unit;
        let give = |row: &Hinge| if row.penalty > 0.0 { per_price / row.penalty } else { 0.0 };
        for (tile, links) in self.tiles.iter_mut().zip(self.lp.links.chunks(TILE)) {
            for (at, row) in links.iter().map(|link| &rows[link.edge as usize]).enumerate() {
                set(&mut tile.room, at, -row.excess / self.unit);
                set(&mut tile.give, at, give(row) / get(&tile.step, at));
            }
        }
        for (side, row) in self.sides.iter_mut().zip(&rows[self.lp.first_side..]) {
            side.give = give(row);
            side.gradient = (row.excess / self.unit).max(-HUGE) + side.give * side.range.0;
        }
        for _ in 0..count {
            self.iterate(Mix { new: relaxation, old: 1.0 - relaxation });
        }
        self.add_change(rows, self.unit);
    }

    /// Adds `factor` times the kernel's change of each row's load.
    fn add_change(&self, rows: &mut [Hinge], factor: f64) {
        let add = |sum: Wide, cell: &Cell| Wide(from_fn(|at| sum.0[at] + cell.flow.0[at]));
        let tiles = self.cells.chunks_exact(self.lp.ways * self.lp.sources);
        let change: Vec<Wide> = tiles.map(|cells| cells.iter().fold(Wide::ZERO, add)).collect();
        self.lp.each_load(
            |link| factor * get(&change[link / TILE], link),
            |column| factor * self.columns[column].change,
            |row, load| rows[row].excess += load,
        );
    }

    /// Gives the iterate this share of the mean.
    pub fn add_to(&self, mean: &mut Mean, share: f64) {
        mean.flow.resize(self.cells.len(), Wide::ZERO);
        mean.potential.resize(self.potential.len(), Lanes::default());
        mean.scalars.resize(self.columns.len() + self.sides.len(), 0.0);
        for (mean, cell) in mean.flow.iter_mut().zip(&self.cells) {
            approach(&mut mean.0, &cell.flow.0, share);
        }
        approach(mean.potential.as_flattened_mut(), self.potential.as_flattened(), share);
        for (mean, scalar) in mean.scalars.iter_mut().zip(self.columns.iter().chain(&self.sides)) {
            *mean += share * (scalar.change - *mean);
        }
    }

    /// As [`Pdhg::arrive`], at the mean.
    pub fn arrive_at(&mut self, mean: Mean) -> f64 {
        self.cells.iter_mut().zip(mean.flow).for_each(|(cell, mean)| cell.flow = mean);
        self.potential.iter_mut().zip(mean.potential).for_each(|(of, mean)| *of = mean);
        let scalars = self.columns.iter_mut().chain(&mut self.sides);
        scalars.zip(mean.scalars).for_each(|(of, mean)| of.change = mean);
        self.arrive()
    }
}
