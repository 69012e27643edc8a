//! Edges in series are solved as one: the narrowest, with the cost of them all.
//!
//! A map or a timetable cuts each link into sections. They all carry the same load, so their prices
//! could trade places for ever, and each lengthens every search and every shift. Dead
//! ends are left out first, which puts more edges in series.

use std::sync::Arc;

use super::Change;
use super::dead_ends::without_dead_ends;
use super::fused::{Edge, Fused};
use crate::decompose::arc_index;
use crate::graph::{Buckets, Hop, NONE, Network};
use crate::instance::Instance;
use crate::paths::PathFlows;

pub struct Series {
    /// Members are in the order of a walk from the tail.
    fused: Fused,
    /// Per edge, as a node of the given network.
    tail: Vec<u32>,
}

/// The hops into a node: how many, and the exclusive or of the nodes that they come from.
type Feeders = (u32, u32);

/// The hop by which a simple path must go on after it has come from `from` by `hop`, if no path
/// comes to that another way.
fn only_way_on(network: &Network, feeders: &[Feeders], from: u32, hop: Hop) -> Option<Hop> {
    let turns_back = |next: Hop| match network.directed {
        true => next.node == from,
        false => next.edge == hop.edge,
    };
    match (network.onward(hop.node), feeders[hop.node as usize]) {
        (&[next], (1, _)) if network.directed => Some(next),
        (&[back, next] | &[next, back], (2, both)) if turns_back(back) && !turns_back(next) => {
            (both == from ^ next.node).then_some(next)
        }
        _ => None,
    }
}

impl Series {
    /// None unless it saves the share `least` of the edges.
    pub fn of(given: &Arc<Instance>, least: f64) -> Option<(Self, Instance)> {
        let (network, cost) = (&given.network, Fused::costs(given)?);
        let few_ways = network.out.iter().map(<[_]>::len).filter(|&ways| ways <= 2).sum::<usize>();
        if given.commodities.max_hops.is_some()
            || (few_ways as f64) < least * network.out.items().len() as f64
        {
            return None;
        }
        let pruned = without_dead_ends(given);
        let network = pruned.as_ref().unwrap_or(network);
        let hops = || {
            let lists = network.out.iter().zip(0u32..);
            lists.flat_map(|(hops, from)| hops.iter().map(move |&hop| (from, hop)))
        };
        let mut feeders: Vec<Feeders> = vec![(0, 0); network.nodes()];
        for (from, hop) in hops() {
            let (count, all) = &mut feeders[hop.node as usize];
            (*count, *all) = (*count + 1, *all ^ from);
        }
        // Paths also begin and end at these, so they are never passed over.
        for node in given.active().iter().flat_map(|&k| [given.source(k), given.target(k)]) {
            feeders[node as usize].0 = NONE;
        }
        let is_plain = |hop: &Hop| given.limits.of_edge(hop.edge).is_empty();
        let way_on = |from: u32, hop: Hop| {
            only_way_on(network, &feeders, from, hop)
                .filter(|next| is_plain(&hop) && is_plain(next))
        };
        let arc = |from: u32, hop: Hop| arc_index(network, from, hop.edge);
        let mut follows = vec![false; 2 * network.edges()];
        for (from, hop) in hops() {
            way_on(from, hop).into_iter().for_each(|next| follows[arc(hop.node, next)] = true);
        }
        // A ring with no way in has no first hop, and no path uses it.
        let (mut members, mut edges) = (Vec::new(), Vec::new());
        let mut taken = vec![false; network.edges()];
        for (tail, first) in hops().filter(|&(from, hop)| !follows[arc(from, hop)]) {
            if taken[first.edge as usize] {
                continue;
            }
            let mut edge =
                Edge { tail, head: tail, capacity: f64::INFINITY, cost: 0.0, length: 0.0 };
            let mut next = Some(first);
            while let Some(hop) = next {
                let member = hop.edge as usize;
                next = way_on(edge.head, hop);
                (taken[member], edge.head) = (true, hop.node);
                edge.capacity = edge.capacity.min(network.capacity[member]);
                edge.cost += cost[member];
                edge.length += Fused::length(given, member);
                members.push((edges.len() as u32, hop.edge));
            }
            edges.push(edge);
        }
        let fused = Fused::new(given, Buckets::new(edges.len(), members.iter().copied()), least)
            .filter(|_| {
                !edges.is_empty() && edges.iter().all(|edge| (edge.cost + edge.length).is_finite())
            })?;
        let tail = edges.iter().map(|edge| edge.tail).collect();
        let instance = fused.instance(edges.into_iter());
        Some((Self { fused, tail }, instance))
    }
}

impl Change for Series {
    fn flow(&self, paths: PathFlows) -> PathFlows {
        self.fused.flow(&paths)
    }

    fn price(&self, price: Vec<f64>) -> Vec<f64> {
        self.fused.price(price, |_, _| 1.0)
    }

    /// The paths may be most of the memory, so they grow in place, from the last one back.
    fn undo(&self, mut paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        let Fused { given, members, .. } = &self.fused;
        let (network, mut walk) = (&given.network, Vec::new());
        let mut end = paths.edges.iter().map(|&edge| members.of(edge).len()).sum();
        paths.edges.resize(end, NONE);
        for path in (0..paths.len()).rev() {
            walk.clear();
            paths.path(path).iter().fold(given.source(paths.commodity[path]), |node, &edge| {
                let start = walk.len();
                walk.extend(members.of(edge));
                if node != self.tail[edge as usize] {
                    walk[start..].reverse();
                }
                network.walk(node, &walk[start..]).last().unwrap_or(node)
            });
            paths.start[path + 1] = end;
            end -= walk.len();
            paths.edges[end..][..walk.len()].copy_from_slice(&walk);
        }
        let capacity = |member: &&u32| network.capacity[**member as usize];
        let price = self.fused.given_price(&price, |members| {
            let narrowest = members.iter().min_by(|a, b| capacity(a).total_cmp(&capacity(b)));
            narrowest.map_or(&[], std::slice::from_ref)
        });
        (paths, price)
    }
}
