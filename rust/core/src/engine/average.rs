//! The mean of many passes.
//!
//! On a hard problem the flow and the multipliers circle the optimum, and close in only slowly.
//! Their mean lies much nearer the centre, so long spells end by restarting from it.

use super::penalty::Penalty;
use super::routing::Routing;

pub struct Average {
    amounts: Vec<Vec<f64>>,
    penalty: Penalty,
    count: f64,
}

impl Average {
    pub fn new(penalty: &Penalty, routing: &Routing) -> Self {
        Self { amounts: routing.amounts(), penalty: penalty.clone(), count: 1.0 }
    }

    /// The penalty's stiffness must not have changed.
    pub fn add(&mut self, penalty: &Penalty, routing: &Routing) {
        self.count += 1.0;
        let share = 1.0 / self.count;
        for (means, block) in self.amounts.iter_mut().zip(&routing.blocks) {
            let pairs = means.iter_mut().zip(&block.known.paths.amount);
            pairs.for_each(|(mean, amount)| *mean += share * (amount - *mean));
        }
        self.penalty.approach(penalty, share);
    }

    pub fn restart(self, penalty: &mut Penalty, routing: &mut Routing) {
        routing.set_amounts(self.amounts);
        *penalty = self.penalty;
    }
}
