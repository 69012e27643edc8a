//! Bellman–Ford with a first-in, first-out queue, in O(nm), for lengths of either sign.
//!
//! A node is passed over while a predecessor waits in the queue, since that one will bring it
//! nearer. Without a negative cycle no node is queued n times.

use std::collections::VecDeque;

use super::labels::{Labels, Predecessors, Visit};
use super::{Length, Link};
use crate::graph::{Buckets, NONE};
use crate::single::{Failure, Watch};

#[derive(Clone, Copy, Debug)]
struct Progress {
    queued: bool,
    times_queued: u32,
    /// The ends of an edge on the node's path: the last one that replaced a parent. A path that
    /// comes back to either and improves it has gone round a negative cycle.
    witness: [u32; 2],
}

const UNTOUCHED: Progress = Progress { queued: false, times_queued: 0, witness: [NONE; 2] };

/// One search, and the space for the next.
#[derive(Clone, Debug, Default)]
pub struct BellmanFord {
    labels: Labels,
    progress: Vec<Progress>,
    queue: VecDeque<u32>,
}

impl BellmanFord {
    /// The nodes reached, in the order found. Each source starts at distance `start`. With
    /// `witnesses`, most negative cycles are noticed on their first or second lap.
    pub fn run(
        &mut self,
        graph: &Buckets<Link>,
        sources: impl Iterator<Item = u32>,
        start: Length,
        witnesses: bool,
        watch: &mut Watch,
    ) -> Result<Vec<Visit>, Failure> {
        self.progress.resize(graph.len(), UNTOUCHED);
        for &node in &self.labels.found {
            self.progress[node as usize] = UNTOUCHED;
        }
        self.labels.clear();
        self.queue.clear();
        for source in sources {
            self.labels.improve(source, start, NONE);
            self.progress[source as usize].queued = true;
            self.queue.push_back(source);
        }
        while let Some(node) = self.queue.pop_front() {
            self.progress[node as usize].queued = false;
            watch.spend(graph.of(node).len() + 1)?;
            if !self.labels.before(node).any(|before| self.progress[before as usize].queued) {
                self.scan(graph, node, witnesses)?;
            }
        }
        for (&node, rank) in self.labels.found.iter().zip(0..) {
            self.labels.rank[node as usize] = rank;
        }
        Ok(self.labels.visits(&self.labels.found))
    }

    pub fn predecessors(&self) -> Predecessors {
        self.labels.predecessors()
    }

    #[inline]
    fn scan(&mut self, graph: &Buckets<Link>, node: u32, witnesses: bool) -> Result<(), Failure> {
        let here = self.labels.length(node);
        for link in graph.of(node) {
            let (there, known) = (here + link.length(), self.labels.known(link.node));
            if there.value >= known || there.value == f64::INFINITY {
                if there.value == known {
                    self.labels.tie(link.node, node);
                }
                continue;
            }
            let witness = self.progress[node as usize].witness;
            let same_parent = !known.is_nan() && self.labels.parent[link.node as usize] == node;
            self.labels.improve(link.node, there, node);
            let next = &mut self.progress[link.node as usize];
            next.witness = if same_parent { witness } else { [node, link.node] };
            if !std::mem::replace(&mut next.queued, true) {
                next.times_queued += 1;
                self.queue.push_back(link.node);
            }
            let lapped = witnesses && witness.contains(&link.node);
            if lapped || next.times_queued as usize >= graph.len() {
                return Err(Failure::Unbounded);
            }
        }
        Ok(())
    }
}
