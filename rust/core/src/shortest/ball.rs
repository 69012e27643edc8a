//! Dijkstra's algorithm over [`Links`], one node at a time. A new search costs only what the last
//! one visited.
//!
//! A *frugal* ball follows a hop only once it has grown to the middle of it. Most of a hub's hops are
//! then never read. Two balls still find a path that they cover, since one has the middle of each hop.

use super::Heap;
use super::links::{FEW_HOPS, Links};
use crate::graph::{Hop, NONE};
use crate::prefetch::prefetch;

/// About the nanoseconds for a node that is settled, and for a hop that is read.
const NODE_WORK: usize = 90;
const HOP_WORK: usize = 10;

/// A frugal ball follows this many of a hub's hops at first, and then doubles them.
const FIRST_HOPS: usize = 4;

/// The parent of the centre.
pub const CENTRE: Hop = Hop { node: NONE, edge: NONE };

#[derive(Default)]
pub struct Ball {
    /// Per place: the least distance so far, and the hop that leads back along it.
    pub distance: Vec<f64>,
    pub parent: Vec<Hop>,
    /// The places whose hops have been followed, in order.
    pub settled: Vec<u32>,
    reached: Vec<u32>,
    /// The hubs that have hops left, and how many have been followed. Their numbers in the heap come
    /// after those of the places.
    hubs: Vec<(u32, u32)>,
    heap: Heap,
}

impl Ball {
    pub fn restart(&mut self, links: &Links, centre: u32) {
        self.reached.drain(..).for_each(|place| self.distance[place as usize] = f64::INFINITY);
        self.distance.resize(links.place.len(), f64::INFINITY);
        self.parent.resize(links.place.len(), CENTRE);
        (self.distance[centre as usize], self.parent[centre as usize]) = (0.0, CENTRE);
        self.reached.push(centre);
        self.settled.clear();
        self.hubs.clear();
        self.heap.clear();
        self.heap.push(0.0, centre);
    }

    /// Every nearer place is settled.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.heap.peek().unwrap_or(f64::INFINITY)
    }

    /// The places that wait to be settled.
    #[inline]
    pub fn rim(&self) -> usize {
        self.heap.len()
    }

    /// Settles the nearest place, or goes on at a hub, and returns the work. `wanted` hears of each
    /// place that comes nearer, with its distance and parent, and says whether to go on from there.
    #[inline]
    pub fn grow(
        &mut self,
        links: &Links,
        (direction, frugal): (usize, bool),
        mut wanted: impl FnMut(usize, f64, Hop) -> bool,
    ) -> usize {
        let Some((key, entry)) = self.heap.pop() else { return 0 };
        let (place, from) = match (entry as usize).checked_sub(self.distance.len()) {
            Some(hub) => self.hubs[hub],
            None if key > self.distance[entry as usize] => return NODE_WORK / 2,
            None => {
                self.settled.push(entry);
                (entry, 0)
            }
        };
        let (here, mut onward) = (self.distance[place as usize], links.lists[direction].of(place));
        let until = FIRST_HOPS.max(2 * from as usize);
        if frugal && onward.len() > FEW_HOPS.max(until) {
            let entry = (self.distance.len() + self.hubs.len()) as u32;
            self.heap.push(here + 0.5 * onward[until].length, entry);
            self.hubs.push((place, until as u32));
            onward = &onward[..until];
        }
        let onward = &onward[from as usize..];
        for link in onward {
            let (distance, next) = (here + link.length, link.hop.node as usize);
            if distance < self.distance[next] {
                if self.distance[next] == f64::INFINITY {
                    self.reached.push(next as u32);
                }
                let parent = Hop { node: place, edge: link.hop.edge };
                (self.distance[next], self.parent[next]) = (distance, parent);
                if wanted(next, distance, parent) && link.hop.node < links.passable {
                    self.heap.push(distance, next as u32);
                    // On a network of 100,000 nodes, this saves about a third of the time.
                    prefetch(links.lists[direction].of(next as u32), 0);
                }
            }
        }
        NODE_WORK + HOP_WORK * onward.len()
    }

    /// The settled places, with their distances.
    pub fn potentials(&self) -> Vec<(u32, f64)> {
        self.settled.iter().map(|&place| (place, self.distance[place as usize])).collect()
    }

    /// Keeps on the rim only the places that are `wanted` at their distance. It must not be frugal.
    pub fn narrow(&mut self, wanted: impl Fn(usize, f64) -> bool) {
        self.heap.retain(|distance, place| wanted(place as usize, distance));
    }

    /// The edges from `hop` back to the centre.
    pub fn back_from(&self, hop: Hop) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(hop), |hop| self.parent.get(hop.node as usize).copied())
            .take_while(|hop| hop.node != NONE)
            .take(self.reached.len())
            .map(|hop| hop.edge)
    }
}
