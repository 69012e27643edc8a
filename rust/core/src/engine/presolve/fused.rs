//! A network in which each edge stands for one or more of a given one's: its *members*.

use std::sync::Arc;

use crate::graph::{Buckets, NONE, Network};
use crate::instance::{Commodities, Costs, Instance};
use crate::limits::Limits;
use crate::paths::{DistinctPaths, PathFlows};

/// A new edge, between nodes of the given network.
pub struct Edge {
    pub tail: u32,
    pub head: u32,
    pub capacity: f64,
    pub cost: f64,
    /// What it counts against a bound on length.
    pub length: f64,
}

pub struct Fused {
    pub given: Arc<Instance>,
    pub members: Buckets<u32>,
    /// Per given edge: the one that stands for it, or `NONE` if no path can use it.
    of: Vec<u32>,
}

impl Fused {
    /// The costs, unless candidate paths tell the edges apart, or commodities see them differently.
    pub fn costs(given: &Instance) -> Option<&[f64]> {
        match (&given.costs, &given.commodities) {
            (Costs::Shared(cost), Commodities { candidates: None, .. }) => Some(cost),
            _ => None,
        }
    }

    /// What a given edge counts against a bound on length.
    pub fn length(given: &Instance, edge: usize) -> f64 {
        given.commodities.max_length.as_ref().map_or(0.0, |bound| bound.length[edge])
    }

    /// Each edge that a simple path can use is among the `members` once. None unless that saves some
    /// edges, and the share `least` of them.
    pub fn new(given: &Arc<Instance>, members: Buckets<u32>, least: f64) -> Option<Self> {
        let before = (0..given.network.edges()).filter(|&edge| given.network.usable(edge)).count();
        if ((before - members.len()) as f64) < (least * before as f64).max(1.0) {
            return None;
        }
        let mut of = vec![NONE; given.network.edges()];
        for (members, edge) in members.iter().zip(0..) {
            members.iter().for_each(|&member| of[member as usize] = edge);
        }
        Some(Self { given: given.clone(), members, of })
    }

    /// The instance with these edges, and only the nodes that they or the commodities name. An edge
    /// uses the limits that its first member does.
    pub fn instance(&self, edges: impl Iterator<Item = Edge>) -> Instance {
        let Instance { network, commodities, limits, .. } = &*self.given;
        let (mut tail, mut head, capacity, cost, length): (Vec<_>, Vec<_>, _, _, _) = edges
            .map(|edge| (edge.tail, edge.head, edge.capacity, edge.cost, edge.length))
            .collect();
        let mut commodities = commodities.clone();
        let mut ends = [&mut tail, &mut head, &mut commodities.source, &mut commodities.target];
        let (mut number, mut transit) = (vec![NONE; network.nodes()], Vec::new());
        ends.iter().flat_map(|ends| ends.iter()).for_each(|&node| number[node as usize] = 0);
        for (number, &open) in number.iter_mut().zip(&network.transit).filter(|of| *of.0 != NONE) {
            *number = transit.len() as u32;
            transit.push(open);
        }
        ends.iter_mut().flat_map(|ends| ends.iter_mut()).for_each(|of| *of = number[*of as usize]);
        let network = Network::new(network.directed, tail, head, capacity, transit);
        commodities.max_length = commodities.max_length.map(|bound| bound.on(&network, length));
        let mut instance = Instance::new(network, commodities, Costs::Shared(cost));
        if !limits.is_empty() {
            let used = self.members.iter().map(|of| limits.of_edge(of[0]).iter().copied());
            instance.limits = Arc::new(Limits {
                limit: limits.limit.clone(),
                of_edge: Buckets::of_lists(used),
                of_commodity: limits.of_commodity.clone(),
            });
        }
        instance
    }

    /// A flow of the given network, on this one.
    pub fn flow(&self, paths: &PathFlows) -> PathFlows {
        let (mut distinct, mut edges) = (DistinctPaths::default(), Vec::new());
        for (k, members, amount) in paths.iter().filter(|path| path.2 > 0.0) {
            edges.clear();
            edges.extend(members.iter().map(|&of| *self.of.get(of as usize).unwrap_or(&NONE)));
            edges.dedup();
            distinct.add(k, &edges, amount);
        }
        distinct.flows.tidy()
    }

    /// Prices of the given network, on this one: the sums of the members', each times its `weight`.
    pub fn price(&self, mut price: Vec<f64>, weight: impl Fn(&[u32], u32) -> f64) -> Vec<f64> {
        price.resize(price.len().max(self.of.len()), 0.0);
        let term = |members, of: u32| weight(members, of) * price[of as usize].max(0.0);
        let sums = self.members.iter().map(|all| all.iter().map(|&of| term(all, of)).sum());
        sums.chain(price[self.of.len()..].iter().copied()).collect()
    }

    /// The reverse: the `priced` members of each edge take its price.
    pub fn given_price<'a>(
        &'a self,
        price: &[f64],
        priced: impl Fn(&'a [u32]) -> &'a [u32],
    ) -> Vec<f64> {
        let mut given = vec![0.0; self.of.len()];
        for (members, &price) in self.members.iter().zip(price) {
            priced(members).iter().for_each(|&member| given[member as usize] = price);
        }
        given.extend(&price[self.members.len()..]);
        given
    }
}
