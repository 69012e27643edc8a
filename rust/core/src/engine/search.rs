//! The engine's searches.

use super::model::Model;
use crate::instance::Instance;
use crate::shortest::{Metric, Router, Routes};

/// The lengths of one round, frozen so that every block sees the same.
pub struct Search {
    /// Per row.
    pub price: Vec<f64>,
    pub cost_weight: f64,
    metric: Metric<'static>,
}

impl Search {
    pub fn new(model: &Model, price: Vec<f64>) -> Self {
        let cost_weight = model.cost_weight(&price);
        let metric = Metric::new(&model.instance, &price[..model.side()], cost_weight).into_owned();
        Self { price, cost_weight, metric }
    }
}

#[derive(Default)]
pub struct Finder {
    router: Router,
}

pub struct Found<'a>(Routes<'a>);

impl Finder {
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        group: &[u32],
        search: &'a Search,
    ) -> Found<'a> {
        Found(self.router.search(instance, group, &search.metric))
    }
}

impl Found<'_> {
    pub fn distance(&mut self, commodity: u32, _known: f64) -> f64 {
        self.0.distance(commodity)
    }

    pub fn path(&mut self, commodity: u32, edges: &mut Vec<u32>) {
        self.0.path(commodity, edges);
    }
}
