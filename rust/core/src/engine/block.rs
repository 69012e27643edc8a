//! The known paths of a run of commodities. Blocks are the unit of parallel work.

use std::ops::Range;

use super::model::Model;
use crate::graph::Buckets;
use crate::paths::{PathFlows, path_length};
use crate::shortest::{Finder, Search};

/// A block is closed at this many commodities, or sooner if its searches would visit
/// `BLOCK_VISITS` edges. Smaller blocks share out better; larger ones cost less to schedule.
const BLOCK_COMMODITIES: usize = 512;
const BLOCK_VISITS: usize = 50_000;
/// Past this size it no longer waits to fill the lanes of a search.
const MOST_COMMODITIES: usize = 20_000;

/// Marks a path that has just joined, in place of its idle rounds.
const NEW: u8 = u8::MAX;

/// Paths in order of the instance's active commodities, with what the engine keeps about each.
#[derive(Clone, Debug, Default)]
pub struct Known {
    pub paths: PathFlows,
    /// The sum of the edge costs of each path.
    pub cost: Vec<f64>,
    /// For how many rounds each path has been empty.
    idle: Vec<u8>,
}

impl Known {
    fn clear(&mut self) {
        self.paths.clear();
        self.cost.clear();
        self.idle.clear();
    }

    /// Appends some of the last round's paths, a round older.
    #[inline]
    fn carry_over(&mut self, old: &Self, paths: Range<usize>) {
        self.paths.extend_from(&old.paths, paths.clone());
        self.cost.extend_from_slice(&old.cost[paths.clone()]);
        let older = |(&idle, &amount): (&u8, &f64)| {
            if amount > 0.0 { 0 } else { (idle % NEW + 1).min(NEW - 1) }
        };
        self.idle.extend(old.idle[paths.clone()].iter().zip(&old.paths.amount[paths]).map(older));
    }

    #[inline]
    fn push_new(&mut self, model: &Model, commodity: u32, edges: &[u32], amount: f64) {
        let costs = model.has_costs().then(|| model.instance.cost(commodity));
        self.paths.push(commodity, edges, amount);
        self.cost.push(costs.map_or(0.0, |costs| path_length(edges, costs)));
        self.idle.push(if amount > 0.0 { 0 } else { NEW });
    }

    /// The paths of `commodity`, which begin at `start` if it has any.
    #[inline]
    fn run(&self, start: usize, commodity: u32) -> Range<usize> {
        start..start + self.paths.commodity[start..].iter().take_while(|&&k| k == commodity).count()
    }

    /// The paths of each commodity.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        self.paths.commodity.chunk_by(|a, b| a == b).map(move |run| {
            end += run.len();
            end - run.len()..end
        })
    }

    /// What a unit on this path adds to the objective, and to the side row.
    #[inline]
    pub fn terms(&self, model: &Model, path: usize) -> (f64, f64) {
        let bypass = self.paths.path(path).is_empty();
        if bypass { (0.0, 0.0) } else { model.terms(self.paths.commodity[path], self.cost[path]) }
    }

    /// The path among `paths` that carries the most.
    pub fn fullest(&self, paths: Range<usize>) -> usize {
        let amount = &self.paths.amount;
        paths.clone().fold(paths.start, |best, p| if amount[p] > amount[best] { p } else { best })
    }
}

/// How a search changes the known paths.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// The share of the commodities that may gain a path.
    pub chance: f64,
    /// A path is sure to join if it is shorter than every known one by this much. One that gains
    /// less joins with a probability in proportion.
    pub sure_gain: f64,
    /// A path that gains less than this never joins.
    pub least_gain: f64,
    pub seed: u64,
    /// An empty path is dropped after this many rounds.
    pub patience: u8,
}

impl Policy {
    /// Every shorter path joins.
    pub fn keeping(patience: u8) -> Self {
        Self { chance: 1.0, sure_gain: 0.0, least_gain: 0.0, patience, seed: 0 }
    }

    #[inline]
    fn admits(&self, gain: f64, draw: f64) -> bool {
        draw < self.chance && gain >= self.sure_gain * draw
    }
}

/// Sums over the commodities, at the lengths of one search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    /// The amount on real paths.
    pub routed: f64,
    /// What new paths could gain: on all that is routed, and on one unit of each commodity.
    pub undiscovered: f64,
    pub gains: f64,
    /// The commodities that got their first path.
    pub loaded: usize,
    /// The further paths that joined, and those of the round before that have taken flow.
    pub added: usize,
    pub used: usize,
}

impl std::ops::AddAssign for Survey {
    fn add_assign(&mut self, other: Self) {
        self.routed += other.routed;
        self.undiscovered += other.undiscovered;
        self.gains += other.gains;
        self.loaded += other.loaded;
        self.added += other.added;
        self.used += other.used;
    }
}

#[derive(Clone, Debug, Default)]
#[repr(align(128))]
pub struct Block {
    groups: Range<u32>,
    pub known: Known,
    /// The last search's distances, in the order of the active commodities.
    pub distance: Vec<f64>,
    pub survey: Survey,
}

/// Space for one thread's work on blocks.
#[derive(Default)]
#[repr(align(128))]
pub struct Scratch {
    finder: Finder,
    known: Known,
}

impl Block {
    /// Empty blocks that cover the model's commodities, each with a multiple of `width` sources.
    pub fn cover(model: &Model, width: usize) -> Vec<Self> {
        let (groups, edges) = (&model.instance.groups, model.side());
        let (mut blocks, mut start, mut size) = (Vec::new(), 0, 0);
        for (group, end) in groups.iter().zip(1..) {
            size += group.len();
            let count = (end - start) as usize;
            let due = size >= BLOCK_COMMODITIES || count * edges >= BLOCK_VISITS;
            let even = count.is_multiple_of(width) || size >= MOST_COMMODITIES;
            if due && even || end as usize == groups.len() {
                blocks.push(Self { groups: start..end, ..Self::default() });
                (start, size) = (end, 0);
            }
        }
        blocks
    }

    fn groups<'a>(&self, model: &'a Model) -> impl Iterator<Item = &'a [u32]> + use<'a> {
        self.groups.clone().map(|group| model.instance.groups.of(group))
    }

    /// Adds the permitted paths of `given`, whose indices for each commodity are in `of`. A
    /// commodity with no path yet takes their amounts too, scaled to its demand.
    pub fn adopt(&mut self, model: &Model, given: &PathFlows, of: &Buckets<u32>) {
        let (old, instance) = (std::mem::take(&mut self.known), &model.instance);
        let free_only = model.has_costs()
            && model.is_concurrent()
            && model.capacity[model.side()].is_infinite();
        let mut run = 0..0;
        for &k in self.groups(model).flatten().filter(|&&k| model.demand[k as usize] > 0.0) {
            let (new, demand) = (&mut self.known, model.demand[k as usize]);
            let first = new.paths.len();
            run = old.run(run.end, k);
            if !run.is_empty() {
                new.carry_over(&old, run.clone());
            }
            let mut total = 0.0;
            for &p in of.of(k) {
                let (edges, amount) = (given.path(p as usize), given.amount[p as usize]);
                let allowed = match instance.commodities.candidates {
                    Some(_) => instance.candidates(k).any(|candidate| candidate == edges),
                    None => instance.permits(k, edges),
                } && !(free_only && path_length(edges, instance.cost(k)) > 0.0);
                let fresh = (first..new.paths.len()).all(|known| new.paths.path(known) != edges);
                if allowed && fresh && amount > 0.0 {
                    new.push_new(model, k, edges, if run.is_empty() { amount } else { 0.0 });
                    total += amount;
                }
            }
            if run.is_empty() {
                let share = if model.weight().is_some() { total.max(demand) } else { total };
                new.paths.amount[first..].iter_mut().for_each(|amount| *amount *= demand / share);
                if model.weight().is_some() {
                    new.push_new(model, k, &[], (demand - total).max(0.0));
                }
            }
        }
    }

    /// Finds each commodity's distance. With a `policy`, also adds its shortest path if that is
    /// worth it and drops paths that have long been empty. A commodity with no path yet puts all
    /// its demand on the shortest.
    pub fn search(
        &mut self,
        model: &Model,
        search: &Search,
        price: &[f64],
        policy: Option<Policy>,
        scratch: &mut Scratch,
    ) {
        let Scratch { finder, known: new } = scratch;
        let (old, side_price) = (&self.known, price[model.side()]);
        let cost_weight = model.cost_weight(price);
        let seed = policy.map_or(0, |policy| policy.seed) ^ (u64::from(self.groups.start) << 20);
        let mut rng = fastrand::Rng::with_seed(seed);
        // The old paths before `copied` are in the new list, or dropped.
        let (mut survey, mut run, mut copied) = (Survey::default(), 0..0, 0);
        let measured = policy.is_some() || model.instance.commodities.max_hops.is_some();
        self.distance.clear();
        new.clear();
        finder.forget();
        for (group, index) in self.groups(model).zip(self.groups.clone()) {
            let mut routes = finder.search(&model.instance, index..self.groups.end, search);
            for &k in group {
                run = old.run(run.end, k);
                let (mut nearest, mut nearest_path, mut routed) = (f64::INFINITY, run.end, 0.0);
                for p in run.clone().filter(|&p| measured && !old.paths.path(p).is_empty()) {
                    let length = path_length(old.paths.path(p), price) + cost_weight * old.cost[p];
                    if length < nearest {
                        (nearest, nearest_path) = (length, p);
                    }
                    routed += old.paths.amount[p];
                }
                let distance = routes.distance(k, nearest);
                self.distance.push(distance);
                let demand = model.demand[k as usize];
                let Some(policy) = policy.filter(|_| demand > 0.0) else { continue };

                for p in run.clone().filter(|_| run.len() > 1) {
                    let (idle, empty) = (old.idle[p], old.paths.amount[p] == 0.0);
                    survey.used += usize::from(idle == NEW && !empty);
                    let stale = empty && idle % NEW >= policy.patience;
                    if stale && p != nearest_path && !old.paths.path(p).is_empty() {
                        new.carry_over(old, copied..p);
                        copied = p + 1;
                    }
                }
                let shortest = nearest.min(model.bypass_length(k, side_price));
                let gain = shortest - distance * (1.0 + 1e-13);
                survey.routed += routed;
                if !run.is_empty() && gain > 0.0 {
                    survey.undiscovered += routed * gain;
                    survey.gains += if gain > policy.least_gain { gain } else { 0.0 };
                }
                if run.is_empty() || gain > policy.least_gain && policy.admits(gain, rng.f64()) {
                    let edges = routes.path(k);
                    if run.clone().all(|p| old.paths.path(p) != edges) {
                        new.carry_over(old, copied..run.end);
                        copied = run.end;
                        new.push_new(model, k, edges, if run.is_empty() { demand } else { 0.0 });
                        *(if run.is_empty() { &mut survey.loaded } else { &mut survey.added }) += 1;
                    }
                }
            }
        }
        if policy.is_some() {
            new.carry_over(old, copied..old.paths.len());
            std::mem::swap(&mut self.known, new);
            self.survey = survey;
        }
    }
}
