//! Dijkstra's algorithm, from one end or from both, in O(m log n). No length may be negative.

use super::fringe::Fringe;
use super::labels::{Labels, Predecessors, Visit};
use super::{Length, Link, Rows};
use crate::graph::{Buckets, NONE};

/// How far to search, and what to record.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub target: Option<u32>,
    /// Longer paths are ignored.
    pub cutoff: f64,
    /// Record every predecessor, not only the first?
    pub ties: bool,
}

/// One search, and the space for the next.
#[derive(Clone, Debug, Default)]
pub struct Dijkstra {
    labels: Labels,
    fringe: Fringe,
    settled: Vec<u32>,
}

impl Dijkstra {
    /// The nodes reached, nearest first.
    pub fn run<R: Rows>(
        &mut self,
        rows: &mut R,
        sources: &[u32],
        goal: Goal,
    ) -> Result<Vec<Visit>, R::Error> {
        self.start(sources);
        while let Some(node) = self.fringe.pop() {
            if !self.settle(node) {
                continue;
            }
            if Some(node) == goal.target {
                break;
            }
            self.scan(node, rows.row(node, false)?, goal, |_, _| ());
        }
        Ok(self.labels.visits(&self.settled))
    }

    /// [`Self::run`] from one source, on a graph that is all in memory.
    pub fn run_on(&mut self, graph: &Buckets<Link>, source: u32, goal: Goal) -> Vec<Visit> {
        struct Stored<'a>(&'a Buckets<Link>);
        impl Rows for Stored<'_> {
            type Error = std::convert::Infallible;

            #[inline]
            fn row(&mut self, node: u32, backward: bool) -> Result<&[Link], Self::Error> {
                debug_assert!(!backward);
                Ok(self.0.of(node))
            }
        }
        let Ok(visits) = self.run(&mut Stored(graph), &[source], goal);
        visits
    }

    /// After a run that recorded ties.
    pub fn predecessors(&self) -> Predecessors {
        self.labels.predecessors()
    }

    fn start(&mut self, sources: &[u32]) {
        self.labels.clear();
        self.fringe.clear();
        self.settled.clear();
        for &source in sources {
            self.labels.improve(source, Length::default(), NONE);
            self.fringe.push(0.0, source);
        }
    }

    #[inline]
    fn is_settled(&self, node: u32) -> bool {
        self.labels.rank.get(node as usize).is_some_and(|&rank| rank != NONE)
    }

    /// False if `node` was settled already.
    #[inline]
    fn settle(&mut self, node: u32) -> bool {
        let fresh = !self.is_settled(node);
        if fresh {
            self.labels.rank[node as usize] = self.settled.len() as u32;
            self.settled.push(node);
        }
        fresh
    }

    #[inline]
    fn scan(&mut self, node: u32, row: &[Link], goal: Goal, mut nearer: impl FnMut(u32, Length)) {
        let here = self.labels.length(node);
        for link in row {
            let (value, known) = (here.value + link.value, self.labels.known(link.node));
            if value >= known || value > goal.cutoff {
                if goal.ties && value == known && value <= goal.cutoff {
                    self.labels.tie(link.node, node);
                }
                continue;
            }
            let there = here + link.length();
            self.labels.improve(link.node, there, node);
            self.fringe.push(value, link.node);
            nearer(link.node, there);
        }
    }
}

/// The length and the nodes of a shortest path between two different nodes. The searches from its
/// two ends take turns, until one settles a node that the other has.
pub fn bidirectional<R: Rows>(
    rows: &mut R,
    source: u32,
    target: u32,
) -> Result<Option<(Length, Vec<u32>)>, R::Error> {
    let (mut forward, mut backward) = (Dijkstra::default(), Dijkstra::default());
    forward.start(&[source]);
    backward.start(&[target]);
    let goal = Goal { target: None, cutoff: f64::INFINITY, ties: false };
    let mut best: Option<(Length, u32)> = None;
    for reversed in [false, true].into_iter().cycle() {
        let (ours, theirs) =
            if reversed { (&mut backward, &forward) } else { (&mut forward, &backward) };
        let Some(node) = ours.fringe.pop().filter(|_| !theirs.fringe.is_empty()) else {
            return Ok(None);
        };
        if !ours.settle(node) {
            continue;
        }
        if theirs.is_settled(node) {
            break;
        }
        ours.scan(node, rows.row(node, reversed)?, goal, |middle, part| {
            if !theirs.labels.known(middle).is_nan() {
                let whole = part + theirs.labels.length(middle);
                if best.is_none_or(|(least, _)| whole.value < least.value) {
                    best = Some((whole, middle));
                }
            }
        });
    }
    Ok(best.map(|(length, middle)| {
        let mut path: Vec<u32> = forward.labels.back_from(middle).collect();
        path.reverse();
        path.extend(backward.labels.back_from(middle).skip(1));
        (length, path)
    }))
}
