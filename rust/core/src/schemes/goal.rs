//! What a scheme maximises, and the budgets that it must keep (Fleischer, section 1.3).

use crate::certificate::volume;
use crate::instance::Instance;
use crate::paths::path_length;
use crate::shortest::Metric;

#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// With weights, Σ weight·routed, with each commodity up to its demand. Without, λ: then every
    /// commodity must have a path, and one that costs nothing if the budget is zero.
    pub weight: Option<Vec<f64>>,
    /// The most that the flow may cost, at each commodity's own costs.
    pub budget: Option<f64>,
    pub limits: Vec<Limit>,
}

/// A further budget, with costs of its own. If it is zero, the edges that use it must be closed.
#[derive(Clone, Debug)]
pub struct Limit {
    /// Per edge: what a unit of flow uses.
    pub usage: Vec<f64>,
    pub most: f64,
}

/// A dual solution, at any scale.
#[derive(Clone, Debug, Default)]
pub struct Prices {
    /// For each edge, and then for each limit.
    pub row: Vec<f64>,
    pub budget: f64,
}

impl Prices {
    /// Prices for the edges alone: `price` for each limited edge, and zero for the rest.
    pub fn of(instance: &Instance, price: impl Fn(usize) -> f64) -> Self {
        let network = &instance.network;
        let row = (0..network.edges()).map(|e| if network.limited(e) { price(e) } else { 0.0 });
        Self { row: row.collect(), budget: 0.0 }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let row = self.row.iter().map(|price| price * factor).collect();
        Self { row, budget: self.budget * factor }
    }
}

impl Goal {
    pub fn has_budgets(&self) -> bool {
        self.budget.is_some() || !self.limits.is_empty()
    }

    /// The paper's l + Σ φᵢ·cᵢ.
    pub fn metric<'a>(&self, instance: &Instance, prices: &'a Prices) -> Metric<'a> {
        let (edge, limit) = prices.row.split_at(instance.network.edges());
        if limit.is_empty() {
            return Metric::new(instance, edge, prices.budget);
        }
        let mut toll = edge.to_vec();
        for (Limit { usage, .. }, price) in self.limits.iter().zip(limit) {
            toll.iter_mut().zip(usage).for_each(|(toll, used)| *toll += price * used);
        }
        Metric::new(instance, &toll, prices.budget).into_owned()
    }

    /// Σ capacity·price over the edges, the limits and the budget.
    pub fn paid(&self, instance: &Instance, prices: &Prices) -> f64 {
        let limits = self.limits.iter().zip(&prices.row[instance.network.edges()..]);
        let limits = limits.filter(|it| *it.1 > 0.0).map(|(limit, price)| limit.most * price);
        volume(&instance.network, &prices.row)
            + limits.sum::<f64>()
            + self.budget.unwrap_or(0.0) * prices.budget
    }

    /// What a unit on a path uses of each limit, and then of the budget if there is one.
    #[inline]
    pub fn spending(&self, instance: &Instance, k: u32, path: &[u32]) -> impl Iterator<Item = f64> {
        let cost = self.budget.map(|_| path_length(path, instance.cost(k)));
        self.limits.iter().map(move |limit| path_length(path, &limit.usage)).chain(cost)
    }
}
