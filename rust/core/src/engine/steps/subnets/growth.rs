//! Which arcs a subnet has.
//!
//! It keeps those with flow, and gains the shortest path to each of their nodes. So one search finds
//! the ways round every full edge at once.

use super::subnet::{Arc, Subnet};
use crate::decompose::arc_index;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::program::Program;
use crate::engine::rows::Lengths;
use crate::graph::{Hop, NONE};
use crate::paths::path_length;
use crate::shortest::Heap;

/// Scales that are further apart would spoil a factor.
const MOST_STIFFNESS: f64 = 1e4;

/// What every search of one sweep sees.
pub struct Sweep<'a> {
    pub model: &'a Model,
    /// Per row, and the lengths that follow from that.
    pub price: &'a [f64],
    pub lengths: &'a Lengths,
    /// An arc that the subnet lacks is longer by this.
    pub tie: f64,
    /// The sweeps for which an arc stays with no flow, and on no shortest path.
    pub patience: u32,
    /// The primal weight.
    pub weight: f64,
    /// How many times the demand is routed.
    pub multiple: f64,
}

#[derive(Clone, Copy)]
struct Label {
    distance: f64,
    before: Hop,
    /// Is it in the old subnet, and has its shortest path joined?
    is_old: bool,
    is_kept: bool,
}

const UNSEEN: Label = Label {
    distance: f64::INFINITY,
    before: Hop { node: NONE, edge: NONE },
    is_old: false,
    is_kept: false,
};

/// One thread's space.
#[repr(align(128))]
pub struct Grower {
    /// Per node. Between two uses they are all unseen, and have no place.
    labels: Vec<Label>,
    pub place: Vec<u32>,
    seen: Vec<u32>,
    /// By [`arc_index`]: the arc's place in the subnet, or [`NONE`].
    index: Vec<u32>,
    heap: Heap,
}

/// The arc that leaves `tail` by `edge`, with no flow and no reduced cost.
fn new_arc(program: &Program, group: &[u32], tail: u32, edge: u32, price: &[f64]) -> Arc {
    Arc {
        tail,
        head: program.instance.network.across(edge, tail),
        row: edge,
        cost: program.cost_weight * program.instance.cost(group[0])[edge as usize],
        dual: price[edge as usize],
        ..Arc::default()
    }
}

impl Sweep<'_> {
    /// An arc's scale is the most that it could carry, but less where its price or its reduced cost is
    /// high. Those then move the faster, as in an interior-point method.
    fn set_scales(&self, subnet: &mut Subnet, group: &[u32]) {
        let Model { program, tuning, .. } = self.model;
        let sent: f64 = group.iter().map(|&k| program.demand[k as usize]).sum();
        for arc in &mut subnet.arcs {
            let row = arc.row as usize;
            let (most, high) = match row.checked_sub(self.price.len()) {
                None => (
                    program.rows.capacity[row],
                    self.lengths.edge[row] + (self.price[row] - arc.dual).max(0.0),
                ),
                Some(commodity) => (program.demand[commodity], arc.dual.abs()),
            };
            arc.scale = most.min(self.multiple * sent)
                / (1.0 + tuning.arc_stiffness * high / self.weight).min(MOST_STIFFNESS);
        }
    }
}

impl Grower {
    pub fn new(program: &Program) -> Self {
        let network = &program.instance.network;
        Self {
            labels: vec![UNSEEN; network.nodes()],
            place: vec![NONE; network.nodes()],
            seen: Vec::new(),
            index: vec![NONE; network.edges() * if network.directed { 1 } else { 2 }],
            heap: Heap::default(),
        }
    }

    /// Notes the places of the subnet's arcs, or with `NONE` forgets them.
    fn mark(&mut self, program: &Program, arcs: &[Arc], place: impl Fn(u32) -> u32) {
        let network = &program.instance.network;
        for (arc, at) in arcs.iter().zip(0..).filter(|of| (of.0.row as usize) < network.edges()) {
            self.index[arc_index(network, arc.tail, arc.row)] = place(at);
        }
    }

    /// The subnet of the known `paths` of `group`, with their flow.
    pub fn gather(
        &mut self,
        program: &Program,
        group: &[u32],
        (known, paths): (&Known, std::ops::Range<usize>),
        (price, lengths): (&[f64], &Lengths),
    ) -> Subnet {
        let (instance, network) = (&program.instance, &program.instance.network);
        let mut subnet = Subnet::new(instance.source(group[0]));
        let length = |path: usize| {
            path_length(known.paths.path(path), &lengths.edge)
                + lengths.cost_weight * known.cost[path]
        };
        let mut run = paths.start..paths.start;
        for &k in group.iter().filter(|&&k| program.demand[k as usize] > 0.0) {
            let (target, demand) = (instance.target(k), program.demand[k as usize]);
            run = known.run(run.end, k);
            if !program.has_bypasses() {
                subnet.targets.push((target, demand));
                continue;
            }
            let real = run.clone().filter(|&path| !known.is_bypass(path));
            subnet.arcs.push(Arc {
                tail: target,
                head: subnet.source,
                row: price.len() as u32 + k,
                cost: -program.reward(k),
                flow: real.clone().map(|path| known.paths.amount[path]).sum(),
                dual: real
                    .map(length)
                    .reduce(f64::min)
                    .map_or(0.0, |least| program.bypass_length(k, price) - least),
                ..Arc::default()
            });
        }
        for path in paths {
            let mut node = subnet.source;
            for &edge in known.paths.path(path) {
                let index = &mut self.index[arc_index(network, node, edge)];
                if *index == NONE {
                    *index = subnet.arcs.len() as u32;
                    subnet.arcs.push(new_arc(program, group, node, edge, price));
                }
                let arc = &mut subnet.arcs[*index as usize];
                (arc.flow, node) = (arc.flow + known.paths.amount[path], arc.head);
            }
        }
        self.mark(program, &subnet.arcs, |_| NONE);
        subnet
    }

    /// Dijkstra's search, until it has settled the subnet's nodes. Returns the hops that it read.
    fn search(&mut self, sweep: &Sweep, subnet: &Subnet, group: &[u32]) -> usize {
        let Self { labels, seen, index, heap, .. } = self;
        let (program, source) = (&sweep.model.program, subnet.source);
        let (network, costs) = (&program.instance.network, program.instance.cost(group[0]));
        for node in subnet.arcs.iter().flat_map(|arc| [arc.tail, arc.head]).chain([source]) {
            if !std::mem::replace(&mut labels[node as usize].is_old, true) {
                seen.push(node);
            }
        }
        let (mut waiting, mut reads) = (seen.len(), 0);
        labels[source as usize].distance = 0.0;
        heap.clear();
        heap.push(0.0, source);
        while let Some((here, node)) = heap.pop().filter(|_| waiting > 0) {
            let Label { distance, is_old, .. } = labels[node as usize];
            if here > distance {
                continue;
            }
            waiting -= usize::from(is_old);
            if !network.transit[node as usize] && node != source {
                continue;
            }
            let hops = network.out.of(node);
            reads += hops.len();
            for &Hop { node: next, edge } in hops {
                let label = &mut labels[next as usize];
                if label.distance <= here {
                    continue;
                }
                let is_new = !is_old || index[arc_index(network, node, edge)] == NONE;
                let there = here
                    + sweep.lengths.edge[edge as usize]
                    + sweep.lengths.cost_weight * costs[edge as usize]
                    + if is_new { sweep.tie } else { 0.0 };
                if there < label.distance {
                    seen.extend((label.distance == f64::INFINITY && !label.is_old).then_some(next));
                    (label.distance, label.before) = (there, Hop { node, edge });
                    heap.push(there, next);
                }
            }
        }
        reads
    }

    /// Renews the arcs. Returns the least that the flow could cost at the sweep's prices, and the hops read.
    pub fn grow(&mut self, sweep: &Sweep, subnet: &mut Subnet, group: &[u32]) -> (f64, usize) {
        let (program, rows) = (&sweep.model.program, sweep.price.len() as u32);
        self.mark(program, &subnet.arcs, |at| at);
        let reads = self.search(sweep, subnet, group);
        let Self { labels, index, .. } = self;
        let distance = |node: u32| labels[node as usize].distance;
        let mut least: f64 = subnet.targets.iter().map(|of| of.1 * distance(of.0)).sum();
        let mut wanted: Vec<u32> = subnet.targets.iter().map(|of| of.0).collect();
        for arc in &mut subnet.arcs {
            arc.idle = if arc.flow > 0.0 || arc.row >= rows { 0 } else { arc.idle + 1 };
            if arc.row < rows {
                wanted.extend([arc.tail, arc.head].into_iter().filter(|_| arc.flow > 0.0));
            } else if let gain @ ..0.0 =
                distance(arc.tail) - program.bypass_length(arc.row - rows, sweep.price)
            {
                least += gain * program.demand[(arc.row - rows) as usize];
                wanted.push(arc.tail);
            }
        }
        let old = subnet.arcs.len();
        for mut node in wanted {
            while let label @ Label { is_kept: false, .. } = &mut labels[node as usize] {
                label.is_kept = true;
                let Hop { node: tail, edge } = label.before;
                if tail == NONE {
                    break;
                }
                match index[arc_index(&program.instance.network, tail, edge)] {
                    NONE => subnet.arcs.push(new_arc(program, group, tail, edge, sweep.price)),
                    at => subnet.arcs[at as usize].idle = 0,
                }
                node = tail;
            }
        }
        self.mark(program, &subnet.arcs[..old], |_| NONE);
        subnet.arcs.retain(|arc| arc.idle <= sweep.patience);
        sweep.set_scales(subnet, group);
        self.seen.drain(..).for_each(|node| self.labels[node as usize] = UNSEEN);
        (least, reads)
    }
}
