//! Where a solve starts: from an earlier flow, or by routing every commodity once.

use super::iterate::{Iterate, Model};
use super::pricing::lengths::for_loading;
use super::program::Level;
use super::wave::Wave;
use crate::paths::PathFlows;
use crate::shortest::Work;

/// First prices are this share of the least reward, so that any path beats its bypass.
const BELOW_ANY_REWARD: f64 = 1e-9;

/// What a solve may start from.
#[derive(Default)]
pub struct Start {
    /// A flow to improve on. Paths that are no longer permitted are left out.
    pub paths: PathFlows,
    /// Prices for the edges, and then for the side rows, to go with `paths`.
    pub price: Vec<f64>,
    /// A feasible flow to fall back on. Without one, a minimum cost may end with no flow.
    pub feasible: Option<PathFlows>,
}

/// The first thing to do.
pub enum Opening {
    /// The old paths can take up most of a small change, and then one search may be enough.
    Step,
    /// An ordinary round, under the old prices.
    Round,
    /// A first path for every commodity under these prices, from this wave on. Each has new
    /// prices, which spares the rounds that would undo a pile-up.
    Load { price: Vec<f64>, wave: Wave },
}

pub fn opening(model: &Model, iterate: &mut Iterate, warm: bool, work: Work) -> Opening {
    let (program, tuning) = (&model.program, &model.tuning);
    let (volume, free) = (program.rows.volume(&iterate.price), program.level == Level::Free);
    if program.cost_weight > 0.0 && volume == 0.0 {
        return Opening::Load { price: iterate.price.clone(), wave: Wave::ALL };
    }
    let ready =
        warm && program.rows.len() as f64 > tuning.few_rows && iterate.routing.is_complete(program);
    if warm && volume > 0.0 || ready && !free {
        if free {
            iterate.price.iter_mut().for_each(|price| *price /= volume);
            iterate.multiplier.clone_from(&iterate.price);
        }
        iterate.estimate = tuning.warm_estimate;
        return if ready { Opening::Step } else { Opening::Round };
    }
    let in_waves = free && !warm && model.by_length.is_none();
    let mut price = model.by_length.clone().unwrap_or_else(|| for_loading(model, &iterate.routing));
    if let Some(least) = program.rewards().filter(|&reward| reward > 0.0).reduce(f64::min) {
        price.iter_mut().for_each(|price| *price *= BELOW_ANY_REWARD * least);
    }
    Opening::Load {
        price,
        wave: if in_waves { first_wave(model, iterate, work) } else { Wave::ALL },
    }
}

/// The first of the waves that a first routing can afford.
pub fn first_wave(model: &Model, iterate: &Iterate, work: Work) -> Wave {
    let (program, tuning) = (&model.program, &model.tuning);
    let affordable = tuning.wave_work * program.instance.active().len() as f64 / work.lengths;
    Wave::first_of(affordable.min(tuning.most_waves), iterate.routing.blocks.len())
}
