//! How little the way from a source to a node can cost, if it may take only so much length.
//!
//! Under any multiplier μ, that price is at least the node's distance under price + μ·length, less μ
//! times the length. A *guide* holds those distances for several multipliers, one in each lane of a
//! vector, and the last lane has the least length. It covers a [region](super::region).

use std::hint::select_unpredictable;

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

use super::region::{MARGIN, Member, NO_ROOM, Region};
use super::vector::{LANES, Vector};
use crate::instance::{Instance, MaxLength};

pub const LENGTH: usize = LANES - 1;
/// They rise from zero, and are finite.
pub type Multipliers = [f64; LENGTH];

const UNREACHED: Vector = Vector([f64::INFINITY; LANES]);
/// About the nanoseconds for a node whose hops are read, and for each of those.
const NODE_WORK: usize = 15;
const HOP_WORK: usize = 4;
/// The turns for each node after which [`settle`] no longer goes back.
const MOST_TURNS: usize = 30;

#[derive(Clone, Default)]
pub struct Guide {
    pub multipliers: Multipliers,
    /// Per node: infinite outside the region.
    pub distance: Vec<Vector>,
    /// Per node: its room, and its place in the region.
    seats: Vec<(f64, u32)>,
    nodes: Vec<u32>,
    /// A bit for each place whose distances have fallen since its hops were read.
    fallen: Vec<u64>,
}

impl Guide {
    pub fn cover(&mut self, nodes: usize, region: &Region) {
        for node in self.nodes.drain(..) {
            (self.distance[node as usize], self.seats[node as usize].0) = (UNREACHED, NO_ROOM);
        }
        self.distance.resize(nodes, UNREACHED);
        self.seats.resize(nodes, (NO_ROOM, 0));
        for (&Member { node, room, .. }, place) in region.iter().zip(0..) {
            self.seats[node as usize] = (room, place);
            self.nodes.push(node);
        }
    }

    /// The price for each unit of their bounds that these commodities pay on their shortest paths. The
    /// distances must then be measured.
    pub fn worth(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        region: &Region,
        price: &[f64],
        group: &[u32],
    ) -> f64 {
        self.distance[region[0].node as usize].0[0] = 0.0;
        for &Member { node, via, .. } in &region[1..] {
            let before = self.distance[instance.network.across(via, node) as usize].0[0];
            self.distance[node as usize].0[0] = before + price[via as usize];
        }
        let sums =
            group.iter().map(|&k| (self.distance[instance.target(k) as usize].0[0], bound.most(k)));
        let finite = sums.filter(|(paid, most)| (paid + most).is_finite());
        let (paid, most) = finite.fold((0.0, 0.0), |sum, of| (sum.0 + of.0, sum.1 + of.1));
        paid / most
    }

    /// Finds the distances, and returns the work.
    pub fn measure(
        &mut self,
        rules: (&Instance, &MaxLength),
        price: &[f64],
        multipliers: Multipliers,
    ) -> usize {
        self.multipliers = multipliers;
        self.nodes.iter().for_each(|&node| self.distance[node as usize] = UNREACHED);
        self.distance[self.nodes[0] as usize] = Vector([0.0; LANES]);
        self.fallen.clear();
        self.fallen.resize(self.nodes.len().div_ceil(64), 0);
        self.fallen[0] = 1;
        dispatch!(Level::new(), simd => settle(simd, self, rules, price))
    }

    #[inline]
    pub fn room(&self, node: u32) -> f64 {
        self.seats[node as usize].0
    }

    /// Can a way of at most this length lead to `node`?
    #[inline]
    pub fn reaches(&self, node: u32, length: f64) -> bool {
        self.least_length(node) <= length
    }

    #[inline]
    pub fn least_length(&self, node: u32) -> f64 {
        self.distance[node as usize].0[LENGTH]
    }

    /// What each multiplier shows that such a way must cost.
    #[inline]
    pub fn least_prices(&self, node: u32, length: f64) -> [f64; LENGTH] {
        let Vector(distance) = &self.distance[node as usize];
        std::array::from_fn(|lane| distance[lane] - self.multipliers[lane] * (length * MARGIN))
    }

    #[inline]
    pub fn least_price(&self, node: u32, length: f64) -> f64 {
        let higher = |one: f64, other: f64| if other > one { other } else { one };
        let [a, b, c, d, e, f, g] = self.least_prices(node, length);
        higher(higher(higher(a, c), higher(e, g)), higher(higher(b, d), higher(f, 0.0)))
    }
}

/// What a hop adds in each lane.
#[inline(always)]
pub fn blend(multipliers: &Multipliers, price: f64, length: f64) -> [f64; LANES] {
    std::array::from_fn(|lane| multipliers.get(lane).map_or(length, |mu| price + mu * length))
}

/// Bellman–Ford, always from the nearest node whose distances have fallen. That takes a few turns for
/// each node, as a rule. It could take exponentially many, so after some it goes on in whole passes.
#[inline(always)]
fn settle<S: Simd>(
    simd: S,
    guide: &mut Guide,
    rules: (&Instance, &MaxLength),
    price: &[f64],
) -> usize {
    let (Guide { multipliers, distance, seats, nodes, fallen }, (instance, bound)) = (guide, rules);
    let (distance, seats, fallen, lengths) =
        (&mut distance[..], &seats[..], &mut fallen[..], &bound.length[..price.len()]);
    let per_price = f64x8::load_array_ref(simd, &blend(multipliers, 1.0, 0.0));
    let per_length = f64x8::load_array_ref(simd, &blend(multipliers, 0.0, 1.0));
    let (mut next, mut turns, mut read) = (0, 0, 0);
    while let Some(place) = first_set(fallen, next).or_else(|| first_set(fallen, 0)) {
        fallen[place / 64] ^= 1 << (place % 64);
        let (Vector(here), hops) =
            (&distance[nodes[place] as usize], instance.network.after(nodes[0], nodes[place]));
        let (taken, here, mut nearest) =
            (here[LENGTH], f64x8::load_array_ref(simd, here), u32::MAX);
        for hop in hops {
            let (price, length) = (price[hop.edge as usize], lengths[hop.edge as usize]);
            let (room, place) = seats[hop.node as usize];
            if taken + length > room || price == f64::INFINITY {
                continue;
            }
            let Vector(there) = &mut distance[hop.node as usize];
            let (old, new) = (
                f64x8::load_array_ref(simd, there),
                here + (per_price * price + per_length * length),
            );
            new.min(old).store_slice(there);
            let fell = new.simd_lt(old).any_true();
            fallen[place as usize / 64] |= u64::from(fell) << (place % 64);
            nearest = nearest.min(select_unpredictable(fell, place, u32::MAX));
        }
        (turns, read) = (turns + 1, read + hops.len());
        next = if turns < MOST_TURNS * nodes.len() {
            (place + 1).min(nearest as usize)
        } else {
            place + 1
        };
    }
    NODE_WORK * turns + HOP_WORK * read
}

/// The first bit that is set, from `from` on.
#[inline(always)]
fn first_set(bits: &[u64], from: usize) -> Option<usize> {
    let mut word = from / 64;
    let mut set = bits.get(word)? & u64::MAX << (from % 64);
    while set == 0 {
        word += 1;
        set = *bits.get(word)?;
    }
    Some(64 * word + set.trailing_zeros() as usize)
}
