//! Many iterations for one pass through memory, while no edge is full.
//!
//! Columns meet only in the congestion. While that is zero every step is accepted, and each column
//! evolves alone. So a *strip* of eight columns, which fits in a core's cache, can run a hundred
//! iterations before the next strip starts. The strips run on a copy and bound the load that each
//! edge has seen. If every bound is within its capacity, the copy holds the flows that as many
//! sweeps would have given, bit for bit. If not, it is thrown away.

use rayon::prelude::*;

use super::edge::{Rates, projected};
use super::lanes::{Aligned, LANES, Lanes, groups, groups_mut, take_front, vectorised};
use super::model::{Iterate, Model};

/// With fewer flows than this, the whole iterate stays in cache and sweeps are as quick.
const LEAST_FLOWS: usize = 100_000;
/// With more arcs and nodes than this, not even a strip stays in cache.
const MOST_ROWS: usize = 16_000;
/// An iteration here takes about this many times less than a sweep.
const SPEED_UP: usize = 4;
/// Fewer iterations do not repay the copying; more make a failure costly.
const SHORTEST: usize = 16;
const LONGEST: usize = 128;
/// Loads are summed once in this many iterations. More often is slower, but bounds them closer.
const WINDOW: usize = 16;
/// Strips are copied back in tiles of this many rows, which fit in cache.
const ROWS_PER_COPY: usize = 16;

type Group = [f64; LANES];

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

/// Eight columns of the iterate.
struct Strip<'a> {
    flow: &'a mut [Group],
    velocity: &'a mut [Group],
    height: &'a mut [Group],
    supply: &'a [Group],
}

/// What happened to a strip.
struct Log {
    /// The height terms of the objective after each iteration.
    energy: Vec<f64>,
    /// Each edge's highest load at the start of a window.
    peak: Vec<f64>,
    /// The most that the load of an arc, or of a step proposed for it, gained within a window.
    gain: f64,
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
            let with_ends = |&row: &u32| {
                let [tail, head] = model.layout.ends[row as usize];
                [row, tail, head]
            };
            let route = Route {
                edges: model.layout.visit.iter().map(with_ends).collect(),
                inverse_degree: (0..nodes).map(|node| 1.0 / model.degree(node)).collect(),
            };
            Self { strips, lens, route, current: false, patience: 1, waiting: 0 }
        })
    }

    /// To be called when anything else changes the iterate.
    pub fn fall_behind(&mut self) {
        self.current = false;
    }

    /// Does as `Relaxation::advance` in the time of so many `sweeps`, or returns `None` and leaves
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
            ((SPEED_UP * sweeps).min(most).min(LONGEST), model.rule.rates().most);
        let calm = now.edges.iter().all(|edge| edge.congestion == 0.0 && edge.rate == rate);
        if iterations < SHORTEST || !calm {
            return None;
        }
        if self.waiting > 0 {
            self.waiting -= 1;
            return None;
        }
        let logs = self.run(model, now, iterations);
        if !stayed_within_capacity(model, now, &logs) {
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
                strip.read(model, now, index);
            }
            run_strip(model, &self.route, &mut strip, iterations)
        };
        strips.map(run).collect()
    }

    fn write_back(&self, model: &Model, now: &mut Iterate) {
        let (strips, stride) = (groups(&self.strips), self.lens.iter().sum::<usize>());
        let mut offset = 0;
        for rows in [&mut now.flow, &mut now.velocity, &mut now.height] {
            rows.par_chunks_mut(ROWS_PER_COPY * model.width).enumerate().for_each(
                |(index, rows)| {
                    let (rows, width) = (groups_mut(rows), model.width / LANES);
                    for strip in 0..width {
                        let first = strip * stride + offset + index * ROWS_PER_COPY;
                        for (row, group) in strips[first..][..rows.len() / width].iter().enumerate()
                        {
                            rows[row * width + strip] = *group;
                        }
                    }
                },
            );
            offset += rows.len() / model.width;
        }
        now.edges.par_iter_mut().zip(now.flow.par_chunks(model.edge_len())).for_each(
            |(edge, flow)| {
                edge.carry(
                    groups(flow).iter().fold(Lanes::ZERO, |sum, &group| sum + Lanes(group)).sum(),
                );
            },
        );
    }
}

fn stayed_within_capacity(model: &Model, now: &Iterate, logs: &[Log]) -> bool {
    let gain: f64 = logs.iter().map(|log| log.gain).sum();
    let mut load = vec![model.ways as f64 * gain; now.edges.len()];
    for log in logs {
        load.iter_mut().zip(&log.peak).for_each(|(load, peak)| *load += peak);
    }
    load.iter().zip(&now.edges).all(|(&load, edge)| load < edge.capacity)
}

impl Strip<'_> {
    fn read(&mut self, model: &Model, now: &Iterate, index: usize) {
        for (copy, rows) in [
            (&mut *self.flow, groups(&now.flow)),
            (&mut *self.velocity, groups(&now.velocity)),
            (&mut *self.height, groups(&now.height)),
        ] {
            for (row, group) in copy.iter_mut().enumerate() {
                *group = rows[row * (model.width / LANES) + index];
            }
        }
    }
}

/// The network in the form that a strip reads.
#[derive(Debug)]
struct Route {
    /// The rows of each edge, its tail and its head, in the order in which a sweep sums them.
    edges: Vec<[u32; 3]>,
    inverse_degree: Vec<f64>,
}

vectorised! {
    fn run_strip(model: &Model, route: &Route, strip: &mut Strip, iterations: usize) -> Log {
        let peak = vec![0.0; route.edges.len()];
        let (mut log, mut gain) = (Log { energy: Vec::new(), peak, gain: 0.0 }, 0.0);
        let mut excess: Vec<Lanes> = strip.supply.iter().map(|&supply| Lanes(supply)).collect();
        let excess = &mut excess[..];
        for iteration in 0..iterations {
            if iteration.is_multiple_of(WINDOW) {
                gain = 0.0;
                for (edge, peak) in log.peak.iter_mut().enumerate() {
                    let mut load = Lanes::ZERO;
                    for &arc in &strip.flow[edge * model.ways..][..model.ways] {
                        load += Lanes(arc);
                    }
                    *peak = peak.max(load.sum());
                }
            }
            let rates = model.rule.rates();
            gain += match (model.ways, strip.velocity.is_empty()) {
                (1, true) => step_edges::<1, false>(rates, route, strip, excess),
                (1, false) => step_edges::<1, true>(rates, route, strip, excess),
                (_, true) => step_edges::<2, false>(rates, route, strip, excess),
                (_, false) => step_edges::<2, true>(rates, route, strip, excess),
            };
            log.gain = log.gain.max(gain);
            log.energy.push(renew_heights(route, strip, excess));
        }
        log
    }
}

/// Steps every edge as a sweep would with no congestion, and adds the new flows to `excess`.
/// Returns the sum over the columns of the largest step that each proposed or took.
#[inline(always)]
fn step_edges<const WAYS: usize, const MOMENTUM: bool>(
    rates: Rates,
    route: &Route,
    strip: &mut Strip,
    excess: &mut [Lanes],
) -> f64 {
    let (rate, momentum) = (Lanes::all(rates.most), Lanes::all(rates.momentum));
    let flow = strip.flow.as_chunks_mut::<WAYS>().0;
    let velocity =
        &mut strip.velocity.as_chunks_mut::<WAYS>().0[..if MOMENTUM { flow.len() } else { 0 }];
    let (height, mut largest) = (&strip.height[..excess.len()], Lanes::ZERO);
    for &[edge, tail, head] in &route.edges {
        let (edge, mut from, mut to) = (edge as usize, tail as usize, head as usize);
        for way in 0..WAYS {
            let old = Lanes(flow[edge][way]);
            let step = projected(rate, Lanes(height[from]) - Lanes(height[to]), old);
            let mut moved = old + step;
            largest = largest.max(step);
            if MOMENTUM {
                let speed = momentum * Lanes(velocity[edge][way]) + step;
                (velocity[edge][way], largest) = (speed.0, largest.max(speed));
                moved = (old + speed).max(Lanes::ZERO);
            }
            flow[edge][way] = moved.0;
            excess[from] = excess[from] - moved;
            excess[to] += moved;
            (from, to) = (to, from);
        }
    }
    largest.sum()
}

/// Turns `excess` into the heights and starts it anew. Returns their terms of the objective.
#[inline(always)]
fn renew_heights(route: &Route, strip: &mut Strip, excess: &mut [Lanes]) -> f64 {
    let (nodes, mut energy) = (excess.len(), Lanes::ZERO);
    let (height, supply) = (&mut strip.height[..nodes], &strip.supply[..nodes]);
    for (node, &inverse_degree) in route.inverse_degree[..nodes].iter().enumerate() {
        let renewed = excess[node] * Lanes::all(inverse_degree);
        energy += excess[node] * renewed;
        (height[node], excess[node]) = (renewed.0, Lanes(supply[node]));
    }
    0.5 * energy.sum()
}
