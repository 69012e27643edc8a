//! Shifts between two known paths of a commodity.
//!
//! A *move* pairs a path with its [key](super::pairing), and lists only the rows on which they
//! differ.

use std::ops::Range;

use super::extremes::Extremes;
use super::pairing::Pairing;
use super::passes::Pass;
use super::shift::Shift;
use super::sleep::Sleep;
use crate::engine::cost::RowCost;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::program::Program;
use crate::engine::rows::Entries;
use crate::prefetch::prefetch;

/// What a move costs besides its rows, in rows read.
const MOVE_READS: usize = 10;
/// A move's edges are fetched from memory this many moves ahead, and the move twice as many.
const AHEAD: usize = 6;
/// Changes of key may lengthen the list of pairs by this factor.
const MOST_GROWTH: usize = 3;

#[derive(Clone, Copy, Debug, Default)]
struct Move {
    key: u32,
    other: u32,
    /// Its range of the pairs, and their signs for flow that leaves the key.
    start: u32,
    end: u32,
    signs: [i8; 2],
    /// The commodity's paths, and its first move.
    paths: (u32, u32),
    first: u32,
    /// The other path's terms in the side rows and the objective, less the key's.
    sides: (u32, u32),
    cost: f64,
    /// One that begins asleep is written only when it wakes. In a short step few do.
    is_written: bool,
}

/// The moves of one block.
#[derive(Clone, Debug, Default)]
#[repr(align(128))]
pub struct Moves {
    moves: Vec<Move>,
    pairs: Vec<[u32; 2]>,
    sides: Entries,
    /// The `pairs` that were written for the keys of the last rebuild.
    written: usize,
    sleep: Sleep,
    extremes: Extremes,
}

/// One thread's space.
pub struct Scratch {
    pub pairing: Pairing,
    pub rng: fastrand::Rng,
    pub awake: Vec<u32>,
}

/// A commodity's paths in runs of about `most`. Each run shares a path with the next, and flow passes
/// between them only through that. So it is one that has flow, or else the run goes on.
fn in_runs(amount: &[f64], all: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = all.end;
    std::iter::from_fn(move || {
        let from = end.saturating_sub(most).max(all.start);
        let near = if from > all.start { from..from + most / 2 } else { 0..0 };
        let has_flow = |path: &usize| amount[*path] > 0.0;
        let fullest = near.filter(has_flow).max_by(|&a, &b| amount[a].total_cmp(&amount[b]));
        let start = fullest.or_else(|| (all.start..from).rfind(has_flow)).unwrap_or(all.start);
        Some(start..std::mem::replace(&mut end, start + 1)).filter(|run| run.len() > 1)
    })
}

impl Moves {
    /// About the rows that the first pass reads.
    pub fn reads(&self) -> usize {
        2 * self.pairs.len() + self.sides.len() + MOVE_READS * self.moves.len()
    }

    pub fn rebuild(&mut self, model: &Model, known: &Known, pairing: &mut Pairing) {
        let tuning = &model.tuning;
        self.moves.clear();
        self.pairs.clear();
        self.sides.clear();
        let most = tuning.paths_per_key as usize;
        for paths in known.runs().flat_map(|all| in_runs(&known.paths.amount, all, most)) {
            let first = self.moves.len();
            self.moves.resize(first + paths.len() - 1, Move::default());
            self.pair_up(model, known, pairing, paths, first);
        }
        self.extremes.rebuild(tuning, known);
        self.sleep.reset(self.moves.iter().map(|of| {
            let idle = f64::from(known.usage[of.other as usize].idle_rounds);
            (tuning.idle_sleep * idle).min(tuning.longest_sleep) as u8
        }));
        for index in 0..self.moves.len() {
            if self.sleep.is_due(index) {
                self.write(&model.program, known, pairing, index);
            }
        }
        self.written = self.pairs.len();
    }

    /// Lists the moves of one commodity, from index `first` on. None is written yet.
    fn pair_up(
        &mut self,
        model: &Model,
        known: &Known,
        pairing: &mut Pairing,
        paths: Range<usize>,
        first: usize,
    ) {
        let root = pairing.arrange(model, known, paths.clone());
        for (other, index) in paths.clone().filter(|&other| other != root).zip(first..) {
            self.moves[index] = Move {
                key: pairing.keys[other - paths.start] as u32,
                other: other as u32,
                paths: (paths.start as u32, paths.end as u32),
                first: first as u32,
                ..Move::default()
            };
        }
    }

    /// Lists where the two paths of a move differ.
    fn write(&mut self, program: &Program, known: &Known, pairing: &mut Pairing, index: usize) {
        let Self { moves, pairs, sides, .. } = self;
        let of = &mut moves[index];
        let paths = [of.other as usize, of.key as usize];
        (of.start, of.sides.0) = (pairs.len() as u32, sides.len() as u32);
        (of.signs, of.cost) = pairing.compare(program, known, paths, pairs, sides);
        (of.end, of.sides.1) = (pairs.len() as u32, sides.len() as u32);
        of.is_written = true;
    }

    /// An empty key would keep the paths on either side of it from trading with each other. So a
    /// move takes its key's key, and if that is the root, the whole commodity is paired anew.
    fn replace_key(&mut self, model: &Model, known: &Known, pairing: &mut Pairing, index: usize) {
        let Move { mut key, paths, first, .. } = self.moves[index];
        let paths = paths.0 as usize..paths.1 as usize;
        let own = first as usize..first as usize + paths.len() - 1;
        while known.paths.amount[key as usize] == 0.0 {
            let moves = &self.moves[own.clone()];
            let Ok(above) = moves.binary_search_by_key(&key, |of| of.other) else {
                own.clone().for_each(|index| self.sleep.wake(index));
                self.pair_up(model, known, pairing, paths, first as usize);
                return own.for_each(|index| self.write(&model.program, known, pairing, index));
            };
            key = moves[above].key;
        }
        self.moves[index].key = key;
        self.sleep.wake(index);
        self.write(&model.program, known, pairing, index);
    }

    /// Makes each move that is awake, forwards or backwards. It pays if it gains `least_gain` for
    /// each row read. `copies` is as for [`Shift::settle`].
    pub fn pass<R: RowCost>(
        &mut self,
        model: &Model,
        known: &mut Known,
        rows: &mut [R],
        (copies, least_gain): (f64, f64),
        Scratch { pairing, rng, awake }: &mut Scratch,
    ) -> Pass {
        let longest_sleep = model.tuning.longest_sleep as u8;
        let slight_sleep = longest_sleep.min(model.tuning.slight_sleep as u8);
        let is_linear = model.program.has_bypasses() && !model.program.elastic;
        let bypass_room = if is_linear { model.tuning.bypass_room } else { f64::INFINITY };
        if self.pairs.len() > 2 * self.written {
            // Changes of key have left more dead pairs than live ones.
            self.rebuild(model, known, pairing);
        }
        let across = self.extremes.pass(model, known, (pairing, rows), copies);
        self.sleep.tick(awake);
        // In one fixed order the passes may diverge. A shuffle would wait for memory at each move.
        if rng.bool() {
            awake.reverse();
        }
        let mut pass = Pass { reads: self.moves.len() / 4, ..Pass::default() };
        let (awake, count) = (&awake[..], awake.len());
        awake.iter().take(2 * AHEAD).for_each(|&index| prefetch(&self.moves, index as usize));
        awake.iter().take(AHEAD).for_each(|&index| self.fetch(index, &known.paths.amount));
        for (place, &index) in awake.iter().enumerate() {
            let ahead = |by: usize| awake[(place + by).min(count - 1)];
            prefetch(&self.moves, ahead(2 * AHEAD) as usize);
            self.fetch(ahead(AHEAD), &known.paths.amount);
            if !self.moves[index as usize].is_written {
                let before = self.pairs.len();
                self.write(&model.program, known, pairing, index as usize);
                self.written += self.pairs.len() - before;
            }
            let chosen = self.moves[index as usize];
            let shift = Shift {
                pairs: &self.pairs[chosen.start as usize..chosen.end as usize],
                signs: chosen.signs.map(f64::from),
                cost: chosen.cost,
                sides: &self.sides[chosen.sides.0 as usize..chosen.sides.1 as usize],
            };
            let (key, other) = (chosen.key as usize, chosen.other as usize);
            let amount = &known.paths.amount;
            let (moved, gain) = shift.settle(rows, copies, amount[key], amount[other]);
            let reads = shift.reads() + MOVE_READS;
            let (giver, taker) = if gain > 0.0 { (key, other) } else { (other, key) };
            // A bypass may hold far more than any path could take from it.
            let room = bypass_room * (amount[taker] + moved.abs());
            let is_capped = amount[giver] > room && known.is_bypass(giver);
            let residual = gain.abs() * if is_capped { room } else { amount[giver] };
            let amount = &mut known.paths.amount;
            if moved == 0.0 {
                self.sleep.double(index as usize, longest_sleep);
                pass.residual += residual;
            } else {
                let paid = moved * gain >= least_gain * reads as f64;
                pass.residual += residual * self.sleep.follow(index as usize, paid, slight_sleep);
            }
            pass.gained += moved * gain;
            pass.reads += reads;
            amount[key] -= moved;
            amount[other] += moved;
            // Among very many thin paths each move may empty a key, and then most must wait.
            let has_room = self.pairs.len() <= MOST_GROWTH * self.written;
            if amount[key] == 0.0 && chosen.paths.1 - chosen.paths.0 > 2 && has_room {
                let before = self.pairs.len();
                self.replace_key(model, known, pairing, index as usize);
                pass.reads += 2 * (self.pairs.len() - before);
            }
        }
        self.extremes.judge(&model.tuning, across, pass);
        [across, pass].into_iter().sum()
    }

    #[inline(always)]
    fn fetch(&self, index: u32, amount: &[f64]) {
        let Move { start, end, other, .. } = self.moves[index as usize];
        prefetch(&self.pairs, start as usize);
        prefetch(&self.pairs, start as usize + 8);
        prefetch(&self.pairs, end as usize);
        prefetch(amount, other as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_meet_at_paths_with_flow() {
        let amount = [9.0, 0.0, 1.0, 0.0, 3.0, 2.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        assert_eq!(Vec::from_iter(in_runs(&amount, 1..14, 4)), [7..14, 4..8, 1..5]);
        assert_eq!(Vec::from_iter(in_runs(&amount, 8..14, 4)), Vec::from_iter(Some(8..14)));
        assert_eq!(in_runs(&amount, 0..1, 4).count(), 0);
    }
}
