//! The part of a row's price that comes from one limit, kink or pole.
//!
//! ```text
//! load − at = over − under,    under·price = pull + τ,    over·(most − price) = τ
//! ```
//!
//! τ falls to zero. A limit has no pull and no `most`. At a kink, `most` is the rise in slope. A pole
//! has a pull, which keeps the load away from it.

use crate::engine::cost::Curve;

#[derive(Clone, Copy, Debug, Default)]
pub struct Term {
    /// Its row in the program.
    pub row: usize,
    at: f64,
    /// The pull is this, or if `squared` this over `under`.
    scale: f64,
    squared: bool,
    under: f64,
    over: f64,
    pub price: f64,
    /// `most` − `price`.
    room: f64,
}

/// Changes of `under`, `over` and `price`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Change {
    under: f64,
    over: f64,
    price: f64,
}

/// Where the terms of a row start.
pub struct Start {
    pub load: f64,
    pub capacity: f64,
    /// None to start from the load alone.
    pub price: Option<f64>,
    /// A price that is usual for an edge, and the most that an overfull queue may have.
    pub usual: f64,
    pub most: f64,
    /// τ.
    pub centre: f64,
}

impl Term {
    /// Appends the terms of a curve, centred near `start`. A smooth curve has none.
    pub fn of(row: usize, curve: &Curve, start: &Start, out: &mut Vec<Self>) {
        let mut price = start.price.unwrap_or(0.0);
        let plain = Self { row, room: f64::INFINITY, price, ..Self::default() };
        match *curve {
            Curve::Limit(at, _) => out.push(Self { at, ..plain }.centred(start)),
            Curve::Pole { scale, at, squared, floor, .. } => {
                // A commodity can always route something, but known paths may overfill a queue.
                let room = if at > 0.0 { start.most + 2.0 * floor } else { f64::INFINITY };
                let price = price + floor;
                out.push(Self { at, scale, squared, price, room, ..plain }.centred(start));
            }
            Curve::Kinked(ref kinks, _) => {
                for kink in kinks.iter() {
                    out.push(
                        Self { at: kink.load, room: kink.rise, price, ..plain }.centred(start),
                    );
                    price -= kink.rise;
                }
            }
            _ => {}
        }
    }

    /// From a term whose `room` is `most`, and whose price may be out of range.
    fn centred(mut self, start: &Start) -> Self {
        let Start { load, capacity, usual, centre, .. } = *start;
        let (most, lead) = (self.room, self.at - load);
        if start.price.is_none() {
            let pulled = Self { under: lead, ..self }.pull() / lead;
            let beyond = if most.is_finite() { most } else { usual };
            self.price = if lead > 0.0 { pulled.min(most) } else { beyond };
        }
        let near = (centre * capacity / self.price.max(usual).min(most)).sqrt();
        let margin = |lead: f64| (centre / (lead.max(0.0) + near)).min(0.5 * most);
        let price = self.price.max(margin(lead));
        let room = (most - price).max(margin(-lead));
        let price = if most.is_finite() { price.min(most - room).max(margin(lead)) } else { price };
        let under = match self.squared {
            true => (centre + (centre * centre + 4.0 * price * self.scale).sqrt()) / (2.0 * price),
            false => (centre + self.scale) / price,
        };
        Self { under, over: centre / room, price, room, ..self }
    }

    fn pull(&self) -> f64 {
        if self.squared { self.scale / self.under } else { self.scale }
    }

    /// How fast under·price − pull rises with `under`.
    fn under_rate(&self) -> f64 {
        self.price + if self.squared { self.pull() / self.under } else { 0.0 }
    }

    fn over_product(&self) -> f64 {
        if self.room.is_finite() { self.over * self.room } else { 0.0 }
    }

    /// The sum of the products that τ stands for, and their number.
    pub fn products(&self) -> (f64, f64) {
        let under = if self.scale > 0.0 { (0.0, 0.0) } else { (self.under * self.price, 1.0) };
        (under.0 + self.over_product(), under.1 + f64::from(self.room.is_finite()))
    }

    /// What it adds to the gap; and by how much more than that the price may be off the true curve,
    /// times the load. Near a pole, a small error in the load is a large one in the price.
    pub fn errors(&self, load: f64) -> (f64, f64) {
        let excess = load - self.at - self.over + self.under;
        let own = (self.under * self.price - self.pull()).abs() + self.price * excess.abs();
        let steepness = if self.scale > 0.0 && load < self.at { load / self.under } else { 1.0 };
        (own + self.over_product(), own * (steepness - 1.0).max(0.0))
    }

    /// How fast the price rises with the load.
    pub fn stiffness(&self) -> f64 {
        1.0 / (self.over / self.room + self.under / self.under_rate())
    }

    /// What its two products must change by to reach `centre`, after the second-order error of a
    /// change that was predicted.
    pub fn targets(&self, centre: f64, predicted: &Change, weight: f64) -> (f64, f64) {
        let second = weight * predicted.price;
        let under = centre + self.pull() - self.under * self.price - second * predicted.under;
        (under, centre - self.over_product() + second * predicted.over)
    }

    /// Newton's change, if the load goes from `load` to `load + shift`.
    pub fn change(&self, load: f64, shift: f64, (to_under, to_over): (f64, f64)) -> Change {
        let (excess, rate) = (load - self.at - self.over + self.under, self.under_rate());
        let price = self.stiffness() * (shift + (excess - to_over / self.room + to_under / rate));
        let over = (to_over + self.over * price) / self.room;
        Change { under: (to_under - self.under * price) / rate, over, price }
    }

    /// The reciprocal of the step at which a variable would reach zero.
    pub fn steepest(&self, change: &Change) -> f64 {
        let falls = [-change.under / self.under, -change.over / self.over];
        falls.into_iter().fold((-change.price / self.price).max(change.price / self.room), f64::max)
    }

    pub fn advanced(&self, change: &Change, step: f64) -> Self {
        Self {
            under: self.under + step * change.under,
            over: self.over + step * change.over,
            price: self.price + step * change.price,
            room: self.room - step * change.price,
            ..*self
        }
    }
}

impl Change {
    pub fn price(&self) -> f64 {
        self.price
    }
}
