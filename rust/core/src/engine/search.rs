//! The engine's searches: by hub labels where they pay, and by the [`Router`] otherwise.

use super::model::Model;
use crate::instance::{Costs, Instance};
use crate::shortest::{HubLabels, HubQuery, Metric, Router, Routes};

/// About the nanoseconds that Dijkstra's algorithm spends on a node, and on a hop.
const NODE_WORK: usize = 70;
const HOP_WORK: usize = 5;
/// The same for asking the labels one distance.
const QUERY_WORK: usize = 80;
/// The work of one thread in one step.
const STEP_WORK: f64 = 2e7;

/// The lengths of one round, frozen so that every block sees the same.
pub struct Search {
    /// Per row.
    pub price: Vec<f64>,
    pub cost_weight: f64,
    metric: Metric<'static>,
    labels: Option<HubLabels>,
    /// About the nanoseconds that finding every distance takes.
    pub work: f64,
    /// The most that it can take: hop limits may send every source to the router.
    most_work: f64,
    /// The part of that which does not grow with the commodities, and the part spent on new prices.
    pub fixed_work: f64,
    pub price_work: f64,
}

impl Search {
    pub fn new(model: &Model) -> Self {
        let (instance, network) = (&model.instance, &model.instance.network);
        let one = NODE_WORK * network.nodes() + HOP_WORK * network.out.items().len();
        let (mut work, queries) =
            (instance.groups.len() * one, QUERY_WORK * instance.active().len());
        let (mut labels, routed) = (None, 3 * work);
        if let Some(candidates) = &instance.commodities.candidates {
            work = 2 * candidates.edges.len() + 20 * candidates.len();
        } else if matches!(instance.costs, Costs::Shared(_)) {
            labels = HubLabels::new(network, work.saturating_sub(queries));
            work = labels.as_ref().map_or(work, |labels| labels.work() + queries);
        }
        let price_work = (30 * network.edges() + labels.as_ref().map_or(0, HubLabels::work)) as f64;
        let metric = Metric::of(&[]);
        Self {
            price: Vec::new(),
            cost_weight: 0.0,
            metric,
            labels,
            fixed_work: work.saturating_sub(queries) as f64,
            price_work,
            work: work as f64,
            most_work: if instance.commodities.max_hops.is_some() { routed } else { work } as f64,
        }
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
        if let (Some(labels), Some(length)) = (&mut self.labels, self.metric.shared()) {
            labels.measure(length);
        }
    }
}

/// Space for one thread's searches.
#[derive(Default)]
pub struct Finder {
    router: Router,
    query: HubQuery,
    edges: Vec<u32>,
}

/// The shortest permitted paths of one group, found when they are asked for.
pub struct Found<'a> {
    instance: &'a Instance,
    group: &'a [u32],
    search: &'a Search,
    query: &'a mut HubQuery,
    /// The router, until it has searched and given its routes.
    router: Option<&'a mut Router>,
    routes: Option<Routes<'a>>,
    /// The path of the commodity asked about last; empty until it is needed.
    edges: &'a mut Vec<u32>,
}

impl Finder {
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        group: &'a [u32],
        search: &'a Search,
    ) -> Found<'a> {
        let Self { router, query, edges } = self;
        search.labels.iter().for_each(|labels| query.start(labels, instance.source(group[0])));
        Found { instance, group, search, query, router: Some(router), routes: None, edges }
    }
}

impl Found<'_> {
    /// A commodity's distance. `known` is the length of a permitted path.
    #[inline]
    pub fn distance(&mut self, commodity: u32, known: f64) -> f64 {
        self.edges.clear();
        if let (Some(labels), None) = (&self.search.labels, &self.routes) {
            // The labels know nothing of hop limits, so their path has to be checked.
            let distance = self.query.distance(labels, self.instance.target(commodity));
            if self.instance.commodities.max_hops.is_none()
                || distance >= known * (1.0 - 1e-14)
                || self.path(commodity).len() <= self.instance.max_hops(commodity) as usize
            {
                return distance;
            }
            self.edges.clear();
        }
        if let Some(router) = self.router.take() {
            self.routes = Some(router.search(self.instance, self.group, &self.search.metric));
        }
        self.routes.as_ref().map_or(f64::INFINITY, |routes| routes.distance(commodity))
    }

    /// The path of the commodity whose distance was asked last.
    pub fn path(&mut self, commodity: u32) -> &[u32] {
        if let Some(routes) = &self.routes {
            routes.path(commodity, self.edges);
        } else if let (Some(labels), true) = (&self.search.labels, self.edges.is_empty()) {
            let target = self.instance.target(commodity);
            self.query.path(labels, &self.instance.network, target, self.edges);
        }
        self.edges
    }
}
