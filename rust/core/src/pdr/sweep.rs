//! One iteration in one pass through memory, in the order that [`super::layout`] explains.

use std::ops::Range;

use rayon::prelude::*;

use super::edge::{Edge, Mover};
use super::lanes::{Aligned, LANES, Lanes, groups, groups_mut, take_front, vectorised};
use super::model::{Iterate, Model};

/// The arcs summed in one pass over a node's heights. More would run out of registers.
const STREAMS: usize = 8;
/// The height that a closed node shows to other nodes' columns: too low for flow to leave it, yet
/// finite, so that zero times it is zero.
const SUNKEN: f64 = -1e300;

/// Steps every edge and renews every height. There is a space for each part of the layout, and
/// `energy` gets each node's term of the objective.
pub fn sweep(
    model: &Model,
    now: &mut Iterate,
    iteration: u64,
    spaces: &mut [Space],
    mut energy: &mut [f64],
) {
    let layout = &model.layout;
    let (joining, shares) = (layout.first_edge[0], spaces.len());

    if joining > 0 {
        let mut edges = Edges::all(model, &mut now.edges, &mut now.flow, &mut now.velocity);
        let chunks: Vec<_> =
            (1..=shares).map(|share| edges.take_up_to(joining * share / shares)).collect();
        chunks.into_par_iter().zip(&mut *spaces).for_each(|(mut edges, space)| {
            for edge in edges.rows() {
                space.step(iteration, &mut edges, edge, &now.height, 0);
            }
        });
    }

    let mut edges = Edges::all(model, &mut now.edges, &mut now.flow, &mut now.velocity);
    let joining = edges.take_up_to(joining);
    let mut height = &mut now.height[..];
    let parts: Vec<_> = (layout.parts.iter())
        .map(|nodes| Part {
            first_node: nodes.start,
            edges: edges.take_up_to(layout.first_edge[nodes.end]),
            height: take_front(&mut height, nodes.len() * model.width),
            energy: take_front(&mut energy, nodes.len()),
        })
        .collect();
    (parts.into_par_iter().zip(spaces))
        .for_each(|(part, space)| part.sweep(iteration, &joining, space));
}

/// A range of edges that one thread may change.
struct Edges<'a> {
    model: &'a Model,
    first: usize,
    state: &'a mut [Edge],
    flow: &'a mut [f64],
    velocity: &'a mut [f64],
    /// The velocities on one edge.
    velocity_len: usize,
}

impl<'a> Edges<'a> {
    fn all(
        model: &'a Model,
        state: &'a mut [Edge],
        flow: &'a mut [f64],
        velocity: &'a mut [f64],
    ) -> Self {
        let velocity_len = if velocity.is_empty() { 0 } else { model.edge_len() };
        Self { model, first: 0, state, flow, velocity, velocity_len }
    }

    fn rows(&self) -> Range<usize> {
        self.first..self.first + self.state.len()
    }

    /// Splits off the edges before `end`.
    fn take_up_to(&mut self, end: usize) -> Self {
        let first = std::mem::replace(&mut self.first, end);
        Self {
            model: self.model,
            first,
            state: take_front(&mut self.state, end - first),
            flow: take_front(&mut self.flow, (end - first) * self.model.edge_len()),
            velocity: take_front(&mut self.velocity, (end - first) * self.velocity_len),
            velocity_len: self.velocity_len,
        }
    }

    fn flow(&self, edge: usize) -> &[f64] {
        &self.flow[(edge - self.first) * self.model.edge_len()..][..self.model.edge_len()]
    }
}

/// One thread's nodes, and the edges between them.
struct Part<'a> {
    first_node: usize,
    edges: Edges<'a>,
    height: &'a mut [f64],
    energy: &'a mut [f64],
}

impl Part<'_> {
    fn sweep(mut self, iteration: u64, joining: &Edges, space: &mut Space) {
        let model = self.edges.model;
        for (index, energy) in self.energy.iter_mut().enumerate() {
            let node = self.first_node + index;
            for edge in model.layout.first_edge[node]..model.layout.first_edge[node + 1] {
                space.step(iteration, &mut self.edges, edge, self.height, self.first_node);
            }
            let own = &self.edges;
            let flow = |edge| if edge < own.first { joining.flow(edge) } else { own.flow(edge) };
            let height = &mut self.height[index * model.width..][..model.width];
            *energy = space.renew_heights(model, node, flow, height);
        }
    }
}

/// One thread's scratch space.
#[derive(Debug)]
pub struct Space {
    mover: Mover,
    /// The heights of an edge's two ends as its arcs see them, if they are closed to transit.
    shown: [Aligned; 2],
    /// A node's excess while it is summed, and zero between nodes.
    excess: Aligned,
}

impl Space {
    pub fn new(model: &Model) -> Self {
        let shown = [(); 2].map(|()| Aligned::zeros(model.width));
        Self {
            mover: Mover::new(model.rule, model.edge_len()),
            shown,
            excess: Aligned::zeros(model.width),
        }
    }

    /// `height` holds the rows from `first_node` on.
    fn step(
        &mut self,
        iteration: u64,
        edges: &mut Edges,
        edge: usize,
        height: &[f64],
        first_node: usize,
    ) {
        let model = edges.model;
        let ends = model.layout.ends[edge];
        let [tail, head] =
            ends.map(|node| &height[(node as usize - first_node) * model.width..][..model.width]);
        let mut arcs = [(tail, head), (head, tail)];
        let arcs = &mut arcs[..model.ways];
        for ((arc, node), shown) in arcs.iter_mut().zip(ends).zip(&mut self.shown) {
            if model.closed[node as usize] {
                for ((shown, &height), &source) in shown.iter_mut().zip(arc.0).zip(&model.source) {
                    *shown = if source == node { height } else { SUNKEN };
                }
                arc.0 = shown;
            }
        }
        let (index, len) = (edge - edges.first, model.edge_len());
        let flow = &mut edges.flow[index * len..][..len];
        let velocity = &mut edges.velocity[index * edges.velocity_len..][..edges.velocity_len];
        self.mover.step(iteration, &mut edges.state[index], arcs, flow, velocity);
    }

    /// Recomputes a node's heights from the flows on its edges, so that no error builds up. Returns
    /// the node's term of the objective.
    pub fn renew_heights<'a>(
        &mut self,
        model: &Model,
        node: usize,
        flow: impl Fn(usize) -> &'a [f64],
        height: &mut [f64],
    ) -> f64 {
        for &(column, amount) in model.supply.of(node as u32) {
            self.excess[column as usize] += amount;
        }
        let (mut arcs, mut count) = ([(0.0, &[][..]); STREAMS], 0);
        for edge in model.layout.incident.of(node as u32) {
            let (mut sign, mut rows) = (f64::from(edge.sign), flow(edge.row as usize));
            while let Some((row, rest)) = rows.split_at_checked(model.width) {
                if count == STREAMS {
                    drain(&arcs, 1.0, &mut self.excess, height);
                    self.excess.copy_from_slice(height);
                    count = 0;
                }
                arcs[count] = (sign, groups(row));
                (count, sign, rows) = (count + 1, -sign, rest);
            }
        }
        let degree = model.degree(node);
        0.5 * degree * drain(&arcs[..count], 1.0 / degree, &mut self.excess, height)
    }
}

/// A row of flows, and what a unit of them adds to a node's excess.
type Signed<'a> = (f64, &'a [[f64; LANES]]);

vectorised! {
    /// Sets `height` to `factor` times the sum of `excess` and up to [`STREAMS`] arcs, and `excess`
    /// to zero. Returns the sum of the heights' squares.
    fn drain(arcs: &[Signed], factor: f64, excess: &mut [f64], height: &mut [f64]) -> f64 {
        match arcs.len() {
            0 => drain_fixed::<0>(arcs, factor, excess, height),
            1..=2 => drain_fixed::<2>(arcs, factor, excess, height),
            3..=4 => drain_fixed::<4>(arcs, factor, excess, height),
            _ => drain_fixed::<STREAMS>(arcs, factor, excess, height),
        }
    }
}

/// With the number of arcs made up to `N`, the compiler unrolls their sum.
#[inline(always)]
fn drain_fixed<const N: usize>(
    arcs: &[Signed],
    factor: f64,
    excess: &mut [f64],
    height: &mut [f64],
) -> f64 {
    let height = groups_mut(height);
    let (excess, mut squares) = (&mut groups_mut(excess)[..height.len()], Lanes::ZERO);
    let mut fixed: [Signed; N] = [(0.0, &[]); N];
    for (index, arc) in fixed.iter_mut().enumerate() {
        let (sign, row) = if index < arcs.len() { arcs[index] } else { (0.0, arcs[0].1) };
        *arc = (sign, &row[..height.len()]);
    }
    for at in 0..height.len() {
        let mut sum = Lanes(excess[at]);
        for &(sign, row) in &fixed {
            sum += Lanes::all(sign) * Lanes(row[at]);
        }
        let scaled = sum * Lanes::all(factor);
        (excess[at], height[at]) = (Lanes::ZERO.0, scaled.0);
        squares += scaled * scaled;
    }
    squares.sum()
}
