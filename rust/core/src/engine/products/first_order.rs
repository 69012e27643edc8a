//! The first-order step on products.

use super::layout::Layout;
use super::program::{Flow, Program};
use super::proof::Prices;
use crate::engine::iterate::first_positive;
use crate::engine::pdhg::{Pdhg, Restarts};
use crate::engine::trace::StepReport;
use crate::engine::tuning::Tuning;
use crate::graph::NONE;

/// About the work that an iteration takes for each link, each cell, each other entry and in any
/// case.
const LINK_WORK: f64 = 5.0;
const CELL_WORK: f64 = 0.9;
const ENTRY_WORK: f64 = 4.0;
const CALL_WORK: f64 = 500.0;

pub struct FirstOrder {
    layout: Layout,
    pdhg: Pdhg,
    restarts: Restarts,
    /// The share of each row that it aims to leave free, and per row what that is a share of.
    pub margin: f64,
    size: Vec<f64>,
    /// What the margin may cost, at the present prices.
    allowance: f64,
    iteration_work: f64,
    /// The residual when it last fell to half, and the work up to then.
    least_error: f64,
    pub work_at_last_gain: f64,
}

impl FirstOrder {
    /// Starts from a flow and prices. `worth` is about the size of the objective.
    pub fn new(
        program: &Program,
        tuning: &Tuning,
        (flow, prices): (&Flow, &Prices),
        worth: f64,
    ) -> Self {
        let (layout, lp) = Layout::new(program, tuning, flow, true);
        let point = layout.point(program, &lp, flow, prices);
        let (used, plain) = (program.row_sums(&flow.amount, f64::abs), program.plain_rows());
        let mut size = vec![0.0; layout.room.len()];
        for (index, &row) in layout.rows.iter().enumerate().filter(|row| *row.1 != NONE) {
            size[row as usize] = match program.room[index] {
                _ if plain[index] => layout.room[row as usize].max(0.0),
                0.0 => used[index],
                room => room.abs(),
            };
        }
        let of_columns: usize =
            lp.columns.iter().map(|of| 1 + of.needs.len() + of.sides.len()).sum();
        let iteration_work = LINK_WORK * lp.links.len() as f64
            + CELL_WORK * (layout.cells.len() + point.potential.len()) as f64
            + ENTRY_WORK
                * (of_columns + 2 * lp.crossings.len() + size.len() - lp.first_side) as f64;
        let threads = ((iteration_work / tuning.arc_thread_work) as usize)
            .clamp(1, rayon::current_num_threads());
        let total = first_positive([program.delivered(flow).sum(), flow.amount.iter().sum()]);
        Self {
            pdhg: Pdhg::new(lp, point, tuning.first_primal_weight * worth / total, threads),
            layout,
            restarts: Restarts::default(),
            margin: tuning.most_margin,
            size,
            allowance: 0.0,
            iteration_work: iteration_work + CALL_WORK,
            least_error: f64::INFINITY,
            work_at_last_gain: 0.0,
        }
    }

    /// Begins a step. A sweep takes `sweep_work`, the gap must fall to the share `wanted`, and that
    /// gap would be `tolerated` in the objective's units.
    pub fn begin(&mut self, tuning: &Tuning, sweep_work: f64, wanted: f64, tolerated: f64) {
        let restarts = &mut self.restarts;
        let worth_a_look = tuning.product_step_sweeps * sweep_work / self.iteration_work;
        let length = worth_a_look.max(tuning.product_step_growth * restarts.iterations as f64);
        restarts.until = restarts.iterations + length.max(tuning.restart_interval) as usize;
        restarts.not_before = restarts.iterations + (length / tuning.product_step_sweeps) as usize;
        // The gap is taken to fall with the residual.
        restarts.good_enough = restarts.error * wanted * tuning.product_tol_share;
        if restarts.iterations > 0 && restarts.error < 0.5 * self.least_error {
            self.least_error = restarts.error;
            self.work_at_last_gain = restarts.iterations as f64 * self.iteration_work;
        }
        self.allowance = tuning.product_margin * tolerated;
        self.anchor(tuning);
    }

    fn anchor(&mut self, tuning: &Tuning) {
        let volume: f64 =
            self.pdhg.point.price.iter().zip(&self.size).map(|(price, size)| price * size).sum();
        // Where some row must be exactly full, any margin makes its price run away. If the margin
        // could grow back as that price fell, the two would chase each other for ever.
        if self.margin * volume > self.allowance {
            self.margin = tuning.margin_cut * self.allowance / volume;
        }
        let rows = self.layout.room.iter().zip(&self.size);
        let room: Vec<f64> = rows.map(|(room, size)| room - self.margin * size).collect();
        let sources = self.pdhg.lp.sources;
        self.pdhg.anchor(&room, |lane, link, _| self.layout.cells[link * sources + lane]);
    }

    /// Iterates for about a slice. Returns true once the step is over.
    pub fn advance(&mut self, tuning: &Tuning, report: &mut StepReport) -> bool {
        let restarted = self.restarts.run(tuning, &mut self.pdhg, self.iteration_work, report);
        report.weight = self.pdhg.weight;
        let over = restarted && self.restarts.iterations >= self.restarts.until;
        if restarted && !over {
            self.anchor(tuning);
        }
        over
    }

    /// The point of the last restart.
    pub fn point(&self, program: &Program) -> Option<(Flow, Prices)> {
        self.layout.read(program, &self.pdhg.lp, &self.pdhg.point)
    }
}
