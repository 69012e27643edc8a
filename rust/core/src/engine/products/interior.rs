//! The interior-point step on products: a [`Barrier`] on the whole program.

use super::layout::Layout;
use super::program::{Flow, Program};
use super::proof::Prices;
use crate::engine::barrier::Barrier;
use crate::engine::pdhg::ArcLp;
use crate::engine::tuning::Tuning;

pub struct Interior {
    layout: Layout,
    lp: ArcLp,
    pub barrier: Barrier,
}

impl Interior {
    /// About the work of [`Interior::new`] and of the iterations, if the factor came for nothing.
    pub fn least_work(program: &Program, tuning: &Tuning) -> f64 {
        let growing =
            program.arcs.iter().filter(|arc| arc.most.per_multiple + arc.least.per_multiple > 0.0);
        let entries = (0..program.arcs.len()).map(|arc| (2 + program.rows_of(arc).count()) as f64);
        let of_arcs = entries.map(|count| Barrier::column_work(count, tuning.usual_iterations));
        of_arcs.sum::<f64>() + Barrier::column_work(growing.count() as f64, 0.0)
    }

    /// None if an iteration would take too long.
    pub fn new(program: &Program, tuning: &Tuning, flow: &Flow) -> Option<Self> {
        let (layout, lp) = Layout::new(program, tuning, flow, false);
        let barrier =
            Barrier::new(&lp, std::iter::empty(), &layout.room, tuning.most_iteration_work)?;
        Some(Self { layout, lp, barrier })
    }

    pub fn point(&self, program: &Program) -> Option<(Flow, Prices)> {
        self.layout.read(program, &self.lp, &self.barrier.point(&self.lp))
    }
}
