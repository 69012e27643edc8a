//! Rounding, then rerouting by negotiation.
//!
//! The search aims at a congestion a little below its best. In each round, the commodities on
//! edges above that level are lifted out one by one and take their cheapest path, where an edge
//! that they would overfill costs its toll. The toll of an edge that stays overfull rises, until
//! someone gives way or passes the trouble to an edge with more ways around it.
//!
//! It ends when the prices prove that nothing is better, or when it has long found nothing better.

use std::sync::Arc;

use fastrand::Rng;

use super::Proof;
use super::round::round;
use super::wiring::Wiring;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::stepper::{Solution, Standing, State, Stepper};

/// The share of its toll that an edge costs while it has room. It keeps paths short, and off the
/// edges that are fought over.
const FREE_SHARE: f64 = 0.05;
/// The first toll of the edge with the highest price, where one with no price has 1.
const PRICED_TOLL: f64 = 4.0;
/// The rounds without success after which the search aims less far below its best.
const ROUNDS_PER_AIM: u64 = 6;
/// The search gives up after this many rounds without progress...
const PATIENT_ROUNDS: u64 = 3000;
/// ...or after as much work as this many sweeps from all sources, if that is sooner...
const PATIENT_SWEEPS: f64 = 3.0;
/// ...but a small problem may always look at this many edges, which takes some 0.1 s.
const PATIENT_EDGES: f64 = 1e7;
/// Progress is closing this share of the gap. Lesser gains are kept, but buy no more patience.
const PROGRESS: f64 = 0.05;

pub struct Negotiation {
    wiring: Wiring,
    rng: Rng,
    toll: Vec<f64>,
    /// The congestion aimed at, and its share of the way from the best to the bound.
    level: f64,
    ambition: f64,
    aimed_in_round: u64,
    /// The commodities still to see in this round.
    waiting: Vec<u32>,
    /// Whether some commodity has no path on which it alone would stay within the level.
    too_large: bool,
    /// The best congestion and the round at the last progress, and the edges looked at since.
    milestone: (f64, u64),
    work: f64,
}

impl Negotiation {
    /// Rounds `fractional`. Every commodity must have a permitted path.
    pub fn new(instance: Arc<Instance>, fractional: &PathFlows, proof: Proof, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let paths = round(&instance, fractional, &mut rng);
        let highest = proof.price.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let toll = proof.price.iter().map(|price| 1.0 + (PRICED_TOLL - 1.0) * (price / highest));
        let toll = toll.collect();
        let wiring = Wiring::new(instance, proof, paths);
        Self {
            rng,
            toll,
            level: wiring.best,
            ambition: 0.125,
            aimed_in_round: 0,
            waiting: Vec::new(),
            too_large: false,
            milestone: (wiring.best, 0),
            work: 0.0,
            wiring,
        }
    }

    fn is_overfull(&self, edge: u32) -> bool {
        let capacity = self.wiring.instance.network.capacity[edge as usize];
        self.wiring.load[edge as usize] > self.level * capacity
    }

    fn is_in_trouble(&self, commodity: u32) -> bool {
        self.wiring.paths[commodity as usize].iter().any(|&edge| self.is_overfull(edge))
    }

    fn is_out_of_patience(&mut self) -> bool {
        let wiring = &self.wiring;
        if self.milestone.0 - wiring.best > PROGRESS * (self.milestone.0 - wiring.proof.bound) {
            (self.milestone, self.work) = ((wiring.best, wiring.rounds), 0.0);
        }
        let sweep = (wiring.instance.groups.len() * wiring.load.len()) as f64;
        wiring.rounds > self.milestone.1 + PATIENT_ROUNDS
            || self.work > PATIENT_EDGES.max(PATIENT_SWEEPS * sweep)
    }

    /// Takes stock, chooses the level, and lines up the commodities that exceed it.
    fn next_round(&mut self) -> State {
        let congestion = self.wiring.end_round();
        let modest = self.wiring.just_below_best();
        let impossible = std::mem::take(&mut self.too_large);
        if self.wiring.is_optimal() || impossible && self.level >= modest {
            return State::Finished;
        }
        if self.is_out_of_patience() {
            return State::Finished;
        }
        let reached = congestion <= self.level * (1.0 + 1e-12);
        if !reached {
            for edge in 0..self.toll.len() {
                if self.is_overfull(edge as u32) {
                    self.toll[edge] += 0.5 + self.rng.f64();
                }
            }
        }
        if reached || impossible || self.wiring.rounds >= self.aimed_in_round + ROUNDS_PER_AIM {
            self.ambition = (self.ambition * if reached { 2.0 } else { 0.25 }).clamp(1e-12, 0.5);
            self.aimed_in_round = self.wiring.rounds;
            let gap = self.wiring.best - self.wiring.proof.bound;
            self.level = self.wiring.best - self.ambition * gap;
        }
        self.level = self.level.min(modest);
        let active = self.wiring.instance.active();
        self.waiting = active.iter().copied().filter(|&k| self.is_in_trouble(k)).collect();
        self.rng.shuffle(&mut self.waiting);
        self.work += (active.len() + self.toll.len()) as f64;
        State::Running
    }

    fn reroute(&mut self, commodity: u32) {
        let instance = Arc::clone(&self.wiring.instance);
        let (capacity, toll, level) = (&instance.network.capacity, &self.toll, self.level);
        let length = |edge: usize, load: f64, demand: f64| {
            let room = level * capacity[edge];
            let excess = ((load + demand - room) / demand).min(1.0);
            // Any excess is a failure, but a small one is easier to mend.
            let share = if excess > 0.0 { 0.5 + 0.5 * excess } else { FREE_SHARE };
            if demand > room { f64::INFINITY } else { toll[edge] * share }
        };
        let demand = instance.demand(commodity);
        self.too_large |= !self.wiring.reroute(commodity, demand, length, |old, new| new <= old);
        self.work += toll.len() as f64;
    }
}

impl Stepper for Negotiation {
    fn step(&mut self) -> State {
        let mut searches = self.wiring.searches_per_step();
        while searches > 0 {
            let Some(commodity) = self.waiting.pop() else { return self.next_round() };
            if self.is_in_trouble(commodity) {
                self.reroute(commodity);
                searches -= 1;
            }
        }
        State::Running
    }

    fn standing(&self) -> Standing {
        self.wiring.standing()
    }

    fn solution(&mut self) -> Solution {
        self.wiring.solution()
    }
}
