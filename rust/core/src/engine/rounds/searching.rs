//! The first half of a round: the searches, and what follows each.

use super::{Engine, Phase, Purpose, SMALL_NETWORK};
use crate::engine::block::Policy;
use crate::engine::explore::{PATIENCE, guided, loading_prices};
use crate::engine::hands::share;
use crate::engine::model::Proof;
use crate::shortest::valid_length;

/// The gap at which a polished answer is as good as exact.
const POLISHED: f64 = 1e-11;
/// The first routing comes in up to this many waves, each with new prices. Those may cost
/// `WAVE_WORK` for each commodity in all.
const MOST_WAVES: usize = 16;
const WAVE_WORK: f64 = 400.0;
/// The looseness assumed of a warm start.
const WARM_LOOSENESS: f64 = 0.01;
/// A row under this share of the level is no bottleneck.
const FULL: f64 = 0.99;
/// The work of one thread in one step.
const STEP_WORK: f64 = 2e7;

impl Engine {
    fn search_with(&mut self, mut price: Vec<f64>, purpose: Purpose) -> Phase {
        price.iter_mut().for_each(|price| *price = valid_length(*price));
        let (model, weight) = (&self.model, self.model.cost_weight(&price));
        self.search.set_lengths(&model.instance, &price[..model.side()], weight);
        self.search_price = price;
        Phase::Search { purpose, next: 0 }
    }

    pub(super) fn first_search(&mut self, warm: bool) -> Phase {
        let (model, volume) = (&self.model, self.model.volume(&self.price));
        let everything = Purpose::Explore(Policy::keeping(PATIENCE));
        if model.minimises_cost() && volume == 0.0 {
            return self.search_with(self.price.clone(), everything);
        }
        // The old paths can take up most of a small change, and then one search may be enough.
        let ready = warm && model.side() > SMALL_NETWORK && self.routing.is_complete(model);
        if warm && volume > 0.0 || ready && !model.is_concurrent() {
            if model.is_concurrent() {
                self.price.iter_mut().for_each(|price| *price /= volume);
                self.multiplier.clone_from(&self.price);
            }
            self.looseness = WARM_LOOSENESS;
            self.tried_at = self.looseness;
            return if ready { self.begin_balance() } else { self.explore() };
        }
        let mut price = loading_prices(model, &self.routing);
        if !model.is_concurrent() {
            // Low enough that any path beats its bypass.
            let worth = model.least_worth();
            price.iter_mut().for_each(|price| *price *= 1e-9 * worth);
        }
        // Loading in waves costs new labels for each, and spares the rounds that undo a pile-up.
        let affordable =
            WAVE_WORK * model.instance.active().len() as f64 / self.search.work().lengths;
        let of = (self.routing.blocks.len() / self.scratch.len().max(2))
            .min(affordable as usize)
            .min(MOST_WAVES);
        let waves = model.is_concurrent() && !warm && of > 1;
        self.search_with(price, if waves { Purpose::Load { wave: 0, of } } else { everything })
    }

    pub(super) fn after_wave(&mut self, wave: usize, of: usize) -> Phase {
        self.routing.add_up(&self.model, wave, of);
        self.price = loading_prices(&self.model, &self.routing);
        if wave + 1 < of {
            return self.search_with(self.price.clone(), Purpose::Load { wave: wave + 1, of });
        }
        self.best.consider_flow(&self.model, &self.routing, 0.0);
        self.explore()
    }

    /// Begins the search of a round.
    pub(super) fn explore(&mut self) -> Phase {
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
    pub(super) fn search_blocks(&mut self, purpose: Purpose, next: usize) -> usize {
        let (policy, first, stride) = match purpose {
            Purpose::Load { wave, of } => (Some(Policy::keeping(PATIENCE)), wave, of),
            Purpose::Explore(policy) => (Some(policy), 0, 1),
            Purpose::Clean { .. } => (None, 0, 1),
        };
        let count = (STEP_WORK * self.routing.blocks.len() as f64 / self.search.work().most)
            .max(1.0) as usize;
        let end =
            self.routing.blocks.len().min(next + stride * count * rayon::current_num_threads());
        let blocks = self.routing.blocks[next..end].iter_mut().skip(first).step_by(stride);
        share(&mut self.scratch, blocks, |scratch, block| {
            block.search(&self.model, &self.search, &self.search_price, policy, scratch);
        });
        end
    }

    /// What the search that has just ended proves.
    fn searched_proof(&self) -> Proof {
        self.model.prove(&self.search_price, &self.routing.distances(&self.model))
    }

    pub(super) fn after_exploring(&mut self) -> Phase {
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

    /// Ends the solve, after one try for prices that name only the bottlenecks.
    pub(super) fn finish(&mut self) -> Phase {
        let proof = &self.best.proof;
        if self.best.value.is_nan() || proof.edge_price.iter().all(|&price| price == 0.0) {
            return Phase::Finished;
        }
        self.clean(true)
    }

    pub(super) fn clean(&mut self, last: bool) -> Phase {
        let full = FULL * self.routing.level(&self.model);
        let rows = self.price.iter().zip(self.routing.loads(&self.model));
        let price = rows.map(|(&price, load)| if load > full { price } else { 0.0 }).collect();
        self.search_with(price, Purpose::Clean { last })
    }

    pub(super) fn after_cleaning(&mut self, last: bool) -> Phase {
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
