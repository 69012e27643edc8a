//! The cheapest paths within their bounds from one source to many targets, by label setting.
//!
//! A *label* is a path from the source. Labels are settled in order of price, so one is worth
//! extending only if it is shorter than those settled at its node before. The search goes only as far
//! as each question needs, and on from there for the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::guide::Guide;
use super::labels::{HOP_WORK, LABEL_WORK};
use crate::graph::NONE;
use crate::instance::{Instance, MaxLength};

/// The label `parent`, then `edge`.
#[derive(Clone, Copy)]
struct Label {
    price: f64,
    length: f64,
    node: u32,
    edge: u32,
    parent: u32,
    /// The one that was settled at its node before it.
    earlier: u32,
}

#[derive(Clone, Default)]
pub struct Spread {
    labels: Vec<Label>,
    most_labels: usize,
    /// The bits of each waiting label's price and then of its length, and its index. Most edges
    /// have no price, and without the second key each tie would settle many labels.
    heap: BinaryHeap<Reverse<(u64, u64, u32)>>,
    /// Per node: the length of the last label that was settled there, and that label.
    last: Vec<(f64, u32)>,
    /// About the nanoseconds spent since this was last taken.
    pub work: usize,
}

impl Spread {
    pub fn start(&mut self, nodes: usize, source: u32, most_labels: usize) {
        self.labels
            .drain(..)
            .for_each(|label| self.last[label.node as usize] = (f64::INFINITY, NONE));
        self.last.resize(nodes, (f64::INFINITY, NONE));
        self.labels.push(Label {
            price: 0.0,
            length: 0.0,
            node: source,
            edge: NONE,
            parent: NONE,
            earlier: NONE,
        });
        self.heap.clear();
        self.heap.push(Reverse((0, 0, 0)));
        self.most_labels = most_labels;
    }

    /// Writes the commodity's path, if one costs under `below`. It knows nothing of hop limits. Returns
    /// false if that would take too many labels.
    pub fn find(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        (price, guide): (&[f64], &Guide),
        (commodity, below): (u32, f64),
        path: &mut Vec<u32>,
    ) -> bool {
        let Self { labels, most_labels, heap, last, work } = self;
        let (target, most) = (instance.target(commodity) as usize, bound.most(commodity));
        while last[target].0 > most
            && heap.peek().is_some_and(|next| f64::from_bits(next.0.0) < below)
        {
            if labels.len() > *most_labels {
                return false;
            }
            let Some(Reverse((paid, _, index))) = heap.pop() else { break };
            let Label { length, node, .. } = labels[index as usize];
            if length >= last[node as usize].0 {
                continue;
            }
            labels[index as usize].earlier =
                std::mem::replace(&mut last[node as usize], (length, index)).1;
            let hops = instance.network.after(labels[0].node, node);
            *work += HOP_WORK * hops.len();
            for hop in hops {
                let (node, edge) = (hop.node, hop.edge);
                let (price, length) = (
                    f64::from_bits(paid) + price[edge as usize],
                    length + bound.length[edge as usize],
                );
                if length < last[node as usize].0 && length <= guide.room(node) && price.is_finite()
                {
                    heap.push(Reverse((price.to_bits(), length.to_bits(), labels.len() as u32)));
                    labels.push(Label { price, length, node, edge, parent: index, earlier: NONE });
                    *work += LABEL_WORK;
                }
            }
        }
        let label = |index: u32| labels.get(index as usize);
        let settled = std::iter::successors(label(last[target].1), |later| label(later.earlier));
        let cheapest = settled
            .take_while(|label| label.length <= most)
            .last()
            .filter(|label| label.price < below);
        let back = std::iter::successors(cheapest, |later| label(later.parent));
        path.extend(back.map(|label| label.edge).filter(|&edge| edge != NONE));
        path.reverse();
        true
    }
}
