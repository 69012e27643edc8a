//! One product's minimum-cost flow, by the network simplex.
//!
//! Amounts and lengths are turned into integers, so the simplex meets no rounding. It is given the
//! lengths reduced by a guess at the potentials, which leads it almost straight to the optimum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::program::Program;
use crate::engine::iterate::first_positive;
use crate::graph::Buckets;
use crate::single::{Amount, Edge, Simplex};

/// A product is complete if it leaves out no more than this share of what it must move.
const ROUNDING: f64 = 1e-13;
/// Narrow integers may leave a node out of balance by this share of what must move.
const FLOW_PRECISION: f64 = 5e-13;
/// About the nanoseconds for each arc to set up and read back, and for each that the simplex reads.
const ARC_WORK: f64 = 60.0;
const READ_WORK: f64 = 2.5;

/// What a sweep is asked.
pub struct Terms {
    /// Per arc.
    pub least: Vec<f64>,
    pub most: Vec<f64>,
    pub length: Vec<f64>,
    /// Per product and node. If potentials are wanted, they come out as near to these as they can.
    pub guess: Vec<f64>,
    pub wants_potentials: bool,
    /// The error in an arc's length that does no harm.
    pub precision: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Complete,
    /// The bounds cannot all be met. This share of what must move is left out.
    Short(f64),
    /// A cycle gains without limit.
    Unbounded,
}

impl Outcome {
    pub fn shortfall(self) -> f64 {
        if let Self::Short(share) = self { share } else { 0.0 }
    }
}

pub struct Solved {
    pub outcome: Outcome,
    pub amount: Vec<f64>,
    /// Per node, with zero for the hub. For a product that is short, they mark a cut that shows it.
    pub potential: Vec<f64>,
    pub work: f64,
}

pub trait Alone: Send {
    /// Works for about `slice` nanoseconds.
    fn advance(&mut self, program: &Program, terms: &Terms, slice: f64) -> Option<Solved>;
}

trait Integer: Amount + 'static {
    /// Sums come to about two to this power, which leaves the simplex room for its penalty.
    const BITS: i32;

    /// Towards zero.
    fn of(value: f64) -> Self;
    fn real(self) -> f64;
}

macro_rules! integer {
    ($integer:ty, $bits:expr) => {
        impl Integer for $integer {
            const BITS: i32 = $bits;

            fn of(value: f64) -> Self {
                value as Self
            }

            fn real(self) -> f64 {
                self as f64
            }
        }
    };
}

integer!(i64, 57);
integer!(i128, 120);

/// The power of two that brings `total` to about so many bits.
fn scale(total: f64, bits: i32) -> f64 {
    2f64.powi((bits - total.max(f64::MIN_POSITIVE).log2().ceil().min(1024.0) as i32).min(1000))
}

/// One product's part of the terms.
struct Part {
    all: Range<usize>,
    nodes: Range<usize>,
    /// The arcs that leave a choice.
    open: Vec<u32>,
    /// The flow that must be moved, and more than any arc needs to carry.
    moved: f64,
    enough: f64,
    /// How many amounts that must move are rounded.
    roundings: f64,
    /// The sums of the magnitudes that the simplex will meet.
    flows: f64,
    lengths: f64,
}

pub fn begin(program: &Program, terms: &Terms, product: usize) -> Box<dyn Alone> {
    let Terms { least, most, length, guess, .. } = terms;
    let (all, nodes) =
        (program.products[product].clone(), product * program.hub..(product + 1) * program.hub);
    let open: Vec<u32> = all.clone().filter(|&a| most[a] > least[a]).map(|a| a as u32).collect();
    let arcs = || open.iter().map(|&arc| arc as usize);
    let moved: f64 = least[all.clone()].iter().sum();
    let gaining = arcs().filter(|&arc| length[arc] < 0.0).map(|arc| most[arc] - least[arc]);
    let enough = 2.0 * (moved + gaining.sum::<f64>());
    let widths = arcs().map(|arc| most[arc] - least[arc]).filter(|width| width.is_finite());
    let flows = 2.0 * moved + widths.map(|width| width.min(enough)).sum::<f64>();
    let roundings = 1.0 + least[all.clone()].iter().filter(|&&least| least > 0.0).count() as f64;
    let guessed = |node: u32| guess[nodes.clone()].get(node as usize).copied().unwrap_or(0.0);
    let reduced = |arc: usize| {
        length[arc] + guessed(program.arcs[arc].tail) - guessed(program.arcs[arc].head)
    };
    let largest = guess[nodes.clone()].iter().fold(0.0f64, |most, of| most.max(of.abs()));
    let lengths = 4.0 * largest + arcs().map(|arc| reduced(arc).abs()).sum::<f64>();
    // Rounding a length down could make a cycle gain, and nothing here limits that.
    let narrow = enough.is_finite()
        && scale(flows, <i64 as Integer>::BITS) * FLOW_PRECISION * first_positive([moved, enough])
            >= roundings
        && scale(lengths, <i64 as Integer>::BITS) * terms.precision >= 1.0;
    let part = Part { all, nodes, open, moved, enough, roundings, flows, lengths };
    match narrow {
        true => Box::new(Solve::<i64>::new(program, terms, part)),
        false => Box::new(Solve::<i128>::new(program, terms, part)),
    }
}

struct Solve<T> {
    part: Part,
    simplex: Simplex<T>,
    /// Per edge: whether it runs against its arc, which then starts full.
    reversed: Vec<bool>,
    /// Per node, the hub included.
    guess: Vec<T>,
    /// The integers in a unit of flow and of length.
    per_flow: f64,
    per_length: f64,
}

impl<T: Integer> Solve<T> {
    fn new(program: &Program, terms: &Terms, part: Part) -> Self {
        let (per_flow, per_length) = (scale(part.flows, T::BITS), scale(part.lengths, T::BITS));
        let guess = terms.guess[part.nodes.clone()].iter().chain(&[0.0]);
        let guess: Vec<T> = guess.map(|of| T::of(of * per_length)).collect();
        let mut demand = vec![T::ZERO; guess.len()];
        let mut send = |tail: u32, head: u32, amount: T| {
            demand[tail as usize] += amount;
            demand[head as usize] -= amount;
        };
        for index in part.all.clone().filter(|&arc| terms.least[arc] > 0.0) {
            let arc = &program.arcs[index];
            send(arc.tail, arc.head, T::of(terms.least[index] * per_flow));
        }
        // Rounded down, capacities might not hold what must move. If nothing must, the flow may be
        // as small as the rounding, and has to be conserved exactly.
        let round = if part.moved > 0.0 { f64::ceil } else { f64::floor };
        let edge = |&index: &u32| {
            let (index, arc) = (index as usize, &program.arcs[index as usize]);
            let (tail, head, width) = (arc.tail, arc.head, terms.most[index] - terms.least[index]);
            let bounded = width.is_finite();
            let capacity =
                if bounded { T::of(round(width.min(part.enough) * per_flow)) } else { T::INFINITE };
            // Rounded down, so that potentials which hold for it hold for the true length.
            let length = T::of((terms.length[index] * per_length).floor());
            let cost = length + guess[tail as usize] - guess[head as usize];
            if bounded && cost < T::ZERO {
                send(tail, head, capacity);
                return (Edge { tail: head, head: tail, capacity, cost: -cost }, true);
            }
            (Edge { tail, head, capacity, cost }, false)
        };
        let (edges, reversed) = part.open.iter().map(edge).unzip();
        Self { simplex: Simplex::new(&demand, edges), part, reversed, guess, per_flow, per_length }
    }

    /// The simplex's own potentials may hold its penalty. These are the highest that prove the flow
    /// cheapest and are nowhere above the guess, by Dijkstra's algorithm on the reduced costs.
    fn potentials(&self, flow: &[T]) -> Vec<T> {
        let (edges, nodes) = (self.simplex.edges(), self.guess.len());
        let worth: Vec<T> = (0..nodes).map(|node| self.simplex.worth(node)).collect();
        let residual = edges.iter().zip(flow).flat_map(|(edge, &flow)| {
            let reduced = edge.cost + worth[edge.tail as usize] - worth[edge.head as usize];
            let forth = (flow < edge.capacity).then_some((edge.tail, (edge.head, reduced)));
            forth.into_iter().chain((flow > T::ZERO).then_some((edge.head, (edge.tail, -reduced))))
        });
        let out = Buckets::new(nodes, residual);
        let mut rise: Vec<T> = worth.iter().map(|&worth| -worth).collect();
        let mut heap: BinaryHeap<_> = rise.iter().copied().zip(0u32..).map(Reverse).collect();
        while let Some(Reverse((reached, node))) = heap.pop() {
            for &(next, reduced) in if reached == rise[node as usize] { out.of(node) } else { &[] }
            {
                debug_assert!(reduced >= T::ZERO);
                if reached + reduced < rise[next as usize] {
                    rise[next as usize] = reached + reduced;
                    heap.push(Reverse((reached + reduced, next)));
                }
            }
        }
        (0..nodes).map(|node| rise[node] + worth[node] + self.guess[node]).collect()
    }

    /// Per node, over `unit`, with the hub at zero. If every supply is fixed, any potential would do
    /// for the hub. It then gets the lowest supplier's, as if they were free to send less.
    fn above_hub(&self, program: &Program, potential: &[T], unit: f64) -> Vec<f64> {
        let (hub, arcs) = (program.hub, &program.arcs[self.part.all.clone()]);
        let at_hub = |edge: &Edge<T>| edge.tail.max(edge.head) as usize == hub;
        let supplies = arcs.iter().filter(|arc| arc.tail as usize == hub);
        let lowest = supplies.map(|arc| potential[arc.head as usize]).min();
        let zero =
            lowest.filter(|_| !self.simplex.edges().iter().any(at_hub)).unwrap_or(potential[hub]);
        potential[..hub].iter().map(|&of| (of - zero).real() / unit).collect()
    }
}

impl<T: Integer> Alone for Solve<T> {
    fn advance(&mut self, program: &Program, terms: &Terms, slice: f64) -> Option<Solved> {
        let outcome = match self.simplex.advance((slice / READ_WORK) as usize) {
            Ok(false) => return None,
            Err(_) => Outcome::Unbounded,
            Ok(true) => {
                let (unmet, moved) = (self.simplex.unmet().real(), self.part.moved * self.per_flow);
                let short = unmet > ROUNDING * moved + 2.0 * self.part.roundings;
                if short { Outcome::Short(unmet / moved) } else { Outcome::Complete }
            }
        };
        let (Part { all, open, .. }, flow) = (&self.part, self.simplex.flow());
        let mut amount = terms.least[all.clone()].to_vec();
        for ((&arc, edge), (&flow, &reversed)) in
            open.iter().zip(self.simplex.edges()).zip(flow.iter().zip(&self.reversed))
        {
            let (flow, amount) = (
                if reversed { edge.capacity - flow } else { flow },
                &mut amount[arc as usize - all.start],
            );
            if flow > T::ZERO {
                *amount = (*amount + flow.real() / self.per_flow).min(terms.most[arc as usize]);
            }
        }
        let potential = match outcome {
            Outcome::Complete if terms.wants_potentials => {
                self.above_hub(program, &self.potentials(&flow), self.per_length)
            }
            Outcome::Short(_) if terms.wants_potentials => {
                // The two sides of the cut differ by the penalty, which outweighs any length.
                let side = |node| if self.simplex.worth(node) > T::ZERO { T::ONE } else { T::ZERO };
                self.above_hub(program, &(0..=program.hub).map(side).collect::<Vec<T>>(), 1.0)
            }
            _ => vec![0.0; program.hub],
        };
        let work = ARC_WORK * all.len() as f64 + READ_WORK * self.simplex.work as f64;
        Some(Solved { outcome, amount, potential, work })
    }
}
