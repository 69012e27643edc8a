//! Disjoint paths, for connectivity: maximum flow with unit capacities, in O(km) for k paths.
//!
//! Connectivity asks for a few paths between each of many pairs. So each path comes from a
//! breadth-first search from both ends, and is undone afterwards: a pair costs only what it visits.

use super::residual::{Pipe, Residual};
use super::{Failure, Watch};

#[derive(Clone, Debug)]
pub struct DisjointPaths {
    network: Residual<i64>,
    /// The arcs that carry the last pair's paths.
    used: Vec<u32>,
    /// Per node: `search` if the source's side has seen it, `search + 1` if the sink's has.
    seen: Vec<u64>,
    search: u64,
    /// Per node: the arc by which it was seen, directed from source to sink.
    via: Vec<u32>,
    queues: [Vec<u32>; 2],
}

impl DisjointPaths {
    /// Counts paths that share no arc. An arc is `(tail, head)`.
    pub fn new(nodes: usize, arcs: impl Iterator<Item = (u32, u32)>) -> Self {
        let pipes: Vec<_> =
            arcs.map(|(tail, head)| Pipe { tail, head, forward: 1, backward: 0 }).collect();
        Self {
            network: Residual::new(nodes, &pipes),
            used: Vec::new(),
            seen: vec![0; nodes],
            search: 0,
            via: vec![0; nodes],
            queues: Default::default(),
        }
    }

    /// The number of disjoint paths between two different nodes, or `limit` if that is less.
    pub fn count(
        &mut self,
        source: u32,
        sink: u32,
        limit: usize,
        watch: &mut Watch,
    ) -> Result<usize, Failure> {
        for arc in self.used.drain(..) {
            self.network.push(arc as usize, -1);
        }
        for found in 0..limit {
            let Some(bridge) = self.meet(source, sink, watch)? else { return Ok(found) };
            self.augment(source, sink, bridge);
        }
        Ok(limit)
    }

    /// After a count that ended below its limit: the arcs of the minimum cut nearest `sink`.
    pub fn cut(&self, sink: u32) -> Vec<(u32, u32)> {
        let with_sink = self.network.reaching(sink, 1);
        let arcs = self.network.forward.iter().map(|&arc| self.ends(arc));
        arcs.filter(|&(tail, head)| !with_sink[tail as usize] && with_sink[head as usize]).collect()
    }

    fn ends(&self, arc: u32) -> (u32, u32) {
        let arc = self.network.arcs[arc as usize];
        (self.network.arcs[arc.twin as usize].head, arc.head)
    }

    /// Grows whichever search has less waiting, until an arc with room joins the two.
    fn meet(&mut self, source: u32, sink: u32, watch: &mut Watch) -> Result<Option<u32>, Failure> {
        self.search += 2;
        for (side, end) in [source, sink].into_iter().enumerate() {
            self.queues[side].clear();
            self.queues[side].push(end);
            self.seen[end as usize] = self.search + side as u64;
        }
        let mut done = [0, 0];
        loop {
            let waiting = |side: usize| self.queues[side].len() - done[side];
            let side = usize::from(waiting(1) < waiting(0));
            let Some(&node) = self.queues[side].get(done[side]) else { return Ok(None) };
            done[side] += 1;
            let ours = self.search + side as u64;
            let span = self.network.span(node);
            watch.spend(span.len() + 1)?;
            for position in span {
                let arc = self.network.arcs[position];
                let along = if side == 0 { position as u32 } else { arc.twin };
                let seen = &mut self.seen[arc.head as usize];
                if *seen == ours || self.network.arcs[along as usize].room == 0 {
                    continue;
                }
                if *seen >= self.search {
                    return Ok(Some(along));
                }
                *seen = ours;
                self.via[arc.head as usize] = along;
                self.queues[side].push(arc.head);
            }
        }
    }

    fn augment(&mut self, source: u32, sink: u32, bridge: u32) {
        let earlier = self.used.len();
        let (mut before, mut after) = self.ends(bridge);
        self.used.push(bridge);
        while before != source {
            self.used.push(self.via[before as usize]);
            before = self.ends(self.via[before as usize]).0;
        }
        while after != sink {
            self.used.push(self.via[after as usize]);
            after = self.ends(self.via[after as usize]).1;
        }
        for &arc in &self.used[earlier..] {
            self.network.push(arc as usize, 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::max_flow::tests::{brute_force_cut, random_pipes};
    use super::*;

    #[test]
    fn there_are_as_many_paths_as_the_least_cut_has_arcs() {
        for seed in 0..500 {
            let (nodes, mut pipes) = random_pipes(seed);
            pipes.iter_mut().for_each(|pipe| (pipe.forward, pipe.backward) = (1, 0));
            let mut paths = DisjointPaths::new(nodes, pipes.iter().map(|p| (p.tail, p.head)));
            for sink in 1..nodes as u32 {
                let least = brute_force_cut(nodes, &pipes, 0, sink).0 as usize;
                assert_eq!(paths.count(0, sink, 1, &mut Watch::default()), Ok(least.min(1)));
                assert_eq!(paths.count(0, sink, usize::MAX, &mut Watch::default()), Ok(least));
                assert_eq!(paths.cut(sink).len(), least);
            }
        }
    }
}
