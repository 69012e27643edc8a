//! Potential difference reduction, after Liu, *A Localized Method for the Multicommodity Flow
//! Problem*.
//!
//! A pseudo-flow is any f ≥ 0 on the arcs, with one *column* for each commodity, or for all the
//! commodities of one source. A node's *height* in a column is its excess over its degree, and an
//! edge's *congestion* ψ is its load above its capacity. The method minimises
//!
//! z = ½ Σ ψ² + ½ Σ degree·height²,
//!
//! which is zero exactly at a feasible flow. In one iteration every edge moves flow downhill,
//! looking only at the heights of its two ends, in O(edges × columns) in all.
//!
//! An undirected edge is two arcs that share one congestion. [`Relaxation`] iterates, and
//! [`Repair`] turns a pseudo-flow into paths that route the demand exactly.

mod coast;
mod edge;
pub mod edge_qp;
mod lanes;
mod layout;
mod model;
mod relaxation;
mod repair;
mod strip;
mod sweep;

pub use edge::{Rates, Rule};
pub use relaxation::Relaxation;
pub use repair::Repair;
