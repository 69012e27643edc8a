//! What every method looks like from outside: short steps, a value and a bound.

use std::time::{Duration, Instant};

use crate::engine::Record;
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

/// Which way an objective improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Maximise,
    Minimise,
}

/// The share by which a true bound may cross the value. A maximum is off by rounding alone. A flow
/// of least cost may also overload an edge by a hair where the demand fits exactly, and so gain.
const ROUNDING: f64 = 1e-8;
const EXACT_FIT_GAIN: f64 = 1e-5;

/// How good the best flow and the best prices so far are, in the user's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standing {
    /// The objective of a feasible flow. NaN while none is known.
    pub value: f64,
    /// What the best prices prove.
    pub bound: f64,
    pub iterations: u64,
    pub sense: Sense,
}

impl Standing {
    /// The difference of value and bound over the larger: 0 if equal, 1 if either is unknown. A
    /// bound on the wrong side of the value proves nothing, so that is 1 too.
    pub fn gap(&self) -> f64 {
        if self.value == self.bound {
            return 0.0;
        }
        let excess = (self.bound - self.value) / self.value.abs().max(self.bound.abs());
        let (gap, allowed) = match self.sense {
            Sense::Maximise => (excess, ROUNDING),
            Sense::Minimise => (-excess, EXACT_FIT_GAIN),
        };
        if gap >= -allowed { gap.abs() } else { 1.0 }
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

    /// A record of each round so far, if the method keeps them. None of them changes later.
    fn trace(&self) -> Option<&[Record]> {
        None
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_that_crosses_the_value_is_no_small_gap() {
        let gap = |value, bound, sense| Standing { value, bound, iterations: 0, sense }.gap();
        assert_eq!(gap(3.0, 4.0, Sense::Maximise), 0.25);
        assert_eq!(gap(4.0, 3.0, Sense::Minimise), 0.25);
        assert_eq!(gap(1.0, 1.0 - 1e-6, Sense::Maximise), 1.0);
        assert_eq!(gap(1.0, 1.0 + 5e-5, Sense::Minimise), 1.0);
        assert!(gap(1.0, 1.0 - 1e-12, Sense::Maximise) < 2e-12);
        assert_eq!(gap(f64::NAN, 1.0, Sense::Minimise), 1.0);
        assert_eq!(gap(1.0, f64::INFINITY, Sense::Maximise), 1.0);
    }
}
