//! The step for a few wide sources among many narrow ones.
//!
//! Paths are too slow for the first, and arcs too dear for the rest. So the wide sources take some
//! iterations on arcs before each pass of the others on paths. Both see the same penalty, whose
//! multipliers move after the pass. The two circle each other, so every step restarts from its mean.

use super::Step;
use super::arcs::{InLanes, Open, Sources, Split, on_some_arcs, replace_paths};
use super::multipliers::Multipliers;
use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{Mean, Pdhg};
use crate::engine::program::Program;
use crate::engine::rows::Entries;
use crate::engine::trace::{Method, StepReport};

pub struct Mixed {
    sources: Sources,
    open: Open,
    /// It keeps its own point from step to step, since paths lose the potentials.
    pdhg: Pdhg,
    least_weight: f64,
    narrow: Multipliers,
    steps: f64,
    // The step in progress: the iterations before each pass, and the passes that are left.
    mean: Mean,
    iterations: usize,
    passes: usize,
}

impl Mixed {
    /// Roughly the work of a whole solve with these sources on arcs; infinite if it cannot be done,
    /// or if paths will do for them.
    pub fn work(model: &Model, sources: &Sources) -> f64 {
        let tuning = &model.tuning;
        let needs_arcs = sources.needed_edges() >= tuning.least_mixed_edges;
        if needs_arcs { tuning.mixed_work * sources.work(model) } else { f64::INFINITY }
    }

    pub fn new(model: &Model, iterate: &Iterate, sources: Sources, seed: u64) -> Self {
        let (lp, point, open) = on_some_arcs(model, iterate, sources.groups.clone());
        let pdhg = sources.pdhg(model, iterate, lp, point);
        Self {
            least_weight: model.tuning.least_mixed_weight * pdhg.weight,
            narrow: Multipliers::new(model, iterate, seed),
            sources,
            open,
            pdhg,
            steps: 0.0,
            mean: Mean::default(),
            iterations: 0,
            passes: 0,
        }
    }

    /// Leaves each wide commodity of the block a single path, which no pass will change, and takes
    /// off `load` what the arcs and their columns will put on it.
    fn set_aside(&self, program: &Program, block: &mut Block, load: &mut [f64]) {
        if !self.open.has_any(block) {
            return;
        }
        let (old, mut sides) = (std::mem::take(&mut block.known), Entries::new());
        for (group, k, run) in old.runs_in(program, block.groups.clone()) {
            if run.is_empty() || self.open.lane(group).is_none() {
                block.known.copy(&old, run);
                continue;
            }
            for path in run.clone() {
                let (edges, amount) = (old.paths.path(path), old.paths.amount[path]);
                edges.iter().for_each(|&edge| load[edge as usize] -= amount);
                old.side_rows(program, path, -amount, &mut sides);
                sides.drain(..).for_each(|(row, used)| load[row as usize] += used);
            }
            block.retire(&old, run.clone());
            let demand = program.demand[k as usize];
            if program.has_bypasses() {
                block.known.push(program, k, &[], demand);
            } else {
                block.known.push(program, k, old.paths.path(old.fullest(run)), demand);
                program.rows.routing(k).for_each(|(row, used)| load[row as usize] += used * demand);
            }
        }
    }

    fn iteration_work(&self, program: &Program) -> f64 {
        self.sources.iteration_work(program, self.pdhg.factor_entries())
    }
}

impl Step for Mixed {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let (program, tuning, routing) = (&model.program, &model.tuning, &mut iterate.routing);
        for block in &mut routing.blocks {
            self.set_aside(program, block, &mut routing.load);
        }
        let Pdhg { lp, point, .. } = &self.pdhg;
        let each = lp.ways * lp.sources;
        lp.each_load(
            |link| point.flow[link * each..][..each].iter().sum(),
            |column| point.value[column],
            |row, load| routing.load[row] += load,
        );
        self.narrow.begin_beside(model, iterate);
        self.pdhg.point.price = self.narrow.price();
        self.open.anchor(program, &mut self.pdhg, |_| 1.0);
        let affordable =
            tuning.mixed_share * self.narrow.pass_work() / self.iteration_work(program);
        self.iterations =
            affordable.clamp(tuning.least_mixed_iterations, tuning.most_mixed_iterations) as usize;
        self.passes = (tuning.first_mixed_passes + tuning.mixed_growth * self.steps) as usize;
        self.steps += 1.0;
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let (program, tuning) = (&model.program, &model.tuning);
        self.passes = self.passes.saturating_sub(1);
        let Self { pdhg, narrow, mean, .. } = self;
        pdhg.iterate_beside(narrow.rows(), self.iterations, tuning.mixed_relaxation as f32);
        let share = narrow.next_share(model);
        share.into_iter().for_each(|share| pdhg.add_to(mean, share));
        let report = narrow.pass(model, iterate, share, Some(self.passes == 0))?;
        let ratio = pdhg.arrive_at(std::mem::take(mean));
        pdhg.reweigh(ratio, tuning.mixed_weight_smoothing, tuning.primal_weight_change);
        // While no wide source meets a price, the ratio would run the weight out of single precision.
        pdhg.weight = pdhg.weight.max(self.least_weight);
        let forbidden = replace_paths(
            model,
            iterate,
            &InLanes(&pdhg.lp, &self.open, &pdhg.point),
            Split::InTurn,
        );
        let on_arcs = (report.iterations * self.iterations) as f64 * self.iteration_work(program);
        Some(StepReport { method: Method::Mixed, work: report.work + on_arcs, forbidden, ..report })
    }
}
