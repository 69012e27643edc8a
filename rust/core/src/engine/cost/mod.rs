//! A row's price as a function of its load. Shifts of flow see rows only through [`RowCost`], so a
//! new kind of cost, such as a delay, is one file.

mod curve;
mod penalty;

pub use curve::{Curve, Kink, Loaded, Ramp};
pub use penalty::{Hinge, Penalty};

/// A row's price at some load.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub price: f64,
    /// How fast the price rises with the load.
    pub slope: f64,
}

/// One row at its present load. Its price is never negative, and never falls as the load rises.
pub trait RowCost: Clone + Send + Sync {
    /// Whether the price may rise like a high power, which Newton's method is slow to come down.
    const STEEP: bool = false;

    /// A row that has no price at any load.
    const FREE: Self;

    fn read(&self) -> Reading;

    fn add_load(&mut self, change: f64);

    /// Moves the load the share `share` of the way to that of a copy of this row.
    fn approach(&mut self, other: &Self, share: f64);
}
