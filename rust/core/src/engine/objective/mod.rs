//! What is optimised. A new objective is one file that implements [`Objective`]; the searches and
//! the steps see only its [`Program`].

mod cheapest_throughput;
mod concurrent;
mod delay;
mod min_cost;
mod penalised;
mod proportional;
mod throughput;

use std::sync::Arc;

pub use cheapest_throughput::CheapestThroughput;
pub use concurrent::Concurrent;
pub use delay::Delay;
pub use min_cost::MinCost;
pub use penalised::Penalised;
pub use proportional::Proportional;
pub use throughput::Throughput;

use rayon::prelude::*;

use super::block::Block;
use super::cost::Curve;
use super::program::Program;
use super::routing::Routing;
use super::rows::Lengths;
use crate::instance::Instance;
use crate::stepper::Sense;

/// The overload that counts as rounding where amounts cannot be scaled down. Half of what a
/// checker allows.
pub(super) const FITS: f64 = 1.0 + 5e-10;

/// Prices, and what they prove.
#[derive(Clone, Debug)]
pub struct Proof {
    pub bound: f64,
    /// Per edge, and then per limit of the instance.
    pub edge_price: Vec<f64>,
    pub budget_price: f64,
    /// By how much the bound falls for each unit of [`Recovered::shortfall`].
    pub shortfall_price: f64,
}

impl Proof {
    pub fn new(bound: f64, edge_price: Vec<f64>) -> Self {
        Self { bound, edge_price, budget_price: 0.0, shortfall_price: 0.0 }
    }
}

/// A feasible flow, made from a routing.
pub struct Recovered {
    pub value: f64,
    /// How much less it carries than the program asks, where the objective allows that.
    pub shortfall: f64,
    pub amounts: Amounts,
}

impl Recovered {
    fn whole(value: f64, amounts: Amounts) -> Self {
        Self { value, shortfall: 0.0, amounts }
    }
}

/// How the amounts of a routing change to make it feasible.
pub enum Amounts {
    Scaled(f64),
    /// For each block, the amount on each known path.
    Replaced(Vec<Vec<f64>>),
}

/// What the prices of the edges are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prices {
    /// Those of hard limits. Any prices prove a bound, and most edges have none.
    Multipliers,
    /// The slopes of smooth costs, so a flow and its proof belong together.
    Slopes,
    /// Those of costs with kinks: at a kink, anything between its two slopes.
    BetweenSlopes,
}

pub trait Objective: Send + Sync {
    fn program(&self, instance: Arc<Instance>) -> Program;

    fn sense(&self) -> Sense;

    /// The value of routing nothing, or NaN if that is not feasible.
    fn empty_value(&self) -> f64;

    /// What is known before any search.
    fn first_bound(&self, program: &Program) -> f64;

    /// What some lengths prove, given each commodity's distance under them.
    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof;

    /// A feasible flow made from a tallied routing. It need not be found if it
    /// would be no better than `to_beat`.
    fn recover(&self, program: &Program, routing: &Routing, to_beat: f64) -> Option<Recovered>;

    /// What a unit of a commodity counts for, if all its units count alike. Commodities that agree in
    /// this, and in their paths, are solved as one.
    fn unit_worth(&self, commodity: u32) -> Option<f64>;

    /// Whether it is the least cost of all the demand, with nothing stretched or given up.
    fn is_plain_cost(&self) -> bool {
        false
    }

    /// Each row's cost, if the objective is not linear. The step on curves then serves it.
    fn curves(&self, _program: &Program) -> Option<Vec<Curve>> {
        None
    }

    fn prices(&self) -> Prices {
        Prices::Multipliers
    }

    /// Its size in price × flow at this value, where the linear terms do not tell.
    fn scale(&self, _value: f64) -> Option<f64> {
        None
    }
}

/// The routing as it is, if it fits.
fn if_it_fits(routing: &Routing) -> Option<Recovered> {
    (routing.peak <= FITS).then(|| Recovered::whole(routing.objective, Amounts::Scaled(1.0)))
}

/// Lets each path give way by as much as its most overloaded edge or limit needs. Returns the amounts, their
/// Σ weight·routed and their cost.
fn trimmed(program: &Program, routing: &Routing, weight: &[f64]) -> (Vec<Vec<f64>>, f64, f64) {
    let mut ratio: Vec<f64> = routing.utilisation(program).collect();
    let (of_edges, of_sides) = ratio.split_at_mut(program.rows.edges());
    for (ratio, rows) in of_edges.iter_mut().zip(program.instance.limits.of_edge.iter()) {
        *ratio = rows.iter().map(|entry| of_sides[entry.0 as usize]).fold(*ratio, f64::max);
    }
    let worst = |edges: &[u32]| {
        edges.iter().map(|&e| ratio[e as usize]).fold(1.0, |a, b| if b > a { b } else { a })
    };
    let trim = |block: &Block| {
        let (known, mut routed, mut paid) = (&block.known, 0.0, 0.0);
        let trimmed = known.paths.iter().zip(&known.cost).map(|((k, edges, amount), cost)| {
            let amount =
                if amount > 0.0 && !edges.is_empty() { amount / worst(edges) } else { 0.0 };
            routed += weight[k as usize] * amount;
            paid += cost * amount;
            amount
        });
        (trimmed.collect::<Vec<f64>>(), (routed, paid))
    };
    let (amounts, sums): (_, Vec<_>) = routing.blocks.par_iter().map(trim).unzip();
    let (routed, paid) = sums.iter().fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
    (amounts, routed, paid)
}
