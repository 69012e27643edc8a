//! The primal-dual hybrid gradient method, with Halpern's anchor and reflection (Lu and Yang,
//! *Restarted Halpern PDHG for Linear Programming*).
//!
//! Potentials and side rows are its duals. The edges' capacities are kept by projection, which gives
//! their prices. Step sizes are Pock and Chambolle's, weighted by the scale of each variable.

mod factor;
mod kernel;
mod laplacian;
mod lp;
mod restarts;
mod soft;
mod vectors;

use kernel::{Cell, Mix, Tile, move_flows, move_potentials};
use laplacian::Laplacian;
pub use lp::{ArcLp, Column, Link, Point};
use rayon::prelude::*;
pub use restarts::Restarts;
pub use soft::Mean;
pub use vectors::WIDTH;
use vectors::{Lanes, TILE, Wide};

use super::iterate::first_positive;

/// Stands for infinity in single precision, and leaves room to add to it.
const HUGE: f64 = 1e30;
/// A link far smaller than the largest takes this step, so that its squares stay in range.
const LEAST_STEP: f64 = 1e-14;
/// Step sizes are this share of the largest that converge.
const SAFETY: f64 = 0.99;
/// The power method takes so many iterations, and may then be short by this factor.
const POWER_ITERATIONS: usize = 12;
const POWER_MARGIN: f64 = 1.3;

/// A column or a side row, in the kernel's units: its change since the restart, the range of that,
/// its step size, and its gradient at the restart.
#[derive(Clone, Copy, Debug, Default)]
struct Scalar {
    change: f64,
    range: (f64, f64),
    step: f64,
    gradient: f64,
    /// How fast that falls as it changes: zero under a hard limit.
    give: f64,
}

impl Scalar {
    /// Steps along its gradient plus `push`. Returns the change extrapolated, and move² / step size.
    fn advance(&mut self, push: f64, mix: Mix) -> (f64, f64) {
        let old = self.change;
        let free = (old + self.step * (self.gradient + push)) / (1.0 + self.step * self.give);
        let new = free.max(self.range.0).min(self.range.1);
        self.change = f64::from(mix.new) * new + f64::from(mix.old) * old;
        (2.0 * new - old, if new == old { 0.0 } else { (new - old).powi(2) / self.step })
    }
}

pub struct Pdhg {
    pub lp: ArcLp,
    /// The point of the last restart.
    pub point: Point,
    /// The kernel's unit of price: the primal weight. A larger one moves prices faster than flows.
    pub weight: f64,
    /// The kernel's unit of flow.
    unit: f64,
    tiles: Vec<Tile>,
    cells: Vec<Cell>,
    /// Per cell, if the program is bounded: the change that would fill the arc.
    most: Vec<Wide>,
    /// Per node and vector of lanes.
    potential: Vec<Lanes>,
    short: Vec<Lanes>,
    node_step: Vec<f32>,
    /// If there is one, it takes the place of those step sizes.
    laplacian: Option<Laplacian>,
    /// One for each thread.
    keeps: Vec<Vec<Lanes>>,
    columns: Vec<Scalar>,
    sides: Vec<Scalar>,
}

fn lane(vectors: &[Lanes], index: usize) -> f64 {
    f64::from(vectors[index / WIDTH][index % WIDTH])
}

/// One link's part of a tile's vector.
fn get(vector: &Wide, link: usize) -> f64 {
    f64::from(vector.0[link % TILE])
}

fn set(vector: &mut Wide, link: usize, value: f64) {
    vector.0[link % TILE] = value.clamp(-HUGE, HUGE) as f32;
}

impl Pdhg {
    /// It must be [`anchor`](Self::anchor)ed before it iterates.
    pub fn new(lp: ArcLp, point: Point, weight: f64, threads: usize) -> Self {
        let unit = first_positive([lp.links.iter().map(|link| link.scale).fold(0.0, f64::max)]);
        let (first_side, sides) = (lp.first_side, point.price.len() - lp.first_side);
        // Each side row is scaled so that its largest entry is 1.
        let entries = || {
            let of_links = lp.crossings.iter().map(|&(link, row, used)| {
                (row, used, lp.links[link].scale * (lp.ways * lp.sources) as f64)
            });
            let of_columns =
                lp.columns.iter().flat_map(|of| of.sides.iter().map(|e| (e.0, e.1, of.scale)));
            of_links
                .chain(of_columns)
                .map(|(row, used, scale)| (row as usize - first_side, used.abs(), scale))
        };
        let (mut largest, mut sum) = (vec![0.0f64; sides], vec![0.0; sides]);
        for (side, used, scale) in entries() {
            largest[side] = largest[side].max(used);
            sum[side] += used * scale;
        }
        let share = |row: u32, used: f64| used.abs() / largest[row as usize - first_side];
        let side = |side: usize| Scalar {
            step: unit / first_positive([largest[side] * sum[side]]),
            ..Scalar::default()
        };
        let mut touches = vec![2.0; lp.links.len()];
        lp.crossings.iter().for_each(|&(link, row, used)| touches[link] += share(row, used));
        // What the last tile has no links for is closed, and joins node 0 to itself.
        let unused = Tile { step: Wide::ONE, room: Wide::ONE, ..Tile::default() };
        let closed = Cell { drift: Wide([HUGE as f32; TILE]), ..Cell::default() };
        let mut tiles = vec![unused; lp.links.len().div_ceil(TILE)];
        for (index, (link, touches)) in lp.links.iter().zip(touches).enumerate() {
            let tile = &mut tiles[index / TILE];
            set(&mut tile.step, index, (SAFETY * link.scale / (unit * touches)).max(LEAST_STEP));
            tile.ends[0][index % TILE] = link.tail * (lp.lanes / WIDTH) as u32;
            tile.ends[1][index % TILE] = link.head * (lp.lanes / WIDTH) as u32;
        }
        let mut needed = vec![0.0; point.potential.len()];
        let columns = lp.columns.iter().map(|column| {
            column.needs.iter().for_each(|&(at, need)| needed[at] += need.abs() * column.scale);
            let touches = column.needs.iter().map(|of| of.1.abs()).sum::<f64>()
                + column.sides.iter().map(|&(row, used)| share(row, used)).sum::<f64>();
            Scalar { step: SAFETY * column.scale / (unit * touches), ..Scalar::default() }
        });
        let (columns, at_node) = (columns.collect(), lp.scale_by_node());
        let node_step = needed.chunks(WIDTH).enumerate().map(|(index, needed)| {
            let scale =
                needed.iter().fold(0.0f64, |a, &b| a.max(b)) + at_node[index * WIDTH / lp.lanes];
            (unit / first_positive([scale])).min(HUGE) as f32
        });
        let nothing = vec![[0.0; WIDTH]; point.potential.len() / WIDTH];
        let cells = tiles.len() * lp.ways * lp.sources;
        Self {
            cells: vec![closed; cells],
            most: vec![Wide::ZERO; if lp.bounded { cells } else { 0 }],
            tiles,
            node_step: node_step.collect(),
            laplacian: None,
            keeps: vec![nothing.clone(); threads],
            potential: nothing.clone(),
            short: nothing,
            sides: (0..sides).map(side).collect(),
            columns,
            lp,
            point,
            weight,
            unit,
        }
    }

    /// Moves the potentials by the Laplacian from now on, if its factor has at most `most` entries.
    /// The columns may take the share `of_columns` of that matrix.
    pub fn precondition(&mut self, most: f64, of_columns: f64) {
        let Self { lp, unit, .. } = self;
        if most < lp.links.len() as f64 {
            return;
        }
        let share = if lp.columns.is_empty() { 0.0 } else { of_columns };
        let weight = |link: &Link| {
            (link.scale / *unit).max(LEAST_STEP) * lp.ways as f64 / (2.0 * (1.0 - share))
        };
        let links = lp.links.iter().map(|link| (link.tail, link.head, weight(link)));
        // Each eight lanes keep one thread busy.
        let branches = self.keeps.len().div_ceil(lp.lanes.div_ceil(2 * WIDTH));
        let Some(laplacian) = Laplacian::new(lp.nodes, links, most, branches) else { return };
        // The power method finds the share that the columns would take at their present steps.
        let size = |of: &Column| of.needs.iter().map(|need| need.1.abs()).sum::<f64>();
        let root: Vec<f64> =
            lp.columns.iter().map(|of| (of.scale / *unit / size(of)).sqrt()).collect();
        let (mut amounts, mut taken) = (vec![1.0 / (root.len() as f64).sqrt(); root.len()], 0.0);
        for _ in 0..if share > 0.0 { POWER_ITERATIONS } else { 0 } {
            let mut needs = vec![[0.0; WIDTH]; self.potential.len()];
            for ((column, root), amount) in lp.columns.iter().zip(&root).zip(&amounts) {
                for &(at, need) in &column.needs {
                    needs[at / WIDTH][at % WIDTH] += (need * root * amount) as f32;
                }
            }
            laplacian.solve(&mut needs);
            for ((column, root), amount) in lp.columns.iter().zip(&root).zip(&mut amounts) {
                *amount = root
                    * column.needs.iter().map(|&(at, need)| need * lane(&needs, at)).sum::<f64>();
            }
            taken = amounts.iter().map(|amount| amount * amount).sum::<f64>().sqrt();
            amounts.iter_mut().for_each(|amount| *amount /= taken);
        }
        let cut = (share / (POWER_MARGIN * taken)).min(1.0);
        self.columns.iter_mut().for_each(|column| column.step *= cut);
        self.laplacian = Some(laplacian);
    }

    /// The entries of the Laplacian's factor that an iteration reads for each eight lanes.
    pub fn factor_entries(&self) -> usize {
        self.laplacian.as_ref().map_or(0, Laplacian::entries)
    }

    /// Makes `point` the origin of the kernel's changes. `room` is per row. `arc` gives, for a
    /// lane, a link's index and the node that the flow leaves, its cost and its bound.
    pub fn anchor(&mut self, room: &[f64], arc: impl Fn(usize, usize, u32) -> (f64, f64)) {
        let Self { lp, point, weight, unit, .. } = self;
        let lanes = lp.lanes;
        let (mut short, mut load) = (vec![0.0; point.potential.len()], vec![0.0; room.len()]);
        lp.fixed_needs.iter().for_each(|&(at, need)| short[at] += need);
        for ((column, &value), scalar) in lp.columns.iter().zip(&point.value).zip(&mut self.columns)
        {
            column.needs.iter().for_each(|&(at, need)| short[at] += need * value);
            column.sides.iter().for_each(|&(row, used)| load[row as usize] += used * value);
            let reduced = column.cost
                + column.needs.iter().map(|&(at, need)| need * point.potential[at]).sum::<f64>()
                + column
                    .sides
                    .iter()
                    .map(|&(row, used)| used * point.price[row as usize])
                    .sum::<f64>();
            let range = (-value / *unit, (column.most - value) / *unit);
            *scalar = Scalar {
                change: 0.0,
                range,
                step: scalar.step,
                gradient: -reduced / *weight,
                give: 0.0,
            };
        }
        let mut length: Vec<f64> =
            lp.links.iter().map(|link| point.price[link.edge as usize]).collect();
        lp.crossings
            .iter()
            .for_each(|&(link, row, used)| length[link] += used * point.price[row as usize]);
        let each = lp.ways * lp.sources;
        for (index, (link, flow)) in lp.links.iter().zip(point.flow.chunks_exact(each)).enumerate()
        {
            let (tile, row) = (&mut self.tiles[index / TILE], link.edge as usize);
            let step = get(&tile.step, index) / *weight;
            let mut arcs = flow.iter().zip(index / TILE * each..);
            for (from, to) in (0..lp.ways).map(|way| link.ends(way)) {
                for (lane, (&flow, cell)) in arcs.by_ref().take(lp.sources).enumerate() {
                    let (at_from, at_to) =
                        (from as usize * lanes + lane, to as usize * lanes + lane);
                    let rise = point.potential[at_to] - point.potential[at_from];
                    let (cost, most) = arc(lane, index, from);
                    if let Some(bound) = self.most.get_mut(cell) {
                        set(bound, index, (most - flow) / *unit);
                    }
                    let cell = &mut self.cells[cell];
                    short[at_from] += flow;
                    short[at_to] -= flow;
                    load[row] += flow;
                    cell.flow = Wide::ZERO;
                    set(&mut cell.least, index, -flow / *unit);
                    set(&mut cell.drift, index, step * (cost + length[index] - rise));
                }
            }
            set(&mut tile.room, index, (room[row] - load[row]) / *unit);
            set(&mut tile.least_shift, index, -step * point.price[row]);
            (tile.shift, tile.extra) = (Wide::ZERO, Wide::ZERO);
        }
        for &(link, row, used) in &lp.crossings {
            load[row as usize] += used * load[lp.links[link].edge as usize];
        }
        for (side, row) in self.sides.iter_mut().zip(lp.first_side..) {
            let gradient = ((load[row] - room[row]) / *unit).max(-HUGE);
            let range = (-point.price[row] / *weight, f64::INFINITY);
            *side = Scalar { change: 0.0, range, step: side.step, gradient, give: 0.0 };
        }
        for (out, short) in self.short.iter_mut().zip(short.chunks_exact(WIDTH)) {
            *out = std::array::from_fn(|lane| (short[lane] / *unit) as f32);
        }
        self.potential.fill([0.0; WIDTH]);
    }

    /// One iteration. Returns how far it moved: the fixed-point residual.
    fn iterate(&mut self, mix: Mix) -> f64 {
        let Self { lp, tiles, cells, most, potential, keeps, sides, .. } = self;
        let first_side = lp.first_side;
        let (mut moved, mut load) = (0.0, vec![0.0; sides.len()]);
        for (column, scalar) in lp.columns.iter().zip(&mut self.columns) {
            let of_sides = column
                .sides
                .iter()
                .map(|&(row, used)| used * sides[row as usize - first_side].change);
            let rise: f64 = column
                .needs
                .iter()
                .map(|&(at, need)| need * lane(potential, at))
                .chain(of_sides)
                .sum();
            let (ahead, square) = scalar.advance(-rise, mix);
            for &(at, need) in &column.needs {
                keeps[0][at / WIDTH][at % WIDTH] -= (need * ahead) as f32;
            }
            column
                .sides
                .iter()
                .for_each(|&(row, used)| load[row as usize - first_side] += used * ahead);
            moved += square;
        }

        let (threads, sources) = (keeps.len(), lp.sources);
        let size = tiles.len().div_ceil(threads).max(1);
        let each = size * lp.ways * sources;
        let parts = tiles.par_chunks_mut(size).zip(cells.par_chunks_mut(each));
        let of_links: Vec<f64> = (parts.zip(&mut *keeps).enumerate())
            .map(|(part, ((tiles, cells), keep))| {
                let most = most.get(part * each..).unwrap_or_default();
                move_flows(tiles, (cells, most), sources, (potential, keep), mix)
            })
            .collect();

        moved += self.move_potentials(mix);
        let Self { lp, tiles, sides, .. } = self;

        for &(link, row, used) in &lp.crossings {
            load[row as usize - first_side] += used * get(&tiles[link / TILE].load, link);
            tiles[link / TILE].extra = Wide::ZERO;
        }
        moved +=
            sides.iter_mut().zip(load).map(|(side, load)| side.advance(load, mix).1).sum::<f64>();
        for &(link, row, used) in &lp.crossings {
            let extra = &mut tiles[link / TILE].extra;
            set(extra, link, get(extra, link) + used * sides[row as usize - first_side].change);
        }
        (moved + of_links.iter().sum::<f64>()).sqrt()
    }

    /// Returns the square of how far they moved.
    fn move_potentials(&mut self, mix: Mix) -> f64 {
        let Self { potential, keeps, short, .. } = self;
        if let Some(laplacian) = &self.laplacian {
            let Some((change, others)) = keeps.split_first_mut() else { return 0.0 };
            let lanes = change.as_flattened_mut();
            lanes.iter_mut().zip(short.as_flattened()).for_each(|(of, short)| *of = short - *of);
            for keep in others.iter_mut().map(|keep| keep.as_flattened_mut()) {
                lanes.iter_mut().zip(keep).for_each(|(of, kept)| *of -= std::mem::take(kept));
            }
            let square = laplacian.solve(change);
            for (potential, change) in
                potential.as_flattened_mut().iter_mut().zip(change.as_flattened_mut())
            {
                *potential = (*potential + std::mem::take(change)) * mix.new + *potential * mix.old;
            }
            return square;
        }
        let size = potential.len().div_ceil(keeps.len());
        let mut shares: Vec<Vec<&mut [Lanes]>> = keeps.iter().map(|_| Vec::new()).collect();
        for keep in keeps.iter_mut() {
            shares.iter_mut().zip(keep.chunks_mut(size)).for_each(|(share, part)| share.push(part));
        }
        let parts = potential.par_chunks_mut(size).zip(short.par_chunks(size));
        let squares: Vec<f64> = (parts.zip(self.node_step.par_chunks(size)).zip(shares))
            .map(|(((potential, short), step), mut keeps)| {
                move_potentials(potential, short, step, &mut keeps, mix)
            })
            .collect();
        squares.iter().sum()
    }

    /// Moves the weight the share `smoothing` of the way, in logarithms, by the `ratio` that
    /// [`arrive`](Self::arrive) returned, and by at most the factor `change`.
    pub fn reweigh(&mut self, ratio: f64, smoothing: f64, change: f64) {
        if ratio > 0.0 && ratio.is_finite() {
            self.weight *= ratio.powf(smoothing).clamp(1.0 / change, change);
        }
    }

    /// Adds the kernel's changes to `point`. Returns the ratio of how far the duals have come to how
    /// far the primals have.
    fn arrive(&mut self) -> f64 {
        let Self { lp, point, weight, unit, .. } = self;
        let (mut primal, each) = (0.0, lp.ways * lp.sources);
        for (index, (link, flow)) in
            lp.links.iter().zip(point.flow.chunks_exact_mut(each)).enumerate()
        {
            let tile = &self.tiles[index / TILE];
            let (step, shift, mut squares) = (get(&tile.step, index), get(&tile.shift, index), 0.0);
            for (flow, cell) in flow.iter_mut().zip(&self.cells[index / TILE * each..]) {
                let change = get(&cell.flow, index);
                *flow = if change > get(&cell.least, index) {
                    (*flow + *unit * change).max(0.0)
                } else {
                    0.0
                };
                squares += change * change;
            }
            primal += squares / step;
            let (price, priced) =
                (&mut point.price[link.edge as usize], shift > get(&tile.least_shift, index));
            *price = if priced { (*price + *weight * shift / step).max(0.0) } else { 0.0 };
        }
        for (index, potential) in point.potential.iter_mut().enumerate() {
            *potential += *weight * lane(&self.potential, index);
        }
        let of_potential = |index: usize| {
            lane(&self.potential, index).powi(2) / f64::from(self.node_step[index / WIDTH])
        };
        let mut dual = match &self.laplacian {
            Some(laplacian) => laplacian.square(&self.potential),
            None => (0..point.potential.len()).map(of_potential).sum(),
        };
        let square =
            |of: &Scalar| if of.change == 0.0 { 0.0 } else { of.change * of.change / of.step };
        for ((value, scalar), column) in point.value.iter_mut().zip(&self.columns).zip(&lp.columns)
        {
            *value = (*value + *unit * scalar.change).max(0.0).min(column.most);
            primal += square(scalar);
        }
        for (price, side) in point.price.iter_mut().rev().zip(self.sides.iter().rev()) {
            *price = (*price + *weight * side.change).max(0.0);
            dual += square(side);
        }
        (dual / primal).sqrt()
    }
}
