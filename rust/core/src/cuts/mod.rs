//! Cuts from edge prices, in undirected networks.
//!
//! Nothing here proves a bound: that is the flow's part. [`Search`] rounds the flow's prices to a
//! sparse or a balanced cut and improves it, [`Multicut`] grows regions, and [`hubs()`] chooses the
//! nodes that stand for a large graph in its flow.

mod ball;
mod coarsen;
mod graph;
mod hubs;
mod multicut;
mod refine;
mod search;
mod sides;

pub use graph::components;
pub use hubs::hubs;
pub use multicut::Multicut;
pub use search::Search;
pub use sides::Goal;

/// The generator of one trial. Trials share no state, so threads never change a result.
fn trial_rng(seed: u64, trial: u64) -> fastrand::Rng {
    let mixed = fastrand::Rng::with_seed(seed).u64(..) ^ trial;
    fastrand::Rng::with_seed(mixed).fork()
}
