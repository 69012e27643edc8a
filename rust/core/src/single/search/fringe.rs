//! A priority queue in which equal distances leave in the order that they came.

use crate::shortest::Heap;

#[derive(Clone, Debug, Default)]
pub(super) struct Fringe {
    /// Holds positions in `arrivals`.
    heap: Heap,
    arrivals: Vec<u32>,
    /// Entries of the least distance, taken off the heap together. The earliest is last.
    tied: Vec<u32>,
    left: usize,
}

impl Fringe {
    pub fn clear(&mut self) {
        self.heap.clear();
        self.arrivals.clear();
        self.tied.clear();
        self.left = 0;
    }

    pub fn is_empty(&self) -> bool {
        self.left == self.arrivals.len()
    }

    /// `distance` must be no less than that of the last node popped.
    #[inline]
    pub fn push(&mut self, distance: f64, node: u32) {
        self.heap.push(distance, self.arrivals.len() as u32);
        self.arrivals.push(node);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        let arrival = self.tied.pop().or_else(|| self.pop_ties())?;
        self.left += 1;
        Some(self.arrivals[arrival as usize])
    }

    /// Takes all entries of the least distance off the heap, and returns the earliest.
    #[inline]
    fn pop_ties(&mut self) -> Option<u32> {
        let (least, arrival) = self.heap.pop()?;
        if self.heap.peek() != Some(least) {
            return Some(arrival);
        }
        self.tied.push(arrival);
        while self.heap.peek() == Some(least) {
            self.tied.extend(self.heap.pop().map(|(_, arrival)| arrival));
        }
        self.tied.sort_unstable_by(|a, b| b.cmp(a));
        self.tied.pop()
    }
}
