//! Label setting: the cheapest paths from one source that keep within their bounds on length.
//!
//! A *label* is a path from the source. Labels are settled in order of price, so one is worth
//! extending only if it is shorter, or under a hop limit has fewer edges, than those settled at its
//! node before. The first at a target that is within a commodity's bounds is that commodity's path.
//! A path that loops loses to its own beginning, so every path is simple.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::NONE;
use crate::instance::{Instance, MaxLength};

/// The label `parent`, then `edge`.
#[derive(Clone, Copy, Debug)]
struct Label {
    node: u32,
    hops: u32,
    edge: u32,
    parent: u32,
}

/// The lengths and hops of the labels settled at each node, but for those that another beats.
#[derive(Clone, Debug, Default)]
pub struct Fronts {
    shortest: Vec<f64>,
    /// Kept only if hops count.
    all: Option<Vec<Vec<(f64, u32)>>>,
}

impl Fronts {
    pub fn reset(&mut self, nodes: usize, hops_count: bool) {
        self.shortest.clear();
        self.shortest.resize(nodes, f64::INFINITY);
        self.all = hops_count.then(|| {
            let mut all = self.all.take().unwrap_or_default();
            all.iter_mut().for_each(Vec::clear);
            all.resize(nodes, Vec::new());
            all
        });
    }

    /// Is a label that was settled at `node` at least as good in both?
    #[inline]
    pub fn beat(&self, node: u32, length: f64, hops: u32) -> bool {
        let beats = |old: &(f64, u32)| old.0 <= length && old.1 <= hops;
        self.shortest[node as usize] <= length
            && self.all.as_ref().is_none_or(|all| all[node as usize].iter().any(beats))
    }

    /// Adds the label, unless it is beaten. Returns whether it did.
    #[inline]
    pub fn settle(&mut self, node: u32, length: f64, hops: u32) -> bool {
        if self.beat(node, length, hops) {
            return false;
        }
        self.shortest[node as usize] = length.min(self.shortest[node as usize]);
        if let Some(all) = &mut self.all {
            all[node as usize].retain(|old| old.0 < length || old.1 < hops);
            all[node as usize].push((length, hops));
        }
        true
    }
}

/// Space for the searches.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    labels: Vec<Label>,
    /// The bits of each waiting label's price and then of its length, and its index. Most edges
    /// have no price, and without the second key each tie would settle many labels.
    heap: BinaryHeap<Reverse<(u64, u64, u32)>>,
    fronts: Fronts,
    /// The commodities still wanted, as a linked list of their positions for each target.
    first: Vec<u32>,
    next: Vec<u32>,
    path: Vec<u32>,
}

impl Labels {
    /// Calls `found` with the path and the price of each of `commodities` that has a path. Only
    /// labels that `useful` accepts, by node, price and length, are made. Returns false if the
    /// search was given up at `most_labels`.
    pub fn run(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        price: &[f64],
        commodities: &[u32],
        most_labels: usize,
        useful: impl Fn(usize, f64, f64) -> bool,
        mut found: impl FnMut(u32, &[u32], f64),
    ) -> bool {
        let (Self { labels, heap, fronts, first, next, path }, network) = (self, &instance.network);
        let limits = commodities.iter().map(|&commodity| instance.max_hops(commodity));
        fronts.reset(network.nodes(), limits.clone().any(|l| (l as usize) < network.nodes()));
        let (most_hops, mut wanted) = (limits.max().unwrap_or(0), commodities.len());
        first.clear();
        first.resize(network.nodes(), NONE);
        next.clear();
        for (position, &commodity) in (0..).zip(commodities) {
            next.push(std::mem::replace(&mut first[instance.target(commodity) as usize], position));
        }
        labels.clear();
        labels.push(Label { node: instance.source(commodities[0]), hops: 0, edge: 0, parent: 0 });
        heap.clear();
        heap.push(Reverse((0, 0, 0)));

        while let Some(Reverse((paid, length, index))) = heap.pop() {
            let (paid, length) = (f64::from_bits(paid), f64::from_bits(length));
            let Label { node, hops, .. } = labels[index as usize];
            if !fronts.settle(node, length, hops) {
                continue;
            }
            let mut position = std::mem::replace(&mut first[node as usize], NONE);
            while let Some(&commodity) = commodities.get(position as usize) {
                let after = next[position as usize];
                if length <= bound.most(commodity) && hops <= instance.max_hops(commodity) {
                    trace(labels, index, path);
                    found(commodity, path, paid);
                    wanted -= 1;
                } else {
                    next[position as usize] =
                        std::mem::replace(&mut first[node as usize], position);
                }
                position = after;
            }
            if wanted == 0 || labels.len() > most_labels {
                return wanted == 0;
            }
            let onward = if index == 0 { network.out.of(node) } else { network.onward(node) };
            for hop in onward.iter().filter(|_| hops < most_hops) {
                let (node, edge, hops) = (hop.node, hop.edge, hops + 1);
                let (paid, length) =
                    (paid + price[edge as usize], length + bound.length[edge as usize]);
                if useful(node as usize, paid, length)
                    && !fronts.beat(node, length, hops)
                    && paid.is_finite()
                {
                    heap.push(Reverse((paid.to_bits(), length.to_bits(), labels.len() as u32)));
                    labels.push(Label { node, hops, edge, parent: index });
                }
            }
        }
        true
    }
}

fn trace(labels: &[Label], mut index: u32, path: &mut Vec<u32>) {
    path.clear();
    while index > 0 {
        path.push(labels[index as usize].edge);
        index = labels[index as usize].parent;
    }
    path.reverse();
}
