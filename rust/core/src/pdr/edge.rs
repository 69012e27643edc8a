//! One edge's step, by each of the paper's rules.

use super::edge_qp::{Capacity, EdgeQp};
use super::lanes::{Aligned, Lanes, groups, groups_mut, prefetch_after, vectorised};

/// Every rate doubles once in this many iterations.
const DOUBLING_PERIOD: u64 = 10;
/// The rate at which an exact step moves flow on an edge with room.
const EXACT_RATE: f64 = 0.5;
/// A step that leaves the objective level is accepted. Such ties are common, as with two flows on a
/// full edge at a rate of ½, and without this margin rounding would decide them.
const TIE: f64 = 1e-11;

/// How an edge moves its flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// PDR-ESO (Algorithm 1), or the form of section 6.
    Exact(Capacity),
    /// PDR-AGD (Algorithm 3), or with momentum PDR-GDM (Algorithm 4).
    Gradient(Rates),
}

/// The parameters of a gradient rule. Rates are at most 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rates {
    pub first: f64,
    pub least: f64,
    pub most: f64,
    pub momentum: f64,
}

impl Rule {
    /// The rates of a gradient rule. On an edge with room, an exact rule is one too.
    pub(super) fn rates(self) -> Rates {
        match self {
            Self::Gradient(rates) => rates,
            Self::Exact(_) => {
                Rates { first: EXACT_RATE, least: EXACT_RATE, most: EXACT_RATE, momentum: 0.0 }
            }
        }
    }
}

/// What an edge keeps beside its flows.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub capacity: f64,
    pub load: f64,
    pub congestion: f64,
    pub rate: f64,
}

impl Edge {
    pub fn carry(&mut self, load: f64) {
        self.load = load;
        self.congestion = (load - self.capacity).max(0.0);
    }

    /// Does a step that adds so much to the load and to the height terms raise the edge's objective?
    fn is_worsened(&self, added: f64, rise: f64) -> bool {
        let change = (added + (self.load - self.capacity).min(0.0)).max(-self.congestion);
        rise + change * (self.congestion + 0.5 * change) > TIE * rise.abs()
    }
}

/// The heights at the start and the end of one arc.
pub type Slope<'a> = (&'a [f64], &'a [f64]);

/// Space for one thread's steps.
#[derive(Debug)]
pub struct Mover {
    rule: Rule,
    before: Before,
    qp: EdgeQp,
}

/// An edge as it was before a gradient step. Few steps are rejected, so taking each at once and
/// undoing those few is a pass less than judging each first.
#[derive(Debug)]
struct Before {
    flow: Aligned,
    velocity: Aligned,
}

/// The sums over a gradient step.
#[derive(Default)]
struct Trial {
    /// What the step, without its momentum, adds to the load.
    added: Lanes,
    /// And what to the height terms of the edge's objective (expression 13).
    rise: Lanes,
    load: Lanes,
}

impl Mover {
    /// For edges of `len` flows, over all their arcs.
    pub fn new(rule: Rule, len: usize) -> Self {
        let before = Before { flow: Aligned::zeros(len), velocity: Aligned::zeros(len) };
        Self { rule, before, qp: EdgeQp::default() }
    }

    /// `flow` has a row for each of `arcs`. So has `velocity`, which is empty without momentum.
    pub fn step(
        &mut self,
        iteration: u64,
        edge: &mut Edge,
        arcs: &[Slope],
        flow: &mut [f64],
        velocity: &mut [f64],
    ) {
        match self.rule {
            Rule::Exact(kind) => {
                edge.load = level(arcs, flow);
                (edge.congestion, edge.load) = if edge.load > edge.capacity {
                    self.qp.solve(flow, edge.capacity, kind, edge.congestion)
                } else {
                    (0.0, edge.load)
                };
            }
            Rule::Gradient(rates) => {
                let trial = descend(edge, rates.momentum, arcs, flow, velocity, &mut self.before);
                if edge.is_worsened(trial.added.sum(), trial.rise.sum()) {
                    flow.copy_from_slice(&self.before.flow);
                    velocity.copy_from_slice(&self.before.velocity[..velocity.len()]);
                    edge.rate = (0.5 * edge.rate).max(rates.least);
                } else {
                    edge.carry(trial.load.sum());
                }
                // The paper's listings omit the upper limit that its parameters state.
                if iteration.is_multiple_of(DOUBLING_PERIOD) {
                    edge.rate = (2.0 * edge.rate).min(rates.most);
                }
            }
        }
    }
}

vectorised! {
    /// Moves to the flows that would be best on an unlimited edge, and returns their sum.
    fn level(arcs: &[Slope], flow: &mut [f64]) -> f64 {
        let (mut load, len) = (Lanes::ZERO, groups(arcs[0].0).len());
        for (way, &(from, to)) in arcs.iter().enumerate() {
            let (from, to) = (&groups(from)[..len], &groups(to)[..len]);
            let flow = &mut groups_mut(flow)[way * len..][..len];
            for at in 0..len {
                prefetch_after(&flow[at]);
                let drop = Lanes(from[at]) - Lanes(to[at]);
                let wanted = (Lanes(flow[at]) + Lanes::all(EXACT_RATE) * drop).max(Lanes::ZERO);
                flow[at] = wanted.0;
                load += wanted;
            }
        }
        load.sum()
    }
}

vectorised! {
    /// Takes a gradient step, and keeps what it replaces in `before`.
    fn descend(
        edge: &Edge,
        momentum: f64,
        arcs: &[Slope],
        flow: &mut [f64],
        velocity: &mut [f64],
        before: &mut Before,
    ) -> Trial {
        if velocity.is_empty() {
            descend_with::<false>(edge, momentum, arcs, flow, velocity, before)
        } else {
            descend_with::<true>(edge, momentum, arcs, flow, velocity, before)
        }
    }
}

#[inline(always)]
fn descend_with<const MOMENTUM: bool>(
    edge: &Edge,
    momentum: f64,
    arcs: &[Slope],
    flow: &mut [f64],
    velocity: &mut [f64],
    before: &mut Before,
) -> Trial {
    let (rate, congestion) = (Lanes::all(edge.rate), Lanes::all(edge.congestion));
    let (mut trial, len) = (Trial::default(), groups(arcs[0].0).len());
    let velocities = if MOMENTUM { len } else { 0 };
    for (way, &(from, to)) in arcs.iter().enumerate() {
        let (from, to) = (&groups(from)[..len], &groups(to)[..len]);
        let flow = &mut groups_mut(flow)[way * len..][..len];
        let velocity = &mut groups_mut(velocity)[way * velocities..][..velocities];
        let old_flow = &mut groups_mut(&mut before.flow)[way * len..][..len];
        let old_velocity = &mut groups_mut(&mut before.velocity)[way * len..][..len];
        for at in 0..len {
            prefetch_after(&flow[at]);
            prefetch_after(&from[at]);
            prefetch_after(&to[at]);
            let (drop, old) = (Lanes(from[at]) - Lanes(to[at]), Lanes(flow[at]));
            let step = (rate * (drop - congestion)).max(Lanes::ZERO - old);
            let mut moved = old + step;
            if MOMENTUM {
                prefetch_after(&velocity[at]);
                let old_speed = Lanes(velocity[at]);
                let speed = Lanes::all(momentum) * old_speed + step;
                (old_velocity[at], velocity[at]) = (old_speed.0, speed.0);
                moved = (old + speed).max(Lanes::ZERO);
            }
            (old_flow[at], flow[at]) = (old.0, moved.0);
            trial.added += step;
            trial.rise += step * (step - drop);
            trial.load += moved;
        }
    }
    trial
}
