//! What the searches of one round share: the lengths, and the kernels that are worth preparing.

use super::model::Model;
use crate::instance::{Costs, Instance};
use crate::reach;
use crate::shortest::{Abreast, HubLabels, Inflow, Metric};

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
/// The work of one thread in one step.
const STEP_WORK: f64 = 2e7;

/// The lengths of one round, frozen so that every block sees the same.
pub struct Search {
    /// Per row.
    pub price: Vec<f64>,
    pub cost_weight: f64,
    pub metric: Metric<'static>,
    labels: Option<HubLabels>,
    wide: Option<Wide>,
    /// About the nanoseconds that finding every distance takes.
    pub work: f64,
    /// The most that it can take, when hop limits bind at every source.
    most_work: f64,
    /// The part of that which does not grow with the commodities, and the part spent on new prices.
    pub fixed_work: f64,
    pub price_work: f64,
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
    pub fn new(model: &Model) -> Self {
        let (instance, network) = (&model.instance, &model.instance.network);
        let one = NODE_WORK * network.nodes() + HOP_WORK * network.out.items().len();
        let (mut work, queries) =
            (instance.groups.len() * one, QUERY_WORK * instance.active().len());
        let (mut labels, mut wide, limited) = (None, None, LIMITED_SEARCHES * work);
        if let Some(candidates) = &instance.commodities.candidates {
            work = 2 * candidates.edges.len() + 20 * candidates.len();
        } else if matches!(instance.costs, Costs::Shared(_)) && work > 0 {
            labels = HubLabels::new(network, work.saturating_sub(queries));
            wide = match &labels {
                Some(labels) => {
                    work = labels.work() + queries;
                    Wide::new(instance, work + UNPACK_WORK * instance.active().len(), limited)
                }
                None => Wide::new(instance, work, work),
            };
        }
        let price_work = (30 * network.edges() + labels.as_ref().map_or(0, HubLabels::work)) as f64;
        Self {
            price: Vec::new(),
            cost_weight: 0.0,
            metric: Metric::of(&[]),
            labels,
            wide,
            fixed_work: work.saturating_sub(queries) as f64,
            price_work,
            work: work as f64,
            most_work: if instance.commodities.max_hops.is_some() { limited } else { work } as f64,
        }
    }

    /// The sources in a block should be a multiple of this.
    pub fn width(&self) -> usize {
        if self.wide.is_some() { Abreast::WIDTH } else { 1 }
    }

    /// How many of `blocks` a thread can search between two looks at the clock.
    pub fn blocks_per_step(&self, blocks: usize) -> usize {
        ((STEP_WORK * blocks as f64 / self.most_work) as usize).max(1)
    }

    pub fn set_prices(&mut self, model: &Model, price: Vec<f64>) {
        self.cost_weight = model.cost_weight(&price);
        self.metric =
            Metric::new(&model.instance, &price[..model.side()], self.cost_weight).into_owned();
        self.price = price;
        let Some(length) = self.metric.shared() else { return };
        self.wide.iter_mut().for_each(|wide| wide.measure(&model.instance, length));
        if !self.wide.as_ref().is_some_and(|wide| wide.leads) {
            self.labels.iter_mut().for_each(|labels| labels.measure(length));
        }
    }

    /// The labels, if they are to be asked first.
    pub fn labels(&self) -> Option<&HubLabels> {
        self.labels.as_ref().filter(|_| !self.wide.as_ref().is_some_and(|wide| wide.leads))
    }

    /// What a search abreast needs, if that is to serve where the labels do not.
    pub fn inflow(&self) -> Option<&Inflow> {
        self.wide.as_ref().filter(|wide| wide.leads || wide.follows).map(|wide| &wide.inflow)
    }
}
