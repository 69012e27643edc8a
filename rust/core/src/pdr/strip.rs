//! Eight columns of the iterate, and their iterations while there is no congestion.

use super::edge::Rates;
use super::lanes::{LANES, Lanes, groups, vectorised};
use super::model::{Iterate, Model};

/// Loads are summed once in this many iterations. More often is slower, but bounds them closer.
const WINDOW: usize = 32;
/// Edges are reordered within runs of this many, whose nodes fit in the first level of cache.
const RUN: usize = 128;

pub type Group = [f64; LANES];

/// Eight columns of the iterate.
pub struct Strip<'a> {
    pub flow: &'a mut [Group],
    pub velocity: &'a mut [Group],
    pub height: &'a mut [Group],
    pub supply: &'a [Group],
}

/// What happened to a strip.
pub struct Log {
    /// The height terms of the objective after each iteration.
    pub energy: Vec<f64>,
    /// Each edge's highest load at the start of a window, by its place.
    pub peak: Vec<f64>,
    /// The most that the load of an arc, or of a step proposed for it, gained within a window.
    pub gain: f64,
}

/// The order in which a strip stores and steps its edges.
#[derive(Debug)]
pub struct Route {
    /// The place of the edge in each row of the layout.
    pub place: Vec<u32>,
    /// The tail and the head of the edge in each place.
    ends: Vec<[u32; 2]>,
    inverse_degree: Vec<f64>,
}

impl Route {
    /// Each node meets its edges in the order of a sweep, so its sums round alike. But edges that
    /// share a node are spread apart, since each must wait for the last one's sum.
    pub fn new(model: &Model) -> Self {
        let (layout, nodes) = (&model.layout, model.closed.len());
        let (mut order, mut place) = (layout.visit.clone(), vec![0; layout.visit.len()]);
        let (mut busy_until, mut turn) = (vec![0; nodes], vec![0; order.len()]);
        for (index, run) in order.chunks_mut(RUN).enumerate() {
            for &row in &*run {
                let [tail, head] = layout.ends[row as usize].map(|node| node as usize);
                let next = 1 + busy_until[tail].max(busy_until[head]).max(index * RUN);
                (turn[row as usize], busy_until[tail], busy_until[head]) = (next, next, next);
            }
            run.sort_by_key(|&row| turn[row as usize]);
        }
        (0..).zip(&order).for_each(|(index, &row)| place[row as usize] = index);
        Self {
            place,
            ends: order.iter().map(|&row| layout.ends[row as usize]).collect(),
            inverse_degree: (0..nodes).map(|node| 1.0 / model.degree(node)).collect(),
        }
    }

    /// Where a strip keeps this row of the iterate's flows.
    pub fn arc_place(&self, model: &Model, arc: usize) -> usize {
        self.place[arc / model.ways] as usize * model.ways + arc % model.ways
    }
}

impl Strip<'_> {
    /// Copies the iterate's strip number `index`.
    pub fn read(&mut self, model: &Model, route: &Route, now: &Iterate, index: usize) {
        let width = model.width / LANES;
        for (copy, rows) in [(&mut *self.flow, &now.flow), (&mut *self.velocity, &now.velocity)] {
            let (rows, edges) = (groups(rows), copy.len() / model.ways);
            for way in 0..model.ways {
                for (edge, &place) in route.place[..edges].iter().enumerate() {
                    copy[place as usize * model.ways + way] =
                        rows[(edge * model.ways + way) * width + index];
                }
            }
        }
        for (node, group) in self.height.iter_mut().enumerate() {
            *group = groups(&now.height)[node * width + index];
        }
    }
}

vectorised! {
    pub fn run_strip(model: &Model, route: &Route, strip: &mut Strip, iterations: usize) -> Log {
        let peak = vec![0.0; route.ends.len()];
        let (mut log, mut gain) = (Log { energy: Vec::new(), peak, gain: 0.0 }, 0.0);
        let mut excess: Vec<Lanes> = strip.supply.iter().map(|&supply| Lanes(supply)).collect();
        let (excess, rates) = (&mut excess[..], model.rule.rates());
        // At least what any arc's load gains in one iteration.
        let mut speed = strip.velocity.iter().fold(Lanes::ZERO, |most, &v| most.max(Lanes(v))).sum();
        for iteration in 0..iterations {
            if iteration.is_multiple_of(WINDOW) {
                gain = 0.0;
                for (edge, peak) in log.peak.iter_mut().enumerate() {
                    let mut load = Lanes::ZERO;
                    for &arc in &strip.flow[edge * model.ways..][..model.ways] {
                        load += Lanes(arc);
                    }
                    *peak = peak.max(load.sum());
                }
            }
            let steps = match (model.ways, strip.velocity.is_empty()) {
                (1, true) => step_edges::<1, false>(rates, route, strip, excess),
                (1, false) => step_edges::<1, true>(rates, route, strip, excess),
                (_, true) => step_edges::<2, false>(rates, route, strip, excess),
                (_, false) => step_edges::<2, true>(rates, route, strip, excess),
            };
            speed = rates.momentum * speed + steps;
            gain += speed;
            log.gain = log.gain.max(gain);
            log.energy.push(renew_heights(route, strip, excess));
        }
        log
    }
}

/// Steps every edge as a sweep would with no congestion, and adds the new flows to `excess`.
/// Returns the sum over the columns of the largest step in each, momentum aside.
#[inline(always)]
fn step_edges<const WAYS: usize, const MOMENTUM: bool>(
    rates: Rates,
    route: &Route,
    strip: &mut Strip,
    excess: &mut [Lanes],
) -> f64 {
    let (rate, momentum) = (Lanes::all(rates.most), Lanes::all(rates.momentum));
    let flow = &mut strip.flow.as_chunks_mut::<WAYS>().0[..route.ends.len()];
    let velocity =
        &mut strip.velocity.as_chunks_mut::<WAYS>().0[..if MOMENTUM { flow.len() } else { 0 }];
    let (height, mut least) = (&strip.height[..excess.len()], Lanes::ZERO);
    for edge in 0..flow.len() {
        let (mut from, mut to) = (route.ends[edge][0] as usize, route.ends[edge][1] as usize);
        for way in 0..WAYS {
            let old = Lanes(flow[edge][way]);
            // The step with its sign turned, which saves turning the flow's.
            let retreat = (rate * (Lanes(height[to]) - Lanes(height[from]))).min(old);
            let mut moved = old - retreat;
            least = least.min(retreat);
            if MOMENTUM {
                let speed = momentum * Lanes(velocity[edge][way]) - retreat;
                velocity[edge][way] = speed.0;
                moved = (old + speed).max(Lanes::ZERO);
            }
            flow[edge][way] = moved.0;
            excess[from] = excess[from] - moved;
            excess[to] += moved;
            (from, to) = (to, from);
        }
    }
    -least.sum()
}

/// Turns `excess` into the heights and starts it anew. Returns their terms of the objective.
#[inline(always)]
fn renew_heights(route: &Route, strip: &mut Strip, excess: &mut [Lanes]) -> f64 {
    let (nodes, mut energy) = (excess.len(), Lanes::ZERO);
    let (height, supply) = (&mut strip.height[..nodes], &strip.supply[..nodes]);
    for (node, &inverse_degree) in route.inverse_degree[..nodes].iter().enumerate() {
        let renewed = excess[node] * Lanes::all(inverse_degree);
        energy += excess[node] * renewed;
        excess[node].0 = supply[node];
        height[node] = renewed.0;
    }
    0.5 * energy.sum()
}
