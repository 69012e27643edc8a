//! Which of the shorter paths join the known ones.
//!
//! When commodities far outnumber the full rows, moving a few of them evens out the loads. So only
//! a sample joins, sized by how many paths of the last sample took flow.

use super::scan::Survey;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::objective::Prices;
use crate::shortest::tree_work;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The chance that a commodity of the mean demand may gain a path.
    chance: f64,
    /// The share that may have gained one at any point in a block.
    most: f64,
    /// A path is sure to join if it is shorter than every known one by this much. One that gains
    /// less joins with a probability in proportion.
    sure_gain: f64,
    /// A path that gains no more than this never joins.
    pub least_gain: f64,
    /// The splices that join with a path: the lesser of these two.
    splices_per_gain: f64,
    splices_per_width: f64,
    /// About how many times the demand will be routed, or zero where there can be no fans.
    pub multiple: f64,
    /// The chance of a fan, for a commodity that is wide enough.
    pub fan_chance: f64,
    /// If set, gains and chances count in proportion to the demand over this.
    mean_demand: Option<f64>,
    pub seed: u64,
    /// An empty path is dropped after more rounds than this. With none, the search is no round, and
    /// leaves the old paths as they are.
    pub patience: Option<u8>,
    /// Whether the paths of the best flow stay, however long they are empty.
    pub keeps_best: bool,
}

impl Sample {
    /// Every shorter path joins, and none is dropped.
    pub const EVERYTHING: Self = Self {
        chance: f64::INFINITY,
        most: 1.0,
        sure_gain: 0.0,
        least_gain: 0.0,
        splices_per_gain: 0.0,
        splices_per_width: 0.0,
        multiple: 0.0,
        fan_chance: 0.0,
        mean_demand: None,
        patience: Some(u8::MAX),
        keeps_best: false,
        seed: 0,
    };

    /// For a search within a step: the paths that gain more than `least_gain`.
    pub fn gaining(Model { program, tuning, .. }: &Model, least_gain: f64) -> Self {
        let rows_each = program.rows.len() as f64 / program.instance.active().len() as f64;
        let most = tuning.most_sample + tuning.sample_per_row * rows_each;
        Self { most, least_gain, patience: None, ..Self::EVERYTHING }
    }

    /// What a gain on each unit of this demand counts for.
    #[inline]
    pub fn weigh(&self, gain: f64, demand: f64) -> f64 {
        self.mean_demand.map_or(gain, |mean| gain * (demand / mean))
    }

    /// `added` of the `seen` commodities before this one have gained a path.
    #[inline]
    pub fn admits(
        &self,
        gain: f64,
        demand: f64,
        (added, seen): (usize, usize),
        rng: &mut fastrand::Rng,
    ) -> bool {
        gain > self.least_gain && added as f64 <= self.most * seen as f64 && {
            let draw = rng.f64();
            draw < self.weigh(self.chance, demand) && gain >= self.sure_gain * draw
        }
    }

    /// How many splices join with a path that gains this much, and that the commodity would fill
    /// `width` times.
    #[inline]
    pub fn splices(&self, gain: f64, width: f64, rng: &mut fastrand::Rng) -> usize {
        ((self.splices_per_gain * gain).min(self.splices_per_width * width) + rng.f64()) as usize
    }
}

pub struct Sampler {
    /// What the last sweep found, and the residual of the one before.
    last: Option<Survey>,
    earlier: f64,
    /// Whether the paths of any sample have had the chance to take flow.
    tried: bool,
    sweeps: f64,
    demand: f64,
    rng: fastrand::Rng,
}

impl Sampler {
    pub fn new(model: &Model, seed: u64) -> Self {
        Self {
            last: None,
            earlier: 0.0,
            tried: false,
            sweeps: 0.0,
            demand: model.program.demand.iter().sum(),
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn note(&mut self, survey: Survey) {
        let before = self.last.replace(survey).unwrap_or_default();
        self.tried |= before.added > 0;
        self.sweeps += 1.0;
        self.earlier = before.residual;
    }

    pub fn expected_residual(&self) -> f64 {
        let residual = self.last.unwrap_or_default().residual;
        residual * (residual / self.earlier).min(1.0)
    }

    /// The iterate is thought `gap` from the optimum. `fixed_work` is what a sweep costs however few
    /// paths join.
    pub fn next(&mut self, model: &Model, iterate: &Iterate, gap: f64, fixed_work: f64) -> Sample {
        let loose = gap * iterate.scale(model);
        let (tuning, last) = (&model.tuning, self.last.unwrap_or_default());
        let (all, demand) = (model.program.instance.active().len() as f64, self.demand);
        let wanted = match self.last {
            None => tuning.first_sample * all,
            Some(last) if self.tried => tuning.sample_growth * last.used as f64,
            Some(_) => all,
        };
        let smooth = model.objective.prices() == Prices::Slopes;
        let least = if smooth { tuning.smooth_sample } else { tuning.least_sample };
        let wanted = wanted
            .min(tuning.most_sample * all + tuning.sample_per_row * model.program.rows.len() as f64)
            .max(least * all + fixed_work / tuning.new_path_work)
            .max(tuning.least_new_paths);
        let ignored = if smooth { tuning.smooth_ignored_gain } else { tuning.ignored_gain };
        let far_from_fitting =
            iterate.rounds < 2 || iterate.residuals.rows > tuning.kept_best * iterate.scale(model);
        let instance = &model.program.instance;
        let fans = tuning.fan_work * (iterate.search_work - last.fan_work as f64)
            / (tuning.fan_searches * tree_work(instance) as f64);
        let may_fan = instance.commodities.candidates.is_none();
        // Under a curve, loads may lie far over the capacities, and paths are as much wider.
        let within = if smooth { 1.0 - iterate.routing.excess(&model.program, 1.0) } else { 1.0 };
        let multiple = within * iterate.multiple(model);
        Sample {
            keeps_best: (model.program.must_fit || smooth) && far_from_fitting,
            chance: if last.gains > 0.0 { f64::INFINITY } else { wanted / all },
            most: tuning.sample_overshoot * wanted / all,
            sure_gain: last.gains / wanted,
            least_gain: if last.routed > 0.0 { ignored * loose / demand } else { 0.0 },
            splices_per_gain: match last.gains > 0.0 {
                true => tuning.splices * wanted / last.gains,
                false => 0.0,
            },
            splices_per_width: tuning.splices_per_width * multiple,
            multiple: if may_fan { multiple } else { 0.0 },
            fan_chance: if last.wide > 0 { fans / last.wide as f64 } else { 0.0 },
            mean_demand: (tuning.sample_by_demand > 0.0).then_some(demand / all),
            patience: Some((tuning.patience + tuning.patience_growth * self.sweeps) as u8),
            seed: self.rng.u64(..),
        }
    }
}
