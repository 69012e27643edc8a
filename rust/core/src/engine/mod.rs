//! The default method: column generation over paths, for every objective.
//!
//! Each commodity spreads its demand over a few *known paths*. A round has two halves.
//!
//! 1. **Search** (`block`, `explore`). With the prices frozen, find every
//!    commodity's distance. That proves a bound, and some of the shorter paths join the known ones.
//! 2. **Improve** the flow and the prices on the known paths. As a rule this is a few passes of
//!    shifts between pairs of paths under an augmented Lagrangian (`balance`, `moves`, `penalty`).
//!    Small and stubborn problems get an interior-point method (`exact`, `interior`).
//!
//! The objectives differ only in `model`. The flow in progress may overload edges; `best` keeps
//! the best feasible one and the best prices. Memory grows with the known paths. `rounds` puts the
//! phases in order.

mod average;
mod balance;
mod best;
mod block;
mod cholesky;
mod exact;
mod explore;
mod hands;
mod interior;
mod model;
mod moves;
mod penalty;
mod rounds;
mod routing;
mod squeeze;

pub use model::Goal;
pub use rounds::{Engine, Start};

/// The inner loops, for the benches.
#[doc(hidden)]
pub mod kernels {
    pub use super::model::Model;
    pub use super::moves::Shift;
    pub use super::penalty::Penalty;
}
