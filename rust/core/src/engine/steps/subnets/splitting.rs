//! Douglas and Rachford's splitting on the subnets, with Halpern's anchor and reflection.
//!
//! It goes to and fro between the flows that are conserved and those that fit. Both projections are
//! exact, so news crosses a whole subnet in one iteration.

use super::shared::Shared;
use super::subnet::{Mix, Subnet};
use crate::decompose::SourceFlow;
use crate::engine::iterate::first_positive;
use crate::engine::parallel::{self, threads};
use crate::engine::program::Program;
use crate::engine::steps::arcs::{ArcFlow, room};
use crate::engine::tuning::Tuning;

/// About the nanoseconds that an iteration takes for each arc or copy, and for each entry of a factor.
const ARC_WORK: f64 = 8.0;
const ENTRY_WORK: f64 = 1.2;

/// Once the duals have converged their moves are rounding, and would run the weight out of this range.
const WEIGHT_RANGE: f64 = 1e4;

/// The multiple may swing below zero, but no epoch leaves it less by more than this factor.
const MOST_FALL: f64 = 10.0;

#[derive(Default)]
pub struct Splitting {
    pub subnets: Vec<Subnet>,
    /// The primal weight, in units of price. A larger one moves prices faster than flows.
    pub weight: f64,
    /// How many times the demand is routed. Where that is what is maximised, it has a scale.
    pub multiple: f64,
    pub multiple_scale: Option<f64>,
    anchored_multiple: f64,
    shared: Shared,
    /// That of each subnet in turn.
    state: Vec<f64>,
    since_anchor: f64,
}

/// What an epoch has come to.
#[derive(Clone, Copy, Default)]
pub struct Arrival {
    /// How far the flow is from being conserved: in all, and on the worst arc over its scale.
    pub apart: f64,
    pub worst: f64,
    /// How far the duals have come, over how far the flows have.
    pub ratio: f64,
}

/// What `work` makes of each subnet and its part of the state.
fn each(
    subnets: &mut [Subnet],
    mut state: &mut [f64],
    work: impl Fn(&mut Subnet, &mut [f64]) -> [f64; 2] + Sync,
) -> Vec<[f64; 2]> {
    let mut found = vec![[0.0; 2]; subnets.len()];
    let parts = subnets.iter_mut().zip(&mut found).map(|(subnet, found)| {
        (state.split_off_mut(..subnet.size()).unwrap_or_default(), subnet, found)
    });
    parallel::for_each(&mut threads(), parts, |(), (state, subnet, found)| {
        *found = work(subnet, state)
    });
    found
}

fn sums(found: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|part| found.iter().map(|of| of[part]).sum())
}

impl Splitting {
    pub fn arcs(&self) -> usize {
        self.subnets.iter().map(|subnet| subnet.arcs.len()).sum()
    }

    /// The entries of the factors, for each arc.
    pub fn fill(&self) -> f64 {
        self.subnets.iter().map(Subnet::entries).sum::<usize>() as f64 / self.arcs().max(1) as f64
    }

    /// Of one iteration.
    pub fn work(&self) -> f64 {
        ARC_WORK * self.state.len() as f64 + ENTRY_WORK * self.fill() * self.arcs() as f64
    }

    /// Follows a change of the subnets' arcs, under these prices.
    pub fn share_rows(&mut self, program: &Program, price: &[f64]) {
        self.shared = Shared::new(program, &self.subnets, price);
        self.state.resize(self.subnets.iter().map(Subnet::size).sum(), 0.0);
    }

    /// Begins an epoch from the arcs' flows and duals, with the capacities times `level`.
    pub fn anchor(&mut self, program: &Program, level: impl Fn(usize) -> f64) {
        let Self { subnets, weight, shared, state, .. } = self;
        let mut room = room(program, level);
        room.extend(&program.demand);
        shared.room = shared.rows.iter().map(|&row| *weight * room[row as usize]).collect();
        each(subnets, state, |subnet, state| {
            subnet.anchor(state, &shared.place, &shared.price, *weight);
            [0.0; 2]
        });
        (self.since_anchor, self.anchored_multiple) = (0.0, self.multiple);
    }

    fn step(&mut self, mix: Mix) -> Vec<[f64; 2]> {
        let Self { subnets, weight, multiple, shared, state, .. } = self;
        shared.project(state);
        let (price, weight) = (&shared.price, *weight);
        let Some(scale) = self.multiple_scale else {
            return each(subnets, state, |subnet, state| {
                subnet.solve(state, price);
                subnet.reflect(state, price, weight, mix)
            });
        };
        // The multiple is one more arc, which takes every target's amount back to its source and earns 1.
        let worths = each(subnets, state, |of, state| [of.solve(state, price), of.resistance]);
        let [worth, resistance] = sums(&worths);
        let sent = (weight * *multiple + scale * (1.0 - worth)) / (1.0 + scale * resistance);
        *multiple = mix.of(*multiple, self.anchored_multiple, sent / weight - *multiple);
        each(subnets, state, |subnet, state| subnet.reflect(state, price, sent, mix))
    }

    pub fn iterate(&mut self) {
        self.since_anchor += 1.0;
        let kept = self.since_anchor / (self.since_anchor + 1.0);
        self.step(Mix { moved: 2.0 * kept, kept });
    }

    /// Ends an epoch with a plain step, and leaves its flows and duals on the arcs.
    pub fn arrive(&mut self) -> Arrival {
        let apart = self.step(Mix { moved: 1.0, kept: 1.0 });
        self.multiple = self.multiple.max(self.anchored_multiple / MOST_FALL);
        let Self { subnets, weight, shared, state, .. } = self;
        shared.project(state);
        let squares =
            each(subnets, state, |subnet, state| subnet.arrive(state, &shared.price, *weight));
        let [primal, dual] = sums(&squares);
        Arrival {
            apart: sums(&apart)[0] / *weight,
            worst: apart.iter().map(|of| of[1]).fold(0.0, f64::max) / *weight,
            ratio: (dual / primal).sqrt(),
        }
    }

    /// Moves the weight towards an epoch's `ratio`, but not over `most`.
    pub fn reweigh(&mut self, tuning: &Tuning, ratio: f64, most: f64) {
        let (change, limit) = (ratio / self.weight, tuning.primal_weight_change);
        if change.is_normal() {
            self.weight *= change.clamp(1.0 / limit, limit).powf(tuning.subnet_weight_smoothing);
        }
        self.weight = self.weight.min(most).max(most / WEIGHT_RANGE);
    }

    /// The objective, and the sum of the flows on the edges.
    pub fn tally(&self, program: &Program) -> (f64, f64) {
        let arcs = || self.subnets.iter().flat_map(|subnet| &subnet.arcs);
        let on_edges = arcs().filter(|arc| (arc.row as usize) < program.rows.len());
        let carried = first_positive([on_edges.map(|arc| arc.flow).sum()]);
        let cost = || program.charge() + arcs().map(|arc| arc.cost * arc.flow).sum::<f64>();
        (self.multiple_scale.map_or_else(cost, |_| -self.multiple), carried)
    }

    /// Per row, as of the last iteration.
    pub fn price(&self, program: &Program) -> Vec<f64> {
        let places = &self.shared.place[..program.rows.len()];
        places.iter().map(|&place| self.shared.price[place as usize]).collect()
    }
}

impl ArcFlow for Splitting {
    fn has(&self, _: u32) -> bool {
        true
    }

    fn multiple(&self) -> f64 {
        self.multiple
    }

    fn add_to(&self, group: u32, flow: &mut SourceFlow, program: &Program) -> Vec<(u32, f64)> {
        let (arcs, edges) = (&self.subnets[group as usize].arcs, program.rows.len() as u32);
        let (returns, arcs) = arcs.split_at(arcs.partition_point(|arc| arc.row >= edges));
        arcs.iter().for_each(|arc| flow.add(arc.tail, arc.row, arc.flow));
        returns.iter().map(|arc| (arc.row - edges, arc.flow)).collect()
    }
}
