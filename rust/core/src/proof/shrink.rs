//! A smaller instance with the same distances.
//!
//! Prices often lie on a few bottlenecks alone. Nodes that reach each other by hops of no length are
//! then merged. Merging any nodes can only shorten paths, so the choice of them need not be trusted.

use crate::components::Components;
use crate::graph::Network;
use crate::instance::{Commodities, Costs, Instance};

/// It takes a copy of the instance, so it must leave at most this share of the nodes.
const MOST_LEFT: f64 = 0.7;

/// Edges and commodities keep their numbers, but lose their costs. None if it saves little, or if
/// more than its length decides whether a path may be taken.
pub fn shrunk(instance: &Instance, length: &[f64]) -> Option<Instance> {
    let (network, commodities) = (&instance.network, &instance.commodities);
    let most = (MOST_LEFT * network.nodes() as f64) as usize;
    let of_no_length = length.iter().filter(|&&length| length == 0.0).count();
    if instance.limits_paths()
        || commodities.candidates.is_some()
        || of_no_length < network.nodes() - most
    {
        return None;
    }
    let Network { directed, tail, head, capacity, transit, .. } = network;
    let free = capacity.iter().zip(length).map(|(&room, &of)| if of == 0.0 { room } else { 0.0 });
    let free = network.with_capacities(free.collect());
    let Components { of, members } =
        Some(Components::new(&free)).filter(|of| of.members.len() <= most)?;
    let merged = |nodes: &[u32]| nodes.iter().map(|&node| of[node as usize]).collect();
    let transit = members.iter().map(|nodes| nodes.iter().any(|&node| transit[node as usize]));
    let network =
        Network::new(*directed, merged(tail), merged(head), capacity.clone(), transit.collect());
    let commodities = Commodities {
        source: merged(&commodities.source),
        target: merged(&commodities.target),
        demand: commodities.demand.clone(),
        ..Commodities::default()
    };
    Some(Instance::new(network, commodities, Costs::Shared(vec![0.0; length.len()])))
}
