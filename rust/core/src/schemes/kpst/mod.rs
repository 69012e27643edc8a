//! Concurrent flow with equal capacities: Klein, Plotkin, Stein and Tardos, *Faster Approximation
//! Algorithms for the Unit Capacity Concurrent Flow Problem with Applications to Routing and
//! Finding Sparse Cuts*, sections 3 to 5.
//!
//! All demand is routed at all times, and the aim is the least |f|, the most flow on any edge.
//!
//! ```text
//! Reduce(τ, ε):  while |f| ≥ τ and f is not ε-optimal:
//!                    ℓ(e) ← exp(α·f(e))
//!                    FindPath: P ← an ε-bad path, Q ← a short path with the same ends
//!                    reroute flow from P to Q
//! Concurrent(ε): route each commodity on one path; Reduce(|f|/2, ε) until f is ε-optimal
//! ScalingConcurrent: Concurrent(1/10); then halve ε and Reduce, again and again
//! ```
//!
//! Every rerouting lowers the potential |ℓ| = Σ ℓ(e), which bounds their number (Theorem 4.3).
//! Three things differ from the paper, and none lowers it by less.
//!
//! - The amount rerouted is the one that lowers |ℓ| most, not the tiny quantum σ.
//! - The deterministic FindPath returns a whole round of paths, so that its searches from every
//!   source are paid for once.
//! - α = (7 + ε)/(τε)·ln(7m/ε) makes condition R1 hold for any flow, but is so steep that little
//!   can move at a time. Here α starts lower and doubles while the inequality that R1 is there to
//!   give (Lemma 3.1) fails, so it never passes twice the paper's value.
//!
//! The randomised FindPath [draws](draw) one path, and searches for its commodity alone. Every
//! source is searched only for the bound: after 7/ε good paths in a row, which is the paper's Las
//! Vegas check, and now and then so that a loose tolerance is noticed.
//!
//! Given an ε, this is Concurrent(ε) alone, with the paper's α, and ends once f is ε-optimal.

mod draw;

use std::sync::Arc;

use super::goal::{Goal, Prices};
use super::packing::restore_demands;
use super::record::Record;
use super::survey::{Survey, sources_per_step};
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows, path_length};
use crate::shortest::{Metric, Router};
use crate::stepper::{Solution, Standing, State, Stepper};
use draw::Draw;

static GOAL: Goal = Goal { weight: None, budget: None, limits: Vec::new() };
/// The ε of Concurrent, from which ScalingConcurrent goes down.
const FIRST_EPSILON: f64 = 0.1;
/// α·τ at the start. Lower spreads the flow sooner, and leaves more doublings to do.
const FIRST_STEEPNESS: f64 = 2.0;
/// No length is less than e to this power of the longest, so that none underflows.
const LEAST_EXPONENT: f64 = -200.0;
/// The randomised FindPath asks for a bound after this many draws for each source, at the latest.
/// Fewer spend more of the searches on bounds; more overshoot the tolerance further.
const DRAWS_PER_SOURCE: usize = 8;

pub struct Kpst {
    instance: Arc<Instance>,
    /// Draws the paths for the randomised FindPath. The deterministic one has none.
    draw: Option<Draw>,
    /// The draws that this round has left, those since the last bound, and the last good ones.
    draws_left: usize,
    draws: usize,
    good_in_a_row: usize,
    epsilon: f64,
    /// Whether ε was given.
    fixed: bool,
    /// τ, and α·τ.
    target: f64,
    steepness: f64,
    paths: DistinctPaths,
    load: Load,
    /// The search from every source that opens a round.
    survey: Option<Survey>,
    /// The paths that this round has still to try, in order of source.
    picks: Vec<usize>,
    router: Router,
    record: Record,
    #[cfg(test)]
    pub(super) probe: Probe,
}

/// What the tests count, and break.
#[cfg(test)]
#[derive(Default)]
pub(super) struct Probe {
    pub reroutings: usize,
    pub draws: usize,
    pub searches: usize,
    /// Whether every length is 1, whatever the flow.
    pub flat: bool,
}

/// The flow f on each edge, and the lengths that it gives.
#[derive(Default)]
struct Load {
    flow: Vec<f64>,
    /// ℓ(e)/exp(α·|f|), or zero on an unlimited edge.
    length: Vec<f64>,
    alpha: f64,
    /// |f| and |ℓ|, as they were when the round began. Random draws keep |ℓ| up to date.
    highest: f64,
    potential: f64,
    /// D.
    demand: f64,
}

impl Load {
    fn length_at(&self, flow: f64) -> f64 {
        (self.alpha * (flow - self.highest)).max(LEAST_EXPONENT).exp()
    }

    fn set_alpha(&mut self, instance: &Instance, alpha: f64) {
        self.alpha = alpha;
        self.length = Prices::of(instance, |edge| self.length_at(self.flow[edge])).row;
        self.potential = self.length.iter().sum();
    }

    fn add(&mut self, edges: &[u32], amount: f64) {
        for edge in edges.iter().map(|&edge| edge as usize) {
            self.flow[edge] += amount;
            if self.length[edge] > 0.0 {
                self.length[edge] = self.length_at(self.flow[edge]);
            }
        }
    }

    /// Section 3: is a path of this length ε-bad for a commodity at this distance?
    fn is_bad(
        &self,
        instance: &Instance,
        epsilon: f64,
        k: u32,
        length: f64,
        distance: f64,
    ) -> bool {
        let among = self.demand.min(instance.active().len() as f64 * instance.demand(k));
        length - distance > epsilon / 7.0 * (length + self.highest / among * self.potential)
    }

    /// Moves up to `most` from one path to another, and returns the amount.
    ///
    /// Moving σ scales the lengths that only the first has, A in all, by exp(−ασ), and those that
    /// only the second has, B, by exp(ασ). The sum is least at σ = ln(A/B)/2α.
    fn reroute(&mut self, from: &[u32], to: &[u32], most: f64) -> f64 {
        let only = |path: &[u32], other: &[u32]| -> f64 {
            path.iter().filter(|e| !other.contains(e)).map(|&e| self.length[e as usize]).sum()
        };
        let best = (only(from, to) / only(to, from).abs()).ln() / (2.0 * self.alpha);
        let amount = if best > 0.0 { best.min(most) } else { 0.0 };
        self.add(from, -amount);
        self.add(to, amount);
        amount
    }
}

impl Kpst {
    /// Every limited edge must have the same capacity. With a seed, FindPath is the randomised one.
    pub fn new(instance: Arc<Instance>, seed: Option<u64>, epsilon: Option<f64>) -> Self {
        let demand = instance.active().iter().map(|&k| instance.demand(k)).sum();
        Self {
            draw: seed.map(|seed| Draw::new(instance.network.edges(), seed)),
            draws_left: 0,
            draws: 0,
            good_in_a_row: 0,
            // The paper serves a larger ε by 1/10.
            epsilon: epsilon.map_or(FIRST_EPSILON, |epsilon| epsilon.min(FIRST_EPSILON)),
            fixed: epsilon.is_some(),
            target: f64::INFINITY,
            steepness: FIRST_STEEPNESS,
            paths: DistinctPaths::default(),
            load: Load { demand, ..Load::default() },
            survey: Some(Survey::with_paths(&instance, &GOAL, Prices::of(&instance, |_| 1.0))),
            picks: Vec::new(),
            router: Router::default(),
            record: Record::new(&instance, &GOAL),
            instance,
            #[cfg(test)]
            probe: Probe::default(),
        }
    }

    /// Drops the empty paths, and recomputes f from the rest.
    fn start_round(&mut self, paths: &PathFlows) {
        let (instance, load) = (&self.instance, &mut self.load);
        let mut kept: Vec<_> = paths.iter().filter(|path| path.2 > 0.0).collect();
        kept.sort_by_key(|path| instance.source(path.0));
        self.paths = DistinctPaths::default();
        kept.into_iter().for_each(|(k, edges, amount)| _ = self.paths.add(k, edges, amount));
        restore_demands(instance, &mut self.paths.flows);

        let network = &instance.network;
        load.flow = vec![0.0; network.edges()];
        self.paths.flows.add_to(&mut load.flow);
        let limited = (0..network.edges()).filter(|&edge| network.limited(edge));
        let fullest = limited.max_by(|&a, &b| load.flow[a].total_cmp(&load.flow[b])).unwrap_or(0);
        load.highest = load.flow[fullest];
        let share = network.capacity[fullest] / load.highest;
        self.record.offer_flow(share, || {
            let mut paths = self.paths.flows.clone();
            paths.scale(share);
            paths
        });
        self.record.standing.iterations += 1;
        self.call_reduce();
        if let Some(draw) = &mut self.draw {
            draw.forget();
            self.draws_left = self.paths.flows.len();
            if !self.wants_a_bound() {
                return;
            }
            (self.draws, self.good_in_a_row) = (0, 0);
        }
        let prices = Prices { row: self.load.length.clone(), budget: 0.0 };
        self.survey = Some(Survey::new(&self.instance, &GOAL, prices));
    }

    fn wants_a_bound(&self) -> bool {
        self.good_in_a_row as f64 >= 7.0 / self.epsilon
            || self.draws >= DRAWS_PER_SOURCE * self.instance.groups.len()
    }

    /// Concurrent and ScalingConcurrent: sets τ, ε and α, anew if the last call of Reduce has
    /// ended.
    fn call_reduce(&mut self) {
        let load = &mut self.load;
        if load.highest < self.target {
            self.target = load.highest / 2.0;
        }
        if self.fixed {
            let (edges, epsilon) = (load.flow.len() as f64, self.epsilon);
            let steepness = (7.0 + epsilon) / epsilon * (7.0 * edges / epsilon).ln();
            #[cfg(test)]
            let steepness = if self.probe.flat { 1e-300 } else { steepness };
            return load.set_alpha(&self.instance, steepness / self.target);
        }
        if self.record.standing.gap() <= self.epsilon {
            self.epsilon /= 2.0;
        }
        loop {
            load.set_alpha(&self.instance, self.steepness / self.target);
            let weighed: f64 = load.flow.iter().zip(&load.length).map(|(f, l)| f * l).sum();
            if load.highest * load.potential > (1.0 + self.epsilon / 2.0) * weighed {
                self.steepness *= 2.0;
            } else {
                return;
            }
        }
    }

    /// The deterministic FindPath, section 4.2: every path is held against its commodity's distance.
    fn find_bad_paths(&mut self, distance: &[f64]) {
        let (paths, load) = (&self.paths.flows, &self.load);
        self.picks.extend((0..paths.len()).filter(|&index| {
            let (k, length) =
                (paths.commodity[index], path_length(paths.path(index), &load.length));
            load.is_bad(&self.instance, self.epsilon, k, length, distance[k as usize])
        }));
    }

    /// Reduce's loop with the randomised FindPath: one path is drawn, and rerouted if it is bad.
    fn draw_and_reroute(&mut self, short: &mut Vec<u32>) {
        let Self { instance, load, paths, draw, .. } = self;
        (self.draws_left, self.draws) = (self.draws_left - 1, self.draws + 1);
        self.good_in_a_row += 1;
        let drawn = draw.as_mut().and_then(|it| it.path(&paths.flows, &load.flow, &load.length));
        let Some(index) = drawn else { return };
        let (commodity, path) = (paths.flows.commodity[index], paths.flows.path(index));
        let metric = Metric::of(&load.length);
        let routes = self.router.search(instance, &[commodity], &metric);
        let (length, distance) = (path_length(path, &load.length), routes.distance(commodity));
        routes.path(commodity, short);
        if load.is_bad(instance, self.epsilon, commodity, length, distance) {
            let amount = load.reroute(path, short, paths.flows.amount[index]);
            paths.flows.amount[index] -= amount;
            paths.add(commodity, short, amount);
            // A few long edges may have held most of |ℓ|, and by the old one every path is good.
            load.potential = load.length.iter().sum();
            self.good_in_a_row = 0;
        }
        #[cfg(test)]
        {
            self.probe.reroutings += usize::from(self.good_in_a_row == 0);
            self.probe.draws += 1;
            self.probe.searches += 1;
        }
    }

    /// Reduce's loop, on the picks of one source, for as long as the paths of one search stay short
    /// (Lemma 4.9): until one has lost half of its lead over the bad path.
    fn search_and_reroute(&mut self, source: u32) {
        let Self { instance, load, paths, picks, .. } = self;
        let first = picks.partition_point(|&p| instance.source(paths.flows.commodity[p]) < source);
        let group: Vec<u32> = picks[first..].iter().map(|&p| paths.flows.commodity[p]).collect();
        let (lengths, mut short) = (load.length.clone(), Vec::new());
        let metric = Metric::of(&lengths);
        let routes = self.router.search(instance, &group, &metric);
        for (tried, &commodity) in group.iter().rev().enumerate() {
            let index = picks[picks.len() - 1];
            let bad = paths.flows.path(index);
            let (length, distance) = (path_length(bad, &load.length), routes.distance(commodity));
            if load.is_bad(instance, self.epsilon, commodity, length, distance) {
                routes.path(commodity, &mut short);
                if tried > 0 && path_length(&short, &load.length) > (length + distance) / 2.0 {
                    return;
                }
                let amount = load.reroute(bad, &short, paths.flows.amount[index]);
                paths.flows.amount[index] -= amount;
                paths.add(commodity, &short, amount);
                #[cfg(test)]
                {
                    self.probe.reroutings += 1;
                }
            }
            picks.pop();
        }
    }
}

impl Stepper for Kpst {
    fn step(&mut self) -> State {
        if let Some(survey) = self.survey.take_if(|survey| survey.step(&self.instance)) {
            self.record.offer_prices(&self.instance, &GOAL, &survey);
            #[cfg(test)]
            {
                self.probe.searches += self.instance.groups.len();
            }
            if self.paths.flows.is_empty() {
                self.start_round(&survey.paths);
            } else if self.draw.is_none() {
                self.find_bad_paths(&survey.distance);
            }
        } else if self.survey.is_some() {
            return State::Running;
        } else if let Some(&index) = self.picks.last() {
            self.search_and_reroute(self.instance.source(self.paths.flows.commodity[index]));
        } else if self.draws_left > 0 && !self.wants_a_bound() {
            let mut short = Vec::new();
            for _ in 0..sources_per_step(&self.instance).0 {
                if self.draws_left > 0 && !self.wants_a_bound() {
                    self.draw_and_reroute(&mut short);
                }
            }
        } else {
            let paths = std::mem::take(&mut self.paths.flows);
            self.start_round(&paths);
        }
        let Standing { value, bound, .. } = self.record.standing;
        let ends = self.fixed && bound <= (1.0 + self.epsilon) * value;
        if ends { State::Finished } else { self.record.state() }
    }

    fn standing(&self) -> Standing {
        self.record.standing
    }

    fn solution(&mut self) -> Solution {
        self.record.solution()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lemma 4.2 asks for the fall that one quantum brings. No amount brings more than this does.
    #[test]
    fn no_other_amount_lowers_the_potential_further_than_a_rerouting() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (from, to) = ([0, 1, 2], [2, 3, 4, 5]);
        for _ in 0..200 {
            let flow: Vec<f64> = (0..6).map(|_| 1.0 + 3.0 * rng.f64()).collect();
            let potential = |change: &dyn Fn(&mut Load)| {
                let mut load = Load { flow: flow.clone(), alpha: 2.0, ..Load::default() };
                load.length = flow.iter().map(|&flow| load.length_at(flow)).collect();
                change(&mut load);
                load.length.iter().sum::<f64>()
            };
            let least = potential(&|load| _ = load.reroute(&from, &to, 1.0));
            for amount in (0..=20).map(|step| f64::from(step) / 20.0) {
                let moved = |load: &mut Load| {
                    load.add(&from, -amount);
                    load.add(&to, amount);
                };
                assert!(least <= potential(&moved) * (1.0 + 1e-12));
            }
        }
    }
}
