//! The residual network that the maximum-flow algorithms work on.

use std::ops::Range;

use super::Amount;
use crate::graph::{Buckets, NONE};

/// A link with a capacity each way: `backward` is zero for a directed edge, and equal to
/// `forward` for an undirected one.
#[derive(Clone, Copy, Debug)]
pub struct Pipe<T> {
    pub tail: u32,
    pub head: u32,
    pub forward: T,
    pub backward: T,
}

/// One direction of a pipe.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arc<T> {
    pub head: u32,
    /// The other direction.
    pub twin: u32,
    /// How much more can go this way.
    pub room: T,
}

#[derive(Clone, Debug)]
pub(super) struct Residual<T> {
    start: Vec<u32>,
    /// Grouped by the node that they leave.
    pub arcs: Vec<Arc<T>>,
    /// The forward arc of each pipe.
    pub forward: Vec<u32>,
}

impl<T: Amount> Residual<T> {
    pub fn new(nodes: usize, pipes: &[Pipe<T>]) -> Self {
        let mut start = vec![0; nodes + 1];
        for pipe in pipes {
            start[pipe.tail as usize + 1] += 1;
            start[pipe.head as usize + 1] += 1;
        }
        for node in 0..nodes {
            start[node + 1] += start[node];
        }
        let mut next = start.clone();
        let mut claim = |node: u32| {
            next[node as usize] += 1;
            next[node as usize] - 1
        };
        let mut arcs = vec![Arc::default(); 2 * pipes.len()];
        let place = |pipe: &Pipe<T>| {
            let (there, back) = (claim(pipe.tail), claim(pipe.head));
            arcs[there as usize] = Arc { head: pipe.head, twin: back, room: pipe.forward };
            arcs[back as usize] = Arc { head: pipe.tail, twin: there, room: pipe.backward };
            there
        };
        let forward = pipes.iter().map(place).collect();
        Self { start, arcs, forward }
    }

    pub fn nodes(&self) -> usize {
        self.start.len() - 1
    }

    /// The positions of the arcs that leave `node`.
    #[inline]
    pub fn span(&self, node: u32) -> Range<usize> {
        self.start[node as usize] as usize..self.start[node as usize + 1] as usize
    }

    #[inline]
    pub fn leaving(&self, node: u32) -> &[Arc<T>] {
        &self.arcs[self.span(node)]
    }

    /// The room against the direction of `arc`.
    #[inline]
    pub fn room_back(&self, arc: &Arc<T>) -> T {
        self.arcs[arc.twin as usize].room
    }

    #[inline]
    pub fn push(&mut self, arc: usize, amount: T) {
        self.arcs[arc].room -= amount;
        let twin = self.arcs[arc].twin;
        self.arcs[twin as usize].room += amount;
    }

    /// Per node: can it reach `target` along arcs with at least this much `room`?
    pub fn reaching(&self, target: u32, room: T) -> Vec<bool> {
        let mut reaches = vec![false; self.nodes()];
        reaches[target as usize] = true;
        let mut waiting = vec![target];
        while let Some(node) = waiting.pop() {
            for arc in self.leaving(node) {
                if !reaches[arc.head as usize] && self.room_back(arc) >= room {
                    reaches[arc.head as usize] = true;
                    waiting.push(arc.head);
                }
            }
        }
        reaches
    }
}

/// For each edge, the edge that joins the same nodes the other way, or [`NONE`]. The edges are
/// `(tail, head)` in order of tail, with no parallel ones. A self-loop has no opposite.
pub fn opposites(nodes: usize, edges: &[(u32, u32)]) -> Vec<u32> {
    let downhill = edges.iter().zip(0u32..).filter(|((tail, head), _)| tail > head);
    let entering = Buckets::new(nodes, downhill.map(|(&(tail, head), edge)| (head, (tail, edge))));
    let mut opposite = vec![NONE; edges.len()];
    // Per node: the last edge seen from it, and that edge's head.
    let mut latest = vec![(NONE, NONE); nodes];
    let mut current = NONE;
    for (&(tail, head), edge) in edges.iter().zip(0..) {
        if tail != current {
            current = tail;
            for &(from, back) in entering.of(tail) {
                latest[from as usize] = (back, tail);
            }
        }
        let (back, to) = latest[head as usize];
        if to == tail {
            (opposite[edge as usize], opposite[back as usize]) = (back, edge);
        }
    }
    opposite
}
