//! The program on arcs, and a point of it.
//!
//! Each source has a *lane*: a flow on every arc, and a potential at every node. The flow that a
//! node keeps must equal its *need*. Needs are fixed, or set by [`Column`]s: one for each commodity
//! that may go unrouted, or one for all of them that is 1 / level where the level is free.

use rayon::prelude::*;

use super::kernel::WIDTH;
use crate::engine::iterate::{Model, first_positive};
use crate::engine::program::{Level, Program};
use crate::engine::rows::{Entries, merge};
use crate::shortest::Dijkstra;

/// A usable edge.
pub struct Link {
    pub edge: u32,
    pub tail: u32,
    pub head: u32,
    /// The size of a typical change of its flow.
    pub scale: f64,
}

/// A variable that is not a flow on an arc.
pub struct Column {
    /// What a unit adds to needs, by their index among the potentials, and to side rows.
    pub needs: Vec<(usize, f64)>,
    pub sides: Entries,
    pub cost: f64,
    pub most: f64,
    pub scale: f64,
}

pub struct ArcLp {
    /// The sources, the same rounded up to whole vectors, and the directions of a link.
    pub sources: usize,
    pub lanes: usize,
    pub ways: usize,
    pub links: Vec<Link>,
    pub columns: Vec<Column>,
    pub fixed_needs: Vec<(usize, f64)>,
    /// Each link's use of side rows, as `(link, row, amount)`.
    pub crossings: Vec<(usize, u32, f64)>,
    /// Per node and lane: may flow leave it?
    open: Vec<bool>,
}

/// Flows per link, way and source; potentials per node and lane; prices per row; and the columns.
pub struct Point {
    pub flow: Vec<f64>,
    pub potential: Vec<f64>,
    pub price: Vec<f64>,
    pub value: Vec<f64>,
}

impl ArcLp {
    /// The program, and a first point: no flow, and the distances under the costs as potentials.
    /// `multiple` is about how many times the demand will be routed.
    pub fn new(model: &Model, multiple: f64) -> (Self, Point) {
        let program = &model.program;
        let (instance, network) = (&program.instance, &program.instance.network);
        let lanes = instance.groups.len().next_multiple_of(WIDTH);
        let sent = |group: &[u32]| group.iter().map(|&k| program.demand[k as usize]).sum();
        let most = multiple * instance.groups.iter().map(sent).fold(0.0, f64::max);
        let mut lp = Self {
            sources: instance.groups.len(),
            lanes,
            ways: if network.directed { 1 } else { 2 },
            links: links(program, most),
            columns: Vec::new(),
            fixed_needs: Vec::new(),
            crossings: Vec::new(),
            open: vec![false; network.nodes() * lanes],
        };
        lp.add_needs(program);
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
        let found: Vec<(u32, Vec<f64>)> = (0..instance.groups.len())
            .into_par_iter()
            .map_init(Dijkstra::default, search)
            .collect();
        let mut potential = vec![0.0; lp.open.len()];
        for (lane, (source, distance)) in found.iter().enumerate() {
            for (node, &distance) in distance.iter().enumerate().filter(|of| of.1.is_finite()) {
                potential[node * lanes + lane] = distance;
                lp.open[node * lanes + lane] = network.transit[node] || node as u32 == *source;
            }
        }
        let point = Point {
            flow: vec![0.0; lp.links.len() * lp.ways * lp.sources],
            potential,
            price: vec![0.0; program.rows.len()],
            value: vec![0.0; lp.columns.len()],
        };
        (lp, point)
    }

    fn add_needs(&mut self, program: &Program) {
        let (instance, at_node) = (&program.instance, self.scale_by_node(program));
        for (lane, group) in instance.groups.iter().enumerate() {
            let place = |node: u32| node as usize * self.lanes + lane;
            let (source, mut sent) = (place(instance.source(group[0])), 0.0);
            for &k in group {
                let (target, demand) = (instance.target(k), program.demand[k as usize]);
                if program.has_bypasses() {
                    self.columns.push(Column {
                        needs: vec![(place(target), 1.0), (source, -1.0)],
                        sides: program.rows.routing(k).collect(),
                        cost: -program.reward(k),
                        most: demand,
                        scale: demand
                            .min(at_node[target as usize])
                            .min(at_node[source / self.lanes] / group.len() as f64),
                    });
                } else {
                    self.fixed_needs.push((place(target), demand));
                    sent += demand;
                }
            }
            self.fixed_needs.extend((sent > 0.0).then_some((source, -sent)));
        }
        if program.level == Level::Free {
            let needs = std::mem::take(&mut self.fixed_needs);
            let fits = needs.iter().map(|&(at, need)| at_node[at / self.lanes] / need.abs());
            let scale = fits.fold(f64::INFINITY, f64::min);
            self.columns.push(Column {
                needs,
                sides: Vec::new(),
                cost: -1.0,
                most: f64::INFINITY,
                scale,
            });
        }
    }

    /// The sum of the scales of the arcs at each node.
    pub fn scale_by_node(&self, program: &Program) -> Vec<f64> {
        let mut sum = vec![0.0; program.instance.network.nodes()];
        for link in &self.links {
            sum[link.tail as usize] += self.ways as f64 * link.scale;
            sum[link.head as usize] += self.ways as f64 * link.scale;
        }
        sum
    }

    /// What a unit of a lane's flow costs on a link, leaving the node `from`. Infinite if it may not.
    #[inline]
    pub fn cost(&self, program: &Program, lane: usize, link: &Link, from: u32) -> f64 {
        match self.open[from as usize * self.lanes + lane] {
            true => length(program, lane, link.edge),
            false => f64::INFINITY,
        }
    }
}

impl Link {
    /// The node that flow leaves, and the node that it enters.
    #[inline(always)]
    pub fn ends(&self, way: usize) -> (u32, u32) {
        if way == 0 { (self.tail, self.head) } else { (self.head, self.tail) }
    }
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
