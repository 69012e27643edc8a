//! Cuts that the demand fills exactly, such as supplies that add up to just what is asked.
//!
//! Their rows cannot all keep a margin. The passes then come to rest with some a little over and
//! some a little under, while their prices rise together. Weighted by that rise, they are exactly
//! full, which tells them from rows that only lack a way round. They become *bare*: from then on
//! every step aims at their whole capacity, and they may be over by a *hair*.

use std::ops::Range;

use super::working_set::WorkingSet;
use crate::engine::cost::Penalty;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::tuning::Tuning;

/// Watches the passes of one step or repair.
pub struct FullCuts {
    /// The mean overloads, in margins, that suggest a full cut.
    range: Range<f64>,
    /// That at the last look.
    last: Option<f64>,
}

impl FullCuts {
    /// A step's overloads pass through one margin as they fall, so they must stay near it.
    pub fn in_step(tuning: &Tuning) -> Self {
        Self { range: 1.0 - tuning.step_cut_range..1.0 + tuning.step_cut_range, last: None }
    }

    /// Bare rows add nothing to the overload, so what is left of their cut shows less.
    pub fn in_repair(tuning: &Tuning, iterate: &Iterate) -> Self {
        let least = if iterate.routing.hair > 0.0 { 0.0 } else { tuning.least_cut_overload };
        Self { range: least..tuning.most_cut_overload, last: None }
    }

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
        let at_rest = |last: f64| over > tuning.cut_rest * last && last >= self.range.start;
        if !self.last.replace(over).is_some_and(at_rest) || !self.range.contains(&over) {
            return false;
        }
        let mut found = false;
        for (place, &row) in set.rows().iter().enumerate() {
            let bare = &mut iterate.routing.bare[row as usize];
            if !*bare && penalty.overload(place) > tuning.bare_overload * margin {
                penalty.make_bare(place);
                (*bare, found) = (true, true);
            }
        }
        if found {
            iterate.measure_hair(model);
            penalty.hair = iterate.routing.hair;
        }
        found
    }
}
