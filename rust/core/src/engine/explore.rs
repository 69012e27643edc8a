//! What each search looks for: its lengths, and which of the paths that it finds are kept.

use super::block::{Policy, Survey};
use super::knob;
use super::model::Model;
use super::routing::Routing;

pub struct Explorer {
    /// What the last search found.
    pub survey: Survey,
    /// How many paths the next search should add; unknown until some have been tried.
    wanted: Option<f64>,
    /// So many paths cost no more than the rest of a round, so there is no point in adding fewer.
    fewest: f64,
    rng: fastrand::Rng,
/// What the search before the last could have gained.
earlier: f64, }

impl Explorer {
    pub fn new(model: &Model, fixed_work: f64, seed: u64) -> Self {
        let fewest = knob!("WMIN", 0.05) * model.instance.active().len() as f64
            + fixed_work / knob!("WFIX", 4000.0);
        Self {
            survey: Survey::default(),
            wanted: None, earlier: 0.0,
            fewest,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    /// Adds up the search that has just ended.
    pub fn take_stock(&mut self, routing: &Routing) {
        let tried = self.survey.added > 0 || self.wanted.is_some();
        self.earlier = std::mem::take(&mut self.survey).undiscovered;
        routing.blocks.iter().for_each(|block| self.survey += block.survey);
        self.wanted = tried.then_some(knob!("WANT", 2.0) * self.survey.used as f64);
    }

    /// What the next search is likely to find, if that keeps falling as fast.
pub fn still_undiscovered(&self) -> f64 {
self.survey.undiscovered * (self.survey.undiscovered / self.earlier).min(1.0)
}

/// Which paths join. When commodities far outnumber the full rows, moving a few of them evens
    /// out the loads, so a sample joins, sized by how many of the last sample were used.
    ///
    /// `loose` is what the flow is thought to be from the optimum, in price × flow.
    pub fn policy(&mut self, model: &Model, loose: f64, chance: f64) -> Policy {
        let least_gain = knob!("GAIN", 0.1) * loose / self.survey.routed;
        let everything = model.instance.active().len() as f64;
        let wanted = self.wanted.unwrap_or(chance * everything).max(self.fewest);
        let measured = self.survey.gains > 0.0;
        Policy {
            chance: if measured { 1.0 } else { wanted / everything },
            sure_gain: self.survey.gains / wanted,
            least_gain: if least_gain.is_finite() { least_gain } else { 0.0 },
            patience: knob!("PAT", 2.0) as u8,
            seed: self.rng.u64(..),
        }
    }
}

/// Prices plus a *guide*: a small price on every row, rising with its load, that adds `volume` to
/// Σ capacity·price. Most rows have no price, so without it new paths would wander, and fill the
/// rows that are nearly full.
pub fn guided(
    model: &Model,
    routing: &Routing,
    price: &[f64],
    level: f64,
    volume: f64,
) -> Vec<f64> {
    let weight = |load: f64| 1.0 / (knob!("NEAR", 0.05) + (1.0 - load / level).max(0.0));
    let share = volume / routing.loads(model).map(weight).sum::<f64>();
    let rows = price.iter().zip(routing.loads(model)).zip(&model.capacity);
    rows.map(|((price, load), capacity)| price + share * weight(load) / capacity).collect()
}

/// Prices for routing the next wave of commodities onto a partly loaded network: exponential in
/// the load, as in online routing, and with Σ capacity·price = 1.
pub fn loading_prices(model: &Model, routing: &Routing) -> Vec<f64> {
    let peak = routing.peak.max(f64::MIN_POSITIVE);
    let weights: Vec<f64> = routing
        .loads(model)
        .map(|load| (knob!("ALPHA", 5.0) * (load / peak - 1.0)).exp())
        .collect();
    let total: f64 = weights.iter().sum();
    weights
        .iter()
        .zip(&model.capacity)
        .map(|(weight, capacity)| weight / (total * capacity))
        .collect()
}
