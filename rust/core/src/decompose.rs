//! From one source's flow on arcs to paths with no cycle among them.
//!
//! A depth-first search from the source cancels each cycle that it meets. Each commodity is then
//! traced back from its target, always along the arc with the most flow left. A path either ends
//! its commodity or uses up an arc, so there are no more paths than arcs and commodities. The time
//! is that of writing down the cycles and the paths, whatever the size of the rest of the network.

use crate::graph::{Buckets, NONE, Network};
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows};

/// A remainder below this share of a commodity's amount is rounding, and gets no path of its own.
const ROUNDING: f64 = 1e-14;
/// The source's number among the nodes that the flow touches.
const SOURCE: u32 = 0;

/// What to do where the flow brings a target less than it wants.
#[derive(Clone, Copy, Debug)]
pub enum Shortage {
    /// Deliver less. No arc carries more than it did.
    Deliver,
    /// Overdraw arcs, so that a target gets all that it wants if any flow reaches it. A path
    /// carries at least the share `grain` of its commodity, unless it is the last.
    Overdraw { grain: f64 },
}

/// The flow of one source. Make one for each thread, and [`reset`](Self::reset) it for each source.
#[derive(Debug)]
pub struct SourceFlow<'a> {
    instance: &'a Instance,
    nodes: Vec<Node>,
    arcs: Vec<Arc>,
    /// One more than the place in `nodes` of each node of the network, or zero.
    node_place: Vec<u32>,
    /// The same for `arcs`, by [`arc_index`].
    arc_place: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    id: u32,
    /// The first of the arcs that leave it.
    first: u32,
}

#[derive(Clone, Copy, Debug)]
struct Arc {
    /// Places in `nodes`.
    tail: u32,
    head: u32,
    edge: u32,
    /// The next arc that leaves `tail`.
    next: u32,
    /// The flow that no cycle or path has taken yet.
    left: Precise,
}

/// A number and its rounding error, so that a small commodity outlives the cancelling of a large
/// cycle that shares its arcs.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Precise(f64, f64);

impl Precise {
    /// Knuth's two-sum, and then the errors folded in.
    #[inline]
    fn add(&mut self, other: Self) {
        let sum = self.0 + other.0;
        let part = sum - self.0;
        let error = (self.0 - (sum - part)) + (other.0 - part) + (self.1 + other.1);
        self.0 = sum + error;
        self.1 = error - (self.0 - sum);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Waiting,
    Open,
    Done,
}

/// Numbers the arc that leaves `node` by `edge`: the edges forwards, then the edges backwards.
#[inline]
pub fn arc_index(network: &Network, node: u32, edge: u32) -> usize {
    let backwards = !network.directed && network.tail[edge as usize] != node;
    edge as usize + usize::from(backwards) * network.edges()
}

impl<'a> SourceFlow<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let network = &instance.network;
        Self {
            instance,
            nodes: Vec::new(),
            arcs: Vec::new(),
            node_place: vec![0; network.nodes()],
            arc_place: vec![0; network.edges() * if network.directed { 1 } else { 2 }],
        }
    }

    /// Starts again, with no flow.
    pub fn reset(&mut self, source: u32) {
        for arc in self.arcs.drain(..) {
            let tail = self.nodes[arc.tail as usize].id;
            self.arc_place[arc_index(&self.instance.network, tail, arc.edge)] = 0;
        }
        self.nodes.drain(..).for_each(|node| self.node_place[node.id as usize] = 0);
        self.place(source);
    }

    /// Adds flow that leaves `node` by `edge`. Flow through a closed node is ignored.
    #[inline]
    pub fn add(&mut self, node: u32, edge: u32, amount: f64) {
        let index = arc_index(&self.instance.network, node, edge);
        match self.arc_place[index] {
            0 => self.add_arc(index, node, edge, amount),
            place => self.arcs[place as usize - 1].left.add(Precise(amount, 0.0)),
        }
    }

    /// Adds flow along a walk from the source.
    pub fn add_path(&mut self, edges: &[u32], amount: f64) {
        let mut node = self.nodes[SOURCE as usize].id;
        for &edge in edges {
            self.add(node, edge, amount);
            node = self.instance.network.across(edge, node);
        }
    }

    /// Adds the flow on every arc, which `flow` gives by [`arc_index`].
    pub fn add_all(&mut self, flow: impl Fn(usize) -> f64) {
        let network = &self.instance.network;
        for (node, hops) in (0..).zip(network.out.iter()) {
            for hop in hops {
                self.add(node, hop.edge, flow(arc_index(network, node, hop.edge)));
            }
        }
    }

    /// Takes `amount` off a walk from the source, if all its arcs have that much left.
    pub fn take_path(&mut self, edges: &[u32], amount: f64) -> bool {
        let network = &self.instance.network;
        let places = edges.iter().scan(self.nodes[SOURCE as usize].id, |node, &edge| {
            let tail = std::mem::replace(node, network.across(edge, *node));
            Some((self.arc_place[arc_index(network, tail, edge)] as usize).wrapping_sub(1))
        });
        let (least, arcs) = (Precise(amount, -amount * ROUNDING * ROUNDING), &mut self.arcs);
        for (step, place) in places.clone().enumerate() {
            let Some(arc) = arcs.get_mut(place).filter(|arc| arc.left >= least) else {
                places.take(step).for_each(|place| arcs[place].left.add(Precise(amount, 0.0)));
                return false;
            };
            arc.left.add(Precise(-amount, 0.0));
        }
        true
    }

    fn add_arc(&mut self, index: usize, node: u32, edge: u32, amount: f64) {
        let network = &self.instance.network;
        let open = network.transit[node as usize] || node == self.nodes[SOURCE as usize].id;
        if open && amount > 0.0 {
            let (tail, head) = (self.place(node), self.place(network.across(edge, node)));
            let first = &mut self.nodes[tail as usize].first;
            let next = std::mem::replace(first, self.arcs.len() as u32);
            self.arcs.push(Arc { tail, head, edge, next, left: Precise(amount, 0.0) });
            self.arc_place[index] = self.arcs.len() as u32;
        }
    }

    fn place(&mut self, id: u32) -> u32 {
        if self.node_place[id as usize] == 0 {
            self.nodes.push(Node { id, first: NONE });
            self.node_place[id as usize] = self.nodes.len() as u32;
        }
        self.node_place[id as usize] - 1
    }

    /// Removes the flow around every cycle that the source reaches. Was there one?
    pub fn cancel_cycles(&mut self) -> bool {
        // If each arc came to a node that was new, the flow is a tree.
        if self.arcs.iter().zip(1..).all(|(arc, place)| arc.head == place && arc.tail < place) {
            return false;
        }
        let mut visit = vec![Visit::Waiting; self.nodes.len()];
        let mut current: Vec<u32> = self.nodes.iter().map(|node| node.first).collect();
        let (mut node, mut walk, mut found) = (SOURCE as usize, Vec::<usize>::new(), false);
        visit[node] = Visit::Open;
        loop {
            let Some(&arc) = self.arcs.get(current[node] as usize) else {
                visit[node] = Visit::Done;
                let Some(back) = walk.pop() else { return found };
                node = self.arcs[back].tail as usize;
                continue;
            };
            if arc.left.0 <= 0.0 || visit[arc.head as usize] == Visit::Done {
                current[node] = arc.next;
                continue;
            }
            walk.push(current[node] as usize);
            node = arc.head as usize;
            if std::mem::replace(&mut visit[node], Visit::Open) == Visit::Open {
                found = true;
                let emptied = self.cancel_last_cycle(&walk);
                node = self.arcs[walk[emptied]].tail as usize;
                for arc in walk.drain(emptied..).skip(1) {
                    visit[self.arcs[arc].tail as usize] = Visit::Waiting;
                }
            }
        }
    }

    /// Cancels the cycle that ends `walk`. Returns where in `walk` the first emptied arc is.
    fn cancel_last_cycle(&mut self, walk: &[usize]) -> usize {
        let mut steps = walk.iter().map(|&arc| &self.arcs[arc]).enumerate().rev().peekable();
        let end = steps.peek().map_or(NONE, |(_, arc)| arc.head);
        let (mut start, mut thinnest, mut amount) = (0, 0, Precise(f64::INFINITY, 0.0));
        for (step, arc) in steps {
            if arc.left <= amount {
                (thinnest, amount) = (step, arc.left);
            }
            if arc.tail == end {
                start = step;
                break;
            }
        }
        walk[start..]
            .iter()
            .for_each(|&arc| self.arcs[arc].left.add(Precise(-amount.0, -amount.1)));
        thinnest
    }

    /// Cancels the cycles, and rescales the flow so that it brings each `(commodity, amount)` exactly
    /// that, if it brings anything. Each node keeps the proportions in which its arcs feed it.
    pub fn conserve(&mut self, wanted: &[(u32, f64)]) {
        self.cancel_cycles();
        let (mut inflow, mut order) = (vec![0.0; self.nodes.len()], Vec::new());
        let mut stack = vec![(SOURCE, self.nodes[SOURCE as usize].first)];
        while let Some((node, next)) = stack.last_mut() {
            let Some(arc) = self.arcs.get(*next as usize) else {
                order.push(*node);
                stack.pop();
                continue;
            };
            *next = arc.next;
            if arc.left.0 > 0.0 {
                if inflow[arc.head as usize] == 0.0 {
                    stack.push((arc.head, self.nodes[arc.head as usize].first));
                }
                inflow[arc.head as usize] += arc.left.0;
            }
        }
        let mut need = vec![0.0; self.nodes.len()];
        for &(commodity, amount) in wanted {
            let place = self.node_place[self.instance.target(commodity) as usize];
            place.checked_sub(1).into_iter().for_each(|node| need[node as usize] += amount);
        }
        // Each node comes after all those that it feeds.
        for node in order {
            let mut next = self.nodes[node as usize].first;
            while let Some(arc) = self.arcs.get_mut(next as usize) {
                if arc.left.0 > 0.0 {
                    let head = arc.head as usize;
                    arc.left = Precise(need[head] * (arc.left.0 / inflow[head]), 0.0);
                    need[node as usize] += arc.left.0;
                }
                next = arc.next;
            }
        }
    }

    /// Cancels the cycles, and splits the flow into paths for each `(commodity, amount)`.
    ///
    /// The flow need not be conserved. What is left over is dropped, and `shortage` says what
    /// happens where there is too little. Hop limits and candidate paths are not consulted. The
    /// paths of a commodity come together, and the smallest amounts come first, so that rounding
    /// falls on those that will not feel it.
    pub fn decompose(&mut self, wanted: &[(u32, f64)], shortage: Shortage) -> PathFlows {
        self.split(wanted, shortage, f64::INFINITY)
    }

    /// The same for a flow with no round numbers, which has about a path for each arc however it is
    /// split. Each node keeps to one arc until that is empty, which is quicker. It delivers less where
    /// there is too little.
    pub fn decompose_in_turn(&mut self, wanted: &[(u32, f64)]) -> PathFlows {
        self.split(wanted, Shortage::Deliver, 0.0)
    }

    /// A node keeps to an arc while more than `kept` is left on it.
    fn split(&mut self, wanted: &[(u32, f64)], shortage: Shortage, kept: f64) -> PathFlows {
        self.cancel_cycles();
        let mut wanted = wanted.to_vec();
        wanted.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut feeders = Feeders::of(self);
        let (mut paths, mut walk, mut edges) = (DistinctPaths::default(), Vec::new(), Vec::new());
        for (commodity, whole) in wanted {
            let place = self.node_place[self.instance.target(commodity) as usize];
            let Some(target) = place.checked_sub(1).filter(|&node| node != SOURCE) else {
                continue;
            };
            let mut missing = whole;
            while feeders.trace(target, shortage, &mut walk) {
                let room = walk.iter().map(|&node| feeders.fullest(node).left);
                let lesser = |least, left| if left > 0.0 && left < least { left } else { least };
                let mut amount = room.fold(missing, lesser);
                let mut negligible = ROUNDING * whole;
                if let Shortage::Overdraw { grain } = shortage {
                    (amount, negligible) = (amount.max(grain * whole).min(missing), 0.0);
                }
                edges.clear();
                edges.extend(walk.iter().rev().map(|&node| feeders.draw(node, amount, kept)));
                if amount > 0.0 {
                    paths.add(commodity, &edges, amount);
                }
                missing -= amount;
                if missing <= negligible {
                    break;
                }
            }
        }
        paths.flows
    }
}

#[derive(Clone, Copy, Default)]
struct Feeder {
    tail: u32,
    edge: u32,
    left: f64,
}

/// For each node, the arcs that bring it flow from the source, in a heap with the fullest on top.
struct Feeders {
    heaps: Buckets<Feeder>,
    /// The top of each heap is kept here, so that a walk waits for memory only once at each node.
    tops: Vec<Feeder>,
}

impl Feeders {
    fn of(flow: &SourceFlow) -> Self {
        let mut reached = vec![false; flow.nodes.len()];
        let (mut stack, mut feeders) = (vec![SOURCE], Vec::with_capacity(flow.arcs.len()));
        while let Some(node) = stack.pop() {
            let mut next = flow.nodes[node as usize].first;
            while let Some(&Arc { tail, head, edge, left: Precise(left, _), next: after }) =
                flow.arcs.get(next as usize)
            {
                next = after;
                if left > 0.0 {
                    feeders.push((head, Feeder { tail, edge, left }));
                    if !std::mem::replace(&mut reached[head as usize], true) {
                        stack.push(head);
                    }
                }
            }
        }
        let mut heaps = Buckets::new(reached.len(), feeders.iter().copied());
        for node in 0..reached.len() as u32 {
            heaps.of_mut(node).sort_by(|a, b| b.left.total_cmp(&a.left));
        }
        let none = Feeder { tail: NONE, edge: NONE, left: 0.0 };
        Self { tops: heaps.iter().map(|heap| *heap.first().unwrap_or(&none)).collect(), heaps }
    }

    fn fullest(&self, node: u32) -> Feeder {
        self.tops[node as usize]
    }

    /// Sets `walk` to the nodes on the way back from `target`, short of the source, if there is one.
    fn trace(&mut self, target: u32, shortage: Shortage, walk: &mut Vec<u32>) -> bool {
        let may_overdraw = matches!(shortage, Shortage::Overdraw { .. });
        let mut node = target;
        walk.clear();
        while node != SOURCE {
            let arc = self.fullest(node);
            if arc.left > 0.0 || may_overdraw && arc.tail != NONE {
                walk.push(node);
                node = arc.tail;
            } else if let Some(back) = walk.pop() {
                // This flow comes from nowhere.
                self.draw(back, self.fullest(back).left, 0.0);
                node = back;
            } else {
                return false;
            }
        }
        true
    }

    /// Takes `amount` from the fullest arc into `node`, and returns its edge. That arc stays on top
    /// while more than `kept` is left.
    #[inline]
    fn draw(&mut self, node: u32, amount: f64, kept: f64) -> u32 {
        let top = &mut self.tops[node as usize];
        top.left -= amount;
        let Feeder { edge, left, .. } = *top;
        if left <= kept {
            self.sink(node);
        }
        edge
    }

    /// Lets the top of a heap down to its place.
    fn sink(&mut self, node: u32) {
        let (heap, top) = (self.heaps.of_mut(node), &mut self.tops[node as usize]);
        let mut parent = 0;
        heap[0] = *top;
        loop {
            let children = 2 * parent + 1..heap.len().min(2 * parent + 3);
            let fuller = |best: usize, child: usize| {
                if heap[child].left > heap[best].left { child } else { best }
            };
            let fullest = children.fold(parent, fuller);
            if fullest == parent {
                break;
            }
            heap.swap(parent, fullest);
            parent = fullest;
        }
        *top = heap[0];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{has_cycle, random_instance};

    #[test]
    fn any_flow_becomes_permitted_paths_within_it_and_with_no_cycle() {
        let mut delivered = 0.0;
        for seed in 0..2000 {
            let (mut instance, _) = random_instance(seed);
            instance.commodities.max_hops = None;
            let (network, mut flow) = (&instance.network, SourceFlow::new(&instance));
            let mut rng = fastrand::Rng::with_seed(seed);
            for group in instance.groups.iter() {
                let given: Vec<f64> =
                    (0..2 * network.edges()).map(|_| f64::from(rng.u8(0..4)) / 2.0).collect();
                let wanted: Vec<_> = group.iter().map(|&k| (k, instance.demand(k))).collect();
                let source = instance.source(group[0]);
                flow.reset(source);
                flow.add_all(|arc| given[arc]);
                let paths = match seed % 2 {
                    0 => flow.decompose(&wanted, Shortage::Deliver),
                    _ => flow.decompose_in_turn(&wanted),
                };
                assert!(!has_cycle(&instance, paths.iter()), "seed {seed}");
                let (mut left, mut missing) = (given, instance.commodities.demand.clone());
                for (commodity, edges, amount) in paths.iter() {
                    assert!(instance.permits(commodity, edges), "seed {seed}");
                    missing[commodity as usize] -= amount;
                    delivered += amount;
                    edges.iter().fold(source, |node, &edge| {
                        left[arc_index(network, node, edge)] -= amount;
                        network.across(edge, node)
                    });
                }
                assert!(left.iter().chain(&missing).all(|&rest| rest >= 0.0), "seed {seed}");
            }
        }
        assert!(delivered > 500.0);
    }
}
