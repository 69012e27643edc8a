//! Cuts that the demand fills exactly, such as supplies that add up to just what is asked.
//!
//! Their rows cannot all keep a margin. A repair then comes to rest with some a little over and
//! some a little under, while their prices rise together. Weighted by that rise, they are exactly
//! full, which tells them from rows that only lack a way round. They become *bare*: from then on
//! every step aims at their whole capacity, and the flow may be over by a *hair*.

use super::working_set::WorkingSet;
use crate::engine::cost::Penalty;
use crate::engine::iterate::{Iterate, Model};

/// What a repair has seen.
#[derive(Default)]
pub struct FullCuts {
    /// The mean overload at the last look, in margins.
    last: Option<f64>,
}

impl FullCuts {
    /// Returns whether it made any rows bare.
    pub fn look(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        penalty: &mut Penalty,
        set: &WorkingSet,
    ) -> bool {
        let Model { program, tuning, .. } = model;
        if program.most_hair == 0.0 {
            return false;
        }
        let margin = 1.0 - penalty.level;
        let over = penalty.mean_overload() / margin;
        let at_rest = self.last.replace(over).is_some_and(|last| over > tuning.cut_rest * last);
        // Bare rows add nothing to the overload, so what is left of their cut shows less.
        let least = if iterate.routing.hair > 0.0 { 0.0 } else { tuning.least_cut_overload };
        if !at_rest || !(least..tuning.most_cut_overload).contains(&over) {
            return false;
        }
        let mut found = false;
        for (place, &row) in set.rows().iter().enumerate() {
            let bare = &mut iterate.bare[row as usize];
            if !*bare && penalty.overload(place) > tuning.bare_overload * margin {
                penalty.make_bare(place);
                (*bare, found) = (true, true);
            }
        }
        if found {
            let gain = tuning.hair_gain.min(tuning.margin_share * model.tol);
            iterate.routing.hair =
                iterate.margin_for(model, gain, &iterate.multiplier).min(program.most_hair);
            self.last = None;
        }
        found
    }
}
