//! Equal-cost multipath: each node splits its traffic for a target equally among its links on
//! shortest paths.
//!
//! One search gives the next hops towards a target. They form an acyclic graph, and one pass down
//! it gives the loads.

mod next_hops;
mod parcels;

use crate::decompose::arc_index;
use crate::graph::{Adjacency, Buckets, Hop};
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::Dijkstra;
use next_hops::NextHops;
use parcels::Parcels;

/// Lengths that differ by less than this share are equal. More forgives the rounding of longer
/// paths, and less tells larger whole metrics apart.
const TIE: f64 = 1e-12;
/// About how many commodities can be traced back from their targets for the work of one search.
const TRACES_PER_SEARCH: usize = 16;
/// The paths that may be added in all so that each commodity has its own equal splits.
const SPARE_PATHS: usize = 100_000;

/// What is wanted beside the loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    Loads,
    Paths,
    /// What each commodity puts on each arc, as paths of one [`arc_index`].
    Shares,
}

#[derive(Clone, Debug, Default)]
pub struct Routed {
    pub load: Vec<f64>,
    /// The commodities with no path.
    pub stranded: Vec<u32>,
    pub paths: PathFlows,
}

/// Traffic for `target` would go round a loop through `edge`, whose metric is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loop {
    pub edge: u32,
    pub target: u32,
}

pub struct Ecmp<'a> {
    instance: &'a Instance,
    metric: &'a [f64],
    detail: Detail,
    incoming: Adjacency,
    /// The commodities that each search serves: those of a target, or of a source if `forwards`.
    searches: Vec<Vec<u32>>,
    forwards: bool,
    has_zero: bool,
}

/// The space that one thread works in.
struct Work {
    search: Dijkstra,
    next: NextHops,
    parcels: Parcels,
    held: Vec<f64>,
    routed: Routed,
}

impl<'a> Ecmp<'a> {
    /// `metric` is per edge, finite and non-negative.
    pub fn new(instance: &'a Instance, metric: &'a [f64], detail: Detail) -> Self {
        let (network, active) = (&instance.network, instance.active());
        let traces = active.len() / TRACES_PER_SEARCH;
        let forwards = instance.groups.len() + traces < instance.targets();
        let end = |k: u32| if forwards { instance.source(k) } else { instance.target(k) };
        let groups = Buckets::new(network.nodes(), active.iter().map(|&k| (end(k), k)));
        let searches = groups.iter().filter(|of| !of.is_empty()).map(<[u32]>::to_vec).collect();
        let has_zero = metric.contains(&0.0);
        Self {
            instance,
            metric,
            detail,
            incoming: network.incoming(),
            searches,
            forwards,
            has_zero,
        }
    }

    pub fn searches(&self) -> usize {
        self.searches.len()
    }

    /// Routes the commodities of some of the searches.
    pub fn route(&self, searches: std::ops::Range<usize>) -> Result<Routed, Loop> {
        let nodes = self.instance.network.nodes();
        let mut work = Work {
            search: Dijkstra::default(),
            next: NextHops::new(nodes),
            parcels: Parcels::default(),
            held: vec![0.0; nodes],
            routed: Routed::nothing(self.instance),
        };
        for commodities in &self.searches[searches] {
            if self.forwards {
                self.route_source(commodities, &mut work)?;
            } else {
                self.route_target(commodities, &mut work)?;
            }
        }
        Ok(work.routed)
    }

    fn route_target(&self, commodities: &[u32], work: &mut Work) -> Result<(), Loop> {
        let (instance, network) = (self.instance, &self.instance.network);
        let target = instance.target(commodities[0]);
        let reached = self.search(&self.incoming, target, commodities, Instance::source, work);
        let search = &work.search;
        let is_next = |node: u32, hop: Hop| {
            self.is_tight(search, hop.node, node, hop.edge)
                && (network.transit[hop.node as usize] || hop.node == target)
        };
        let sources = reached.iter().map(|&k| instance.source(k));
        work.next.find(&network.out, self.metric, sources, target, is_next)?;
        self.send(&reached, work);
        Ok(())
    }

    /// The shortest paths from a source hold every next hop that its traffic meets: those from
    /// which its target can be reached along them.
    fn route_source(&self, commodities: &[u32], work: &mut Work) -> Result<(), Loop> {
        let (instance, network) = (self.instance, &self.instance.network);
        let source = instance.source(commodities[0]);
        let mut leads_to = vec![u32::MAX; network.nodes()];
        for k in self.search(&network.out, source, commodities, Instance::target, work) {
            let (target, search) = (instance.target(k), &work.search);
            let mut waiting = vec![target];
            leads_to[target as usize] = k;
            while let Some(node) = waiting.pop() {
                for hop in self.incoming.of(node) {
                    if leads_to[hop.node as usize] != k
                        && network.transit[hop.node as usize]
                        && self.is_tight(search, hop.node, node, hop.edge)
                    {
                        leads_to[hop.node as usize] = k;
                        waiting.push(hop.node);
                    }
                }
            }
            let is_next = |node: u32, hop: Hop| {
                leads_to[hop.node as usize] == k && self.is_tight(search, node, hop.node, hop.edge)
            };
            work.next.find(&network.out, self.metric, [source], target, is_next)?;
            self.send(&[k], work);
        }
        Ok(())
    }

    /// Searches from `root` for the other `end` of each commodity, and returns those with a path.
    fn search(
        &self,
        adjacency: &Adjacency,
        root: u32,
        commodities: &[u32],
        end: impl Fn(&Instance, u32) -> u32,
        work: &mut Work,
    ) -> Vec<u32> {
        let end = |k: u32| end(self.instance, k);
        // Under a metric of zero, a path may pass a node that is settled after its last.
        // And a search for most of the nodes gains nothing by stopping early.
        let whole = self.has_zero || 2 * commodities.len() > adjacency.len();
        let stops = if whole { &[] } else { commodities }.iter().map(|&k| end(k));
        work.search.run(adjacency, &self.instance.network.transit, self.metric, root, stops);
        let mut reached = Vec::with_capacity(commodities.len());
        for &k in commodities {
            let has_path = work.search.distance(end(k)).is_finite();
            if has_path { &mut reached } else { &mut work.routed.stranded }.push(k);
        }
        reached
    }

    /// Is `edge` the last of a shortest path from the search's root through `near` to `far`?
    #[inline]
    fn is_tight(&self, search: &Dijkstra, near: u32, far: u32, edge: u32) -> bool {
        let (before, after) = (search.distance(near), search.distance(far));
        let metric = self.metric[edge as usize];
        // A positive metric that rounding swallows counts one way only, so it makes no loop.
        before + metric <= after * (1.0 + TIE)
            && (before < after
                || metric == 0.0
                || search.back_from(far).next() == Some(Hop { node: near, edge }))
    }

    /// Sends commodities of one target down the next hops.
    fn send(&self, commodities: &[u32], work: &mut Work) {
        let (instance, Work { next, parcels, held, routed, .. }) = (self.instance, work);
        let batch = if self.detail == Detail::Shares { 1 } else { commodities.len().max(1) };
        for batch in commodities.chunks(batch) {
            batch.iter().for_each(|&k| held[instance.source(k) as usize] += instance.demand(k));
            for (node, hops) in next.downstream() {
                let amount = std::mem::take(&mut held[node as usize]);
                for hop in hops.iter().filter(|_| amount > 0.0) {
                    let share = amount / hops.len() as f64;
                    held[hop.node as usize] += share;
                    routed.load[hop.edge as usize] += share;
                    if self.detail == Detail::Shares {
                        let arc = arc_index(&instance.network, node, hop.edge) as u32;
                        routed.paths.push(batch[0], &[arc], share);
                    }
                }
            }
        }
        if self.detail == Detail::Paths {
            let sends = if self.forwards { instance.active().len() } else { self.searches() };
            parcels.send(instance, commodities, next, SPARE_PATHS / sends, &mut routed.paths);
        }
    }
}

impl Routed {
    pub fn nothing(instance: &Instance) -> Self {
        Self { load: vec![0.0; instance.network.edges()], ..Self::default() }
    }

    /// Adds all but the paths, which are large, and so are copied only once they can be sorted.
    pub fn add(&mut self, other: &Self) {
        self.load.iter_mut().zip(&other.load).for_each(|(sum, load)| *sum += load);
        self.stranded.extend(&other.stranded);
    }
}
