//! Parallel edges that differ only in their capacity are solved as one.
//!
//! A trunk may be listed as dozens of fibres. A search finds one of them at a time, and a commodity
//! would need a path for each way to choose them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Change;
use super::fused::{Edge, Fused};
use crate::graph::{Buckets, NONE};
use crate::instance::Instance;
use crate::paths::PathFlows;

/// A member with this share of its capacity left is full, so that rounding leaves no slivers of flow.
const ROUNDING: f64 = 1e-13;

/// An edge's members come widest first.
pub struct Parallel(Fused);

impl Parallel {
    /// None unless it saves the share `least` of the edges.
    pub fn of(given: &Arc<Instance>, least: f64) -> Option<(Self, Instance)> {
        let (network, cost) = (&given.network, Fused::costs(given)?);
        let (mut seen_from, mut repeats) = (vec![NONE; network.nodes()], 0);
        for (hops, from) in network.out.iter().zip(0..) {
            let seen = |to: &usize| std::mem::replace(&mut seen_from[*to], from) == from;
            repeats += hops.iter().map(|hop| hop.node as usize).filter(seen).count();
        }
        if (repeats as f64) < least * network.out.items().len() as f64 {
            return None;
        }
        let (mut first, mut members) = (FxHashMap::default(), Vec::new());
        let mut edges: Vec<Edge> = Vec::new();
        for member in (0..network.edges()).filter(|&edge| network.usable(edge)) {
            let (tail, head, capacity) =
                (network.tail[member], network.head[member], network.capacity[member]);
            let ends = if network.directed || tail < head { (tail, head) } else { (head, tail) };
            let length = Fused::length(given, member);
            let (new, used) = (edges.len(), given.limits.of_edge(member as u32));
            let (other, its_use) = *first
                .entry((ends, [cost[member], length].map(f64::to_bits)))
                .or_insert((new, used));
            let joins =
                other < new && its_use == used && (edges[other].capacity + capacity).is_finite();
            match joins {
                true => edges[other].capacity += capacity,
                false => edges.push(Edge { tail, head, capacity, cost: cost[member], length }),
            }
            members.push((if joins { other } else { new } as u32, member as u32));
        }
        let capacity = |of: &(u32, u32)| network.capacity[of.1 as usize];
        members.sort_by(|a, b| capacity(b).total_cmp(&capacity(a)));
        let fused = Fused::new(given, Buckets::new(edges.len(), members.iter().copied()), least)?;
        let instance = fused.instance(edges.into_iter());
        Some((Self(fused), instance))
    }

    fn capacity(&self, members: &[u32]) -> f64 {
        members.iter().map(|&member| self.0.given.network.capacity[member as usize]).sum()
    }
}

/// How an edge's members take its load, one after another.
struct Filling<'a> {
    members: &'a [u32],
    /// The ratio of load to capacity at which each is full.
    level: f64,
    /// How many have been begun, the last of those, and what more it takes.
    begun: usize,
    member: u32,
    room: f64,
}

impl Filling<'_> {
    /// Once all are full, the widest bears the rounding.
    fn take(&mut self, amount: f64, capacity: &[f64]) {
        self.room -= amount;
        let full = |member: u32| self.level * capacity[member as usize];
        if self.room.is_finite() && self.room <= ROUNDING * full(self.member) {
            (self.member, self.room) = match self.members.get(self.begun) {
                Some(&next) if self.members.len() > 1 => (next, full(next)),
                _ => (self.members[0], f64::INFINITY),
            };
            self.begun += 1;
        }
    }
}

impl Change for Parallel {
    fn flow(&self, paths: PathFlows) -> PathFlows {
        self.0.flow(&paths)
    }

    fn price(&self, price: Vec<f64>) -> Vec<f64> {
        let edges = self.0.members.iter();
        let mut whole = vec![0.0; self.0.given.network.edges()];
        edges.for_each(|all| whole[all[0] as usize] = self.capacity(all));
        self.0.price(price, |all, of| self.capacity(&[of]) / whole[all[0] as usize])
    }

    /// The members of an edge with a price are equally full. Others are filled in turn, so that few
    /// paths are split.
    fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        let (capacity, mut load) =
            (&self.0.given.network.capacity, vec![0.0; self.0.members.len()]);
        paths.add_to(&mut load);
        let begin = |((members, load), &price): ((_, f64), &f64)| {
            let ratio = load / self.capacity(members);
            let level = if price > 0.0 { ratio } else { ratio.max(1.0) };
            let mut filling = Filling { members, level, begun: 0, member: members[0], room: 0.0 };
            filling.take(0.0, capacity);
            filling
        };
        let mut fillings: Vec<_> = self.0.members.iter().zip(load).zip(&price).map(begin).collect();
        let (mut spread, mut walk) = (PathFlows::default(), Vec::new());
        for (k, edges, mut left) in paths.iter() {
            while left > 0.0 {
                let crossed = edges.iter().map(|&edge| &fillings[edge as usize]);
                let room = crossed.clone().fold(left, |least, of| least.min(of.room));
                let part = if room < left * (1.0 - ROUNDING) { room } else { left };
                walk.clear();
                walk.extend(crossed.map(|of| of.member));
                spread.push(k, &walk, part);
                edges.iter().for_each(|&edge| fillings[edge as usize].take(part, capacity));
                left -= part;
            }
        }
        (spread, self.0.given_price(&price, |members| members))
    }
}
