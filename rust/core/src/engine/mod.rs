//! The default method.

mod average;
mod balance;
mod best;
mod block;
mod cholesky;
mod exact;
mod explore;
mod interior;
mod model;
mod moves;
mod penalty;
mod rounds;
mod routing;
mod search;

pub use model::Goal;
pub use rounds::{Engine, Start};

macro_rules! knob {
    ($name:literal, $default:expr) => {{
        static VALUE: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *VALUE.get_or_init(|| std::env::var($name).map_or($default, |v| v.parse().unwrap()))
    }};
}
pub(crate) use knob;
