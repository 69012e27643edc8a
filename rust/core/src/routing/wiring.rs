//! A routing that changes one path at a time, and the best one that it has been.

use std::sync::Arc;

use super::Proof;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::{Metric, Router};
use crate::stepper::{Sense, Solution, Standing};

/// A congestion counts as lower only if it is lower by this share.
const LEAST_GAIN: f64 = 1e-9;
/// About this many edges are searched in one step: a few milliseconds.
const EDGES_PER_STEP: usize = 100_000;

pub struct Wiring {
    pub instance: Arc<Instance>,
    pub proof: Proof,
    pub paths: Vec<Vec<u32>>,
    pub load: Vec<f64>,
    /// The congestion of the best routing.
    pub best: f64,
    /// The calls of [`Self::end_round`].
    pub rounds: u64,
    best_paths: Vec<Vec<u32>>,
    changed: Vec<bool>,
    /// Edge lengths as a commodity of demand `length_demand` sees them; NaN if they are stale.
    length: Vec<f64>,
    length_demand: f64,
    router: Router,
    found: Vec<u32>,
}

impl Wiring {
    pub fn new(instance: Arc<Instance>, proof: Proof, paths: Vec<Vec<u32>>) -> Self {
        let edges = instance.network.edges();
        let mut wiring = Self {
            instance,
            proof,
            load: vec![0.0; edges],
            best: f64::INFINITY,
            rounds: 0,
            best_paths: paths.clone(),
            changed: vec![false; paths.len()],
            paths,
            length: vec![0.0; edges],
            length_demand: f64::NAN,
            router: Router::default(),
            found: Vec::new(),
        };
        wiring.end_round();
        wiring
    }

    /// The searches that make one step.
    pub fn searches_per_step(&self) -> usize {
        EDGES_PER_STEP.div_ceil(self.load.len().max(1))
    }

    /// The highest congestion that would count as better than the best.
    pub fn just_below_best(&self) -> f64 {
        self.best * (1.0 - LEAST_GAIN)
    }

    /// Does the proof show that no routing is better than the best?
    pub fn is_optimal(&self) -> bool {
        self.best == 0.0 || self.proof.rules_out(&self.instance, self.just_below_best())
    }

    /// Sums the loads afresh, keeps the routing if it is the best, and returns its congestion.
    /// The rule for lengths may change only here.
    pub fn end_round(&mut self) -> f64 {
        self.rounds += 1;
        self.length_demand = f64::NAN;
        self.load.fill(0.0);
        for (path, demand) in self.paths.iter().zip(&self.instance.commodities.demand) {
            path.iter().for_each(|&edge| self.load[edge as usize] += demand);
        }
        let loads = self.load.iter().zip(&self.instance.network.capacity);
        let congestion = loads.map(|(load, capacity)| load / capacity).fold(0.0, f64::max);
        if congestion <= self.just_below_best() {
            self.best = congestion;
            for commodity in 0..self.paths.len() {
                if std::mem::take(&mut self.changed[commodity]) {
                    self.best_paths[commodity].clone_from(&self.paths[commodity]);
                }
            }
        }
        congestion
    }

    /// Lifts a commodity out, and puts it on its shortest permitted path if `accept` likes the
    /// old and the new length, or else back. `length` gives an edge's length from its index, the
    /// others' load on it and the demand. Returns false if every path is infinitely long.
    ///
    /// The search takes the demand to be `seen_as`. It is quicker if that is as in the last call.
    pub fn reroute(
        &mut self,
        commodity: u32,
        seen_as: f64,
        length: impl Fn(usize, f64, f64) -> f64,
        accept: impl FnOnce(f64, f64) -> bool,
    ) -> bool {
        let demand = self.instance.demand(commodity);
        if seen_as != self.length_demand {
            self.length_demand = seen_as;
            for (edge, (slot, &load)) in self.length.iter_mut().zip(&self.load).enumerate() {
                *slot = length(edge, load, seen_as);
            }
        }
        self.add(commodity, -demand, &length);
        let metric = Metric::of(&self.length);
        let routes = self.router.search(&self.instance, &[commodity], &metric);
        let reachable = routes.path(commodity, &mut self.found);
        let path = &mut self.paths[commodity as usize];
        let exact = |path: &[u32]| {
            path.iter().map(|&edge| length(edge as usize, self.load[edge as usize], demand)).sum()
        };
        if reachable && accept(exact(path), exact(&self.found)) {
            path.clone_from(&self.found);
            self.changed[commodity as usize] = true;
        }
        self.add(commodity, demand, &length);
        reachable
    }

    fn add(&mut self, commodity: u32, amount: f64, length: impl Fn(usize, f64, f64) -> f64) {
        for edge in self.paths[commodity as usize].iter().map(|&edge| edge as usize) {
            self.load[edge] += amount;
            self.length[edge] = length(edge, self.load[edge], self.length_demand);
        }
    }

    pub fn standing(&self) -> Standing {
        Standing {
            value: self.best,
            bound: self.proof.bound,
            iterations: self.rounds,
            sense: Sense::Minimise,
        }
    }

    pub fn solution(&self) -> Solution {
        let routed = (0..).zip(&self.best_paths).filter(|(_, path)| !path.is_empty());
        let paths: PathFlows =
            routed.map(|(k, path)| (k, &path[..], self.instance.demand(k))).collect();
        Solution { paths, edge_price: self.proof.price.clone(), budget_price: 0.0 }
    }
}
