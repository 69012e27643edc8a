//! What the searches of one sweep share: the lengths, and the kernel that is quickest under them.
//!
//! The work of some kernels follows from the network alone. The others depend on the lengths, so
//! each is tried on a few sources and its work is counted. The trials are repeated as the lengths
//! change, as often as that stays a small share of the searching.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bidirectional::Bidirectional;
use super::bounded::Kept;
use super::corridors::Corridors;
use super::hub_labels;
use super::links::Links;
use super::passes::Schedule;
use super::region::Region;
use super::vector::{LANES, Vector};
use super::{Abreast, HubLabels, Inflow, Metric, valid_length};
use crate::graph::Adjacency;
use crate::instance::{Costs, Instance};

/// About the nanoseconds that Dijkstra's algorithm spends on a node, and on a hop.
const NODE_WORK: usize = 70;
const HOP_WORK: usize = 5;
/// The same for asking the labels one distance, and for a commodity's share of asking them paths.
const QUERY_WORK: usize = 80;
const UNPACK_WORK: usize = 40;
/// Where a limit on hops or length binds, the router takes about this many of Dijkstra's searches.
const LIMITED_SEARCHES: usize = 6;
/// The sweeps between two trials do this many times their work. Less follows the lengths closer.
const TRIAL_SPACING: usize = 20;
/// Preparing hub labels may take as long as this many sweeps without them.
const PREPARATION_SWEEPS: usize = 4;
/// Corridors serve sources with at most this many targets, on average. Each has its own.
const CORRIDOR_TARGETS: usize = 2;
/// The most nodes in all the regions that are kept, at 16 bytes each.
const KEPT_MEMBERS: usize = 16_000_000;

/// The ways to search. [`Search::new`] chooses among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Dijkstra's algorithm from each source. It alone serves candidate paths, and costs that
    /// differ by commodity.
    Dijkstra,
    /// For few targets to each source, or near ones.
    Bidirectional,
    /// The same, after a look in the commodity's own corridor of cheap paths, if costs count.
    Corridors,
    /// For a network with small separators.
    HubLabels,
    /// For a network that is nearly acyclic, or whose shortest paths make few turns.
    Passes,
    /// Bellman–Ford by rounds, for hop limits and for paths of few edges.
    Abreast,
}

impl Kernel {
    pub const ALL: &[Self] = &[
        Self::Dijkstra,
        Self::Bidirectional,
        Self::Corridors,
        Self::HubLabels,
        Self::Passes,
        Self::Abreast,
    ];
}

/// About the nanoseconds that searches take. They are counted, never timed, so they repeat.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// To find every distance.
    pub sweep: f64,
    /// The most that a sweep is likely to take, as when hop limits bind at every source.
    pub most: f64,
    /// The part of a sweep that does not grow with the commodities.
    pub fixed: f64,
    /// To take new lengths.
    pub lengths: f64,
}

/// The lengths of one sweep, frozen so that every thread sees the same.
pub struct Search {
    pub(super) metric: Metric<'static>,
    /// The kernel that is asked first.
    leader: Kernel,
    /// Whether a search abreast serves the sources at which a hop limit binds.
    follows: bool,
    pub(super) incoming: Adjacency,
    pub(super) links: Option<Links>,
    pub(super) corridors: Option<Corridors>,
    pub(super) cost_weight: f64,
    pub(super) counted: Counted,
    pub(super) schedule: Option<Schedule>,
    pub(super) labels: Option<HubLabels>,
    pub(super) inflow: Option<Inflow>,
    /// Per group, under a bound on length. None are kept for a single sweep.
    regions: Vec<OnceLock<Region>>,
    work: Work,
    /// What bounds on length added to the sweep before.
    bounded: usize,
    /// None if the leader never changes.
    trials: Option<Box<Trials>>,
}

/// What the searches have taken under the present lengths.
#[derive(Default)]
pub(super) struct Counted {
    /// The work that bounds on length have added. The rest is of corridors.
    pub bounded: AtomicUsize,
    pub work: AtomicUsize,
    pub commodities: AtomicUsize,
    /// Those whose corridor could not tell.
    pub misses: AtomicUsize,
}

#[derive(Default)]
struct Trials {
    /// Whether corridors have missed more often than not.
    corridors_failed: bool,
    /// The work of the sweeps that must pass before the next.
    wait: usize,
    /// The sweeps that preparing hub labels may take.
    preparation: usize,
    /// The work within which hub labels were last refused.
    refused: usize,
    bidirectional: Bidirectional,
    abreast: Abreast,
    distance: Vec<Vector>,
}

impl Search {
    /// Prepares the kernels that suit the instance. It needs lengths before it can search.
    pub fn new(instance: &Instance) -> Self {
        let mut search = Self::forced(instance, Kernel::Dijkstra);
        // One search costs no more than a round's other work, unless it must count hops.
        if instance.groups.len() > 1 || instance.commodities.max_hops.is_some() {
            search.allow_trials(instance, PREPARATION_SWEEPS);
        }
        if instance.commodities.max_length.is_some() {
            search.regions.resize(instance.groups.len(), OnceLock::new());
        }
        if search.trials.is_some() {
            // Until there are prices, the costs stand for the lengths; a little is added to each
            // edge, as prices would.
            let cost = instance.cost(0);
            let little = 0.1 * cost.iter().sum::<f64>() / cost.len() as f64;
            let price = vec![if little > 0.0 { little } else { 1.0 }; cost.len()];
            let metric = Metric::new(instance, &price, 1.0);
            search.choose(instance, metric.shared().unwrap_or(&price));
            search.trials.iter_mut().for_each(|trials| trials.wait = 0);
        }
        search
    }

    /// For one sweep under these lengths, which cannot repay much preparation.
    pub fn once(instance: &Instance, metric: &Metric) -> Self {
        let mut search = Self::forced(instance, Kernel::Dijkstra);
        // A trial on so few sources would be the whole sweep.
        if instance.groups.len() > 2 * LANES {
            search.allow_trials(instance, 1);
        }
        search.set_metric(instance, metric.clone().into_owned());
        search
    }

    fn allow_trials(&mut self, instance: &Instance, preparation: usize) {
        if shares_lengths(instance) {
            self.trials = Some(Box::new(Trials { preparation, ..Trials::default() }));
        }
    }

    /// As [`Search::new`], but `kernel` answers whatever it can, however slowly.
    pub fn forced(instance: &Instance, kernel: Kernel) -> Self {
        let (network, shared) = (&instance.network, shares_lengths(instance));
        let wanted = |other: Kernel| shared && kernel == other;
        let incoming = network.incoming();
        let mut search = Self {
            metric: Metric::of(&[]),
            leader: Kernel::Dijkstra,
            follows: false,
            links: (wanted(Kernel::Bidirectional) || wanted(Kernel::Corridors))
                .then(|| Links::new(network, &incoming)),
            corridors: None,
            cost_weight: 0.0,
            counted: Default::default(),
            schedule: wanted(Kernel::Passes).then(|| Schedule::new(network)),
            labels: wanted(Kernel::HubLabels)
                .then(|| HubLabels::new(network, usize::MAX, usize::MAX))
                .flatten(),
            inflow: wanted(Kernel::Abreast).then(|| Inflow::new(network, &incoming)),
            incoming,
            regions: Vec::new(),
            work: Work::default(),
            bounded: 0,
            trials: None,
        };
        let work = match &instance.commodities.candidates {
            Some(candidates) => 2 * candidates.edges.len() + 20 * candidates.len(),
            None => instance.groups.len() * tree_work(instance),
        };
        search.lead(instance, if shared { kernel } else { Kernel::Dijkstra }, work);
        search
    }

    /// Each edge is as long as its price + `cost_weight` × its cost, in the searches that follow.
    /// A price or weight that is negative or NaN counts as zero.
    pub fn set_lengths(&mut self, instance: &Instance, edge_price: &[f64], cost_weight: f64) {
        let Counted { bounded, work, commodities, misses } = std::mem::take(&mut self.counted);
        self.bounded = bounded.into_inner();
        let [work, served, misses] = [work, commodities, misses].map(AtomicUsize::into_inner);
        if let Some(trials) = self.trials.as_mut().filter(|_| 2 * misses > served) {
            (trials.corridors_failed, trials.wait) = (true, 0);
            (self.leader, self.corridors) = (Kernel::Bidirectional, None);
        } else if let Some(each) = work.checked_div(served) {
            self.lead(instance, Kernel::Corridors, each * instance.active().len());
        }
        // Lengths with the costs and lengths without them have little in common.
        let unlike = (self.cost_weight > 0.0) != (cost_weight > 0.0);
        self.trials.iter_mut().filter(|_| unlike).for_each(|trials| trials.wait = 0);
        self.cost_weight = valid_length(cost_weight);
        self.set_metric(instance, Metric::new(instance, edge_price, cost_weight).into_owned());
    }

    fn set_metric(&mut self, instance: &Instance, metric: Metric<'static>) {
        if let Some(length) = metric.shared() {
            if self.trials.as_ref().is_some_and(|trials| trials.wait == 0) {
                self.choose(instance, length);
            }
            if let Some(trials) = &mut self.trials {
                trials.wait = trials.wait.saturating_sub(self.work.sweep as usize);
            }
            self.measure(instance, self.leader, length);
            if self.follows && self.leader != Kernel::Abreast {
                self.measure(instance, Kernel::Abreast, length);
            }
        }
        self.metric = metric;
    }

    /// What searches take under the present lengths.
    pub fn work(&self) -> Work {
        let (Work { sweep, most, fixed, lengths }, now) =
            (self.work, self.counted.bounded.load(Relaxed));
        Work {
            sweep: sweep + now as f64,
            most: most + self.bounded as f64,
            fixed: fixed + now as f64,
            lengths,
        }
    }

    /// Adds work that a bound on length has made.
    pub(super) fn count(&self, work: usize) {
        self.counted.bounded.fetch_add(work, Relaxed);
    }

    /// Where a group's region is kept.
    pub(super) fn region(&self, group: u32) -> Option<Kept<'_>> {
        Some((self.regions.get(group as usize)?, KEPT_MEMBERS / self.regions.len()))
    }

    pub fn metric(&self) -> &Metric<'static> {
        &self.metric
    }

    /// See [`Network::incoming`](crate::graph::Network::incoming).
    pub fn incoming(&self) -> &Adjacency {
        &self.incoming
    }

    /// The kernel that is asked first under the present lengths.
    pub fn kernel(&self) -> Kernel {
        self.leader
    }

    /// A run of groups is searched quickest if their number is a multiple of this.
    pub fn width(&self) -> usize {
        if self.trials.is_some() || self.schedule.is_some() || self.inflow.is_some() {
            LANES
        } else {
            1
        }
    }

    /// What a search abreast needs, if that is to serve where the leader does not.
    pub(super) fn follower(&self) -> Option<&Inflow> {
        self.inflow.as_ref().filter(|_| self.follows || self.leader == Kernel::Abreast)
    }

    fn measure(&mut self, instance: &Instance, kernel: Kernel, length: &[f64]) {
        match kernel {
            Kernel::Dijkstra => {}
            Kernel::Bidirectional => self.links.iter_mut().for_each(|it| it.measure(length)),
            Kernel::Corridors => {
                self.measure(instance, Kernel::Bidirectional, length);
                if let (None, Some(links)) = (&self.corridors, &self.links) {
                    self.corridors = Some(Corridors::new(instance, links.clone()));
                }
            }
            Kernel::HubLabels => self.labels.iter_mut().for_each(|it| it.measure(length)),
            Kernel::Passes => self.schedule.iter_mut().for_each(|it| it.measure(length)),
            Kernel::Abreast => self.inflow.iter_mut().for_each(|it| it.measure(length)),
        }
    }

    /// Makes `kernel` the leader. A sweep takes it `work`.
    fn lead(&mut self, instance: &Instance, kernel: Kernel, work: usize) {
        let (queries, limited) = (QUERY_WORK * instance.active().len(), limited_work(instance));
        let labelled = self.labels.as_ref().filter(|_| kernel == Kernel::HubLabels);
        let ahead = labelled.map_or(0, HubLabels::work);
        let sweep = if kernel == Kernel::HubLabels { ahead + queries } else { work };
        let binds = instance.commodities.max_hops.is_some() && kernel != Kernel::Abreast;
        let labels = if instance.commodities.max_length.is_some() { limited } else { 0 };
        // New prices may outgrow every corridor at once.
        let rebuilt = kernel == Kernel::Corridors && self.leader == kernel;
        let most = if rebuilt { sweep.max(self.work.most as usize) } else { sweep };
        self.leader = kernel;
        self.work = Work {
            sweep: sweep as f64,
            most: (labels + if binds { limited } else { most }) as f64,
            fixed: sweep.saturating_sub(queries) as f64,
            lengths: (30 * instance.network.edges() + ahead) as f64,
        };
    }

    /// Finds the quickest kernel under these lengths. No trial goes on once it has lost.
    fn choose(&mut self, instance: &Instance, length: &[f64]) {
        let Some(mut trials) = self.trials.take() else { return };
        let (network, queries) = (&instance.network, QUERY_WORK * instance.active().len());
        let (batches, hops) = (instance.groups.len().div_ceil(LANES), network.out.items().len());
        let paths = UNPACK_WORK * instance.active().len();
        let labelled = |labels: &HubLabels| (labels.work() + queries + paths, Kernel::HubLabels);
        let mut best = (instance.groups.len() * tree_work(instance) + queries, Kernel::Dijkstra);
        let consider = |best: &mut (usize, Kernel), other: Option<(usize, Kernel)>| {
            *best = other.filter(|other| other.0 < best.0).unwrap_or(*best);
        };
        consider(&mut best, self.labels.as_ref().map(labelled));
        let in_corridors = self.leader == Kernel::Corridors && self.cost_weight > 0.0;
        consider(&mut best, in_corridors.then_some((self.work.sweep as usize, Kernel::Corridors)));
        let mut spent = 20 * hops;

        let links = self.links.get_or_insert_with(|| Links::new(network, &self.incoming));
        links.measure(length);
        let work = trials.bidirectional.sweep_work(instance, links, best.0);
        spent += work.unwrap_or(best.0) / batches;
        consider(&mut best, work.map(|work| (work, Kernel::Bidirectional)));

        let patience = |best: (usize, Kernel)| best.0.saturating_sub(queries) / batches;
        let round = Abreast::round_work(network);
        let limit = instance.commodities.max_hops.iter().flatten().max();
        self.follows = limit.is_some_and(|&limit| {
            let rounds = network.nodes().min(limit as usize);
            rounds <= Abreast::most_rounds(network)
                && batches * round * rounds <= limited_work(instance)
        });
        if self.follows || round < patience(best) {
            let inflow = self.inflow.get_or_insert_with(|| Inflow::new(network, &self.incoming));
            inflow.measure(length);
            let rounds = u32::try_from(patience(best) / round).unwrap_or(u32::MAX);
            let complete = trials.abreast.run(instance, inflow, instance.sample(LANES), rounds);
            let work = round * trials.abreast.rounds() as usize;
            spent += work;
            consider(&mut best, complete.then_some((batches * work + queries, Kernel::Abreast)));
        }

        if Schedule::work(network, hops) < patience(best) {
            let schedule = self.schedule.get_or_insert_with(|| Schedule::new(network));
            schedule.measure(length);
            let sources = instance.sample(LANES).map(|group| instance.source(group[0]));
            let work = schedule.run(network, length, sources, patience(best), &mut trials.distance);
            spent += work.unwrap_or(patience(best));
            consider(&mut best, work.map(|work| (batches * work + queries, Kernel::Passes)));
        }

        if self.labels.is_none() && best.0 > 2 * trials.refused {
            let most = best.0.saturating_sub(queries + paths);
            // Labels that lose narrowly may yet win under other lengths.
            self.labels = HubLabels::new(network, 2 * most, trials.preparation * most);
            let hopeless = 2 * most >= hub_labels::MOST_WORK;
            trials.refused = if hopeless { usize::MAX / 2 } else { 2 * best.0 };
            consider(&mut best, self.labels.as_ref().map(labelled));
        }
        let few_targets = instance.active().len() <= CORRIDOR_TARGETS * instance.groups.len();
        if best.1 == Kernel::Bidirectional
            && few_targets
            && self.cost_weight > 0.0
            && !trials.corridors_failed
        {
            best.1 = Kernel::Corridors;
        }
        self.lead(instance, best.1, best.0);
        trials.wait = TRIAL_SPACING * spent;
        self.trials = Some(trials);
    }
}

/// About the nanoseconds that Dijkstra's algorithm takes to reach every node.
pub fn tree_work(instance: &Instance) -> usize {
    NODE_WORK * instance.network.nodes() + HOP_WORK * instance.network.out.items().len()
}

/// The router's work on a sweep in which hop limits bind at every source.
fn limited_work(instance: &Instance) -> usize {
    LIMITED_SEARCHES * instance.groups.len() * tree_work(instance)
}

/// Are there searches to do, all under the same lengths?
pub(super) fn shares_lengths(instance: &Instance) -> bool {
    matches!(instance.costs, Costs::Shared(_))
        && instance.commodities.candidates.is_none()
        && !instance.groups.is_empty()
}
