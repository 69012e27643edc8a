//! One source's flow where costs or weights count, by the network simplex.
//!
//! From nothing that can take time in the square of the nodes, since its trees grow as deep as the
//! paths are long. From rough potentials it has only local choices to make. So a few iterations of the
//! first-order method come first, and more of them if the simplex still takes long.

use super::Plain;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{Pdhg, Point, Restarts};
use crate::engine::products::{self, Alone, Solved, Terms};
use crate::engine::steps::arcs::Sources;

/// The share of the gap that is wanted, by which rounding may change the cost of a unit on an arc.
const PRECISION: f64 = 1e-6;

pub struct Crossover {
    /// The problem as a circulation, with one more arc from the hub to the source.
    product: products::Program,
    terms: Terms,
    sources: Sources,
    pdhg: Option<Pdhg>,
    restarts: Restarts,
    anchored: bool,
    /// None while the first-order method has its turn.
    simplex: Option<Box<dyn Alone>>,
    /// The work that the simplex may take in this turn, and that it has.
    allowed: f64,
    spent: f64,
}

impl Crossover {
    /// `forecast` is the work that the step is expected to take.
    pub fn new(model: &Model, iterate: &Iterate, plain: &Plain, forecast: f64) -> Self {
        let (program, tuning, links) = (&model.program, &model.tuning, plain.places.len());
        let back = (plain.lp.nodes as u32, plain.source);
        let mut least = vec![0.0; plain.ends.len() + 1];
        least[plain.ends.len()] = program.least_flow.unwrap_or(0.0);
        if !program.has_bypasses() {
            least[links..plain.ends.len()].copy_from_slice(&plain.most[links..]);
        }
        let worth = iterate.scale(model) / program.demand.iter().sum::<f64>();
        let mut new = Self {
            product: products::Program::of_one(plain.lp.nodes, [&plain.ends[..], &[back]].concat()),
            terms: Terms {
                least,
                most: [&plain.most[..], &[f64::INFINITY]].concat(),
                length: [&plain.cost[..], &[0.0]].concat(),
                guess: Vec::new(),
                wants_potentials: true,
                precision: PRECISION * model.tol * worth,
            },
            sources: Sources::all(model, iterate),
            pdhg: None,
            restarts: Restarts::default(),
            anchored: false,
            simplex: None,
            allowed: tuning.simplex_overrun * forecast,
            spent: 0.0,
        };
        let iterations = tuning.guess_iterations_per_hop * iterate.routing.mean_hops();
        if iterations >= tuning.least_guess_iterations {
            new.restarts.until = iterations as usize;
        }
        new
    }

    /// Adds to the report of `plain`.
    pub fn advance(
        &mut self,
        model: &Model,
        iterate: &Iterate,
        plain: &mut Plain,
    ) -> Option<Solved> {
        let tuning = &model.tuning;
        let Some(simplex) = &mut self.simplex else {
            if self.restarts.until == 0 || self.guess(model, iterate, plain) {
                self.begin_simplex(model, plain);
            }
            return None;
        };
        if let Some(solved) = simplex.advance(&self.product, &self.terms, tuning.slice_work) {
            plain.report.iterations += 1;
            plain.report.work += solved.work;
            return Some(solved);
        }
        self.spent += tuning.slice_work;
        if self.spent > self.allowed {
            plain.report.work += std::mem::take(&mut self.spent);
            let iterations = (self.restarts.iterations as f64).max(tuning.least_guess_iterations);
            self.restarts.until = (tuning.guess_growth * iterations) as usize;
            (self.allowed, self.simplex) = (tuning.guess_growth * self.allowed, None);
        }
        None
    }

    /// A slice of the first-order method. Returns true once its turn is over.
    fn guess(&mut self, model: &Model, iterate: &Iterate, plain: &mut Plain) -> bool {
        let (sources, restarts, program) = (&self.sources, &mut self.restarts, &model.program);
        let Some(pdhg) = &mut self.pdhg else {
            let (lp, point) = (plain.lp.clone(), plain.point.clone());
            let pdhg = self.pdhg.insert(sources.pdhg(model, iterate, lp, point));
            pdhg.weight *= model.tuning.guess_weight;
            if pdhg.factor_entries() > 0 {
                restarts.until = restarts.until.min(model.tuning.preconditioned_guess as usize);
            }
            return false;
        };
        if !self.anchored {
            plain.open.anchor(program, pdhg, |_| 1.0);
        }
        let work = sources.iteration_work(program, pdhg.factor_entries());
        let restarted = restarts.run(&model.tuning, pdhg, work, &mut plain.report);
        self.anchored = !restarted;
        restarted && restarts.iterations >= restarts.until
    }

    /// The hub's potential is zero, and above the source's by the price of a least flow.
    fn begin_simplex(&mut self, Model { program, .. }: &Model, plain: &Plain) {
        let Point { potential, price, .. } =
            self.pdhg.as_ref().map_or(&plain.point, |of| &of.point);
        let (lanes, routing) = (plain.lp.lanes, program.instance.active().iter());
        let of_floor = |&k: &u32| -> f64 {
            program.rows.routing(k).map(|(row, used)| -used * price[row as usize]).sum()
        };
        let floor = routing.map(of_floor).fold(0.0, f64::max);
        let zero = potential[plain.source as usize * lanes] + floor;
        let guess = potential.iter().step_by(lanes).map(|of| of - zero);
        self.terms.guess = guess.map(|of| if of.is_finite() { of } else { 0.0 }).collect();
        self.simplex = Some(products::begin(&self.product, &self.terms, 0));
    }
}
