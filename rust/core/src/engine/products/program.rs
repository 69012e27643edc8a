//! The one linear program that every objective on products is stated as.
//!
//! ```text
//! minimise  Σ cost·x      [or −λ, where the multiple λ is free]
//! so that   each product's arcs carry a circulation, with least(λ) ≤ x ≤ most(λ)
//!           Σ use·x + per_multiple·λ ≤ room, for each row
//! ```
//!
//! Supplies are arcs from an extra node, the *hub*, and needs are arcs to it.

use std::ops::Range;

use crate::graph::{Buckets, NONE};
use crate::limits::toll;
use crate::stepper::Sense;

/// An amount that may grow with the multiple.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amount {
    pub fixed: f64,
    pub per_multiple: f64,
}

impl Amount {
    #[inline]
    pub fn at(self, multiple: f64) -> f64 {
        self.fixed + self.per_multiple * multiple
    }
}

/// One product's use of a link, or its supply or need at a node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arc {
    pub tail: u32,
    pub head: u32,
    /// `NONE` for an arc at the hub.
    pub link: u32,
    pub cost: f64,
    /// Only `most.fixed` may be infinite.
    pub least: Amount,
    pub most: Amount,
}

pub struct Program {
    /// The number of nodes, which is also the index of the hub.
    pub hub: usize,
    /// The arcs of each product.
    pub products: Vec<Range<usize>>,
    pub arcs: Vec<Arc>,
    /// What a unit uses of the rows: on each link, whatever the product, and on each arc besides.
    pub link_rows: Buckets<(u32, f64)>,
    pub arc_rows: Buckets<(u32, f64)>,
    /// Per row. No entry is in a row of infinite room.
    pub room: Vec<f64>,
    pub per_multiple: Vec<f64>,
    /// If the multiple is free, roughly how large it is. Otherwise no amount depends on it.
    pub multiple: Option<f64>,
    /// To maximise, the value is shown with the other sign.
    pub sense: Sense,
}

/// A flow on every arc, and the multiple that it carries.
#[derive(Clone, Debug, Default)]
pub struct Flow {
    pub amount: Vec<f64>,
    pub multiple: f64,
}

impl Program {
    /// One product with no rows, on arcs with these ends. A sweep's terms give their bounds.
    pub(in crate::engine) fn of_one(hub: usize, ends: Vec<(u32, u32)>) -> Self {
        let arc = |&(tail, head): &(u32, u32)| Arc { tail, head, link: NONE, ..Arc::default() };
        Self {
            hub,
            products: Vec::from_iter(Some(0..ends.len())),
            arcs: ends.iter().map(arc).collect(),
            link_rows: Buckets::default(),
            arc_rows: Buckets::default(),
            room: Vec::new(),
            per_multiple: Vec::new(),
            multiple: None,
            sense: Sense::Minimise,
        }
    }

    pub fn rows_of(&self, arc: usize) -> impl Iterator<Item = (u32, f64)> {
        let link = self.arcs[arc].link;
        let of_link = if link == NONE { &[] } else { self.link_rows.of(link) };
        of_link.iter().chain(self.arc_rows.of(arc as u32)).copied()
    }

    /// The rows' prices on a unit of each arc, plus `cost_weight` × its cost.
    pub fn lengths(&self, price: &[f64], cost_weight: f64) -> Vec<f64> {
        let toll = |rows| toll(rows, price);
        let of_link: Vec<f64> = self.link_rows.iter().map(toll).collect();
        let length = |(arc, rows): (&Arc, _)| {
            cost_weight * arc.cost + of_link.get(arc.link as usize).unwrap_or(&0.0) + toll(rows)
        };
        self.arcs.iter().zip(self.arc_rows.iter()).map(length).collect()
    }

    /// Per row: Σ `term`(use) × amount over the arcs.
    pub fn row_sums(&self, amount: &[f64], term: impl Fn(f64) -> f64) -> Vec<f64> {
        let (mut sum, mut load) = (vec![0.0; self.room.len()], vec![0.0; self.link_rows.len()]);
        let mut add = |rows: &[(u32, f64)], amount: f64| {
            rows.iter().for_each(|&(row, used)| sum[row as usize] += term(used) * amount);
        };
        for ((arc, rows), &amount) in self.arcs.iter().zip(self.arc_rows.iter()).zip(amount) {
            load.get_mut(arc.link as usize).into_iter().for_each(|load| *load += amount);
            add(rows, amount);
        }
        self.link_rows.iter().zip(load).for_each(|(rows, load)| add(rows, load));
        sum
    }

    /// Per row: how much more it could take, and the size of its terms.
    pub fn slack(&self, flow: &Flow) -> (Vec<f64>, Vec<f64>) {
        let mut slack = self.row_sums(&flow.amount, |used| used);
        for ((slack, room), per_multiple) in
            slack.iter_mut().zip(&self.room).zip(&self.per_multiple)
        {
            *slack = room - per_multiple * flow.multiple - *slack;
        }
        (slack, self.row_sums(&flow.amount, f64::abs))
    }

    /// What each product brings to its needs.
    pub fn delivered<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = f64> + 'a {
        let at_need = |&arc: &usize| self.arcs[arc].head as usize == self.hub;
        self.products
            .iter()
            .map(move |arcs| arcs.clone().filter(at_need).map(|arc| flow.amount[arc]).sum())
    }

    pub fn objective(&self, flow: &Flow) -> f64 {
        match self.multiple {
            Some(_) => -flow.multiple,
            None => self.arcs.iter().zip(&flow.amount).map(|(arc, amount)| arc.cost * amount).sum(),
        }
    }

    /// Per row: whether no use of it is negative.
    pub fn plain_rows(&self) -> Vec<bool> {
        let mut plain: Vec<bool> = self.per_multiple.iter().map(|&used| used >= 0.0).collect();
        let entries = self.link_rows.items().iter().chain(self.arc_rows.items());
        entries.for_each(|&(row, used)| plain[row as usize] &= used > 0.0);
        plain
    }

    /// For each link, the most that any one plain row lets it carry, and that row with its use.
    pub fn ceilings(&self) -> Vec<(f64, u32, f64)> {
        let plain = self.plain_rows();
        let ceiling = |rows: &[(u32, f64)]| {
            let telling = rows.iter().filter(|entry| plain[entry.0 as usize]);
            let ceilings =
                telling.map(|&(row, used)| (self.room[row as usize].max(0.0) / used, row, used));
            ceilings.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, NONE, 0.0))
        };
        self.link_rows.iter().map(ceiling).collect()
    }
}
