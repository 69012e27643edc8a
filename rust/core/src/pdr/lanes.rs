//! Rows of numbers, eight at a time.
//!
//! The compiler maps [`Lanes`] to whichever vector registers the enclosing function may use. Sums
//! are kept lane by lane and nothing is fused, so every instruction set gives the same bits.

use std::ops::{Add, AddAssign, Deref, DerefMut, Mul, Sub};

pub const LANES: usize = 8;

/// Compiles a function once for each instruction set, and picks one at run time.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
        $function
    };
}
pub(super) use vectorised;

/// One cache line of a row.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::all(0.0);

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    /// One instruction, unlike `f64::max`, which must look for NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        // Seeing this tree of sums, the compiler would narrow the loop before it to two lanes.
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(self).0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A row whose length is a multiple of [`LANES`], in groups of that many.
#[inline(always)]
pub fn groups(row: &[f64]) -> &[[f64; LANES]] {
    row.as_chunks().0
}

#[inline(always)]
pub fn groups_mut(row: &mut [f64]) -> &mut [[f64; LANES]] {
    row.as_chunks_mut().0
}

/// Asks for the cache line some way after `group`, which need not exist. The processor's own
/// prefetcher starts anew every 4 KB, and waiting for it is a tenth of a sweep.
#[inline(always)]
pub fn prefetch_after(group: &[f64; LANES]) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it cannot fault on any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        const AHEAD: usize = 32;
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(group).wrapping_add(AHEAD).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = group;
}

/// Splits off the first `len` items.
pub fn take_front<'a, T>(slice: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, rest) = std::mem::take(slice).split_at_mut(len);
    *slice = rest;
    front
}

/// Numbers that start on a cache line, so that no group straddles two.
#[derive(Debug)]
pub struct Aligned {
    storage: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut storage = vec![0.0; len + LANES];
        let start = storage.as_ptr().align_offset(align_of::<Lanes>()).min(LANES);
        storage.truncate(start + len);
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(&mut storage);
        Self { storage, start }
    }
}

/// As NumPy does for its large arrays. It spares a sweep most of its misses in the TLB.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(numbers: &mut [f64]) {
    use std::ffi::{c_int, c_void};
    const HUGE_PAGE: usize = 2 << 20;
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, bytes: usize, advice: c_int) -> c_int;
    }
    if let Some(pages) = numbers.get_mut(numbers.as_ptr().align_offset(HUGE_PAGE)..) {
        // SAFETY: the range is ours and starts on a page. The advice changes no contents, and a
        // refusal is harmless.
        unsafe { madvise(pages.as_mut_ptr().cast(), size_of_val(pages), MADV_HUGEPAGE) };
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}
