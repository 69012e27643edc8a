//! The cheapest path of one commodity within its bounds, by A* back from its target.
//!
//! A *label* is a path to the target. It is worth extending unless another from its node is no dearer
//! and leaves as much of each bound. Labels take turns by their price plus the least that a
//! [`Guide`] says is still to pay. A path that loops loses to its own end, so every path is simple.

use super::Heap;
use super::guide::Guide;
use crate::graph::NONE;
use crate::instance::{Instance, MaxLength};

/// About the nanoseconds for a label, and for a hop that is read.
pub const LABEL_WORK: usize = 50;
pub const HOP_WORK: usize = 4;
/// A key's last bits put the shortest first among ties. Most edges may have no price.
const TIE_BITS: u64 = 0xffff;
/// A path must be cheaper than the best by more than rounding.
pub const CHEAPER: f64 = 1.0 - 1e-14;

/// `edge`, then the label `rest`.
#[derive(Clone, Copy)]
struct Label {
    spent: Spent,
    node: u32,
    edge: u32,
    rest: u32,
    /// The least that a whole path which ends so can cost.
    least: f64,
}

#[derive(Clone, Copy)]
struct Spent {
    price: f64,
    /// What is left of the bound on length.
    left: f64,
    /// Zero where they are not limited.
    hops: u32,
}

/// What the labels that have been extended from a node have spent, the most length left first.
#[derive(Clone, Default)]
struct Front(Vec<Spent>);

impl Front {
    /// Where `new` belongs, unless it is beaten. Counts the work.
    #[inline]
    fn place(&self, new: Spent, work: &mut usize) -> Option<usize> {
        let place = self.0.partition_point(|old| old.left >= new.left);
        // Without hops, the last that leaves as much is the cheapest of them.
        let rivals = &self.0[if new.hops == 0 { place.saturating_sub(1) } else { 0 }..place];
        *work += rivals.len();
        rivals.iter().all(|old| old.price > new.price || old.hops > new.hops).then_some(place)
    }

    #[inline]
    fn add(&mut self, new: Spent, work: &mut usize) -> Option<()> {
        let place = self.place(new, work)?;
        let is_beaten = |old: &&Spent| old.price >= new.price && old.hops >= new.hops;
        let beaten = self.0[place..].iter().take_while(is_beaten).count();
        *work += (self.0.len() - place) / 4;
        match beaten {
            0 => self.0.insert(place, new),
            _ => {
                self.0[place] = new;
                self.0.drain(place + 1..place + beaten);
            }
        }
        Some(())
    }
}

/// Space for the searches.
#[derive(Clone, Default)]
pub struct Labels {
    labels: Vec<Label>,
    heap: Heap,
    fronts: Vec<Front>,
    whole: Vec<u32>,
    /// About the nanoseconds that the last search took.
    pub work: usize,
}

impl Labels {
    /// Lowers `best` to the price of any permitted path that is cheaper, and writes that to `path`.
    /// Returns false if the search was given up after `patience`.
    pub fn run(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        (price, guide): (&[f64], &Guide),
        commodity: u32,
        (best, path): (&mut f64, &mut Vec<u32>),
        patience: usize,
    ) -> bool {
        let (Self { labels, heap, fronts, whole, work }, network) = (self, &instance.network);
        labels.drain(..).for_each(|label| fronts[label.node as usize].0.clear());
        fronts.resize(network.nodes(), Front::default());
        heap.clear();
        *work = LABEL_WORK;
        let (source, target) = (instance.source(commodity), instance.target(commodity));
        let (most, most_hops) = (bound.most(commodity), instance.max_hops(commodity));
        let (step, per_length) =
            (u32::from(instance.limits_hops(commodity)), TIE_BITS as f64 / most);
        let spent = Spent { price: 0.0, left: most, hops: 0 };
        if guide.reaches(target, spent.left) {
            let least = guide.least_price(target, spent.left);
            labels.push(Label { spent, node: target, edge: NONE, rest: NONE, least });
            heap.push(0.0, 0);
        }
        while let Some((key, index)) = heap.pop() {
            let Label { spent, node, least, .. } = labels[index as usize];
            if f64::from_bits(key.to_bits() & !TIE_BITS) >= *best * CHEAPER {
                break;
            } else if *work > patience {
                return false;
            } else if least >= *best * CHEAPER || spent.hops >= most_hops {
                continue;
            }
            if fronts[node as usize].add(spent, work).is_none() {
                continue;
            }
            let hops = bound.incoming.of(node);
            *work += HOP_WORK * hops.len();
            for hop in hops {
                let (node, edge) = (hop.node, hop.edge);
                let left = bound.left_after(commodity, spent.left, bound.length[edge as usize]);
                let paid = spent.price + price[edge as usize];
                if node == source && left >= 0.0 && paid < *best * CHEAPER {
                    let rest = std::iter::successors(Some(&labels[index as usize]), |of| {
                        labels.get(of.rest as usize)
                    });
                    whole.clear();
                    whole.push(edge);
                    whole.extend(rest.map(|label| label.edge).filter(|&edge| edge != NONE));
                    if bound.allows(commodity, whole) {
                        *best = paid;
                        std::mem::swap(whole, path);
                    }
                }
                if node == source || !guide.reaches(node, left) || !network.transit[node as usize] {
                    continue;
                }
                let spent = Spent { price: paid, left, hops: spent.hops + step };
                let least = paid + guide.least_price(node, left);
                if least < *best * CHEAPER && fronts[node as usize].place(spent, work).is_some() {
                    let spare =
                        (((left - guide.least_length(node)) * per_length) as u64).min(TIE_BITS);
                    heap.push(
                        f64::from_bits((least.to_bits() | TIE_BITS) - spare),
                        labels.len() as u32,
                    );
                    labels.push(Label { spent, node, edge, rest: index, least });
                    *work += LABEL_WORK;
                }
            }
        }
        true
    }
}
