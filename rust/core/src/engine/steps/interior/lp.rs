//! The linear program over the known paths and some of the rows.
//!
//! ```text
//! minimise  c·x + M·η    so that    Σ x over a commodity = d,    A·x − η + s = b,    x, s, η ≥ 0
//! ```
//!
//! The overload η keeps it feasible, and is the whole objective where the level is free. Rows are
//! scaled to a capacity of about 1, and the objective to a size of about 1.

use std::ops::Range;

use crate::engine::program::{Level, Program};
use crate::engine::routing::Routing;
use crate::engine::rows::{Entries, merge};
use crate::graph::NONE;

/// Sparse vectors end to end, each in order of row.
#[derive(Clone, Debug)]
pub struct Vectors {
    start: Vec<usize>,
    pub entries: Entries,
}

impl Default for Vectors {
    fn default() -> Self {
        Self { start: vec![0], entries: Vec::new() }
    }
}

impl Vectors {
    pub fn len(&self) -> usize {
        self.start.len() - 1
    }

    pub fn clear(&mut self) {
        self.start.truncate(1);
        self.entries.clear();
    }

    pub fn push(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        self.entries.extend(entries);
        self.start.push(self.entries.len());
    }

    #[inline]
    pub fn range(&self, index: usize) -> Range<usize> {
        self.start[index]..self.start[index + 1]
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[(u32, f64)] {
        &self.entries[self.range(index)]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Lp {
    /// A and c. What all of a commodity's paths have in common is taken off b instead.
    pub columns: Vectors,
    pub cost: Vec<f64>,
    /// The columns and the demand of each commodity that has a choice.
    pub commodities: Vec<(Range<usize>, f64)>,
    /// b.
    pub room: Vec<f64>,
    /// M.
    pub overload_cost: f64,
    /// The overload that an answer may have.
    pub overload_allowed: f64,
    /// The block and the path of each column.
    pub paths: Vec<(u32, u32)>,
    /// Each row of the program, and the factor from its price here to its true price.
    pub rows: Vec<(usize, f64)>,
}

impl Lp {
    /// Takes the rows that are `chosen`, with capacities times `level`, and costs over `scale`.
    pub fn new(
        program: &Program,
        routing: &Routing,
        chosen: &[bool],
        level: f64,
        scale: f64,
    ) -> Self {
        let (mut lp, mut position) = (Self::default(), vec![NONE; chosen.len()]);
        let idle = program.rows.idle_load();
        for row in (0..chosen.len()).filter(|&row| chosen[row]) {
            let unit = 1.0 / (program.rows.capacity[row] * level);
            position[row] = lp.rows.len() as u32;
            lp.rows.push((row, unit));
            lp.room.push(f64::from(program.level == Level::One) - idle[row] * unit);
        }
        let (mut own, mut sides, mut common) = (Vectors::default(), Entries::new(), Entries::new());
        let mut column = Entries::new();
        for (block, known) in (0..).zip(routing.blocks.iter().map(|block| &block.known)) {
            for paths in known.runs() {
                own.clear();
                for path in paths.clone() {
                    known.side_rows(program, path, 1.0, &mut sides);
                    let edges = known.paths.path(path).iter().map(|&edge| (edge, 1.0));
                    let kept = edges
                        .chain(sides.drain(..))
                        .map(|(row, used)| (position[row as usize], used));
                    let kept = kept.filter(|entry| entry.0 != NONE);
                    column.extend(kept.map(|(row, used)| (row, used * lp.rows[row as usize].1)));
                    if paths.len() > 1 {
                        merge(&mut column, 0);
                    }
                    own.push(column.drain(..));
                }
                let has = |vector: &[(u32, f64)], entry: &(u32, f64)| {
                    vector
                        .binary_search_by_key(&entry.0, |of| of.0)
                        .is_ok_and(|at| vector[at] == *entry)
                };
                own.get(0).clone_into(&mut common);
                (1..own.len()).for_each(|other| common.retain(|entry| has(own.get(other), entry)));
                let demand = program.demand[known.paths.commodity[paths.start] as usize];
                common.iter().for_each(|&(row, used)| lp.room[row as usize] -= used * demand);
                if own.len() == 1 {
                    continue;
                }
                let first = lp.columns.len();
                for (index, path) in paths.enumerate() {
                    lp.columns
                        .push(own.get(index).iter().copied().filter(|entry| !has(&common, entry)));
                    lp.cost.push(known.objective(program, path) / scale);
                    lp.paths.push((block, path as u32));
                }
                lp.commodities.push((first..lp.columns.len(), demand));
            }
        }
        lp.rows.iter_mut().for_each(|row| row.1 *= scale);
        lp
    }

    #[inline]
    pub fn length(&self, column: usize, price: &[f64]) -> f64 {
        self.columns.get(column).iter().map(|&(row, value)| value * price[row as usize]).sum()
    }

    /// Scales each commodity's amounts to its demand.
    pub fn meet_demands(&self, primal: &mut [f64]) {
        for (columns, demand) in &self.commodities {
            let total: f64 = primal[columns.clone()].iter().sum();
            primal[columns.clone()].iter_mut().for_each(|amount| *amount *= demand / total);
        }
    }

    /// Adds A·x − η + s to `rows`, where `primal` is (x, s, η).
    pub fn add_activity(&self, primal: &[f64], rows: &mut [f64]) {
        let (count, overload) = (self.columns.len(), primal[primal.len() - 1]);
        for (index, amount) in primal[..count].iter().enumerate() {
            let column = self.columns.get(index);
            column.iter().for_each(|&(row, value)| rows[row as usize] += value * amount);
        }
        rows.iter_mut().zip(&primal[count..]).for_each(|(row, slack)| *row += slack - overload);
    }

    /// A·x − η + s − b.
    pub fn excess(&self, primal: &[f64]) -> Vec<f64> {
        let mut rows: Vec<f64> = self.room.iter().map(|room| -room).collect();
        self.add_activity(primal, &mut rows);
        rows
    }
}
