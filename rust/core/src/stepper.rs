//! What every method looks like from outside: short steps, a value and a bound.

use std::time::{Duration, Instant};

use crate::paths::PathFlows;

/// Whether more steps can help.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Running,
    /// The method has nothing more to try. Its flow and bound still hold.
    Finished,
    /// Not all demand fits, and the solution's prices prove it.
    Infeasible,
}

/// How good the best flow and the best prices so far are, in the user's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standing {
    /// The objective of a feasible flow. NaN while none is known.
    pub value: f64,
    /// What the best prices prove.
    pub bound: f64,
    pub iterations: u64,
}

impl Standing {
    /// The difference of value and bound over the larger: 0 if equal, 1 if either is unknown.
    pub fn gap(&self) -> f64 {
        if self.value == self.bound {
            0.0
        } else if self.value.is_finite() && self.bound.is_finite() {
            (self.value - self.bound).abs() / self.value.abs().max(self.bound.abs())
        } else {
            1.0
        }
    }
}

/// The flow behind a [`Standing`]'s value and the prices behind its bound.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// Within the capacities, in order of commodity, with no empty path.
    pub paths: PathFlows,
    /// Per edge; zero unless the edge is [limited](crate::graph::Network::limited).
    pub edge_price: Vec<f64>,
    pub budget_price: f64,
}

/// A method in progress. Parallel work runs on the caller's rayon pool, and the result depends
/// only on the number of steps taken and the size of that pool.
pub trait Stepper: Send {
    /// Does a little work: milliseconds as a rule, so that the caller can stop promptly.
    fn step(&mut self) -> State;

    /// Cheap: it is asked after every step.
    fn standing(&self) -> Standing;

    /// Valid after any number of steps, none included.
    fn solution(&mut self) -> Solution;
}

/// Steps until `slice` has passed, the method ends, or `enough` accepts its standing.
/// The clock decides only when to pause, so it never changes a result.
pub fn advance(
    stepper: &mut dyn Stepper,
    slice: Duration,
    enough: impl Fn(&Standing) -> bool,
) -> State {
    let start = Instant::now();
    loop {
        let state = stepper.step();
        if state != State::Running || enough(&stepper.standing()) || start.elapsed() >= slice {
            return state;
        }
    }
}
