//! Exact single-commodity algorithms, for the networkx backend.
//!
//! The flow algorithms compute on integers ([`Amount`]), so they never meet a rounding error.
//! A [`Scale`] turns floats into integers without loss, and back.

mod amount;
mod basis;
mod disjoint;
mod gomory_hu;
mod levels;
mod max_flow;
mod residual;
mod scale;
pub mod search;
mod simplex;
mod watch;

pub use amount::Amount;
pub use disjoint::DisjointPaths;
pub use gomory_hu::gomory_hu_tree;
pub use max_flow::MaxFlow;
pub use residual::{Pipe, pair_opposites};
pub use scale::{Number, Scale};
pub use simplex::{Edge, Simplex, min_cost_flow};
pub use watch::Watch;

/// Why an algorithm has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// No flow meets the demands.
    Infeasible,
    /// There is a path of infinite capacity, or a negative cycle that nothing limits.
    Unbounded,
    /// The [`Watch`] asked to stop.
    Stopped,
}
