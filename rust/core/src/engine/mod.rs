//! The default method: column generation over paths, for every objective.
//!
//! A round has two halves. A **search** finds every commodity's distance under frozen prices. That
//! proves a bound, and some of the shorter paths join the *known paths*. A **step** then improves
//! the flow and the prices. `docs/engine.md` follows one round through the code.
//!
//! | Part | Its job |
//! |---|---|
//! | `presolve` | Solves commodities that are alike as one, and edges in series or in parallel |
//! | `rows` | What a unit of flow uses |
//! | `cost` | A row's price, and its slope, at a load |
//! | `objective` | Turns a task into a `program`, and an `iterate` into a feasible flow and a bound |
//! | `pricing` | The search, and which of its paths join |
//! | `steps` | Improve the flow: on paths, on arcs, on subnets, exactly, by interior point, or on curves |
//! | `pdhg` | The first-order method on arcs |
//! | `ldl` | The factor of a Laplacian |
//! | `barrier` | The interior-point method on arcs |
//! | `products` | The same rounds for products, which have no paths |
//! | `termination` | Converged, stalled or switch, from the `trace` alone |
//! | `tuning` | Every constant |
//! | `solver` | The main loop |

mod barrier;
mod best;
mod block;
mod cost;
mod iterate;
mod known;
mod ldl;
pub mod objective;
mod parallel;
mod pdhg;
mod presolve;
mod pricing;
pub mod products;
mod program;
mod routing;
mod rows;
mod solver;
mod start;
mod steps;
mod termination;
mod trace;
mod tuning;
mod wave;

#[cfg(test)]
mod tests;

pub use cost::{Curve, Kink};
pub use objective::Objective;
pub use solver::{Engine, Options};
pub use start::Start;
pub use trace::{Method, Record};
pub use tuning::Tuning;

/// The inner loops, for the benches.
#[doc(hidden)]
pub mod kernels {
    pub use super::cost::Penalty;
    pub use super::program::Level;
    pub use super::steps::Shift;
}
