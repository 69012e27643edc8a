//! Certified multicommodity flow.
//!
//! An [`instance::Instance`] is checked once. A method is a [`stepper::Stepper`] that improves a
//! feasible flow and a set of edge prices, and [`certificate`] turns prices into a bound.
//! [`proof`] checks the result.

pub mod candidates;
pub mod certificate;
pub mod components;
pub mod cuts;
pub mod cycles;
pub mod decompose;
pub mod ecmp;
pub mod engine;
pub mod graph;
pub mod instance;
pub mod limits;
pub mod parse;
pub mod paths;
pub mod pdr;
mod prefetch;
pub mod proof;
pub mod reach;
pub mod routing;
pub mod schemes;
pub mod shortest;
pub mod single;
pub mod stepper;

#[cfg(test)]
pub(crate) mod testing;
