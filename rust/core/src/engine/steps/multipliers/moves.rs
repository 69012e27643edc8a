//! Shifts between two known paths of a commodity.
//!
//! A commodity's fullest path is its *key*. A *move* pairs the key with one other path, and lists
//! only the rows on which they differ.

use std::ops::Range;

use super::passes::Pass;
use super::shift::Shift;
use crate::engine::cost::RowCost;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::program::Program;
use crate::engine::rows::{Entries, merge};

/// What a move costs besides its rows, in rows read.
const MOVE_READS: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
struct Move {
    key: u32,
    other: u32,
    /// `edges[start..middle]` are on the other path alone, `edges[middle..end]` on the key alone.
    start: u32,
    middle: u32,
    end: u32,
    /// The commodity's paths, and its first move.
    paths: (u32, u32),
    first: u32,
    /// The other path's terms in the side rows and the objective, less the key's.
    sides: (u32, u32),
    cost: f64,
}

/// The moves of one block.
#[derive(Clone, Debug, Default)]
#[repr(align(128))]
pub struct Moves {
    moves: Vec<Move>,
    edges: Vec<u32>,
    sides: Entries,
    /// The length of `edges` when every move was last written.
    written: usize,
    /// Per move: the passes still to skip, and how many it last skipped.
    sleep: Vec<(u8, u8)>,
    awake: Vec<u32>,
}

/// Marks on edges, to find where two paths differ.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    stamp: Vec<u32>,
    now: u32,
}

impl Moves {
    /// The rows that a pass reads with every move awake.
    pub fn reads(&self) -> usize {
        self.edges.len() + MOVE_READS * self.moves.len()
    }

    pub fn rebuild(&mut self, model: &Model, known: &Known, marks: &mut Marks) {
        let (program, tuning) = (&model.program, &model.tuning);
        self.moves.clear();
        self.edges.clear();
        self.sides.clear();
        // A commodity's runs overlap by one path, so flow can pass from one to the next.
        let most = tuning.paths_per_key as usize;
        let runs = known.runs().flat_map(|all| {
            let ends = (all.start + 2..=all.end).rev().step_by(most - 1);
            ends.map(move |end| end.saturating_sub(most).max(all.start)..end)
        });
        for paths in runs {
            let first = self.moves.len();
            self.moves.resize(first + paths.len() - 1, Move::default());
            self.pair_up(program, known, marks, paths, first);
        }
        self.written = self.edges.len();
        self.sleep.clear();
        self.sleep.extend(self.moves.iter().zip(0u32..).map(|(of, index)| {
            let idle = f64::from(known.usage[of.other as usize].idle_rounds);
            let length = (tuning.idle_sleep * idle).min(tuning.longest_sleep) as u8;
            ((index % u32::from(length.max(1))) as u8, length)
        }));
    }

    /// Writes the moves of one commodity, from index `first` on.
    fn pair_up(
        &mut self,
        program: &Program,
        known: &Known,
        marks: &mut Marks,
        paths: Range<usize>,
        first: usize,
    ) {
        let mut key = known.fullest(paths.clone());
        if program.elastic && known.is_bypass(key) {
            // Through a bypass, flow could change paths only by changing the amount routed.
            let amount = &known.paths.amount;
            let used = paths.clone().filter(|&path| path != key && amount[path] > 0.0);
            key = used.max_by(|&a, &b| amount[a].total_cmp(&amount[b])).unwrap_or(key);
        }
        for (other, index) in paths.clone().filter(|&other| other != key).zip(first..) {
            let (start, sides) = (self.edges.len(), self.sides.len());
            let middle =
                marks.differ(known.paths.path(other), known.paths.path(key), &mut self.edges);
            known.side_rows(program, other, 1.0, &mut self.sides);
            known.side_rows(program, key, -1.0, &mut self.sides);
            merge(&mut self.sides, sides);
            self.moves[index] = Move {
                key: key as u32,
                other: other as u32,
                start: start as u32,
                middle: middle as u32,
                end: self.edges.len() as u32,
                paths: (paths.start as u32, paths.end as u32),
                first: first as u32,
                sides: (sides as u32, self.sides.len() as u32),
                cost: known.objective(program, other) - known.objective(program, key),
            };
        }
    }

    /// Makes each move that is awake, in random order. One that shifts nothing sleeps, twice as
    /// long each time. `copies` is as for [`Shift::settle`].
    pub fn pass<R: RowCost>(
        &mut self,
        model: &Model,
        known: &mut Known,
        rows: &mut [R],
        copies: f64,
        marks: &mut Marks,
        rng: &mut fastrand::Rng,
    ) -> Pass {
        let (program, longest_sleep) = (&model.program, model.tuning.longest_sleep as u8);
        if self.edges.len() > 2 * self.written {
            // Changes of key have left more dead edges than live ones.
            self.rebuild(model, known, marks);
        }
        let mut awake = std::mem::take(&mut self.awake);
        awake.resize(self.moves.len(), 0);
        let mut count = 0;
        for (sleep, index) in self.sleep.iter_mut().zip(0..) {
            awake[count] = index;
            count += usize::from(sleep.0 == 0);
            sleep.0 = sleep.0.saturating_sub(1);
        }
        self.fetch(&awake[..count], &known.paths.amount);
        rng.shuffle(&mut awake[..count]);
        let mut pass = Pass { residual: 0.0, reads: self.moves.len() / 4 };
        for &index in &awake[..count] {
            let chosen = self.moves[index as usize];
            let shift = Shift {
                onto: &self.edges[chosen.start as usize..chosen.middle as usize],
                off: &self.edges[chosen.middle as usize..chosen.end as usize],
                cost: chosen.cost,
                sides: &self.sides[chosen.sides.0 as usize..chosen.sides.1 as usize],
            };
            let amount = &mut known.paths.amount;
            let (key, other) = (chosen.key as usize, chosen.other as usize);
            let (moved, gain) = shift.settle(rows, copies, amount[key], amount[other]);
            pass.residual += gain.abs() * amount[if gain > 0.0 { key } else { other }];
            pass.reads += (chosen.end - chosen.start) as usize + MOVE_READS;
            amount[key] -= moved;
            amount[other] += moved;
            let sleep = &mut self.sleep[index as usize];
            let next = if moved == 0.0 { (2 * sleep.1).clamp(1, longest_sleep) } else { 0 };
            *sleep = (next.saturating_sub(1), next);
            let paths = chosen.paths.0 as usize..chosen.paths.1 as usize;
            if amount[key] == 0.0 && paths.len() > 2 {
                // With an empty key, the other paths could not trade with each other.
                let before = self.edges.len();
                self.sleep[chosen.first as usize..][..paths.len() - 1].fill((0, 0));
                self.pair_up(program, known, marks, paths, chosen.first as usize);
                pass.reads += self.edges.len() - before;
            }
        }
        self.awake = awake;
        pass
    }

    /// Brings these moves into the cache. In order, the loads overlap; at random, each would wait.
    fn fetch(&self, indices: &[u32], amount: &[f64]) {
        let edge = |index: u32| self.edges.get(index as usize).map_or(0, |&edge| u64::from(edge));
        let touch = |&index: &u32| {
            let Move { start, end, key, .. } = self.moves[index as usize];
            edge(start) ^ edge(end.wrapping_sub(1)) ^ amount[key as usize].to_bits()
        };
        std::hint::black_box(indices.iter().map(touch).fold(0, |a, b| a ^ b));
    }
}

impl Marks {
    /// Appends the edges on `left` alone, then those on `right` alone, and returns the length of
    /// `out` between the two.
    fn differ(&mut self, left: &[u32], right: &[u32], out: &mut Vec<u32>) -> usize {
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
        right.iter().for_each(|&edge| stamp[edge as usize] = on_right);
        let mut end = out.len();
        out.resize(end + left.len() + right.len(), 0);
        let slots = &mut out[..];
        for &edge in left {
            slots[end] = edge;
            end += usize::from(stamp[edge as usize] != on_right);
            stamp[edge as usize] = on_left;
        }
        let middle = end;
        for &edge in right {
            slots[end] = edge;
            end += usize::from(stamp[edge as usize] == on_right);
        }
        out.truncate(end);
        middle
    }

    pub fn new(edges: usize) -> Self {
        Self { stamp: vec![0; edges], now: 0 }
    }
}
