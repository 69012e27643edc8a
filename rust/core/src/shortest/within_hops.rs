//! Shortest paths from one source, within each commodity's hop limit.

use super::{BellmanFord, Dijkstra, Goal};
use crate::instance::Instance;

/// The result of one search, and the space for the next.
#[derive(Clone, Debug, Default)]
pub struct WithinHops {
    dijkstra: Dijkstra,
    bellman_ford: BellmanFord,
    /// Whether a hop limit binds, so that the paths are Bellman–Ford's.
    binds: bool,
}

impl WithinHops {
    /// Searches for `group`, which has one source.
    pub fn run(&mut self, instance: &Instance, group: &[u32], length: &[f64]) {
        let Self { dijkstra, bellman_ford, binds } = self;
        let (network, source) = (&instance.network, instance.source(group[0]));
        let targets = group.iter().map(|&commodity| instance.target(commodity));
        dijkstra.run(&network.out, &network.transit, length, source, targets);
        // A loose hop limit rarely binds, and Dijkstra is the cheaper way to find that out.
        let too_long = |&commodity: &u32| {
            let (target, limit) = (instance.target(commodity), instance.max_hops(commodity));
            dijkstra.distance(target).is_finite()
                && dijkstra.back_from(target).nth(limit as usize).is_some()
        };
        *binds = instance.commodities.max_hops.is_some() && group.iter().any(too_long);
        if *binds {
            let rounds = group.iter().map(|&k| instance.max_hops(k)).max().unwrap_or(0);
            bellman_ford.run(&network.out, &network.transit, length, source, rounds);
        }
    }

    /// Infinite if the commodity has no path.
    #[inline]
    pub fn distance(&self, instance: &Instance, commodity: u32) -> f64 {
        self.distance_to(Goal::of(instance, commodity))
    }

    /// Beyond the group's farthest target, it is the length of some path, or infinite.
    #[inline]
    pub fn distance_to(&self, Goal { node, hops }: Goal) -> f64 {
        match self.binds {
            true => self.bellman_ford.distance(node, hops),
            false => self.dijkstra.distance(node),
        }
    }

    /// Writes the path into `edges`, source first. It is empty if there is none.
    pub fn path(&self, instance: &Instance, commodity: u32, edges: &mut Vec<u32>) {
        self.path_to(Goal::of(instance, commodity), edges);
    }

    pub fn path_to(&self, Goal { node, hops }: Goal, edges: &mut Vec<u32>) {
        edges.clear();
        if self.binds {
            edges.extend(self.bellman_ford.back_from(node, hops));
        } else if self.dijkstra.distance(node).is_finite() {
            edges.extend(self.dijkstra.back_from(node).map(|hop| hop.edge));
        }
        edges.reverse();
    }
}
