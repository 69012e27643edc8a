//! Convex costs of a row's load. A curve is given by its slope, which is the row's price.
//!
//! Shifts need a price that is finite and continuous. So a pole is replaced by its tangent beyond a
//! *knee*, and a jump by a ramp through a *multiplier*, as in an augmented Lagrangian. Both follow
//! the load, until the price is on the true curve.

use std::sync::Arc;

use super::{Reading, RowCost};

/// A power under 1 is infinitely steep at no load, so no ratio to capacity counts as less than this.
const LEAST_RATIO: f64 = 1e-30;
/// A price is updated by a series while it changes by less than this share. Each step ends with
/// exact prices.
const SERIES: f64 = 0.03;
/// A knee is put at this share of the distance from the pole at which the price is true.
const KNEE: f64 = 0.7;
/// The halvings that find the load at a price. What depends on it is flat there.
const HALVINGS: usize = 34;

/// Where the slope of a piecewise linear cost jumps, and by how much.
#[derive(Clone, Copy, Debug)]
pub struct Kink {
    pub load: f64,
    pub rise: f64,
}

/// The price is `multiplier` at the jump, and rises with the load at the rate `penalty`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ramp {
    pub multiplier: f64,
    pub penalty: f64,
}

#[derive(Clone, Debug)]
pub enum Curve {
    /// No price at any load.
    Flat,
    /// `scale` × (load × `inverse`) to the `power`. `whole` is that power, if it is small and whole.
    Power { scale: f64, inverse: f64, power: f64, whole: u8 },
    /// What Spiess's conical curve adds to `time`; or the `marginal` of load × that.
    Conical { time: f64, inverse: f64, alpha: f64, beta: f64, marginal: bool },
    /// `scale` / (`at` − load), or over its square, less `floor`. The knee is `nearest` from the pole.
    Pole { scale: f64, at: f64, squared: bool, floor: f64, nearest: f64 },
    /// A piecewise linear cost over the load.
    Mean(Arc<[Kink]>),
    /// The slope of a piecewise linear cost.
    Kinked(Arc<[Kink]>, Ramp),
    /// No cost up to this capacity, and no way beyond.
    Limit(f64, Ramp),
}

/// Each constructor gives what an edge's time has risen by since it was empty; or, if `marginal`,
/// the slope of load × that.
impl Curve {
    /// `rise` is that at capacity.
    pub fn bpr(capacity: f64, rise: f64, power: f64, marginal: bool) -> Self {
        if rise == 0.0 || power == 0.0 {
            return Self::Flat;
        }
        let scale = if marginal { rise * (power + 1.0) } else { rise };
        let whole = if power.fract() == 0.0 && power <= 32.0 { power as u8 } else { 0 };
        Self::Power { scale, inverse: 1.0 / capacity, power, whole }
    }

    pub fn conical(capacity: f64, time: f64, alpha: f64, marginal: bool) -> Self {
        let beta = (2.0 * alpha - 1.0) / (2.0 * alpha - 2.0);
        let curve = Self::Conical { time, inverse: 1.0 / capacity, alpha, beta, marginal };
        if time == 0.0 { Self::Flat } else { curve }
    }

    pub fn queue(capacity: f64, packet: f64, marginal: bool) -> Self {
        let scale = if marginal { packet * capacity } else { packet };
        let (floor, nearest) = (packet / capacity, (1.0 - KNEE) * capacity);
        Self::Pole { scale, at: capacity, squared: marginal, floor, nearest }
    }

    pub fn piecewise(kinks: impl Iterator<Item = Kink>, marginal: bool) -> Self {
        let kinks: Arc<[Kink]> = kinks.filter(|kink| kink.rise > 0.0).collect();
        match (kinks.is_empty(), marginal) {
            (true, _) => Self::Flat,
            (_, true) => Self::Kinked(kinks, Ramp::default()),
            (_, false) => Self::Mean(kinks),
        }
    }
}

impl Curve {
    /// Is the price that shifts see always the true one?
    pub fn is_exact(&self) -> bool {
        !matches!(self, Self::Pole { .. } | Self::Kinked(..) | Self::Limit(..))
    }

    /// The price that shifts see.
    #[inline(always)]
    fn read(&self, load: f64) -> Reading {
        match *self {
            Self::Flat => Reading { price: 0.0, slope: 0.0 },
            Self::Power { scale, inverse, power, whole } => {
                let ratio = if load * inverse > LEAST_RATIO { load * inverse } else { LEAST_RATIO };
                let lower = scale
                    * match whole {
                        4 => ratio * ratio * ratio,
                        0 => ((power - 1.0) * ratio.ln()).exp(),
                        _ => (1..whole).fold(1.0, |product, _| product * ratio),
                    };
                let price = if load > 0.0 { lower * (load * inverse) } else { 0.0 };
                Reading { price, slope: lower * (power * inverse) }
            }
            Self::Limit(capacity, Ramp { multiplier, penalty }) => {
                let price = multiplier + penalty * (load - capacity);
                let (price, slope) = if price > 0.0 { (price, penalty) } else { (0.0, 0.0) };
                Reading { price, slope }
            }
            Self::Pole { scale, at, squared, floor, nearest } => {
                let spare = if at - load > nearest { at - load } else { nearest };
                let inverse = 1.0 / spare;
                let (price, order) =
                    if squared { (scale * inverse * inverse, 2.0) } else { (scale * inverse, 1.0) };
                let slope = order * price * inverse;
                let price = price - floor + slope * (spare - (at - load));
                Reading { price: if price > 0.0 { price } else { 0.0 }, slope }
            }
            _ => self.read_other(load),
        }
    }

    fn read_other(&self, load: f64) -> Reading {
        let (price, slope) = match *self {
            Self::Conical { time, inverse, alpha, beta, marginal } => {
                let ratio = (load * inverse).max(0.0);
                let spare = alpha * (1.0 - ratio);
                let root = (spare * spare + beta * beta).sqrt();
                let (rise, slope) = (1.0 + root - spare - beta, alpha * (1.0 - spare / root));
                let bend = (alpha * beta / root).powi(2) / root;
                match marginal {
                    true => (
                        time * (rise + ratio * slope),
                        time * inverse * (2.0 * slope + ratio * bend),
                    ),
                    false => (time * rise, time * inverse * slope),
                }
            }
            Self::Mean(ref kinks) => {
                let passed = kinks.iter().take_while(|kink| kink.load < load);
                passed.fold((0.0, 0.0), |(price, slope), kink| {
                    let share = kink.rise * kink.load / load;
                    (price + kink.rise - share, slope + share / load)
                })
            }
            Self::Kinked(ref kinks, Ramp { multiplier, penalty }) => {
                let (mut price, mut slope) = (0.0, 0.0);
                for kink in kinks.iter() {
                    let ramp = multiplier + penalty * (load - kink.load);
                    if ramp < price + kink.rise {
                        (price, slope) = if ramp > price { (ramp, penalty) } else { (price, 0.0) };
                        break;
                    }
                    price += kink.rise;
                }
                (price, slope)
            }
            Self::Flat | Self::Power { .. } | Self::Limit(..) | Self::Pole { .. } => {
                return self.read(load);
            }
        };
        Reading { price: price.max(0.0), slope }
    }

    /// The true cost of a load: the area under the price. It is infinite from a pole on.
    pub fn cost(&self, load: f64) -> f64 {
        match *self {
            _ if load <= 0.0 => 0.0,
            Self::Flat | Self::Limit(..) => 0.0,
            Self::Power { power, .. } => self.read(load).price * load / (power + 1.0),
            Self::Conical { time, inverse, alpha, beta, marginal } => {
                let time_only = Self::Conical { time, inverse, alpha, beta, marginal: false };
                let rise = |load: f64| time_only.read(load).price;
                let area = |spare: f64| {
                    0.5 * (spare * (spare.hypot(beta) - spare)
                        + beta * beta * (spare / beta).asinh())
                };
                if marginal {
                    load * rise(load)
                } else if load * inverse < 3e-3 {
                    // The closed form cancels here, and Simpson's rule is exact to rounding.
                    load * (4.0 * rise(0.5 * load) + rise(load)) / 6.0
                } else {
                    let between = area(alpha) - area(alpha * (1.0 - load * inverse));
                    time * (load * (1.0 - beta) + between / (alpha * inverse))
                }
            }
            Self::Pole { at, .. } if load >= at => f64::INFINITY,
            Self::Pole { at, squared: true, floor, .. } => floor * load * load / (at - load),
            Self::Pole { scale, at, floor, .. } => -scale * (-load / at).ln_1p() - floor * load,
            Self::Mean(ref kinks) => (kinks.iter().filter(|kink| kink.load < load))
                .map(|kink| kink.rise * (load - kink.load - kink.load * (load / kink.load).ln()))
                .sum(),
            Self::Kinked(ref kinks, _) => {
                kinks.iter().map(|kink| kink.rise * (load - kink.load).max(0.0)).sum()
            }
        }
    }

    /// A load at which the true curve has this price, which is one that shifts can see.
    fn load_at(&self, price: f64) -> f64 {
        match *self {
            Self::Flat => 0.0,
            Self::Limit(capacity, _) => capacity,
            Self::Power { scale, inverse, power, .. } => {
                (price / scale).powf(1.0 / power) / inverse
            }
            Self::Pole { scale, at, squared, floor, .. } => {
                let spare = scale / (price + floor);
                at - if squared { spare.sqrt() } else { spare }
            }
            Self::Kinked(ref kinks, _) => {
                let mut slope = 0.0;
                let reached = kinks.iter().find(|kink| {
                    slope += kink.rise;
                    slope >= price
                });
                reached.or(kinks.last()).map_or(0.0, |kink| kink.load)
            }
            Self::Conical { inverse, .. } => self.search(price, 1.0 / inverse),
            Self::Mean(ref kinks) => self.search(price, kinks[0].load),
        }
    }

    fn search(&self, price: f64, guess: f64) -> f64 {
        let (mut low, mut high) = (0.0, guess);
        while self.read(high).price < price && high < f64::MAX / 4.0 {
            (low, high) = (high, 2.0 * high);
        }
        for _ in 0..HALVINGS {
            let middle = 0.5 * (low + high);
            *(if self.read(middle).price < price { &mut low } else { &mut high }) = middle;
        }
        low
    }

    /// The most that price × load exceeds the cost by, at any load. It has the place in a bound
    /// that capacity × price has for a hard limit.
    pub fn conjugate(&self, price: f64) -> f64 {
        if price <= 0.0 {
            return 0.0;
        }
        let load = self.load_at(price).max(0.0);
        match *self {
            Self::Power { power, .. } => price * load * power / (power + 1.0),
            _ => price * load - self.cost(load),
        }
    }
}

/// A curve at its row's present load. It fills one cache line.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Loaded {
    reading: Reading,
    load: f64,
    curve: Curve,
}

impl RowCost for Loaded {
    const STEEP: bool = true;
    const FREE: Self =
        Self { reading: Reading { price: 0.0, slope: 0.0 }, load: 0.0, curve: Curve::Flat };

    #[inline(always)]
    fn read(&self) -> Reading {
        self.reading
    }

    #[inline(always)]
    fn add_load(&mut self, change: f64) {
        let load = self.load + change;
        if let Curve::Power { power, whole: 0, .. } = self.curve
            && (change * (power + 1.0)).abs() < SERIES * self.load
        {
            // Three terms of the binomial series take a fifth of the time of a power.
            let (step, lower) = (change / self.load, power - 1.0);
            let later = 0.5 * (lower - 1.0) * step * (1.0 + (lower - 2.0) * step * (1.0 / 3.0));
            let rise = lower * step * (1.0 + later);
            let Reading { price, slope } = &mut self.reading;
            *price += *price * (step + rise + step * rise);
            *slope += *slope * rise;
            self.load = load;
        } else {
            self.set_load(load);
        }
    }

    #[inline]
    fn approach(&mut self, other: &Self, share: f64) {
        if other.load != self.load {
            self.add_load(share * (other.load - self.load));
        }
    }
}

impl Loaded {
    pub fn new(curve: Curve) -> Self {
        Self { reading: curve.read(0.0), load: 0.0, curve }
    }

    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    pub fn load(&self) -> f64 {
        self.load
    }

    #[inline(always)]
    pub fn set_load(&mut self, load: f64) {
        (self.load, self.reading) = (load, self.curve.read(load));
    }

    /// The price, times how far the load is from one at which that is the true price.
    pub fn residual(&self) -> f64 {
        let price = self.reading.price;
        price
            * match self.curve {
                Curve::Pole { at, nearest, .. } if at - self.load < nearest => {
                    (self.load - self.curve.load_at(price)).abs()
                }
                Curve::Kinked(_, ramp) | Curve::Limit(_, ramp) if self.reading.slope > 0.0 => {
                    (price - ramp.multiplier).abs() / ramp.penalty
                }
                _ => 0.0,
            }
    }

    /// Changes the ramp, if the curve has one. `change` is also given the price.
    pub fn set_ramp(&mut self, change: impl FnOnce(&mut Ramp, f64)) {
        if let Curve::Kinked(_, ramp) | Curve::Limit(_, ramp) = &mut self.curve {
            change(ramp, self.reading.price);
            self.set_load(self.load);
        }
    }

    /// Moves the knee of a pole past the load, if that is short of the pole.
    pub fn clear_knee(&mut self) {
        if let Curve::Pole { at, nearest, .. } = &mut self.curve
            && self.load < *at
        {
            *nearest = KNEE * (*at - self.load);
            self.set_load(self.load);
        }
    }

    /// Moves the knee of a pole after the load, but to no less than the share `least` of its
    /// distance. An overload that new paths will undo must not make the curve a wall.
    pub fn move_knee(&mut self, least: f64) {
        let Curve::Pole { at, .. } = self.curve else { return };
        let spare = at - self.curve.load_at(self.reading.price);
        if let Curve::Pole { nearest, .. } = &mut self.curve {
            *nearest = (KNEE * spare).max(least * *nearest).max(f64::EPSILON * at).max(1e-100);
        }
        self.set_load(self.load);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curves(marginal: bool) -> Vec<Curve> {
        let kinks = [(2.0, 1.0), (5.0, 4.0)].map(|(load, rise)| Kink { load, rise });
        vec![
            Curve::bpr(8.0, 0.3, 4.0, marginal),
            Curve::bpr(8.0, 0.3, 2.0, marginal),
            Curve::bpr(8.0, 0.3, 0.6, marginal),
            Curve::conical(8.0, 2.0, 3.0, marginal),
            Curve::queue(20.0, 3.0, marginal),
            Curve::piecewise(kinks.into_iter(), false),
        ]
    }

    #[test]
    fn the_price_is_the_slope_of_the_cost_and_the_conjugate_touches_it() {
        for curve in [false, true].into_iter().flat_map(curves) {
            for load in [0.5, 3.0, 11.0] {
                let (Reading { price, slope }, step) = (curve.read(load), 1e-5);
                let rate =
                    |of: &dyn Fn(f64) -> f64| (of(load + step) - of(load - step)) / step / 2.0;
                assert!((rate(&|load| curve.cost(load)) - price).abs() < 1e-7, "{curve:?}");
                assert!((rate(&|load| curve.read(load).price) - slope).abs() < 1e-7, "{curve:?}");
                let touch = price * load - curve.cost(load);
                assert!((curve.conjugate(price) - touch).abs() < 1e-12, "{curve:?}");
            }
        }
    }
}
