//! Shortest paths.
//!
//! A [`Router`] searches from one source, under lengths that may change between searches. For a
//! sweep over every commodity, a [`Search`] prepares the quickest kernels and each thread asks them
//! through its [`Finder`].

mod abreast;
mod ball;
mod bellman_ford;
mod bidirectional;
mod bounded;
mod corridors;
mod dijkstra;
mod elimination;
mod fan;
mod finder;
mod goal;
mod guide;
mod heap;
mod hierarchy;
mod hub_labels;
mod labelling;
mod labels;
mod links;
mod metric;
mod neighbours;
mod passes;
mod prefixes;
mod proposer;
mod ranked;
mod region;
mod router;
mod search;
mod shortcuts;
mod splice;
mod spread;
mod vector;
mod within_hops;

pub use abreast::{Abreast, Inflow};
pub use bellman_ford::BellmanFord;
pub(crate) use bidirectional::Bidirectional;
pub(crate) use bounded::{Bounded, Detour};
pub use dijkstra::Dijkstra;
pub use fan::Fan;
pub use finder::{Finder, Found};
pub use goal::Goal;
pub(crate) use guide::{Guide, LENGTH, blend};
pub use heap::Heap;
pub use hub_labels::{HubLabels, HubQuery};
pub(crate) use links::{BACK, Links, OUT};
pub use metric::{Metric, valid_length};
pub(crate) use proposer::{Everywhere, Proposer};
pub(crate) use ranked::{Arcs, Ranked};
pub(crate) use region::MARGIN;
pub use router::{Router, Routes};
pub use search::{Kernel, Search, Work, tree_work};
pub(crate) use vector::{LANES, Vector};
pub(crate) use within_hops::WithinHops;
