//! The step for a single source. With no side rows but a least flow, that is a plain flow problem.
//! It is solved exactly: by maximum flows where no cost counts, and otherwise by the network simplex,
//! as a product is. The step is taken once.

mod crossover;
mod cuts;

use crossover::Crossover;
use cuts::Cuts;

use super::lp::{Open, on_arcs};
use super::sources::{cells, may_use_arcs};
use super::{InLanes, Split, take_over};
use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{ArcLp, Point};
use crate::engine::products::Outcome;
use crate::engine::program::{Level, Program, common_value};
use crate::engine::steps::Step;
use crate::engine::trace::{Method, StepReport};

/// About the nanoseconds of a maximum flow for each arc and node. The simplex takes more, by the second
/// times the root of the nodes.
const CELL_WORK: f64 = 400.0;
const SIMPLEX_WORK: f64 = 8.0;

#[derive(Default)]
pub enum Exact {
    #[default]
    Unseen,
    Solving(Box<(Plain, Solver)>),
    Spent,
}

/// The flow problem. Its arcs are those of the links, and then one from each commodity's target to
/// a *hub*.
pub struct Plain {
    lp: ArcLp,
    open: Open,
    point: Point,
    source: u32,
    /// The place of each link's arc among the point's flows.
    places: Vec<usize>,
    ends: Vec<(u32, u32)>,
    most: Vec<f64>,
    cost: Vec<f64>,
    report: StepReport,
}

pub enum Solver {
    Cuts(Cuts),
    Simplex(Box<Crossover>),
}

/// What each unit routed earns, if that is all that counts.
fn only_reward(program: &Program) -> Option<f64> {
    let wanted = program.instance.active().iter().filter(|&&k| program.demand[k as usize] > 0.0);
    common_value(wanted.map(|&k| program.reward(k))).filter(|_| program.cost_weight == 0.0)
}

impl Plain {
    fn new(model: &Model, multiple: f64) -> Self {
        let (program, (lp, point, open)) = (&model.program, on_arcs(model, multiple));
        let arc = |(place, link, _, ends, cost): (_, usize, _, _, _)| {
            (place, (ends, program.rows.capacity[lp.links[link].edge as usize], cost))
        };
        let (places, mut arcs): (_, Vec<_>) = open.arcs(program, &lp).map(arc).unzip();
        arcs.extend(program.instance.active().iter().map(|&k| {
            let ends = (program.instance.target(k), lp.nodes as u32);
            (ends, program.demand[k as usize], -program.reward(k))
        }));
        let (ends, most, cost) = arcs.into_iter().collect();
        let report = StepReport { method: Method::Exact, ..StepReport::default() };
        let source = program.instance.source(program.instance.active()[0]);
        Self { lp, open, point, source, places, ends, most, cost, report }
    }

    /// Per row: the most that the potentials rise along it, beyond its cost.
    fn price(&self, program: &Program, potential: &[f64]) -> Vec<f64> {
        let mut price = vec![0.0f64; program.rows.len()];
        for ((place, &(tail, head)), cost) in self.places.iter().zip(&self.ends).zip(&self.cost) {
            let price = &mut price[self.lp.links[place / self.lp.ways].edge as usize];
            *price = price.max(potential[head as usize] - potential[tail as usize] - cost);
        }
        program.rows.make_valid(&mut price);
        price
    }

    /// Takes the `amount` on each arc, which carry this `multiple` of the demand.
    fn finish(&mut self, model: &Model, iterate: &mut Iterate, amount: &[f64], multiple: f64) {
        let (of_links, routed) = amount.split_at(self.places.len());
        self.places.iter().zip(of_links).for_each(|(&at, &amount)| self.point.flow[at] = amount);
        let values = if model.program.level == Level::Free { &[multiple] } else { routed };
        self.point.value.iter_mut().zip(values).for_each(|(value, amount)| *value = *amount);
        self.report.forbidden = take_over(
            model,
            iterate,
            &InLanes(&self.lp, &self.open, &self.point),
            &self.point.price,
            Split::FullestFirst,
        );
    }
}

impl Exact {
    /// Roughly its work: infinite if it cannot be taken.
    pub fn work(&self, Model { program, .. }: &Model) -> f64 {
        let plain = !program.rows.has_sides() || program.least_flow.is_some();
        let alone = program.instance.groups.len() == 1 && plain;
        if !(matches!(self, Self::Unseen) && alone && may_use_arcs(program)) {
            return f64::INFINITY;
        }
        let root = (program.instance.network.nodes() as f64).sqrt();
        cells(program, 1) * (CELL_WORK + only_reward(program).map_or(SIMPLEX_WORK * root, |_| 0.0))
    }
}

impl Step for Exact {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let multiple = iterate.multiple(model);
        let mut plain = Plain::new(model, multiple);
        let solver = match only_reward(&model.program) {
            Some(reward) => {
                // If as much fits as these prices allow, no cut is found, and none is needed.
                plain.point.price.clone_from(&iterate.best.proof.edge_price);
                Solver::Cuts(Cuts { multiple, reward })
            }
            None => {
                Solver::Simplex(Box::new(Crossover::new(model, iterate, &plain, self.work(model))))
            }
        };
        *self = Self::Solving(Box::new((plain, solver)));
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let Self::Solving(solve) = self else { unreachable!("the step has begun") };
        let ((plain, solver), program) = (&mut **solve, &model.program);
        match solver {
            Solver::Cuts(cuts) => {
                plain.report.iterations += 1;
                plain.report.work += CELL_WORK * cells(program, 1);
                let amount = cuts.advance(program, plain)?;
                plain.finish(model, iterate, &amount, cuts.multiple);
            }
            Solver::Simplex(crossover) => {
                let solved = crossover.advance(model, iterate, plain)?;
                if solved.outcome == Outcome::Complete {
                    plain.point.price = plain.price(program, &solved.potential);
                    plain.finish(model, iterate, &solved.amount, 1.0);
                }
            }
        }
        let report = plain.report;
        *self = Self::Spent;
        Some(report)
    }
}
