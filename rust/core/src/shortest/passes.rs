//! Bellman–Ford in place, from eight sources abreast, with the hops in an order that needs few passes.
//!
//! The components of the network are taken in topological order, so an acyclic network needs one
//! pass. Within a component, a pass runs outwards from a far node and then back, as in Yen's *An
//! algorithm for finding shortest routes from all source nodes to a given destination in general
//! networks*. It finds every path that turns only once, so successive passes use different nodes.
//!
//! Only distances are kept. A path is traced back through them when it is asked for.

use std::collections::VecDeque;
use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch, f64x8, mask64x8, prelude::*};

use super::prefixes::Prefixes;
use super::vector::{LANES, Vector};
use crate::components::Components;
use crate::graph::{Adjacency, Hop, NONE, Network};

/// The far nodes of a component. Four serve a grid or a cube; each costs a copy of the hops.
const DIRECTIONS: usize = 4;
/// A component with fewer nodes than this has one.
const LARGE: usize = 32;
/// The nodes whose distances stay in a core's cache. Past that, hops take ever longer.
const CACHED_NODES: usize = 4000;

/// A hop or a shortcut.
#[derive(Clone, Copy)]
pub struct Arc {
    pub length: f64,
    pub from: u32,
    pub to: u32,
}

/// A run of arcs, made of passes of `size` arcs. If it is `cyclic`, they are taken in turn until
/// one changes nothing.
struct Stage {
    arcs: Range<usize>,
    size: usize,
    cyclic: bool,
}

/// The order in which to relax the hops out of transit nodes.
#[derive(Default)]
pub struct Schedule {
    arcs: Vec<Arc>,
    edges: Vec<u32>,
    stages: Vec<Stage>,
}

impl Schedule {
    pub fn new(network: &Network) -> Self {
        let (components, mut schedule) = (Components::new(network), Self::default());
        let (mut rank, mut remoteness) = (vec![NONE; network.nodes()], vec![NONE; network.nodes()]);
        for (members, component) in components.members.iter().zip(0..) {
            let inside = |hop: &Hop| components.of[hop.node as usize] == component;
            if members.len() > 1 {
                let (start, directions) =
                    (schedule.arcs.len(), if members.len() < LARGE { 1 } else { DIRECTIONS });
                let mut root = members[0];
                for _ in 0..directions {
                    let order = outwards(network, root, inside, &mut rank, &mut remoteness);
                    let leads_out =
                        |node: u32, hop: &Hop| rank[hop.node as usize] > rank[node as usize];
                    for &node in &order {
                        schedule.add(network, node, |hop| inside(hop) && leads_out(node, hop));
                    }
                    for &node in order.iter().rev() {
                        schedule.add(network, node, |hop| inside(hop) && !leads_out(node, hop));
                    }
                    order.iter().for_each(|&node| rank[node as usize] = NONE);
                    root = order
                        .into_iter()
                        .max_by_key(|&node| remoteness[node as usize])
                        .unwrap_or(root);
                }
                let arcs = start..schedule.arcs.len();
                schedule.stages.push(Stage { size: arcs.len() / directions, arcs, cyclic: true });
            }
            let start = schedule.arcs.len();
            members.iter().for_each(|&node| schedule.add(network, node, |hop| !inside(hop)));
            let start =
                schedule.stages.pop_if(|last| !last.cyclic).map_or(start, |last| last.arcs.start);
            let arcs = start..schedule.arcs.len();
            schedule.stages.push(Stage { size: arcs.len().max(1), arcs, cyclic: false });
        }
        schedule
    }

    fn add(&mut self, network: &Network, from: u32, wanted: impl Fn(&Hop) -> bool) {
        for hop in network.onward(from).iter().filter(|hop| wanted(hop)) {
            self.arcs.push(Arc { length: 0.0, from, to: hop.node });
            self.edges.push(hop.edge);
        }
    }

    /// Takes these edge lengths for the searches that follow.
    pub fn measure(&mut self, length: &[f64]) {
        (self.arcs.iter_mut().zip(&self.edges))
            .for_each(|(arc, &e)| arc.length = length[e as usize]);
    }

    /// About the nanoseconds that it takes to relax this many arcs.
    pub fn work(network: &Network, arcs: usize) -> usize {
        2 * (arcs + network.nodes()) * (1 + (network.nodes() / CACHED_NODES + 1).ilog2() as usize)
    }

    /// Writes the distances from one source in each lane, and returns the work. Gives up if that
    /// passes `patience`.
    pub fn run(
        &self,
        network: &Network,
        length: &[f64],
        sources: impl Iterator<Item = u32>,
        patience: usize,
        distance: &mut Vec<Vector>,
    ) -> Option<usize> {
        distance.clear();
        distance.resize(network.nodes(), Vector([f64::INFINITY; LANES]));
        // A source need not be open to transit, so its hops may not be among the arcs.
        for (lane, source) in sources.enumerate() {
            distance[source as usize].0[lane] = 0.0;
            for hop in network.out.of(source) {
                let there = &mut distance[hop.node as usize].0[lane];
                *there = there.min(length[hop.edge as usize]);
            }
        }
        let mut relaxed = 0;
        for stage in &self.stages {
            for pass in self.arcs[stage.arcs.clone()].chunks(stage.size).cycle() {
                relaxed += pass.len();
                if Self::work(network, relaxed) > patience {
                    return None;
                }
                if !relax(pass, distance) || !stage.cyclic {
                    break;
                }
            }
        }
        Some(Self::work(network, relaxed))
    }
}

/// The nodes of a component in breadth-first order from `root`. Writes each one's `rank` in that
/// order, and lowers its `remoteness` to its hops from the root.
fn outwards(
    network: &Network,
    root: u32,
    inside: impl Fn(&Hop) -> bool,
    rank: &mut [u32],
    remoteness: &mut [u32],
) -> Vec<u32> {
    let (mut order, mut level, mut hops) = (vec![root], 0..1, 0);
    rank[root as usize] = 0;
    while !level.is_empty() {
        for index in level.clone() {
            let node = order[index];
            remoteness[node as usize] = remoteness[node as usize].min(hops);
            for hop in network.out.of(node) {
                if rank[hop.node as usize] == NONE && inside(hop) {
                    rank[hop.node as usize] = order.len() as u32;
                    order.push(hop.node);
                }
            }
        }
        (level, hops) = (level.end..order.len(), hops + 1);
    }
    order
}

/// Takes each arc in turn. Did any distance fall?
pub fn relax(arcs: &[Arc], distance: &mut [Vector]) -> bool {
    dispatch!(Level::new(), simd => relax_with(simd, arcs, distance))
}

/// Each arc may wait for the one before, so this takes the processor's own minimum, which is quicker
/// than Rust's for not minding NaN.
#[inline(always)]
fn relax_with<S: Simd>(simd: S, arcs: &[Arc], distance: &mut [Vector]) -> bool {
    let mut fell = mask64x8::splat(simd, false);
    for arc in arcs {
        let new = f64x8::load_array_ref(simd, &distance[arc.from as usize].0) + arc.length;
        let Vector(to) = &mut distance[arc.to as usize];
        let old = f64x8::load_array_ref(simd, to);
        fell |= new.simd_lt(old);
        new.min(old).store_array(to);
    }
    fell.any_true()
}

/// Space for tracing paths back through distances.
#[derive(Default)]
pub struct Tracer {
    /// Per node: which of its incoming hops the last path took. It spares most of the looking.
    likely: Vec<u32>,
    /// The nodes found on a plateau, each with the edge and the entry that it was found from.
    plateau: Vec<(Hop, usize)>,
    seen: Vec<bool>,
    /// The nodes that this source's paths have found on plateaus. Once that is more than there are,
    /// each node's hop back in a tree of shortest paths takes the place of those searches.
    crossed: usize,
    tree: Vec<Option<Hop>>,
    traced: Prefixes,
}

impl Tracer {
    /// Among ties, a path depends on those that were traced since this was last called.
    pub fn forget(&mut self) {
        self.likely.clear();
    }

    /// To be called for each source, and whenever its distances change.
    pub fn start(&mut self, network: &Network) {
        self.likely.resize(network.nodes(), 0);
        self.seen.resize(network.nodes(), false);
        self.crossed = 0;
        self.tree.clear();
        self.traced.start(network.nodes());
    }

    /// Writes a shortest simple path from `source` to `target`; nothing if there is none. Each step
    /// goes to a nearer node, by the fewest hops that are too short to change the distance.
    pub fn path(
        &mut self,
        (network, incoming, length): (&Network, &Adjacency, &[f64]),
        distance: impl Fn(u32) -> f64,
        (source, target): (u32, u32),
        edges: &mut Vec<u32>,
    ) {
        edges.clear();
        if self.crossed > network.nodes() && self.tree.is_empty() {
            self.grow_tree(network, length, &distance, source);
        }
        let mut node = target;
        while node != source && !self.traced.has(node) {
            let here = distance(node);
            let tight = |hop: &Hop| {
                distance(hop.node) + length[hop.edge as usize] == here
                    && (network.transit[hop.node as usize] || hop.node == source)
            };
            let nearer =
                |hop: &Hop| tight(hop) && (distance(hop.node) < here || hop.node == source);
            let (hops, likely) = (incoming.of(node), &mut self.likely[node as usize]);
            let step = hops.get(*likely as usize).filter(|hop| nearer(hop)).or_else(|| {
                *likely = hops.iter().position(nearer)? as u32;
                hops.get(*likely as usize)
            });
            let step = step.copied().or_else(|| match self.tree.get(node as usize) {
                Some(&back) => back,
                None => self.cross(incoming, node, tight, nearer, edges),
            });
            let Some(hop) = step.filter(|_| here.is_finite()) else { return edges.clear() };
            edges.push(hop.edge);
            node = hop.node;
        }
        let mut at = target;
        for edge in edges.drain(..) {
            self.traced.branch.push(Hop { node: at, edge });
            at = network.across(edge, at);
        }
        edges.extend(self.traced.extend(Some(node)));
    }

    /// Breadth first, over the hops that lie on shortest paths.
    #[cold]
    fn grow_tree(
        &mut self,
        network: &Network,
        length: &[f64],
        distance: impl Fn(u32) -> f64,
        source: u32,
    ) {
        self.tree.resize(network.nodes(), None);
        let mut waiting = VecDeque::from([source]);
        while let Some(node) = waiting.pop_front() {
            for &Hop { node: next, edge } in network.out.of(node) {
                let back = &mut self.tree[next as usize];
                let is_tight = distance(node) + length[edge as usize] == distance(next);
                if is_tight && back.is_none() && next != source {
                    *back = Some(Hop { node, edge });
                    waiting.extend(network.transit[next as usize].then_some(next));
                }
            }
        }
    }

    /// Crosses a plateau from `node`, appending its edges, and returns the hop that leaves it.
    #[cold]
    fn cross(
        &mut self,
        incoming: &Adjacency,
        node: u32,
        tight: impl Fn(&Hop) -> bool,
        nearer: impl Fn(&Hop) -> bool,
        edges: &mut Vec<u32>,
    ) -> Option<Hop> {
        self.plateau.drain(..).for_each(|(hop, _)| self.seen[hop.node as usize] = false);
        self.plateau.push((Hop { node, edge: NONE }, 0));
        self.seen[node as usize] = true;
        for mut entry in 0.. {
            for hop in incoming.of(self.plateau.get(entry)?.0.node).iter().filter(|hop| tight(hop))
            {
                if nearer(hop) {
                    let start = edges.len();
                    while entry > 0 {
                        edges.push(self.plateau[entry].0.edge);
                        entry = self.plateau[entry].1;
                    }
                    edges[start..].reverse();
                    return Some(*hop);
                }
                if !std::mem::replace(&mut self.seen[hop.node as usize], true) {
                    self.plateau.push((*hop, entry));
                    self.crossed += 1;
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_over_edges_of_no_length_do_not_each_search_them_all() {
        let side = 30;
        let nodes = side * side;
        let across = (0..nodes).filter(|node| node % side > 0).map(|node| (node - 1, node));
        let (tail, head) = across.chain((side..nodes).map(|node| (node - side, node))).unzip();
        let (mut transit, edges) = (vec![true; nodes as usize], 2 * (nodes - side) as usize);
        transit[1] = false;
        let network = Network::new(false, tail, head, vec![1.0; edges], transit);
        let (mut tracer, mut path, length) = (Tracer::default(), Vec::new(), vec![0.0; edges]);
        let graph = (&network, &network.incoming(), &length[..]);
        tracer.start(&network);
        for target in (1..nodes).rev() {
            tracer.path(graph, |_| 0.0, (0, target), &mut path);
            let passed: Vec<u32> = network.walk(0, &path).collect();
            assert_eq!(passed.last(), Some(&target));
            assert!(target == 1 || !passed.contains(&1));
            assert!(path.len() as u32 <= target / side + target % side + 2);
        }
        assert!(tracer.crossed <= 2 * nodes as usize);
    }
}
