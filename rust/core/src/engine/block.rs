//! The known paths of a run of commodities. Blocks are the unit of parallel work.

use std::ops::Range;

use super::model::Model;
use super::search::{Finder, Search};
use crate::graph::Buckets;
use crate::paths::{PathFlows, path_length};

/// A block is closed at this many commodities, or sooner if its searches would visit
/// `BLOCK_VISITS` edges. Smaller blocks share out better; larger ones cost less to schedule.
const BLOCK_COMMODITIES: usize = 512;
const BLOCK_VISITS: usize = 50_000;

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

    #[inline]
    fn push(&mut self, commodity: u32, edges: &[u32], amount: f64, cost: f64, idle: u8) {
        self.paths.push(commodity, edges, amount);
        self.cost.push(cost);
        self.idle.push(idle);
    }

    fn push_new(&mut self, model: &Model, commodity: u32, edges: &[u32], amount: f64) {
        let costs = model.has_costs().then(|| model.instance.cost(commodity));
        self.push(
            commodity,
            edges,
            amount,
            costs.map_or(0.0, |costs| path_length(edges, costs)),
            NEW,
        );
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
    /// A path is sure to join if it is shorter than every known one by this much. One that gains
    /// less joins with a probability in proportion.
    pub sure_gain: f64,
    /// A path that gains less than this never joins.
    pub least_gain: f64,
    pub seed: u64,
    /// An empty path is dropped after this many rounds.
    pub patience: u8,
}

/// Sums over the commodities, at the lengths of one search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    /// Σ amount × (the path's length − the shortest known length): what shifts could still gain.
    pub misplaced: f64,
    /// Σ amount × (the shortest known length − the distance): what new paths could gain.
    pub undiscovered: f64,
    /// Σ amount × distance, and Σ amount, over the real paths.
    pub length: f64,
    pub routed: f64,
    /// Σ over the commodities of what a new path would gain on each unit.
    pub gains: f64,
    /// The paths that joined, and those of the round before that have taken flow.
    pub added: usize,
    pub used: usize,
}

impl std::ops::AddAssign for Survey {
    fn add_assign(&mut self, other: Self) {
        self.misplaced += other.misplaced;
        self.undiscovered += other.undiscovered;
        self.length += other.length;
        self.routed += other.routed;
        self.added += other.added;
        self.gains += other.gains;
        self.used += other.used;
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    groups: Range<u32>,
    pub known: Known,
    /// The last search's distances, in the order of the active commodities.
    pub distance: Vec<f64>,
    pub survey: Survey,
}

/// Space for one thread's work on blocks.
#[derive(Default)]
pub struct Scratch {
    finder: Finder,
    known: Known,
    lengths: Vec<f64>,
}

impl Block {
    /// Empty blocks that cover the model's commodities.
    pub fn cover(model: &Model) -> Vec<Self> {
        let (groups, edges) = (&model.instance.groups, model.side());
        let (mut blocks, mut start, mut size) = (Vec::new(), 0, 0);
        for (group, end) in groups.iter().zip(1..) {
            size += group.len();
            let visits = (end - start) as usize * edges;
            if size >= BLOCK_COMMODITIES || visits >= BLOCK_VISITS || end as usize == groups.len() {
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
            for p in run.clone() {
                new.push(k, old.paths.path(p), old.paths.amount[p], old.cost[p], old.idle[p]);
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
        policy: Option<Policy>,
        scratch: &mut Scratch,
    ) {
        let Scratch { finder, known: new, lengths } = scratch;
        let (mut survey, mut run) = (Survey::default(), 0..0);
        self.distance.clear();
        let mut rng = fastrand::Rng::with_seed(
            policy.map_or(0, |policy| policy.seed) ^ u64::from(self.groups.start) << 20,
        );
        new.clear();
        for group in self.groups(model) {
            let (old, mut routes) = (&self.known, finder.search(&model.instance, group, search));
            for &k in group {
                run = old.run(run.end, k);
                let bypass = model.bypass_length(k, search.price[model.side()]);
                let (mut nearest, mut shortest) = (f64::INFINITY, bypass);
                lengths.clear();
                for p in run.clone() {
                    let path = old.paths.path(p);
                    let length =
                        path_length(path, &search.price) + search.cost_weight * old.cost[p];
                    lengths.push(if path.is_empty() { bypass } else { length });
                    if !path.is_empty() {
                        (nearest, shortest) = (nearest.min(length), shortest.min(length));
                    }
                }
                let distance = routes.distance(k, nearest);
                self.distance.push(distance);
                let demand = model.demand[k as usize];
                let Some(policy) = policy.filter(|_| demand > 0.0) else { continue };

                let mut routed = 0.0;
                for (p, &length) in run.clone().zip(lengths.iter()) {
                    let (path, amount) = (old.paths.path(p), old.paths.amount[p]);
                    survey.used += usize::from(old.idle[p] == NEW && amount > 0.0);
                    let idle = if amount > 0.0 { 0 } else { (old.idle[p] % NEW + 1).min(NEW - 1) };
                    if !path.is_empty() {
                        routed += amount;
                        survey.misplaced += amount * (length - shortest);
                    }
                    if idle <= policy.patience || length <= nearest || path.is_empty() {
                        new.push(k, path, amount, old.cost[p], idle);
                    }
                }
                survey.routed += routed;
                survey.length += routed * distance;
                if !run.is_empty() {
                    survey.undiscovered += routed * (shortest - distance).max(0.0);
                }
                let gain = shortest - distance * (1.0 + 1e-13);
                if gain > policy.least_gain && gain.is_finite() {
                    survey.gains += gain;
                }
                if gain > policy.least_gain && gain >= policy.sure_gain * rng.f64() {
                    let edges = routes.path(k, distance);
                    if run.clone().all(|p| old.paths.path(p) != edges) {
                        new.push_new(model, k, edges, if run.is_empty() { demand } else { 0.0 });
                        survey.added += 1;
                    }
                }
            }
        }
        if policy.is_some() {
            std::mem::swap(&mut self.known, new);
            self.survey = survey;
        }
    }
}
