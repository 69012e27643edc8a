//! Shifting flow between two paths of a commodity: the engine's inner loop.
//!
//! A commodity's fullest path is its *key*. A *move* pairs the key with one other path and lists
//! only the edges on which they differ. Its amount comes from a line search on the penalty, whose
//! slope is piecewise linear, and prices change as the flow moves.

use std::ops::Range;

use super::block::Known;
use super::model::Model;
use super::penalty::{Row, positive};

/// A move that could shift nothing sleeps twice as long each time, up to this many passes.
const LONGEST_SLEEP: u8 = 16;
/// A line search ends once the difference in length is down to this share, or after `MOST_PROBES`.
const CLOSE_ENOUGH: f64 = 0.1;
const MOST_PROBES: usize = 8;
/// The work of a move, besides its rows.
const MOVE_WORK: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
struct Move {
    key: u32,
    other: u32,
    /// `rows[start..middle]` are on the other path alone, `rows[middle..end]` on the key alone.
    start: u32,
    middle: u32,
    end: u32,
    /// The commodity's paths, and its first move.
    paths: (u32, u32),
    first: u32,
    /// The other path's terms in the objective and the side row, less the key's.
    cost: f64,
    side: f64,
}

/// The moves of one block.
#[derive(Clone, Debug, Default)]
#[repr(align(128))]
pub struct Moves {
    moves: Vec<Move>,
    rows: Vec<u32>,
    /// Per move: the passes still to sleep, and the length of its last sleep.
    sleep: Vec<(u8, u8)>,
    awake: Vec<u32>,
}

/// Marks on edges, to find where two paths differ.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    stamp: Vec<u32>,
    now: u32,
}

/// What a pass did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pass {
    /// Σ amount × excess length, as each move found it.
    pub misplaced: f64,
    /// The rows read.
    pub work: usize,
}

impl Moves {
    /// The work of a pass with every move awake.
    pub fn work(&self) -> usize {
        self.rows.len() + MOVE_WORK * self.moves.len()
    }

    pub fn rebuild(&mut self, model: &Model, known: &Known, marks: &mut Marks) {
        self.moves.clear();
        self.rows.clear();
        for paths in known.runs().filter(|paths| paths.len() > 1) {
            let first = self.moves.len();
            self.moves.resize(first + paths.len() - 1, Move::default());
            self.pair_up(model, known, marks, paths, first);
        }
        self.sleep.clear();
        self.sleep.resize(self.moves.len(), (0, 0));
    }

    /// Writes the moves of one commodity, from index `first` on.
    fn pair_up(
        &mut self,
        model: &Model,
        known: &Known,
        marks: &mut Marks,
        paths: Range<usize>,
        first: usize,
    ) {
        let key = known.fullest(paths.clone());
        let (key_cost, key_side) = known.terms(model, key);
        for (other, index) in paths.clone().filter(|&other| other != key).zip(first..) {
            let start = self.rows.len();
            let middle =
                marks.differ(known.paths.path(other), known.paths.path(key), &mut self.rows);
            let (cost, side) = known.terms(model, other);
            self.moves[index] = Move {
                key: key as u32,
                other: other as u32,
                start: start as u32,
                middle: middle as u32,
                end: self.rows.len() as u32,
                paths: (paths.start as u32, paths.end as u32),
                first: first as u32,
                cost: cost - key_cost,
                side: side - key_side,
            };
        }
    }

    /// Makes each move that is awake, in random order. A unit of flow raises a row's excess by
    /// `reach`: more than 1 where other threads are shifting flow on their own copy of the rows.
    pub fn pass(
        &mut self,
        model: &Model,
        known: &mut Known,
        rows: &mut [Row],
        reach: f64,
        marks: &mut Marks,
        rng: &mut fastrand::Rng,
    ) -> Pass {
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
        let mut pass = Pass { misplaced: 0.0, work: self.moves.len() / 4 };
        for &index in &awake[..count] {
            let chosen = self.moves[index as usize];
            let shift = Shift {
                onto: &self.rows[chosen.start as usize..chosen.middle as usize],
                off: &self.rows[chosen.middle as usize..chosen.end as usize],
                cost: chosen.cost,
                side: chosen.side,
            };
            let amount = &mut known.paths.amount;
            let (key, other) = (chosen.key as usize, chosen.other as usize);
            let (moved, gain) = shift.settle(rows, reach, amount[key], amount[other]);
            pass.misplaced += gain.abs() * amount[if gain > 0.0 { key } else { other }];
            pass.work += (chosen.end - chosen.start) as usize + MOVE_WORK;
            amount[key] -= moved;
            amount[other] += moved;
            let sleep = &mut self.sleep[index as usize];
            let next = if moved == 0.0 { (2 * sleep.1).clamp(1, LONGEST_SLEEP) } else { 0 };
            *sleep = (next.saturating_sub(1), next);
            let paths = chosen.paths.0 as usize..chosen.paths.1 as usize;
            if amount[key] == 0.0 && paths.len() > 2 {
                // With an empty key, the other paths could not trade with each other.
                self.sleep[chosen.first as usize..][..paths.len() - 1].fill((0, 0));
                self.pair_up(model, known, marks, paths, chosen.first as usize);
            }
        }
        self.awake = awake;
        pass
    }

    /// Brings these moves into the cache. In order, the loads overlap; at random, each would wait.
    fn fetch(&self, indices: &[u32], amount: &[f64]) {
        let row = |index: u32| self.rows.get(index as usize).map_or(0, |&row| u64::from(row));
        let touch = |&index: &u32| {
            let Move { start, end, key, .. } = self.moves[index as usize];
            row(start) ^ row(end.wrapping_sub(1)) ^ amount[key as usize].to_bits()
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

/// Flow leaving the rows `off` for the rows `onto`. The side row is the last of all rows.
#[derive(Clone, Copy, Debug)]
pub struct Shift<'a> {
    pub onto: &'a [u32],
    pub off: &'a [u32],
    /// What a unit moved adds to the objective, and to the side row.
    pub cost: f64,
    pub side: f64,
}

/// The prices of some rows, had their excess changed by `change`.
struct Reading {
    price: f64,
    stiffness: f64,
    /// The greatest excess among the rows with no price.
    nearest: f64,
}

#[inline(always)]
fn read(rows: &[Row], indices: &[u32], change: f64) -> Reading {
    let mut sum = Reading { price: 0.0, stiffness: 0.0, nearest: f64::NEG_INFINITY };
    for &index in indices {
        let row = rows[index as usize];
        let excess = row.excess + change;
        // Masks, since whether a row has a price is too random to predict.
        let priced = u64::from(excess > 0.0).wrapping_neg();
        let stiffness = f64::from_bits(row.stiffness.to_bits() & priced);
        let unpriced = f64::from_bits(excess.to_bits() & !priced | f64::MIN.to_bits() & priced);
        sum.price += stiffness * excess;
        sum.stiffness += stiffness;
        sum.nearest = if unpriced > sum.nearest { unpriced } else { sum.nearest };
    }
    sum
}

#[inline(always)]
fn price(rows: &[Row], indices: &[u32]) -> f64 {
    let of = |index: u32| positive(rows[index as usize].stiffness * rows[index as usize].excess);
    let (pairs, rest) = indices.as_chunks::<2>();
    pairs
        .iter()
        .fold(rest.first().map_or(0.0, |&last| of(last)), |sum, &[a, b]| sum + (of(a) + of(b)))
}

impl Shift<'_> {
    /// Moves flow until both sides are as long: up to `forward` this way, or `backward` the other.
    /// Returns the amount, and by how much `off` was the longer. Both are negative for backwards.
    #[inline]
    pub fn settle(&self, rows: &mut [Row], reach: f64, forward: f64, backward: f64) -> (f64, f64) {
        if forward == 0.0 || backward == 0.0 {
            // Most such moves stay as they are, which the prices alone can tell.
            let prices =
                |indices| Reading { price: price(rows, indices), stiffness: 0.0, nearest: 0.0 };
            let gain = self.slope(rows, &prices(self.onto), &prices(self.off), 0.0).0;
            if (if gain > 0.0 { forward } else { backward }) == 0.0 {
                return (0.0, gain);
            }
        }
        let (onto, off) = (read(rows, self.onto, 0.0), read(rows, self.off, 0.0));
        let (gain, stiffness) = self.slope(rows, &onto, &off, 0.0);
        let (limit, free) =
            if gain > 0.0 { (forward, -onto.nearest) } else { (backward, -off.nearest) };
        if limit == 0.0 || gain.abs() <= 1e-14 * (onto.price + off.price) {
            return (0.0, gain);
        }
        let mut amount = (gain.abs() / (stiffness * reach)).min(limit).copysign(gain);
        if amount.abs() * reach > free || self.side != 0.0 {
            amount = self.back_off(rows, reach, gain, amount);
        }
        let change = amount * reach;
        self.onto.iter().for_each(|&row| rows[row as usize].excess += change);
        self.off.iter().for_each(|&row| rows[row as usize].excess -= change);
        rows[rows.len() - 1].excess += change * self.side;
        (amount, gain)
    }

    /// By how much `off` is the longer after a `change`, and how fast that falls.
    #[inline(always)]
    fn slope(&self, rows: &[Row], onto: &Reading, off: &Reading, change: f64) -> (f64, f64) {
        let side = rows[rows.len() - 1];
        let excess = side.excess + change * self.side;
        let stiffness = if excess > 0.0 { side.stiffness * self.side } else { 0.0 };
        (
            off.price - onto.price - self.cost - stiffness * excess,
            onto.stiffness + off.stiffness + stiffness * self.side,
        )
    }

    /// Shortens a step that wakes rows with no price yet, and so may go too far.
    fn back_off(&self, rows: &[Row], reach: f64, gain: f64, mut amount: f64) -> f64 {
        for _ in 0..MOST_PROBES {
            let change = amount * reach;
            let (onto, off) = (read(rows, self.onto, change), read(rows, self.off, -change));
            let (left, stiffness) = self.slope(rows, &onto, &off, change);
            if left / gain >= -CLOSE_ENOUGH {
                return amount;
            }
            let newton = amount + left / (stiffness * reach);
            amount = if newton / amount > 0.0 { newton } else { amount * gain / (gain - left) };
        }
        amount
    }
}

impl std::iter::Sum for Pass {
    fn sum<I: Iterator<Item = Self>>(passes: I) -> Self {
        passes.fold(Self::default(), |sum, pass| Self {
            misplaced: sum.misplaced + pass.misplaced,
            work: sum.work + pass.work,
        })
    }
}
