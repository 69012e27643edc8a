//! The rows that a step on paths keeps prices for.
//!
//! On a large network the known paths may cross few of the edges, and many edges are too wide ever
//! to fill. Leaving those out shortens the moves, and all that is done to the rows between passes.

use crate::engine::iterate::{Iterate, Model};

/// Some rows, each at its *place*. The others share the place after the last, which has no price.
#[derive(Clone, Debug, Default)]
pub struct WorkingSet {
    rows: Vec<u32>,
    place: Vec<u32>,
}

impl WorkingSet {
    /// These out of `count` rows.
    pub fn new(count: usize, rows: Vec<u32>) -> Self {
        let mut place = vec![rows.len() as u32; count];
        rows.iter().zip(0..).for_each(|(&row, at)| place[row as usize] = at);
        Self { rows, place }
    }

    pub fn all(count: usize) -> Self {
        Self::new(count, (0..count as u32).collect())
    }

    /// The side rows, and the edges that could fill and have a multiplier or a known path.
    pub fn of(model: &Model, iterate: &Iterate) -> Self {
        Self::new(model.program.rows.len(), Vec::new()).widened(model, iterate)
    }

    /// With those rows added after its own.
    pub fn widened(&self, model: &Model, iterate: &Iterate) -> Self {
        let (program, routing) = (&model.program, &iterate.routing);
        let (capacity, edges) = (&program.rows.capacity, program.rows.edges());
        if model.tuning.working_set == 0.0 {
            let rest = (0..capacity.len() as u32).filter(|&row| self.place(row) == self.outside());
            return Self::new(capacity.len(), self.rows.iter().copied().chain(rest).collect());
        }
        let rows = routing.load.iter().zip(&iterate.multiplier);
        let mut in_use: Vec<bool> = rows.map(|(&load, &price)| load > 0.0 || price > 0.0).collect();
        for paths in routing.blocks.iter().map(|block| &block.known.paths) {
            for path in (0..paths.len()).filter(|&path| paths.amount[path] == 0.0) {
                paths.path(path).iter().for_each(|&edge| in_use[edge as usize] = true);
            }
        }
        // No path crosses an edge twice.
        let most = iterate.most_routed(model) / (1.0 - model.tuning.most_margin);
        let joins = |&row: &u32| {
            let wanted =
                row as usize >= edges || in_use[row as usize] & (capacity[row as usize] < most);
            wanted && self.place(row) == self.outside()
        };
        let new = (0..capacity.len() as u32).filter(joins);
        Self::new(capacity.len(), self.rows.iter().copied().chain(new).collect())
    }

    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    #[inline(always)]
    pub fn place(&self, row: u32) -> u32 {
        self.place[row as usize]
    }

    /// The place of every row that is not in the set.
    #[inline(always)]
    pub fn outside(&self) -> u32 {
        self.rows.len() as u32
    }

    /// From a number for each place to one for each row, with zero outside.
    pub fn scatter(&self, by_place: &[f64]) -> Vec<f64> {
        let mut by_row = vec![0.0; self.place.len()];
        self.rows.iter().zip(by_place).for_each(|(&row, &of)| by_row[row as usize] = of);
        by_row
    }
}
