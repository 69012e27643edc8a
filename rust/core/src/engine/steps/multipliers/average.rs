//! The mean of many passes.
//!
//! On a hard problem the flow and the multipliers circle the optimum, and close in only slowly.
//! Their mean lies much nearer the centre, so a long step ends by restarting from it. They
//! drift too, and so later passes count for more.

use crate::engine::block::Block;
use crate::engine::cost::Penalty;
use crate::engine::routing::Routing;

pub struct Average {
    penalty: Penalty,
    count: f64,
}

impl Average {
    pub fn new(penalty: &Penalty, routing: &mut Routing) -> Self {
        routing
            .blocks
            .iter_mut()
            .for_each(|block| block.mean.clone_from(&block.known.paths.amount));
        Self { penalty: penalty.clone(), count: 0.0 }
    }

    /// The share of the mean that the next state takes, if the n-th counts about n to the `power`.
    pub fn next_share(&mut self, power: f64) -> f64 {
        self.count += 1.0;
        (1.0 + power) / (self.count + power)
    }

    pub fn add_flow(block: &mut Block, share: f64) {
        let amounts = block.mean.iter_mut().zip(&block.known.paths.amount);
        amounts.for_each(|(mean, amount)| *mean += share * (amount - *mean));
    }

    /// The penalties must not have changed.
    pub fn add_rows(&mut self, penalty: &Penalty, share: f64) {
        self.penalty.approach(penalty, share);
    }

    pub fn restart(self, penalty: &mut Penalty, routing: &mut Routing) {
        for block in &mut routing.blocks {
            std::mem::swap(&mut block.known.paths.amount, &mut block.mean);
        }
        *penalty = self.penalty;
    }
}
