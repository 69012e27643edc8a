//! How vectors lie in memory, whichever instructions the processor turns out to have.

use fearless_simd::{Simd, f32x4, f32x8, prelude::*};

/// The links in a tile, and the lanes in a node's vector.
pub const TILE: usize = 8;
pub const WIDTH: usize = 4;

/// Some lanes of one node.
pub type Lanes = [f32; WIDTH];

/// One number for each link of a tile.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Wide(pub [f32; TILE]);

impl Wide {
    pub const ZERO: Self = Self([0.0; TILE]);
    pub const ONE: Self = Self([1.0; TILE]);

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: f32x8<S>) {
        vector.store_array(&mut self.0);
    }
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x4<S> {
    f32x4::load_array_ref(simd, lanes)
}

/// From the lanes of two links in each vector, to all the links of one lane.
#[inline(always)]
pub fn by_lane<S: Simd>([a, b, c, d]: [f32x8<S>; WIDTH]) -> [f32x8<S>; WIDTH] {
    let (low, high) = (a.deinterleave(b), c.deinterleave(d));
    let (even, odd) = (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
    [even.0, odd.0, even.1, odd.1]
}

/// The reverse of [`by_lane`].
#[inline(always)]
pub fn by_link<S: Simd>([a, b, c, d]: [f32x8<S>; WIDTH]) -> [f32x8<S>; WIDTH] {
    let (even, odd) = (a.interleave(c), b.interleave(d));
    let (low, high) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
    [low.0, low.1, high.0, high.1]
}
