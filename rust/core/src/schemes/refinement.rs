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

use super::goal::{Goal, Prices};
use super::packing::Packing;
use super::record::Record;
use super::survey::Survey;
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
/// The floor within an epoch, which only keeps lengths from underflowing.
const UNDERFLOW_FLOOR: f64 = 1e-30;

/// Which paper says how a scheme's lengths start, and when it [ends](super::printed).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    MaximumFlow,
    ConcurrentFlow,
    Hedge,
}

/// One of the papers' loops, cut into steps.
pub trait Scheme: Send {
    const RULE: Rule;

    /// Called before the first phase, and between phases when the lengths have been rescaled, with
    /// each commodity's exact distance.
    fn resume(&mut self, packing: &mut Packing, distance: &[f64], best: &Standing);

    /// Searches and augments a little. Returns true at the end of a phase, in which the shortest
    /// paths grow by about 1 + ε.
    fn step(&mut self, packing: &mut Packing) -> bool;
}

enum Stage {
    Augmenting,
    PricingMean(Survey),
    PricingLengths(Survey),
}

impl Stage {
    fn pricing_lengths(packing: &Packing) -> Self {
        Self::PricingLengths(Survey::new(&packing.instance, &packing.goal, packing.prices()))
    }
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
        let prices = packing.prices().scaled(0.0);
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
    pub(super) packing: Packing,
    stage: Stage,
    epoch: Epoch,
    next_check: u64,
    pub(super) record: Record,
}

impl<S: Scheme> Refinement<S> {
    pub fn new(instance: Arc<Instance>, goal: Goal, scheme: S) -> Self {
        // A budget's length is in other units than an edge's, so they cannot start equal.
        let uniform = S::RULE == Rule::MaximumFlow && !goal.has_budgets();
        Self::start(Packing::new(instance, goal, LARGEST_EPSILON, uniform), scheme, FIRST_EPOCH)
    }

    /// A run of one endless epoch.
    pub(super) fn with_one_epsilon(
        instance: Arc<Instance>,
        goal: Goal,
        scheme: S,
        epsilon: f64,
    ) -> Self {
        let unweighted = goal.weight.iter().flatten().is_sorted_by(|a, b| a == b);
        let uniform = S::RULE == Rule::MaximumFlow && !goal.has_budgets() && unweighted;
        Self::start(Packing::new(instance, goal, epsilon, uniform), scheme, u64::MAX)
    }

    fn start(packing: Packing, scheme: S, phases: u64) -> Self {
        let record = Record::new(&packing.instance, &packing.goal);
        let (epoch, stage) = (Epoch::new(&packing, 0, phases), Stage::pricing_lengths(&packing));
        Self { scheme, packing, stage, epoch, next_check: 1, record }
    }

    pub(super) fn is_augmenting(&self) -> bool {
        matches!(self.stage, Stage::Augmenting)
    }

    /// A check costs about as much as a phase, so it is made after a few percent more work.
    fn end_phase(&mut self) {
        let Self { packing, epoch, record, .. } = self;
        let (now, sum, volume) = (packing.prices(), &mut epoch.prices, packing.volume());
        sum.row.iter_mut().zip(now.row).for_each(|(sum, length)| *sum += length / volume);
        sum.budget += now.budget / volume;
        record.standing.iterations += 1;
        let phase = record.standing.iterations;
        if phase >= self.next_check.min(epoch.last) || packing.needs_rescaling() {
            self.next_check = phase + 2 + phase / 16;
            self.check();
        }
    }

    /// Weighs the flow, and begins to weigh the lengths.
    pub(super) fn check(&mut self) {
        let (Packing { instance, goal, .. }, (value, paths)) =
            (&self.packing, self.packing.feasible());
        self.record.offer_flow(value, || paths);
        self.stage = Stage::PricingMean(Survey::new(instance, goal, self.epoch.prices.clone()));
    }

    /// The gap is the regret, which a longer epoch mends, and sooner with a larger ε, plus O(ε).
    /// The papers show that a quarter of the gap is always a small enough ε to narrow it.
    fn next_epoch(&mut self) {
        let Self { packing, epoch, .. } = self;
        let gap = self.record.standing.gap();
        let (share, most) = match packing.goal.weight {
            Some(_) => (THROUGHPUT_REGRET, THROUGHPUT_EPSILON * gap + FINE_EPSILON),
            None => (1.0, LARGEST_EPSILON),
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
                    self.stage = Stage::pricing_lengths(&self.packing);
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
