//! Keeping the commodities from all finding the same few edges.
//!
//! Where many edges would serve every commodity alike, as between hubs, a sweep sends all its new paths
//! over the shortest, and it takes a round to fill each. So after such a *herd* the next sweeps come in
//! waves, each of which sees the edges of the new paths before it as longer. They prove no bound.

use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::program::Program;
use crate::engine::routing::Routing;

/// The sweeps that follow a herd.
#[derive(Clone, Copy, Default)]
pub struct Herd {
    pub sweeps: usize,
    /// The waves that each has use for.
    pub waves: f64,
    /// What an edge gains in length if a wave's new paths would fill it.
    toll: f64,
}

/// Each shortest path that has just joined, with the most that it could carry alone.
fn new_paths<'a>(
    program: &'a Program,
    routing: &'a Routing,
    blocks: impl Iterator<Item = &'a Block> + Clone,
) -> impl Iterator<Item = (&'a [u32], f64)> + Clone {
    let multiple = 1.0 / routing.level(program);
    blocks.flat_map(move |Block { known, .. }| {
        let is_new = |&path: &usize| known.usage[path].is_new && !known.usage[path].is_extra;
        (0..known.paths.len()).filter(is_new).map(move |path| {
            let demand = program.demand[known.paths.commodity[path] as usize];
            let edges = known.paths.path(path);
            (edges, (multiple * demand).min(program.rows.narrowest(edges)))
        })
    })
}

/// Per edge: how many times these paths would fill it.
fn fills<'a>(program: &Program, paths: impl Iterator<Item = (&'a [u32], f64)>) -> Vec<f64> {
    let mut fills = vec![0.0; program.rows.edges()];
    paths.for_each(|(edges, amount)| edges.iter().for_each(|&e| fills[e as usize] += amount));
    fills.iter_mut().zip(&program.rows.capacity).for_each(|(load, capacity)| *load /= capacity);
    fills
}

impl Herd {
    /// After a sweep whose new paths gain this much on a unit of flow, on average.
    pub fn of(Model { program, tuning, .. }: &Model, iterate: &Iterate, gain: f64) -> Self {
        let paths = new_paths(program, &iterate.routing, iterate.routing.blocks.iter());
        let (fills, mut alone, mut together) = (fills(program, paths.clone()), 0.0, 0.0);
        for (edges, amount) in paths.filter(|path| !path.0.is_empty()) {
            alone += amount;
            together += amount / edges.iter().map(|&e| fills[e as usize]).fold(1.0, f64::max);
        }
        let size = alone / together;
        if !(size > tuning.least_herd && gain.is_finite()) {
            return Self::default();
        }
        let (waves, toll) = (tuning.herd_waves * size, tuning.herd_toll * gain);
        Self { sweeps: tuning.herd_sweeps as usize, waves, toll }
    }

    /// Adds to the prices what the new paths of these blocks make of them.
    pub fn lengthen<'a>(
        &self,
        program: &'a Program,
        routing: &'a Routing,
        blocks: impl Iterator<Item = &'a Block> + Clone,
        price: &mut [f64],
    ) {
        let fills = fills(program, new_paths(program, routing, blocks));
        price.iter_mut().zip(fills).for_each(|(price, fills)| *price += self.toll * fills.min(1.0));
    }
}
