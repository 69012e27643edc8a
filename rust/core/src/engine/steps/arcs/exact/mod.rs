//! The step for a single source. With no side rows but a least flow, that is a plain flow problem.
//! It is solved exactly: by maximum flows where no cost counts, and otherwise by the network simplex,
//! as a product is. The step is taken once.

mod cuts;

use cuts::Cuts;

use super::OnArcs;
use super::lp::{Open, on_arcs};
use super::sources::{cells, may_use_arcs};
use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{ArcLp, Point};
use crate::engine::products::{self, Alone, Outcome, Terms};
use crate::engine::program::{Level, Program, common_value};
use crate::engine::steps::Step;
use crate::engine::trace::{Method, StepReport};

/// About the nanoseconds of a maximum flow for each arc and node, and of the simplex for each pair of
/// nodes. Its trees can be as deep as the network is large.
const CELL_WORK: f64 = 400.0;
const PAIR_WORK: f64 = 4.0;
/// The share of the gap that is wanted, by which rounding may change the cost of a unit on an arc.
const PRECISION: f64 = 1e-6;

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
    /// The place of each link's arc among the point's flows.
    places: Vec<usize>,
    ends: Vec<(u32, u32)>,
    most: Vec<f64>,
    cost: Vec<f64>,
    report: StepReport,
}

pub enum Solver {
    Cuts(Cuts),
    Simplex(Box<dyn Alone>, Box<(products::Program, Terms)>),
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
        Self { lp, open, point, places, ends, most, cost, report }
    }

    /// As a circulation, with one more arc from the hub to the source.
    fn simplex(&self, model: &Model, iterate: &Iterate) -> Solver {
        let (program, links) = (&model.program, self.places.len());
        let back = (self.lp.nodes as u32, program.instance.source(program.instance.active()[0]));
        let product = products::Program::of_one(self.lp.nodes, [&self.ends[..], &[back]].concat());
        let mut least = vec![0.0; self.ends.len() + 1];
        least[self.ends.len()] = program.least_flow.unwrap_or(0.0);
        if !program.has_bypasses() {
            least[links..self.ends.len()].copy_from_slice(&self.most[links..]);
        }
        let worth = iterate.scale(model) / program.demand.iter().sum::<f64>();
        let terms = Terms {
            least,
            most: [&self.most[..], &[f64::INFINITY]].concat(),
            length: [&self.cost[..], &[0.0]].concat(),
            guess: self.point.potential.iter().step_by(self.lp.lanes).copied().collect(),
            wants_potentials: true,
            precision: PRECISION * model.tol * worth,
        };
        Solver::Simplex(products::begin(&product, &terms, 0), Box::new((product, terms)))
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
        self.report.forbidden =
            OnArcs::finish(model, iterate, (&self.lp, &self.open), &self.point, &self.point.price);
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
        let pairs = (program.instance.network.nodes() as f64).powi(2);
        CELL_WORK * cells(program, 1) + only_reward(program).map_or(PAIR_WORK * pairs, |_| 0.0)
    }
}

impl Step for Exact {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let multiple = iterate.multiple(model);
        let mut plain = Plain::new(model, multiple);
        // If as much fits as these prices allow, no cut is found, and none is needed.
        plain.point.price.clone_from(&iterate.best.proof.edge_price);
        let solver = match only_reward(&model.program) {
            Some(reward) => Solver::Cuts(Cuts { multiple, reward }),
            None => plain.simplex(model, iterate),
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
            Solver::Simplex(simplex, given) => {
                let solved = simplex.advance(&given.0, &given.1, model.tuning.slice_work)?;
                (plain.report.iterations, plain.report.work) = (1, solved.work);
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
