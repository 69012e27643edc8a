//! The integral routing of Klein, Plotkin, Stein and Tardos, *Faster Approximation Algorithms for
//! the Unit Capacity Concurrent Flow Problem*, section 6.
//!
//! It is ScalingConcurrent with the unit of flow held at a whole wire. Wires start on shortest
//! paths. An edge's length is exponential in its load, and Reduce moves wires from ε-bad paths to
//! shortest ones until the bad paths hold a small share of the total length. Then ε is halved,
//! until a wire is too coarse a unit for it.
//!
//! The paper proves that its width is within O(√(width·log n)) of the least (Theorem 6.2). That
//! proof does not cover this code, whose only guarantee is the fractional bound that it reports.
//! Here α is lower, Reduce gives up after a fixed number of passes, and two larger things differ.
//!
//! - Loads are taken relative to capacity, so channels and wires may differ in width.
//! - The paper's granularity condition, which guarantees that every move lowers the potential
//!   Σ exp(α·load), is false from the start unless channels are thousands of wires wide. So an
//!   edge's length is the exact rise in the potential from adding the wire, which gives that
//!   guarantee for any α, and scaling goes on while it can still tell loads apart.

use std::sync::Arc;

use fastrand::Rng;

use super::Proof;
use super::round::round;
use super::wiring::Wiring;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::stepper::{Solution, Standing, State, Stepper};

/// ε at the start. At first lengths rise gently, which spreads wires without long detours.
const FIRST_ERROR: f64 = 4.0;
/// Scaling ends once a mean wire multiplies the fullest edge's length by e to this power, or ε is
/// below `LAST_ERROR`. Beyond that, only the fullest edges count, and wires no longer move.
const COARSEST_WIRE: f64 = 4.0;
const LAST_ERROR: f64 = 1e-3;
/// Reduce gives up after this many passes over the wires.
const MOST_PASSES: u32 = 20;
/// No edge is shorter than e to this power times the fullest, so that ties go to short paths.
const LEAST_EXPONENT: f64 = -30.0;
/// Nor longer than e to this power times it, so that sums stay finite.
const MOST_EXPONENT: f64 = 500.0;

pub struct Kpst {
    wiring: Wiring,
    rng: Rng,
    /// The paper's ε and α, and its τ: the congestion when the pass began.
    error: f64,
    steepness: f64,
    congestion: f64,
    passes: u32,
    /// The wires still to see in this pass.
    waiting: Vec<u32>,
    /// The potential when the pass began, and how far the pass has lowered it.
    potential: f64,
    fall: f64,
}

/// An edge's term of the potential, relative to that of an edge at `congestion`.
fn weight(steepness: f64, congestion: f64, ratio: f64) -> f64 {
    (steepness * (ratio - congestion)).min(MOST_EXPONENT).exp()
}

/// A demand to four binary digits. Wires of one gauge are searched for in a row, thickest first,
/// and share their lengths, which saves two exponentials for each edge and wire.
fn gauge(demand: f64) -> f64 {
    f64::from_bits(demand.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - 4))
}

impl Kpst {
    /// Every commodity must have a permitted path.
    pub fn new(instance: Arc<Instance>, proof: Proof, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let paths = round(&instance, &PathFlows::default(), &mut rng);
        Self {
            wiring: Wiring::new(instance, proof, paths),
            rng,
            error: FIRST_ERROR,
            steepness: 0.0,
            congestion: 0.0,
            passes: 0,
            waiting: Vec::new(),
            potential: 0.0,
            fall: 0.0,
        }
    }

    /// The paper's ε′: the share by which a good path may exceed the shortest.
    fn slack(&self) -> f64 {
        self.error.min(1.0) / 7.0
    }

    /// Is a wire too coarse a unit for a smaller ε?
    fn is_granular(&self) -> bool {
        let instance = &self.wiring.instance;
        let total: f64 = instance.active().iter().map(|&k| instance.demand(k)).sum();
        let loads = self.wiring.load.iter().zip(&instance.network.capacity);
        let fullest = loads.filter(|&(load, capacity)| load / capacity >= self.congestion);
        let widest = fullest.map(|(_, &capacity)| capacity).fold(0.0, f64::max);
        let wire = total / instance.active().len() as f64 / widest;
        self.steepness * wire >= COARSEST_WIRE || self.error < LAST_ERROR
    }

    fn next_pass(&mut self) -> State {
        self.congestion = self.wiring.end_round();
        if self.wiring.is_optimal() {
            return State::Finished;
        }
        let settled = self.fall <= self.slack() * self.slack() * self.potential;
        if self.passes >= MOST_PASSES || self.passes > 0 && settled {
            if self.is_granular() {
                return State::Finished;
            }
            (self.error, self.passes) = (self.error / 2.0, 0);
        }
        self.passes += 1;
        let (wiring, instance) = (&self.wiring, &self.wiring.instance);
        let network = &instance.network;
        let edges = network.edges() as f64;
        self.steepness = (7.0 * edges / self.error.min(1.0)).ln() / (self.congestion * self.error);
        let term = |edge: usize| {
            let ratio = wiring.load[edge] / network.capacity[edge];
            if network.limited(edge) { weight(self.steepness, self.congestion, ratio) } else { 0.0 }
        };
        let terms: Vec<f64> = (0..network.edges()).map(term).collect();
        (self.potential, self.fall) = (terms.iter().sum(), 0.0);
        // A wire with a negligible part of the total length is good whatever the shortest path.
        let negligible =
            self.slack() * self.congestion * self.potential / instance.active().len() as f64;
        let matters = |&wire: &u32| {
            let path = wiring.paths[wire as usize].iter().map(|&edge| edge as usize);
            let length: f64 = path.map(|edge| terms[edge] / network.capacity[edge]).sum();
            instance.demand(wire) * length > negligible
        };
        self.waiting = instance.active().iter().copied().filter(matters).collect();
        self.rng.shuffle(&mut self.waiting);
        self.waiting.sort_by_key(|&wire| gauge(instance.demand(wire)).to_bits());
        State::Running
    }

    fn reroute(&mut self, wire: u32) {
        let instance = Arc::clone(&self.wiring.instance);
        let (steepness, congestion, slack) = (self.steepness, self.congestion, self.slack());
        let length = |edge: usize, load: f64, demand: f64| {
            let capacity = instance.network.capacity[edge];
            let [before, after] =
                [load, load + demand].map(|load| weight(steepness, congestion, load / capacity));
            (after - before).max(LEAST_EXPONENT.exp())
        };
        self.wiring.reroute(wire, gauge(instance.demand(wire)), length, |old, new| {
            let bad = old - new > slack * old;
            self.fall += if bad { old - new } else { 0.0 };
            bad
        });
    }
}

impl Stepper for Kpst {
    fn step(&mut self) -> State {
        for _ in 0..self.wiring.searches_per_step() {
            let Some(wire) = self.waiting.pop() else { return self.next_pass() };
            self.reroute(wire);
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
