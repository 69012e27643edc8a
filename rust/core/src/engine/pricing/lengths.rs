//! The prices that each kind of search runs under.

use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::objective::Prices;
use crate::engine::program::{Level, Program};
use crate::engine::routing::Routing;
use crate::engine::tuning::Tuning;
use crate::shortest::WithinHops;

/// The sources by which a bound on length is judged.
const SAMPLE: usize = 8;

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
    if let Some(tie) = &model.by_length {
        let unit = gap * size * share * tuning.tie_break_by_length;
        return iterate.price.iter().zip(tie).map(|(price, tie)| price + unit * tie).collect();
    }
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

/// Under a bound on length that is not loose: prices in proportion to it, with Σ capacity·price = 1. They stand in for
/// those that follow the load, which would make many paths each a little cheaper and a little longer.
pub fn by_length(program: &Program, tuning: &Tuning) -> Option<Vec<f64>> {
    let (instance, mut search) = (&*program.instance, WithinHops::default());
    let bound = instance.searched_bound()?;
    let is_tight = |group: &[u32]| {
        search.run(instance, group, &bound.length);
        group.iter().any(|&k| tuning.loose_bound * search.distance(instance, k) >= bound.most(k))
    };
    let mut price = instance.sample(SAMPLE).any(is_tight).then(|| bound.length.clone())?;
    price.resize(program.rows.len(), 0.0);
    program.rows.make_valid(&mut price);
    let volume = first_positive([program.rows.volume(&price)]);
    price.iter_mut().for_each(|price| *price /= volume);
    Some(price)
}
