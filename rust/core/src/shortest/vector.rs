//! Distances side by side, for the kernels that the compiler turns into vector code.

pub const LANES: usize = 8;

/// One cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Vector(pub [f64; LANES]);
