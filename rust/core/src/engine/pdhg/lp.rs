//! A linear program on arcs, and a point of it.
//!
//! Each *lane*, a source or a product, has a flow on every arc and a potential at every node. The
//! flow that a node keeps must equal its *need*. Needs are fixed, or set by [`Column`]s.

use crate::engine::rows::Entries;

/// An edge that some lane may use.
#[derive(Clone)]
pub struct Link {
    /// Its capacity's row.
    pub edge: u32,
    pub tail: u32,
    pub head: u32,
    /// The size of a typical change of its flow.
    pub scale: f64,
}

/// A variable that is not a flow on an arc.
#[derive(Clone)]
pub struct Column {
    /// What a unit adds to needs, by their index among the potentials, and to side rows.
    pub needs: Vec<(usize, f64)>,
    pub sides: Entries,
    pub cost: f64,
    pub most: f64,
    pub scale: f64,
}

#[derive(Clone)]
pub struct ArcLp {
    pub nodes: usize,
    /// The lanes in use, the same rounded up to whole vectors, and the directions of a link.
    pub sources: usize,
    pub lanes: usize,
    pub ways: usize,
    pub links: Vec<Link>,
    pub columns: Vec<Column>,
    pub fixed_needs: Vec<(usize, f64)>,
    /// The rows from this one on are side rows.
    pub first_side: usize,
    /// Each link's use of side rows, as `(link, row, amount)`.
    pub crossings: Vec<(usize, u32, f64)>,
    /// Whether a lane's flow on an arc may have a bound of its own.
    pub bounded: bool,
}

/// Flows per link, way and source; potentials per node and lane; prices per row; and the columns.
#[derive(Clone)]
pub struct Point {
    pub flow: Vec<f64>,
    pub potential: Vec<f64>,
    pub price: Vec<f64>,
    pub value: Vec<f64>,
}

impl ArcLp {
    /// No flow and no prices, with so many rows.
    pub fn origin(&self, rows: usize) -> Point {
        Point {
            flow: vec![0.0; self.links.len() * self.ways * self.sources],
            potential: vec![0.0; self.nodes * self.lanes],
            price: vec![0.0; rows],
            value: vec![0.0; self.columns.len()],
        }
    }

    /// Calls `add` with rows, and parts of the load that these amounts put on them.
    #[inline]
    pub fn each_load(
        &self,
        on_link: impl Fn(usize) -> f64,
        on_column: impl Fn(usize) -> f64,
        mut add: impl FnMut(usize, f64),
    ) {
        self.links
            .iter()
            .enumerate()
            .for_each(|(index, link)| add(link.edge as usize, on_link(index)));
        self.crossings
            .iter()
            .for_each(|&(link, row, used)| add(row as usize, used * on_link(link)));
        for (index, column) in self.columns.iter().enumerate() {
            column.sides.iter().for_each(|&(row, used)| add(row as usize, used * on_column(index)));
        }
    }

    /// The sum of the scales of the arcs at each node.
    pub fn scale_by_node(&self) -> Vec<f64> {
        let mut sum = vec![0.0; self.nodes];
        for link in &self.links {
            sum[link.tail as usize] += self.ways as f64 * link.scale;
            sum[link.head as usize] += self.ways as f64 * link.scale;
        }
        sum
    }
}

impl Link {
    /// The node that flow leaves, and the node that it enters.
    #[inline(always)]
    pub fn ends(&self, way: usize) -> (u32, u32) {
        if way == 0 { (self.tail, self.head) } else { (self.head, self.tail) }
    }
}
