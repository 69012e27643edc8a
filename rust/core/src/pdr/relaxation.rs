//! The method in progress, as its callers see it.

use std::ops::Range;

use super::coast::Coast;
use super::edge::{Edge, Rule};
use super::edge_qp::Capacity;
use super::lanes::{Aligned, LANES};
use super::layout::Layout;
use super::model::{Iterate, Model};
use super::sweep::{Space, sweep};
use crate::graph::{Buckets, NONE};
use crate::instance::Instance;

/// The flows that one call of [`Relaxation::advance`] updates: about a tenth of a second.
const FLOWS_PER_CALL: usize = 120_000_000;
/// What an edge costs beyond its flows, counted in flows.
const EDGE_OVERHEAD: usize = 64;
/// With fewer flows than this for each, threads cost more than they save.
const FLOWS_PER_THREAD: usize = 40_000;
/// A region with this many flows fits in a core's cache, so the order within it does not matter.
const FLOWS_PER_PIECE: usize = 16_000;
/// An idle velocity decays for ever, and arithmetic on subnormal numbers is a hundred times
/// slower. So those below `STILL` are zeroed, too often for any other to get that far.
const STILL: f64 = 1e-200;
const STILLING_PERIOD: u64 = 1024;

/// Potential difference reduction in progress, from the zero flow.
///
/// Parallel work runs on the caller's rayon pool, and its size does not change the bits.
#[derive(Debug)]
pub struct Relaxation {
    model: Model,
    now: Iterate,
    /// The user's edges, usable or not.
    edge_count: usize,
    /// Each node's term of the objective.
    energy: Vec<f64>,
    spaces: Vec<Space>,
    coast: Option<Coast>,
    iterations: u64,
    next_stilling: u64,
    objective: f64,
}

impl Relaxation {
    /// `column` places each active commodity in one of `columns`, which is at least 1. Those that
    /// share a column share their source. With `coast`, it may keep a second copy of its arrays, for speed.
    pub fn new(
        instance: &Instance,
        column: &[u32],
        columns: usize,
        rule: Rule,
        coast: bool,
    ) -> Self {
        let network = &instance.network;
        let (ways, width) = (if network.directed { 1 } else { 2 }, columns.next_multiple_of(LANES));
        let flows = (network.edges() * ways * width).max(1);
        let parts = (flows / FLOWS_PER_THREAD).clamp(1, rayon::current_num_threads());
        let layout =
            Layout::new(network, (FLOWS_PER_PIECE * network.nodes() / flows).max(2), parts);

        let row = |node: u32| layout.node_row[node as usize];
        let mut source = vec![NONE; width];
        for &k in instance.active() {
            source[column[k as usize] as usize] = row(instance.source(k));
        }
        let supply = instance.active().iter().flat_map(|&k| {
            let (column, demand) = (column[k as usize], instance.demand(k));
            [
                (row(instance.source(k)), (column, demand)),
                (row(instance.target(k)), (column, -demand)),
            ]
        });
        let supply = Buckets::new(network.nodes(), supply);
        let closed = layout.node.iter().map(|&node| !network.transit[node as usize]).collect();
        let model = Model { layout, rule, ways, width, supply, closed, source };

        let (rates, len) = (rule.rates(), model.layout.edge.len() * model.edge_len());
        let idle = |&edge: &u32| Edge {
            capacity: network.capacity[edge as usize],
            load: 0.0,
            congestion: 0.0,
            rate: rates.first,
        };
        let mut now = Iterate {
            edges: model.layout.edge.iter().map(idle).collect(),
            flow: Aligned::zeros(len),
            velocity: Aligned::zeros(if rates.momentum > 0.0 { len } else { 0 }),
            height: Aligned::zeros(network.nodes() * width),
        };
        let mut spaces: Vec<_> = (0..parts).map(|_| Space::new(&model)).collect();
        let energy: Vec<f64> = (now.height.chunks_mut(width).enumerate())
            .map(|(node, height)| spaces[0].renew_heights(&model, node, |_| &[], height))
            .collect();
        Self {
            edge_count: network.edges(),
            objective: energy.iter().sum(),
            spaces,
            coast: coast.then(|| Coast::suiting(&model)).flatten(),
            iterations: 0,
            next_stilling: STILLING_PERIOD,
            energy,
            model,
            now,
        }
    }

    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// Takes from 1 to `most` iterations, a fraction of a second's worth, and returns the objective
    /// after each. It stops after one that changes the objective by less than `min_change`.
    pub fn advance(&mut self, most: usize, min_change: f64) -> Vec<f64> {
        if self.iterations >= self.next_stilling {
            self.next_stilling = self.iterations + STILLING_PERIOD;
            self.now.velocity.iter_mut().filter(|v| v.abs() < STILL).for_each(|v| *v = 0.0);
            self.coast.iter_mut().for_each(Coast::fall_behind);
        }
        let work = self.now.flow.len() + self.now.height.len() + EDGE_OVERHEAD * self.edge_count;
        let sweeps = (FLOWS_PER_CALL / work.max(1)).clamp(1, STILLING_PERIOD as usize);
        if let Some(coast) = &mut self.coast
            && let Some(history) =
                coast.attempt(&self.model, &mut self.now, sweeps, most, self.objective, min_change)
        {
            self.iterations += history.len() as u64;
            self.objective = history[history.len() - 1];
            return history;
        }
        let mut history = Vec::new();
        while history.len() < sweeps.min(most) {
            let before = self.objective;
            self.sweep();
            history.push(self.objective);
            if (self.objective - before).abs() < min_change {
                break;
            }
        }
        history
    }

    /// One iteration, in one pass through memory.
    fn sweep(&mut self) {
        self.coast.iter_mut().for_each(Coast::fall_behind);
        sweep(&self.model, &mut self.now, self.iterations, &mut self.spaces, &mut self.energy);
        self.iterations += 1;
        self.objective = self.energy.iter().sum();
        if self.model.rule != Rule::Exact(Capacity::Hard) {
            let congestion = |&row: &u32| self.now.edges[row as usize].congestion;
            let squares = self.model.layout.visit.iter().map(congestion).map(|value| value * value);
            self.objective += 0.5 * squares.sum::<f64>();
        }
    }

    /// Changes the capacities, which are in the user's order and positive on every usable edge.
    pub fn set_capacity(&mut self, capacity: &[f64]) {
        for (edge, &index) in self.now.edges.iter_mut().zip(&self.model.layout.edge) {
            edge.capacity = capacity[index as usize];
            edge.carry(edge.load);
        }
    }

    /// ψ for each of the user's edges.
    pub fn congestion(&self) -> Vec<f64> {
        let mut congestion = vec![0.0; self.edge_count];
        for (edge, &index) in self.now.edges.iter().zip(&self.model.layout.edge) {
            congestion[index as usize] = edge.congestion;
        }
        congestion
    }

    /// These columns of the pseudo-flow: a row along each of the user's edges and then, if they are
    /// undirected, a row against each.
    pub fn flow(&self, columns: Range<usize>) -> Vec<f64> {
        let Model { ways, width, ref layout, .. } = self.model;
        let mut flow = vec![0.0; ways * self.edge_count * columns.len()];
        for (arc, row) in self.now.flow.chunks_exact(width).enumerate() {
            let place = arc % ways * self.edge_count + layout.edge[arc / ways] as usize;
            flow[place * columns.len()..][..columns.len()].copy_from_slice(&row[columns.clone()]);
        }
        flow
    }

    /// These columns of the heights, with a row for each of the user's nodes.
    pub fn heights(&self, columns: Range<usize>) -> Vec<f64> {
        let Model { width, ref layout, .. } = self.model;
        let mut heights = Vec::with_capacity(layout.node.len() * columns.len());
        for &row in &layout.node_row {
            heights.extend_from_slice(&self.now.height[row as usize * width..][columns.clone()]);
        }
        heights
    }
}
