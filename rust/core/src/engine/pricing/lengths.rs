//! The prices that each kind of search runs under.

use crate::engine::iterate::{Iterate, Model};
use crate::engine::objective::Prices;
use crate::engine::program::Level;
use crate::engine::routing::Routing;

/// The iterate's prices, plus a *tie-break*: a small price on every row that rises with its load.
/// Most rows have no price, so without it new paths would wander, and fill rows that are nearly
/// full. It costs the bound a share of `gap`.
pub fn with_tie_break(model: &Model, iterate: &Iterate, gap: f64) -> Vec<f64> {
    let (program, tuning, routing) = (&model.program, &model.tuning, &iterate.routing);
    if model.objective.prices() != Prices::Multipliers {
        return iterate.price.clone();
    }
    if program.cost_weight > 0.0 && iterate.best.proof.bound < 0.0 && iterate.rounds > 0 {
        // No prices at all prove more than that.
        return vec![0.0; program.rows.len()];
    }
    let size = match program.level {
        Level::Free => program.rows.volume(&iterate.price),
        Level::One => iterate.scale(model),
    };
    let share =
        if program.cost_weight > 0.0 { tuning.tie_break_with_costs } else { tuning.tie_break };
    let level = routing.level(program).max(f64::MIN_POSITIVE);
    let weight = |ratio: f64| 1.0 / (tuning.tie_break_room + (1.0 - ratio / level).max(0.0));
    let unit = gap * size * share / routing.utilisation(program).map(weight).sum::<f64>();
    let rows = iterate.price.iter().zip(routing.utilisation(program)).zip(&program.rows.capacity);
    rows.map(|((price, ratio), capacity)| price + unit * weight(ratio) / capacity).collect()
}

/// The iterate's prices on the full rows alone.
pub fn on_bottlenecks(model: &Model, iterate: &Iterate) -> Vec<f64> {
    let full = model.tuning.bottleneck_load * iterate.routing.level(&model.program);
    let rows = iterate.price.iter().zip(iterate.routing.utilisation(&model.program));
    rows.map(|(&price, ratio)| if ratio > full { price } else { 0.0 }).collect()
}

/// Prices for routing more commodities onto a partly loaded network: exponential in the load, as
/// in online routing, and with Σ capacity·price = 1.
pub fn for_loading(model: &Model, routing: &Routing) -> Vec<f64> {
    let peak = routing.peak.max(f64::MIN_POSITIVE);
    let weight = |ratio: f64| (model.tuning.loading_steepness * (ratio / peak - 1.0)).exp();
    let weights: Vec<f64> = routing.utilisation(&model.program).map(weight).collect();
    let total: f64 = weights.iter().sum();
    let rows = weights.iter().zip(&model.program.rows.capacity);
    rows.map(|(weight, capacity)| weight / (total * capacity)).collect()
}
