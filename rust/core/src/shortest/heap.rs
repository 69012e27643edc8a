//! A four-way heap of nodes by distance.

use super::metric::is_valid;

/// Children per entry. Four halves the depth of a binary heap and still compares without branches.
const WAYS: usize = 4;

/// A priority queue with no decrease-key: callers push a node again and skip the stale entry.
#[derive(Clone, Debug, Default)]
pub struct Heap {
    /// The first `len` are live. The rest are `u64::MAX`, so every entry has four children to read.
    keys: Vec<u64>,
    nodes: Vec<u32>,
    len: usize,
}

impl Heap {
    pub fn clear(&mut self) {
        self.keys[..self.len].fill(u64::MAX);
        self.len = 0;
    }

    /// `distance` must be non-negative, so that its bits sort as it does.
    #[inline]
    pub fn push(&mut self, distance: f64, node: u32) {
        debug_assert!(is_valid(distance), "a search met the distance {distance}");
        if self.len + 2 * WAYS > self.keys.len() {
            self.keys.resize(2 * self.len + 4 * WAYS, u64::MAX);
            self.nodes.resize(self.keys.len(), 0);
        }
        self.len += 1;
        self.lift(self.len - 1, distance.to_bits(), node);
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn retain(&mut self, wanted: impl Fn(f64, u32) -> bool) {
        let len = std::mem::take(&mut self.len);
        for index in 0..len {
            let (key, node) =
                (std::mem::replace(&mut self.keys[index], u64::MAX), self.nodes[index]);
            if wanted(f64::from_bits(key), node) {
                self.push(f64::from_bits(key), node);
            }
        }
    }

    /// The distance of the nearest entry.
    #[inline]
    pub fn peek(&self) -> Option<f64> {
        (self.len > 0).then(|| f64::from_bits(self.keys[0]))
    }

    /// Removes the nearest entry.
    #[inline]
    pub fn pop(&mut self) -> Option<(f64, u32)> {
        self.len = self.len.checked_sub(1)?;
        let top = (f64::from_bits(self.keys[0]), self.nodes[0]);
        let (key, node) = (self.keys[self.len], self.nodes[self.len]);
        self.keys[self.len] = u64::MAX;
        if self.len > 0 {
            // The last entry belongs near the leaves, so sink the hole all the way and lift it.
            let mut hole = 0;
            while WAYS * hole + 1 < self.len {
                let first = WAYS * hole + 1;
                let keys = &self.keys[first..first + WAYS];
                let (left, right) =
                    (usize::from(keys[1] < keys[0]), 2 + usize::from(keys[3] < keys[2]));
                let least = std::hint::select_unpredictable(keys[right] < keys[left], right, left);
                self.keys[hole] = self.keys[first + least];
                self.nodes[hole] = self.nodes[first + least];
                hole = first + least;
            }
            self.lift(hole, key, node);
        }
        Some(top)
    }

    #[inline]
    fn lift(&mut self, mut hole: usize, key: u64, node: u32) {
        while hole > 0 && key < self.keys[(hole - 1) / WAYS] {
            let parent = (hole - 1) / WAYS;
            self.keys[hole] = self.keys[parent];
            self.nodes[hole] = self.nodes[parent];
            hole = parent;
        }
        self.keys[hole] = key;
        self.nodes[hole] = node;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pops_in_order() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (mut heap, mut model) = (Heap::default(), Vec::new());
        for _ in 0..5000 {
            if rng.u8(0..5) < 3 {
                model.push(f64::from(rng.u8(..)));
                heap.push(model[model.len() - 1], 0);
            } else {
                model.sort_by(|a, b| b.total_cmp(a));
                assert_eq!(heap.pop().map(|entry| entry.0), model.pop());
            }
        }
    }
}
