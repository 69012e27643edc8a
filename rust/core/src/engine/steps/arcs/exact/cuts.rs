//! One source's flow where no cost counts. Throughput is a maximum flow. Concurrent flow goes from
//! cut to cut, by Newton's method: a multiple that does not fit shows a cut, and the next is the most
//! that this lets through.

use super::Plain;
use crate::engine::program::{Level, Program};
use crate::single::{MaxFlow, Pipe, Watch};

/// All that is wanted is this many whole units. Their sum over any arcs fits an `i128`.
const UNITS: f64 = (1u128 << 88) as f64;
/// A cut that lets all but this share through differs from the last by rounding.
const ROUNDING: f64 = 1e-12;

pub struct Cuts {
    /// Of the demand. No more fits.
    pub multiple: f64,
    pub reward: f64,
}

impl Cuts {
    /// One maximum flow, whose cut becomes the prices of `plain`. Returns the amount on each arc,
    /// unless a smaller multiple must be tried.
    pub fn advance(&mut self, program: &Program, plain: &mut Plain) -> Option<Vec<f64>> {
        let (links, hub) = (plain.places.len(), plain.lp.nodes);
        let wanted = self.multiple * plain.most[links..].iter().sum::<f64>();
        // A power of two, so that whole capacities give a whole flow, which takes far fewer paths.
        let unit = wanted.log2().ceil().exp2();
        let pipe = |(arc, (&(tail, head), most)): (usize, (_, &f64))| {
            let share = most / unit * if arc < links { 1.0 } else { self.multiple };
            Pipe { tail, head, forward: (share.min(2.0) * UNITS) as i128, backward: 0 }
        };
        let pipes: Vec<_> = plain.ends.iter().zip(&plain.most).enumerate().map(pipe).collect();
        let (mut flow, watch) = (MaxFlow::new(hub + 1, &pipes), &mut Watch::default());
        flow.run(plain.source, hub as u32, watch)
            .expect("capacities are finite, and nothing stops it");
        let side: Vec<f64> = flow.sink_side().into_iter().map(f64::from).collect();
        let price = plain.price(program, &side);
        if program.level == Level::One {
            plain.point.price = price.iter().map(|price| price * self.reward).collect();
        } else {
            let needs = plain.ends[links..].iter().zip(&plain.most[links..]);
            let beyond: f64 = needs.map(|(ends, most)| side[ends.0 as usize] * most).sum();
            let through = program.rows.volume(&price) / beyond;
            if 0.0 < through && through < self.multiple * (1.0 - ROUNDING) {
                (self.multiple, plain.point.price) = (through, price);
                // A lone commodity's flow fills the cut already.
                if plain.ends.len() > links + 1 {
                    return None;
                }
            }
        }
        let amounts = flow.forward_flows(watch).expect("nothing stops it");
        Some(amounts.iter().map(|&units| units as f64 / UNITS * unit).collect())
    }
}
