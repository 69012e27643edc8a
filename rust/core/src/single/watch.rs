//! Lets the caller stop a long computation.

use super::Failure;

/// Steps between two questions: some tens of milliseconds.
const INTERVAL: usize = 1 << 22;

/// Counts work, and now and then asks whether to stop. The default never stops.
#[derive(Default)]
pub struct Watch<'a> {
    work: usize,
    should_stop: Option<&'a mut dyn FnMut() -> bool>,
}

impl<'a> Watch<'a> {
    pub fn new(should_stop: &'a mut dyn FnMut() -> bool) -> Self {
        Self { work: 0, should_stop: Some(should_stop) }
    }

    /// Reports `work` steps, each about the cost of looking at one edge.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Failure> {
        self.work += work;
        if self.work >= INTERVAL {
            self.work = 0;
            if self.should_stop.as_mut().is_some_and(|should_stop| should_stop()) {
                return Err(Failure::Stopped);
            }
        }
        Ok(())
    }
}
