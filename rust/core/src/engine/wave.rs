//! A share of the blocks, for a sweep whose lengths change on the way.

use std::iter::{Skip, StepBy};

/// Every `stride`-th block, from `first` on.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    first: usize,
    pub stride: usize,
}

impl Wave {
    pub const ALL: Self = Self { first: 0, stride: 1 };

    /// The first of at most so many. Each has as many blocks for every thread.
    pub fn first_of(most: f64, blocks: usize) -> Self {
        let threads = rayon::current_num_threads().max(2);
        let each = blocks.div_ceil((most as usize).max(1)).next_multiple_of(threads);
        Self { first: 0, stride: blocks.div_ceil(each.max(1)).max(1) }
    }

    pub fn next(self) -> Option<Self> {
        (self.first + 1 < self.stride).then_some(Self { first: self.first + 1, ..self })
    }

    /// Its own among these, which begin at a multiple of the stride.
    pub fn among<I: Iterator>(self, blocks: I) -> StepBy<Skip<I>> {
        blocks.skip(self.first).step_by(self.stride)
    }
}
