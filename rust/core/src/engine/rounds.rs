//! The engine's rounds: search for paths, then improve the flow on the paths that are known.

use std::sync::Arc;

use rayon::prelude::*;

use super::balance::{Balancer, Squeeze};
use super::block::{Policy, Scratch, Survey};
use super::exact::{Exact, Solve, sweep_up};
use super::knob;
use super::model::{Goal, Model, Proof};
use super::routing::{Incumbent, Routing};
use super::search::Search;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::stepper::{Solution, Standing, State, Stepper};

/// The gap at which a polished answer is as good as exact.
const POLISHED: f64 = 1e-11;
/// The work that may go into polishing an answer that is already within the tolerance. Work is
/// counted in rows read, about a nanosecond each; a clock would make results vary.
const POLISH_WORK: f64 = 5e6;
/// Up to this much work, the interior-point method is the first choice.
const SMALL_SOLVE: f64 = 1e6;
/// The blocks that each thread searches in one step.
const BLOCKS_PER_STEP: usize = 32;

/// What a solve may start from.
#[derive(Default)]
pub struct Start {
    /// A flow to improve on. Paths that are no longer permitted are left out.
    pub paths: Option<PathFlows>,
    /// Prices for the edges, and for the budget, to go with `paths`.
    pub price: Option<Vec<f64>>,
    /// A feasible flow to fall back on.
    pub feasible: Option<PathFlows>,
}

enum Phase {
    /// With no policy, the search only proves a bound.
    Search {
        policy: Option<Policy>,
        next: usize,
    },
    Balance {
        until: f64,
        target: f64,
        passes: usize,
    },
    Squeeze(Box<Squeeze>),
    Exact {
        solve: Box<Solve>,
        accuracy: f64,
    },
    Finished,
}

pub struct Engine {
    model: Model,
    tol: f64,
    routing: Routing,
    balancer: Balancer,
    /// Present once the interior-point method has taken over.
    exact: Option<Exact>,
    incumbent: Incumbent,
    proof: Proof,
    /// Does the proof put a price only on rows that are full?
    proof_is_clean: bool,
    cleaned: bool,
    phase: Phase,
    /// The multipliers, and the prices that they give with the current flow.
    multiplier: Vec<f64>,
    price: Vec<f64>,
    survey: Survey,
    /// An estimate of the relative gap between the current flow and prices.
    looseness: f64,
    squeezed_at: f64,
    rounds: u64,
    wanted: f64,
    rng: fastrand::Rng,
    work: f64,
    search: Search,
    /// The work done when the tolerance was first met.
    met_at: Option<f64>,
    /// The gap, the round and the work when the gap last fell by a noticeable share.
    progress: (f64, u64, f64),
    clock: std::time::Instant,
    times: [f64; 5],
}

impl Engine {
    pub fn new(instance: Arc<Instance>, goal: Goal, tol: f64, seed: u64, start: Start) -> Self {
        let model = Model::new(instance, goal);
        let mut incumbent = Incumbent::new(&model);
        if let Some(paths) = &start.feasible {
            let mut given = Routing::new(&model);
            given.adopt(&model, paths);
            given.tally(&model);
            incumbent.consider(&model, &given, 0.0);
        }
        let mut routing = Routing::new(&model);
        routing.adopt(&model, &start.paths.unwrap_or_default());
        routing.tally(&model);
        let mut price = start.price.unwrap_or_else(|| vec![0.0; model.capacity.len()]);
        for (price, capacity) in price.iter_mut().zip(&model.capacity) {
            *price = if capacity.is_finite() { *price } else { 0.0 };
        }

        let mut engine = Self {
            balancer: Balancer::new(&model, &routing, seed),
            proof: model.first_proof(),
            multiplier: price.clone(),
            search: Search::new(&model),
            model,
            tol,
            routing,
            exact: None,
            incumbent,
            proof_is_clean: true,
            cleaned: false,
            phase: Phase::Finished,
            price,
            survey: Survey::default(),
            looseness: 1.0,
            squeezed_at: 1.0,
            rounds: 0,
            wanted: f64::INFINITY,
            rng: fastrand::Rng::with_seed(seed),
            work: 0.0,
            met_at: None,
            progress: (1.0, 0, 0.0),
            clock: std::time::Instant::now(),
            times: [0.0; 5],
        };
        engine.phase = engine.first_search();
        engine
    }

    fn gap(&self) -> f64 {
        self.standing().gap()
    }

    fn volume(&self, price: &[f64]) -> f64 {
        price
            .iter()
            .zip(&self.model.capacity)
            .filter(|row| *row.0 > 0.0)
            .fold(0.0, |sum, (y, u)| sum + y * u)
    }

    /// The size of the objective, in the units of price × flow.
    fn scale(&self) -> f64 {
        let sizes = if self.model.is_concurrent() {
            [self.routing.peak, 0.0, 0.0]
        } else {
            [self.routing.objective.abs(), self.incumbent.value, self.proof.bound.abs()]
        };
        sizes.into_iter().find(|&size| size > 0.0 && size.is_finite()).unwrap_or(1.0)
    }

    fn first_search(&mut self) -> Phase {
        let mut price = self.price.clone();
        if self.volume(&price) == 0.0 && !self.model.minimises_cost() {
            let least = self.model.weight().map_or(1.0, |weight| {
                let worth = weight.iter().zip(&self.model.demand).map(|(w, d)| w * d);
                1e-9 * worth.filter(|&worth| worth > 0.0).fold(f64::INFINITY, f64::min)
            });
            price = self.model.capacity.iter().map(|u| least / (u * price.len() as f64)).collect();
        }
        self.search(price, Some(Policy { sure_gain: 0.0, seed: 0, least_gain: 0.0, patience: 2 }))
    }

    fn search(&mut self, price: Vec<f64>, policy: Option<Policy>) -> Phase {
        self.search.set_prices(&self.model, price);
        Phase::Search { policy, next: 0 }
    }

    /// The next search. Most rows have no price, so it adds a small one that rises with the load:
    /// otherwise new paths would wander, and fill rows that are nearly full.
    fn next_search(&mut self) -> Phase {
        let (scale, level) = (self.scale(), self.routing.level(&self.model));
        let near = knob!("NEAR", 0.05);
        let power = knob!("POW", 1.0) as i32;
        let level = if self.exact.is_some() { level } else { self.balancer.penalty.level };
        let guide: Vec<f64> = (self.routing.loads(&self.model))
            .map(|load| (near + (1.0 - load / level).max(0.0)).powi(-power))
            .collect();
        let volume = if self.model.is_concurrent() { self.volume(&self.price) } else { scale };
        let looseness = self.looseness.min(self.gap());
        let share =
            if self.model.minimises_cost() { knob!("GUIDEM", 0.03) } else { knob!("GUIDE", 0.5) }
                * looseness
                * volume
                / guide.iter().sum::<f64>();
        let rows = self.price.iter().zip(&guide).zip(&self.model.capacity);
        let price =
            rows.map(|((price, guide), capacity)| price + share * guide / capacity).collect();
        let policy = if self.exact.is_some() {
            Policy { sure_gain: 0.0, seed: 0, least_gain: 0.0, patience: u8::MAX }
        } else {
            let least_gain = knob!("GAIN", 0.1) * looseness * scale / self.survey.routed;
            let wanted = self.wanted.max(
                knob!("WMIN", 0.05) * self.model.demand.len() as f64
                    + self.search.fixed_work / knob!("WFIX", 4000.0),
            );
            Policy {
                sure_gain: self.survey.gains / wanted,
                seed: self.rng.u64(..),
                least_gain: if least_gain.is_finite() { least_gain } else { 0.0 },
                patience: knob!("PAT", 2.0) as u8,
            }
        };
        self.search(price, Some(policy))
    }

    /// Searches the next few blocks, and returns the first that is left.
    fn search_blocks(&mut self, policy: Option<Policy>, next: usize) -> usize {
        let end =
            self.routing.blocks.len().min(next + BLOCKS_PER_STEP * rayon::current_num_threads());
        self.routing.blocks[next..end].par_iter_mut().for_each_init(
            Scratch::default,
            |scratch, block| {
                block.search(&self.model, &self.search, policy, scratch);
            },
        );
        end
    }

    /// What the search that has just ended proves.
    fn searched_proof(&self) -> Proof {
        let mut distance = vec![0.0; self.model.instance.len()];
        let found = self.routing.blocks.iter().flat_map(|block| &block.distance);
        for (&commodity, &length) in self.model.instance.active().iter().zip(found) {
            distance[commodity as usize] = length;
        }
        self.model.prove(&self.search.price, &distance)
    }

    fn after_search(&mut self) -> Phase {
        let proof = self.searched_proof();
        let bound = proof.bound;
        if self.model.improves(self.proof.bound, proof.bound) {
            self.proof_is_clean = proof.edge_price.iter().all(|&price| price == 0.0);
            self.proof = proof;
        }
        self.survey = Survey::default();
        self.routing.blocks.iter().for_each(|block| self.survey += block.survey);
        if self.rounds > 1 {
            self.wanted = knob!("WANT", 1.5) * self.survey.used as f64;
        }
        if self.rounds == 0 {
            self.routing.tally(&self.model);
            self.incumbent.consider(&self.model, &self.routing, 0.0);
        }
        self.rounds += 1;
        let (paths, edges) = self.routing.size();
        let round_work = self.search.work + (30 * paths + 5 * edges) as f64;
        self.work += round_work;
        let gap = self.gap();
        if knob!("LOG", 0.0) > 0.0 {
            let s = self.scale();
            eprintln!(
                "r{:3} t{:7.1} gap {:.1e} val {:.7e} bnd {:.7e} loose {:.1e} undisc {:.1e} mispl {:.1e} firm {:.2e} paths {} used {} add {} priced {} exact {}",
                self.rounds,
                self.clock.elapsed().as_secs_f64() * 1e3,
                gap,
                self.incumbent.value,
                bound,
                self.looseness,
                self.survey.undiscovered / s,
                self.survey.misplaced / s,
                self.balancer.firmness,
                paths,
                self.survey.used,
                self.survey.added,
                self.price.iter().filter(|&&p| p > 0.0).count(),
                self.exact.is_some()
            );
        }
        if gap < 0.97 * self.progress.0 {
            self.progress = (gap, self.rounds, self.work);
        }
        let idle_rounds = self.rounds - self.progress.1;
        let stalled = match self.exact {
            Some(_) => idle_rounds >= if self.survey.added == 0 { 12 } else { 300 },
            None => idle_rounds >= 500 && self.work > 10.0 * self.progress.2,
        };
        if gap <= POLISHED.min(self.tol) || stalled {
            return self.finish();
        }

        let mut fresh = None;
        if self.exact.is_none() {
            let exact = fresh.insert(Exact::new(&self.model));
            exact.widen(&self.model, &self.routing, self.best_level());
        }
        let exact_work = self
            .exact
            .as_ref()
            .or(fresh.as_ref())
            .map_or(0.0, |e| e.work(&self.model, &self.routing));
        if gap <= self.tol {
            let met_at = *self.met_at.get_or_insert(self.work);
            if self.work - met_at + exact_work + round_work > POLISH_WORK {
                return self.finish();
            }
        }
        let overdue =
            self.rounds > knob!("EXR", 30.0) as u64 && self.work > knob!("EXW", 10.0) * exact_work;
        if exact_work.is_infinite() {
            self.exact = None;
        } else if fresh.is_some()
            && (self.model.side() <= 120 && exact_work <= knob!("SMALL", SMALL_SOLVE)
                || overdue
                || gap <= self.tol)
        {
            self.exact = fresh;
            self.routing.adopt(&self.model, &self.incumbent.paths());
            self.progress = (gap, self.rounds, self.work);
        }
        if self.exact.is_some() {
            self.work += exact_work;
            self.begin_exact()
        } else {
            self.begin_balance(round_work)
        }
    }

    /// The level of the best flow so far.
    fn best_level(&self) -> f64 {
        if self.model.is_concurrent() { 1.0 / self.incumbent.value } else { 1.0 }
    }

    /// Ends the solve, after one try for prices that name only the bottlenecks.
    fn finish(&mut self) -> Phase {
        if knob!("LOG", 0.0) != 0.0 {
            eprint!(
                "[rounds {} times {:.0?} exact {}] ",
                self.rounds,
                self.times.map(|t| t * 1e3),
                self.exact.is_some() as u8
            );
        }
        if self.proof_is_clean || std::mem::replace(&mut self.cleaned, true) {
            return Phase::Finished;
        }
        let level = self.routing.level(&self.model);
        let rows = self.price.iter().zip(self.routing.loads(&self.model));
        let price =
            rows.map(|(&price, load)| if load > 0.99 * level { price } else { 0.0 }).collect();
        self.search(price, None)
    }

    fn after_cleaning(&mut self) -> Phase {
        let proof = self.searched_proof();
        let gap = Standing { bound: proof.bound, ..self.standing() }.gap();
        if gap <= self.gap().max((3.0 * self.gap()).max(POLISHED).min(self.tol)) {
            self.proof = proof;
        }
        Phase::Finished
    }

    fn begin_exact(&mut self) -> Phase {
        let level = self.best_level();
        let scale = if self.model.is_concurrent() { level } else { self.exact_scale() };
        let exact = self.exact.as_ref().expect("the interior-point method has taken over");
        let solve = Box::new(exact.begin(&self.model, &self.routing, level, scale));
        let settled = self.survey.added == 0 || self.gap() <= self.tol;
        let accuracy = if settled { 1e-13 } else { (0.01 * self.gap()).min(1e-4) };
        Phase::Exact { solve, accuracy }
    }

    fn exact_scale(&self) -> f64 {
        let sizes = [self.incumbent.value, self.proof.bound, self.routing.objective.abs()];
        let sizes =
            if self.model.minimises_cost() { sizes } else { [sizes[1], sizes[0], sizes[2]] };
        sizes.into_iter().find(|&size| size > 0.0 && size.is_finite()).unwrap_or(1.0)
    }

    fn after_exact(&mut self, solve: &Solve, accuracy: f64) -> Phase {
        let exact = self.exact.as_mut().expect("the interior-point method has taken over");
        let (price, again) = exact.end(&self.model, solve, &mut self.routing);
        self.routing.tally(&self.model);
        self.incumbent.consider(&self.model, &self.routing, 0.0);
        sweep_up(&self.model, &mut self.routing, (accuracy * 100.0).min(1e-7));
        self.routing.tally(&self.model);
        self.incumbent.consider(&self.model, &self.routing, 1e-12);
        let level = if self.model.is_concurrent() {
            solve.interior.overload().min(1.0) / self.incumbent.value
        } else {
            1.0
        };
        let _ = exact.widen(&self.model, &self.routing, level) | again;
        self.multiplier.clone_from(&price);
        self.price = price;
        self.looseness = if self.survey.added == 0 { 0.0 } else { 0.1 * self.gap() };
        self.next_search()
    }

    fn begin_balance(&mut self, round_work: f64) -> Phase {
        let (model, routing) = (&self.model, &self.routing);
        let scale = self.scale();
        let carried: f64 = routing.flow[..model.side()].iter().sum();
        let (usual, level, size) = if model.is_concurrent() {
            let volume = self.volume(&self.multiplier);
            if volume > 0.0 {
                self.multiplier.iter_mut().for_each(|multiplier| *multiplier /= volume);
            }
            let edges = self.multiplier[..model.side()].iter().zip(&model.capacity);
            let square: f64 = edges.filter(|row| *row.0 > 0.0).map(|(y, u)| y * y * u).sum();
            (square.max(routing.peak / carried), routing.peak, 1.0)
        } else {
            let margin = match model.minimises_cost() {
                true => (knob!("MARGIN", 0.3) * self.tol * scale / self.volume(&self.multiplier))
                    .min(0.01),
                false => 0.0,
            };
            let usual = match model.weight() {
                Some(weight) if carried == 0.0 || !model.minimises_cost() => {
                    let worth: f64 = weight.iter().zip(&model.demand).map(|(w, d)| w * d).sum();
                    let hops = if carried > 0.0 { carried / self.survey.routed } else { 4.0 };
                    worth / model.demand.iter().sum::<f64>() / hops
                }
                _ => scale / carried,
            };
            (usual, 1.0 - margin, scale)
        };
        self.balancer.reprice(model, routing, &self.multiplier, level, (usual, size));
        self.balancer.rebuild(model, routing);
        let target = (knob!("FRAC", 0.3) * self.survey.undiscovered)
            .max(knob!("FLOOR", 0.2) * self.tol * scale);
        Phase::Balance { until: self.work + knob!("WORK", 1.0) * round_work, target, passes: 0 }
    }

    /// One pass, and the next phase if it was the last.
    fn balance(&mut self, until: f64, target: f64, passes: usize) -> Phase {
        let pass = self.balancer.pass(&self.model, &mut self.routing);
        self.work += pass.work as f64;
        let price = self.balancer.penalty.price();
        let strain = self.balancer.update(knob!("STEP", 0.5));
        let level = self.balancer.penalty.level;
        let strained =
            strain.priced + if self.model.is_concurrent() { strain.peak - level } else { 0.0 };
        let passes = passes + 1;
        let ratio = strained / (knob!("BAL", 1.0) * pass.misplaced);
        let (band, rate) = (knob!("BAND", 3.0), knob!("RATE", 1.2));
        let ahead = strained > target * knob!("AHEAD", 1.0);
        if ratio > band && ahead && self.balancer.firmness < 1e6 {
            self.balancer.firmness *= rate;
            self.balancer.penalty.stiffen(rate);
            self.balancer.penalty.float();
        }
        if ratio < 1.0 / band && pass.misplaced > target {
            let rate = 1.0 / knob!("DOWN", 1.02);
            self.balancer.firmness *= rate;
            self.balancer.penalty.stiffen(rate);
            self.balancer.penalty.float();
        }
        if (pass.misplaced + strained > target
            && pass.work > self.price.len()
            && self.work < until
            && passes < knob!("MAXP", 1000.0) as usize)
            || passes < knob!("MINP", 3.0) as usize
        {
            return Phase::Balance { until, target, passes };
        }
        self.price = price;
        self.multiplier = self.balancer.penalty.multiplier();
        self.routing.tally(&self.model);
        self.incumbent.consider(&self.model, &self.routing, 0.0);
        let scale = self.scale();
        self.looseness = ((pass.misplaced + strained + self.survey.undiscovered) / scale).min(1.0);
        let ratio = strained
            / (knob!("BAL", 1.0)
                * (pass.misplaced + knob!("BALU", 0.0) * self.survey.undiscovered));
        let most = knob!("ADAPT", 1.5);
        if ratio.is_finite() {
            self.balancer.firmness =
                (self.balancer.firmness * ratio.sqrt().clamp(1.0 / most, most)).clamp(1e-3, 1e6);
        }
        if knob!("LOG", 0.0) > 1.0 {
            eprintln!(
                "    passes {passes} misplaced {:.1e} priced {:.1e} over {:.1e} obj {:.7e}",
                pass.misplaced / scale,
                strain.priced / scale,
                strain.peak / level - 1.0,
                self.routing.objective
            );
        }
        let promise = (self.routing.objective - self.proof.bound).abs() / scale;
        let worth = promise <= self.tol && strain.priced < self.tol * scale
            || self.looseness < 0.1 * self.squeezed_at;
        if self.model.minimises_cost() && worth && self.gap() > self.tol {
            self.squeezed_at = self.looseness;
            return Phase::Squeeze(Box::new(Squeeze::begin(&self.balancer, &self.routing)));
        }
        self.after_improving()
    }

    fn after_improving(&mut self) -> Phase {
        if self.gap() <= self.tol && self.search.work > POLISH_WORK {
            self.finish()
        } else {
            self.next_search()
        }
    }

    fn squeeze(&mut self, mut squeeze: Box<Squeeze>) -> Phase {
        let (work, done) = squeeze.pass(&self.model, &mut self.balancer, &mut self.routing);
        self.work += work as f64;
        if !done {
            return Phase::Squeeze(squeeze);
        }
        self.routing.tally(&self.model);
        self.incumbent.consider(&self.model, &self.routing, 0.0);
        squeeze.undo(&mut self.balancer, &mut self.routing);
        self.routing.tally(&self.model);
        self.after_improving()
    }
}

impl Stepper for Engine {
    fn step(&mut self) -> State {
        let t = std::time::Instant::now();
        let kind = match self.phase {
            Phase::Search { .. } => 0,
            Phase::Balance { .. } => 1,
            Phase::Squeeze(_) => 2,
            Phase::Exact { .. } => 3,
            _ => 4,
        };
        self.phase = match std::mem::replace(&mut self.phase, Phase::Finished) {
            Phase::Search { policy, next } => {
                let next = self.search_blocks(policy, next);
                match policy {
                    _ if next < self.routing.blocks.len() => Phase::Search { policy, next },
                    Some(_) => self.after_search(),
                    None => self.after_cleaning(),
                }
            }
            Phase::Balance { until, target, passes } => self.balance(until, target, passes),
            Phase::Squeeze(squeeze) => self.squeeze(squeeze),
            Phase::Exact { mut solve, accuracy } => match solve.interior.iterate(accuracy) {
                true => self.after_exact(&solve, accuracy),
                false => Phase::Exact { solve, accuracy },
            },
            Phase::Finished => Phase::Finished,
        };
        self.times[kind] += t.elapsed().as_secs_f64();
        if matches!(self.phase, Phase::Finished) { State::Finished } else { State::Running }
    }

    fn standing(&self) -> Standing {
        Standing { value: self.incumbent.value, bound: self.proof.bound, iterations: self.rounds }
    }

    fn solution(&mut self) -> Solution {
        let Proof { edge_price, budget_price, .. } = self.proof.clone();
        Solution { paths: self.incumbent.paths(), edge_price, budget_price }
    }
}
