//! Which paths of a commodity trade flow, and the edges on which two of them differ.
//!
//! The pairs make a tree. Its root is the fullest path, and each other path's *key* is the most
//! similar of the fuller ones. Similar paths differ on few edges, so a shift between them is quick
//! and goes far. A fuller key is seldom emptied.

use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;

use super::working_set::WorkingSet;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::program::Program;
use crate::engine::rows::Entries;

/// One thread's space.
#[derive(Default)]
pub struct Pairing {
    pub set: Arc<WorkingSet>,
    /// Per place: the mark of the last path that was seen to cross it.
    stamp: Vec<u32>,
    now: u32,
    /// Per place, and zero between two uses: what a shift adds to a side row.
    used: Vec<f64>,
    /// Each path that has flow, from the fullest on: its amount, its index and its signature.
    fuller: Vec<(f64, usize, u128)>,
    /// The key of each path that was last arranged. The root is its own.
    pub keys: Vec<usize>,
}

#[multiversion(targets("x86_64+popcnt"))]
fn most_similar(signature: u128, among: &[(f64, usize, u128)]) -> Option<usize> {
    let mut best = (u32::MAX, None);
    for &(_, path, other) in among {
        let apart = (other ^ signature).count_ones();
        best = if apart < best.0 { (apart, Some(path)) } else { best };
    }
    best.1
}

impl Pairing {
    pub fn work_on(&mut self, set: Arc<WorkingSet>) {
        self.stamp.resize(set.rows().len() + 1, 0);
        self.used.resize(set.rows().len() + 1, 0.0);
        self.set = set;
    }

    /// The more rows two paths differ on, the more bits their signatures do.
    fn signature(&self, edges: &[u32]) -> u128 {
        let mut words = [0u64; 2];
        for place in edges.iter().map(|&edge| self.set.place(edge)) {
            let spread = place.wrapping_mul(0x9E37_79B1);
            let bit = (spread ^ spread >> 15).wrapping_mul(0x85EB_CA6B) >> 25;
            words[bit as usize >> 6] ^= u64::from(place != self.set.outside()) << (bit & 63);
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
            let nearest = |signature, among| most_similar(signature, among).unwrap_or(root);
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

    /// Appends what a unit changes by going `onto` one known path and `off` another: the edges, as
    /// [`differ`](Self::differ) does, and the side rows. Returns the signs, and the change in the objective.
    #[inline]
    pub fn compare(
        &mut self,
        program: &Program,
        known: &Known,
        [onto, off]: [usize; 2],
        pairs: &mut Vec<[u32; 2]>,
        sides: &mut Entries,
    ) -> ([i8; 2], f64) {
        let signs = self.differ(known.paths.path(onto), known.paths.path(off), pairs);
        let first = sides.len();
        known.side_rows(program, onto, 1.0, sides);
        known.side_rows(program, off, -1.0, sides);
        if sides.len() > first {
            self.net(signs, pairs, sides, first);
        }
        (signs, known.objective(program, onto) - known.objective(program, off))
    }

    /// Adds up the `sides` from `first` on, and names each by its place. One that changes as the edges
    /// of a column do, as a node's capacity may, joins the `pairs`, which are quicker to read.
    fn net(
        &mut self,
        signs: [i8; 2],
        pairs: &mut Vec<[u32; 2]>,
        sides: &mut Entries,
        first: usize,
    ) {
        let (signs, outside) = (signs.map(f64::from), self.set.outside());
        for (row, used) in &mut sides[first..] {
            *row = self.set.place(*row);
            self.used[*row as usize] += *used;
        }
        let (mut ends, mut kept) = ([pairs.len(); 2], first);
        pairs.resize(pairs.len() + sides.len() - first + 1, [outside; 2]);
        for entry in first..sides.len() {
            let place = sides[entry].0;
            let used = std::mem::take(&mut self.used[place as usize]);
            let left = (used == signs[0]) & ((used != signs[1]) | (ends[0] <= ends[1]));
            let right = (used == signs[1]) & !left;
            (pairs[ends[0]][0], pairs[ends[1]][1], sides[kept]) = (place, place, (place, used));
            ends = [ends[0] + usize::from(left), ends[1] + usize::from(right)];
            kept += usize::from(!left & !right & (used != 0.0));
        }
        (pairs[ends[0]][0], pairs[ends[1]][1]) = (outside, outside);
        pairs.truncate(ends[0].max(ends[1]));
        sides.truncate(kept);
    }

    /// Appends the places of the edges on `left` alone, each beside one that is on `right` alone.
    /// Against a bypass, the one path fills both columns. Returns which columns are of `left`, as signs.
    fn differ(&mut self, left: &[u32], right: &[u32], out: &mut Vec<[u32; 2]>) -> [i8; 2] {
        if left.is_empty() || right.is_empty() {
            let (path, sign) = if right.is_empty() { (left, 1) } else { (right, -1) };
            let (start, outside, mut count) = (out.len(), self.set.outside(), 0);
            out.resize(start + path.len() / 2 + 1, [outside; 2]);
            let slots = out[start..].as_flattened_mut();
            for place in path.iter().map(|&edge| self.set.place(edge)) {
                slots[count] = place;
                count += usize::from(place != outside);
            }
            out.truncate(start + count.div_ceil(2));
            return [sign; 2];
        }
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
        let (stamp, set, outside) = (&mut self.stamp[..], &*self.set, self.set.outside());
        for &edge in right {
            stamp[set.place(edge) as usize] = on_right;
        }
        let (start, mut ends) = (out.len(), [0, 0]);
        out.resize(start + left.len().max(right.len()) + 1, [outside; 2]);
        let slots = &mut out[start..];
        for place in left.iter().map(|&edge| set.place(edge)) {
            slots[ends[0]][0] = place;
            ends[0] += usize::from((stamp[place as usize] != on_right) & (place != outside));
            stamp[place as usize] = on_left;
        }
        for place in right.iter().map(|&edge| set.place(edge)) {
            slots[ends[1]][1] = place;
            ends[1] += usize::from((stamp[place as usize] == on_right) & (place != outside));
        }
        (slots[ends[0]][0], slots[ends[1]][1]) = (outside, outside);
        out.truncate(start + ends[0].max(ends[1]));
        [1, -1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_paths_differ_on_the_working_rows_of_only_one() {
        let mut pairing = Pairing::default();
        pairing.work_on(Arc::new(WorkingSet::new(11, vec![0, 1, 2, 3, 4, 5, 6, 8, 10])));
        let mut out = vec![[0, 0]];
        assert_eq!(pairing.differ(&[0, 1, 2, 7, 3, 8], &[0, 4, 5, 2, 9, 10, 8], &mut out), [1, -1]);
        assert_eq!(pairing.differ(&[], &[2, 7, 3, 8, 9], &mut out), [-1, -1]);
        assert_eq!(out, [[0, 0], [1, 4], [3, 5], [9, 8], [2, 3], [7, 9]]);
    }

    #[test]
    fn side_rows_that_change_as_a_column_does_join_it() {
        let mut pairing = Pairing::default();
        pairing.work_on(Arc::new(WorkingSet::new(9, vec![3, 4, 5, 6, 7, 8])));
        let entries =
            [(8, 9.0), (3, 0.5), (4, 1.0), (3, 0.5), (5, 1.0), (6, -1.0), (4, -1.0), (7, 2.0)];
        for (signs, joined, kept) in [
            ([1, -1], [[0, 3], [2, 6]].as_slice(), [(8, 9.0), (4, 2.0)].as_slice()),
            ([1, 1], &[[0, 2]], &[(8, 9.0), (3, -1.0), (4, 2.0)]),
        ] {
            let (mut pairs, mut sides) = (vec![[5, 5]], entries.to_vec());
            pairing.net(signs, &mut pairs, &mut sides, 1);
            assert_eq!((pairs[0], &pairs[1..], &sides[..]), ([5, 5], joined, kept));
        }
    }
}
