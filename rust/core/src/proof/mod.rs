//! The check that every answer passes. It reads only the instance and the answer.
//!
//! [`tally`] walks the paths and adds them up. [`LeastDistances`] proves how long each commodity's
//! paths must be. Fast kernels propose those distances, but only `potentials`, `balls`, `climbs` and
//! `rounds` are believed, and each is a few short loops with no heap. Under a bound on length,
//! `labels` then raises the distances that the bound lengthens, with the help of `guides`.

mod balls;
mod climbs;
mod distances;
mod doubts;
mod flow;
mod guides;
mod labels;
mod potentials;
mod rounds;
mod shrink;

pub use distances::LeastDistances;
pub use flow::{Fault, Paths, Tally, tally};

/// A proposal may add up a path's lengths in another order, so each hop of a check allows this much
/// rounding. The distance of a path of h edges is then overstated by at most `SLACK` to the h.
const SLACK: f64 = 1.0 + 4e-15;
