//! A dear edge from each source straight to its target stands for demand that is not served.
//!
//! Thousands of such shortcuts leave a network with no shape that a search can use. So each
//! becomes its commodity's bypass, provided that no other commodity could gain by crossing it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Change;
use super::fused::{Edge, Fused};
use crate::graph::{Buckets, NONE};
use crate::instance::Instance;
use crate::paths::PathFlows;

/// Edges that lack this share of the demand are wide enough.
const ROUNDING: f64 = 1e-12;
/// Steps on arcs add penalties to costs, so one over this many times the dearest edge would round those away.
const MOST_PENALTY: f64 = 1e10;
/// Nearly every problem is ruled out by this many commodities.
const SAMPLE: usize = 16;

pub struct Unserved {
    rest: Fused,
    direct: Direct,
}

/// The dearest edges that join the ends of each commodity.
struct Direct {
    /// Per active commodity: its pair of ends. The edges are per pair.
    pair: Vec<u32>,
    edges: Buckets<u32>,
}

impl Direct {
    /// None unless they could carry all the demand.
    fn of(given: &Instance, cost: &[f64]) -> Option<Self> {
        let (network, active) = (&given.network, given.active());
        let has_edge = |&k: &u32| {
            network.out.of(given.source(k)).iter().any(|hop| hop.node == given.target(k))
        };
        if !active.iter().step_by(1 + active.len() / SAMPLE).all(has_edge) {
            return None;
        }
        let ends = |a: u32, b: u32| if network.directed || a < b { (a, b) } else { (b, a) };
        let (mut pairs, mut pair) = (FxHashMap::default(), vec![NONE; given.len()]);
        for &k in active {
            let new = pairs.len() as u32;
            pair[k as usize] = *pairs.entry(ends(given.source(k), given.target(k))).or_insert(new);
        }
        let mut joining: Vec<(u32, u32)> = (0..network.edges())
            .filter(|&edge| network.usable(edge))
            .filter_map(|e| Some((*pairs.get(&ends(network.tail[e], network.head[e]))?, e as u32)))
            .collect();
        let [mut dearest, mut demand] = [(); 2].map(|()| vec![0.0f64; pairs.len()]);
        for &(pair, edge) in &joining {
            dearest[pair as usize] = dearest[pair as usize].max(cost[edge as usize]);
        }
        joining.retain(|&(pair, edge)| cost[edge as usize] == dearest[pair as usize]);
        let edges = Buckets::new(pairs.len(), joining.into_iter());
        active.iter().for_each(|&k| demand[pair[k as usize] as usize] += given.demand(k));
        let are_wide = |(edges, demand): (&[u32], f64)| {
            let capacity: f64 = edges.iter().map(|&edge| network.capacity[edge as usize]).sum();
            capacity >= (1.0 - ROUNDING) * demand
        };
        let suffice = edges.iter().zip(demand).all(are_wide);
        suffice.then_some(Self { pair, edges })
    }
}

impl Unserved {
    /// With each commodity's penalty. None unless its direct edges cost more than any that is kept,
    /// and the change saves the share `least` of the edges.
    pub fn of(given: &Arc<Instance>, least: f64) -> Option<(Self, Instance, Vec<f64>)> {
        let (network, active) = (&given.network, given.active());
        let is_free = given.limits.is_empty() && given.commodities.max_length.is_none();
        let cost = Fused::costs(given).filter(|_| is_free)?;
        // The exact step, for a single source or target, does better with the edges.
        let direct = Direct::of(given, cost).filter(|_| !given.has_one_end())?;
        let mut penalty = vec![0.0; given.len()];
        for k in active.iter().map(|&k| k as usize) {
            penalty[k] = cost[direct.edges.of(direct.pair[k])[0] as usize];
        }
        // An edge that costs the highest penalty is of no use to anyone else.
        let highest = penalty.iter().copied().fold(0.0, f64::max);
        let is_useful = |edge: usize| network.usable(edge) && cost[edge] < highest;
        let mut is_kept: Vec<bool> = (0..network.edges()).map(is_useful).collect();
        direct.edges.items().iter().for_each(|&edge| is_kept[edge as usize] = false);
        let kept = || (0..network.edges()).filter(|&edge| is_kept[edge]);
        let dearest = kept().map(|edge| cost[edge]).reduce(f64::max)?;
        let is_dear = |&k: &u32| penalty[k as usize] > dearest && given.max_hops(k) > 0;
        let swamps = highest > MOST_PENALTY * dearest && dearest > 0.0;
        if swamps || !active.iter().all(is_dear) || tempts_others(given, &penalty, highest) {
            return None;
        }
        let members = Buckets::of_lists(kept().map(|edge| std::iter::once(edge as u32)));
        let rest = Fused::new(given, members, least)?;
        let instance = rest.instance(kept().map(|edge| Edge {
            tail: network.tail[edge],
            head: network.head[edge],
            capacity: network.capacity[edge],
            cost: cost[edge],
            length: 0.0,
        }));
        Some((Self { rest, direct }, instance, penalty))
    }
}

/// Could any commodity's direct edge be on the path of another, whose own costs more?
fn tempts_others(given: &Instance, penalty: &[f64], highest: f64) -> bool {
    let (network, active) = (&given.network, given.active());
    let mut is_entered = vec![false; network.nodes()];
    network.out.items().iter().for_each(|hop| is_entered[hop.node as usize] = true);
    let is_passed = |node: usize| {
        network.transit[node] && is_entered[node] && !network.out.of(node as u32).is_empty()
    };
    // Per node: the most that any commodity pays that starts or ends there.
    let mut at = vec![0.0f64; network.nodes()];
    let ends = |k: u32| [given.source(k), given.target(k)].map(|end| end as usize);
    for &k in active {
        ends(k).into_iter().for_each(|end| at[end] = at[end].max(penalty[k as usize]));
    }
    active.iter().any(|&k| {
        let rival = match ends(k).map(|end| (!is_passed(end)).then_some(at[end])) {
            [None, None] => highest,
            [Some(rival), None] | [None, Some(rival)] => rival,
            [Some(_), Some(_)] => 0.0,
        };
        rival > penalty[k as usize]
    })
}

impl Change for Unserved {
    fn flow(&self, paths: PathFlows) -> PathFlows {
        self.rest.flow(&paths)
    }

    fn price(&self, price: Vec<f64>) -> Vec<f64> {
        self.rest.price(price, |_, _| 1.0)
    }

    /// A pair's direct edges are filled in turn, and the last bears the rounding.
    fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        let mut room = self.rest.given.network.capacity.clone();
        let mut open: Vec<&[u32]> = self.direct.edges.iter().collect();
        let (mut given, mut walk) = (PathFlows::default(), Vec::new());
        for (k, edges, mut left) in paths.iter() {
            if !edges.is_empty() {
                walk.clear();
                walk.extend(edges.iter().map(|&edge| self.rest.members.of(edge)[0]));
                given.push(k, &walk, left);
                continue;
            }
            let open = &mut open[self.direct.pair[k as usize] as usize];
            while let [edge, rest @ ..] = *open {
                let room = &mut room[*edge as usize];
                let part = if rest.is_empty() { left } else { left.min(*room) };
                given.push(k, &[*edge], part);
                (left, *room) = (left - part, *room - part);
                if left == 0.0 {
                    break;
                }
                *open = rest;
            }
        }
        (given.tidy(), self.rest.given_price(&price, |members| members))
    }
}
