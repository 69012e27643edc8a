//! Shortest paths that visit nodes, and break ties, in the order that networkx does.
//!
//! Users see that order, in their dictionaries and in which of two equal paths they get. The
//! kernels of [`crate::shortest`] promise none, and take no negative lengths.

mod bellman_ford;
mod dijkstra;
mod fringe;
mod labels;

pub use bellman_ford::BellmanFord;
pub use dijkstra::{Dijkstra, Goal, bidirectional};
pub use labels::{Predecessors, Visit};

/// A length, and whether Python would hold it as a float: a sum is one if any term is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Length {
    pub value: f64,
    pub float: bool,
}

impl std::ops::Add for Length {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, float: self.float | other.float }
    }
}

/// A step to `node`. The two parts of its [`Length`] lie apart to fit in 16 bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    pub value: f64,
    pub node: u32,
    pub float: bool,
}

impl Link {
    #[inline]
    fn length(&self) -> Length {
        Length { value: self.value, float: self.float }
    }
}

/// A graph that can be read one node at a time, so that a short search need not read it all.
pub trait Rows {
    type Error;

    /// The links from `node`; with `backward`, those into it, reversed.
    fn row(&mut self, node: u32, backward: bool) -> Result<&[Link], Self::Error>;
}
