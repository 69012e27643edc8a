//! The order of the engine's work: which phase follows which, and when it all ends.

use std::sync::Arc;

use super::balance::{Balancer, Outlook, Spell};
use super::best::Best;
use super::block::{Policy, Scratch};
use super::exact::{Exact, Solve, sweep_up};
use super::explore::{Explorer, PATIENCE, guided, loading_prices};
use super::hands::play;

use super::model::{Goal, Model, Proof};
use super::routing::Routing;
use super::search::Search;
use super::squeeze::Squeeze;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::stepper::{Solution, Standing, State, Stepper};

/// The gap at which a polished answer is as good as exact.
const POLISHED: f64 = 1e-11;
/// The work that may go into polishing an answer that is already within the tolerance. Work is
/// counted in rows read, about a nanosecond each; a clock would make results vary.
const POLISH_WORK: f64 = 5e6;
/// Polishing is not begun unless that pays for this many rounds.
const POLISH_ROUNDS: f64 = 4.0;
/// Up to this many edges and this much work, the interior-point method is the first choice.
const SMALL_NETWORK: usize = 120;
const SMALL_SOLVE: f64 = 1e6;
/// Otherwise it takes over after this many rounds, once they have cost this many of its solves.
const STUBBORN_ROUNDS: u64 = 30;
const STUBBORN_SOLVES: f64 = 2.0;

/// The first routing comes in up to this many waves, each with new prices. Those may cost
/// `WAVE_WORK` for each commodity in all.
const MOST_WAVES: usize = 16;
const WAVE_WORK: f64 = 400.0;
/// The looseness assumed of a warm start.
const WARM_LOOSENESS: f64 = 0.01;
/// Prices are tried without the guide once the looseness is within this factor of the tolerance,
/// and again each time that it has fallen by as much.
const HOPEFUL: f64 = 3.0;
/// A row under this share of the level is no bottleneck.
const FULL: f64 = 0.99;

/// The least cost aims a little under the capacities, so that a squeeze can end within them. That
/// costs about the margin × Σ capacity·price, which is held to this share of the tolerance.
const MARGIN_SHARE: f64 = 0.3;
const WIDEST_MARGIN: f64 = 0.01;
/// Until one may end the solve, a squeeze waits for the looseness to fall to this share.
const SQUEEZE_AFTER: f64 = 0.03;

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
    scratch: Vec<Scratch>,
    explorer: Explorer,
    balancer: Balancer,
    /// Present once the interior-point method has taken over from the balancer.
    exact: Option<Exact>,
    /// Per row: the multipliers, and the prices that they give with the current flow.
    multiplier: Vec<f64>,
    price: Vec<f64>,
    /// An estimate of the relative gap between the current flow and prices.
    looseness: f64,
    /// The looseness at the last squeeze, or the last try of prices without the guide.
    tried_at: f64,

    rounds: u64,
    /// The work outside the balancer.
    work: f64,
    /// When the gap last fell noticeably, and when it first met the tolerance.
    progress: Milestone,
    met: Option<Milestone>,
}

impl Engine {
    pub fn new(instance: Arc<Instance>, goal: Goal, tol: f64, seed: u64, start: Start) -> Self {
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
            phase: Phase::Finished,
            scratch: (0..rayon::current_num_threads()).map(|_| Scratch::default()).collect(),

            search,
            exact: None,
            looseness: 1.0,
            tried_at: 1.0,

            rounds: 0,
            work: 0.0,
            progress: Milestone { gap: 1.0, rounds: 0, work: 0.0 },
            met: None,
        };
        engine.phase = engine.first_search(!start.paths.is_empty());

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
        let everything = Purpose::Explore(Policy::keeping(PATIENCE));
        if model.minimises_cost() && volume == 0.0 {
            return self.search_with(self.price.clone(), everything);
        }
        if warm && volume > 0.0 {
            if model.is_concurrent() {
                self.price.iter_mut().for_each(|price| *price /= volume);
                self.multiplier.clone_from(&self.price);
            }
            self.looseness = WARM_LOOSENESS;
            self.tried_at = self.looseness;
            return self.explore();
        }
        let mut price = loading_prices(model, &self.routing);
        if !model.is_concurrent() {
            // Low enough that any path beats its bypass.
            let worth = model.least_worth();
            price.iter_mut().for_each(|price| *price *= 1e-9 * worth);
        }
        // Loading in waves costs new labels for each, and spares the rounds that undo a pile-up.
        let affordable = WAVE_WORK * model.instance.active().len() as f64 / self.search.price_work;
        let of = (self.routing.blocks.len() / self.scratch.len().max(2))
            .min(affordable as usize)
            .min(MOST_WAVES);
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
        self.explore()
    }

    /// Begins the search of a round.
    fn explore(&mut self) -> Phase {
        let (model, scale) = (&self.model, self.scale());
        let looseness = self.looseness.min(self.best.gap());
        let volume = if model.is_concurrent() { model.volume(&self.price) } else { scale };
        let price = guided(model, &self.routing, &self.price, looseness * volume);
        let policy = match self.exact {
            Some(_) => Policy::keeping(u8::MAX),
            None => self.explorer.policy(model, looseness * scale, self.rounds == 0),
        };
        self.search_with(price, Purpose::Explore(policy))
    }

    /// Searches the next few blocks, and returns the first that is left.
    fn search_blocks(&mut self, purpose: Purpose, next: usize) -> usize {
        let (policy, first, stride) = match purpose {
            Purpose::Load { wave, of } => (Some(Policy::keeping(PATIENCE)), wave, of),
            Purpose::Explore(policy) => (Some(policy), 0, 1),
            Purpose::Clean { .. } => (None, 0, 1),
        };
        let count = self.search.blocks_per_step(self.routing.blocks.len());
        let end =
            self.routing.blocks.len().min(next + stride * count * rayon::current_num_threads());
        let blocks = self.routing.blocks[next..end].iter_mut().skip(first).step_by(stride);
        play(&mut self.scratch, blocks, |scratch, hand| {
            hand.into_iter()
                .for_each(|block| block.search(&self.model, &self.search, policy, scratch));
        });
        end
    }

    /// What the search that has just ended proves.
    fn searched_proof(&self) -> Proof {
        self.model.prove(&self.search.price, &self.routing.distances(&self.model))
    }

    fn after_exploring(&mut self) -> Phase {
        self.best.consider_proof(&self.model, self.searched_proof());
        self.explorer.take_stock(&self.routing);
        if self.explorer.survey.loaded > 0 || self.rounds == 0 {
            self.take_flow();
        }
        self.rounds += 1;
        self.work += self.round_work();
        let now = self.now();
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
        let (small, late) = (self.model.side() <= SMALL_NETWORK, self.rounds > STUBBORN_ROUNDS);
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
            None => small && work <= SMALL_SOLVE || late && now.work > STUBBORN_SOLVES * work,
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
        let (model, scale) = (&self.model, self.scale());
        let (tolerance, mut level) = (self.tol * scale, self.routing.level(model));
        if model.minimises_cost() {
            level -= (MARGIN_SHARE * tolerance / model.volume(&self.multiplier)).min(WIDEST_MARGIN);
        }
        let undiscovered = self.explorer.survey.undiscovered;
        let outlook =
            Outlook { scale, tolerance, undiscovered, level, search_work: self.round_work() };
        Phase::Balance(Box::new(self.balancer.begin(
            model,
            &self.routing,
            &self.multiplier,
            &outlook,
        )))
    }

    fn after_balance(&mut self, spell: &Spell, price: Vec<f64>) -> Phase {
        self.price = price;
        self.multiplier = self.balancer.penalty.multiplier();
        self.take_flow();
        let scale = self.scale();
        let loose = spell.misplaced + spell.strained + self.explorer.still_undiscovered();
        self.looseness = (loose / scale).min(1.0);
        if self.model.minimises_cost() && self.best.gap() > self.tol {
            // A squeeze is worth its passes if it may end the solve, or much improve the best flow.
            let promise =
                (self.routing.objective - self.best.proof.bound).abs().max(spell.strained);
            if promise <= self.tol * scale || self.looseness < SQUEEZE_AFTER * self.tried_at {
                self.tried_at = self.looseness;
                return Phase::Squeeze(Box::new(Squeeze::begin(&self.balancer, &self.routing)));
            }
        }
        self.after_improving()
    }

    /// Tallies the flow, and keeps it if it is the best.
    fn take_flow(&mut self) {
        self.routing.tally(&self.model);
        self.best.consider_flow(&self.model, &self.routing, 0.0);
    }

    fn after_squeeze(&mut self, squeeze: Squeeze) -> Phase {
        self.take_flow();
        squeeze.undo(&mut self.balancer, &mut self.routing);
        self.routing.tally(&self.model);
        self.after_improving()
    }

    fn after_improving(&mut self) -> Phase {
        if POLISH_ROUNDS * self.round_work() < POLISH_WORK {
            return self.explore();
        }
        if self.best.gap() <= self.tol {
            return self.finish();
        }
        // The guide holds the bound back, so try the prices without it once they may be enough.
        let hopeful = self.looseness <= (HOPEFUL * self.tol).min(self.tried_at / HOPEFUL);
        if hopeful && !self.model.minimises_cost() {
            self.tried_at = self.looseness;
            return self.clean(false);
        }
        self.explore()
    }

    /// Ends the solve, after one try for prices that name only the bottlenecks.
    fn finish(&mut self) -> Phase {
        let proof = &self.best.proof;
        if self.best.value.is_nan() || proof.edge_price.iter().all(|&price| price == 0.0) {
            return Phase::Finished;
        }
        self.clean(true)
    }
    fn clean(&mut self, last: bool) -> Phase {
        let full = FULL * self.routing.level(&self.model);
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
        if !last
            || self.best.gap_to(proof.bound) <= (3.0 * gap).max(POLISHED).min(self.tol).max(gap)
        {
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
