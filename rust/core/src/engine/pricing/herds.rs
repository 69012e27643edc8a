//! Keeping the commodities from all finding the same few edges.
//!
//! Where many edges would serve every commodity alike, as between hubs, a sweep sends all its new paths
//! over the shortest, and it takes a round to fill each. So after such a *herd* the next sweeps come in
//! waves, each of which sees the edges of the new paths before it as longer. They prove no bound.

use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::objective::Prices;
use crate::engine::program::Program;
use crate::engine::routing::Routing;
use crate::engine::wave::Wave;
use crate::shortest::Work;

/// The sweeps that follow a herd.
#[derive(Clone, Copy, Default)]
pub struct Herd {
    sweeps: usize,
    /// The waves that each has use for.
    waves: f64,
    /// What an edge gains in length if a wave's new paths would fill it.
    toll: f64,
}

/// Each shortest path that has just joined, with the most that it could carry alone.
fn new_paths<'a>(
    program: &'a Program,
    routing: &'a Routing,
    wave: Wave,
) -> impl Iterator<Item = (&'a [u32], f64)> + Clone {
    let multiple = 1.0 / routing.level(program);
    wave.among(routing.blocks.iter()).flat_map(move |Block { known, .. }| {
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

/// The waves that a round's sweep can afford, while new paths have enough to gain for a herd to matter.
fn most_waves(model: &Model, iterate: &Iterate, work: Work) -> f64 {
    let tuning = &model.tuning;
    let early = iterate.residuals.pricing > tuning.herd_pricing * iterate.scale(model);
    // Their tolls would lead most paths past a bound on length, where the search is dearest.
    let is_free = model.by_length.is_none();
    let may = early && model.objective.prices() == Prices::Multipliers && is_free;
    if may { (iterate.search_work / work.lengths).min(tuning.most_waves) } else { 1.0 }
}

impl Herd {
    /// After a sweep whose new paths gain this much on a unit of flow, on average.
    pub fn of(model: &Model, iterate: &Iterate, work: Work, gain: f64) -> Self {
        if most_waves(model, iterate, work) < 2.0 {
            return Self::default();
        }
        let Model { program, tuning, .. } = model;
        let paths = new_paths(program, &iterate.routing, Wave::ALL);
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

    pub fn first_wave(&self, model: &Model, iterate: &Iterate, work: Work) -> Wave {
        let waves = if self.sweeps > 0 { self.waves } else { 1.0 };
        Wave::first_of(waves.min(most_waves(model, iterate, work)), iterate.routing.blocks.len())
    }

    /// After a sweep that has come in waves.
    pub fn after_waves(self) -> Self {
        Self { sweeps: self.sweeps.saturating_sub(1), ..self }
    }

    /// Adds to the prices what the new paths of this wave make of them.
    pub fn lengthen(&self, program: &Program, routing: &Routing, wave: Wave, price: &mut [f64]) {
        let fills = fills(program, new_paths(program, routing, wave));
        price.iter_mut().zip(fills).for_each(|(price, fills)| *price += self.toll * fills.min(1.0));
    }
}
