//! From a pseudo-flow to paths that route every demand exactly.
//!
//! A column's cycles are cancelled, and what the source cannot reach is dropped. Each commodity is
//! then traced back from its target, always along the arc with the most flow left. Where the
//! pseudo-flow breaks conservation an arc is overdrawn, so the loads differ from the pseudo-flow's
//! by about its imbalance. The caller checks them against the capacities.

use rayon::prelude::*;

use crate::graph::{Buckets, Hop, Network};
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows};
use crate::shortest::{Metric, Router};

/// The paths found so far. A column is one of the instance's groups.
#[derive(Debug)]
pub struct Repair {
    /// Lengths that favour wide edges, for a target that the pseudo-flow has not reached.
    narrowness: Vec<f64>,
    paths: PathFlows,
}

impl Repair {
    pub fn new(network: &Network) -> Self {
        let narrowest = (0..network.edges())
            .filter(|&edge| network.usable(edge))
            .fold(f64::MAX, |least, edge| least.min(network.capacity[edge]));
        let narrowness = network.capacity.iter().map(|capacity| narrowest / capacity).collect();
        Self { narrowness, paths: PathFlows::default() }
    }

    /// Routes `count` columns from `first` on, in parallel. `flow` is in the form that
    /// [`Relaxation::flow`](super::Relaxation::flow) gives, in multiples of `unit`.
    pub fn add(&mut self, instance: &Instance, first: u32, count: usize, flow: &[f64], unit: f64) {
        let found: Vec<PathFlows> = (0..count)
            .into_par_iter()
            .map_init(Router::default, |router, index| {
                let left = flow.iter().skip(index).step_by(count).map(|flow| flow * unit).collect();
                let mut column = Column { network: &instance.network, left };
                let group = instance.groups.of(first + index as u32);
                let (mut paths, unreached) = column.decompose(instance, group);
                if !unreached.is_empty() {
                    let (metric, mut edges) = (Metric::of(&self.narrowness), Vec::new());
                    let routes = router.search(instance, &unreached, &metric);
                    for &commodity in &unreached {
                        routes.path(commodity, &mut edges);
                        paths.push(commodity, &edges, instance.demand(commodity));
                    }
                }
                paths
            })
            .collect();
        for (commodity, edges, amount) in found.iter().flat_map(PathFlows::iter) {
            self.paths.push(commodity, edges, amount);
        }
    }

    /// The highest ratio of load to capacity.
    pub fn congestion(&self, network: &Network) -> f64 {
        let mut load = vec![0.0; network.edges()];
        self.paths.add_to(&mut load);
        let used = load.iter().zip(&network.capacity).filter(|(load, _)| **load > 0.0);
        used.map(|(load, capacity)| load / capacity).fold(0.0, f64::max)
    }

    /// The paths, in order of commodity.
    pub fn paths(&self) -> PathFlows {
        self.paths.tidy()
    }
}

/// The flow of one source that no path has taken yet.
struct Column<'a> {
    network: &'a Network,
    left: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Waiting,
    Open,
    Done,
}

impl Column<'_> {
    /// The index in `left` of the arc that leaves `node` by `edge`.
    fn arc(&self, node: u32, edge: u32) -> usize {
        let against = self.network.tail[edge as usize] != node;
        edge as usize + usize::from(against) * self.network.edges()
    }

    /// The paths of the commodities whose targets the flow reaches, and the other commodities.
    fn decompose(&mut self, instance: &Instance, group: &[u32]) -> (PathFlows, Vec<u32>) {
        let source = instance.source(group[0]);
        // Paths finer than the pseudo-flow's own error would only be more of them.
        let grain = self.imbalance(instance, group);
        self.cancel_cycles(source);
        let feeders = self.feeders(source);
        let (mut paths, mut unreached) = (DistinctPaths::default(), Vec::new());
        let (mut edges, mut arcs) = (Vec::new(), Vec::new());
        for &commodity in group {
            let (target, demand) = (instance.target(commodity), instance.demand(commodity));
            if feeders.of(target).is_empty() {
                unreached.push(commodity);
                continue;
            }
            let mut wanted = demand;
            // Each path ends the commodity or uses up an arc.
            while wanted > 0.0 {
                edges.clear();
                arcs.clear();
                let mut node = target;
                while let Some(&(hop, arc)) =
                    feeders.of(node).iter().max_by(|a, b| self.left[a.1].total_cmp(&self.left[b.1]))
                {
                    edges.push(hop.edge);
                    arcs.push(arc);
                    node = hop.node;
                }
                let room = arcs.iter().map(|&arc| self.left[arc]).filter(|&left| left > 0.0);
                let amount = room.fold(wanted, f64::min).max(grain * demand).min(wanted);
                arcs.iter().for_each(|&arc| self.left[arc] -= amount);
                wanted -= amount;
                edges.reverse();
                paths.add(commodity, &edges, amount);
            }
        }
        (paths.flows, unreached)
    }

    /// The flow that is out of place, as a share of the group's demand.
    fn imbalance(&self, instance: &Instance, group: &[u32]) -> f64 {
        let (mut excess, mut total) = (vec![0.0; self.network.nodes()], 0.0);
        let mut send = |from: u32, to: u32, amount: f64| {
            excess[from as usize] -= amount;
            excess[to as usize] += amount;
        };
        for (node, hops) in (0..).zip(self.network.out.iter()) {
            hops.iter().for_each(|hop| send(node, hop.node, self.left[self.arc(node, hop.edge)]));
        }
        for &k in group {
            send(instance.target(k), instance.source(k), instance.demand(k));
            total += instance.demand(k);
        }
        excess.iter().map(|excess| excess.max(0.0)).sum::<f64>() / total
    }

    /// Removes the flow around every cycle that the source reaches, by depth-first search.
    fn cancel_cycles(&mut self, source: u32) {
        let nodes = self.network.nodes();
        let (mut visit, mut next) = (vec![Visit::Waiting; nodes], vec![0; nodes]);
        // `arcs[i]` leads from `stack[i]` to `stack[i + 1]`.
        let (mut stack, mut arcs) = (vec![source], Vec::new());
        visit[source as usize] = Visit::Open;
        while let Some(&node) = stack.last() {
            let Some(hop) = self.network.out.of(node).get(next[node as usize]) else {
                visit[node as usize] = Visit::Done;
                stack.pop();
                arcs.pop();
                continue;
            };
            let arc = self.arc(node, hop.edge);
            if !self.carries(source, node, arc) || visit[hop.node as usize] == Visit::Done {
                next[node as usize] += 1;
                continue;
            }
            arcs.push(arc);
            if visit[hop.node as usize] == Visit::Waiting {
                visit[hop.node as usize] = Visit::Open;
                stack.push(hop.node);
                continue;
            }
            let start = stack.iter().rposition(|&node| node == hop.node).unwrap_or(0);
            let thinner =
                |a: &usize, b: &usize| self.left[arcs[*a]].total_cmp(&self.left[arcs[*b]]);
            let thinnest = (start..arcs.len()).min_by(thinner).unwrap_or(start);
            let amount = self.left[arcs[thinnest]];
            arcs[start..].iter().for_each(|&arc| self.left[arc] -= amount);
            arcs.truncate(thinnest);
            stack.drain(thinnest + 1..).for_each(|node| visit[node as usize] = Visit::Waiting);
        }
    }

    fn carries(&self, source: u32, node: u32, arc: usize) -> bool {
        self.left[arc] > 0.0 && (node == source || self.network.transit[node as usize])
    }

    /// For each node, the hops back along the arcs that bring it flow from the source.
    fn feeders(&self, source: u32) -> Buckets<(Hop, usize)> {
        let mut reached = vec![false; self.network.nodes()];
        reached[source as usize] = true;
        let (mut stack, mut feeders) = (vec![source], Vec::new());
        while let Some(node) = stack.pop() {
            for hop in self.network.out.of(node) {
                let arc = self.arc(node, hop.edge);
                if self.carries(source, node, arc) {
                    feeders.push((hop.node, (Hop { node, edge: hop.edge }, arc)));
                    if !std::mem::replace(&mut reached[hop.node as usize], true) {
                        stack.push(hop.node);
                    }
                }
            }
        }
        Buckets::new(reached.len(), feeders.into_iter())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reach::stranded;
    use crate::testing::random_instance;

    #[test]
    fn any_pseudo_flow_becomes_permitted_paths_for_all_the_demand() {
        for seed in 0..500 {
            let (mut instance, _) = random_instance(seed);
            instance.commodities.max_hops = None;
            if instance.groups.is_empty() || !stranded(&instance).is_empty() {
                continue;
            }
            let (network, count) = (&instance.network, instance.groups.len());
            let mut rng = fastrand::Rng::with_seed(seed);
            let len = network.edges() * count * if network.directed { 1 } else { 2 };
            let flow: Vec<f64> = (0..len).map(|_| (rng.f64() - 0.3).max(0.0)).collect();
            let mut repair = Repair::new(network);
            repair.add(&instance, 0, count, &flow, 1.0);
            let mut routed = vec![0.0; instance.len()];
            for (commodity, edges, amount) in repair.paths().iter() {
                assert!(instance.permits(commodity, edges), "seed {seed}");
                routed[commodity as usize] += amount;
            }
            for &k in instance.active() {
                assert!((routed[k as usize] - instance.demand(k)).abs() < 1e-12, "seed {seed}");
            }
        }
    }
}
