//! Runs an augmenting scheme until its certificate closes.
//!
//! The papers fix ε from the tolerance and run for O(log m / ε²) phases, which at a tolerance of
//! 0.001 is tens of millions. Nearly all of them only outweigh the flow that was sent while the
//! lengths were still wrong. So a scheme is run here in *epochs* of growing length. Each begins
//! with no flow and with the last one's lengths, and ε comes down as the gap does.
//!
//! An epoch is the paper's algorithm from other starting lengths. Its analysis asks of them only
//! that each row has a share of the volume that is polynomial in ε/m, which a floor restores. An
//! epoch that is long enough therefore still ends within O(ε) of the optimum.
//!
//! Two sets of prices are tried for the bound: the lengths, as in Fleischer's paper, and their mean
//! over the epoch, as in the notes on multiplicative weights.

use std::sync::Arc;

use super::packing::Packing;
use super::record::{Goal, Record};
use super::survey::{Prices, Survey};
use crate::instance::Instance;
use crate::paths::DistinctPaths;
use crate::stepper::{Solution, Standing, State, Stepper};

/// ε starts at this, and never passes it.
const LARGEST_EPSILON: f64 = 0.5;
/// The phases in the first epoch. Each later one has half as many again.
const FIRST_EPOCH: u64 = 4;
/// The least multiple of its ε that an epoch passes on. Lower risks an ε so small that the lengths
/// hardly move; higher spends long epochs on one that cannot close the gap.
const SHARPEST_FALL: f64 = 0.4;
/// The share of the regret that counts for throughput, whose flow is scaled path by path.
const THROUGHPUT_REGRET: f64 = 0.6;
/// The throughput bound rests on the one shortest path, which the rest overshoot by up to ε. So ε
/// is held to this multiple of the gap, plus an allowance that keeps tight tolerances quick.
const THROUGHPUT_EPSILON: f64 = 0.6;
const FINE_EPSILON: f64 = 0.01;
/// The floor between epochs, as a share of the gap. Higher blurs the bound; lower leaves a slack
/// row too far behind when it comes to matter.
const EPOCH_FLOOR: f64 = 0.2;
/// A volume that calls for rescaling. It leaves the lengths room for capacities of any unit.
const LARGEST_VOLUME: f64 = 1e12;
/// The floor within an epoch, which only keeps lengths from underflowing.
const UNDERFLOW_FLOOR: f64 = 1e-30;

/// One of the papers' loops, cut into steps.
pub trait Scheme: Send {
    /// Do the lengths start at δ, and not at δ/u?
    const UNIFORM_START: bool = false;

    /// Called before the first phase, and between phases when the lengths have been rescaled, with
    /// each commodity's exact distance.
    fn resume(&mut self, packing: &Packing, distance: &[f64], best: &Standing);

    /// Searches and augments a little. Returns true at the end of a phase, in which the shortest
    /// paths grow by about 1 + ε.
    fn step(&mut self, packing: &mut Packing) -> bool;
}

enum Stage {
    Augmenting,
    PricingMean(Survey),
    PricingLengths(Survey),
}

struct Epoch {
    phases: u64,
    /// The phase that ends it.
    last: u64,
    opening_shares: Vec<f64>,
    /// The sum over its phases of the lengths, each at a volume of 1.
    prices: Prices,
}

impl Epoch {
    fn new(packing: &Packing, first: u64, phases: u64) -> Self {
        let prices = Prices::of(&packing.instance, |_| 0.0);
        Self { phases, last: first + phases, opening_shares: packing.shares(), prices }
    }

    /// By how much, relatively, the fastest-growing row has outgrown the volume. This is the
    /// additive term of the papers' analyses, the one that their long runs are there to dilute.
    fn regret(&self, packing: &Packing) -> f64 {
        let gains =
            packing.shares().into_iter().zip(&self.opening_shares).map(|(now, then)| now / then);
        gains.fold(1.0, f64::max).ln() / (self.phases as f64 * packing.epsilon)
    }
}

pub struct Refinement<S> {
    scheme: S,
    packing: Packing,
    stage: Stage,
    epoch: Epoch,
    next_check: u64,
    pub(super) record: Record,
}

impl<S: Scheme> Refinement<S> {
    pub fn new(instance: Arc<Instance>, goal: Goal, scheme: S) -> Self {
        let record = Record::new(&instance, &goal);
        let packing = Packing::new(instance, goal, LARGEST_EPSILON, S::UNIFORM_START);
        let epoch = Epoch::new(&packing, 0, FIRST_EPOCH);
        let stage = Stage::PricingLengths(Survey::new(&packing.instance, packing.prices()));
        Self { scheme, packing, stage, epoch, next_check: 1, record }
    }

    /// A check costs about as much as a phase, so it is made after a few percent more work.
    fn end_phase(&mut self) {
        let Self { packing, epoch, record, .. } = self;
        let (now, sum) = (packing.prices(), &mut epoch.prices);
        sum.edge.iter_mut().zip(now.edge).for_each(|(sum, length)| *sum += length / packing.volume);
        sum.budget += now.budget / packing.volume;
        record.standing.iterations += 1;
        let phase = record.standing.iterations;
        if phase >= self.next_check.min(epoch.last) || packing.volume > LARGEST_VOLUME {
            self.next_check = phase + 2 + phase / 16;
            let (value, paths) = packing.feasible();
            record.offer_flow(value, || paths);
            self.stage = Stage::PricingMean(Survey::new(&packing.instance, sum.clone()));
        }
    }

    /// The gap is the regret, which a longer epoch mends, and sooner with a larger ε, plus O(ε).
    /// The papers show that a quarter of the gap is always a small enough ε to narrow it.
    fn next_epoch(&mut self) {
        let Self { packing, epoch, .. } = self;
        let gap = self.record.standing.gap();
        let (share, most) = match packing.goal {
            Goal::Throughput { .. } => (THROUGHPUT_REGRET, THROUGHPUT_EPSILON * gap + FINE_EPSILON),
            Goal::Concurrent { .. } => (1.0, LARGEST_EPSILON),
        };
        let fall = (share * epoch.regret(packing) / gap).clamp(SHARPEST_FALL, 1.0);
        packing.epsilon = (packing.epsilon * fall).min(most).max(gap / 4.0);
        packing.rescale(EPOCH_FLOOR * gap);
        packing.flow = DistinctPaths::default();
        *epoch = Epoch::new(packing, epoch.last, epoch.phases + epoch.phases / 2);
    }
}

impl<S: Scheme> Stepper for Refinement<S> {
    fn step(&mut self) -> State {
        let Self { scheme, packing, record, .. } = self;
        match &mut self.stage {
            Stage::Augmenting => {
                if scheme.step(packing) {
                    self.end_phase();
                }
            }
            Stage::PricingMean(survey) => {
                if survey.step(&packing.instance) {
                    record.offer_prices(&packing.instance, &packing.goal, survey);
                    if record.standing.iterations == self.epoch.last {
                        self.next_epoch();
                    } else {
                        packing.rescale(UNDERFLOW_FLOOR);
                    }
                    let survey = Survey::new(&self.packing.instance, self.packing.prices());
                    self.stage = Stage::PricingLengths(survey);
                }
            }
            Stage::PricingLengths(survey) => {
                if survey.step(&packing.instance) {
                    record.offer_prices(&packing.instance, &packing.goal, survey);
                    scheme.resume(packing, &survey.distance, &record.standing);
                    self.stage = Stage::Augmenting;
                }
            }
        }
        self.record.state()
    }

    fn standing(&self) -> Standing {
        self.record.standing
    }

    fn solution(&mut self) -> Solution {
        self.record.solution()
    }
}
