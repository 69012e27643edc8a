//! Iterating beside other flow on the same links. A capacity is then no hard limit: its price is
//! that of the method of multipliers, and follows the load of both flows.

use super::kernel::{Cell, Mix};
use super::vectors::{Lanes, TILE, Wide};
use super::{Pdhg, get, set};
use crate::engine::cost::Hinge;

/// The mean of some iterates since the last anchor.
#[derive(Default)]
pub struct Mean {
    flow: Vec<Wide>,
    potential: Vec<Lanes>,
    columns: Vec<f64>,
}

/// The change of the load on each link of a tile, since the anchor.
fn change(cells: &[Cell]) -> Wide {
    let add = |sum: Wide, cell: &Cell| Wide(std::array::from_fn(|at| sum.0[at] + cell.flow.0[at]));
    cells.iter().fold(Wide::ZERO, add)
}

fn approach(mean: &mut [f32], now: &[f32], share: f64) {
    mean.iter_mut().zip(now).for_each(|(mean, now)| *mean += share as f32 * (now - *mean));
}

impl Pdhg {
    /// Takes `count` iterations, each `relaxation` times the plain one. The loads of `rows`, which
    /// are per edge, include this flow before and after.
    pub fn iterate_beside(&mut self, rows: &mut [Hinge], count: usize, relaxation: f32) {
        let (each, unit) = (self.lp.ways * self.lp.sources, self.unit);
        let tiles = self.tiles.iter_mut().zip(self.cells.chunks_exact(each));
        for ((tile, cells), links) in tiles.zip(self.lp.links.chunks(TILE)) {
            let change = change(cells);
            for (at, link) in links.iter().enumerate() {
                let row = &mut rows[link.edge as usize];
                row.excess -= unit * get(&change, at);
                let give = self.weight / (unit * row.penalty * get(&tile.step, at));
                set(&mut tile.room, at, -row.excess / unit);
                set(&mut tile.give, at, if row.penalty > 0.0 { give } else { 0.0 });
            }
        }
        for _ in 0..count {
            self.iterate(Mix { new: relaxation, old: 1.0 - relaxation });
        }
        for (cells, links) in self.cells.chunks_exact(each).zip(self.lp.links.chunks(TILE)) {
            let change = change(cells);
            for (at, link) in links.iter().enumerate() {
                rows[link.edge as usize].excess += unit * get(&change, at);
            }
        }
    }

    /// Gives the iterate this share of the mean.
    pub fn add_to(&self, mean: &mut Mean, share: f64) {
        mean.flow.resize(self.cells.len(), Wide::ZERO);
        mean.potential.resize(self.potential.len(), Lanes::default());
        mean.columns.resize(self.columns.len(), 0.0);
        for (mean, cell) in mean.flow.iter_mut().zip(&self.cells) {
            approach(&mut mean.0, &cell.flow.0, share);
        }
        approach(mean.potential.as_flattened_mut(), self.potential.as_flattened(), share);
        for (mean, column) in mean.columns.iter_mut().zip(&self.columns) {
            *mean += share * (column.change - *mean);
        }
    }

    /// As [`Pdhg::arrive`], at the mean.
    pub fn arrive_at(&mut self, mean: Mean) -> f64 {
        self.cells.iter_mut().zip(mean.flow).for_each(|(cell, mean)| cell.flow = mean);
        self.potential.iter_mut().zip(mean.potential).for_each(|(of, mean)| *of = mean);
        self.columns.iter_mut().zip(mean.columns).for_each(|(of, mean)| of.change = mean);
        self.arrive()
    }
}
