//! Floats as exact integers.
//!
//! Numbers that are all short decimals are counted in units of their last decimal place, so that
//! 0.1 + 0.2 is 0.3, as their author meant. Others are counted in units of their lowest bit.
//! If that takes more than an `i128`, the lowest bits are dropped, and the caller must check with
//! [`Scale::resolves`] that they could not have changed its answer.

use super::Amount;

/// A decimal of this many units or more may share its float with another.
const DECIMAL_LIMIT: f64 = 1e15;
/// A decimal of fewer units than this is too short to have a rounding error in it.
const AS_WRITTEN: i128 = 10i128.pow(13);
/// The largest power of ten that is a float.
const LARGEST_DECIMAL_FACTOR: f64 = 1e22;
/// Every float from here up is whole.
const ALL_WHOLE: f64 = (1u64 << 52) as f64;

/// A number as the user wrote it. Never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    pub const ZERO: Self = Self::Int(0);
    pub const INFINITY: Self = Self::Float(f64::INFINITY);

    /// The nearest float.
    #[inline]
    pub fn value(self) -> f64 {
        match self {
            Self::Int(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    #[inline]
    pub fn is_float(self) -> bool {
        matches!(self, Self::Float(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Decimal,
    Binary,
    /// Binary, but larger than the lowest bit.
    Coarse,
}

/// A unit in which to count some numbers.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    unit: Unit,
    /// Units in one: a power of ten or of two.
    factor: f64,
    whole_factor: i128,
    /// The sum of the finite magnitudes, in units.
    total: f64,
    has_floats: bool,
}

impl Scale {
    /// Infinities are passed over.
    pub fn fit(numbers: impl Iterator<Item = Number> + Clone) -> Self {
        let finite = numbers.filter(|number| number.value().is_finite());
        let (total, has_floats) = finite.clone().fold((0.0, false), |(total, floats), number| {
            (total + number.value().abs(), floats | number.is_float())
        });
        let scale = |unit, factor: f64| Self {
            unit,
            factor,
            whole_factor: factor as i128,
            total: total * factor,
            has_floats,
        };
        if !has_floats {
            return scale(Unit::Decimal, 1.0);
        }
        let values = finite.map(Number::value);
        let fractions = values.clone().filter(|&value| !is_whole(value));
        let exact = |unit, factor| Some(scale(unit, factor)).filter(Self::fits::<i128>);
        decimal_factor(fractions.clone())
            .and_then(|factor| exact(Unit::Decimal, factor))
            .or_else(|| exact(Unit::Binary, binary_factor(fractions)))
            .unwrap_or_else(|| scale(Unit::Coarse, coarse_factor(values)))
    }

    /// Can the algorithms run on these numbers in `T`? They always can in `i128`.
    pub fn fits<T: Amount>(&self) -> bool {
        self.total < T::LIMIT.into() as f64
    }

    /// Was any finite number a float?
    pub fn has_floats(&self) -> bool {
        self.has_floats
    }

    /// Is every number a whole number of units?
    pub fn is_exact(&self) -> bool {
        self.unit != Unit::Coarse
    }

    /// Is an answer of so many `units` right to a float's last bit, if it rests on `terms` numbers?
    pub fn resolves(&self, units: i128, terms: usize) -> bool {
        self.is_exact() || units.abs() >> f64::MANTISSA_DIGITS >= terms as i128
    }

    /// How many units make one.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// One of the fitted numbers, in units.
    #[inline]
    pub fn units<T: Amount>(&self, number: Number) -> T {
        let scaled = number.value() * self.factor;
        T::narrow(match number {
            Number::Float(f64::INFINITY) => return T::INFINITE,
            Number::Int(value) if self.is_exact() => i128::from(value) * self.whole_factor,
            _ if self.unit != Unit::Decimal => scaled as i128,
            _ if scaled.abs() < DECIMAL_LIMIT => nearest(scaled).into(),
            _ => number.value() as i128 * self.whole_factor,
        })
    }

    /// The float for so many units. On an exact scale it undoes [`Self::units`].
    #[inline]
    pub fn float(&self, units: i128) -> f64 {
        if units.abs() < 1 << f64::MANTISSA_DIGITS {
            units as i64 as f64 / self.factor
        } else if self.unit == Unit::Decimal {
            (units / self.whole_factor) as f64 + (units % self.whole_factor) as f64 / self.factor
        } else {
            units as f64 / self.factor
        }
    }

    /// The integer for so many units of an exact scale. They must make one.
    #[inline]
    pub fn integer(&self, units: i128) -> i128 {
        if self.whole_factor == 1 { units } else { units / self.whole_factor }
    }

    /// By how many units `terms` may miss a sum of zero through rounding alone: the error bound
    /// of adding them as floats. Whole numbers and short decimals carry no error.
    pub fn rounding<T: Amount>(&self, terms: &[T]) -> T {
        let size = terms.iter().map(|term| term.abs()).sum::<T>().into() as f64;
        let whole = !self.has_floats || self.factor == 1.0 && size < ALL_WHOLE;
        let short = terms.iter().all(|term| term.abs().into() < AS_WRITTEN);
        if whole || short && self.unit == Unit::Decimal {
            return T::ZERO;
        }
        let count = terms.iter().filter(|&&term| term != T::ZERO).count();
        T::narrow((size * count as f64 * f64::EPSILON) as i128)
    }
}

fn is_whole(value: f64) -> bool {
    value.abs() >= ALL_WHOLE || value as i64 as f64 == value
}

/// `f64::round` is a library call on baseline x86-64.
fn nearest(value: f64) -> i64 {
    (value + 0.5f64.copysign(value)) as i64
}

/// The least power of ten that makes every value whole, if they are all short decimals.
fn decimal_factor(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (mut factor, mut largest) = (1.0, 0.0f64);
    for value in values {
        largest = largest.max(value.abs());
        while factor <= LARGEST_DECIMAL_FACTOR && nearest(value * factor) as f64 / factor != value {
            factor *= 10.0;
        }
        if factor > LARGEST_DECIMAL_FACTOR || largest * factor >= DECIMAL_LIMIT {
            return None;
        }
    }
    Some(factor)
}

/// The least power of two that makes every value whole. Infinite if no float is so large.
fn binary_factor(values: impl Iterator<Item = f64>) -> f64 {
    let places = |value: f64| {
        let bits = value.abs().to_bits();
        1075 - (bits >> 52) as i32 - (bits | 1 << 52).trailing_zeros() as i32
    };
    2f64.powi(values.map(places).max().unwrap_or(0))
}

/// A power of two, nearly the largest, that keeps the sum of the magnitudes within an `i128`.
fn coarse_factor(values: impl Iterator<Item = f64>) -> f64 {
    let (count, largest) =
        values.fold((0usize, 0.0f64), |(count, most), value| (count + 1, most.max(value.abs())));
    let bits = largest.log2().ceil() as i32 + count.next_power_of_two().ilog2() as i32;
    2f64.powi((i128::LIMIT.ilog2() as i32 - bits).min(f64::MAX_EXP - 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(values: &[f64]) -> Scale {
        Scale::fit(values.iter().map(|&value| Number::Float(value)))
    }

    #[test]
    fn short_decimals_add_up_as_written() {
        let scale = fit(&[0.1, 0.2, -0.3, 1e18, f64::INFINITY]);
        let units = |value| scale.units::<i128>(Number::Float(value));
        assert_eq!([units(0.1), units(0.2), units(-0.3)], [1, 2, -3]);
        assert_eq!(units(1e18), 10i128.pow(19));
        assert!(!scale.fits::<i64>());
    }

    #[test]
    fn every_float_comes_back_unchanged() {
        let mut rng = fastrand::Rng::with_seed(0);
        for round in 0..2000 {
            let mut draw = || match rng.u8(0..3 + round as u8 % 2) {
                0 => f64::from(rng.i32(-9999..9999)) / 100.0,
                1 => rng.i64(..) as f64 / 1024.0,
                2 => f64::from(rng.i32(..)),
                _ => rng.f64() * 10f64.powi(rng.i32(0..6)),
            };
            let values = [draw(), draw(), draw()];
            let scale = fit(&values);
            for value in values {
                assert_eq!(scale.float(scale.units(Number::Float(value))), value);
            }
        }
    }

    #[test]
    fn too_wide_a_range_loses_only_its_lowest_bits() {
        for values in [[1e300, 0.1], [1.0, 1e-40], [f64::MAX, f64::MAX], [1e-250, 5e-324]] {
            let scale = fit(&values);
            let [large, small] = values.map(|value| scale.units::<i128>(Number::Float(value)));
            assert!(!scale.is_exact() && large + small < i128::LIMIT);
            assert_eq!(scale.float(large), values[0]);
            assert!(scale.resolves(large, 2));
            assert_eq!(scale.resolves(small, 2), small == large);
        }
    }
}
