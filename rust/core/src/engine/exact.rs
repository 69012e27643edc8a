//! Solving the program over the known paths to high accuracy, by the interior-point method.
//!
//! Its cost is cubic in the rows, so it takes only those that are nearly full, and gains the
//! others if its answer overloads them.

use super::interior::{Interior, NO_OVERLOAD, Program};
use super::model::Model;
use super::routing::Routing;
use crate::graph::NONE;

/// More rows than this take too long to factor between two looks at the clock.
const MOST_ROWS: usize = 3000;
/// With this few rows it costs little to take them all.
const FEW_ROWS: usize = 120;
/// A row joins once its load is this near the level. Nearer is cheaper, but misses more rows.
const NEARLY_FULL: f64 = 0.95;
const USUAL_ITERATIONS: f64 = 20.0;

pub struct Exact {
    chosen: Vec<bool>,
    /// The cost of an overload of one whole capacity, over the objective.
    overload_cost: f64,
}

/// One solve in progress.
pub struct Solve {
    pub interior: Interior,
    /// The block and the path of each column.
    columns: Vec<(u32, u32)>,
    /// Each row, and the factor from its price in the program to its true price.
    rows: Vec<(usize, f64)>,
    /// The load that the program calls 1.
    unit_load: f64,
}

impl Solve {
    /// The load of a full row in the answer.
    pub fn level(&self, model: &Model) -> f64 {
        if model.is_concurrent() { self.interior.overload() * self.unit_load } else { 1.0 }
    }
}

impl Exact {
    pub fn new(model: &Model) -> Self {
        let limited = || model.capacity.iter().map(|capacity| capacity.is_finite());
        let few = limited().filter(|&limited| limited).count() <= FEW_ROWS;
        Self { chosen: limited().map(|limited| limited && few).collect(), overload_cost: 10.0 }
    }

    /// Takes in the rows that are nearly full. Returns true if any of them is new.
    pub fn widen(&mut self, model: &Model, routing: &Routing, level: f64) -> bool {
        let mut wider = false;
        for (chosen, load) in self.chosen.iter_mut().zip(routing.loads(model)) {
            if !*chosen && load >= NEARLY_FULL * level {
                (*chosen, wider) = (true, true);
            }
        }
        wider
    }

    /// Roughly the work of one solve, in rows read; infinite if it is too large.
    pub fn work(&self, model: &Model, routing: &Routing) -> f64 {
        let rows = self.chosen.iter().filter(|&&chosen| chosen).count();
        if rows > MOST_ROWS {
            return f64::INFINITY;
        }
        let share = (3.0 * rows as f64 / model.capacity.len() as f64).min(1.0);
        let mut work = (rows as f64).powi(3) / 40.0 + 8.0 * (rows as f64).powi(2);
        for known in routing.blocks.iter().map(|block| &block.known) {
            for paths in known.runs().filter(|paths| paths.len() > 1) {
                let entries =
                    (known.paths.start[paths.end] - known.paths.start[paths.start]) as f64;
                let touched = (share * entries).min(rows as f64);
                work +=
                    100.0 * paths.len() as f64 + 15.0 * share * entries + touched * touched / 2.0;
            }
        }
        USUAL_ITERATIONS * work
    }

    /// Sets up the program. `scale` is about the size of the objective.
    pub fn begin(&self, model: &Model, routing: &Routing, level: f64, scale: f64) -> Solve {
        let (mut position, mut rows) = (vec![NONE; self.chosen.len()], Vec::new());
        for row in (0..self.chosen.len()).filter(|&row| self.chosen[row]) {
            position[row] = rows.len() as u32;
            rows.push((row, 1.0 / (model.capacity[row] * level)));
        }
        let concurrent = model.is_concurrent();
        let mut program = Program {
            room: vec![if concurrent { 0.0 } else { 1.0 }; rows.len()],
            overload_cost: if concurrent { 1.0 } else { self.overload_cost },
            overload_expected: !model.minimises_cost(),
            ..Program::default()
        };
        let entry = |row: usize, value: f64| {
            let position = position[row];
            (position != NONE && value != 0.0)
                .then(|| (position, value * rows[position as usize].1))
        };
        if let Some((row, value)) = entry(model.side(), model.idle_side_flow()) {
            program.room[row as usize] -= value;
        }
        let mut columns = Vec::new();
        for (block, known) in (0..).zip(routing.blocks.iter().map(|block| &block.known)) {
            for paths in known.runs() {
                let demand = model.demand[known.paths.commodity[paths.start] as usize];
                let first = columns.len();
                for path in paths.clone() {
                    let (cost, side) = known.terms(model, path);
                    let edges =
                        known.paths.path(path).iter().map(|&edge| entry(edge as usize, 1.0));
                    let entries = edges.chain([entry(model.side(), side)]).flatten();
                    if paths.len() == 1 {
                        entries
                            .for_each(|(row, value)| program.room[row as usize] -= value * demand);
                        continue;
                    }
                    let start = program.entries.len();
                    program.entries.extend(entries);
                    program.entries[start..].sort_unstable_by_key(|entry| entry.0);
                    program.columns.push(start..program.entries.len());
                    program.cost.push(cost / scale);
                    columns.push((block, path as u32));
                }
                if paths.len() > 1 {
                    program.commodities.push((first..columns.len(), demand));
                }
            }
        }
        rows.iter_mut().for_each(|row| row.1 *= scale);
        Solve { interior: Interior::new(program), columns, rows, unit_load: level }
    }

    /// Writes the solve's amounts into the routing, and returns the price of each row.
    pub fn end(&mut self, model: &Model, solve: &Solve, routing: &mut Routing) -> Vec<f64> {
        for (&(block, path), &amount) in solve.columns.iter().zip(solve.interior.amounts()) {
            routing.blocks[block as usize].known.paths.amount[path as usize] = amount;
        }
        let mut price = vec![0.0; model.capacity.len()];
        for (&(row, factor), scaled) in solve.rows.iter().zip(solve.interior.prices()) {
            price[row] = factor * scaled;
        }
        let overloaded = model.minimises_cost() && solve.interior.overload() > 10.0 * NO_OVERLOAD;
        if overloaded && self.overload_cost < 1e14 {
            self.overload_cost *= 30.0;
        }
        price
    }
}

/// Moves the traces of flow that an interior point leaves on every path to the commodity's fullest
/// real path or its bypass. A trace is at most `share` of that path, or of the objective.
pub fn sweep_up(model: &Model, routing: &mut Routing, share: f64) {
    let objective = routing.objective.abs();
    for known in routing.blocks.iter_mut().map(|block| &mut block.known) {
        for paths in known.runs().collect::<Vec<_>>() {
            let key = known.fullest(paths.clone());
            for path in paths.filter(|&path| path != key) {
                let (amount, (cost, side)) = (known.paths.amount[path], known.terms(model, path));
                let trace = if known.paths.path(key).is_empty() {
                    -amount * cost <= share * objective
                        && amount * side.abs() <= share * model.capacity[model.side()]
                } else {
                    amount <= share * known.paths.amount[key]
                };
                if trace {
                    known.paths.amount[key] += std::mem::take(&mut known.paths.amount[path]);
                }
            }
        }
    }
}
