//! The step on arcs, for *wide* commodities: those that need very many paths.
//!
//! Shifts among so many converge slowly. Here every source has a flow on every arc, so all its
//! paths are at hand at once. An iteration costs sources × edges, and news travels one edge in each,
//! unless the Laplacian spreads it. The flow is split into paths whenever a step ends. Limits on paths
//! count only then.

mod barrier;
mod exact;
mod lp;
mod paths;
mod polish;
mod sources;

pub use barrier::BarrierOnArcs;
pub use exact::Exact;
use lp::on_arcs;
pub use lp::{InLanes, Open, on_some_arcs, room};
pub use paths::{ArcFlow, Split, replace_paths, take_over};
use polish::Polish;
pub use sources::{Sources, may_use_arcs};

use super::Step;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{Pdhg, Restarts};
use crate::engine::trace::{Method, StepReport};

#[derive(Default)]
pub struct OnArcs {
    /// It keeps its own point from step to step, since paths lose the potentials.
    pdhg: Option<Pdhg>,
    open: Open,
    iteration_work: f64,
    restarts: Restarts,
    polish: Option<Polish>,
    /// The gap when the last step began, and the polishes that have fitted and hardly narrowed it.
    gap: f64,
    softened: i32,
    report: StepReport,
}

impl Step for OnArcs {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let (program, tuning) = (&model.program, &model.tuning);
        let sources = Sources::all(model, iterate);
        let pdhg = self.pdhg.get_or_insert_with(|| {
            let (lp, point);
            (lp, point, self.open) = on_arcs(model, iterate.multiple(model));
            sources.pdhg(model, iterate, lp, point)
        });
        self.iteration_work = sources.iteration_work(program, pdhg.factor_entries());
        self.open.anchor(program, pdhg, |_| 1.0);
        let before = std::mem::replace(&mut self.gap, iterate.best.gap());
        let fitted = self.restarts.iterations > 0 && iterate.routing.peak <= 1.0;
        self.softened += i32::from(fitted && 2.0 * self.gap > before);
        let restarts = &mut self.restarts;
        let length = match restarts.iterations {
            0 if pdhg.factor_entries() > 0 => {
                tuning.first_arc_step * tuning.preconditioned_iterations
            }
            0 => tuning.first_arc_step * sources.usual_iterations(model),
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
        let work = self.iteration_work;
        let restarts = self.polish.as_mut().map_or(&mut self.restarts, |of| &mut of.restarts);
        if !restarts.run(tuning, pdhg, work, &mut self.report) {
            return None;
        }
        if restarts.iterations >= restarts.until {
            if self.polish.is_some() || !model.program.must_fit {
                let polished = self.polish.take().map(|polish| polish.end(pdhg));
                let flow = polished.as_ref().unwrap_or(&pdhg.point);
                self.report.forbidden = take_over(
                    model,
                    iterate,
                    &InLanes(&pdhg.lp, &self.open, flow),
                    &pdhg.point.price,
                    Split::InTurn,
                );
                self.report.weight = pdhg.weight;
                return Some(self.report);
            }
            self.polish =
                Some(Polish::begin(model, iterate, pdhg, self.restarts.iterations, self.softened));
        }
        let margin = self.polish.as_ref().map_or(0.0, |polish| polish.margin);
        self.open.anchor(&model.program, pdhg, iterate.levels(margin));
        None
    }
}
