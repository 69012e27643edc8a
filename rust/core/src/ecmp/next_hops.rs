//! The next hops that the traffic for one target takes, in topological order.

use std::ops::Range;

use super::Loop;
use crate::graph::{Adjacency, Hop};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Waiting,
    Open,
    Done,
}

pub struct NextHops {
    hops: Vec<Hop>,
    /// Each node with its part of `hops`, after every node that it sends to.
    upstream: Vec<(u32, Range<usize>)>,
    visit: Vec<Visit>,
}

impl NextHops {
    pub fn new(nodes: usize) -> Self {
        Self { hops: Vec::new(), upstream: Vec::new(), visit: vec![Visit::Waiting; nodes] }
    }

    /// A depth-first search from the sources, so a loop that no traffic enters does no harm.
    pub fn find(
        &mut self,
        out: &Adjacency,
        metric: &[f64],
        sources: impl IntoIterator<Item = u32>,
        target: u32,
        is_next: impl Fn(u32, Hop) -> bool,
    ) -> Result<(), Loop> {
        let Self { hops, upstream, visit } = self;
        upstream.drain(..).for_each(|(node, _)| visit[node as usize] = Visit::Waiting);
        hops.clear();
        // Each open node, its first hop, and the hops that it has yet to follow.
        let mut open: Vec<(u32, usize, Range<usize>)> = Vec::new();
        for source in sources {
            if visit[source as usize] == Visit::Done {
                continue;
            }
            let mut entered = Some(source);
            loop {
                if let Some(node) = entered.take() {
                    let first = hops.len();
                    if node != target {
                        hops.extend(out.of(node).iter().filter(|&&hop| is_next(node, hop)));
                    }
                    visit[node as usize] = Visit::Open;
                    open.push((node, first, first..hops.len()));
                }
                let Some((node, first, left)) = open.last_mut() else { break };
                match left.next().map(|index| hops[index].node) {
                    None => {
                        visit[*node as usize] = Visit::Done;
                        upstream.push((*node, *first..left.end));
                        open.pop();
                    }
                    Some(next) if visit[next as usize] == Visit::Open => {
                        let round = open.iter().skip_while(|(node, ..)| *node != next);
                        let edge = (round.map(|(.., left)| hops[left.start - 1].edge))
                            .min_by(|&a, &b| metric[a as usize].total_cmp(&metric[b as usize]));
                        return Err(Loop { edge: edge.expect("a loop has an edge"), target });
                    }
                    Some(next) if visit[next as usize] == Visit::Waiting => entered = Some(next),
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    pub fn hops(&self) -> usize {
        self.hops.len()
    }

    /// Each node with its next hops, before every node that it sends to. The target is last.
    pub fn downstream(&self) -> impl DoubleEndedIterator<Item = (u32, &[Hop])> {
        self.upstream.iter().rev().map(|(node, hops)| (*node, &self.hops[hops.clone()]))
    }
}
