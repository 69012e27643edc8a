//! The mean of many passes.
//!
//! On a hard problem the flow and the multipliers circle the optimum, and close in only slowly.
//! Their mean lies much nearer the centre, so a long step ends by restarting from it. They
//! drift too, and so later passes count for more.

use crate::engine::cost::Penalty;

pub struct Average {
    amounts: Vec<Vec<f64>>,
    penalty: Penalty,
    count: f64,
}

impl Average {
    pub fn new<'a>(penalty: &Penalty, amounts: impl Iterator<Item = &'a mut Vec<f64>>) -> Self {
        Self {
            amounts: amounts.map(|of| of.clone()).collect(),
            penalty: penalty.clone(),
            count: 1.0,
        }
    }

    /// The n-th state counts about n to the `power`. The penalties must not have changed.
    pub fn add<'a>(
        &mut self,
        power: f64,
        penalty: &Penalty,
        amounts: impl Iterator<Item = &'a mut Vec<f64>>,
    ) {
        self.count += 1.0;
        let share = (1.0 + power) / (self.count + power);
        for (means, amounts) in self.amounts.iter_mut().zip(amounts) {
            means
                .iter_mut()
                .zip(amounts)
                .for_each(|(mean, amount)| *mean += share * (*amount - *mean));
        }
        self.penalty.approach(penalty, share);
    }

    pub fn restart<'a>(
        self,
        penalty: &mut Penalty,
        amounts: impl Iterator<Item = &'a mut Vec<f64>>,
    ) {
        amounts.zip(self.amounts).for_each(|(amounts, means)| *amounts = means);
        *penalty = self.penalty;
    }
}
