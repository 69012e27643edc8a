//! The rows that the subnets share, and the half of an iteration that keeps flow within them.

use rayon::prelude::*;

use super::subnet::Subnet;
use crate::graph::Buckets;

/// The rows that a thread takes at a time.
const CHUNK: usize = 2048;

#[derive(Default)]
pub struct Shared {
    /// Per row: its place. The rows that limit no arc share the last.
    pub place: Vec<u32>,
    /// Per place: its row, its price, and the index in the state and the scale of each of its arcs.
    pub rows: Vec<u32>,
    pub price: Vec<f64>,
    arcs: Buckets<(u32, f64)>,
    /// Its capacity, times the primal weight.
    pub room: Vec<f64>,
}

impl Shared {
    /// `limits` tells whether a row, of so many, limits anything.
    pub fn new(subnets: &[Subnet], rows: usize, limits: impl Fn(u32) -> bool) -> Self {
        let arcs = || subnets.iter().flat_map(|subnet| &subnet.arcs);
        let mut count = vec![0u32; rows];
        arcs().for_each(|arc| count[arc.row as usize] += 1);
        let used = (0..rows as u32).filter(|&row| count[row as usize] > 0 && limits(row));
        let mut used: Vec<u32> = used.collect();
        // The processor can then predict where each row ends.
        used.chunks_mut(CHUNK).for_each(|chunk| chunk.sort_by_key(|&row| count[row as usize]));
        let mut place = vec![used.len() as u32; rows];
        used.iter().zip(0..).for_each(|(&row, at)| place[row as usize] = at);
        let of_arcs = arcs().zip(0..).map(|(arc, at)| (place[arc.row as usize], (at, arc.scale)));
        let arcs = Buckets::new(used.len() + 1, of_arcs);
        Self { place, price: vec![0.0; used.len() + 1], rows: used, arcs, room: Vec::new() }
    }

    /// Sets each price to the least at which the arcs of its row fit.
    pub fn project(&mut self, state: &[f64]) {
        let Self { price, arcs, room, .. } = self;
        let chunks = price.par_chunks_mut(CHUNK).zip(room.par_chunks(CHUNK)).enumerate();
        chunks.for_each(|(chunk, (price, room))| {
            for ((price, &room), place) in price.iter_mut().zip(room).zip(chunk * CHUNK..) {
                *price = least_price(arcs.of(place as u32), state, room, *price);
            }
        });
    }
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
