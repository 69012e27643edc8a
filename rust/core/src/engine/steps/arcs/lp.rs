//! The program on arcs, with a lane for each source.
//!
//! Its columns are one for each commodity that may go unrouted, or one for all of them that is
//! 1 / level where the level is free and every source is on arcs.

use rayon::prelude::*;

use super::paths::ArcFlow;
use crate::decompose::{SourceFlow, arc_index};
use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::pdhg::{ArcLp, Column, Link, Pdhg, Point, WIDTH};
use crate::engine::program::{Level, Program};
use crate::engine::rows::{Entries, merge};
use crate::shortest::Dijkstra;

/// The arcs that each lane may use.
#[derive(Default)]
pub struct Open {
    /// Per lane, in rising order: its group.
    groups: Vec<u32>,
    /// Per lane: its first column, where each commodity has one.
    columns: Vec<usize>,
    /// Per node and lane: may flow leave it?
    leaves: Vec<bool>,
}

/// The program, and a first point: no flow, and the distances under the costs as potentials.
/// `multiple` is about how many times the demand will be routed.
pub fn on_arcs(Model { program, .. }: &Model, multiple: f64) -> (ArcLp, Point, Open) {
    let groups = (0..program.instance.groups.len() as u32).collect();
    let (mut lp, mut point, open) = lanes(program, groups, multiple, None);
    if program.level == Level::Free {
        free_needs(&mut lp, program);
        point.value.push(0.0);
    }
    (lp, point, open)
}

/// The part of the program that is these groups', at the iterate's flow and prices. Their demand is
/// fixed even where the level is free.
pub fn on_some_arcs(model: &Model, iterate: &Iterate, groups: Vec<u32>) -> (ArcLp, Point, Open) {
    let (program, network) = (&model.program, &model.program.instance.network);
    let (lp, mut point, open) =
        lanes(program, groups, iterate.multiple(model), Some(&iterate.price));
    let mut first = vec![0; lp.ways * network.edges()];
    let arcs = lp.links.iter().flat_map(|link| (0..lp.ways).map(move |way| (link, way)));
    for (place, (link, way)) in arcs.enumerate() {
        first[arc_index(network, link.ends(way).0, link.edge)] = place * lp.sources;
    }
    let mut columns = point.value.iter_mut();
    for Block { known, groups, .. } in iterate.routing.blocks.iter().filter(|of| open.has_any(of)) {
        for (group, k, run) in known.runs_in(program, groups.clone()) {
            let Some(lane) = open.lane(group) else { continue };
            let mut routed = 0.0;
            for path in run.filter(|&path| !known.is_bypass(path)) {
                let (mut node, amount) = (program.instance.source(k), known.paths.amount[path]);
                for &edge in known.paths.path(path) {
                    point.flow[first[arc_index(network, node, edge)] + lane] += amount;
                    node = network.across(edge, node);
                }
                routed += amount;
            }
            columns.next().into_iter().for_each(|value| *value = routed);
        }
    }
    (lp, point, open)
}

/// The point has no flow. Its potentials are the distances under the costs and any `price`.
fn lanes(
    program: &Program,
    groups: Vec<u32>,
    multiple: f64,
    price: Option<&[f64]>,
) -> (ArcLp, Point, Open) {
    let (instance, network) = (&program.instance, &program.instance.network);
    let lanes = groups.len().next_multiple_of(WIDTH);
    let sent =
        |&group: &u32| instance.groups.of(group).iter().map(|&k| program.demand[k as usize]).sum();
    let most = multiple * groups.iter().map(sent).fold(0.0, f64::max);
    let mut lp = ArcLp {
        nodes: network.nodes(),
        sources: groups.len(),
        lanes,
        ways: if network.directed { 1 } else { 2 },
        links: links(program, most),
        columns: Vec::new(),
        fixed_needs: Vec::new(),
        crossings: Vec::new(),
        first_side: program.rows.edges(),
        bounded: false,
    };
    let columns = add_needs(&mut lp, program, &groups);
    let (first, mut entries) = (instance.active()[0], Entries::new());
    for (index, link) in lp.links.iter().enumerate() {
        let cost = instance.cost(first)[link.edge as usize];
        program.rows.crossing(first, &[link.edge], cost, 1.0, &mut entries);
        merge(&mut entries, 0);
        lp.crossings.extend(entries.drain(..).map(|(row, used)| (index, row, used)));
    }

    let search = |dijkstra: &mut Dijkstra, &group: &u32| {
        let priced = |e| length(program, group, e as u32) + price.map_or(0.0, |price| price[e]);
        let length: Vec<f64> = (0..network.edges()).map(priced).collect();
        let source = instance.source(instance.groups.of(group)[0]);
        dijkstra.run(&network.out, &network.transit, &length, source, []);
        (source, (0..network.nodes() as u32).map(|node| dijkstra.distance(node)).collect())
    };
    let found: Vec<(u32, Vec<f64>)> =
        groups.par_iter().map_init(Dijkstra::default, search).collect();
    let mut point = lp.origin(program.rows.len());
    let mut leaves = vec![false; point.potential.len()];
    for (lane, (source, distance)) in found.iter().enumerate() {
        for (node, &distance) in distance.iter().enumerate().filter(|of| of.1.is_finite()) {
            point.potential[node * lanes + lane] = distance;
            leaves[node * lanes + lane] = network.transit[node] || node as u32 == *source;
        }
    }
    (lp, point, Open { groups, columns, leaves })
}

/// Returns the first column of each lane.
fn add_needs(lp: &mut ArcLp, program: &Program, groups: &[u32]) -> Vec<usize> {
    let (instance, at_node, mut columns) = (&program.instance, lp.scale_by_node(), Vec::new());
    for (lane, group) in groups.iter().map(|&group| instance.groups.of(group)).enumerate() {
        columns.push(lp.columns.len());
        let place = |node: u32| node as usize * lp.lanes + lane;
        let (source, mut sent) = (place(instance.source(group[0])), 0.0);
        for &k in group {
            let (target, demand) = (instance.target(k), program.demand[k as usize]);
            if program.has_bypasses() {
                lp.columns.push(Column {
                    needs: vec![(place(target), 1.0), (source, -1.0)],
                    sides: program.rows.routing(k).collect(),
                    cost: -program.reward(k),
                    most: demand,
                    scale: demand
                        .min(at_node[target as usize])
                        .min(at_node[source / lp.lanes] / group.len() as f64),
                });
            } else {
                lp.fixed_needs.push((place(target), demand));
                sent += demand;
            }
        }
        lp.fixed_needs.extend((sent > 0.0).then_some((source, -sent)));
    }
    columns
}

/// Makes one column of all the fixed needs, and asks for the most of it.
fn free_needs(lp: &mut ArcLp, program: &Program) {
    let (needs, at_node) = (std::mem::take(&mut lp.fixed_needs), lp.scale_by_node());
    let fits = needs.iter().map(|&(at, need)| at_node[at / lp.lanes] / need.abs());
    let scale = fits.fold(f64::INFINITY, f64::min);
    let sides = demand_use(program);
    lp.columns.push(Column { needs, sides, cost: -1.0, most: f64::INFINITY, scale });
}

impl Open {
    pub fn lane(&self, group: u32) -> Option<usize> {
        self.groups.binary_search(&group).ok()
    }

    pub fn has_any(&self, block: &Block) -> bool {
        block.groups.clone().any(|group| self.lane(group).is_some())
    }

    /// The open arcs of `lp`: the place of each among a point's flows, its link's index, its lane,
    /// the nodes that it leaves and enters, and its cost.
    pub fn arcs<'a>(
        &'a self,
        program: &'a Program,
        lp: &'a ArcLp,
    ) -> impl Iterator<Item = (usize, usize, usize, (u32, u32), f64)> + 'a {
        (0..lp.links.len() * lp.ways * lp.sources).filter_map(|place| {
            let (lane, arc) = (place % lp.sources, place / lp.sources);
            let (index, link) = (arc / lp.ways, &lp.links[arc / lp.ways]);
            let ends = link.ends(arc % lp.ways);
            let cost = self.cost(program, lane, link.edge, ends.0).filter(|of| of.is_finite())?;
            Some((place, index, lane, ends, cost))
        })
    }

    /// What a unit of a lane's flow costs as it leaves `from` by `edge`, if it may.
    fn cost(&self, program: &Program, lane: usize, edge: u32, from: u32) -> Option<f64> {
        let lanes = self.groups.len().next_multiple_of(WIDTH);
        self.leaves[from as usize * lanes + lane].then(|| length(program, self.groups[lane], edge))
    }

    /// Anchors the iteration, with the rows' capacities times `level`.
    pub fn anchor(&self, program: &Program, pdhg: &mut Pdhg, level: impl Fn(usize) -> f64) {
        let edges: Vec<u32> = pdhg.lp.links.iter().map(|link| link.edge).collect();
        pdhg.anchor(&room(program, level), |lane, link, from| {
            let cost = self.cost(program, lane, edges[link], from);
            cost.map_or((f64::INFINITY, 0.0), |cost| (cost, f64::INFINITY))
        });
    }
}

/// The flow of a point.
pub struct InLanes<'a>(pub &'a ArcLp, pub &'a Open, pub &'a Point);

impl ArcFlow for InLanes<'_> {
    fn has(&self, group: u32) -> bool {
        self.1.lane(group).is_some()
    }

    fn multiple(&self) -> f64 {
        self.2.value[0]
    }

    fn add_to(&self, group: u32, flow: &mut SourceFlow, program: &Program) -> Vec<(u32, f64)> {
        let Self(lp, open, point) = self;
        let Some(lane) = open.lane(group) else { return Vec::new() };
        let mut amounts = point.flow[lane..].iter().step_by(lp.sources);
        for link in &lp.links {
            for (way, &amount) in
                amounts.by_ref().take(lp.ways).enumerate().filter(|of| *of.1 > 0.0)
            {
                flow.add(link.ends(way).0, link.edge, amount);
            }
        }
        let routed = point.value[open.columns[lane]..].iter().copied();
        program.instance.groups.of(group).iter().copied().zip(routed).collect()
    }
}

/// What the arcs and the columns may use of each row, with the capacities times `level`.
pub fn room(program: &Program, level: impl Fn(usize) -> f64) -> Vec<f64> {
    let rows = program.rows.capacity.iter().zip(program.rows.idle_load());
    let mut room: Vec<f64> =
        rows.enumerate().map(|(row, (capacity, idle))| level(row) * capacity - idle).collect();
    if program.level == Level::One && !program.has_bypasses() {
        demand_use(program).iter().for_each(|&(row, used)| room[row as usize] -= used);
    }
    room
}

/// What all of the demand uses of the side rows, whatever its paths.
fn demand_use(program: &Program) -> Entries {
    let of = |&k: &u32| {
        program.rows.routing(k).map(move |(row, used)| (row, used * program.demand[k as usize]))
    };
    let mut entries = program.instance.active().iter().flat_map(of).collect();
    merge(&mut entries, 0);
    entries
}

#[inline]
fn length(program: &Program, group: u32, edge: u32) -> f64 {
    let instance = &program.instance;
    let cost = instance.cost(instance.groups.of(group)[0])[edge as usize];
    if program.rows.allows(cost) { program.cost_weight * cost } else { f64::INFINITY }
}

/// A link's scale is its capacity, or for an unlimited one the largest at its ends. None is over
/// `most`, the flow of the largest source.
fn links(program: &Program, most: f64) -> Vec<Link> {
    let network = &program.instance.network;
    let usable = || (0..network.edges()).filter(|&edge| network.usable(edge));
    let mut widest = vec![0.0f64; network.nodes()];
    for edge in usable().filter(|&edge| network.limited(edge)) {
        for end in [network.tail[edge], network.head[edge]] {
            widest[end as usize] = widest[end as usize].max(network.capacity[edge]);
        }
    }
    let link = |edge: usize| {
        let (tail, head) = (network.tail[edge], network.head[edge]);
        let nearby = widest[tail as usize].max(widest[head as usize]);
        let scale = first_positive([network.capacity[edge], nearby, most]).min(most);
        Link { edge: edge as u32, tail, head, scale }
    };
    let mut links: Vec<Link> = usable().map(link).collect();
    links.sort_by_key(|link| link.tail.min(link.head));
    links
}
