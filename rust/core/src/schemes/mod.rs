//! The papers' approximation schemes.
//!
//! | File | Paper |
//! |---|---|
//! | `fleischer` | Fleischer, Figure 2; Borisovsky et al., Algorithm 1 |
//! | `garg_konemann` | Fleischer, section 1.1: the scheme that she improves on |
//! | `concurrent` | Fleischer, Figure 3 and section 1.3 |
//! | `budget_search` | Fleischer, section 1.3, and the end of section 1.1 |
//! | `mwu` | the notes on multiplicative weights, Algorithms 2 to 4 |
//! | `greedy` | Borisovsky et al., Algorithm 2 |
//! | `kpst` | Klein, Plotkin, Stein and Tardos, sections 3 to 5 |
//!
//! The schemes that only ever add flow are each a [`Scheme`] over one `packing` LP, and a
//! [`Refinement`] picks their ε and certifies their progress. [`Printed`] runs them with one ε and
//! their papers' rules for stopping.

mod budget_search;
mod concurrent;
mod fleischer;
mod garg_konemann;
mod goal;
mod greedy;
#[cfg(test)]
mod guarantees;
mod kpst;
mod mwu;
mod packing;
mod printed;
mod record;
mod refinement;
mod survey;

pub use budget_search::BudgetSearch;
pub use concurrent::Concurrent;
pub use fleischer::Fleischer;
pub use garg_konemann::GargKonemann;
pub use goal::{Goal, Limit};
pub use greedy::Greedy;
pub use kpst::Kpst;
pub use mwu::{MwuConcurrent, MwuThroughput};
pub use packing::Packing;
pub use printed::Printed;
pub use refinement::{Refinement, Rule, Scheme};
