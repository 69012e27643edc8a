//! Some columns of a sparse L·D·Lᵀ, and substitution for eight lanes at once.

use std::collections::BinaryHeap;

use fearless_simd::{Level, dispatch, prelude::*};

use super::vectors::Wide;

/// A subtree goes whole to a branch once it has at most this share of a branch's entries. Less
/// balances the branches better, and leaves more in the top, which is not shared among threads.
const SUBTREE_SHARE: f64 = 0.6;

/// L is by columns, and without its diagonal of ones. Rows past the last column are another factor's.
#[derive(Default)]
pub struct Factor {
    /// The node of each column.
    pub order: Vec<u32>,
    end: Vec<u32>,
    entries: Vec<(u32, f32)>,
    pivot: Vec<f32>,
}

impl Factor {
    pub fn push(&mut self, node: u32, pivot: f32, entries: impl Iterator<Item = (u32, f32)>) {
        self.order.push(node);
        self.pivot.push(pivot);
        self.entries.extend(entries);
        self.end.push(self.entries.len() as u32);
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn column(&self, column: usize) -> &[(u32, f32)] {
        let start = column.checked_sub(1).map_or(0, |before| self.end[before]);
        &self.entries[start as usize..self.end[column] as usize]
    }

    /// The top of the elimination tree, and the rest in `count` branches. The rows of a branch are
    /// its own columns, and then those of the top.
    pub fn divide(&self, count: usize) -> (Self, Vec<Self>) {
        let (part_of, mut sizes) = (self.parts(count), vec![0; count + 1]);
        let take = |&part: &usize| {
            sizes[part] += 1;
            sizes[part] - 1
        };
        let place: Vec<u32> = part_of.iter().map(take).collect();
        let mut parts: Vec<Self> = (0..=count).map(|_| Self::default()).collect();
        for (column, &part) in part_of.iter().enumerate() {
            let moved = |&(row, of): &(u32, f32)| {
                let skipped = if part_of[row as usize] == part { 0 } else { sizes[part] };
                (skipped + place[row as usize], of)
            };
            parts[part].push(
                self.order[column],
                self.pivot[column],
                self.column(column).iter().map(moved),
            );
        }
        (parts.pop().unwrap_or_default(), parts)
    }

    /// Each column's branch, or `count` for the top.
    fn parts(&self, count: usize) -> Vec<usize> {
        let columns = self.order.len();
        let parent = |column: usize| self.column(column).iter().map(|of| of.0 as usize).min();
        let mut size: Vec<usize> =
            (0..columns).map(|column| 1 + self.column(column).len()).collect();
        for column in 0..columns {
            parent(column).into_iter().for_each(|above| size[above] += size[column]);
        }
        let share = if count > 1 { SUBTREE_SHARE / count as f64 } else { 1.0 };
        let in_top =
            |column: usize| size[column] as f64 > share * (self.entries() + columns) as f64;
        let is_root = |&column: &usize| !in_top(column) && parent(column).is_none_or(in_top);
        let mut roots: BinaryHeap<_> =
            (0..columns).filter(is_root).map(|root| (size[root], root)).collect();
        let (mut part, mut taken) = (vec![count; columns], vec![0; count]);
        while let Some((size, root)) = roots.pop() {
            part[root] = (0..count).min_by_key(|&branch| taken[branch]).unwrap_or(0);
            taken[part[root]] += size;
        }
        for column in (0..columns).rev() {
            if let Some(above) = parent(column).filter(|&above| !in_top(above)) {
                part[column] = part[above];
            }
        }
        part
    }

    /// Solves with L·D. Returns its share of Σ right side × solution.
    pub fn forward(&self, lanes: &mut [Wide]) -> f64 {
        dispatch!(Level::new(), simd => {
            let mut square = Wide::ZERO.load(simd);
            for (column, pivot) in self.pivot.iter().enumerate() {
                let own = lanes[column].load(simd);
                for &(row, of) in self.column(column) {
                    let below = &mut lanes[row as usize];
                    below.store(below.load(simd) - own * of);
                }
                let scaled = own * pivot.recip();
                lanes[column].store(scaled);
                square += own * scaled;
            }
            f64::from(square.reduce_sum())
        })
    }

    /// Solves with Lᵀ.
    pub fn backward(&self, lanes: &mut [Wide]) {
        dispatch!(Level::new(), simd => {
            let zero = Wide::ZERO.load(simd);
            for column in (0..self.pivot.len()).rev() {
                let (mut sums, (rest, fours)) = ([zero; 4], self.column(column).as_rchunks::<4>());
                for four in fours {
                    for (sum, &(row, of)) in sums.iter_mut().zip(four) {
                        *sum += lanes[row as usize].load(simd) * of;
                    }
                }
                for &(row, of) in rest {
                    sums[0] += lanes[row as usize].load(simd) * of;
                }
                let own = &mut lanes[column];
                own.store(own.load(simd) - ((sums[0] + sums[1]) + (sums[2] + sums[3])));
            }
        })
    }

    /// Its share of Σ vᵀ·L·D·Lᵀ·v over the lanes.
    pub fn square(&self, lanes: &[Wide]) -> f64 {
        let of_column = |column: usize| {
            let Wide(mut sum) = lanes[column];
            for &(row, of) in self.column(column) {
                sum.iter_mut().zip(lanes[row as usize].0).for_each(|(sum, lane)| *sum += lane * of);
            }
            f64::from(sum.iter().map(|sum| sum * sum).sum::<f32>()) * f64::from(self.pivot[column])
        };
        (0..self.pivot.len()).map(of_column).sum()
    }
}
