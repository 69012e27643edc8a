//! The program on arcs, with a lane for each source.
//!
//! Its columns are one for each commodity that may go unrouted, or one for all of them that is
//! 1 / level where the level is free.

use rayon::prelude::*;

use crate::engine::iterate::{Model, first_positive};
use crate::engine::pdhg::{ArcLp, Column, Link, Pdhg, Point, WIDTH};
use crate::engine::program::{Level, Program};
use crate::engine::rows::{Entries, merge};
use crate::shortest::Dijkstra;

/// Per node and lane: may flow leave it?
#[derive(Default)]
pub struct Open(Vec<bool>);

/// The program, and a first point: no flow, and the distances under the costs as potentials.
/// `multiple` is about how many times the demand will be routed.
pub fn on_arcs(model: &Model, multiple: f64) -> (ArcLp, Point, Open) {
    let program = &model.program;
    let (instance, network) = (&program.instance, &program.instance.network);
    let lanes = instance.groups.len().next_multiple_of(WIDTH);
    let sent = |group: &[u32]| group.iter().map(|&k| program.demand[k as usize]).sum();
    let most = multiple * instance.groups.iter().map(sent).fold(0.0, f64::max);
    let mut lp = ArcLp {
        nodes: network.nodes(),
        sources: instance.groups.len(),
        lanes,
        ways: if network.directed { 1 } else { 2 },
        links: links(program, most),
        columns: Vec::new(),
        fixed_needs: Vec::new(),
        crossings: Vec::new(),
        first_side: program.rows.edges(),
        bounded: false,
    };
    add_needs(&mut lp, program);
    let (first, mut entries) = (instance.active()[0], Entries::new());
    for (index, link) in lp.links.iter().enumerate() {
        let cost = instance.cost(first)[link.edge as usize];
        program.rows.crossing(first, &[link.edge], cost, 1.0, &mut entries);
        merge(&mut entries, 0);
        lp.crossings.extend(entries.drain(..).map(|(row, used)| (index, row, used)));
    }

    let search = |dijkstra: &mut Dijkstra, lane: usize| {
        let length: Vec<f64> =
            (0..network.edges()).map(|e| length(program, lane, e as u32)).collect();
        let source = instance.source(instance.groups.of(lane as u32)[0]);
        dijkstra.run(&network.out, &network.transit, &length, source, []);
        (source, (0..network.nodes() as u32).map(|node| dijkstra.distance(node)).collect())
    };
    let found: Vec<(u32, Vec<f64>)> =
        (0..instance.groups.len()).into_par_iter().map_init(Dijkstra::default, search).collect();
    let mut point = lp.origin(program.rows.len());
    let mut open = vec![false; point.potential.len()];
    for (lane, (source, distance)) in found.iter().enumerate() {
        for (node, &distance) in distance.iter().enumerate().filter(|of| of.1.is_finite()) {
            point.potential[node * lanes + lane] = distance;
            open[node * lanes + lane] = network.transit[node] || node as u32 == *source;
        }
    }
    (lp, point, Open(open))
}

fn add_needs(lp: &mut ArcLp, program: &Program) {
    let (instance, at_node) = (&program.instance, lp.scale_by_node());
    for (lane, group) in instance.groups.iter().enumerate() {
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
    if program.level == Level::Free {
        let needs = std::mem::take(&mut lp.fixed_needs);
        let fits = needs.iter().map(|&(at, need)| at_node[at / lp.lanes] / need.abs());
        let scale = fits.fold(f64::INFINITY, f64::min);
        lp.columns.push(Column {
            needs,
            sides: demand_use(program),
            cost: -1.0,
            most: f64::INFINITY,
            scale,
        });
    }
}

impl Open {
    /// What a unit of a lane's flow costs as it leaves `from` by `edge`, if it may.
    pub fn cost(&self, program: &Program, lane: usize, edge: u32, from: u32) -> Option<f64> {
        let lanes = program.instance.groups.len().next_multiple_of(WIDTH);
        self.0[from as usize * lanes + lane].then(|| length(program, lane, edge))
    }

    /// Anchors the iteration, with the rows' capacities times `level`.
    pub fn anchor(&self, program: &Program, pdhg: &mut Pdhg, level: f64) {
        let edges: Vec<u32> = pdhg.lp.links.iter().map(|link| link.edge).collect();
        pdhg.anchor(&room(program, level), |lane, link, from| {
            let cost = self.cost(program, lane, edges[link], from);
            cost.map_or((f64::INFINITY, 0.0), |cost| (cost, f64::INFINITY))
        });
    }
}

/// What the arcs and the columns may use of each row, with the capacities times `level`.
pub fn room(program: &Program, level: f64) -> Vec<f64> {
    let rows = program.rows.capacity.iter().zip(program.rows.idle_load());
    let mut room: Vec<f64> = rows.map(|(capacity, idle)| level * capacity - idle).collect();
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
fn length(program: &Program, lane: usize, edge: u32) -> f64 {
    let instance = &program.instance;
    let cost = instance.cost(instance.groups.of(lane as u32)[0])[edge as usize];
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
