//! The order of the engine's work: which phase follows which, and when it all ends.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::balance::{Balancer, Spell, Squeeze};
use super::best::Best;
use super::block::{Policy, Scratch};
use super::exact::{Exact, Solve, sweep_up};
use super::explore::{Explorer, guided, loading_prices};
use super::knob;
use super::model::{Goal, Model, Proof};
use super::routing::Routing;
use super::search::Search;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::stepper::{Solution, Standing, State, Stepper};

/// The gap at which a polished answer is as good as exact.
const POLISHED: f64 = 1e-11;
/// The work that may go into polishing an answer that is already within the tolerance. Work is
/// counted in rows read, about a nanosecond each; a clock would make results vary.
const POLISH_WORK: f64 = 5e6;
/// Up to this many edges and this much work, the interior-point method is the first choice.
const SMALL_NETWORK: usize = 120;
const SMALL_SOLVE: f64 = 1e6;
/// The blocks that each thread searches in one step.
const BLOCKS_PER_STEP: usize = 64;

/// What a solve may start from.
#[derive(Default)]
pub struct Start {
    /// A flow to improve on. Paths that are no longer permitted are left out.
    pub paths: PathFlows,
    /// Prices for the edges, and for the budget, to go with `paths`.
    pub price: Option<Vec<f64>>,
    /// A feasible flow to fall back on. Without one, a minimum cost may end with no flow.
    pub feasible: Option<PathFlows>,
}

#[derive(Clone, Copy)]
enum Purpose {
    /// A first path for every `of`-th block, from the block `wave` on.
    Load { wave: usize, of: usize },
    /// New paths and a bound.
    Explore(Policy),
    /// A bound from prices on the bottlenecks alone. If it is not the `last` search, the rounds go
/// on unless it meets the tolerance.
Clean { last: bool },
}

enum Phase {
    Search { purpose: Purpose, next: usize },
    Balance(Box<Spell>),
    Squeeze(Box<Squeeze>),
    Exact { solve: Box<Solve>, accuracy: f64 },
    Finished,
}

/// How far the solve had come at some moment.
#[derive(Clone, Copy)]
struct Milestone {
    gap: f64,
    rounds: u64,
    work: f64,
}

pub struct Engine {
    model: Model,
    tol: f64,
    routing: Routing,
    best: Best,
    phase: Phase,
    search: Search,
/// One for each thread.
scratch: Vec<Mutex<Scratch>>,
    explorer: Explorer,
    balancer: Balancer,
    /// Present once the interior-point method has taken over from the balancer.
    exact: Option<Exact>,
    /// Per row: the multipliers, and the prices that they give with the current flow.
    multiplier: Vec<f64>,
    price: Vec<f64>,
    /// An estimate of the relative gap between the current flow and prices.
    looseness: f64,
    /// The looseness at the last squeeze.
    squeezed_at: f64, expected_gap: f64, probed_at: f64,
    rounds: u64,
    /// The work outside the balancer.
    work: f64,
    /// When the gap last fell noticeably, and when it first met the tolerance.
    progress: Milestone,
    met: Option<Milestone>,
    clock: std::time::Instant,
    times: [f64; 5],
}

impl Engine {
    pub fn new(instance: Arc<Instance>, goal: Goal, tol: f64, seed: u64, start: Start) -> Self {
        let clock = std::time::Instant::now();
        let model = Model::new(instance, goal);
        let mut best = Best::new(&model);
        if let Some(paths) = &start.feasible {
            best.consider_flow(&model, &Routing::new(&model, paths), 0.0);
        }
        let (search, routing) =
            rayon::join(|| Search::new(&model), || Routing::new(&model, &start.paths));
        let mut price = start.price.unwrap_or_else(|| vec![0.0; model.capacity.len()]);
        for (price, capacity) in price.iter_mut().zip(&model.capacity) {
            *price = if capacity.is_finite() { *price } else { 0.0 };
        }
        let mut engine = Self {
            balancer: Balancer::new(&model, &routing, seed),
            explorer: Explorer::new(&model, search.fixed_work, seed),
            multiplier: price.clone(),
            price,
            model,
            tol,
            routing,
            best,
            phase: Phase::Finished, scratch: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(), probed_at: f64::INFINITY,
            search,
            exact: None,
            looseness: 1.0,
            squeezed_at: 1.0, expected_gap: 1.0,
            rounds: 0,
            work: 0.0,
            progress: Milestone { gap: 1.0, rounds: 0, work: 0.0 },
            met: None,
            clock,
            times: [0.0; 5],
        };
        engine.phase = engine.first_search(!start.paths.is_empty());
        engine.times[4] = clock.elapsed().as_secs_f64();
        engine
    }

    fn now(&self) -> Milestone {
        Milestone {
            gap: self.best.gap(),
            rounds: self.rounds,
            work: self.work + self.balancer.work,
        }
    }

    fn round_work(&self) -> f64 {
        self.search.work + self.routing.work()
    }

    /// The size of the objective, in price × flow.
    fn scale(&self) -> f64 {
        if self.model.is_concurrent() {
            return self.routing.peak;
        }
        first_positive([self.routing.objective.abs(), self.best.value, self.best.proof.bound])
    }

    fn search_with(&mut self, price: Vec<f64>, purpose: Purpose) -> Phase {
        self.search.set_prices(&self.model, price);
        Phase::Search { purpose, next: 0 }
    }

    fn first_search(&mut self, warm: bool) -> Phase {
        let (model, volume) = (&self.model, self.model.volume(&self.price));
        let everything = Purpose::Explore(Policy::keeping(2));
        if model.minimises_cost() && volume == 0.0 {
            return self.search_with(self.price.clone(), everything);
        }
        if warm && volume > 0.0 {
            if model.is_concurrent() {
                self.price.iter_mut().for_each(|price| *price /= volume);
                self.multiplier.clone_from(&self.price);
                self.balancer.firmness *= knob!("WFIRM", 1.0);
            }
            self.looseness = knob!("WLOOSE", 0.01);
            self.squeezed_at = self.looseness;
            return self.explore();
        }
        let mut price = loading_prices(model, &self.routing);
        if !model.is_concurrent() {
            // Low enough that any path beats its bypass.
            let worth = model.least_worth();
            price.iter_mut().for_each(|price| *price *= 1e-9 * worth);
        }
        // Loading in waves costs new labels for each, and spares the rounds that undo a pile-up.
        let affordable =
            knob!("WAVEW", 1000.0) * model.instance.active().len() as f64 / self.search.price_work;
        let of = (self.routing.blocks.len() / knob!("WAVEB", 2.0) as usize)
            .min(affordable as usize)
            .min(knob!("WAVES", 16.0) as usize);
        let waves = model.is_concurrent() && !warm && of > 1;
        self.search_with(price, if waves { Purpose::Load { wave: 0, of } } else { everything })
    }

    fn after_wave(&mut self, wave: usize, of: usize) -> Phase {
        self.routing.add_up(&self.model, wave, of);
        self.price = loading_prices(&self.model, &self.routing);
        if wave + 1 < of {
            return self.search_with(self.price.clone(), Purpose::Load { wave: wave + 1, of });
        }
        self.best.consider_flow(&self.model, &self.routing, 0.0);
        if knob!("VIA", 0.0) > 0.0 {
            return self.begin_balance();
        }
        self.explore()
    }

    /// Begins the search of a round.
    fn explore(&mut self) -> Phase {
        let (model, scale) = (&self.model, self.scale());
        let looseness = self.looseness.min(self.best.gap());
        let volume = if model.is_concurrent() { model.volume(&self.price) } else { scale };
        let share =
            if model.minimises_cost() { knob!("GUIDEM", 0.03) } else { knob!("GUIDE", 0.3) };
        let level = self.routing.level(model).max(f64::MIN_POSITIVE);
        let price = guided(model, &self.routing, &self.price, level, share * looseness * volume);
        let policy = match self.exact {
            Some(_) => Policy::keeping(u8::MAX),
            None => self.explorer.policy(
                model,
                looseness * scale,
                if self.rounds == 0 { knob!("CHANCE", 0.3) } else { 1.0 },
            ),
        };
        self.search_with(price, Purpose::Explore(policy))
    }

    /// Searches the next few blocks, and returns the first that is left.
    fn search_blocks(&mut self, purpose: Purpose, next: usize) -> usize {
        let (policy, first, stride) = match purpose {
            Purpose::Load { wave, of } => (Some(Policy::keeping(2)), wave, of),
            Purpose::Explore(policy) => (Some(policy), 0, 1),
            Purpose::Clean { .. } => (None, 0, 1),
        };
        let count = self.search.blocks_per_step(self.routing.blocks.len()).min(BLOCKS_PER_STEP);
        let end =
            self.routing.blocks.len().min(next + stride * count * rayon::current_num_threads());
        let blocks = self.routing.blocks[next..end].par_iter_mut().skip(first).step_by(stride);
        blocks.with_max_len(1).for_each(|block| {
let own = &self.scratch[rayon::current_thread_index().unwrap_or(0) % self.scratch.len()];
let scratch = &mut own.lock().unwrap_or_else(PoisonError::into_inner);
            block.search(&self.model, &self.search, policy, scratch);
        });
        end
    }

    /// What the search that has just ended proves.
    fn searched_proof(&self) -> Proof {
        self.model.prove(&self.search.price, &self.routing.distances(&self.model))
    }

    fn after_exploring(&mut self) -> Phase {
        let proof = self.searched_proof();
        let bound = proof.bound;
        self.best.consider_proof(&self.model, proof);
        self.explorer.take_stock(&self.routing);
        if self.explorer.survey.loaded > 0 || self.rounds == 0 {
            self.routing.tally(&self.model);
            self.best.consider_flow(&self.model, &self.routing, 0.0);
        }
        self.rounds += 1;
        self.work += self.round_work();
        let now = self.now();
        if knob!("LOG", 0.0) > 0.0 {
            let (s, survey) = (self.scale(), self.explorer.survey);
            eprintln!(
                "r{:3} t{:7.1} gap {:.1e} val {:.7e} bnd {:.7e} loose {:.1e} undisc {:.1e} firm {:.2e} paths {} used {} add {} priced {} exact {}",
                self.rounds,
                self.clock.elapsed().as_secs_f64() * 1e3,
                now.gap,
                self.best.value,
                bound,
                self.looseness,
                survey.undiscovered / s,
                self.balancer.firmness,
                self.routing.blocks.iter().map(|b| b.known.paths.len()).sum::<usize>(),
                survey.used,
                survey.added,
                self.price.iter().filter(|&&p| p > 0.0).count(),
                self.exact.is_some()
            );
        }
        if now.gap < 0.97 * self.progress.gap {
            self.progress = now;
        }
        if now.gap <= self.tol {
            self.met.get_or_insert(now);
        }
        if now.gap <= POLISHED.min(self.tol) || self.stalled() {
            return self.finish();
        }
        self.choose_method()
    }

    fn stalled(&self) -> bool {
        let (now, exhausted) = (self.now(), self.explorer.survey.added == 0);
        let idle = now.rounds - self.progress.rounds;
        match self.exact {
            _ if self.best.value.is_nan() => {
                // With no flow to fall back on, the demand may not fit at all.
                self.model.side() <= SMALL_NETWORK
                    || self.rounds > 60
                    || self.model.volume(&self.price) > 30.0 * self.scale()
            }
            Some(_) if exhausted => idle >= if self.met.is_some() { 2 } else { 12 },
            Some(_) => idle >= 300,
            None => idle >= 500 && now.work > 10.0 * self.progress.work,
        }
    }

    /// The interior-point method serves where it is cheap, to polish, and once the balancer has
    /// spent several times what it would cost.
    fn choose_method(&mut self) -> Phase {
        let now = self.now();
        let (small, late) =
            (self.model.side() <= SMALL_NETWORK, self.rounds > knob!("EXR", 30.0) as u64);
        let allowance = self.met.map(|met| POLISH_WORK - (now.work - met.work) - self.round_work());
        if allowance.is_some_and(|allowance| allowance <= 0.0) {
            return self.finish();
        }
        let in_use = self.exact.is_some();
        if self.best.value.is_nan() || !(in_use || small || late || allowance.is_some()) {
            return self.begin_balance();
        }
        let level = if self.model.is_concurrent() { 1.0 / self.best.value } else { 1.0 };
        let mut exact = self.exact.take().unwrap_or_else(|| Exact::new(&self.model));
        exact.widen(&self.model, &self.routing, level);
        let work = exact.work(&self.model, &self.routing);
        let affordable = match allowance {
            Some(allowance) if work > allowance => return self.finish(),
            Some(_) => true,
            None => small && work <= SMALL_SOLVE || late && now.work > knob!("EXW", 2.0) * work,
        };
        if !(affordable || in_use && work.is_finite()) {
            return self.begin_balance();
        }
        if !in_use {
            // With the best flow's paths among the known ones, the program is sure to be feasible.
            self.routing.adopt(&self.model, &self.best.paths());
            self.progress = now;
        }
        self.work += work;
        let Best { value, proof: Proof { bound, .. }, .. } = self.best;
        let scale = match self.model.goal {
            Goal::Concurrent { .. } => level,
            Goal::Throughput { .. } => first_positive([bound, value, self.scale()]),
            _ => first_positive([value, bound, self.scale()]),
        };
        let solve = Box::new(exact.begin(&self.model, &self.routing, level, scale));
        self.exact = Some(exact);
        let settled = self.explorer.survey.added == 0 || self.met.is_some();
        Phase::Exact { solve, accuracy: if settled { 1e-13 } else { (0.01 * now.gap).min(1e-4) } }
    }

    fn after_exact(&mut self, solve: &Solve, accuracy: f64) -> Phase {
        let (model, routing) = (&self.model, &mut self.routing);
        let exact = self.exact.as_mut().expect("the interior-point method has taken over");
        self.price = exact.end(model, solve, routing);
        self.multiplier.clone_from(&self.price);
        routing.tally(model);
        self.best.consider_flow(model, routing, 0.0);
        sweep_up(model, routing, (accuracy * 100.0).min(1e-7));
        routing.tally(model);
        self.best.consider_flow(model, routing, 1e-12);
        exact.widen(model, routing, solve.level(model));
        self.looseness = if self.explorer.survey.added == 0 { 0.0 } else { 0.1 * self.best.gap() };
        self.explore()
    }

    fn begin_balance(&mut self) -> Phase {
        let (model, scale, volume) =
            (&self.model, self.scale(), self.model.volume(&self.multiplier));
        let mut level = self.routing.level(model);
        if model.minimises_cost() {
            // Aiming a little under the capacities lets a squeeze end within them. It costs about
            // the margin times the volume.
            level -= (knob!("MARGIN", 0.3) * self.tol * scale / volume).min(0.01);
        }
        let doubt = (self.explorer.survey.undiscovered / scale).min(1.0);
        if model.is_concurrent() {
            let mut centre = self.best.proof.edge_price.clone();
            centre.push(self.best.proof.budget_price);
            if knob!("CEN", 0.0) > 0.0 {
                centre.clone_from(&self.search.price);
            }
            let (pull, size) = (knob!("BLEND", 0.0) * doubt, model.volume(&centre));
            if size > 0.0 {
                self.multiplier
                    .iter_mut()
                    .zip(&centre)
                    .for_each(|(m, c)| *m += pull * (c / size - *m));
            }
            self.balancer.firmness = self.balancer.firmness.min(knob!("FCAP", 5.0) / doubt);
        }
        self.balancer.prepare(model, &self.routing, &self.multiplier, level, scale);
        let undiscovered = self.explorer.survey.undiscovered;
        let target =
            (knob!("FRAC", 0.3) * undiscovered).max(knob!("FLOOR", 0.2) * self.tol * scale);
        Phase::Balance(Box::new(self.balancer.spell(&self.routing, target, undiscovered,
            knob!("WORK", 1.0) * self.round_work(),
            knob!("MAXP", 3.0) / doubt)))
    }

    fn after_balance(&mut self, spell: &Spell, price: Vec<f64>) -> Phase {
        self.price = price;
        self.multiplier = self.balancer.penalty().multiplier();
        self.routing.tally(&self.model);
        self.best.consider_flow(&self.model, &self.routing, 0.0);
        let scale = self.scale();
        let loose = spell.misplaced + spell.strained + self.explorer.survey.undiscovered;
        self.looseness = (loose / scale).min(1.0); self.expected_gap = (spell.misplaced + spell.strained + self.explorer.still_undiscovered()) / scale; if knob!("EXPL", 0.0) > 0.0 { self.looseness = self.expected_gap.min(1.0); }
        // A squeeze is worth its passes if it may end the solve, or much improve the best flow.
        let promise =
            (self.routing.objective - self.best.proof.bound).abs().max(spell.strained) / scale;
        let worth = promise <= knob!("PROM", 1.0) * self.tol
            || self.looseness < knob!("SQEVERY", 0.03) * self.squeezed_at;
        if self.model.minimises_cost() && worth && self.best.gap() > self.tol {
            self.squeezed_at = self.looseness;
            return Phase::Squeeze(Box::new(Squeeze::begin(&self.balancer, &self.routing)));
        }
        self.after_improving()
    }

    fn after_squeeze(&mut self, squeeze: Squeeze) -> Phase {
        self.routing.tally(&self.model);
        self.best.consider_flow(&self.model, &self.routing, 0.0);
        squeeze.undo(&mut self.balancer, &mut self.routing);
        self.routing.tally(&self.model);
        self.after_improving()
    }

    fn after_improving(&mut self) -> Phase {
        let polishable = 4.0 * self.round_work() < POLISH_WORK;
        let expected = self.expected_gap;
if polishable { self.explore() } else if self.best.gap() <= self.tol { self.finish() }
else if expected <= knob!("PROBE", 1.0) * self.tol && expected < 0.3 * self.probed_at && !self.model.minimises_cost() { self.probed_at = expected; self.clean(false) } else { self.explore() }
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
        let proof = &self.best.proof;
        if self.best.value.is_nan() || proof.edge_price.iter().all(|&price| price == 0.0) {
            return Phase::Finished;
        }
        self.clean(true) } fn clean(&mut self, last: bool) -> Phase { let full = 0.99 * self.routing.level(&self.model);
        let rows = self.price.iter().zip(self.routing.loads(&self.model));
        let price = rows.map(|(&price, load)| if load > full { price } else { 0.0 }).collect();
        self.search_with(price, Purpose::Clean { last })
    }

    fn after_cleaning(&mut self, last: bool) -> Phase {
        let (proof, gap) = (self.searched_proof(), self.best.gap());
        if !last && self.best.gap_to(proof.bound) > self.tol {
self.best.consider_proof(&self.model, proof);
return self.explore();
}
if !last || self.best.gap_to(proof.bound) <= (3.0 * gap).max(POLISHED).min(self.tol).max(gap) {
            self.best.proof = proof;
        }
        Phase::Finished
    }
}

/// The first size that is positive and finite, or 1.
fn first_positive(sizes: [f64; 3]) -> f64 {
    sizes.into_iter().find(|&size| size > 0.0 && size.is_finite()).unwrap_or(1.0)
}

impl Stepper for Engine {
    fn step(&mut self) -> State {
        let t = std::time::Instant::now();
        let kind = match self.phase {
            Phase::Search { .. } => 0,
            Phase::Balance { .. } => 1,
            Phase::Squeeze(_) => 2,
            _ => 3,
        };
        self.phase = match std::mem::replace(&mut self.phase, Phase::Finished) {
            Phase::Search { purpose, next } => match (self.search_blocks(purpose, next), purpose) {
                (next, _) if next < self.routing.blocks.len() => Phase::Search { purpose, next },
                (_, Purpose::Load { wave, of }) => self.after_wave(wave, of),
                (_, Purpose::Explore(_)) => self.after_exploring(),
                (_, Purpose::Clean { last }) => self.after_cleaning(last),
            },
            Phase::Balance(mut spell) => {
                match self.balancer.advance(&self.model, &mut self.routing, &mut spell) {
                    Some(price) => self.after_balance(&spell, price),
                    None => Phase::Balance(spell),
                }
            }
            Phase::Squeeze(mut squeeze) => {
                match squeeze.advance(&self.model, &mut self.balancer, &mut self.routing) {
                    true => self.after_squeeze(*squeeze),
                    false => Phase::Squeeze(squeeze),
                }
            }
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
        Standing { value: self.best.value, bound: self.best.proof.bound, iterations: self.rounds }
    }

    fn solution(&mut self) -> Solution {
        let Proof { edge_price, budget_price, .. } = self.best.proof.clone();
        Solution { paths: self.best.paths(), edge_price, budget_price }
    }
}
