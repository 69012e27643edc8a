//! The program in the form that the steps take: an [`ArcLp`] with a lane for each product.
//!
//! An arc's variable is its flow above its least. For the first-order step most are *cells* of its
//! kernel. Those at the hub, those in rows of their own and those whose range grows with the
//! multiple are columns, and the multiple is the last.

use super::program::{Arc, Flow, Program};
use super::proof::Prices;
use crate::engine::iterate::first_positive;
use crate::engine::pdhg::{ArcLp, Column, Link, Point, WIDTH};
use crate::engine::rows::{Entries, merge};
use crate::engine::tuning::Tuning;
use crate::graph::NONE;

#[derive(Clone, Copy)]
enum Place {
    /// Its range is one point.
    Fixed,
    Cell(u32),
    Column(u32),
}

/// How a program's arcs and rows lie in an [`ArcLp`].
pub struct Layout {
    places: Vec<Place>,
    /// Per cell: its cost and its range.
    pub cells: Vec<(f64, f64)>,
    /// Each of the program's rows among the laid out ones, or `NONE` if nothing uses it.
    pub rows: Vec<u32>,
    /// What the least amounts leave of each laid out row.
    pub room: Vec<f64>,
}

/// How far each arc's flow may move, and how far it is likely to.
struct Ranges<'a> {
    program: &'a Program,
    range: Vec<f64>,
    usual: f64,
    with_cells: bool,
}

impl<'a> Ranges<'a> {
    fn new(program: &'a Program, tuning: &Tuning, flow: &Flow, with_cells: bool) -> Self {
        let (multiple, ceilings) = (first_positive([flow.multiple]), program.ceilings());
        let range = |arc: &Arc| {
            let ceiling = ceilings.get(arc.link as usize).map_or(f64::INFINITY, |of| of.0);
            (arc.most.at(multiple).min(ceiling) - arc.least.at(multiple)).max(0.0)
        };
        let range: Vec<f64> = program.arcs.iter().map(range).collect();
        let amounts = program.delivered(flow).chain(flow.amount.iter().copied());
        let largest = first_positive([amounts.fold(0.0, f64::max)]);
        // An arc that could take anything seldom moves that much.
        let mut lower: Vec<f64> =
            range.iter().copied().filter(|&of| of > 0.0 && of < largest).collect();
        let rank = (tuning.range_quantile * lower.len() as f64) as usize;
        let usual = if rank < lower.len() {
            *lower.select_nth_unstable_by(rank, f64::total_cmp).1
        } else {
            largest
        };
        Self { program, range, usual: usual.max(largest * tuning.least_range), with_cells }
    }

    fn scale(&self, range: f64) -> f64 {
        first_positive([range, self.usual]).min(self.usual)
    }

    fn is_cell(&self, index: usize) -> bool {
        let arc = &self.program.arcs[index];
        self.with_cells
            && arc.link != NONE
            && arc.least.per_multiple == 0.0
            && arc.most.per_multiple == 0.0
            && self.program.arc_rows.of(index as u32).is_empty()
    }

    /// The links that have cells. In place of its `edge`, each has its index in the program, and
    /// with it the row that limits its cells' sum and nothing else, if there is one.
    fn links(&self, entries: &[usize]) -> Vec<(Link, u32)> {
        let program = self.program;
        let alone = |&&(row, used): &&(u32, f64)| {
            used == 1.0 && entries[row as usize] == 1 && program.per_multiple[row as usize] == 0.0
        };
        let bare = |(rows, edge): (&[(u32, f64)], u32)| {
            let row = rows.iter().find(alone).map_or(NONE, |entry| entry.0);
            (Link { edge, tail: 0, head: 0, scale: 0.0 }, row)
        };
        let mut links: Vec<(Link, u32)> = program.link_rows.iter().zip(0..).map(bare).collect();
        for (index, arc) in program.arcs.iter().enumerate() {
            let Some((link, row)) = links.get_mut(arc.link as usize) else { continue };
            match self.is_cell(index) {
                true => {
                    (link.tail, link.head, link.scale) =
                        (arc.tail, arc.head, link.scale.max(self.range[index]))
                }
                false => *row = NONE,
            }
        }
        links.retain(|of| of.0.scale > 0.0);
        links.iter_mut().for_each(|of| of.0.scale = self.scale(of.0.scale));
        // Those with a capacity come first, so that whole tiles of the others need no projection.
        links.sort_by_key(|(link, row)| (*row == NONE, link.tail.min(link.head)));
        links
    }
}

impl Layout {
    /// `flow` shows how large amounts are.
    pub fn new(program: &Program, tuning: &Tuning, flow: &Flow, with_cells: bool) -> (Self, ArcLp) {
        let (ranges, sources) =
            (Ranges::new(program, tuning, flow, with_cells), program.products.len());
        let mut entries = vec![0usize; program.room.len()];
        let all = program.link_rows.items().iter().chain(program.arc_rows.items());
        all.for_each(|&(row, _)| entries[row as usize] += 1);
        let links = ranges.links(&entries);
        let mut layout = Self {
            places: Vec::with_capacity(program.arcs.len()),
            cells: vec![(f64::INFINITY, 0.0); links.len() * sources],
            rows: vec![NONE; program.room.len()],
            room: vec![f64::INFINITY; links.len()],
        };
        let mut position = vec![NONE; program.link_rows.len()];
        for ((link, row), index) in links.iter().zip(0..) {
            position[link.edge as usize] = index;
            layout.rows.get_mut(*row as usize).into_iter().for_each(|row| *row = index);
        }
        layout.add_side_rows(program, &entries);
        let crossings = links.iter().enumerate().flat_map(|(index, (link, own))| {
            let others =
                program.link_rows.of(link.edge).iter().filter(move |entry| entry.0 != *own);
            let rows = &layout.rows;
            others.map(move |&(row, used)| (index, rows[row as usize], used))
        });
        let mut lp = ArcLp {
            nodes: program.hub,
            sources,
            lanes: sources.next_multiple_of(WIDTH),
            ways: 1,
            first_side: links.len(),
            crossings: crossings.collect(),
            links: links.into_iter().zip(0..).map(|(of, edge)| Link { edge, ..of.0 }).collect(),
            columns: Vec::new(),
            fixed_needs: Vec::new(),
            bounded: true,
        };
        layout.add_arcs(&ranges, &position, first_positive([flow.multiple]), &mut lp);
        (layout, lp)
    }

    fn add_side_rows(&mut self, program: &Program, entries: &[usize]) {
        let least: Vec<f64> = program.arcs.iter().map(|arc| arc.least.fixed).collect();
        for (row, idle) in program.row_sums(&least, |used| used).into_iter().enumerate() {
            if self.rows[row] == NONE && (entries[row] > 0 || program.per_multiple[row] != 0.0) {
                self.rows[row] = self.room.len() as u32;
                self.room.push(0.0);
            }
            if let Some(room) = self.room.get_mut(self.rows[row] as usize) {
                *room = program.room[row] - idle;
            }
        }
    }

    fn add_arcs(&mut self, ranges: &Ranges, position: &[u32], multiple: f64, lp: &mut ArcLp) {
        let (Self { places, cells, rows, room }, program, lanes) = (self, ranges.program, lp.lanes);
        let per_multiple = rows.iter().copied().zip(program.per_multiple.iter().copied());
        let sides = per_multiple.filter(|entry| entry.1 != 0.0).collect();
        let mut scaling =
            Column { needs: Vec::new(), sides, cost: -1.0, most: f64::INFINITY, scale: multiple };
        for (lane, index) in program
            .products
            .iter()
            .enumerate()
            .flat_map(|(lane, arcs)| arcs.clone().map(move |arc| (lane, arc)))
        {
            let Arc { tail, head, link, cost, least, most } = program.arcs[index];
            let needs = |amount: f64| {
                let ends = [(tail as usize, amount), (head as usize, -amount)].into_iter();
                let real = ends.filter(|end| end.0 < program.hub && end.1 != 0.0 && tail != head);
                real.map(|(node, amount)| (node * lanes + lane, amount))
            };
            let sides = |amount: f64| -> Entries {
                program
                    .rows_of(index)
                    .map(|(row, used)| (rows[row as usize], used * amount))
                    .collect()
            };
            lp.fixed_needs.extend(needs(least.fixed));
            if least.per_multiple > 0.0 {
                scaling.needs.extend(needs(least.per_multiple));
                scaling.sides.extend(sides(least.per_multiple));
            }
            let (mut range, growth) =
                (most.fixed - least.fixed, most.per_multiple - least.per_multiple);
            places.push(if ranges.range[index] == 0.0 && growth == 0.0 {
                Place::Fixed
            } else if ranges.is_cell(index) {
                let link = position[link as usize] as usize;
                cells[link * lp.sources + lane] =
                    (cost, if range < room[link] { range } else { f64::INFINITY });
                Place::Cell((link * lp.sources + lane) as u32)
            } else {
                let (needs, mut sides) = (needs(1.0).collect(), sides(1.0));
                if growth != 0.0 && range.is_finite() {
                    sides.push((room.len() as u32, 1.0));
                    scaling.sides.push((room.len() as u32, -growth));
                    room.push(std::mem::replace(&mut range, f64::INFINITY));
                }
                let scale = ranges.scale(ranges.range[index]);
                lp.columns.push(Column { needs, sides, cost, most: range, scale });
                Place::Column(lp.columns.len() as u32 - 1)
            });
        }
        merge(&mut scaling.sides, 0);
        lp.columns.extend(program.multiple.map(|_| scaling));
    }

    pub fn point(&self, program: &Program, lp: &ArcLp, flow: &Flow, prices: &Prices) -> Point {
        let mut point = lp.origin(self.room.len());
        point.value.last_mut().into_iter().for_each(|multiple| *multiple = flow.multiple);
        for ((place, arc), amount) in self.places.iter().zip(&program.arcs).zip(&flow.amount) {
            let above = (amount - arc.least.at(flow.multiple)).max(0.0);
            match *place {
                Place::Fixed => {}
                Place::Cell(cell) => point.flow[cell as usize] = above,
                Place::Column(column) => point.value[column as usize] = above,
            }
        }
        for (&row, &price) in self.rows.iter().zip(&prices.price).filter(|row| *row.0 != NONE) {
            point.price[row as usize] = price;
        }
        for (index, &potential) in prices.potential.iter().enumerate() {
            point.potential[index % program.hub * lp.lanes + index / program.hub] = potential;
        }
        point
    }

    /// The reverse of [`Layout::point`]. None if a number has run out of range.
    pub fn read(&self, program: &Program, lp: &ArcLp, point: &Point) -> Option<(Flow, Prices)> {
        let multiple = program.multiple.and(point.value.last().copied()).unwrap_or(0.0);
        let amount = self.places.iter().zip(&program.arcs).map(|(place, arc)| {
            let above = match *place {
                Place::Fixed => 0.0,
                Place::Cell(cell) => point.flow[cell as usize],
                Place::Column(column) => point.value[column as usize],
            };
            (arc.least.at(multiple) + above).min(arc.most.at(multiple))
        });
        let price =
            self.rows.iter().map(|&row| point.price.get(row as usize).copied().unwrap_or(0.0));
        let of_lane = |lane| point.potential.iter().skip(lane).step_by(lp.lanes).copied();
        let prices = Prices {
            price: price.collect(),
            potential: (0..lp.sources).flat_map(of_lane).collect(),
        };
        let all = [&point.flow, &point.value, &point.price, &point.potential];
        let finite = all.iter().all(|numbers| numbers.iter().all(|of| of.abs() < 1e200));
        finite.then(|| (Flow { amount: amount.collect(), multiple }, prices))
    }
}
