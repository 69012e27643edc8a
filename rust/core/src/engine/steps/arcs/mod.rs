//! The step on arcs, for *wide* commodities: those that need very many paths.
//!
//! Shifts among so many converge slowly. Here every source has a flow on every arc, so all its
//! paths are at hand at once. An iteration costs sources × edges, and news travels one edge in each,
//! unless the Laplacian spreads it. The flow is split into paths whenever a step ends.

mod barrier;
mod exact;
mod lp;
mod paths;
mod polish;

pub use barrier::BarrierOnArcs;
pub use exact::Exact;
use lp::{Open, on_arcs};
use polish::Polish;

use super::Step;
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::parallel::{self, threads};
use crate::engine::pdhg::{ArcLp, Pdhg, Point, Restarts};
use crate::engine::program::{Level, Program};
use crate::engine::routing::Routing;
use crate::engine::trace::{Method, StepReport};
use crate::instance::Costs;

/// About the work that an iteration takes for each link, each source on an arc or a node, each
/// commodity, and each entry of the Laplacian's factor for eight sources; and the iterations that a
/// restart is worth.
const LINK_WORK: f64 = 5.0;
const CELL_WORK: f64 = 0.7;
const COMMODITY_WORK: f64 = 5.0;
const FACTOR_WORK: f64 = 2.0;
const RESTART_WORK: f64 = 20.0;

#[derive(Default)]
pub struct OnArcs {
    /// It keeps its own point from step to step, since paths lose the potentials.
    pdhg: Option<Pdhg>,
    open: Open,
    restarts: Restarts,
    polish: Option<Polish>,
    /// The gap when the last step began, and the polishes that have fitted and hardly narrowed it.
    gap: f64,
    softened: i32,
    report: StepReport,
}

fn cells(program: &Program) -> f64 {
    let (instance, network) = (&program.instance, &program.instance.network);
    (instance.groups.len() * (network.out.items().len() + network.nodes())) as f64
}

fn entry_work(program: &Program) -> f64 {
    FACTOR_WORK * program.instance.groups.len().div_ceil(8) as f64
}

fn iteration_work(program: &Program, factor_entries: usize) -> f64 {
    LINK_WORK * program.rows.edges() as f64
        + CELL_WORK * cells(program)
        + COMMODITY_WORK * program.instance.active().len() as f64
        + entry_work(program) * factor_entries as f64
}

fn usual_iterations(model: &Model, iterate: &Iterate) -> f64 {
    model.tuning.arc_iterations_per_hop
        * (iterate.routing.mean_hops() + model.tuning.arc_extra_hops)
}

impl OnArcs {
    /// The edges on `width` paths for each commodity, over the numbers that this step would keep.
    pub fn cover(program: &Program, routing: &Routing, width: f64) -> f64 {
        width * program.instance.active().len() as f64 * routing.mean_hops() / cells(program)
    }

    /// Flow on arcs cannot keep to limits on paths or to candidates, nor to side rows that differ
    /// by commodity.
    pub fn serves(program: &Program) -> bool {
        let (instance, nodes) = (&program.instance, program.instance.network.nodes());
        instance.commodities.candidates.is_none()
            && instance.commodities.max_length.is_none()
            && instance
                .commodities
                .max_hops
                .iter()
                .flatten()
                .all(|&limit| limit as usize + 1 >= nodes)
            && (!program.rows.has_sides() || matches!(instance.costs, Costs::Shared(_)))
    }

    /// Roughly the work of a whole solve on arcs; infinite if that would take too much memory.
    pub fn work(model: &Model, iterate: &Iterate) -> f64 {
        let (program, tuning) = (&model.program, &model.tuning);
        if !Self::serves(program) || cells(program) > tuning.most_arc_cells {
            return f64::INFINITY;
        }
        usual_iterations(model, iterate) * iteration_work(program, 0)
    }

    fn start(model: &Model, iterate: &Iterate, open: &mut Open) -> Pdhg {
        let (program, free) = (&model.program, model.program.level == Level::Free);
        let (lp, point);
        (lp, point, *open) = on_arcs(model, iterate.multiple(model));
        // Potentials will be about as large as what a unit of demand is worth.
        let demand: f64 = program.demand.iter().sum();
        let worth = if free {
            1.0
        } else {
            first_positive([program.rewards().sum(), iterate.scale(model)])
        };
        let (tuning, work) = (&model.tuning, iteration_work(program, 0));
        let shared = (work / model.tuning.arc_thread_work) as usize;
        let threads = shared.clamp(1, rayon::current_num_threads());
        let mut pdhg =
            Pdhg::new(lp, point, model.tuning.first_primal_weight * worth / demand, threads);
        let saved = usual_iterations(model, iterate) / tuning.preconditioned_iterations - 1.0;
        pdhg.precondition(saved * work / entry_work(program), tuning.column_share);
        pdhg
    }

    /// Writes the flow of `point`, and these prices, into the iterate.
    fn finish(model: &Model, iterate: &mut Iterate, lp: &ArcLp, point: &Point, price: &[f64]) {
        let program = &model.program;
        let blocks = iterate.routing.blocks.iter_mut();
        parallel::for_each(&mut threads(), blocks, |(), block| {
            paths::replace_paths(program, lp, point, block)
        });
        iterate.take_flow(model);
        iterate.price.copy_from_slice(price);
        program.rows.make_valid(&mut iterate.price);
        let mut level = 1.0;
        if program.level == Level::Free {
            let volume = first_positive([program.rows.volume(&iterate.price)]);
            iterate.price.iter_mut().for_each(|price| *price /= volume);
            level = first_positive([1.0 / point.value[0]]);
        }
        iterate.multiplier.clone_from(&iterate.price);
        let rows = iterate.routing.load.iter().zip(&program.rows.capacity).zip(&iterate.price);
        let priced = rows
            .filter(|row| *row.1 > 0.0)
            .map(|((load, u), price)| price * (load - level * u).abs());
        iterate.residuals.rows = priced.sum();
        // A flow that is scaled down loses by its worst row. One that must fit is polished instead.
        let over = match program.must_fit {
            true => iterate.routing.excess(program, level),
            false => (iterate.routing.peak / level - 1.0).max(0.0),
        };
        iterate.residuals.paths = over * iterate.scale(model);
    }
}

impl Step for OnArcs {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let (program, tuning) = (&model.program, &model.tuning);
        let pdhg = self.pdhg.get_or_insert_with(|| Self::start(model, iterate, &mut self.open));
        self.open.anchor(program, pdhg, 1.0);
        let before = std::mem::replace(&mut self.gap, iterate.best.gap());
        let fitted = self.restarts.iterations > 0 && iterate.routing.peak <= 1.0;
        self.softened += i32::from(fitted && 2.0 * self.gap > before);
        let restarts = &mut self.restarts;
        let length = match restarts.iterations {
            0 if pdhg.factor_entries() > 0 => {
                tuning.first_arc_step * tuning.preconditioned_iterations
            }
            0 => tuning.first_arc_step * usual_iterations(model, iterate),
            so_far => tuning.arc_step_growth * so_far as f64,
        };
        restarts.until = restarts.iterations + length as usize;
        // The gap is taken to fall with the residual.
        restarts.first_decay = tuning.arc_tol_share * model.tol;
        let gap = iterate.best.gap().min(if iterate.best.value.is_nan() {
            iterate.estimate
        } else {
            1.0
        });
        restarts.good_enough =
            restarts.error * (tuning.arc_tol_share * model.tol / gap).min(tuning.arc_tol_share);
        self.report = StepReport { method: Method::Arcs, ..StepReport::default() };
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let (pdhg, tuning) = (self.pdhg.as_mut()?, &model.tuning);
        let work = iteration_work(&model.program, pdhg.factor_entries());
        let restarts = self.polish.as_mut().map_or(&mut self.restarts, |of| &mut of.restarts);
        let restarted = (0..=(tuning.slice_work / work) as usize).any(|_| {
            self.report.iterations += 1;
            self.report.work += work;
            restarts.iterate(tuning, pdhg)
        });
        if !restarted {
            return None;
        }
        self.report.work += RESTART_WORK * work;
        if restarts.iterations >= restarts.until {
            if self.polish.is_some() || !model.program.must_fit {
                let polished = self.polish.take().map(|polish| polish.end(pdhg));
                let flow = polished.as_ref().unwrap_or(&pdhg.point);
                Self::finish(model, iterate, &pdhg.lp, flow, &pdhg.point.price);
                self.report.weight = pdhg.weight;
                return Some(self.report);
            }
            self.polish =
                Some(Polish::begin(model, iterate, pdhg, self.restarts.iterations, self.softened));
        }
        let margin = self.polish.as_ref().map_or(0.0, |polish| polish.margin);
        self.open.anchor(&model.program, pdhg, 1.0 - margin);
        None
    }
}
