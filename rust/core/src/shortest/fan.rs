//! Many short paths of one commodity, which crowd each other little.
//!
//! The caller lengthens the edges of each path, and the next is sought under those lengths. Lengths
//! only rise, so one tree from the source guides every search back from the target, as in A*.

use super::search::tree_work;
use super::{Dijkstra, Heap, valid_length};
use crate::graph::{Adjacency, Hop, NONE};
use crate::instance::Instance;

/// About the nanoseconds that a search spends on a node, and on a hop.
const NODE_WORK: usize = 60;
const HOP_WORK: usize = 4;
/// The tree's distances count this many times. That finds a path sooner, which may then be as many
/// times as long as the shortest.
const GREED: f64 = 1.2;

/// One thread's space.
#[derive(Default)]
pub struct Fan {
    tree: Dijkstra,
    length: Vec<f64>,
    /// Per node: the length from it to the target, and the first hop of that. A node that has been
    /// settled has a length of −∞.
    rest: Vec<(f64, Hop)>,
    reached: Vec<u32>,
    heap: Heap,
    ends: (u32, u32),
    /// About the nanoseconds spent since the start.
    pub work: usize,
}

impl Fan {
    pub fn start(&mut self, instance: &Instance, commodity: u32, length: &[f64]) {
        let network = &instance.network;
        self.ends = (instance.source(commodity), instance.target(commodity));
        self.tree.run(&network.out, &network.transit, length, self.ends.0, []);
        self.length.clear();
        self.length.extend(length);
        self.reached.clear();
        self.rest.clear();
        self.rest.resize(network.nodes(), (f64::INFINITY, Hop::default()));
        self.work = tree_work(instance);
    }

    pub fn lengthen(&mut self, edge: usize, by: f64) {
        self.length[edge] += valid_length(by);
    }

    /// Writes a simple path that is shorter than `most`, if it finds one, and takes the first that is
    /// shorter than `enough`. It knows nothing of limits on hops or length.
    pub fn next(
        &mut self,
        (incoming, transit): (&Adjacency, &[bool]),
        (enough, most): (f64, f64),
        edges: &mut Vec<u32>,
    ) -> bool {
        let Self { tree, length, rest, reached, heap, ends: (source, target), work } = self;
        reached.drain(..).for_each(|node| rest[node as usize].0 = f64::INFINITY);
        rest[*target as usize] = (0.0, Hop { node: NONE, edge: NONE });
        reached.push(*target);
        heap.clear();
        heap.push(0.0, *target);
        edges.clear();
        while let Some((_, node)) = heap.pop() {
            if node == *source {
                let onward =
                    |hop: &Hop| Some(rest[hop.node as usize].1).filter(|of| of.node != NONE);
                let hops = std::iter::successors(Some(rest[node as usize].1), onward);
                edges.extend(hops.map(|hop| hop.edge));
                return true;
            }
            let here = std::mem::replace(&mut rest[node as usize].0, f64::NEG_INFINITY);
            if here == f64::NEG_INFINITY {
                continue;
            }
            *work += NODE_WORK + HOP_WORK * incoming.of(node).len();
            for &Hop { node: from, edge } in incoming.of(node) {
                let (there, ahead) = (here + length[edge as usize], tree.distance(from));
                let known = &mut rest[from as usize];
                if there < known.0
                    && there + ahead < most
                    && (transit[from as usize] || from == *source)
                {
                    reached.push(from);
                    *known = (there, Hop { node, edge });
                    let will_do = from == *source && there < enough;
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
    use crate::testing::{plain_distance, tied_instance};

    #[test]
    fn each_path_is_nearly_the_shortest_under_the_raised_lengths() {
        let (mut fan, mut edges, mut found) = (Fan::default(), Vec::new(), 0);
        for (mut instance, length) in (0..40).map(tied_instance) {
            instance.commodities.max_hops = None;
            let (network, incoming) = (&instance.network, instance.network.incoming());
            for &k in instance.active().iter().take(5) {
                fan.start(&instance, k, &length);
                for _ in 0..4 {
                    let shortest = plain_distance(&instance, k, &fan.length);
                    let graph = (&incoming, &network.transit[..]);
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
}
