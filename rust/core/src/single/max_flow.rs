//! Maximum flow by highest-label push–relabel with global and gap relabelling, in O(n²√m)
//! (Cherkassky and Goldberg, "On implementing the push-relabel method for the maximum flow
//! problem").
//!
//! A node's label never exceeds its distance to the sink in the residual network, and excess moves
//! one label down at a time. The first phase ends when no node with excess can reach the sink,
//! which settles the value and the cut. The second sends the stranded excess back.
//!
//! Unlike the paper's, our source is an ordinary node that starts with more excess than can leave
//! it. So no sum exceeds the total of the finite capacities, however many are infinite.

use super::levels::{CUT_OFF, Levels};
use super::residual::{Arc, Pipe, Residual};
use super::{Amount, Failure, Watch};

/// The cost of a relabelling, apart from its scan, in arcs scanned.
const RELABEL_WORK: usize = 12;
/// Labels are made exact after this much relabelling work per node, and one more per arc. Less
/// spends the time on searches, more on pushes in the wrong direction.
const WORK_PER_NODE: usize = 6;

/// A network on which to find maximum flows, one pair of nodes at a time.
///
/// ```
/// use manyflow_core::single::{MaxFlow, Pipe, Watch};
///
/// let edge = |tail, head, forward| Pipe::<i64> { tail, head, forward, backward: 0 };
/// let mut flow = MaxFlow::new(3, &[edge(0, 1, 5), edge(1, 2, 3)]);
/// assert_eq!(flow.run(0, 2, &mut Watch::default()), Ok(3));
/// assert_eq!(flow.sink_side(), [false, false, true]);
/// assert_eq!(flow.flows(&mut Watch::default()), Ok(vec![(0, 1, 3), (1, 2, 3)]));
/// ```
#[derive(Clone, Debug)]
pub struct MaxFlow<T> {
    network: Residual<T>,
    /// Per arc.
    capacity: Vec<T>,
    /// More than any finite cut. It is the capacity of the infinite arcs.
    plenty: T,
    excess: Vec<T>,
    /// Per node: no arc before this one leads one label down.
    current: Vec<u32>,
    levels: Levels,
    queue: Vec<u32>,
    source: u32,
    sink: u32,
}

impl<T: Amount> MaxFlow<T> {
    /// Capacities are non-negative or [`Amount::INFINITE`].
    pub fn new(nodes: usize, pipes: &[Pipe<T>]) -> Self {
        let network = Residual::new(nodes, pipes);
        let rooms = network.arcs.iter().map(|arc| arc.room);
        let plenty = rooms.clone().filter(|&room| room != T::INFINITE).sum::<T>() + T::ONE;
        let capacity = rooms.map(|room| room.min(plenty)).collect();
        Self { capacity, plenty, ..Self::on(network) }
    }

    /// Enough for [`Self::drain`].
    fn on(network: Residual<T>) -> Self {
        let nodes = network.nodes();
        Self {
            network,
            capacity: Vec::new(),
            plenty: T::INFINITE,
            excess: vec![T::ZERO; nodes],
            current: vec![0; nodes],
            levels: Levels::new(nodes),
            queue: Vec::with_capacity(nodes),
            source: 0,
            sink: 0,
        }
    }

    /// The value of a maximum flow between two different nodes.
    pub fn run(&mut self, source: u32, sink: u32, watch: &mut Watch) -> Result<T, Failure> {
        (self.source, self.sink) = (source, sink);
        for (arc, &capacity) in self.network.arcs.iter_mut().zip(&self.capacity) {
            arc.room = capacity;
        }
        let leaving = self.network.leaving(source).iter();
        let supply = leaving.fold(T::ONE, |sum, arc| self.plenty.min(sum + arc.room));
        self.excess.fill(T::ZERO);
        self.excess[source as usize] = supply;
        self.drain(sink, watch)?;
        match self.excess[sink as usize] {
            value if value == self.plenty => Err(Failure::Unbounded),
            value => Ok(value),
        }
    }

    /// Per node: is it on the sink's side of the last run's minimum cut, the one nearest the sink?
    pub fn sink_side(&self) -> Vec<bool> {
        self.network.reaching(self.sink, T::ONE)
    }

    /// The last run's flow: `(from, to, amount)` for each pipe that carries some.
    pub fn flows(&self, watch: &mut Watch) -> Result<Vec<(u32, u32, T)>, Failure> {
        let arcs = &self.network.arcs;
        let named = |(arc, amount): (u32, T)| {
            let Arc { head, twin, .. } = arcs[arc as usize];
            (arcs[twin as usize].head, head, amount)
        };
        Ok(self.carried(watch)?.into_iter().map(named).collect())
    }

    /// The same as what each pipe carries forwards.
    pub fn forward_flows(&self, watch: &mut Watch) -> Result<Vec<T>, Failure> {
        let mut by_arc = vec![T::ZERO; self.capacity.len()];
        self.carried(watch)?.into_iter().for_each(|(arc, amount)| by_arc[arc as usize] = amount);
        Ok(self.network.forward.iter().map(|&arc| by_arc[arc as usize]).collect())
    }

    /// Each arc that carries flow, and how much.
    fn carried(&self, watch: &mut Watch) -> Result<Vec<(u32, T)>, Failure> {
        // The stranded excess goes back through a network of just the flow that can be undone.
        // That is small as a rule, and it draws in no new edge.
        let (mut undo, mut carrying) = (Vec::new(), Vec::new());
        for tail in 0..self.network.nodes() as u32 {
            let capacities = &self.capacity[self.network.span(tail)];
            for (&Arc { head, room, twin }, &capacity) in
                self.network.leaving(tail).iter().zip(capacities)
            {
                if room > capacity {
                    undo.push(Pipe { tail, head, forward: room - capacity, backward: T::ZERO });
                    carrying.push(twin);
                }
            }
        }
        let mut back = Self::on(Residual::new(self.network.nodes(), &undo));
        back.excess.copy_from_slice(&self.excess);
        back.excess[self.sink as usize] = T::ZERO;
        back.drain(self.source, watch)?;
        let left = back.network.forward.iter().map(|&arc| back.network.arcs[arc as usize].room);
        Ok(carrying.into_iter().zip(left).filter(|&(_, amount)| amount > T::ZERO).collect())
    }

    /// Moves to `target` all the excess that can get there.
    fn drain(&mut self, target: u32, watch: &mut Watch) -> Result<(), Failure> {
        let budget = WORK_PER_NODE * self.network.nodes() + self.network.arcs.len();
        loop {
            self.label_exactly(target);
            watch.spend(budget)?;
            let mut work = 0;
            while work < budget {
                let Some(node) = self.levels.pop_highest() else { return Ok(()) };
                let spent = self.discharge(node);
                watch.spend(spent + 1)?;
                work += spent;
            }
        }
    }

    /// Labels each node with its distance to `target`.
    fn label_exactly(&mut self, target: u32) {
        self.levels.clear();
        self.levels.insert(target, 0);
        self.queue.clear();
        self.queue.push(target);
        let mut done = 0;
        while let Some(&node) = self.queue.get(done) {
            done += 1;
            let level = self.levels.label[node as usize] + 1;
            self.current[node as usize] = self.network.span(node).start as u32;
            for arc in self.network.leaving(node) {
                let unseen = self.levels.label[arc.head as usize] == CUT_OFF;
                if unseen && self.network.room_back(arc) > T::ZERO {
                    self.levels.insert(arc.head, level);
                    self.queue.push(arc.head);
                    if self.excess[arc.head as usize] > T::ZERO {
                        self.levels.activate(arc.head, level);
                    }
                }
            }
        }
    }

    /// Pushes and relabels until `node` has no excess or is cut off. Returns the relabelling work.
    #[inline]
    fn discharge(&mut self, node: u32) -> usize {
        let span = self.network.span(node);
        let mut excess = self.excess[node as usize];
        let mut from = self.current[node as usize] as usize;
        let mut work = 0;
        'relabelled: loop {
            let below = self.levels.label[node as usize] - 1;
            for position in from..span.end {
                let arc = self.network.arcs[position];
                if (arc.room > T::ZERO) & (self.levels.label[arc.head as usize] == below) {
                    let amount = excess.min(arc.room);
                    self.network.push(position, amount);
                    if self.excess[arc.head as usize] == T::ZERO {
                        self.levels.activate(arc.head, below);
                    }
                    self.excess[arc.head as usize] += amount;
                    excess -= amount;
                    if excess == T::ZERO {
                        self.current[node as usize] = position as u32;
                        break 'relabelled;
                    }
                }
            }
            if !self.levels.remove(node) {
                break;
            }
            work += RELABEL_WORK + span.len();
            let (lowest, offset) = self.lowest_neighbour(node);
            if lowest == CUT_OFF {
                break;
            }
            self.levels.insert(node, lowest + 1);
            from = span.start + offset;
        }
        self.excess[node as usize] = excess;
        work
    }

    /// The lowest label that `node` has room to push to, and its first arc that leads there.
    #[inline]
    fn lowest_neighbour(&self, node: u32) -> (u32, usize) {
        let mut best = u64::from(CUT_OFF) << 32;
        for (arc, offset) in self.network.leaving(node).iter().zip(0u64..) {
            let key = u64::from(self.levels.label[arc.head as usize]) << 32 | offset;
            best = best.min(std::hint::select_unpredictable(arc.room > T::ZERO, key, u64::MAX));
        }
        ((best >> 32) as u32, best as u32 as usize)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Up to eight nodes, with parallel pipes, self-loops, and zero and infinite capacities.
    pub fn random_pipes(seed: u64) -> (usize, Vec<Pipe<i64>>) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let nodes = rng.u32(2..9);
        let capacities = [0, 0, 0, 1, 1, 2, 3, 5, 8, 20, i64::INFINITE];
        let pipes = (0..rng.usize(0..20)).map(|_| Pipe {
            tail: rng.u32(0..nodes),
            head: rng.u32(0..nodes),
            forward: rng.choice(capacities).unwrap(),
            backward: rng.choice(capacities).unwrap(),
        });
        (nodes as usize, pipes.collect())
    }

    /// The least cut and its smallest sink side, by trying every cut.
    pub fn brute_force_cut(
        nodes: usize,
        pipes: &[Pipe<i64>],
        source: u32,
        sink: u32,
    ) -> (i64, Vec<bool>) {
        let capacity = |side: u32| {
            let crossing =
                pipes.iter().map(|pipe| match (side >> pipe.tail & 1, side >> pipe.head & 1) {
                    (0, 1) => pipe.forward,
                    (1, 0) => pipe.backward,
                    _ => 0,
                });
            crossing.fold(0, i64::saturating_add)
        };
        let sides = (0..1u32 << nodes).filter(|side| side >> source & 1 < side >> sink & 1);
        let side = sides.min_by_key(|&side| (capacity(side), side.count_ones())).unwrap();
        (capacity(side), (0..nodes).map(|node| side >> node & 1 == 1).collect())
    }

    #[test]
    fn finds_the_nearest_minimum_cut_and_a_flow_that_fills_it() {
        for seed in 0..3000 {
            let (nodes, pipes) = random_pipes(seed);
            let (least, side) = brute_force_cut(nodes, &pipes, 0, 1);
            let (mut flow, watch) = (MaxFlow::new(nodes, &pipes), &mut Watch::default());
            if least == i64::INFINITE {
                assert_eq!(flow.run(0, 1, watch), Err(Failure::Unbounded));
                continue;
            }
            assert_eq!(flow.run(0, 1, watch), Ok(least));
            assert_eq!(flow.sink_side(), side);
            let mut balance = vec![0; nodes];
            (balance[0], balance[1]) = (least, -least);
            let mut room = vec![vec![0i64; nodes]; nodes];
            for &Pipe { tail, head, forward, backward } in &pipes {
                room[tail as usize][head as usize] += forward.min(1000);
                room[head as usize][tail as usize] += backward.min(1000);
            }
            for (from, to, amount) in flow.flows(watch).unwrap() {
                room[from as usize][to as usize] -= amount;
                assert!(amount > 0 && room[from as usize][to as usize] >= 0);
                balance[from as usize] -= amount;
                balance[to as usize] += amount;
            }
            assert_eq!(balance, vec![0; nodes]);
        }
    }
}
