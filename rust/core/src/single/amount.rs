//! The integers that flows and costs are counted in.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};

/// `i64`, or `i128` where that is too narrow.
pub trait Amount:
    Copy
    + Debug
    + Default
    + Ord
    + Send
    + Sync
    + Into<i128>
    + Sum
    + Add<Output = Self>
    + Sub<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const ZERO: Self;
    const ONE: Self;
    /// Marks an unlimited capacity.
    const INFINITE: Self;
    /// No algorithm overflows while the magnitudes of its finite inputs sum to less than this.
    const LIMIT: Self;

    /// `value` must fit.
    fn narrow(value: i128) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;

    fn abs(self) -> Self {
        self.max(-self)
    }
}

macro_rules! amount {
    ($integer:ty) => {
        impl Amount for $integer {
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const INFINITE: Self = Self::MAX;
            const LIMIT: Self = Self::MAX / 16;

            #[inline]
            fn narrow(value: i128) -> Self {
                value as Self
            }

            #[inline]
            fn wrapping_add(self, other: Self) -> Self {
                <$integer>::wrapping_add(self, other)
            }

            #[inline]
            fn wrapping_sub(self, other: Self) -> Self {
                <$integer>::wrapping_sub(self, other)
            }
        }
    };
}

amount!(i64);
amount!(i128);
