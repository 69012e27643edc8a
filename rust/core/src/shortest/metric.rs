//! Edge lengths. Every search takes its lengths from here, so here they are made valid.

use std::borrow::Cow;

use crate::instance::{Costs, Instance};

/// `length`, or zero if it is negative, −0 or NaN. Rounding leaves prices a little under zero, and
/// one such length can turn a shortest-path tree into a cycle.
#[inline]
pub fn valid_length(length: f64) -> f64 {
    if length > 0.0 { length } else { 0.0 }
}

/// Is it from +0 to +∞? Just those numbers sort as their bits do.
#[inline]
pub(super) fn is_valid(length: f64) -> bool {
    length.to_bits() <= f64::INFINITY.to_bits()
}

/// Edge lengths of the form price + weight × cost, each from +0 to +∞.
#[derive(Clone, Debug)]
pub struct Metric<'a> {
    shared: Cow<'a, [f64]>,
    /// The weight still to apply, where costs differ by commodity.
    own_cost_weight: f64,
}

impl<'a> Metric<'a> {
    /// The same lengths for every commodity.
    pub fn of(length: &'a [f64]) -> Self {
        // With no early exit, the test is vector code.
        let shared = match length.iter().fold(true, |all, &length| all & is_valid(length)) {
            true => Cow::Borrowed(length),
            false => length.iter().copied().map(valid_length).collect(),
        };
        Self { shared, own_cost_weight: 0.0 }
    }

    pub fn new(instance: &Instance, price: &'a [f64], cost_weight: f64) -> Self {
        match &instance.costs {
            Costs::Shared(cost) if cost_weight > 0.0 => {
                Self { shared: blend(price, cost, cost_weight).collect(), own_cost_weight: 0.0 }
            }
            _ => Self { own_cost_weight: valid_length(cost_weight), ..Self::of(price) },
        }
    }

    pub fn into_owned(self) -> Metric<'static> {
        Metric { shared: self.shared.into_owned().into(), own_cost_weight: self.own_cost_weight }
    }

    /// The edge lengths, if they are the same for every commodity.
    pub fn shared(&self) -> Option<&[f64]> {
        (self.own_cost_weight == 0.0).then_some(&self.shared)
    }

    /// The edge lengths of one commodity. They are written in `space` if they are its own.
    pub fn lengths<'b>(
        &'b self,
        instance: &Instance,
        commodity: u32,
        space: &'b mut Vec<f64>,
    ) -> &'b [f64] {
        self.shared().unwrap_or_else(|| {
            space.clear();
            space.extend(blend(&self.shared, instance.cost(commodity), self.own_cost_weight));
            space
        })
    }
}

fn blend<'a>(price: &'a [f64], cost: &'a [f64], weight: f64) -> impl Iterator<Item = f64> + 'a {
    let both = price.iter().zip(cost);
    both.map(move |(&price, &cost)| valid_length(price) + valid_length(weight * cost))
}
