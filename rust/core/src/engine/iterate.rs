//! What the searches and the steps share: the [`Model`] that they read, and the [`Iterate`] that
//! they change.

use super::best::Best;
use super::objective::Objective;
use super::program::{Level, Program};
use super::routing::Routing;
use super::tuning::Tuning;

/// What stays the same throughout a solve.
pub struct Model {
    pub objective: Box<dyn Objective>,
    pub program: Program,
    pub tuning: Tuning,
    /// The relative gap to stop at.
    pub tol: f64,
    /// See [`by_length`](super::pricing::lengths::by_length).
    pub by_length: Option<Vec<f64>>,
}

impl Model {
    /// The share of the cost that a flow may save by being over by a hair.
    pub fn hair_gain(&self) -> f64 {
        self.tuning.hair_gain.min(self.tuning.margin_share * self.tol)
    }
}

/// The three parts of the duality gap between a flow and prices, each in price × flow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residuals {
    /// What paths that were not yet known could gain, as the last search found.
    pub pricing: f64,
    /// Flow that is not on its commodity's shortest known path, times the extra length.
    pub paths: f64,
    /// Rows with a price that are not exactly full, and rows that are over.
    pub rows: f64,
}

pub struct Iterate {
    pub routing: Routing,
    /// Per row: the prices to search under, and the multipliers that the next step starts from.
    pub price: Vec<f64>,
    pub multiplier: Vec<f64>,
    pub residuals: Residuals,
    /// An estimate of the relative gap between `routing` and `price`.
    pub estimate: f64,
    /// The searches for new paths so far, the paths that the last one added, and its work.
    pub rounds: u64,
    pub added: usize,
    pub search_work: f64,
    pub best: Best,
}

impl Iterate {
    /// The size of the objective, in price × flow.
    pub fn scale(&self, model: &Model) -> f64 {
        let (routing, best) = (&self.routing, &self.best);
        if let Some(scale) = model.objective.scale(best.value) {
            return scale;
        }
        match model.program.level {
            Level::Free => first_positive([routing.peak]),
            Level::One if model.program.cost_weight > 0.0 => {
                first_positive([self.likely_cost(model).max(best.proof.bound), best.value])
            }
            Level::One => first_positive([routing.objective.abs(), best.value, best.proof.bound]),
        }
    }

    /// The flow's cost, or if that is more, about what its overloads will cost to move. While it crowds
    /// onto free edges, its own says nothing of the prices that will be needed.
    pub fn likely_cost(&self, Model { program, tuning, .. }: &Model) -> f64 {
        let moved = tuning.detour_edges * program.usual_cost * self.routing.overload;
        self.routing.objective.max(moved.min(f64::MAX))
    }

    /// The share of each capacity to leave free where the flow must fit, so that one that has nearly
    /// converged does. That costs about the margin × Σ capacity·price.
    pub fn margin(&self, model: &Model) -> f64 {
        self.margin_for(model, model.tuning.margin_share * model.tol, &self.multiplier)
    }

    /// The margin that costs this share of the objective, at these prices.
    pub fn margin_for(&self, model: &Model, share: f64, price: &[f64]) -> f64 {
        let Model { program, tuning, .. } = model;
        let margin = share * self.scale(model) / program.rows.volume(price);
        if program.must_fit { margin.min(tuning.most_margin).min(program.headroom) } else { 0.0 }
    }

    /// The ratio of load to capacity that each row aims at, under this margin.
    pub fn levels(&self, margin: f64) -> impl Fn(usize) -> f64 {
        move |row| if self.routing.bare[row] { 1.0 } else { 1.0 - margin }
    }

    /// Lets any bare rows be over by as much as gains little at the present prices.
    pub fn measure_hair(&mut self, model: &Model) {
        let most = model.program.most_hair;
        if most > 0.0 && self.routing.bare.contains(&true) {
            self.routing.hair =
                self.margin_for(model, model.hair_gain(), &self.multiplier).min(most);
        }
    }

    /// About how many times the demand will be routed.
    pub fn multiple(&self, model: &Model) -> f64 {
        if model.program.level == Level::Free {
            first_positive([self.best.proof.bound])
        } else {
            1.0
        }
    }

    /// The most flow that the capacities, as they are stated, could be asked to carry in all.
    pub fn most_routed(&self, model: &Model) -> f64 {
        let multiple = if model.program.level == Level::Free { self.best.proof.bound } else { 1.0 };
        multiple * model.program.demand.iter().sum::<f64>()
    }

    /// Tallies the flow, and keeps it if it is the best.
    pub fn take_flow(&mut self, model: &Model) {
        self.routing.tally(&model.program);
        self.best.consider_flow(model, &mut self.routing, 0.0);
    }
}

/// The first size that is positive and finite, or 1.
pub fn first_positive<const N: usize>(sizes: [f64; N]) -> f64 {
    sizes.into_iter().find(|&size| size > 0.0 && size.is_finite()).unwrap_or(1.0)
}
