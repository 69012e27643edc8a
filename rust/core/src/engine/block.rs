//! A run of sources with their known paths: the unit of parallel work.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::known::Known;
use super::program::Program;
use super::tuning::Tuning;
use crate::graph::Buckets;
use crate::paths::{PathFlows, path_length};

/// Aligned so that no two threads write to one cache line.
#[derive(Clone, Debug, Default)]
#[repr(align(128))]
pub struct Block {
    /// Which of the instance's groups it holds.
    pub groups: Range<u32>,
    pub known: Known,
    /// The rest of the best flow, on paths that are no longer known.
    pub retired: PathFlows,
    /// The mean amount on each known path, while a step averages its passes.
    pub mean: Vec<f64>,
}

impl Block {
    /// Empty blocks that cover the commodities, each with a multiple of `width` sources.
    pub fn cover(program: &Program, tuning: &Tuning, width: usize) -> Vec<Self> {
        let (groups, edges) = (&program.instance.groups, program.rows.edges());
        let (mut blocks, mut start, mut size) = (Vec::new(), 0, 0.0);
        let most_groups =
            (tuning.block_edges / edges as f64).max(groups.len() as f64 / tuning.most_blocks);
        let share = program.instance.active().len() as f64 / rayon::current_num_threads() as f64;
        for (group, end) in groups.iter().zip(1..) {
            size += group.len() as f64;
            let count = (end - start) as usize;
            let due = size >= tuning.block_commodities || count as f64 >= most_groups;
            let even =
                count.is_multiple_of(width) || size >= tuning.most_block_commodities.min(share);
            if due && even || end as usize == groups.len() {
                blocks.push(Self { groups: start..end, ..Self::default() });
                (start, size) = (end, 0.0);
            }
        }
        blocks
    }

    /// Keeps the best flow on these paths of `old`, which are being dropped.
    pub fn retire(&mut self, old: &Known, paths: Range<usize>) {
        old.best_flow(paths).for_each(|(k, edges, amount)| self.retired.push(k, edges, amount));
    }

    pub fn groups<'a>(&self, program: &'a Program) -> impl Iterator<Item = &'a [u32]> + use<'a> {
        self.groups.clone().map(|group| program.instance.groups.of(group))
    }

    /// Adds the permitted paths of `given`, whose indices for each commodity are in `of`. A
    /// commodity with no path yet takes their amounts too, scaled to its demand.
    pub fn adopt(&mut self, program: &Program, given: &PathFlows, of: &Buckets<u32>) {
        let (old, instance) = (std::mem::take(&mut self.known), &program.instance);
        let allowed = |k: u32, edges: &[u32]| {
            let permitted = match instance.commodities.candidates {
                Some(_) => instance.candidates(k).any(|candidate| candidate == edges),
                None => instance.permits(k, edges),
            };
            let rows = &program.rows;
            permitted && (!rows.has_sides() || rows.allows(path_length(edges, instance.cost(k))))
        };
        let (mut run, mut present) = (0..0, FxHashSet::default());
        for &k in self.groups(program).flatten().filter(|&&k| program.demand[k as usize] > 0.0) {
            let (new, demand) = (&mut self.known, program.demand[k as usize]);
            let first = new.paths.len();
            run = old.run(run.end, k);
            present.clear();
            if !run.is_empty() {
                new.copy(&old, run.clone());
                present.extend(run.clone().map(|p| old.paths.path(p)));
            }
            let mut total = 0.0;
            for &p in of.of(k) {
                let (edges, amount) = (given.path(p as usize), given.amount[p as usize]);
                let fresh = run.is_empty() || present.insert(edges);
                if fresh && amount > 0.0 && amount.is_finite() && allowed(k, edges) {
                    new.push(program, k, edges, if run.is_empty() { amount } else { 0.0 });
                    total += amount;
                }
            }
            if run.is_empty() {
                let whole = if program.has_bypasses() { total.max(demand) } else { total };
                new.paths.amount[first..].iter_mut().for_each(|amount| *amount *= demand / whole);
                if program.has_bypasses() {
                    new.push(program, k, &[], (demand - total).max(0.0));
                }
            }
        }
    }
}
