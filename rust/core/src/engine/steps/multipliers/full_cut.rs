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
    in_repair: bool,
    /// The mean overload at the last look, in margins.
    last: Option<f64>,
}

impl FullCuts {
    pub fn in_step() -> Self {
        Self { in_repair: false, last: None }
    }

    pub fn in_repair() -> Self {
        Self { in_repair: true, last: None }
    }

    /// The mean overloads that suggest a full cut.
    fn range(&self, tuning: &Tuning, hair: f64) -> Range<f64> {
        if !self.in_repair {
            // A step's overloads pass through one margin as they fall, so they must stay near it.
            return 1.0 - tuning.step_cut_range..1.0 + tuning.step_cut_range;
        }
        // Bare rows add nothing to the overload, so what is left of their cut shows less.
        (if hair > 0.0 { 0.0 } else { tuning.least_cut_overload })..tuning.most_cut_overload
    }

    /// `mean` is the penalty's mean overload. Returns whether it made any rows bare.
    pub fn look(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        penalty: &mut Penalty,
        set: &WorkingSet,
        mean: f64,
    ) -> bool {
        let Model { program, tuning, .. } = model;
        if program.most_hair == 0.0 {
            return false;
        }
        let margin = 1.0 - penalty.level;
        let (over, range) = (mean / margin, self.range(tuning, iterate.routing.hair));
        let at_rest = |last: f64| over > tuning.cut_rest * last && last >= range.start;
        if !self.last.replace(over).is_some_and(at_rest) || !range.contains(&over) {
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
            self.last = None;
        }
        found
    }
}
