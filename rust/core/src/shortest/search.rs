//! What the searches of one sweep share: the lengths, and the kernels that are worth preparing.

use super::{Abreast, HubLabels, Inflow, Metric};
use crate::instance::{Costs, Instance};
use crate::reach;

/// About the nanoseconds that Dijkstra's algorithm spends on a node, and on a hop.
const NODE_WORK: usize = 70;
const HOP_WORK: usize = 5;
/// The same for asking the labels one distance, and for a commodity's share of asking them paths.
const QUERY_WORK: usize = 80;
const UNPACK_WORK: usize = 120;
/// Under a hop limit that binds, the router takes about this many times Dijkstra's algorithm.
const LIMITED_SEARCHES: usize = 6;
/// With fewer batches of sources than this, a trial batch costs more than it may save.
const LEAST_BATCHES: usize = 4;

/// The ways to search. [`Search::new`] chooses among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Dijkstra's algorithm from each source.
    Dijkstra,
    HubLabels,
    /// Bellman–Ford from eight sources abreast.
    Abreast,
}

impl Kernel {
    pub const ALL: &[Self] = &[Self::Dijkstra, Self::HubLabels, Self::Abreast];
}

/// About the nanoseconds that searches take. They are counted, never timed, so they repeat.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// To find every distance.
    pub sweep: f64,
    /// The most that a sweep can take, as when hop limits bind at every source.
    pub most: f64,
    /// The part of a sweep that does not grow with the commodities.
    pub fixed: f64,
    /// To take new lengths.
    pub lengths: f64,
}

/// The lengths of one sweep, frozen so that every thread sees the same.
pub struct Search {
    pub(super) metric: Metric<'static>,
    labels: Option<HubLabels>,
    wide: Option<Wide>,
    work: Work,
}

/// When to search sources abreast. The lengths decide how many rounds that takes, so one trial
/// batch decides for each search.
struct Wide {
    inflow: Inflow,
    trial: Abreast,
    /// The most rounds at which it beats the other kernels; zero if it never can.
    rounds: u32,
    /// Whether it does under the present lengths.
    leads: bool,
    /// Whether it beats the router where a hop limit binds.
    follows: bool,
}

impl Wide {
    /// `rival` is the work of the best other kernel, and `limited` that of the router where hop
    /// limits bind, if the labels can tell where that is.
    fn new(instance: &Instance, rival: usize, limited: usize) -> Option<Self> {
        let (network, batches) =
            (&instance.network, instance.groups.len().div_ceil(Abreast::WIDTH));
        let round_work = batches * Abreast::round_work(network) + instance.active().len() + 1;
        let within = |work: usize| (work / round_work).min(Abreast::most_rounds(network)) as u32;
        let limits = instance.commodities.max_hops.iter().flatten();
        let limit = limits.max().map(|&limit| limit.min(network.nodes() as u32));
        // Priced paths make detours, so they have more edges than the fewest.
        let needed = || 2 * reach::depth(network, instance.source(instance.active()[0]));
        let hopeful =
            batches >= LEAST_BATCHES && within(rival) >= needed().min(limit.unwrap_or(u32::MAX));
        let follows = limit.is_some_and(|limit| limit <= within(limited));
        (hopeful || follows).then(|| Self {
            inflow: Inflow::new(network),
            trial: Abreast::default(),
            rounds: if hopeful { within(rival) } else { 0 },
            leads: false,
            follows,
        })
    }

    fn measure(&mut self, instance: &Instance, length: &[f64]) {
        self.inflow.measure(length);
        let groups = instance.groups.iter().step_by(instance.groups.len().div_ceil(Abreast::WIDTH));
        self.leads = self.rounds > 0 && self.trial.run(instance, &self.inflow, groups, self.rounds);
    }
}

impl Search {
    /// Prepares the kernels that suit the instance. It needs lengths before it can search.
    pub fn new(instance: &Instance) -> Self {
        let network = &instance.network;
        let one = NODE_WORK * network.nodes() + HOP_WORK * network.out.items().len();
        let (mut work, queries) =
            (instance.groups.len() * one, QUERY_WORK * instance.active().len());
        let (mut labels, mut wide, limited) = (None, None, LIMITED_SEARCHES * work);
        if let Some(candidates) = &instance.commodities.candidates {
            work = 2 * candidates.edges.len() + 20 * candidates.len();
        } else if shares_lengths(instance) {
            labels = HubLabels::new(network, work.saturating_sub(queries));
            wide = match &labels {
                Some(labels) => {
                    work = labels.work() + queries;
                    Wide::new(instance, work + UNPACK_WORK * instance.active().len(), limited)
                }
                None => Wide::new(instance, work, work),
            };
        }
        let work = Work {
            sweep: work as f64,
            most: if instance.commodities.max_hops.is_some() { limited } else { work } as f64,
            fixed: work.saturating_sub(queries) as f64,
            lengths: (30 * network.edges() + labels.as_ref().map_or(0, HubLabels::work)) as f64,
        };
        Self { metric: Metric::of(&[]), labels, wide, work }
    }

    /// As [`Search::new`], but `kernel` answers whatever it can, however slowly.
    pub fn forced(instance: &Instance, kernel: Kernel) -> Self {
        let mut search = Self { labels: None, wide: None, ..Self::new(instance) };
        match kernel {
            Kernel::HubLabels if shares_lengths(instance) => {
                search.labels = HubLabels::new(&instance.network, usize::MAX);
            }
            Kernel::Abreast if shares_lengths(instance) => {
                let (inflow, trial) = (Inflow::new(&instance.network), Abreast::default());
                search.wide = Some(Wide { inflow, trial, rounds: 0, leads: false, follows: true });
            }
            _ => {}
        }
        search
    }

    /// Each edge is as long as its price + `cost_weight` × its cost, in the searches that follow.
    /// A price or weight that is negative or NaN counts as zero.
    pub fn set_lengths(&mut self, instance: &Instance, edge_price: &[f64], cost_weight: f64) {
        self.metric = Metric::new(instance, edge_price, cost_weight).into_owned();
        let Some(length) = self.metric.shared() else { return };
        self.wide.iter_mut().for_each(|wide| wide.measure(instance, length));
        if !self.wide.as_ref().is_some_and(|wide| wide.leads) {
            self.labels.iter_mut().for_each(|labels| labels.measure(length));
        }
    }

    /// What searches take under the present lengths.
    pub fn work(&self) -> Work {
        self.work
    }

    /// A run of groups is searched quickest if their number is a multiple of this.
    pub fn width(&self) -> usize {
        if self.wide.is_some() { Abreast::WIDTH } else { 1 }
    }

    /// The labels, if they are to be asked first.
    pub(super) fn labels(&self) -> Option<&HubLabels> {
        self.labels.as_ref().filter(|_| !self.wide.as_ref().is_some_and(|wide| wide.leads))
    }

    /// What a search abreast needs, if that is to serve where the labels do not.
    pub(super) fn inflow(&self) -> Option<&Inflow> {
        self.wide.as_ref().filter(|wide| wide.leads || wide.follows).map(|wide| &wide.inflow)
    }
}

/// Are there searches to do, all under the same lengths?
fn shares_lengths(instance: &Instance) -> bool {
    matches!(instance.costs, Costs::Shared(_))
        && instance.commodities.candidates.is_none()
        && !instance.groups.is_empty()
}
