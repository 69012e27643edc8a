//! The last resort for wide commodities: a [`Barrier`] on the whole program on arcs.
//!
//! The first-order step crawls where the rows leave next to no room, or many digits are wanted. This
//! one does not, but its factor grows with the cube of the sources. It is taken once.

use super::lp::{Open, on_arcs, room};
use super::sources::{cells, may_use_arcs};
use super::{InLanes, Split, take_over};
use crate::engine::barrier::Barrier;
use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{ArcLp, Column};
use crate::engine::steps::Step;
use crate::engine::trace::{Method, StepReport};
use crate::graph::Buckets;

/// An arc's entries: two balances and a capacity.
const ENTRIES: f64 = 3.0;
/// About the nanoseconds for each source on an arc or a node, to build the matrix and order it.
const ANALYSIS_WORK: f64 = 1200.0;

#[derive(Default)]
pub enum BarrierOnArcs {
    #[default]
    Unseen,
    Analysed(Box<Solve>),
    Spent,
}

pub struct Solve {
    lp: ArcLp,
    open: Open,
    /// The place among a point's flows of each column that follows those of `lp`.
    places: Vec<usize>,
    barrier: Barrier,
}

impl Solve {
    /// None if an iteration would take too long.
    fn new(model: &Model, iterate: &Iterate) -> Option<Box<Self>> {
        let (program, tuning) = (&model.program, &model.tuning);
        let (lp, _, open) = on_arcs(model, iterate.multiple(model));
        let crossings = lp.crossings.iter().map(|&(link, row, used)| (link as u32, (row, used)));
        let (crossings, mut places) = (Buckets::new(lp.links.len(), crossings), Vec::new());
        let arcs = open.arcs(program, &lp).map(|(place, index, lane, (from, to), cost)| {
            let (link, at) = (&lp.links[index], |node| node as usize * lp.lanes + lane);
            places.push(place);
            Column {
                needs: vec![(at(from), 1.0), (at(to), -1.0)],
                sides: crossings
                    .of(index as u32)
                    .iter()
                    .copied()
                    .chain([(link.edge, 1.0)])
                    .collect(),
                cost,
                most: f64::INFINITY,
                scale: link.scale,
            }
        });
        let level = iterate.levels(iterate.margin(model).min(tuning.barrier_margin * model.tol));
        let barrier = Barrier::new(&lp, arcs, &room(program, level), tuning.most_iteration_work)?;
        Some(Box::new(Self { lp, open, places, barrier }))
    }

    /// Leaves out the traces that an interior point has on every arc. Each would become a path.
    fn finish(&self, model: &Model, iterate: &mut Iterate) -> f64 {
        let mut point = self.barrier.point(&self.lp);
        for (&place, column) in self.places.iter().zip(self.lp.columns.len()..) {
            point.flow[place] = f64::from(!self.barrier.vanishes(column)) * point.value[column];
        }
        take_over(
            model,
            iterate,
            &InLanes(&self.lp, &self.open, &point),
            &point.price,
            Split::InTurn,
        )
    }
}

impl BarrierOnArcs {
    /// Roughly its work: infinite if it cannot be taken. Before the analysis it hopes for no factor.
    pub fn work(&self, Model { program, tuning, .. }: &Model) -> f64 {
        let cells = cells(program, program.instance.groups.len());
        match self {
            Self::Unseen
                if may_use_arcs(program) && ANALYSIS_WORK * cells <= tuning.most_iteration_work =>
            {
                cells * Barrier::column_work(ENTRIES, tuning.barrier_iterations)
            }
            Self::Analysed(solve) => tuning.barrier_iterations * solve.barrier.iteration_work,
            _ => f64::INFINITY,
        }
    }

    /// Orders the matrix, if that has not been done. It must be before the step.
    pub fn analyse(&mut self, model: &Model, iterate: &Iterate) {
        if matches!(self, Self::Unseen) && self.work(model).is_finite() {
            *self = Solve::new(model, iterate).map_or(Self::Spent, Self::Analysed);
        }
    }
}

impl Step for BarrierOnArcs {
    fn begin(&mut self, _: &Model, _: &mut Iterate) {}

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let mut report = StepReport { method: Method::Barrier, ..StepReport::default() };
        let Self::Analysed(solve) = self else { return Some(report) };
        if !solve.barrier.iterate(model.tuning.barrier_tol_share * model.tol) {
            return None;
        }
        if solve.barrier.has_converged() {
            report.forbidden = solve.finish(model, iterate);
        }
        let Barrier { iterations, iteration_work, .. } = solve.barrier;
        *self = Self::Spent;
        Some(StepReport { iterations, work: iterations as f64 * iteration_work, ..report })
    }
}
