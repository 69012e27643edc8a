//! The order in which nodes and edges are stored and visited.
//!
//! An iteration is bound by memory, so it makes one pass. Each node in turn steps its edges to
//! later nodes; all its edges have then moved, and its heights are renewed in place while their
//! rows are still in cache. Recursive bisection keeps neighbours close in that order.
//!
//! Each thread owns a *part*: a range of nodes, and the edges between them. The edges that join two
//! parts are stored first, and stepped before the parts begin.

use std::ops::Range;

use crate::graph::{Buckets, Network};

/// An edge as one of its ends sees it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Incidence {
    pub row: u32,
    /// What a unit of flow along the edge adds to the excess here: 1 or −1.
    pub sign: f32,
}

/// Nodes and usable edges by *row*: their place in storage.
#[derive(Debug)]
pub struct Layout {
    /// The node in each row, and the row of each node.
    pub node: Vec<u32>,
    pub node_row: Vec<u32>,
    /// The edge in each row, and the rows of its tail and head.
    pub edge: Vec<u32>,
    pub ends: Vec<[u32; 2]>,
    /// The rows of the edges in the order of one thread's visit. Sums follow it whatever the number
    /// of parts, so that their rounding does not depend on that.
    pub visit: Vec<u32>,
    /// The edges at each node, in that order.
    pub incident: Buckets<Incidence>,
    /// Node `i` steps the edges `first_edge[i]..first_edge[i + 1]`. Those before join two parts.
    pub first_edge: Vec<usize>,
    pub parts: Vec<Range<usize>>,
}

impl Layout {
    /// Bisects down to pieces of `piece` nodes, and shares the work among `parts` threads.
    pub fn new(network: &Network, piece: usize, parts: usize) -> Self {
        let usable = (0..network.edges() as u32).filter(|&edge| network.usable(edge as usize));
        let ends_of = |edge: u32| [network.tail[edge as usize], network.head[edge as usize]];
        let pairs = usable.clone().map(ends_of).flat_map(|[a, b]| [(a, b), (b, a)]);
        let neighbours = Buckets::new(network.nodes(), pairs);
        let mut node: Vec<u32> = (0..network.nodes() as u32).collect();
        bisect(&mut node, &neighbours, piece, &mut vec![false; network.nodes()]);

        let (mut node_row, mut part_of) = (vec![0; node.len()], Vec::new());
        let mut work = 0;
        for (row, &node) in (0..).zip(&node) {
            node_row[node as usize] = row;
            part_of.push(work * parts / (neighbours.items().len() + 1));
            work += neighbours.of(node).len();
        }
        let rows_of = |edge: u32| ends_of(edge).map(|node| node_row[node as usize]);
        let turn = |edge: u32| match rows_of(edge) {
            [a, b] if part_of[a as usize] == part_of[b as usize] => 1 + a.min(b),
            _ => 0,
        };
        let turns = Buckets::new(node.len() + 1, usable.clone().map(|edge| (turn(edge), edge)));
        let edge = turns.items().to_vec();
        let mut edge_row = vec![0; network.edges()];
        (0..).zip(&edge).for_each(|(row, &edge)| edge_row[edge as usize] = row);
        let ends: Vec<_> = edge.iter().copied().map(rows_of).collect();
        let mut visit: Vec<u32> = usable.map(|edge| edge_row[edge as usize]).collect();
        visit.sort_by_key(|&row| ends[row as usize].into_iter().min());
        let incident = visit.iter().flat_map(|&row| {
            let [tail, head] = ends[row as usize];
            [(tail, Incidence { row, sign: -1.0 }), (head, Incidence { row, sign: 1.0 })]
        });
        let start_of = |part: usize| part_of.partition_point(|&other| other < part);
        let running_total = |total: &mut usize, edges: &[u32]| {
            *total += edges.len();
            Some(*total)
        };
        Self {
            incident: Buckets::new(node.len(), incident),
            first_edge: turns.iter().scan(0, running_total).collect(),
            parts: (0..parts).map(|part| start_of(part)..start_of(part + 1)).collect(),
            edge,
            node,
            node_row,
            ends,
            visit,
        }
    }
}

/// Orders `nodes` so that each half, each quarter and so on is a compact region.
fn bisect(nodes: &mut [u32], neighbours: &Buckets<u32>, piece: usize, waiting: &mut [bool]) {
    if nodes.len() > piece {
        // The first search ends at a far corner, from which the second cuts straight across.
        search_from_last(nodes, neighbours, waiting);
        search_from_last(nodes, neighbours, waiting);
        let (near, far) = nodes.split_at_mut(nodes.len() / 2);
        bisect(near, neighbours, piece, waiting);
        bisect(far, neighbours, piece, waiting);
    }
}

/// Puts `nodes` in breadth-first order. `waiting` is all false before and after.
fn search_from_last(nodes: &mut [u32], neighbours: &Buckets<u32>, waiting: &mut [bool]) {
    nodes.iter().for_each(|&node| waiting[node as usize] = true);
    let mut claim = |node: &&u32| std::mem::take(&mut waiting[**node as usize]);
    let (mut order, mut roots) = (Vec::<u32>::with_capacity(nodes.len()), nodes.iter().rev());
    for next in 0..nodes.len() {
        if next == order.len() {
            order.extend(roots.find(&mut claim));
        }
        order.extend(neighbours.of(order[next]).iter().filter(&mut claim));
    }
    nodes.copy_from_slice(&order);
}
