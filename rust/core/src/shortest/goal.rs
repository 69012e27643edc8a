//! What a search from a source is asked.

use crate::instance::Instance;

/// Where a path is to end, and the most edges that it may have.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub node: u32,
    pub hops: u32,
}

impl Goal {
    #[inline]
    pub fn of(instance: &Instance, commodity: u32) -> Self {
        Self { node: instance.target(commodity), hops: instance.max_hops(commodity) }
    }
}
