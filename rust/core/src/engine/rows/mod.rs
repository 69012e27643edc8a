//! The rows of the program: what a unit of flow uses, and how much of that there is.
//!
//! Row `e` is the capacity of edge `e`, and a unit on the edge uses one unit of it. Every other
//! limit is a *side row*. A new kind of side row is one file that implements [`SideRows`].

mod budget;
mod least_throughput;
mod limits;

pub use budget::Budget;
pub use least_throughput::LeastThroughput;
use limits::Stretched;

use crate::certificate::volume;
use crate::instance::Instance;

/// Rows, and how much of each a unit of flow uses. A row may be listed more than once.
pub type Entries = Vec<(u32, f64)>;

/// The length of an edge in a search is `edge[e]` + `cost_weight` × its cost.
#[derive(Clone, Debug, Default)]
pub struct Lengths {
    pub edge: Vec<f64>,
    pub cost_weight: f64,
    /// The prices behind `edge`, of the edges and then of the instance's limits, if it has any.
    shared: Vec<f64>,
}

impl Lengths {
    /// The prices of the edges, and then of the instance's limits.
    pub fn price(&self) -> &[f64] {
        if self.shared.is_empty() { &self.edge } else { &self.shared }
    }

    /// The prices of the instance's limits.
    pub fn limit_price(&self) -> &[f64] {
        &self.price()[self.edge.len()..]
    }

    /// Σ limit·price over both.
    pub fn volume(&self, instance: &Instance) -> f64 {
        volume(&instance.network, self.price()) + instance.limits.volume(self.limit_price())
    }
}

/// Some side rows of one kind. They number themselves from zero.
pub trait SideRows: Send + Sync {
    /// For each row, its capacity and its load when nothing is routed. A capacity is positive, and
    /// infinite for a row that limits nothing.
    fn limits(&self) -> Vec<(f64, f64)>;

    /// Appends what a unit of the commodity uses by crossing these edges, which cost it `cost`.
    fn crossing(&self, _commodity: u32, _edges: &[u32], _cost: f64, _out: &mut Entries) {}

    /// The rows that a unit of the commodity uses on whichever path it is routed.
    fn routing(&self, _commodity: u32) -> &[(u32, f64)] {
        &[]
    }

    /// For each row that is local, like an edge, what a unit on one of its edges uses. The rest
    /// bear on the whole flow.
    fn typical_use(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Adds to the lengths what [`SideRows::crossing`] comes to at these rows' prices.
    fn lengthen(&self, _instance: &Instance, _price: &[f64], _lengths: &mut Lengths) {}

    /// May flow cross edges that cost this much? If not, `lengthen` must keep searches off them.
    fn allows(&self, _cost: f64) -> bool {
        true
    }
}

pub struct Rows {
    /// Per row, the edges first. Infinite for a row that limits nothing.
    pub capacity: Vec<f64>,
    /// Per side row: its load when nothing is routed.
    idle: Vec<f64>,
    /// Per side row: see [`SideRows::typical_use`]. NaN for one that has none.
    typical_use: Vec<f64>,
    /// Each kind of side row, after the index of its first.
    sides: Vec<(u32, Box<dyn SideRows>)>,
}

impl Rows {
    /// The edges' capacities and the instance's limits, times `stretch`.
    pub fn of(instance: &Instance, stretch: f64) -> Self {
        let (network, limits) = (&instance.network, &instance.limits);
        let capacity = |edge| match network.limited(edge) {
            true => network.capacity[edge] * stretch,
            false => f64::INFINITY,
        };
        let capacity = (0..network.edges()).map(capacity).collect();
        let rows = Self { capacity, idle: Vec::new(), typical_use: Vec::new(), sides: Vec::new() };
        if limits.is_empty() { rows } else { rows.with(Stretched(limits.clone(), stretch)) }
    }

    pub fn with(mut self, side: impl SideRows + 'static) -> Self {
        let first = self.len() as u32;
        for (capacity, idle) in side.limits() {
            debug_assert!(capacity > 0.0);
            self.capacity.push(capacity);
            self.idle.push(idle);
        }
        self.typical_use.extend(side.typical_use());
        self.typical_use.resize(self.idle.len(), f64::NAN);
        self.sides.push((first, Box::new(side)));
        self
    }

    pub fn len(&self) -> usize {
        self.capacity.len()
    }

    /// The number of edges, which is also the index of the first side row.
    pub fn edges(&self) -> usize {
        self.len() - self.idle.len()
    }

    /// What a unit on an edge uses of a row that is local.
    pub fn typical_use(&self, row: usize) -> Option<f64> {
        let Some(side) = row.checked_sub(self.edges()) else { return Some(1.0) };
        Some(self.typical_use[side]).filter(|used| !used.is_nan())
    }

    pub fn has_sides(&self) -> bool {
        !self.sides.is_empty()
    }

    /// The least capacity of these edges.
    #[inline]
    pub fn narrowest(&self, edges: &[u32]) -> f64 {
        edges.iter().fold(f64::INFINITY, |least, &edge| self.capacity[edge as usize].min(least))
    }

    /// Each row's load when nothing is routed.
    pub fn idle_load(&self) -> Vec<f64> {
        let mut load = vec![0.0; self.edges()];
        load.extend(&self.idle);
        load
    }

    /// Appends `sign` times the side rows that a unit uses by crossing these edges.
    #[inline]
    pub fn crossing(&self, commodity: u32, edges: &[u32], cost: f64, sign: f64, out: &mut Entries) {
        for (first, side) in &self.sides {
            let start = out.len();
            side.crossing(commodity, edges, cost, out);
            out[start..].iter_mut().for_each(|entry| *entry = (first + entry.0, sign * entry.1));
        }
    }

    /// The side rows that a unit of the commodity uses on whichever path it is routed.
    #[inline]
    pub fn routing(&self, commodity: u32) -> impl Iterator<Item = (u32, f64)> {
        (self.sides.iter()).flat_map(move |(first, side)| {
            side.routing(commodity).iter().map(move |&(row, amount)| (first + row, amount))
        })
    }

    pub fn allows(&self, cost: f64) -> bool {
        self.sides.iter().all(|(_, side)| side.allows(cost))
    }

    /// The lengths at these prices of the rows, where the objective gives costs `cost_weight`.
    pub fn lengths(&self, instance: &Instance, price: &[f64], cost_weight: f64) -> Lengths {
        let (edges, limits) = (self.edges(), instance.limits.limit.len());
        let shared = if limits > 0 { price[..edges + limits].to_vec() } else { Vec::new() };
        let mut lengths = Lengths { edge: price[..edges].to_vec(), cost_weight, shared };
        for (first, side) in &self.sides {
            side.lengthen(instance, &price[*first as usize..], &mut lengths);
        }
        lengths
    }

    /// Σ capacity·price.
    pub fn volume(&self, price: &[f64]) -> f64 {
        let priced = price.iter().zip(&self.capacity).filter(|row| *row.0 > 0.0);
        priced.fold(0.0, |sum, (price, capacity)| sum + price * capacity)
    }

    /// Sets to zero each price that a row cannot have: a negative or unknown one, or any on a row
    /// that limits nothing.
    pub fn make_valid(&self, price: &mut [f64]) {
        for (price, capacity) in price.iter_mut().zip(&self.capacity) {
            let valid = *price > 0.0 && (*price * capacity).is_finite();
            *price = if valid { *price } else { 0.0 };
        }
    }
}

/// Adds up the entries from `start` on, so that each row comes once, in order, and none is zero.
pub fn merge(entries: &mut Entries, start: usize) {
    if entries.len() == start {
        return;
    }
    entries[start..].sort_unstable_by_key(|entry| entry.0);
    let (mut end, mut next) = (start, start);
    while let Some(&(row, _)) = entries.get(next) {
        let same = entries[next..].iter().take_while(|entry| entry.0 == row);
        let (count, sum) = same.fold((0, 0.0), |(count, sum), entry| (count + 1, sum + entry.1));
        entries[end] = (row, sum);
        end += usize::from(sum != 0.0);
        next += count;
    }
    entries.truncate(end);
}
