//! Moving flow from some edges to others: the engine's inner loop.
//!
//! The amount comes from a line search on the rows' costs, so prices change as the flow moves.

use crate::engine::cost::{Reading, RowCost};

/// A line search ends once it has overshot by at most this share, or after `MOST_PROBES`.
const CLOSE_ENOUGH: f64 = 0.1;
const MOST_PROBES: usize = 8;
/// A difference in length under this share of the prices is rounding.
const ROUNDING: f64 = 1e-14;

/// Flow leaving the edges `off` for the edges `onto`.
#[derive(Clone, Copy, Debug)]
pub struct Shift<'a> {
    pub onto: &'a [u32],
    pub off: &'a [u32],
    /// What a unit moved adds to the objective, and to each side row.
    pub cost: f64,
    pub sides: &'a [(u32, f64)],
}

impl Shift<'_> {
    /// The sums over `onto` and `off` of what `read` makes of each row and its sign. The two sides
    /// go in step for as long as both last, which halves the loop.
    #[inline(always)]
    fn sums(&self, mut read: impl FnMut(usize, f64) -> Reading) -> (Reading, Reading) {
        let [mut onto, mut off] = [Reading { price: 0.0, slope: 0.0 }; 2];
        for (&gaining, &losing) in self.onto.iter().zip(self.off) {
            onto += read(gaining as usize, 1.0);
            off += read(losing as usize, -1.0);
        }
        let both = self.onto.len().min(self.off.len());
        for &gaining in &self.onto[both..] {
            onto += read(gaining as usize, 1.0);
        }
        for &losing in &self.off[both..] {
            off += read(losing as usize, -1.0);
        }
        (onto, off)
    }

    /// Moves flow until both sides are as long: up to `forward` this way, or `backward` the other.
    /// Returns the amount, and by how much `off` was the longer. Both are negative for backwards.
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
        let (onto, off) = self.sums(|row, _| rows[row].read());
        let (gain, slope) = self.gain(rows, onto, off);
        let limit = if gain > 0.0 { forward } else { backward };
        if limit == 0.0 || gain.abs() <= ROUNDING * (onto.price + off.price) {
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
        let (onto, off) = self.sums(
            #[inline(always)]
            |row, sign| {
                rows[row].add_load(sign * change);
                rows[row].read()
            },
        );
        self.sides.iter().for_each(|&(row, used)| rows[row as usize].add_load(change * used));
        self.gain(rows, onto, off)
    }

    /// By how much `off` is the longer, and how fast that falls as flow moves.
    #[inline(always)]
    fn gain<R: RowCost>(&self, rows: &[R], onto: Reading, off: Reading) -> (f64, f64) {
        let (mut gain, mut slope) = (off.price - onto.price - self.cost, onto.slope + off.slope);
        for &(row, used) in self.sides {
            let side = rows[row as usize].read();
            gain -= side.price * used;
            slope += side.slope * used * used;
        }
        (gain, slope)
    }
}
