//! The one linear program over paths that every objective is stated as.
//!
//! ```text
//! minimise  Σ (cost_weight·cost(p) − reward)·x(p)      [or the level, where that is free]
//! so that   Σ x(p) over a commodity's paths = its demand
//!           load(row) ≤ level · capacity(row)
//! ```
//!
//! Demand that may go unrouted takes a *bypass*: a path with no edges, which earns no reward.

use std::sync::Arc;

use super::rows::{Lengths, Rows};
use crate::instance::{Costs, Instance};
use crate::reach;

/// The values that a median is taken from.
const SAMPLE: usize = 1000;

/// The ratio of load to capacity that no row may exceed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    One,
    /// The level is what is minimised. Prices are then scaled so that Σ capacity·price = 1.
    Free,
}

pub struct Program {
    pub instance: Arc<Instance>,
    pub rows: Rows,
    /// Per commodity: finite, and zero where routing it cannot help.
    pub demand: Vec<f64>,
    pub cost_weight: f64,
    /// Per commodity, if commodities have a bypass.
    pub reward: Option<Vec<f64>>,
    /// Whether a bypass costs the reward, and a path earns none. That only adds a constant.
    pub charges_bypasses: bool,
    pub level: Level,
    /// Whether a flow that overloads a row is of no use, since its amounts cannot be scaled down.
    pub must_fit: bool,
    /// The share of the capacities that can be left free, where that is known to be small.
    pub headroom: f64,
    /// The share by which a flow that must fit may be over, as it can then be trimmed.
    pub leeway: f64,
    /// The share by which it may stay over on the rows of a cut that the demand fills.
    pub most_hair: f64,
    /// The least flow in all, if the one side row asks for just that.
    pub least_flow: Option<f64>,
    /// The median cost of the edges that have any, or zero.
    pub usual_cost: f64,
    /// Whether what a unit of a commodity is worth falls as more of it is routed.
    pub elastic: bool,
}

impl Program {
    /// Routes all the demand within the rows, with nothing to minimise yet.
    pub fn new(instance: Arc<Instance>, rows: Rows) -> Self {
        let mut demand = vec![0.0; instance.len()];
        instance.active().iter().for_each(|&k| demand[k as usize] = instance.demand(k));
        let (Costs::Shared(cost) | Costs::PerCommodity(cost)) = &instance.costs;
        Self {
            usual_cost: positive_median(cost),
            instance,
            rows,
            demand,
            cost_weight: 0.0,
            reward: None,
            charges_bypasses: false,
            level: Level::One,
            must_fit: false,
            headroom: 1.0,
            leeway: 0.0,
            most_hair: 0.0,
            least_flow: None,
            elastic: false,
        }
    }

    /// Gives each commodity a bypass. One of no `weight`, or with no path, is left out. The others'
    /// demands are cut down to finite amounts that still cannot all fit.
    pub fn with_bypasses(mut self, weight: &[f64], reward: Vec<f64>) -> Self {
        let [leaving, entering] = self.ports();
        let edges = &self.rows.capacity[..self.rows.edges()];
        let all = edges.iter().filter(|capacity| capacity.is_finite()).sum::<f64>()
            + self.instance.limits.most_flow();
        for &k in self.instance.active() {
            let (source, target) = (self.instance.source(k), self.instance.target(k));
            let ends = leaving[source as usize].min(entering[target as usize]);
            let demand = &mut self.demand[k as usize];
            // An infinite demand has no path of infinite capacity, or the task would be unbounded.
            let most = if demand.is_infinite() { ends.min(all) } else { ends };
            *demand = if weight[k as usize] > 0.0 { demand.min(2.0 * most) } else { 0.0 };
        }
        reach::stranded(&self.instance).into_iter().for_each(|k| self.demand[k as usize] = 0.0);
        Self { reward: Some(reward), ..self }
    }

    /// Per node: the capacity that leaves it, and that which enters it.
    fn ports(&self) -> [Vec<f64>; 2] {
        let network = &self.instance.network;
        let (mut leaving, mut entering) = (vec![0.0; network.nodes()], vec![0.0; network.nodes()]);
        for (node, hops) in network.out.iter().enumerate() {
            for hop in hops {
                leaving[node] += network.capacity[hop.edge as usize];
                entering[hop.node as usize] += network.capacity[hop.edge as usize];
            }
        }
        [leaving, entering]
    }

    /// Per row: whether it is an edge of a node whose own demand fills them all, where a hair is allowed.
    pub fn full_ports(&self) -> Vec<bool> {
        let (instance, mut full) = (&self.instance, vec![false; self.rows.len()]);
        if self.most_hair == 0.0 {
            return full;
        }
        let network = &instance.network;
        let [mut sent, mut received] = [(); 2].map(|()| vec![0.0; network.nodes()]);
        for &k in instance.active() {
            sent[instance.source(k) as usize] += self.demand[k as usize];
            received[instance.target(k) as usize] += self.demand[k as usize];
        }
        if !network.directed {
            sent.iter_mut().zip(&received).for_each(|(sent, received)| *sent += received);
        }
        let [leaving, entering] = self.ports();
        let fills = |demand: f64, capacity: f64| (demand / capacity - 1.0).abs() <= self.most_hair;
        for (node, hops) in network.out.iter().enumerate() {
            for hop in hops {
                let next = hop.node as usize;
                full[hop.edge as usize] |=
                    fills(sent[node], leaving[node]) || fills(received[next], entering[next]);
            }
        }
        full
    }

    pub fn has_costs(&self) -> bool {
        self.usual_cost > 0.0
    }

    pub fn has_bypasses(&self) -> bool {
        self.reward.is_some()
    }

    #[inline]
    pub fn reward(&self, commodity: u32) -> f64 {
        self.reward.as_ref().map_or(0.0, |reward| reward[commodity as usize])
    }

    pub fn lengths(&self, price: &[f64]) -> Lengths {
        self.rows.lengths(&self.instance, price, self.cost_weight)
    }

    /// The length beyond which a commodity's path loses to its bypass, at these prices of the rows.
    #[inline]
    pub fn bypass_length(&self, commodity: u32, price: &[f64]) -> f64 {
        let Some(reward) = &self.reward else { return f64::INFINITY };
        (self.rows.routing(commodity))
            .fold(reward[commodity as usize], |sum, (row, used)| sum - used * price[row as usize])
    }

    /// That constant.
    pub fn charge(&self) -> f64 {
        if self.charges_bypasses { self.rewards().sum() } else { 0.0 }
    }

    /// What each commodity would earn if all of it were routed.
    pub fn rewards(&self) -> impl Iterator<Item = f64> {
        self.reward.iter().flatten().zip(&self.demand).map(|(reward, demand)| reward * demand)
    }
}

/// That of a sample, where they are many.
fn positive_median(values: &[f64]) -> f64 {
    let positive = || values.iter().copied().filter(|&value| value > 0.0);
    let mut sample: Vec<f64> = positive().step_by(1 + positive().count() / SAMPLE).collect();
    sample.sort_unstable_by(f64::total_cmp);
    *sample.get(sample.len() / 2).unwrap_or(&0.0)
}

/// The value that all of them have, if there is one.
pub fn common_value(mut values: impl Iterator<Item = f64>) -> Option<f64> {
    values.next().filter(|&first| values.all(|value| value == first))
}
