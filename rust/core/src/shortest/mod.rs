//! Shortest paths.
//!
//! A [`Router`] searches from one source, under lengths that may change between searches. For a
//! sweep over every commodity, a [`Search`] prepares the quickest kernels and each thread asks them
//! through its [`Finder`].

mod abreast;
mod bellman_ford;
mod dijkstra;
mod elimination;
mod finder;
mod heap;
mod hub_labels;
mod metric;
mod router;
mod search;
mod shortcuts;
mod vector;

pub use abreast::{Abreast, Inflow};
pub use bellman_ford::BellmanFord;
pub use dijkstra::Dijkstra;
pub use finder::{Finder, Found};
pub use heap::Heap;
pub use hub_labels::{HubLabels, HubQuery};
pub use metric::{Metric, valid_length};
pub use router::{Router, Routes};
pub use search::{Kernel, Search, Work};
