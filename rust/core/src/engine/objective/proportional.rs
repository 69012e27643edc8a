//! Proportional fairness: the most Σ weight·log(routed) within the capacities.
//!
//! Each commodity has a side row whose load is minus what it routes, and whose price is then
//! weight / routed. The value is the weighted geometric mean, so that its gap has no unit.

use std::sync::Arc;

use super::{Amounts, Objective, Proof, Recovered, trimmed};
use crate::certificate::volume;
use crate::engine::cost::{Curve, Ramp};
use crate::engine::program::Program;
use crate::engine::routing::Routing;
use crate::engine::rows::{Lengths, Rows, SideRows};
use crate::instance::Instance;
use crate::stepper::Sense;

/// The most Newton steps towards the multiple of the prices that proves the most.
const MOST_NEWTON_STEPS: usize = 20;
/// The first knees are at this share of an even split of the capacity at a commodity's ends.
const FIRST_KNEE: f64 = 0.1;

pub struct Proportional {
    /// Zero for each commodity that needs no route, or has none.
    weight: Vec<f64>,
    total: f64,
}

/// A row for each commodity. They limit nothing, since no load is positive.
struct Routed {
    size: Vec<f64>,
    entries: Vec<(u32, f64)>,
}

impl SideRows for Routed {
    fn limits(&self) -> Vec<(f64, f64)> {
        self.size.iter().map(|&size| (size, 0.0)).collect()
    }

    fn routing(&self, commodity: u32) -> &[(u32, f64)] {
        &self.entries[commodity as usize..][..1]
    }
}

impl Proportional {
    pub fn new(weight: Vec<f64>) -> Self {
        Self { total: weight.iter().sum(), weight }
    }

    fn wanted(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.weight.iter().copied().enumerate().filter(|&(_, weight)| weight > 0.0)
    }
}

impl Objective for Proportional {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let (rows, reward) = (Rows::of(&instance, 1.0), vec![0.0; instance.len()]);
        let program = Program::new(instance, rows).with_bypasses(&self.weight, reward);
        let size = program.demand.iter().map(|&demand| if demand > 0.0 { demand } else { 1.0 });
        let entries = (0..program.demand.len() as u32).map(|row| (row, -1.0)).collect();
        Program {
            rows: program.rows.with(Routed { size: size.collect(), entries }),
            elastic: true,
            ..program
        }
    }

    fn sense(&self) -> Sense {
        Sense::Maximise
    }

    fn empty_value(&self) -> f64 {
        0.0
    }

    fn unit_worth(&self, _: u32) -> Option<f64> {
        None
    }

    fn first_bound(&self, program: &Program) -> f64 {
        let log = |(k, weight): (usize, f64)| weight * program.instance.demand(k as u32).ln();
        (self.wanted().map(log).sum::<f64>() / self.total).exp()
    }

    /// At the distance L a commodity would take min(demand, weight / L). The bound is what all of
    /// them gain by that, less what they pay, plus Σ capacity·price.
    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let instance = &program.instance;
        let volume = volume(&instance.network, &lengths.edge);
        let wanted =
            self.wanted().map(|(k, weight)| (weight, instance.demand(k as u32), distance[k]));
        // At the best multiple they pay the volume. What they pay is concave in it.
        let mut multiple = if volume > 0.0 { self.total / volume } else { 0.0 };
        for _ in 0..MOST_NEWTON_STEPS {
            let (mut short, mut content) = (0.0, 0.0);
            for (weight, demand, distance) in wanted.clone().filter(|of| of.2 > 0.0) {
                match multiple * demand * distance < weight {
                    true => content += demand * distance,
                    false => short += weight,
                }
            }
            let next = short / (volume - content);
            if !(0.0..multiple).contains(&next) {
                break;
            }
            multiple = next;
        }
        let gain = |(weight, demand, distance): (f64, f64, f64)| {
            let amount = demand.min(weight / (multiple * distance));
            let paid = if amount.is_finite() { amount * multiple * distance } else { 0.0 };
            weight * amount.ln() - paid
        };
        let bound = ((multiple * volume + wanted.map(gain).sum::<f64>()) / self.total).exp();
        Proof::new(bound, lengths.edge.iter().map(|price| price * multiple).collect())
    }

    fn recover(&self, program: &Program, routing: &Routing, _: f64) -> Option<Recovered> {
        let (amounts, ..) = trimmed(program, routing, &self.weight);
        let mut routed = vec![0.0; self.weight.len()];
        for (block, part) in routing.blocks.iter().zip(&amounts) {
            let paths = block.known.paths.commodity.iter().zip(part);
            paths.for_each(|(&k, amount)| routed[k as usize] += amount);
        }
        let sum: f64 = self.wanted().map(|(k, weight)| weight * f64::ln(routed[k])).sum();
        Some(Recovered::whole((sum / self.total).exp(), Amounts::Replaced(amounts)))
    }

    fn curves(&self, program: &Program) -> Option<Vec<Curve>> {
        let (instance, network) = (&program.instance, &program.instance.network);
        let ends = |k: usize| [instance.source(k as u32), instance.target(k as u32)];
        // Per node: the capacity of its edges, and the weight of the commodities that end there.
        let mut nodes = vec![(0.0, 0.0); network.nodes()];
        for (edge, capacity) in network.capacity.iter().enumerate() {
            let joined = [network.tail[edge], network.head[edge]];
            joined.into_iter().for_each(|node| nodes[node as usize].0 += capacity);
        }
        for (k, weight) in self.wanted() {
            ends(k).into_iter().for_each(|node| nodes[node as usize].1 += weight);
        }
        let limit = |&capacity: &f64| match capacity.is_finite() {
            true => Curve::Limit(capacity, Ramp::default()),
            false => Curve::Flat,
        };
        let logarithm = |(k, &weight): (usize, &f64)| {
            let splits = ends(k).map(|node| nodes[node as usize]).map(|of| weight * of.0 / of.1);
            let nearest = FIRST_KNEE * splits.into_iter().fold(program.demand[k], f64::min);
            let pole = Curve::Pole { scale: weight, at: 0.0, squared: false, floor: 0.0, nearest };
            if nearest > 0.0 { pole } else { Curve::Flat }
        };
        let edges = program.rows.capacity[..program.rows.edges()].iter().map(limit);
        Some(edges.chain(self.weight.iter().enumerate().map(logarithm)).collect())
    }

    fn scale(&self, _: f64) -> Option<f64> {
        Some(self.total)
    }
}
