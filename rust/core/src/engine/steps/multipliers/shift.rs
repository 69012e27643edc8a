//! Moving flow from some edges to others: the engine's inner loop.
//!
//! The amount comes from a line search on the rows' costs, so prices change as the flow moves.

use crate::engine::cost::{Reading, RowCost};

/// A line search ends once the difference in length is down to this share, or after `MOST_PROBES`.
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

/// The sum of some rows' readings, with the least reach among them.
#[inline(always)]
fn read<R: RowCost>(rows: &[R], indices: &[u32], change: f64) -> Reading {
    let mut sum = Reading { price: 0.0, slope: 0.0, reach: f64::INFINITY };
    for &index in indices {
        let row = rows[index as usize].read(change);
        sum.price += row.price;
        sum.slope += row.slope;
        sum.reach = if row.reach < sum.reach { row.reach } else { sum.reach };
    }
    sum
}

#[inline(always)]
fn price<R: RowCost>(rows: &[R], indices: &[u32]) -> Reading {
    let of = |index: u32| rows[index as usize].price();
    let (pairs, rest) = indices.as_chunks::<2>();
    let last = rest.first().map_or(0.0, |&last| of(last));
    let price = pairs.iter().fold(last, |sum, &[a, b]| sum + (of(a) + of(b)));
    Reading { price, slope: 0.0, reach: 0.0 }
}

impl Shift<'_> {
    /// Moves flow until both sides are as long: up to `forward` this way, or `backward` the other.
    /// Returns the amount, and by how much `off` was the longer. Both are negative for backwards.
    ///
    /// A unit of flow adds `copies` to a row's load: more than 1 where other threads are shifting
    /// flow on their own copy of the rows.
    #[inline]
    pub fn settle<R: RowCost>(
        &self,
        rows: &mut [R],
        copies: f64,
        forward: f64,
        backward: f64,
    ) -> (f64, f64) {
        if forward == 0.0 || backward == 0.0 {
            // Most such shifts move nothing, which the prices alone can tell.
            let gain = self.gain(rows, &price(rows, self.onto), &price(rows, self.off), 0.0).0;
            if (if gain > 0.0 { forward } else { backward }) == 0.0 {
                return (0.0, gain);
            }
        }
        let (onto, off) = (read(rows, self.onto, 0.0), read(rows, self.off, 0.0));
        let (gain, slope) = self.gain(rows, &onto, &off, 0.0);
        let (limit, reach) = if gain > 0.0 { (forward, onto.reach) } else { (backward, off.reach) };
        if limit == 0.0 || gain.abs() <= ROUNDING * (onto.price + off.price) {
            return (0.0, gain);
        }
        let mut amount = (gain.abs() / (slope * copies)).min(limit).copysign(gain);
        if amount.abs() * copies > reach || !self.sides.is_empty() {
            amount = self.back_off(rows, copies, gain, amount);
        }
        debug_assert!(amount.is_finite() && -backward <= amount && amount <= forward);
        let change = amount * copies;
        self.onto.iter().for_each(|&row| rows[row as usize].add_load(change));
        self.off.iter().for_each(|&row| rows[row as usize].add_load(-change));
        self.sides.iter().for_each(|&(row, used)| rows[row as usize].add_load(change * used));
        (amount, gain)
    }

    /// By how much `off` is the longer after a `change`, and how fast that falls.
    #[inline(always)]
    fn gain<R: RowCost>(
        &self,
        rows: &[R],
        onto: &Reading,
        off: &Reading,
        change: f64,
    ) -> (f64, f64) {
        let (mut gain, mut slope) = (off.price - onto.price - self.cost, onto.slope + off.slope);
        for &(row, used) in self.sides {
            let side = rows[row as usize].read(change * used);
            gain -= side.price * used;
            slope += side.slope * used * used;
        }
        (gain, slope)
    }

    /// Shortens a step that steepens some rows' prices, and so may go too far.
    fn back_off<R: RowCost>(&self, rows: &[R], copies: f64, gain: f64, mut amount: f64) -> f64 {
        for _ in 0..MOST_PROBES {
            let change = amount * copies;
            let (onto, off) = (read(rows, self.onto, change), read(rows, self.off, -change));
            let (left, slope) = self.gain(rows, &onto, &off, change);
            if left / gain >= -CLOSE_ENOUGH {
                return amount;
            }
            let newton = amount + left / (slope * copies);
            amount = if newton / amount > 0.0 { newton } else { amount * gain / (gain - left) };
        }
        amount
    }
}
