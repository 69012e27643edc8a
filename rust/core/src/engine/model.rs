//! The objectives, as one linear program over paths.
//!
//! ```text
//! minimise  Σ cost(p)·x(p)      [concurrent flow: minimise the level]
//! so that   Σ x(p) over a commodity's paths = its demand
//!           flow(row) ≤ level · capacity(row)      [the level is 1, except in concurrent flow]
//! ```
//!
//! There is a row for each edge, and one *side row* for a budget or a required throughput. Demand
//! that may go unrouted takes a *bypass*: a path with no edges.

use std::sync::Arc;

use crate::certificate;
use crate::instance::{Costs, Instance};
use crate::reach;

/// What the engine optimises.
#[derive(Clone, Debug)]
pub enum Goal {
    /// The largest multiple of the demand that fits, at a cost of at most `budget`.
    Concurrent { budget: Option<f64> },
    /// The most Σ weight·routed.
    Throughput { weight: Vec<f64> },
    /// The least cost of all the demand, with capacities multiplied by `stretch`.
    MinCost { stretch: f64 },
    /// The least cost at which Σ weight·routed reaches `least`.
    CheapestThroughput { weight: Vec<f64>, least: f64 },
}

/// Prices, and what they prove.
#[derive(Clone, Debug)]
pub struct Proof {
    pub bound: f64,
    pub edge_price: Vec<f64>,
    pub budget_price: f64,
}

pub struct Model {
    pub instance: Arc<Instance>,
    pub goal: Goal,
    /// Per row, the side row last. Infinite for a row that limits nothing.
    pub capacity: Vec<f64>,
    /// Per commodity: finite, and zero where routing it cannot help.
    pub demand: Vec<f64>,
}

impl Model {
    pub fn new(instance: Arc<Instance>, goal: Goal) -> Self {
        let network = &instance.network;
        let stretch = if let Goal::MinCost { stretch } = goal { stretch } else { 1.0 };
        let mut capacity: Vec<f64> = (0..network.edges())
            .map(|e| if network.limited(e) { network.capacity[e] * stretch } else { f64::INFINITY })
            .collect();
        capacity.push(match goal {
            Goal::Concurrent { budget: Some(budget) } if budget > 0.0 => budget,
            Goal::CheapestThroughput { least, .. } => least,
            _ => f64::INFINITY,
        });
        let mut demand = vec![0.0; instance.len()];
        instance.active().iter().for_each(|&k| demand[k as usize] = instance.demand(k));
        let mut model = Self { instance, goal, capacity, demand };
        model.trim_demand();
        model
    }

    /// Where demand may go unrouted, cuts it down to a finite amount that still cannot all fit.
    fn trim_demand(&mut self) {
        let (Goal::Throughput { weight } | Goal::CheapestThroughput { weight, .. }) = &self.goal
        else {
            return;
        };
        let network = &self.instance.network;
        let (mut leaving, mut entering) = (vec![0.0; network.nodes()], vec![0.0; network.nodes()]);
        for (node, hops) in network.out.iter().enumerate() {
            for hop in hops {
                leaving[node] += network.capacity[hop.edge as usize];
                entering[hop.node as usize] += network.capacity[hop.edge as usize];
            }
        }
        let all: f64 = self.capacity.iter().filter(|capacity| capacity.is_finite()).sum();
        for &k in self.instance.active() {
            let (source, target) = (self.instance.source(k), self.instance.target(k));
            let ends = leaving[source as usize].min(entering[target as usize]);
            let demand = &mut self.demand[k as usize];
            // An infinite demand has no path of infinite capacity, or the task would be unbounded.
            let most = if demand.is_infinite() { ends.min(all) } else { ends };
            *demand = if weight[k as usize] > 0.0 { demand.min(2.0 * most) } else { 0.0 };
        }
        reach::stranded(&self.instance).into_iter().for_each(|k| self.demand[k as usize] = 0.0);
    }

    /// The index of the side row, which is also the number of edges.
    pub fn side(&self) -> usize {
        self.capacity.len() - 1
    }

    pub fn is_concurrent(&self) -> bool {
        matches!(self.goal, Goal::Concurrent { .. })
    }

    pub fn minimises_cost(&self) -> bool {
        matches!(self.goal, Goal::MinCost { .. } | Goal::CheapestThroughput { .. })
    }

    pub fn has_costs(&self) -> bool {
        self.minimises_cost() || matches!(self.goal, Goal::Concurrent { budget: Some(_) })
    }

    /// The commodities' weights, if they have a bypass.
    pub fn weight(&self) -> Option<&[f64]> {
        match &self.goal {
            Goal::Throughput { weight } | Goal::CheapestThroughput { weight, .. } => Some(weight),
            _ => None,
        }
    }

    /// What a unit on a real path that costs `cost` adds to the objective, and to the side row.
    /// A unit on the bypass adds nothing to either.
    #[inline]
    pub fn terms(&self, commodity: u32, cost: f64) -> (f64, f64) {
        match &self.goal {
            Goal::Concurrent { .. } => (0.0, cost),
            Goal::Throughput { weight } => (-weight[commodity as usize], 0.0),
            Goal::MinCost { .. } => (cost, 0.0),
            Goal::CheapestThroughput { weight, .. } => (cost, -weight[commodity as usize]),
        }
    }

    /// The side row's flow when nothing is routed: "routed ≥ least" is "2·least − routed ≤ least".
    pub fn idle_side_flow(&self) -> f64 {
        if let Goal::CheapestThroughput { least, .. } = self.goal { 2.0 * least } else { 0.0 }
    }

    /// The weight of the costs in a path's length, given the price of each row.
    pub fn cost_weight(&self, price: &[f64]) -> f64 {
        match self.goal {
            Goal::Concurrent { budget: Some(0.0) } => {
                // So heavy that any free path is shorter than any other.
                let (Costs::Shared(cost) | Costs::PerCommodity(cost)) = &self.instance.costs;
                let least = cost.iter().copied().filter(|&c| c > 0.0).fold(f64::INFINITY, f64::min);
                2.0 * price.iter().sum::<f64>() / least
            }
            Goal::Concurrent { .. } => price[self.side()],
            Goal::Throughput { .. } => 0.0,
            _ => 1.0,
        }
    }

    /// The length beyond which a commodity's path loses to its bypass.
    #[inline]
    pub fn bypass_length(&self, commodity: u32, side_price: f64) -> f64 {
        match &self.goal {
            Goal::Throughput { weight } => weight[commodity as usize],
            Goal::CheapestThroughput { weight, .. } => side_price * weight[commodity as usize],
            _ => f64::INFINITY,
        }
    }

    /// Σ capacity·price over the rows.
    pub fn volume(&self, price: &[f64]) -> f64 {
        let rows = price.iter().zip(&self.capacity).filter(|row| *row.0 > 0.0);
        rows.fold(0.0, |sum, (price, capacity)| sum + price * capacity)
    }

    /// What each commodity with a bypass would be worth if all of it were routed.
    fn worths(&self) -> impl Iterator<Item = f64> {
        self.weight()
            .unwrap_or_default()
            .iter()
            .zip(&self.demand)
            .map(|(weight, demand)| weight * demand)
    }

    pub fn least_worth(&self) -> f64 {
        self.worths().filter(|&worth| worth > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// A stand-in for the price of an edge while nothing is routed: the mean weight, over a few edges.
    pub fn usual_weight(&self) -> f64 {
        self.worths().sum::<f64>() / self.demand.iter().sum::<f64>() / 4.0
    }

    /// Is the value `new` better than `old`? Anything beats NaN.
    pub fn improves(&self, new: f64, old: f64) -> bool {
        old.is_nan() || if self.minimises_cost() { new < old } else { new > old }
    }

    /// What is known before any search.
    pub fn first_proof(&self) -> Proof {
        let bound = match &self.goal {
            Goal::Concurrent { .. } => f64::INFINITY,
            Goal::Throughput { weight } => (0..self.instance.len())
                .filter(|&k| self.demand[k] > 0.0)
                .map(|k| self.instance.demand(k as u32) * weight[k])
                .sum(),
            _ => f64::NEG_INFINITY,
        };
        Proof { bound, edge_price: vec![0.0; self.side()], budget_price: 0.0 }
    }

    /// What the rows' prices prove, given each commodity's distance under them.
    pub fn prove(&self, price: &[f64], distance: &[f64]) -> Proof {
        let instance = &self.instance;
        let mut edge_price = price[..self.side()].to_vec();
        let volume = certificate::volume(&instance.network, &edge_price);
        let mut budget_price = 0.0;
        let bound = match &self.goal {
            Goal::Concurrent { budget } => {
                budget_price = self.cost_weight(price);
                let paid = volume + budget.unwrap_or(0.0) * budget_price;
                certificate::concurrent_bound(
                    paid,
                    certificate::demand_distance(instance, distance),
                )
            }
            Goal::Throughput { weight } => {
                let (multiple, bound) =
                    certificate::throughput_bound(instance, weight, volume, distance);
                edge_price.iter_mut().for_each(|price| *price *= multiple);
                bound
            }
            Goal::MinCost { .. } => certificate::demand_distance(instance, distance) - volume,
            Goal::CheapestThroughput { weight, least } => {
                self.cheapest_fill(weight, *least, distance) - volume
            }
        };
        Proof { bound, edge_price, budget_price }
    }

    /// The least Σ routed·distance that reaches a throughput, were there no capacities.
    fn cheapest_fill(&self, weight: &[f64], mut missing: f64, distance: &[f64]) -> f64 {
        let mut offers: Vec<(f64, f64)> = (0..self.demand.len())
            .filter(|&k| self.demand[k] > 0.0)
            .map(|k| (distance[k] / weight[k], self.demand[k] * weight[k]))
            .collect();
        offers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let take = |&(length, available): &(f64, f64)| {
            let taken = available.min(missing);
            missing -= taken;
            taken * length
        };
        offers.iter().map(take).sum()
    }
}
