//! Which paths of a commodity trade flow, and the edges on which two of them differ.
//!
//! The pairs make a tree. Its root is the fullest path, and each other path's *key* is the most
//! similar of the fuller ones. Similar paths differ on few edges, so a shift between them is quick
//! and goes far. A fuller key is seldom emptied.

use std::ops::Range;

use crate::engine::iterate::Model;
use crate::engine::known::Known;

/// One thread's space.
#[derive(Clone)]
pub struct Pairing {
    /// Per edge: the mark of the last path that was seen to cross it.
    stamp: Vec<u32>,
    now: u32,
    /// Per edge: its bit in a signature, or `FREE`.
    bit: Vec<u8>,
    /// Each path that has flow, from the fullest on: its amount, its index and its signature.
    fuller: Vec<(f64, usize, u128)>,
    /// The key of each path that was last arranged. The root is its own.
    pub keys: Vec<usize>,
}

/// Marks an edge that never has a price, and that no move needs to list.
const FREE: u8 = u8::MAX;

impl Pairing {
    /// `priced` tells for each edge whether it can have a price.
    pub fn new(priced: impl Iterator<Item = bool>) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        let bit: Vec<u8> = priced.map(|is| if is { rng.u8(..128) } else { FREE }).collect();
        Self { stamp: vec![0; bit.len()], now: 0, bit, fuller: Vec::new(), keys: Vec::new() }
    }

    /// The more edges two paths differ on, the more bits their signatures do.
    fn signature(&self, edges: &[u32]) -> u128 {
        let mut words = [0u64; 4];
        for &edge in edges {
            let bit = self.bit[edge as usize];
            words[usize::from(bit >> 6)] ^= 1 << (bit & 63);
        }
        u128::from(words[0]) << 64 | u128::from(words[1])
    }

    /// Sets `keys` for these paths of one commodity, and returns the root.
    pub fn arrange(&mut self, model: &Model, known: &Known, paths: Range<usize>) -> usize {
        let amount = &known.paths.amount;
        // Through a bypass, flow could change paths only by changing the amount routed.
        let may_be_key =
            |&path: &usize| amount[path] > 0.0 && !(model.program.elastic && known.is_bypass(path));
        let mut fuller = std::mem::take(&mut self.fuller);
        fuller.clear();
        fuller.extend(paths.clone().filter(may_be_key).map(|path| (amount[path], path, 0)));
        fuller.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let root = fuller.first().map_or_else(|| known.fullest(paths.clone()), |of| of.1);
        self.keys.clear();
        self.keys.resize(paths.len(), root);
        if fuller.len() > 1 && paths.len() > 2 && model.tuning.similar_keys > 0.0 {
            fuller.iter_mut().for_each(|of| of.2 = self.signature(known.paths.path(of.1)));
            let nearest = |signature: u128, among: &[(f64, usize, u128)]| {
                among
                    .iter()
                    .min_by_key(|of| (of.2 ^ signature).count_ones())
                    .map_or(root, |of| of.1)
            };
            for (place, &(_, path, signature)) in fuller.iter().enumerate().skip(2) {
                self.keys[path - paths.start] = nearest(signature, &fuller[..place]);
            }
            for path in paths.clone().filter(|&path| amount[path] == 0.0) {
                self.keys[path - paths.start] =
                    nearest(self.signature(known.paths.path(path)), &fuller);
            }
        }
        self.fuller = fuller;
        root
    }

    /// Appends the edges on `left` alone, then those on `right` alone, and returns the length of
    /// `out` between the two.
    pub fn differ(&mut self, left: &[u32], right: &[u32], out: &mut Vec<u32>) -> usize {
        // Paths of one commodity mostly begin and end alike.
        let same = left.iter().zip(right).take_while(|pair| pair.0 == pair.1).count();
        let (left, right) = (&left[same..], &right[same..]);
        let same =
            left.iter().rev().zip(right.iter().rev()).take_while(|pair| pair.0 == pair.1).count();
        let (left, right) = (&left[..left.len() - same], &right[..right.len() - same]);
        if self.now >= u32::MAX - 2 {
            self.stamp.fill(0);
            self.now = 0;
        }
        let (on_right, on_left) = (self.now + 1, self.now + 2);
        self.now = on_left;
        let stamp = &mut self.stamp[..];
        let bit = &self.bit[..stamp.len()];
        for &edge in right {
            stamp[edge as usize] = on_right;
        }
        let mut end = out.len();
        out.resize(end + left.len() + right.len(), 0);
        let slots = &mut out[..];
        for &edge in left {
            slots[end] = edge;
            end += usize::from((stamp[edge as usize] != on_right) & (bit[edge as usize] != FREE));
            stamp[edge as usize] = on_left;
        }
        let middle = end;
        for &edge in right {
            slots[end] = edge;
            end += usize::from((stamp[edge as usize] == on_right) & (bit[edge as usize] != FREE));
        }
        out.truncate(end);
        middle
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_paths_differ_on_the_priced_edges_of_only_one() {
        let mut pairing = Pairing::new((0..10).map(|edge| edge != 7));
        let mut out = vec![9];
        let middle = pairing.differ(&[0, 1, 2, 7, 3, 8], &[0, 4, 5, 2, 6, 8], &mut out);
        assert_eq!((&out[1..middle], &out[middle..]), (&[1, 3][..], &[4, 5, 6][..]));
    }
}
