//! Many short paths of one commodity, which crowd each other little.
//!
//! The caller lengthens the edges of each path, and the next is sought under those lengths. Lengths
//! only rise, so one tree from the source guides every search back from the target, as in A*.

use super::search::tree_work;
use super::{BellmanFord, Dijkstra, Heap, valid_length};
use crate::graph::{Adjacency, Hop, NONE, Network};
use crate::instance::Instance;

/// About the nanoseconds that a search spends on a node, and on a hop.
const NODE_WORK: usize = 60;
const HOP_WORK: usize = 4;
/// The tree's distances count this many times. That finds a path sooner, which may then be as many
/// times as long as the shortest.
const GREED: f64 = 1.2;
/// A hop limit is near if the shortest path of all has this share of it.
const NEAR: f64 = 0.75;

/// The best way that a search knows from a node to the target.
#[derive(Clone, Copy)]
struct Rest {
    /// −∞ once the node is settled.
    length: f64,
    first: Hop,
    /// What the limits leave for the way to the node: in hops, and of `max_length`.
    hops: u32,
    allowance: f64,
}

/// One thread's space.
#[derive(Default)]
pub struct Fan {
    tree: Dijkstra,
    /// The guide in place of the tree, while a hop limit is near.
    within_hops: (BellmanFord, bool),
    /// The least of `max_length` that it takes to reach each node.
    quickest: Dijkstra,
    length: Vec<f64>,
    rest: Vec<Rest>,
    reached: Vec<u32>,
    heap: Heap,
    commodity: u32,
    /// About the nanoseconds spent since the start.
    pub work: usize,
}

impl Fan {
    pub fn start(&mut self, instance: &Instance, commodity: u32, length: &[f64]) {
        let Network { out, transit, .. } = &instance.network;
        let (source, limit) = (instance.source(commodity), instance.max_hops(commodity));
        self.tree.run(out, transit, length, source, []);
        (self.commodity, self.work) = (commodity, tree_work(instance));
        let target = instance.target(commodity);
        let (guide, is_near) = &mut self.within_hops;
        *is_near = self.tree.distance(target).is_finite()
            && self.tree.back_from(target).count() as f64 > NEAR * f64::from(limit);
        if *is_near {
            guide.run(out, transit, length, source, limit);
            self.work += guide.labels() * HOP_WORK * (4 + out.items().len() / out.len());
        }
        if let Some(bound) = &instance.commodities.max_length {
            self.quickest.run(out, transit, &bound.length, source, []);
            self.work += tree_work(instance);
        }
        self.length.clear();
        self.length.extend(length);
        self.reached.clear();
        self.rest.clear();
        let none = Rest { length: f64::INFINITY, first: Hop::default(), hops: 0, allowance: 0.0 };
        self.rest.resize(out.len(), none);
    }

    pub fn lengthen(&mut self, edge: usize, by: f64) {
        self.length[edge] += valid_length(by);
    }

    /// Writes a simple path that is shorter than `most`, if it finds one, and takes the first that is
    /// shorter than `enough`. The path keeps the commodity's limits, give or take rounding. Each node
    /// has one way on, so under those limits it may miss a path.
    pub fn next(
        &mut self,
        (instance, incoming): (&Instance, &Adjacency),
        (enough, most): (f64, f64),
        edges: &mut Vec<u32>,
    ) -> bool {
        let Self { tree, within_hops, quickest, length, rest, reached, heap, commodity, work } =
            self;
        let (source, target) = (instance.source(*commodity), instance.target(*commodity));
        let (transit, bound) =
            (&instance.network.transit, instance.commodities.max_length.as_ref());
        reached.drain(..).for_each(|node| rest[node as usize].length = f64::INFINITY);
        rest[target as usize] = Rest {
            length: 0.0,
            first: Hop { node: NONE, edge: NONE },
            hops: instance.max_hops(*commodity),
            allowance: bound.map_or(0.0, |bound| bound.most(*commodity)),
        };
        reached.push(target);
        heap.clear();
        heap.push(0.0, target);
        edges.clear();
        while let Some((_, node)) = heap.pop() {
            let here = rest[node as usize];
            if node == source {
                let onward =
                    |hop: &Hop| Some(rest[hop.node as usize].first).filter(|of| of.node != NONE);
                edges.extend(std::iter::successors(Some(here.first), onward).map(|hop| hop.edge));
                return true;
            }
            rest[node as usize].length = f64::NEG_INFINITY;
            if here.length == f64::NEG_INFINITY || here.hops == 0 {
                continue;
            }
            *work += NODE_WORK + HOP_WORK * incoming.of(node).len();
            for &Hop { node: from, edge } in incoming.of(node) {
                let (there, hops) = (here.length + length[edge as usize], here.hops - 1);
                let known = &mut rest[from as usize];
                if there >= known.length || !transit[from as usize] && from != source {
                    continue;
                }
                let ahead = match within_hops {
                    (guide, true) => guide.distance(from, hops),
                    _ => tree.distance(from),
                };
                let allowance = here.allowance - bound.map_or(0.0, |of| of.length[edge as usize]);
                if there + ahead < most && (bound.is_none() || quickest.distance(from) <= allowance)
                {
                    reached.push(from);
                    *known = Rest { length: there, first: Hop { node, edge }, hops, allowance };
                    let will_do = from == source && there < enough;
                    heap.push(if will_do { 0.0 } else { there + GREED * ahead }, from);
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::path_length;
    use crate::testing::{bounded_grid, plain_distance, tabulated_distance, tied_instance};

    #[test]
    fn each_path_is_nearly_the_shortest_under_the_raised_lengths() {
        let (mut fan, mut edges, mut found) = (Fan::default(), Vec::new(), 0);
        for (mut instance, length) in (0..54).map(tied_instance) {
            instance.commodities.max_hops = None;
            let incoming = instance.network.incoming();
            for &k in instance.active().iter().take(5) {
                fan.start(&instance, k, &length);
                for _ in 0..4 {
                    let shortest = plain_distance(&instance, k, &fan.length);
                    let graph = (&instance, &incoming);
                    assert!(!fan.next(graph, (0.0, shortest), &mut edges));
                    let exists = fan.next(graph, (0.0, f64::INFINITY), &mut edges);
                    assert_eq!(exists, shortest.is_finite());
                    assert!(!exists || instance.permits(k, &edges));
                    assert!(path_length(&edges, &fan.length) <= GREED * shortest + 1e-9);
                    edges.iter().for_each(|&edge| fan.lengthen(edge as usize, 2.0));
                    found += usize::from(exists);
                }
            }
        }
        assert!(found > 200, "{found}");
    }

    #[test]
    fn paths_keep_to_the_limits_and_few_are_missed() {
        let within_hops = |seed| {
            let (mut instance, length) = bounded_grid(seed);
            instance.commodities.max_length = None;
            instance.commodities.max_hops = Some(vec![26, 20, 26, 24]);
            (instance, length)
        };
        let (mut fan, mut edges) = (Fan::default(), Vec::new());
        let mut check = |draw: fn(u64) -> (Instance, Vec<f64>),
                         distance: fn(&Instance, u32, &[f64]) -> f64| {
            let (mut found, mut exist) = (0, 0);
            for (instance, length) in (0..20).map(draw) {
                let graph = (&instance, &instance.network.incoming());
                for k in (0..4).filter(|&k| distance(&instance, k, &length).is_finite()) {
                    fan.start(&instance, k, &length);
                    for _ in 0..6 {
                        let exists = fan.next(graph, (0.0, f64::INFINITY), &mut edges);
                        assert!(!exists || instance.permits(k, &edges));
                        edges.iter().for_each(|&edge| fan.lengthen(edge as usize, 9.0));
                        (found, exist) = (found + usize::from(exists), exist + 1);
                    }
                }
            }
            assert!(exist > 200 && 10 * found > 9 * exist, "{found} of {exist}");
        };
        check(within_hops, plain_distance);
        check(bounded_grid, tabulated_distance);
    }
}
