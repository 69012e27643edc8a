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

/// A pipe for each `(tail, head, capacity)` and its opposite edge, if it has one. The edges are in
/// order of tail, and none are parallel.
pub fn pair_opposites<T: Amount>(nodes: usize, edges: Vec<(u32, u32, T)>) -> Vec<Pipe<T>> {
    let by_head = edges.iter().zip(0u32..).map(|(&(tail, head, _), edge)| (head, (tail, edge)));
    let entering = Buckets::new(nodes, by_head);
    // Per node: the head of the last edge seen from it, and that edge.
    let mut latest = vec![(NONE, NONE); nodes];
    let mut pipes = Vec::with_capacity(edges.len());
    for leaving in edges.chunk_by(|a, b| a.0 == b.0) {
        let tail = leaving[0].0;
        for &(from, edge) in entering.of(tail) {
            latest[from as usize] = (tail, edge);
        }
        for &(_, head, forward) in leaving {
            let (to, opposite) = latest[head as usize];
            if to != tail {
                pipes.push(Pipe { tail, head, forward, backward: T::ZERO });
            } else if tail < head {
                pipes.push(Pipe { tail, head, forward, backward: edges[opposite as usize].2 });
            }
        }
    }
    pipes
}
