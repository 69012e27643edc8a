//! Shortest paths: the kernels, and the [`Router`] that picks among them.

mod abreast;
mod bellman_ford;
mod dijkstra;
mod elimination;
mod heap;
mod hub_labels;
mod router;
mod shortcuts;
mod vector;

pub use abreast::{Abreast, Inflow};
pub use bellman_ford::BellmanFord;
pub use dijkstra::Dijkstra;
pub use heap::Heap;
pub use hub_labels::{HubLabels, HubQuery};
pub use router::{Metric, Router, Routes};
