//! The shortest way to a target that avoids some nodes and first edges, within its limits.

use super::fronts::Fronts;
use crate::graph::{Adjacency, NONE};
use crate::instance::{Instance, MaxLength};
use crate::shortest::{Dijkstra, Heap, MARGIN};

/// Shortest paths from every node to one target, with nothing avoided.
#[derive(Default)]
pub struct Guide {
    by_cost: Dijkstra,
    /// Searched only where there are hop limits.
    by_hops: Dijkstra,
    ones: Vec<f64>,
    /// Searched only where there is a bound on length.
    by_length: Dijkstra,
}

impl Guide {
    /// Aims at the target of `commodity`, under its costs.
    pub fn aim(&mut self, instance: &Instance, incoming: &Adjacency, commodity: u32) {
        let (transit, target) = (&instance.network.transit, instance.target(commodity));
        self.by_cost.run(incoming, transit, instance.cost(commodity), target, []);
        if instance.commodities.max_hops.is_some() {
            self.ones.resize(instance.network.edges(), 1.0);
            self.by_hops.run(incoming, transit, &self.ones, target, []);
        }
        if let Some(bound) = &instance.commodities.max_length {
            self.by_length.run(incoming, transit, &bound.length, target, []);
        }
    }
}

/// What a detour must do.
pub struct Request<'a> {
    pub commodity: u32,
    pub start: u32,
    /// The edges that it may not begin with.
    pub banned: &'a [u32],
    /// Per node: must it be avoided? The start must be.
    pub blocked: &'a [bool],
    pub max_hops: Option<u32>,
    /// What the way to the start has used of the bound on length, if there is one.
    pub used: f64,
    /// It must be shorter than this.
    pub cutoff: f64,
}

/// A way from the start to `node`: the label `parent`, then `edge`.
#[derive(Clone, Copy)]
struct Label {
    length: f64,
    used: f64,
    node: u32,
    hops: u32,
    edge: u32,
    parent: u32,
}

/// Space for A* searches. Under a hop limit a node is expanded again when it is reached by a
/// longer way with fewer hops, and likewise under a bound on length. A way that loops gains
/// neither, so every path found is simple.
#[derive(Default)]
pub struct Detours {
    labels: Vec<Label>,
    heap: Heap,
    /// Per node: only a label with fewer hops than this is worth expanding.
    to_beat: Vec<u32>,
    /// What takes its place under a bound on length.
    fronts: Fronts,
}

impl Detours {
    /// Appends the shortest detour to `edges`. Returns false if there is none.
    pub fn find(
        &mut self,
        instance: &Instance,
        guide: &Guide,
        request: &Request,
        edges: &mut Vec<u32>,
    ) -> bool {
        let network = &instance.network;
        let (cost, target) = (instance.cost(request.commodity), instance.target(request.commodity));
        self.to_beat.resize(network.nodes(), NONE);
        self.labels.drain(..).for_each(|label| self.to_beat[label.node as usize] = NONE);
        self.heap.clear();
        let bound = instance.commodities.max_length.as_ref();
        if bound.is_some() {
            self.fronts.reset(network.nodes(), request.max_hops.is_some());
        }
        let (node, used) = (request.start, request.used);
        self.labels.push(Label { length: 0.0, used, node, hops: 0, edge: 0, parent: 0 });
        self.heap.push(0.0, 0);
        while let Some((_, index)) = self.heap.pop() {
            let from = self.labels[index as usize];
            match bound {
                None if from.hops >= self.to_beat[from.node as usize] => continue,
                None => {
                    self.to_beat[from.node as usize] = request.max_hops.map_or(0, |_| from.hops)
                }
                Some(_) if !self.fronts.settle(from.node, from.used, from.hops) => continue,
                Some(bound) if self.labels.len() > MaxLength::MOST_LABELS => {
                    bound.set_outgrown(request.commodity);
                    return false;
                }
                Some(_) => {}
            }
            if index > 0 && guide_is_clear(guide, request, bound, &from) {
                self.trace(index, edges);
                edges.extend(guide.by_cost.back_from(from.node).map(|hop| hop.edge));
                return true;
            }
            for hop in network.out.of(from.node) {
                let (node, edge, hops) = (hop.node, hop.edge, from.hops + 1);
                let length = from.length + cost[edge as usize];
                let least = length + guide.by_cost.distance(node);
                let within = |limit| f64::from(hops) + guide.by_hops.distance(node) <= limit;
                let used = from.used + bound.map_or(0.0, |bound| bound.length[edge as usize]);
                let in_time = |bound: &MaxLength| {
                    let least = used + guide.by_length.distance(node);
                    least <= bound.most(request.commodity) * MARGIN
                        && !self.fronts.beat(node, used, hops)
                };
                if least < request.cutoff
                    && hops < self.to_beat[node as usize]
                    && !request.blocked[node as usize]
                    && (network.transit[node as usize] || node == target)
                    && (index > 0 || !request.banned.contains(&edge))
                    && request.max_hops.map(f64::from).is_none_or(within)
                    && bound.is_none_or(in_time)
                {
                    self.heap.push(least, self.labels.len() as u32);
                    self.labels.push(Label { length, used, node, hops, edge, parent: index });
                }
            }
        }
        false
    }

    fn trace(&self, mut index: u32, edges: &mut Vec<u32>) {
        let first = edges.len();
        while index > 0 {
            edges.push(self.labels[index as usize].edge);
            index = self.labels[index as usize].parent;
        }
        edges[first..].reverse();
    }
}

/// May the guide's own path finish this label? It cannot cross the label's way: the search would
/// have ended at the crossing.
fn guide_is_clear(
    guide: &Guide,
    request: &Request,
    bound: Option<&MaxLength>,
    label: &Label,
) -> bool {
    let limit = request.max_hops.unwrap_or(u32::MAX);
    (guide.by_cost.back_from(label.node).zip(label.hops..))
        .all(|(hop, hops)| hops < limit && !request.blocked[hop.node as usize])
        && bound.is_none_or(|bound| {
            let rest =
                guide.by_cost.back_from(label.node).map(|hop| bound.length[hop.edge as usize]);
            rest.fold(label.used, |sum, length| sum + length) <= bound.most(request.commodity)
        })
}
