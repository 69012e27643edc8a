//! Nesterov's momentum, from one pass to the next.
//!
//! Where many commodities must trade places across a steep edge, each shift moves very little, and
//! pass after pass drifts the same way. So after each pass the flow goes on by most of what that
//! pass changed. The loads change in proportion, and only the commodities that would empty a path
//! need their edges read.

use std::ops::Range;

use rayon::prelude::*;

use crate::engine::cost::Loaded;
use crate::engine::iterate::Model;
use crate::engine::routing::Routing;

/// About the nanoseconds that it takes for each path, and for each row.
const PATH_WORK: f64 = 6.0;
const ROW_WORK: f64 = 12.0;

#[derive(Default)]
pub struct Momentum {
    /// The block and the paths of each commodity that has a choice.
    runs: Vec<(usize, Range<usize>)>,
    /// Their amounts and the rows' loads at the end of the last pass.
    amounts: Vec<f64>,
    loads: Vec<f64>,
    /// The passes since it last started from rest.
    passes: f64,
    /// The least residual of those passes.
    least: f64,
}

impl Momentum {
    /// Starts from rest.
    pub fn new(routing: &Routing, rows: &[Loaded]) -> Self {
        let mut momentum = Self { least: f64::INFINITY, ..Self::default() };
        let choices = routing.blocks.par_iter().enumerate().flat_map_iter(|(index, block)| {
            block.known.runs().filter(|paths| paths.len() > 1).map(move |paths| (index, paths))
        });
        momentum.runs = choices.collect();
        for (block, paths) in &momentum.runs {
            momentum.amounts.extend(&routing.blocks[*block].known.paths.amount[paths.clone()]);
        }
        momentum.loads = rows.iter().map(Loaded::load).collect();
        momentum
    }

    /// Follows a pass that left `residual`. Returns the work.
    pub fn push(
        &mut self,
        model: &Model,
        routing: &mut Routing,
        rows: &mut [Loaded],
        residual: f64,
    ) -> f64 {
        let tuning = &model.tuning;
        if residual > tuning.momentum_restart * self.least {
            (self.passes, self.least) = (0.0, f64::INFINITY);
        } else {
            (self.passes, self.least) = (self.passes + 1.0, self.least.min(residual));
        }
        let share = (self.passes / (self.passes + tuning.momentum_lag)).min(tuning.most_momentum);
        let mut next: Vec<f64> = (rows.iter().zip(&mut self.loads))
            .map(|(row, old)| {
                row.load() + share * (row.load() - std::mem::replace(old, row.load()))
            })
            .collect();
        let (mut before, mut sides) = (&mut self.amounts[..], Vec::new());
        for (block, paths) in &self.runs {
            let known = &mut routing.blocks[*block].known;
            let old = before.split_off_mut(..paths.len()).unwrap_or_default();
            let now = &known.paths.amount[paths.clone()];
            if now == old {
                continue;
            }
            let falling = now.iter().zip(&*old).filter(|(now, old)| now < old);
            let own = falling.fold(share, |own, (now, old)| own.min(now / (old - now)));
            let (key, mut total) = (known.fullest(paths.clone()), 0.0);
            for (path, old) in paths.clone().zip(old) {
                let amount = known.paths.amount[path];
                let change = amount - std::mem::replace(old, amount);
                known.paths.amount[path] = (amount + own * change).max(0.0);
                total += known.paths.amount[path] - amount;
                let withheld = (own - share) * change;
                if withheld != 0.0 {
                    known.paths.path(path).iter().for_each(|&edge| next[edge as usize] += withheld);
                    known.side_rows(&model.program, path, withheld, &mut sides);
                    sides.drain(..).for_each(|(row, used)| next[row as usize] += used);
                }
            }
            // Rounding in a commodity's total would gather momentum too.
            known.paths.amount[key] = (known.paths.amount[key] - total).max(0.0);
        }
        let changed = rows.iter_mut().zip(next).filter(|(row, load)| row.load() != *load);
        changed.for_each(|(row, load)| row.set_load(load));
        PATH_WORK * self.amounts.len() as f64 + ROW_WORK * rows.len() as f64
    }
}
