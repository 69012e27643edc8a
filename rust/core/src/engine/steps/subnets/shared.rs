//! The rows that the subnets share, and the half of an iteration that keeps flow within them.

use std::ops::Range;

use rayon::prelude::*;

use super::subnet::Subnet;
use crate::engine::program::Program;
use crate::graph::Buckets;

/// The rows that a thread takes at a time.
const CHUNK: usize = 2048;

#[derive(Default)]
pub struct Shared {
    /// Per row: its place. The rows that limit no arc share the last.
    pub place: Vec<u32>,
    /// Per place: its row, its price, and the index in the state and the scale of each of its arcs or copies.
    pub rows: Vec<u32>,
    pub price: Vec<f64>,
    arcs: Buckets<(u32, f64)>,
    /// Its capacity, times the primal weight.
    pub room: Vec<f64>,
    sides: Range<u32>,
}

impl Shared {
    /// There is a `price` for each of the program's rows. After them come those of the commodities.
    pub fn new(program: &Program, subnets: &[Subnet], price: &[f64]) -> Self {
        let users = subnets.iter().flat_map(|Subnet { arcs, copies, .. }| {
            arcs.iter()
                .map(|of| (of.row, of.scale))
                .chain(copies.iter().map(|of| (of.row, of.scale)))
        });
        let mut count = vec![0u32; price.len() + program.demand.len()];
        users.clone().for_each(|of| count[of.0 as usize] += 1);
        let limits = |row: usize| program.rows.capacity.get(row).is_none_or(|of| of.is_finite());
        let used = (0..count.len()).filter(|&row| count[row] > 0 && limits(row));
        let mut rows: Vec<u32> = used.map(|row| row as u32).collect();
        // The processor can then predict where each row ends.
        rows.chunks_mut(CHUNK).for_each(|chunk| chunk.sort_by_key(|&row| count[row as usize]));
        let mut place = vec![rows.len() as u32; count.len()];
        rows.iter().zip(0..).for_each(|(&row, at)| place[row as usize] = at);
        let placed = users.zip(0..).map(|((row, scale), at)| (place[row as usize], (at, scale)));
        let arcs = Buckets::new(rows.len() + 1, placed);
        let sides = program.rows.edges() as u32..price.len() as u32;
        let price = rows.iter().map(|&row| price.get(row as usize).copied().unwrap_or(0.0));
        Self { place, price: price.chain([0.0]).collect(), rows, arcs, room: Vec::new(), sides }
    }

    /// Sets each price to the least at which its row fits.
    pub fn project(&mut self, state: &[f64]) {
        let Self { rows, price, arcs, room, sides, .. } = self;
        let chunks = price.par_chunks_mut(CHUNK).zip(room.par_chunks(CHUNK)).enumerate();
        chunks.for_each(|(chunk, (price, room))| {
            for ((price, &room), place) in price.iter_mut().zip(room).zip(chunk * CHUNK..) {
                let arcs = arcs.of(place as u32);
                *price = match sides.contains(&rows[place]) {
                    true => side_price(arcs, state, room),
                    false => least_price(arcs, state, room, *price),
                };
            }
        });
    }
}

/// A copy may have any sign, so the load is straight in the price.
fn side_price(copies: &[(u32, f64)], state: &[f64], room: f64) -> f64 {
    let add = |(load, slope), &(copy, scale): &(u32, f64)| {
        (load + scale * state[copy as usize], slope + scale)
    };
    let (load, slope): (f64, f64) = copies.iter().fold((0.0, 0.0), add);
    ((load - room) / slope).max(0.0)
}

/// Newton's method from `price`. The load is convex in it, and straight between the arcs' states, so
/// only the first step can go down.
#[inline(always)]
fn least_price(arcs: &[(u32, f64)], state: &[f64], room: f64, mut price: f64) -> f64 {
    for _ in 0..arcs.len() + 2 {
        let (mut load, mut slope, mut straight) = (0.0, 0.0, f64::INFINITY);
        for &(arc, scale) in arcs {
            let over = state[arc as usize] - price;
            let scale = f64::from_bits(scale.to_bits() & u64::from(over > 0.0).wrapping_neg());
            (load, slope) = (load + scale * over, slope + scale);
            straight = if over.abs() < straight { over.abs() } else { straight };
        }
        let next = price + (load - room) / slope;
        let next = if next > 0.0 { next } else { 0.0 };
        let change = (next - std::mem::replace(&mut price, next)).abs();
        if change <= straight {
            break;
        }
    }
    price
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_gets_the_least_price_at_which_it_fits_from_any_start() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..5000 {
            // Whole numbers, so that states tie with each other and with the price.
            let mut whole = |range| f64::from(rng.i32(range));
            let state: Vec<f64> = (0..whole(1..9) as usize).map(|_| whole(-3..9)).collect();
            let arcs: Vec<_> = (0..state.len() as u32).map(|arc| (arc, whole(1..5))).collect();
            let room = whole(1..30);
            let price = least_price(&arcs, &state, room, whole(0..12));
            let load: f64 =
                arcs.iter().zip(&state).map(|(arc, of)| arc.1 * (of - price).max(0.0)).sum();
            assert!(
                (load - room).abs() < 1e-12 || price == 0.0 && load < room,
                "{state:?} {price}"
            );
        }
    }
}
