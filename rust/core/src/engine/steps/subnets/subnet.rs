//! The arcs that one source may use, and the half of an iteration that conserves its flow.
//!
//! An arc's *state* is in units of price. What it has over its row's price, times its scale and over
//! the primal weight, is its flow.

use crate::engine::ldl::factor_laplacian;
use crate::graph::{Buckets, NONE};

#[derive(Clone, Copy, Debug, Default)]
pub struct Arc {
    /// Nodes of the network.
    pub tail: u32,
    pub head: u32,
    /// Its edge, or after the edges, the commodity whose flow it brings back to the source.
    pub row: u32,
    /// The searches since it last had flow.
    pub idle: u32,
    pub cost: f64,
    /// A typical flow.
    pub scale: f64,
    pub flow: f64,
    /// Its row's price, less its reduced cost.
    pub dual: f64,
}

/// An arc as an iteration reads it. Its ends are places in the order of elimination.
#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    tail: u32,
    head: u32,
    /// Its row's place among the prices.
    place: u32,
    scale: f64,
    cost: f64,
    anchor: f64,
}

/// The new state is `moved` times a step of Douglas and Rachford, plus `kept` times the old state, plus
/// the rest times the anchor.
#[derive(Clone, Copy)]
pub struct Mix {
    pub moved: f64,
    pub kept: f64,
}

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct Subnet {
    pub source: u32,
    /// Where demand may go unrouted, they begin with one back from each commodity's target.
    pub arcs: Vec<Arc>,
    /// Otherwise these nodes must keep these amounts.
    pub targets: Vec<(u32, f64)>,
    cells: Vec<Cell>,
    needs: Vec<(u32, f64)>,
    /// The Laplacian's factor: its entries as `(column, row, value)`, and 1 / each pivot.
    entries: Vec<(u32, u32, f64)>,
    inverse: Vec<f64>,
    potential: Vec<f64>,
}

impl Subnet {
    pub fn new(source: u32) -> Self {
        Self { source, ..Self::default() }
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    /// Factors the Laplacian of the arcs, unless that has over `fill` entries for each. `place` has
    /// [`NONE`] for every node of the network, before and after.
    pub fn factor(&mut self, place: &mut [u32], fill: f64) -> Option<()> {
        let Self { arcs, entries, inverse, .. } = self;
        let ends = arcs.iter().flat_map(|arc| [arc.tail, arc.head]);
        let mut nodes = Vec::new();
        for node in [self.source].into_iter().chain(ends).chain(self.targets.iter().map(|of| of.0)) {
            if place[node as usize] == NONE {
                place[node as usize] = nodes.len() as u32;
                nodes.push(node);
            }
        }
        let links =
            arcs.iter().map(|arc| (place[arc.tail as usize], place[arc.head as usize], arc.scale));
        let mut order = Vec::with_capacity(nodes.len());
        entries.clear();
        inverse.clear();
        let factored = factor_laplacian(
            nodes.len(),
            links,
            |node, sum| if node == 0 { 2.0 * sum } else { sum },
            fill * (nodes.len() + arcs.len()) as f64,
            |node, pivot, rows, values| {
                let column = order.len() as u32;
                entries.extend(rows.iter().zip(values).map(|(&row, &value)| (column, row, value)));
                inverse.push(1.0 / pivot);
                order.push(nodes[node as usize]);
            },
        );
        // In order of height in the elimination tree, an entry seldom waits for the one before.
        let mut height = vec![0u32; nodes.len()];
        for &(column, row, _) in &*entries {
            height[row as usize] = height[row as usize].max(height[column as usize] + 1);
        }
        let levels = height.iter().max().map_or(0, |most| *most as usize + 1);
        let sorted = Buckets::new(levels, entries.iter().map(|of| (height[of.0 as usize], *of)));
        entries.copy_from_slice(sorted.items());
        order.iter().zip(0..).for_each(|(&node, at)| place[node as usize] = at);
        self.cells.clear();
        self.cells.extend(arcs.iter().map(|arc| Cell {
            tail: place[arc.tail as usize],
            head: place[arc.head as usize],
            scale: arc.scale,
            cost: arc.cost,
            ..Cell::default()
        }));
        let sent: f64 = self.targets.iter().map(|of| of.1).sum();
        let needs = self.targets.iter().copied().chain([(self.source, -sent)]);
        self.needs = needs.map(|(node, need)| (place[node as usize], need)).collect();
        self.potential.resize(nodes.len(), 0.0);
        nodes.iter().for_each(|&node| place[node as usize] = NONE);
        factored
    }

    /// Writes the `state` of its arcs, and makes that the anchor. `place` is per row.
    pub fn anchor(&mut self, state: &mut [f64], place: &[u32], weight: f64) {
        for ((cell, arc), state) in self.cells.iter_mut().zip(&self.arcs).zip(state) {
            *state = arc.dual + weight * arc.flow / arc.scale;
            (cell.anchor, cell.place) = (*state, place[arc.row as usize]);
        }
    }

    /// Reflects the state in the capacities, steps down the costs, and reflects that in the flows that
    /// are conserved. Returns how far the two flows are apart, in all and at the most over an arc's scale.
    pub fn iterate(&mut self, state: &mut [f64], price: &[f64], weight: f64, mix: Mix) -> [f64; 2] {
        let Self { cells, entries, potential, .. } = self;
        let potential = &mut potential[..];
        potential.fill(0.0);
        self.needs.iter().for_each(|&(node, need)| potential[node as usize] += weight * need);
        // The flow that fits, less what is reflected, less the cost.
        let push = |cell: &Cell, state: f64| {
            let over = state - price[cell.place as usize];
            let flow = if over > 0.0 { over } else { 0.0 };
            (flow, flow - state - cell.cost)
        };
        for (cell, &state) in cells.iter().zip(&*state) {
            let (flow, push) = push(cell, state);
            let sent = cell.scale * (flow + push);
            potential[cell.tail as usize] += sent;
            potential[cell.head as usize] -= sent;
        }
        for &(column, row, value) in &*entries {
            potential[row as usize] -= value * potential[column as usize];
        }
        potential.iter_mut().zip(&self.inverse).for_each(|(of, inverse)| *of *= inverse);
        for &(column, row, value) in entries.iter().rev() {
            potential[column as usize] -= value * potential[row as usize];
        }
        let (mut apart, mut most) = (0.0, 0.0);
        for (cell, state) in cells.iter().zip(state) {
            let rise = potential[cell.head as usize] - potential[cell.tail as usize];
            let step = push(cell, *state).1 + rise;
            *state = cell.anchor + mix.kept * (*state - cell.anchor) + mix.moved * step;
            apart += cell.scale * step.abs();
            most = if step.abs() > most { step.abs() } else { most };
        }
        [apart / weight, most / weight]
    }

    /// Reads the arcs' flows and duals off the state. Returns the squares of how far each has come.
    pub fn arrive(&mut self, state: &[f64], price: &[f64], weight: f64) -> [f64; 2] {
        let (mut primal, mut dual) = (0.0, 0.0);
        for ((arc, cell), &state) in self.arcs.iter_mut().zip(&self.cells).zip(state) {
            let price = price[cell.place as usize];
            let new = Arc {
                flow: (state - price).max(0.0) * arc.scale / weight,
                dual: state.min(price),
                ..*arc
            };
            primal += (new.flow - arc.flow).powi(2) / arc.scale;
            dual += (new.dual - arc.dual).powi(2) * arc.scale;
            *arc = new;
        }
        [primal, dual]
    }
}
