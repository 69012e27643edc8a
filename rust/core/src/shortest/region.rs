//! The *region* of some commodities with one source: the nodes that they can pass within their bounds
//! on length. It does not depend on the prices.
//!
//! A ball round the source grows to half the bound, and the search back from the targets stops where
//! that ball shows it to be too far. So the work follows the region, and not the network.

use super::Heap;
use crate::graph::{Hop, NONE};
use crate::instance::{Instance, MaxLength};

/// Bounds are raised by this factor, which covers the rounding on a path of a million edges.
pub const MARGIN: f64 = 1.0 + 1e-9;
/// The room at a node from which no target is within reach.
pub const NO_ROOM: f64 = -1.0;

/// The nodes, nearest the source first.
pub type Region = Vec<Member>;

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub node: u32,
    /// The last edge of the shortest way to it.
    pub via: u32,
    /// The most length that a way to it may take.
    pub room: f64,
}

/// Space for finding regions, and what shows that the last one is whole.
#[derive(Clone, Debug, Default)]
pub struct Surveyor {
    /// Per node. Under `radius` it is the least length from the source.
    pub least: Vec<f64>,
    pub radius: f64,
    via: Vec<u32>,
    pub room: Vec<f64>,
    touched: Vec<u32>,
    heaps: [Heap; 2],
}

/// Reverses the order of the numbers from 0 to ∞, exactly.
fn mirrored(number: f64) -> f64 {
    f64::from_bits(f64::INFINITY.to_bits() - number.to_bits())
}

impl Surveyor {
    /// No path from the source to `node` is shorter.
    #[inline]
    pub fn floor(&self, node: u32) -> f64 {
        self.least[node as usize].min(self.radius)
    }

    /// For those of `group` that have a bound.
    pub fn run(
        &mut self,
        rules @ (instance, bound): (&Instance, &MaxLength),
        group: &[u32],
        region: &mut Region,
    ) {
        let (nodes, source) = (instance.network.nodes(), instance.source(group[0]));
        for node in self.touched.drain(..) {
            (self.least[node as usize], self.room[node as usize]) = (f64::INFINITY, NO_ROOM);
        }
        self.least.resize(nodes, f64::INFINITY);
        self.room.resize(nodes, NO_ROOM);
        self.via.resize(nodes, NONE);
        self.heaps.iter_mut().for_each(Heap::clear);
        let mut most = 0.0f64;
        for &commodity in group.iter().filter(|&&k| bound.most(k).is_finite()) {
            self.widen(instance.target(commodity), bound.most(commodity) * MARGIN + 0.0);
            most = most.max(bound.most(commodity));
        }
        self.reach(Hop { node: source, edge: NONE }, 0.0);
        region.clear();
        self.go_out::<false>(rules, source, 0.5 * most, region);
        self.radius = self.heaps[0].peek().unwrap_or(f64::INFINITY);
        self.come_back(rules, source);
        region
            .retain(|&Member { node, .. }| node == source || self.has_room(node, self.floor(node)));
        self.go_out::<true>(rules, source, f64::INFINITY, region);
        region.iter_mut().for_each(|of| of.room = self.room[of.node as usize]);
    }

    #[inline]
    fn has_room(&self, node: u32, length: f64) -> bool {
        length <= self.room[node as usize]
    }

    #[inline]
    fn reach(&mut self, Hop { node, edge }: Hop, length: f64) {
        if length < self.least[node as usize] {
            (self.least[node as usize], self.via[node as usize]) = (length, edge);
            self.touched.push(node);
            self.heaps[0].push(length, node);
        }
    }

    #[inline]
    fn widen(&mut self, node: u32, room: f64) {
        if room > self.room[node as usize] {
            self.room[node as usize] = room;
            self.touched.push(node);
            self.heaps[1].push(mirrored(room), node);
        }
    }

    /// Dijkstra's algorithm from the source as far as `radius`, and if `WITHIN`, only where there is room.
    fn go_out<const WITHIN: bool>(
        &mut self,
        (Instance { network, .. }, bound): (&Instance, &MaxLength),
        source: u32,
        radius: f64,
        region: &mut Region,
    ) {
        while self.heaps[0].peek().is_some_and(|next| next <= radius)
            && let Some((here, node)) = self.heaps[0].pop()
        {
            if here > self.least[node as usize] || WITHIN && !self.has_room(node, here) {
                continue;
            }
            region.push(Member { node, via: self.via[node as usize], room: NO_ROOM });
            for hop in network.after(source, node) {
                let there = here + bound.length[hop.edge as usize];
                if !WITHIN || self.has_room(hop.node, there) {
                    self.reach(*hop, there);
                }
            }
        }
    }

    /// The same from the targets, the most room first.
    fn come_back(&mut self, (instance, bound): (&Instance, &MaxLength), source: u32) {
        while let Some((key, node)) = self.heaps[1].pop() {
            let here = mirrored(key);
            if here < self.room[node as usize] {
                continue;
            }
            for hop in bound.incoming.of(node).iter().filter(|hop| hop.node != source) {
                let before = here - bound.length[hop.edge as usize];
                if before >= self.floor(hop.node) && instance.network.transit[hop.node as usize] {
                    self.widen(hop.node, before);
                }
            }
        }
    }
}
