//! Moving flow from some edges to others: the engine's inner loop.
//!
//! The amount comes from a line search on the rows' costs, so prices change as the flow moves.

use crate::engine::cost::{Reading, RowCost};

/// A line search ends once it has overshot by at most this share, or after `MOST_PROBES`.
const CLOSE_ENOUGH: f64 = 0.1;
const MOST_PROBES: usize = 8;
/// A difference in length under this share of the prices is rounding.
const ROUNDING: f64 = 1e-14;

/// Flow leaving some edges for others.
#[derive(Clone, Copy, Debug)]
pub struct Shift<'a> {
    /// The rows, in two columns that one loop reads as a vector. The shorter is filled up with a
    /// free row.
    pub pairs: &'a [[u32; 2]],
    /// For each column: 1 if its rows gain the flow, and −1 if they lose it.
    pub signs: [f64; 2],
    /// What a unit moved adds to the objective, and to each side row.
    pub cost: f64,
    pub sides: &'a [(u32, f64)],
}

impl Shift<'_> {
    /// The rows that it reads.
    #[inline(always)]
    pub fn reads(&self) -> usize {
        2 * self.pairs.len() + self.sides.len()
    }

    /// The sums over each column of what `read` makes of a row and its sign.
    #[inline(always)]
    fn sums(&self, mut read: impl FnMut(usize, f64) -> Reading) -> [Reading; 2] {
        let [mut price, mut slope] = [[0.0; 2]; 2];
        for pair in self.pairs {
            for column in 0..2 {
                let reading = read(pair[column] as usize, self.signs[column]);
                price[column] += reading.price;
                slope[column] += reading.slope;
            }
        }
        [0, 1].map(|column| Reading { price: price[column], slope: slope[column] })
    }

    /// Moves flow until both sides are as long: up to `forward` this way, or `backward` the other.
    /// Returns the amount, and by how much the side that loses was the longer. Both are negative for backwards.
    ///
    /// A unit of flow adds `copies` to a row's load: more than 1 where other threads are shifting
    /// flow on their own copy of the rows.
    #[inline(always)]
    pub fn settle<R: RowCost>(
        &self,
        rows: &mut [R],
        copies: f64,
        forward: f64,
        backward: f64,
    ) -> (f64, f64) {
        let sums = self.sums(|row, _| rows[row].read());
        let (gain, slope) = self.gain(rows, sums);
        let limit = if gain > 0.0 { forward } else { backward };
        if limit == 0.0 || gain.abs() <= ROUNDING * (sums[0].price + sums[1].price) {
            return (0.0, gain);
        }
        // Newton's step goes too far only if it steepens some prices. So it is taken at once, and
        // taken back in part where the rows then say so.
        let (newton, sign) = (gain.abs() / (slope * copies), 1f64.copysign(gain));
        let (mut amount, mut next) = (0.0, sign * if newton < limit { newton } else { limit });
        for _ in 0..MOST_PROBES {
            let (left, slope) = self.apply(rows, (next - amount) * copies);
            amount = next;
            if sign * left >= -CLOSE_ENOUGH * gain.abs() {
                break;
            }
            // A steep rise is taken for a power of the amount, with the same value and slope.
            let (rise, rate) = (gain - left, slope * copies);
            let newton = match R::STEEP {
                true => amount * (gain / rise).powf(rise / (rate * amount)),
                false => amount + left / rate,
            };
            next = if newton / amount > 0.0 { newton } else { amount * gain / (gain - left) };
        }
        debug_assert!(-backward <= amount && amount <= forward);
        (amount, gain)
    }

    /// Changes the loads, and returns the gain that is left.
    #[inline(always)]
    pub fn apply<R: RowCost>(&self, rows: &mut [R], change: f64) -> (f64, f64) {
        let sums = self.sums(
            #[inline(always)]
            |row, sign| {
                rows[row].add_load(sign * change);
                rows[row].read()
            },
        );
        self.sides.iter().for_each(|&(row, used)| rows[row as usize].add_load(change * used));
        self.gain(rows, sums)
    }

    /// By how much the side that loses is the longer, and how fast that falls as flow moves.
    #[inline(always)]
    fn gain<R: RowCost>(&self, rows: &[R], [one, other]: [Reading; 2]) -> (f64, f64) {
        let longer = self.signs[0] * one.price + self.signs[1] * other.price;
        let (mut gain, mut slope) = (-longer - self.cost, one.slope + other.slope);
        for &(row, used) in self.sides {
            let side = rows[row as usize].read();
            gain -= side.price * used;
            slope += side.slope * used * used;
        }
        (gain, slope)
    }
}
