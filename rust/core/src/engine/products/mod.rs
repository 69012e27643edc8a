//! The default method for products, which may be made in many places and needed in many.
//!
//! A product's own rules, its supplies, needs, bounds and costs of either sign, make a minimum-cost
//! flow problem, which is solved exactly. Only the rows that products share have prices to find.
//! A round is as for pairs, with a [`sweep`] of such flows in place of a search:
//!
//! 1. A **step** improves a flow on arcs and the prices together: by the first-order
//!    method, or once by interior point, if that has come to look cheaper.
//! 2. A sweep under the prices gives potentials, and so a **bound** ([`proof`]).
//! 3. A sweep within shares of the rows ([`allot`]) **recovers** a feasible flow from the step's.

mod allot;
mod alone;
mod best;
mod first_order;
mod interior;
mod layout;
mod program;
mod proof;
mod solver;
mod sweep;

pub(super) use alone::{Alone, Outcome, Solved, Terms, begin};
pub use program::{Amount, Arc, Flow, Program};
pub use proof::Prices;
pub use solver::Solver;
