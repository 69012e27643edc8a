//! The shortest way to a target that avoids some nodes and first edges, within a hop limit.

use crate::graph::{Adjacency, NONE};
use crate::instance::Instance;
use crate::shortest::{Dijkstra, Heap};

/// Shortest paths from every node to one target, with nothing avoided.
#[derive(Default)]
pub struct Guide {
    by_cost: Dijkstra,
    /// Searched only where there are hop limits.
    by_hops: Dijkstra,
    ones: Vec<f64>,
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
    /// It must be shorter than this.
    pub cutoff: f64,
}

/// A way from the start to `node`: the label `parent`, then `edge`.
#[derive(Clone, Copy)]
struct Label {
    length: f64,
    node: u32,
    hops: u32,
    edge: u32,
    parent: u32,
}

/// Space for A* searches. Under a hop limit a node is expanded again when it is reached by a
/// longer way with fewer hops. A way that loops has more, so every path found is simple.
#[derive(Default)]
pub struct Detours {
    labels: Vec<Label>,
    heap: Heap,
    /// Per node: only a label with fewer hops than this is worth expanding.
    to_beat: Vec<u32>,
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
        self.labels.push(Label { length: 0.0, node: request.start, hops: 0, edge: 0, parent: 0 });
        self.heap.push(0.0, 0);
        while let Some((_, index)) = self.heap.pop() {
            let from = self.labels[index as usize];
            if from.hops >= self.to_beat[from.node as usize] {
                continue;
            }
            self.to_beat[from.node as usize] = request.max_hops.map_or(0, |_| from.hops);
            if index > 0 && guide_is_clear(guide, request, &from) {
                self.trace(index, edges);
                edges.extend(guide.by_cost.back_from(from.node).map(|hop| hop.edge));
                return true;
            }
            for hop in network.out.of(from.node) {
                let (node, edge, hops) = (hop.node, hop.edge, from.hops + 1);
                let length = from.length + cost[edge as usize];
                let least = length + guide.by_cost.distance(node);
                let within = |limit| f64::from(hops) + guide.by_hops.distance(node) <= limit;
                if least < request.cutoff
                    && hops < self.to_beat[node as usize]
                    && !request.blocked[node as usize]
                    && (network.transit[node as usize] || node == target)
                    && (index > 0 || !request.banned.contains(&edge))
                    && request.max_hops.map(f64::from).is_none_or(within)
                {
                    self.heap.push(least, self.labels.len() as u32);
                    self.labels.push(Label { length, node, hops, edge, parent: index });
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
fn guide_is_clear(guide: &Guide, request: &Request, label: &Label) -> bool {
    let limit = request.max_hops.unwrap_or(u32::MAX);
    (guide.by_cost.back_from(label.node).zip(label.hops..))
        .all(|(hop, hops)| hops < limit && !request.blocked[hop.node as usize])
}
