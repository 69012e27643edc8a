//! Which distances a bound on length may make longer. A wrong answer only weakens the proof.

use std::ops::Range;

use crate::instance::{Instance, MaxLength};
use crate::paths::path_length;
use crate::shortest::{Finder, Metric, Search};

/// Of several cheapest paths the shortest is found, since the longest edge adds this share of the highest price.
const TIE_BREAK: f64 = 1e-10;
/// A permitted path within this factor of a distance shows that there is nothing more to prove.
const TIE: f64 = 1.0 + 1e-13;

pub struct Doubts(Search);

impl Doubts {
    /// None if there is no bound, or the paths are candidates.
    pub fn new(instance: &Instance, price: &[f64], cost_weight: f64) -> Option<Self> {
        let bound = instance.searched_bound()?;
        let highest = |values: &[f64]| values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let (little, longest) = (TIE_BREAK * highest(price), highest(&bound.length));
        let both = price.iter().zip(&bound.length);
        let price = Vec::from_iter(both.map(|(price, length)| price + little * (length / longest)));
        Some(Self(Search::once(instance, &Metric::new(instance, &price, cost_weight))))
    }

    /// See [`Search::width`].
    pub fn width(&self) -> usize {
        self.0.width()
    }

    /// Keeps those of the `distances` that are in doubt. They are of the first of `groups`.
    pub fn keep(
        &self,
        (instance, bound): (&Instance, &MaxLength),
        (finder, groups): (&mut Finder, Range<u32>),
        price: &[f64],
        distances: &mut Vec<(u32, f64)>,
    ) {
        let mut found = finder.search(instance, groups, &self.0);
        distances.retain(|&(k, distance)| {
            bound.most(k).is_finite() && {
                let path = found.free_path(k);
                !bound.allows(k, path) || path_length(path, price) > distance * TIE
            }
        });
    }
}
