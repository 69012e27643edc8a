//! The engine's current flow.

use rustc_hash::FxHashMap;

use super::block::Block;
use super::iterate::first_positive;
use super::parallel::{self, threads};
use super::program::{Level, Program};
use super::tuning::Tuning;
use super::wave::Wave;
use crate::graph::Buckets;
use crate::paths::PathFlows;

/// About the nanoseconds that a round spends on each known path, on each of its edges, and on each row.
const PATH_WORK: usize = 30;
const EDGE_WORK: usize = 5;
const ROW_WORK: usize = 50;

/// Every commodity's demand, spread over its known paths, with no regard for capacities.
pub struct Routing {
    pub blocks: Vec<Block>,
    /// Per row. This and what follows are as of the last [`Routing::tally`].
    pub load: Vec<f64>,
    pub objective: f64,
    /// The highest ratio of load to capacity, less the hair on a bare row.
    pub peak: f64,
    /// The sum of the loads beyond the edges' capacities, where costs count.
    pub overload: f64,
    /// Per row: whether it can keep no margin, since it lies in a cut that the demand fills.
    pub bare: Vec<bool>,
    /// The share by which such a row may be over.
    pub hair: f64,
}

/// A bypass is part of a flow only if it is charged for.
fn as_flow<'a>(
    program: &Program,
    paths: impl Iterator<Item = (u32, &'a [u32], f64)> + Clone,
) -> PathFlows {
    PathFlows::sorted(paths.filter(|path| program.charges_bypasses || !path.1.is_empty()))
}

impl Routing {
    /// Starts from the permitted paths of `given`. `width` is as for [`Block::cover`].
    pub fn new(program: &Program, tuning: &Tuning, width: usize, given: &PathFlows) -> Self {
        let blocks = Block::cover(program, tuning, width);
        let (load, bare) = (Vec::new(), vec![false; program.rows.len()]);
        let mut routing =
            Self { blocks, load, objective: 0.0, peak: 0.0, overload: 0.0, bare, hair: 0.0 };
        // Where costs count, it is quicker to start with no demand on the bypasses.
        if !given.is_empty() || program.has_bypasses() && !program.charges_bypasses {
            routing.adopt(program, given);
        }
        routing.tally(program);
        routing
    }

    /// See [`Block::adopt`].
    pub fn adopt(&mut self, program: &Program, given: &PathFlows) {
        let of = Buckets::new(program.instance.len(), given.commodity.iter().copied().zip(0..));
        let blocks = self.blocks.iter_mut();
        parallel::for_each(&mut threads(), blocks, |(), block| block.adopt(program, given, &of));
    }

    /// Makes `flow`, which is in order of commodity, the best one. It lies on the known paths where it can.
    pub fn place_best(&mut self, flow: &PathFlows) {
        let key = |path: usize| (flow.commodity[path], flow.path(path));
        let mut unplaced = flow.amount.clone();
        let index: FxHashMap<_, _> = (0..flow.len()).map(|path| (key(path), path)).collect();
        for known in self.blocks.iter_mut().map(|block| &mut block.known) {
            for (best, (k, edges, _)) in known.best.iter_mut().zip(known.paths.iter()) {
                *best =
                    index.get(&(k, edges)).map_or(0.0, |&path| std::mem::take(&mut unplaced[path]));
            }
        }
        let rest = flow.iter().zip(unplaced).map(|((k, edges, _), amount)| (k, edges, amount));
        if let Some(block) = self.blocks.first_mut() {
            block.retired = rest.filter(|path| path.2 > 0.0).collect();
        }
    }

    /// The current flow, in order of commodity.
    pub fn flow(&self, program: &Program) -> PathFlows {
        as_flow(program, self.blocks.iter().flat_map(|block| block.known.paths.iter()))
    }

    /// The same of the best feasible flow.
    pub fn best_flow(&self, program: &Program) -> PathFlows {
        as_flow(
            program,
            self.blocks.iter().flat_map(|Block { known, retired, .. }| {
                known.best_flow(0..known.paths.len()).chain(retired.iter())
            }),
        )
    }

    /// Whether every commodity with a demand has a path.
    pub fn is_complete(&self, program: &Program) -> bool {
        let covered: usize = self.blocks.iter().map(|block| block.known.runs().count()).sum();
        covered == program.demand.iter().filter(|&&demand| demand > 0.0).count()
    }

    /// The number of known paths, bypasses included.
    pub fn paths(&self) -> usize {
        self.blocks.iter().map(|block| block.known.paths.len()).sum()
    }

    /// The edges on all of them together.
    pub fn path_edges(&self) -> usize {
        self.blocks.iter().map(|block| block.known.paths.edges.len()).sum()
    }

    pub fn mean_hops(&self) -> f64 {
        self.path_edges() as f64 / self.paths() as f64
    }

    /// About the work of reading and copying every path once, and of pricing every row.
    pub fn work(&self) -> f64 {
        (PATH_WORK * self.paths() + EDGE_WORK * self.path_edges() + ROW_WORK * self.load.len())
            as f64
    }

    /// Adds up the paths afresh, so that rounding in the shifts never builds up.
    pub fn tally(&mut self, program: &Program) {
        (self.load, self.objective) = (program.rows.idle_load(), 0.0);
        self.add_up(program, Wave::ALL);
    }

    /// Adds a wave's blocks to the tally.
    pub fn add_up(&mut self, program: &Program, wave: Wave) {
        let sum_up = |(): &mut (), blocks: Vec<&Block>| {
            let (mut load, mut objective) = (vec![0.0; program.rows.len()], 0.0);
            let mut entries = Vec::new();
            for known in blocks.iter().map(|block| &block.known) {
                debug_assert!(known.meets_demands(program));
                known.paths.add_to(&mut load);
                objective += known.total_objective(program);
                if program.rows.has_sides() {
                    for (path, &amount) in known.paths.amount.iter().enumerate() {
                        known.side_rows(program, path, amount, &mut entries);
                        entries.drain(..).for_each(|(row, used)| load[row as usize] += used);
                    }
                }
            }
            (load, objective)
        };
        let blocks = wave.among(self.blocks.iter());
        for (load, objective) in parallel::map(&mut threads(), blocks, sum_up) {
            self.load.iter_mut().zip(load).for_each(|(sum, part)| *sum += part);
            self.objective += objective;
        }
        if program.cost_weight > 0.0 {
            self.overload = self.beyond(program, 1.0).take(program.rows.edges()).sum();
        }
        self.peak = self.strain(program).fold(0.0, f64::max);
    }

    /// Each row's ratio of load to capacity.
    pub fn utilisation<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = f64> + 'a {
        self.load.iter().zip(&program.rows.capacity).map(|(load, capacity)| load / capacity)
    }

    /// The same, less the hair on a bare row.
    pub fn strain<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = f64> + 'a {
        let rows = self.utilisation(program).zip(&self.bare);
        rows.map(|(ratio, &bare)| if bare { ratio - self.hair } else { ratio })
    }

    /// Each row's load over this ratio to its capacity.
    fn beyond<'a>(&'a self, program: &'a Program, level: f64) -> impl Iterator<Item = f64> + 'a {
        let rows = self.load.iter().zip(&program.rows.capacity);
        rows.map(move |(load, capacity)| (load - level * capacity).max(0.0))
    }

    /// The share of all the load that is so.
    pub fn excess(&self, program: &Program, level: f64) -> f64 {
        self.beyond(program, level).sum::<f64>() / first_positive([self.load.iter().sum()])
    }

    /// The ratio up to which rows are within their limit.
    pub fn level(&self, program: &Program) -> f64 {
        if program.level == Level::Free { self.peak } else { 1.0 }
    }
}
