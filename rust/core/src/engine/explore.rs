//! What each search looks for: its lengths, and which of the paths that it finds are kept.

use super::block::{Policy, Survey};
use super::model::Model;
use super::routing::Routing;

/// The share of the commodities that may gain a path before any sample has been tried.
const FIRST_SAMPLE: f64 = 0.3;
/// Later samples are this many times the paths that the last one put to use.
const SAMPLE_GROWTH: f64 = 2.0;
/// A sample of this share of the commodities costs about as much as the rest of a round, and so
/// does one path for each `PATH_WORK` of the search's fixed work. No sample is smaller.
const LEAST_SAMPLE: f64 = 0.05;
const PATH_WORK: f64 = 4000.0;
/// No sample is larger than this share of the commodities, plus a few paths for each row. Larger
/// ones save rounds, but each round then takes several times as long.
const MOST_SAMPLE: f64 = 0.1;
const SAMPLE_PER_ROW: f64 = 4.0;
/// Paths that together could gain only this share of the looseness never join.
const IGNORED_SHARE: f64 = 0.1;
/// The rounds for which an empty path is kept. More saves searches, and slows every pass.
pub const PATIENCE: u8 = 2;

/// The share of the looseness that the guide may cost the bound. Costs need little guiding.
const GUIDE_SHARE: f64 = 0.3;
const GUIDE_SHARE_WITH_COSTS: f64 = 0.03;
/// The guide on a full row is twice that on a row with this much room.
const GUIDE_ROOM: f64 = 0.05;
/// While loading, the fullest row costs e to this power times an empty one. Steeper spreads the
/// load more evenly, over longer paths.
const LOADING_STEEPNESS: f64 = 5.0;

pub struct Explorer {
    /// What the last search found, and what the one before could have gained.
    pub survey: Survey,
    earlier: f64,
    /// How many paths the next search should add; unknown until some have been tried.
    wanted: Option<f64>,
    fewest: f64,
    rng: fastrand::Rng,
}

impl Explorer {
    pub fn new(model: &Model, fixed_work: f64, seed: u64) -> Self {
        Self {
            survey: Survey::default(),
            earlier: 0.0,
            wanted: None,
            fewest: LEAST_SAMPLE * model.instance.active().len() as f64 + fixed_work / PATH_WORK,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    /// Adds up the search that has just ended.
    pub fn take_stock(&mut self, routing: &Routing) {
        let tried = self.survey.added > 0 || self.wanted.is_some();
        self.earlier = std::mem::take(&mut self.survey).undiscovered;
        routing.blocks.iter().for_each(|block| self.survey += block.survey);
        self.wanted = tried.then_some(SAMPLE_GROWTH * self.survey.used as f64);
    }

    /// What the next search is likely to find, if that keeps falling as fast.
    pub fn still_undiscovered(&self) -> f64 {
        self.survey.undiscovered * (self.survey.undiscovered / self.earlier).min(1.0)
    }

    /// Which paths join. When commodities far outnumber the full rows, moving a few of them evens
    /// out the loads, so a sample joins, sized by how many of the last sample were used.
    ///
    /// `loose` is what the flow is thought to be from the optimum, in price × flow.
    pub fn policy(&mut self, model: &Model, loose: f64, first: bool) -> Policy {
        let least_gain = IGNORED_SHARE * loose / self.survey.routed;
        let everything = model.instance.active().len() as f64;
        let untried = if first { FIRST_SAMPLE * everything } else { everything };
        let wanted = self
            .wanted
            .unwrap_or(untried)
            .min(MOST_SAMPLE * everything + SAMPLE_PER_ROW * model.side() as f64)
            .max(self.fewest);
        Policy {
            chance: if self.survey.gains > 0.0 { 1.0 } else { wanted / everything },
            sure_gain: self.survey.gains / wanted,
            least_gain: if least_gain.is_finite() { least_gain } else { 0.0 },
            patience: PATIENCE,
            seed: self.rng.u64(..),
        }
    }
}

/// Prices plus a *guide*: a small price on every row, rising with its load. Most rows have no
/// price, so without it new paths would wander, and fill the rows that are nearly full.
///
/// `loose` is what the prices are thought to be from the optimum, in price × capacity.
pub fn guided(model: &Model, routing: &Routing, price: &[f64], loose: f64) -> Vec<f64> {
    let level = routing.level(model).max(f64::MIN_POSITIVE);
    let weight = |load: f64| 1.0 / (GUIDE_ROOM + (1.0 - load / level).max(0.0));
    let volume = loose * if model.minimises_cost() { GUIDE_SHARE_WITH_COSTS } else { GUIDE_SHARE };
    let share = volume / routing.loads(model).map(weight).sum::<f64>();
    let rows = price.iter().zip(routing.loads(model)).zip(&model.capacity);
    rows.map(|((price, load), capacity)| price + share * weight(load) / capacity).collect()
}

/// Prices for routing the next wave of commodities onto a partly loaded network: exponential in
/// the load, as in online routing, and with Σ capacity·price = 1.
pub fn loading_prices(model: &Model, routing: &Routing) -> Vec<f64> {
    let peak = routing.peak.max(f64::MIN_POSITIVE);
    let weight = |load: f64| (LOADING_STEEPNESS * (load / peak - 1.0)).exp();
    let weights: Vec<f64> = routing.loads(model).map(weight).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().zip(&model.capacity).map(|(weight, u)| weight / (total * u)).collect()
}
