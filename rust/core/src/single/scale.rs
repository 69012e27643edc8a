//! Floats as exact integers.
//!
//! Numbers that are all short decimals are counted in units of their last decimal place, so that
//! 0.1 + 0.2 is 0.3, as their author meant. Others are counted in units of their lowest bit.

use super::Amount;

/// A decimal of this many units or more may share its float with another.
const DECIMAL_LIMIT: f64 = 1e15;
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

/// A unit in which each of some numbers is whole.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// Units in one: a power of ten or of two.
    factor: f64,
    whole_factor: i128,
    decimal: bool,
    /// The sum of the finite magnitudes, in units.
    total: f64,
    has_floats: bool,
}

impl Scale {
    /// `None` if the numbers span more bits than an `i128` holds. Infinities are passed over.
    pub fn fit(numbers: impl Iterator<Item = Number> + Clone) -> Option<Self> {
        let finite = numbers.filter(|number| number.value().is_finite());
        let (total, has_floats) = finite.clone().fold((0.0, false), |(total, floats), number| {
            (total + number.value().abs(), floats | number.is_float())
        });
        let scale = |factor: f64, decimal| {
            let total = total * factor;
            Some(Self { factor, whole_factor: factor as i128, decimal, total, has_floats })
                .filter(Self::fits::<i128>)
        };
        if !has_floats {
            return scale(1.0, true);
        }
        let fractions = finite.map(Number::value).filter(|&value| !is_whole(value));
        decimal_factor(fractions.clone())
            .and_then(|factor| scale(factor, true))
            .or_else(|| scale(binary_factor(fractions), false))
    }

    /// Can the algorithms run on these numbers in `T`?
    pub fn fits<T: Amount>(&self) -> bool {
        self.total < T::LIMIT.into() as f64
    }

    /// Was any finite number a float?
    pub fn has_floats(&self) -> bool {
        self.has_floats
    }

    /// How many units make one.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// One of the fitted numbers, in units.
    #[inline]
    pub fn units<T: Amount>(&self, number: Number) -> T {
        T::narrow(match number {
            Number::Int(value) => i128::from(value) * self.whole_factor,
            Number::Float(f64::INFINITY) => return T::INFINITE,
            Number::Float(value) if (value * self.factor).abs() < DECIMAL_LIMIT => {
                nearest(value * self.factor).into()
            }
            Number::Float(value) if self.decimal => value as i128 * self.whole_factor,
            Number::Float(value) => (value * self.factor) as i128,
        })
    }

    /// The float for so many units. It undoes [`Self::units`] exactly.
    #[inline]
    pub fn float(&self, units: i128) -> f64 {
        if units.abs() < 1 << f64::MANTISSA_DIGITS {
            units as i64 as f64 / self.factor
        } else if self.decimal {
            (units / self.whole_factor) as f64 + (units % self.whole_factor) as f64 / self.factor
        } else {
            units as f64 / self.factor
        }
    }

    /// By how many units `terms` may miss a sum of zero through rounding alone: the error bound
    /// of adding them as floats. Whole numbers carry no error.
    pub fn rounding<T: Amount>(&self, terms: &[T]) -> T {
        let size = terms.iter().map(|term| term.abs()).sum::<T>().into() as f64;
        if self.factor == 1.0 && (!self.has_floats || size < ALL_WHOLE) {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(values: &[f64]) -> Option<Scale> {
        Scale::fit(values.iter().map(|&value| Number::Float(value)))
    }

    #[test]
    fn short_decimals_add_up_as_written() {
        let scale = fit(&[0.1, 0.2, -0.3, 1e18, f64::INFINITY]).unwrap();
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
            let scale = fit(&values).unwrap();
            for value in values {
                assert_eq!(scale.float(scale.units(Number::Float(value))), value);
            }
        }
    }

    #[test]
    fn too_wide_a_range_is_refused() {
        assert!(fit(&[1e300, 0.1]).is_none());
        assert!(fit(&[1.0, 1e-40]).is_none());
        assert!(fit(&[5e-324]).is_none());
    }
}
