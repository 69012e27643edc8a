//! The arcs that one source may use, and the half of an iteration that conserves its flow.
//!
//! An arc's *state* is in units of price. What it has over its row's price, times its scale and over
//! the primal weight, is its flow. A side row sees its own *copy* of each arc that uses it, and a flow is
//! conserved only if the copies agree with their arcs.

use super::factor::Factor;
use crate::engine::iterate::Model;
use crate::engine::program::Program;
use crate::engine::rows::{Entries, merge};
use crate::graph::NONE;

#[derive(Clone, Copy, Debug, Default)]
pub struct Arc {
    /// Nodes of the network.
    pub tail: u32,
    pub head: u32,
    /// Its edge, or after all the rows, the commodity whose flow it brings back to the source.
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

/// Its state is in units of its row's price.
#[derive(Clone, Copy, Debug, Default)]
pub struct ArcCopy {
    arc: u32,
    pub row: u32,
    place: u32,
    /// What a unit on the arc uses of the row.
    used: f64,
    /// Its state over the price, times this and over the primal weight, is its load.
    pub scale: f64,
    anchor: f64,
}

/// An arc as an iteration reads it. Its ends are places in the order of elimination.
#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    tail: u32,
    head: u32,
    /// Its row's place among the prices.
    place: u32,
    /// 1 over the number of its copies and itself, and its scale times that.
    share: f64,
    scale: f64,
    /// With the pull of its copies.
    cost: f64,
    anchor: f64,
}

impl Cell {
    /// The flow that fits, and the same reflected, less the cost.
    #[inline(always)]
    fn push(&self, state: f64, price: &[f64]) -> (f64, f64) {
        let over = state - price[self.place as usize];
        let flow = if over > 0.0 { over } else { 0.0 };
        (flow, 2.0 * flow - state - self.cost)
    }
}

/// The new state is `moved` times a step of Douglas and Rachford, plus `kept` times the old state, plus
/// the rest times the anchor.
#[derive(Clone, Copy)]
pub struct Mix {
    pub moved: f64,
    pub kept: f64,
}

impl Mix {
    #[inline(always)]
    pub fn of(self, state: f64, anchor: f64, step: f64) -> f64 {
        anchor + self.kept * (state - anchor) + self.moved * step
    }
}

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct Subnet {
    pub source: u32,
    /// Where demand may go unrouted, they begin with one back from each commodity's target.
    pub arcs: Vec<Arc>,
    /// Otherwise these nodes must keep these amounts.
    pub targets: Vec<(u32, f64)>,
    pub copies: Vec<ArcCopy>,
    cells: Vec<Cell>,
    needs: Vec<(u32, f64)>,
    factor: Factor,
    potential: Vec<f64>,
    /// The potentials that bring the targets their amounts, and Σ amount × that.
    current: Vec<f64>,
    pub resistance: f64,
}

impl Subnet {
    pub fn new(source: u32) -> Self {
        Self { source, ..Self::default() }
    }

    pub fn entries(&self) -> usize {
        self.factor.entries()
    }

    /// Its part of the state is of the arcs, and then of the copies.
    pub fn size(&self) -> usize {
        self.arcs.len() + self.copies.len()
    }

    /// Lists the cells, but for their ends, and the copies.
    fn list(&mut self, program: &Program, commodity: u32) {
        let (rows, costs, mut sides) =
            (&program.rows, program.instance.cost(commodity), Entries::new());
        self.cells.clear();
        self.copies.clear();
        for (&Arc { row, cost, scale, .. }, arc) in self.arcs.iter().zip(0..) {
            match row.checked_sub(rows.len() as u32) {
                None => rows.crossing(commodity, &[row], costs[row as usize], 1.0, &mut sides),
                Some(commodity) => sides.extend(rows.routing(commodity)),
            }
            merge(&mut sides, 0);
            sides.retain(|of| rows.capacity[of.0 as usize].is_finite());
            let share = 1.0 / (1.0 + sides.len() as f64);
            self.cells.push(Cell { share, scale: share * scale, cost, ..Cell::default() });
            self.copies.extend(sides.drain(..).map(|(row, used)| ArcCopy {
                arc,
                row,
                used,
                scale: scale * used * used,
                ..ArcCopy::default()
            }));
        }
    }

    /// Factors the Laplacian of the arcs, unless that is too large. `commodity` is any of its own.
    /// `place` has [`NONE`] for every node of the network, before and after.
    pub fn factor(&mut self, model: &Model, commodity: u32, place: &mut [u32]) -> Option<()> {
        self.list(&model.program, commodity);
        let Self { arcs, cells, .. } = self;
        let ends = arcs.iter().flat_map(|arc| [arc.tail, arc.head]);
        let mut nodes = Vec::new();
        for node in [self.source].into_iter().chain(ends).chain(self.targets.iter().map(|of| of.0))
        {
            if place[node as usize] == NONE {
                place[node as usize] = nodes.len() as u32;
                nodes.push(node);
            }
        }
        let link = |(arc, cell): (&Arc, &Cell)| {
            (place[arc.tail as usize], place[arc.head as usize], cell.scale)
        };
        let most = model.tuning.most_subnet_fill * (nodes.len() + arcs.len()) as f64;
        let order = self.factor.renew(nodes.len(), arcs.iter().zip(&*cells).map(link), most);
        for (&node, at) in order.iter().flatten().zip(0..) {
            place[nodes[node as usize] as usize] = at;
        }
        for (cell, arc) in cells.iter_mut().zip(&*arcs) {
            (cell.tail, cell.head) = (place[arc.tail as usize], place[arc.head as usize]);
        }
        let sent: f64 = self.targets.iter().map(|of| of.1).sum();
        let needs = self.targets.iter().copied().chain([(self.source, -sent)]);
        self.needs = needs.map(|(node, need)| (place[node as usize], need)).collect();
        self.potential.resize(nodes.len(), 0.0);
        nodes.iter().for_each(|&node| place[node as usize] = NONE);
        order?;
        self.current = vec![0.0; nodes.len()];
        self.needs.iter().for_each(|&(node, need)| self.current[node as usize] += need);
        self.factor.solve(&mut self.current);
        self.resistance = self.worth(&self.current);
        Some(())
    }

    fn worth(&self, potential: &[f64]) -> f64 {
        self.needs.iter().map(|&(node, need)| need * potential[node as usize]).sum()
    }

    /// Writes its `state`, and makes that the anchor. `place` is per row, and `price` per place.
    pub fn anchor(&mut self, state: &mut [f64], place: &[u32], price: &[f64], weight: f64) {
        for (copy, state) in self.copies.iter_mut().zip(&mut state[self.arcs.len()..]) {
            copy.place = place[copy.row as usize];
            let load = copy.used * self.arcs[copy.arc as usize].flow;
            *state = price[copy.place as usize] + weight * load / copy.scale;
            copy.anchor = *state;
        }
        for ((cell, arc), state) in self.cells.iter_mut().zip(&self.arcs).zip(state) {
            *state = arc.dual + weight * arc.flow / arc.scale;
            (cell.anchor, cell.place) = (*state, place[arc.row as usize]);
        }
    }

    /// Reflects the state in the capacities, steps down the costs, and finds the potentials that would make
    /// a circulation of that. Returns Σ amount × potential over the targets.
    pub fn solve(&mut self, state: &[f64], price: &[f64]) -> f64 {
        let Self { arcs, copies, cells, factor, potential, .. } = self;
        let (potential, (state, of_copies)) = (&mut potential[..], state.split_at(arcs.len()));
        copies.iter().for_each(|of| cells[of.arc as usize].cost = arcs[of.arc as usize].cost);
        for (copy, state) in copies.iter().zip(of_copies) {
            cells[copy.arc as usize].cost -= copy.used * (state - 2.0 * price[copy.place as usize]);
        }
        potential.fill(0.0);
        for (cell, &state) in cells.iter().zip(state) {
            let sent = cell.scale * cell.push(state, price).1;
            potential[cell.tail as usize] += sent;
            potential[cell.head as usize] -= sent;
        }
        factor.solve(potential);
        self.worth(&self.potential)
    }

    /// Follows [`solve`](Self::solve), and reflects the state in the flows that bring the targets `sent` times
    /// their amounts, over the primal weight. Returns how far the two flows are apart, times that weight: in
    /// all, and at the most over an arc's scale.
    pub fn reflect(&mut self, state: &mut [f64], price: &[f64], sent: f64, mix: Mix) -> [f64; 2] {
        let Self { arcs, copies, cells, potential, current, .. } = self;
        let (state, of_copies) = state.split_at_mut(arcs.len());
        potential.iter_mut().zip(current).for_each(|(of, current)| *of += sent * *current);
        let potential = &potential[..];
        // The flow that fits, and the one that is conserved.
        let flows = |cell: &Cell, state: f64| {
            let (flow, pushed) = cell.push(state, price);
            let rise = potential[cell.head as usize] - potential[cell.tail as usize];
            (flow, cell.share * (pushed + rise))
        };
        for (copy, own) in copies.iter().zip(of_copies) {
            let arc = copy.arc as usize;
            let load = copy.used * arcs[arc].scale * flows(&cells[arc], state[arc]).1;
            let step = load / copy.scale - (*own - price[copy.place as usize]);
            *own = mix.of(*own, copy.anchor, step);
        }
        let (mut apart, mut most) = (0.0, 0.0);
        for (cell, state) in cells.iter().zip(state) {
            let (fitting, conserved) = flows(cell, *state);
            let step = conserved - fitting;
            *state = mix.of(*state, cell.anchor, step);
            apart += cell.scale * step.abs();
            most = if step.abs() > most { step.abs() } else { most };
        }
        [apart, most]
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
            primal += (new.flow - arc.flow) * ((new.flow - arc.flow) / arc.scale);
            dual += (new.dual - arc.dual).powi(2) * arc.scale;
            *arc = new;
        }
        [primal, dual]
    }
}
