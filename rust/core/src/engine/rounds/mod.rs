//! The order of the engine's work: which phase follows which, and when it all ends.

mod improving;
mod searching;

use std::sync::Arc;

use super::balance::{Balancer, Spell};
use super::best::Best;
use super::block::{Policy, Scratch};
use super::exact::{Exact, Solve};
use super::explore::Explorer;
use super::model::{Goal, Model, Proof};
use super::routing::Routing;
use super::squeeze::Squeeze;
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::Search;
use crate::stepper::{Solution, Standing, State, Stepper};

/// A network of up to this many edges goes straight to the interior-point method.
const SMALL_NETWORK: usize = 120;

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
    /// Per row: the prices of the search.
    search_price: Vec<f64>,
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
            best.consider_flow(&model, &Routing::new(&model, 1, paths), 0.0);
        }
        let search = Search::new(&model.instance);
        let routing = Routing::new(&model, search.width(), &start.paths);
        let mut price = start.price.unwrap_or_else(|| vec![0.0; model.capacity.len()]);
        for (price, capacity) in price.iter_mut().zip(&model.capacity) {
            *price = if capacity.is_finite() { *price } else { 0.0 };
        }
        let mut engine = Self {
            balancer: Balancer::new(&model, &routing, seed),
            explorer: Explorer::new(&model, search.work().fixed, seed),
            multiplier: price.clone(),
            price,
            model,
            tol,
            routing,
            best,
            phase: Phase::Finished,
            scratch: (0..rayon::current_num_threads()).map(|_| Scratch::default()).collect(),
            search,
            search_price: Vec::new(),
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
        self.search.work().sweep + self.routing.work()
    }

    /// The size of the objective, in price × flow.
    fn scale(&self) -> f64 {
        if self.model.is_concurrent() {
            return self.routing.peak;
        }
        first_positive([self.routing.objective.abs(), self.best.value, self.best.proof.bound])
    }

    /// Tallies the flow, and keeps it if it is the best.
    fn take_flow(&mut self) {
        self.routing.tally(&self.model);
        self.best.consider_flow(&self.model, &self.routing, 0.0);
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
        if !matches!(self.phase, Phase::Finished) {
            return State::Running;
        }
        // A warm start may end within its first round.
        self.rounds = self.rounds.max(1);
        State::Finished
    }

    fn standing(&self) -> Standing {
        Standing {
            value: self.best.value,
            bound: self.best.proof.bound,
            iterations: self.rounds,
            sense: self.best.sense,
        }
    }

    fn solution(&mut self) -> Solution {
        let Proof { edge_price, budget_price, .. } = self.best.proof.clone();
        Solution { paths: self.best.paths(), edge_price, budget_price }
    }
}
