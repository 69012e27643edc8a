//! Many iterations for one pass through memory, while no edge is full.
//!
//! Columns meet only in the congestion. While that is zero every step is accepted, and each column
//! evolves alone. So a *strip* of eight columns, which fits in a core's cache, can run a hundred
//! iterations before the next strip starts. The strips run on a copy and bound the load that each
//! edge has seen. If every bound is within its capacity, the copy holds the flows that as many
//! sweeps would have given, bit for bit. If not, it is thrown away.

use rayon::prelude::*;

use super::lanes::{Aligned, LANES, Lanes, groups, groups_mut, take_front};
use super::model::{Iterate, Model};
use super::strip::{Group, Log, Route, Strip, run_strip};

/// With fewer flows than this, the whole iterate stays in cache and sweeps are as quick.
const LEAST_FLOWS: usize = 100_000;
/// With more arcs and nodes than this, not even a strip stays in cache.
const MOST_ROWS: usize = 16_000;
/// A run has this many times the iterations of a run of sweeps, and takes about half a second.
const STRETCH: usize = 6;
/// Fewer iterations do not repay the copying; more make a failure costly.
const SHORTEST: usize = 16;
const LONGEST: usize = 128;
/// Strips are copied back in tiles of this many rows, which fit in cache.
const ROWS_PER_COPY: usize = 32;

/// The strips, and when to try them next.
#[derive(Debug)]
pub struct Coast {
    /// Each strip's flows, velocities, heights and supplies, end to end. One allocation can have
    /// huge pages, without which a strip fills the cache unevenly and spills.
    strips: Aligned,
    /// The groups in each of those four.
    lens: [usize; 4],
    route: Route,
    /// Whether the strips hold the iterate.
    current: bool,
    /// Each failure doubles the number of chances that are passed up after it.
    patience: usize,
    waiting: usize,
}

impl Coast {
    /// `None` if the model would gain nothing, or has nodes closed to transit.
    pub fn suiting(model: &Model) -> Option<Self> {
        let (arcs, nodes) = (model.layout.edge.len() * model.ways, model.closed.len());
        let lens = [arcs, if model.rule.rates().momentum > 0.0 { arcs } else { 0 }, nodes, nodes];
        let suits = arcs * model.width >= LEAST_FLOWS
            && arcs + nodes <= MOST_ROWS
            && !model.closed.contains(&true);
        suits.then(|| {
            let stride: usize = lens.iter().sum();
            let mut strips = Aligned::zeros(stride * model.width);
            for (node, entries) in model.supply.iter().enumerate() {
                for &(column, amount) in entries {
                    let (strip, lane) = (column as usize / LANES, column as usize % LANES);
                    groups_mut(&mut strips)[(strip + 1) * stride - nodes + node][lane] += amount;
                }
            }
            Self { strips, lens, route: Route::new(model), current: false, patience: 1, waiting: 0 }
        })
    }

    /// To be called when anything else changes the iterate.
    pub fn fall_behind(&mut self) {
        self.current = false;
    }

    /// Does as `Relaxation::advance`, in place of so many `sweeps`, or returns `None` and leaves
    /// the iterate as it was. `objective` is that of the iterate.
    pub fn attempt(
        &mut self,
        model: &Model,
        now: &mut Iterate,
        sweeps: usize,
        most: usize,
        objective: f64,
        min_change: f64,
    ) -> Option<Vec<f64>> {
        let (iterations, rate) =
            ((STRETCH * sweeps).min(most).min(LONGEST), model.rule.rates().most);
        let calm = now.edges.iter().all(|edge| edge.congestion == 0.0 && edge.rate == rate);
        if iterations < SHORTEST || !calm {
            return None;
        }
        if self.waiting > 0 {
            self.waiting -= 1;
            return None;
        }
        let logs = self.run(model, now, iterations);
        if !stayed_within_capacity(model, &self.route, now, &logs) {
            (self.waiting, self.patience) = (self.patience, 2 * self.patience);
            return None;
        }
        let mut history: Vec<f64> =
            (0..iterations).map(|index| logs.iter().map(|log| log.energy[index]).sum()).collect();
        let before = std::iter::once(&objective).chain(&history);
        if let Some(last) = before.zip(&history).position(|(a, b)| (b - a).abs() < min_change) {
            history.truncate(last + 1);
            self.run(model, now, history.len());
        }
        self.write_back(model, now);
        (self.current, self.patience) = (true, 1);
        Some(history)
    }

    /// Runs every strip on from the iterate.
    fn run(&mut self, model: &Model, now: &Iterate, iterations: usize) -> Vec<Log> {
        let (lens, current) = (self.lens, std::mem::take(&mut self.current));
        let strips = groups_mut(&mut self.strips).par_chunks_mut(lens.iter().sum()).enumerate();
        let run = |(index, mut rest): (usize, &mut [Group])| {
            let [flow, velocity, height, supply] = lens.map(|len| take_front(&mut rest, len));
            let mut strip = Strip { flow, velocity, height, supply };
            if !current {
                strip.read(model, &self.route, now, index);
            }
            run_strip(model, &self.route, &mut strip, iterations)
        };
        strips.map(run).collect()
    }

    fn write_back(&self, model: &Model, now: &mut Iterate) {
        let (strips, stride) = (groups(&self.strips), self.lens.iter().sum::<usize>());
        let width = model.width / LANES;
        let write = |rows: &mut [f64], place: &(dyn Fn(usize) -> usize + Sync)| {
            groups_mut(rows).par_chunks_mut(ROWS_PER_COPY * width).enumerate().for_each(
                |(tile, rows)| {
                    let places: Vec<_> = (0..rows.len() / width)
                        .map(|row| place(tile * ROWS_PER_COPY + row))
                        .collect();
                    for strip in 0..width {
                        for (row, place) in places.iter().enumerate() {
                            rows[row * width + strip] = strips[strip * stride + place];
                        }
                    }
                },
            );
        };
        let [flows, velocities, ..] = self.lens;
        write(&mut now.flow, &|arc| self.route.arc_place(model, arc));
        write(&mut now.velocity, &|arc| flows + self.route.arc_place(model, arc));
        write(&mut now.height, &|node| flows + velocities + node);
        now.edges.par_iter_mut().zip(now.flow.par_chunks(model.edge_len())).for_each(
            |(edge, flow)| {
                edge.carry(
                    groups(flow).iter().fold(Lanes::ZERO, |sum, &group| sum + Lanes(group)).sum(),
                );
            },
        );
    }
}

fn stayed_within_capacity(model: &Model, route: &Route, now: &Iterate, logs: &[Log]) -> bool {
    let gain: f64 = logs.iter().map(|log| log.gain).sum();
    let mut load = vec![model.ways as f64 * gain; now.edges.len()];
    for log in logs {
        load.iter_mut().zip(&log.peak).for_each(|(load, peak)| *load += peak);
    }
    now.edges.iter().zip(&route.place).all(|(edge, &place)| load[place as usize] < edge.capacity)
}
