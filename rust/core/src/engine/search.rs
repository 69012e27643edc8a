//! What the searches of one round share: the lengths, and the kernels that are worth preparing.

use super::model::Model;
use crate::instance::{Costs, Instance};
use crate::shortest::{Abreast, HubLabels, Inflow, Metric};

/// About the nanoseconds that Dijkstra's algorithm spends on a node, and on a hop.
const NODE_WORK: usize = 70;
const HOP_WORK: usize = 5;
/// The same for asking the labels one distance.
const QUERY_WORK: usize = 80;
/// Under a hop limit that binds, the router takes about this many times Dijkstra's algorithm.
const LIMITED_SEARCHES: usize = 6;
/// The work of one thread in one step.
const STEP_WORK: f64 = 2e7;

/// The lengths of one round, frozen so that every block sees the same.
pub struct Search {
    /// Per row.
    pub price: Vec<f64>,
    pub cost_weight: f64,
    pub metric: Metric<'static>,
    pub labels: Option<HubLabels>,
    /// Present if sources are to be searched abreast.
    pub inflow: Option<Inflow>,
    /// About the nanoseconds that finding every distance takes.
    pub work: f64,
    /// The most that it can take, when hop limits bind at every source.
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
        let (mut labels, mut inflow, mut limited) = (None, None, LIMITED_SEARCHES * work);
        if let Some(candidates) = &instance.commodities.candidates {
            work = 2 * candidates.edges.len() + 20 * candidates.len();
        } else if matches!(instance.costs, Costs::Shared(_)) {
            labels = HubLabels::new(network, work.saturating_sub(queries));
            // With no labels to say where the limits bind, every source is searched abreast.
            let rival = if labels.is_some() { limited } else { work };
            work = labels.as_ref().map_or(work, |labels| labels.work() + queries);
            if let Some(abreast) = work_abreast(instance).filter(|&abreast| abreast < rival) {
                (inflow, limited) = (Some(Inflow::new(network)), work + abreast);
            }
        }
        let price_work = (30 * network.edges() + labels.as_ref().map_or(0, HubLabels::work)) as f64;
        Self {
            price: Vec::new(),
            cost_weight: 0.0,
            metric: Metric::of(&[]),
            labels,
            inflow,
            fixed_work: work.saturating_sub(queries) as f64,
            price_work,
            work: work as f64,
            most_work: if instance.commodities.max_hops.is_some() { limited } else { work } as f64,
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
        if let Some(length) = self.metric.shared() {
            self.labels.iter_mut().for_each(|labels| labels.measure(length));
            self.inflow.iter_mut().for_each(|inflow| inflow.measure(length));
        }
    }
}

/// What it takes to search every source abreast, if there are hop limits and the memory allows.
pub fn work_abreast(instance: &Instance) -> Option<usize> {
    let rounds = instance.commodities.max_hops.as_ref()?.iter().max()?;
    Some(
        instance.groups.len().div_ceil(Abreast::WIDTH) * Abreast::work(&instance.network, *rounds)?,
    )
}
