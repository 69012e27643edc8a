//! Shifts from a commodity's longest paths to its shortest.
//!
//! The [moves](super::moves) pair similar paths, so flow spreads through their tree one pair at a
//! time. Among hundreds of paths, each pair can be nearly level while far branches are not. These
//! shifts go straight across. They read far more rows, so they sleep while the moves gain more for
//! each row read.

use std::ops::Range;

use super::pairing::Pairing;
use super::passes::Pass;
use super::shift::Shift;
use crate::engine::cost::RowCost;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::rows::Entries;
use crate::engine::tuning::Tuning;

/// In rows read: what it costs to rank a path and to make a shift, besides their rows, and to find,
/// read and write one of those.
const RANK_READS: usize = 15;
const SHIFT_READS: usize = 20;
const ROW_READS: usize = 3;

/// Those of one block.
#[derive(Clone, Debug, Default)]
pub struct Extremes {
    /// The paths of each commodity that has many.
    commodities: Vec<Range<usize>>,
    /// The passes still to skip, and how many were last skipped.
    sleep: (u8, u8),
    by_length: Vec<(f64, usize)>,
    pairs: Vec<[u32; 2]>,
    sides: Entries,
}

impl Extremes {
    pub fn rebuild(&mut self, tuning: &Tuning, known: &Known) {
        self.commodities.clear();
        self.commodities.extend(known.runs().filter(|of| of.len() as f64 >= tuning.many_paths));
    }

    /// Does nothing while asleep. `copies` is as for [`Shift::settle`].
    pub fn pass<R: RowCost>(
        &mut self,
        Model { program, .. }: &Model,
        known: &mut Known,
        (pairing, rows): (&mut Pairing, &mut [R]),
        copies: f64,
    ) -> Pass {
        let Self { commodities, sleep, by_length, pairs, sides } = self;
        let mut pass = Pass::default();
        if let Some(left) = sleep.0.checked_sub(1) {
            sleep.0 = left;
            return pass;
        }
        for paths in commodities.iter().cloned() {
            let price = |row: u32| rows[pairing.set.place(row) as usize].read().price;
            by_length.clear();
            by_length.extend(paths.map(|path| {
                let edges = known.paths.path(path);
                sides.clear();
                known.side_rows(program, path, 1.0, sides);
                pass.reads += edges.len() + sides.len() + RANK_READS;
                let tolls = edges.iter().map(|&edge| price(edge)).sum::<f64>()
                    + sides.iter().map(|&(row, used)| used * price(row)).sum::<f64>();
                (known.objective(program, path) + tolls, path)
            }));
            by_length.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut left = &by_length[..];
            while let [(_, onto), .., (_, off)] = *left {
                left = &left[..left.len() - 1];
                if known.paths.amount[off] == 0.0 {
                    continue;
                }
                pairs.clear();
                sides.clear();
                let (signs, cost) = pairing.compare(program, known, [onto, off], pairs, sides);
                let shift = Shift { pairs, signs: signs.map(f64::from), cost, sides };
                let amount = &mut known.paths.amount;
                let (moved, gain) = shift.settle(rows, copies, amount[off], amount[onto]);
                amount[off] -= moved;
                amount[onto] += moved;
                pass.gained += moved * gain;
                pass.reads += ROW_READS * shift.reads() + SHIFT_READS;
                // A short path that has emptied a long one may take more.
                left = &left[usize::from(amount[off] > 0.0)..];
            }
        }
        pass
    }

    /// Compares its `own` pass with that of the `moves`, and sleeps twice as long if it fell short.
    pub fn judge(&mut self, tuning: &Tuning, own: Pass, moves: Pass) {
        if own.reads > 0 {
            let pays = own.gained * moves.reads as f64
                > tuning.extremes_gain * moves.gained * own.reads as f64;
            let longer = self.sleep.1.saturating_mul(2).clamp(1, tuning.extremes_sleep as u8);
            self.sleep = if pays { (0, 0) } else { (longer, longer) };
        }
    }
}
