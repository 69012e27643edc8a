//! The sources that get a flow on every arc, and what that takes.

use crate::engine::block::Block;
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::pdhg::{ArcLp, Pdhg, Point};
use crate::engine::program::{Level, Program};
use crate::graph::NONE;
use crate::instance::Costs;

/// About the work that an iteration takes for each link, each source on an arc or a node, each
/// commodity, and each entry of the Laplacian's factor for eight sources.
const LINK_WORK: f64 = 5.0;
const CELL_WORK: f64 = 0.7;
const COMMODITY_WORK: f64 = 5.0;
const FACTOR_WORK: f64 = 2.0;

#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// Which of the instance's groups, in rising order.
    pub groups: Vec<u32>,
    /// How many paths the commodity of a unit of their demand will need, on average.
    pub width: f64,
    commodities: f64,
    /// Their known paths, and the edges on one.
    paths: f64,
    hops: f64,
    /// The different arcs that each source's known paths cross, in all.
    pub arcs: f64,
}

/// Sums over the commodities of a group.
#[derive(Clone, Copy, Default)]
struct Tally {
    demand: f64,
    /// Each width, times its demand.
    widths: f64,
    commodities: usize,
    paths: usize,
    edges: usize,
    arcs: usize,
}

impl Tally {
    fn plus(self, other: &Self) -> Self {
        Self {
            demand: self.demand + other.demand,
            widths: self.widths + other.widths,
            commodities: self.commodities + other.commodities,
            paths: self.paths + other.paths,
            edges: self.edges + other.edges,
            arcs: self.arcs + other.arcs,
        }
    }

    fn width(&self) -> f64 {
        self.widths / first_positive([self.demand])
    }
}

/// Flow on arcs cannot keep to candidates, nor to side rows that differ by commodity. Limits on paths
/// it ignores, which does no harm while they hardly bind.
pub fn may_use_arcs(Program { instance, rows, .. }: &Program) -> bool {
    instance.commodities.candidates.is_none()
        && (!rows.has_sides() || matches!(instance.costs, Costs::Shared(_)))
}

/// The arcs and nodes of so many sources.
pub fn cells(program: &Program, sources: usize) -> f64 {
    let network = &program.instance.network;
    (sources * (network.out.items().len() + network.nodes())) as f64
}

/// A commodity's width is how often its flow would fill the narrowest edge of a typical known path.
/// One that has kept to a single path is narrow.
fn tallies(model: &Model, iterate: &Iterate) -> Vec<Tally> {
    let (program, mut multiple) = (&model.program, iterate.multiple(model));
    if program.level == Level::Free {
        // Early on the bound is far too high, and the value as far too low.
        multiple = first_positive([(multiple * iterate.best.value).sqrt(), multiple]);
    }
    let mut tallies = vec![Tally::default(); program.instance.groups.len()];
    // Per edge: the last group that was seen on it.
    let mut last = vec![NONE; program.rows.edges()];
    for Block { known, groups, .. } in &iterate.routing.blocks {
        for (group, k, run) in known.runs_in(program, groups.clone()) {
            let (tally, demand) = (&mut tallies[group as usize], program.demand[k as usize]);
            let real = run.clone().filter(|&path| !known.is_bypass(path));
            if let count @ 2.. = real.clone().count() {
                let room: f64 = real.map(|p| program.rows.narrowest(known.paths.path(p))).sum();
                tally.widths += demand * (multiple * demand * count as f64 / room);
            }
            tally.demand += demand;
            tally.commodities += 1;
            tally.paths += run.len();
            let edges =
                &known.paths.edges[known.paths.start[run.start]..known.paths.start[run.end]];
            tally.edges += edges.len();
            let is_new =
                |&&edge: &&u32| std::mem::replace(&mut last[edge as usize], group) != group;
            tally.arcs += edges.iter().filter(is_new).count();
        }
    }
    tallies
}

impl Sources {
    /// Until a survey they count as narrow.
    pub fn all(Model { program, .. }: &Model, iterate: &Iterate) -> Self {
        let mut all = Self {
            groups: (0..program.instance.groups.len() as u32).collect(),
            commodities: program.instance.active().len() as f64,
            ..Self::default()
        };
        all.count_paths(iterate);
        all
    }

    /// For all the sources, between two surveys.
    pub fn count_paths(&mut self, Iterate { routing, .. }: &Iterate) {
        (self.paths, self.hops) = (routing.paths() as f64, routing.mean_hops());
    }

    /// All the sources, and those that are not narrow. That is at least the widest.
    pub fn survey(model: &Model, iterate: &Iterate) -> (Self, Self) {
        let tallies = tallies(model, iterate);
        let widths = || (0..).zip(tallies.iter().map(Tally::width));
        let widest = widths().max_by(|a, b| a.1.total_cmp(&b.1)).map(|of| of.0);
        let wide = widths().filter(|of| of.1 >= model.tuning.narrow || Some(of.0) == widest);
        let of = |groups: Vec<u32>| {
            let own = groups.iter().map(|&group| &tallies[group as usize]);
            let sum = own.fold(Tally::default(), Tally::plus);
            Self {
                width: sum.width(),
                commodities: sum.commodities as f64,
                paths: sum.paths as f64,
                arcs: sum.arcs as f64,
                hops: sum.edges as f64 / sum.paths.max(1) as f64,
                groups,
            }
        };
        (of(widths().map(|of| of.0).collect()), of(wide.map(|of| of.0).collect()))
    }

    /// The edges on all the paths that a commodity will need.
    pub fn needed_edges(&self) -> f64 {
        self.width * self.hops
    }

    /// The known paths, over those that will be needed. Where the level is free the width is too
    /// rough a guess for that, and it is zero.
    pub fn found(&self, program: &Program) -> f64 {
        let needed = self.width * self.commodities;
        if program.level == Level::Free { 0.0 } else { self.paths / needed }
    }

    /// The edges on the paths that will be needed, over the numbers that arcs would keep.
    pub fn cover(&self, program: &Program) -> f64 {
        self.needed_edges() * self.commodities / cells(program, self.groups.len())
    }

    /// The same for the edges that the known paths cross, each counted once for a source.
    pub fn cover_once(&self, program: &Program) -> f64 {
        self.arcs / cells(program, self.groups.len())
    }

    fn entry_work(&self) -> f64 {
        FACTOR_WORK * self.groups.len().div_ceil(8) as f64
    }

    pub fn iteration_work(&self, program: &Program, factor_entries: usize) -> f64 {
        LINK_WORK * program.rows.edges() as f64
            + CELL_WORK * cells(program, self.groups.len())
            + COMMODITY_WORK * self.commodities
            + self.entry_work() * factor_entries as f64
    }

    pub fn usual_iterations(&self, Model { tuning, .. }: &Model) -> f64 {
        tuning.arc_iterations_per_hop * (self.hops + tuning.arc_extra_hops)
    }

    /// Roughly the work of a whole solve of these on arcs; infinite if it cannot be done, or would
    /// take too much memory.
    pub fn work(&self, model: &Model) -> f64 {
        let (program, tuning) = (&model.program, &model.tuning);
        if !may_use_arcs(program) || cells(program, self.groups.len()) > tuning.most_arc_cells {
            return f64::INFINITY;
        }
        let plain = self.usual_iterations(model) * self.iteration_work(program, 0);
        let entries = (tuning.hoped_factor * program.instance.network.nodes() as f64) as usize;
        plain.min(tuning.preconditioned_iterations * self.iteration_work(program, entries))
    }

    /// The iteration on their program, which must be anchored before it begins.
    pub fn pdhg(&self, model: &Model, iterate: &Iterate, lp: ArcLp, point: Point) -> Pdhg {
        let (program, tuning) = (&model.program, &model.tuning);
        // Potentials will be about as large as what a unit of demand is worth.
        let demand: f64 = program.demand.iter().sum();
        let worth = match program.level {
            Level::Free => 1.0,
            Level::One if program.charges_bypasses => iterate.scale(model),
            Level::One => first_positive([program.rewards().sum(), iterate.scale(model)]),
        };
        let work = self.iteration_work(program, 0);
        let threads =
            ((work / tuning.arc_thread_work) as usize).clamp(1, rayon::current_num_threads());
        let mut pdhg = Pdhg::new(lp, point, tuning.first_primal_weight * worth / demand, threads);
        let saved = self.usual_iterations(model) / tuning.preconditioned_iterations - 1.0;
        pdhg.precondition(saved * work / self.entry_work(), tuning.column_share);
        pdhg
    }
}
