//! Vertex elimination: the part of [`HubLabels`](super::HubLabels) that lengths do not change.
//!
//! Vertices are removed one by one, each leaving its neighbours joined by shortcuts. The neighbours
//! that a vertex has when it goes are all its ancestors in the *elimination tree*. Networks with
//! small separators, as roads and backbones have, give few shortcuts and a shallow tree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::neighbours::Neighbours;
use crate::graph::{Buckets, NONE, Network};

/// The next vertex to go has the least degree × this + height. Degree keeps the shortcuts few, and
/// height keeps the tree shallow.
const DEGREE_WEIGHT: usize = 8;
/// A limit on the time to eliminate, which cannot be cut short.
pub const MOST_WORK: usize = 400_000_000;
/// About the nanoseconds that it takes to queue a vertex again, and to set up a hop.
const MEMBER_WORK: usize = 120;
/// And to put an arc in the tree.
const ARC_WORK: usize = 30;

/// Vertices are numbered in preorder, so each comes after its ancestors.
pub struct Elimination {
    /// Per node, its vertex as a source and as a target. They differ for a node closed to transit,
    /// which is split so that no path can pass through.
    pub leave: Vec<u32>,
    pub enter: Vec<u32>,
    pub parent: Vec<u32>,
    pub depth: Vec<u32>,
    /// The descendants of `v` are the vertices between `v` and `end[v]`.
    pub end: Vec<u32>,
    /// The ancestors that each vertex is joined to, deepest first. An *arc* is an index into these.
    pub up: Buckets<u32>,
    /// Per arc: the depth of that ancestor.
    pub up_depth: Vec<u32>,
    /// Per vertex, the `(descendant, arc)` pairs that are joined to it.
    pub down: Buckets<(u32, u32)>,
    /// The pairs of arcs that share their lower end.
    pub triangles: usize,
}

impl Elimination {
    /// Gives up if it and one use of its triangles would take more than about `patience` nanoseconds,
    /// or the depths of its vertices seem set to add up to more than `most_depths`.
    pub fn new(network: &Network, patience: usize, most_depths: usize) -> Option<Self> {
        if MEMBER_WORK * network.out.items().len() > patience.min(MOST_WORK) {
            return None;
        }
        let mut count = network.nodes() as u32;
        let split = |(node, &open): (u32, &bool)| {
            count += u32::from(!open);
            if open { node } else { count - 1 }
        };
        let enter: Vec<u32> = (0..).zip(&network.transit).map(split).collect();
        let mut neighbours = vec![Vec::new(); count as usize];
        for (from, hops) in network.out.iter().enumerate() {
            for to in hops.iter().map(|hop| enter[hop.node as usize]) {
                neighbours[from].push(to);
                neighbours[to as usize].push(from as u32);
            }
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        let order = eliminate(&mut neighbours, patience, most_depths)?;
        Some(Self::number(&order, &neighbours, &enter))
    }

    /// Builds the tree from the order, and from the neighbours that each vertex had when it went.
    fn number(order: &[u32], neighbours: &[Vec<u32>], enter: &[u32]) -> Self {
        let count = order.len();
        let mut rank = vec![0; count];
        (0..count).for_each(|position| rank[order[position] as usize] = position);
        let above =
            |v: u32| neighbours[v as usize].iter().copied().min_by_key(|&w| rank[w as usize]);
        let mut size = vec![1; count];
        for &vertex in order {
            above(vertex).into_iter().for_each(|w| size[w as usize] += size[vertex as usize]);
        }
        let (mut number, mut next_child, mut next_root) = (vec![0; count], vec![0; count], 0);
        let (mut parent, mut depth, mut end) = (vec![NONE; count], vec![0; count], vec![0; count]);
        for &vertex in order.iter().rev() {
            let over = above(vertex).map(|w| w as usize);
            let next = over.map_or(&mut next_root, |w| &mut next_child[w]);
            let own = *next;
            *next += size[vertex as usize];
            (number[vertex as usize], next_child[vertex as usize]) = (own, own + 1);
            end[own as usize] = own + size[vertex as usize];
            if let Some(over) = over.map(|w| number[w]) {
                (parent[own as usize], depth[own as usize]) = (over, depth[over as usize] + 1);
            }
        }
        let number = |vertex: u32| number[vertex as usize];
        let pairs = (0..).zip(neighbours).flat_map(|(v, list)| list.iter().map(move |&w| (v, w)));
        let by_upper = Buckets::new(count, pairs.map(|(v, w)| (number(w), number(v))));
        let deepest_first =
            (0..count as u32).rev().flat_map(|w| by_upper.of(w).iter().map(move |&v| (v, w)));
        let up = Buckets::new(count, deepest_first);
        let arcs = (0..count as u32).flat_map(|v| up.range(v).map(move |arc| (v, arc as u32)));
        Self {
            leave: (0..enter.len() as u32).map(number).collect(),
            enter: enter.iter().copied().map(number).collect(),
            down: Buckets::new(count, arcs.map(|(v, arc)| (up.items()[arc as usize], (v, arc)))),
            triangles: up.iter().map(|list| list.len() * list.len().saturating_sub(1) / 2).sum(),
            up_depth: up.items().iter().map(|&upper| depth[upper as usize]).collect(),
            parent,
            depth,
            end,
            up,
        }
    }

    /// The arc that joins two vertices, which must be neighbours.
    pub fn arc(&self, one: u32, other: u32) -> usize {
        let (lower, upper) = (one.max(other), one.min(other));
        self.up.range(lower).start + self.up.of(lower).partition_point(|&vertex| vertex > upper)
    }
}

/// Returns the order, and leaves each vertex with the neighbours that it had when it went.
fn eliminate(lists: &mut [Vec<u32>], patience: usize, most_depths: usize) -> Option<Vec<u32>> {
    let count = lists.len();
    let mut neighbours: Vec<_> =
        lists.iter_mut().map(std::mem::take).map(Neighbours::List).collect();
    let (mut height, mut gone, mut inside) =
        (vec![0; count], vec![false; count], vec![NONE; count]);
    // Most keys rise, so a vertex is queued again only when its key falls or its turn comes.
    let mut queued: Vec<usize> = neighbours.iter().map(|list| DEGREE_WEIGHT * list.len()).collect();
    let mut queue: BinaryHeap<_> = queued.iter().copied().zip(0..).map(Reverse).collect();
    let (mut order, mut work) = (Vec::with_capacity(count), 0);
    while let Some(Reverse((key, vertex))) = queue.pop() {
        let v = vertex as usize;
        if gone[v] || key != queued[v] {
            continue;
        }
        queued[v] = DEGREE_WEIGHT * neighbours[v].len() + height[v];
        if queued[v] > key {
            queue.push(Reverse((queued[v], vertex)));
            continue;
        }
        let mut clique = neighbours[v].take();
        // A clique of this size is still to be taken apart, and few vertices will have a smaller.
        let (left, size) = (count - order.len(), clique.len());
        let ahead = (left - size / 2) * size * (MEMBER_WORK + 4 * size) / 2;
        // Halving what is left adds about as many to the depth, again and again.
        let depths = count * size * (left / (size + 1)).ilog2() as usize * 3 / 4;
        if work > MOST_WORK || work + ahead > patience || depths > most_depths {
            return None;
        }
        clique.push(vertex);
        clique.iter().for_each(|&member| inside[member as usize] = vertex);
        for &member in &clique {
            let is_inside = |other: u32| inside[other as usize] == vertex;
            work += MEMBER_WORK + neighbours[member as usize].remove(&clique, is_inside);
        }
        // Members with no neighbour outside go too, since they add no shortcut. The vertex is last.
        // Taller ones wait, or a long, thin network would be taken from end to end.
        let goes = |member: u32| {
            neighbours[member as usize].is_empty() && height[member as usize] <= height[v]
        };
        clique.sort_by_key(|&member| goes(member));
        let mut reached = 0;
        while let Some(last) = clique.pop_if(|last| goes(*last)) {
            (gone[last as usize], reached) = (true, reached.max(height[last as usize]) + 1);
            lists[last as usize] = clique.clone();
            order.push(last);
            work += ARC_WORK * clique.len();
        }
        for &member in &clique {
            let (w, list) = (member as usize, &mut neighbours[member as usize]);
            list.extend(clique.iter().copied().filter(|&other| other != member));
            height[w] = height[w].max(reached);
            let key = DEGREE_WEIGHT * list.len() + height[w];
            if key < queued[w] {
                queued[w] = key;
                queue.push(Reverse((key, member)));
            }
        }
    }
    Some(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Leaves that each hang from two of a few hubs, and in pairs from each other.
    fn dual_homed(hubs: u32, leaves: u32) -> Network {
        let mut rng = fastrand::Rng::with_seed(0);
        let links = (hubs..hubs + leaves).flat_map(|leaf| {
            [rng.u32(..hubs), rng.u32(..hubs), leaf ^ 1].map(|other| (leaf, other))
        });
        let (tail, head): (Vec<_>, _) = links.unzip();
        let capacity = vec![1.0; tail.len()];
        Network::new(false, tail, head, capacity, vec![true; (hubs + leaves) as usize])
    }

    #[test]
    fn a_ladder_has_a_shallow_tree() {
        let nodes = 8000;
        let rungs = (0..nodes).filter(|node| node % 4 > 0).map(|node| (node - 1, node));
        let (tail, head): (Vec<_>, _) =
            rungs.chain((4..nodes).map(|node| (node - 4, node))).unzip();
        let capacity = vec![1.0; tail.len()];
        let network = Network::new(false, tail, head, capacity, vec![true; nodes as usize]);
        let tree = Elimination::new(&network, usize::MAX, usize::MAX).unwrap();
        assert!(tree.depth.iter().all(|&depth| depth < 100));
    }

    #[test]
    fn hubs_do_not_take_work_in_the_square_of_their_degree() {
        let network = dual_homed(6, 40_000);
        let tree = Elimination::new(&network, 2000 * network.nodes(), usize::MAX).unwrap();
        assert!(tree.depth.iter().all(|&depth| depth < 8));
        let is_above = |upper: u32, lower: u32| (upper..tree.end[upper as usize]).contains(&lower);
        for (&tail, &head) in network.tail.iter().zip(&network.head) {
            let ends = [tail, head].map(|end| tree.leave[end as usize]);
            let (upper, lower) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            assert!(is_above(upper, lower) && tree.up.of(lower).contains(&upper));
        }
    }
}
