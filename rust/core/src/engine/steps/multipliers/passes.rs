//! A *pass* makes every move once.
//!
//! Threads work on their own blocks and their own copy of the rows. Each counts its shifts as if
//! every thread had made them, so the mean of the copies is the true state, and by convexity no
//! worse than they are. Counting them any lighter makes the passes diverge.

use std::sync::Arc;

use super::moves::{Moves, Scratch};
use super::pairing::Pairing;
use super::relink::{Relinker, may_relink};
use super::working_set::WorkingSet;
use crate::engine::block::Block;
use crate::engine::cost::RowCost;
use crate::engine::iterate::Model;
use crate::engine::parallel;
use crate::engine::routing::Routing;

/// About the nanoseconds that a move takes for each row that it reads.
const READ_WORK: f64 = 2.0;

/// What a pass did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pass {
    /// Σ amount × extra length, as each move found it. One that sleeps stands for others that do.
    pub residual: f64,
    /// Σ amount moved × extra length.
    pub gained: f64,
    /// The rows read.
    pub reads: usize,
}

impl Pass {
    pub fn work(&self) -> f64 {
        READ_WORK * self.reads as f64
    }
}

impl std::iter::Sum for Pass {
    fn sum<I: Iterator<Item = Self>>(passes: I) -> Self {
        passes.fold(Self::default(), |sum, pass| Self {
            residual: sum.residual + pass.residual,
            gained: sum.gained + pass.gained,
            reads: sum.reads + pass.reads,
        })
    }
}

/// One thread's state. Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct Lane<R> {
    rows: Vec<R>,
    scratch: Scratch,
    relinker: Relinker,
}

#[derive(Default)]
pub struct Passes<R> {
    /// The rows that are given to a pass.
    pub set: Arc<WorkingSet>,
    /// One for each block.
    moves: Vec<Moves>,
    lanes: Vec<Lane<R>>,
    /// What the last pass read.
    last_reads: usize,
    /// What it gained for each row read.
    last_gain: f64,
    /// The threads that shared it.
    pub threads: usize,
    /// Fewer do not share a pass.
    pub least_threads: f64,
}

impl<R: RowCost> Passes<R> {
    pub fn new(routing: &Routing, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let lane = |_| Lane {
            rows: Vec::new(),
            scratch: Scratch { pairing: Pairing::default(), rng: rng.fork(), awake: Vec::new() },
            relinker: Relinker::default(),
        };
        Self {
            set: Arc::default(),
            moves: vec![Moves::default(); routing.blocks.len()],
            lanes: (0..rayon::current_num_threads()).map(lane).collect(),
            last_reads: 0,
            last_gain: 0.0,
            threads: 1,
            least_threads: 1.0,
        }
    }

    /// The moves must then be loaded anew.
    pub fn work_on(&mut self, set: WorkingSet) {
        self.set = Arc::new(set);
        self.lanes.iter_mut().for_each(|lane| lane.scratch.pairing.work_on(self.set.clone()));
    }

    /// Lists the moves among the known paths.
    pub fn load(&mut self, model: &Model, routing: &Routing) {
        let blocks = self.moves.iter_mut().zip(&routing.blocks);
        parallel::for_each(&mut self.lanes, blocks, |lane, (moves, block)| {
            moves.rebuild(model, &block.known, &mut lane.scratch.pairing);
        });
        self.last_reads = self.moves.iter().map(Moves::reads).sum();
        self.last_gain = 0.0;
    }

    /// Of the last pass, or after a load, about that of the next.
    pub fn last_work(&self) -> f64 {
        READ_WORK * self.last_reads as f64
    }

    /// See [`Relinker::relink`]. Returns the work.
    pub fn relink(
        &mut self,
        model: &Model,
        routing: &mut Routing,
        rows: &mut Vec<R>,
        chance: f64,
    ) -> f64 {
        let short = routing.mean_hops() < model.tuning.relink_hops;
        if short && chance == 0.0 || !may_relink(&model.program) {
            return 0.0;
        }
        let relink = |lane: &mut Lane<R>, _: &mut Moves, block: &mut Block, copies| Pass {
            reads: lane.relinker.relink(
                model,
                &mut block.known,
                (&lane.scratch.pairing.set, &mut lane.rows),
                copies,
                (chance, &mut lane.scratch.rng),
            ),
            ..Pass::default()
        };
        self.share(model, routing, rows, relink).work()
    }

    /// `then` follows the moves of each block, while that is still in its thread's cache.
    pub fn pass(
        &mut self,
        model: &Model,
        routing: &mut Routing,
        rows: &mut Vec<R>,
        then: impl Fn(&mut Block) + Sync,
    ) -> Pass {
        let least_gain = model.tuning.slight_gain * self.last_gain;
        let pass = self.share(model, routing, rows, |lane, moves, block, copies| {
            let Lane { rows, scratch, .. } = lane;
            let pass = moves.pass(model, &mut block.known, rows, (copies, least_gain), scratch);
            then(block);
            pass
        });
        (self.last_reads, self.last_gain) = (pass.reads, pass.gained / pass.reads.max(1) as f64);
        pass
    }

    /// Does `work` on every block, on as many threads as the last pass would keep busy.
    fn share(
        &mut self,
        model: &Model,
        routing: &mut Routing,
        rows: &mut Vec<R>,
        work: impl Fn(&mut Lane<R>, &mut Moves, &mut Block, f64) -> Pass + Sync,
    ) -> Pass {
        let most = self.lanes.len().min(routing.blocks.len());
        let count =
            (self.last_reads / (model.tuning.thread_reads as usize + rows.len())).clamp(1, most);
        let count = if (count as f64) < self.least_threads { 1 } else { count };
        debug_assert_eq!(rows.len(), self.set.rows().len());
        rows.push(R::FREE);
        let run = |lane: &mut Lane<R>, mut share: Vec<(&mut Moves, &mut Block)>| {
            lane.rows.clone_from(rows);
            lane.scratch.rng.shuffle(&mut share);
            share.into_iter().map(|(moves, block)| work(lane, moves, block, count as f64)).sum()
        };
        let blocks = self.moves.iter_mut().zip(&mut routing.blocks);
        let passes: Vec<Pass> = parallel::map(&mut self.lanes[..count], blocks, run);
        let mut pass: Pass = passes.into_iter().sum();
        std::mem::swap(rows, &mut self.lanes[0].rows);
        for (lane, seen) in self.lanes[1..count].iter().zip(2u32..) {
            let share = 1.0 / f64::from(seen);
            rows.iter_mut().zip(&lane.rows).for_each(|(row, other)| row.approach(other, share));
        }
        rows.pop();
        pass.reads += rows.len();
        self.threads = count;
        pass
    }
}
