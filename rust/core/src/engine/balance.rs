//! Improving the flow on the known paths by shifts, and the prices by the method of multipliers.

use rayon::prelude::*;

use super::knob;
use super::model::Model;
use super::moves::{Marks, Moves, Pass};
use super::penalty::{Penalty, Row, Strain};
use super::routing::{FITS, Routing};

/// One thread's share of a pass.
struct Lane {
    rows: Vec<Row>,
    marks: Marks,
    rng: fastrand::Rng,
}

pub struct Balancer {
    pub penalty: Penalty,
    moves: Vec<Moves>,
    lanes: Vec<Lane>,
    /// The stiffness, relative to the usual price.
    pub firmness: f64,
    last: Pass,
}

impl Balancer {
    pub fn new(model: &Model, routing: &Routing, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let lane = |_| Lane { rows: Vec::new(), marks: Marks::new(model.side()), rng: rng.fork() };
        Self {
            penalty: Penalty::default(),
            moves: vec![Moves::default(); routing.blocks.len()],
            lanes: (0..rayon::current_num_threads()).map(lane).collect(),
            firmness: knob!("FIRM", 1.0),
            last: Pass::default(),
        }
    }

    /// Prices the tallied flow, from these multipliers. `usual` is a typical price of an edge and
    /// `scale` the size of the objective.
    pub fn reprice(
        &mut self,
        model: &Model,
        routing: &Routing,
        multiplier: &[f64],
        level: f64,
        (usual, scale): (f64, f64),
    ) {
        let own = knob!("OWN", 0.0);
        let firmness = self.firmness / level;
        let mut stiffness: Vec<f64> =
            multiplier.iter().map(|m| firmness * (usual + own * m)).collect();
        stiffness[model.side()] = firmness * scale / model.capacity[model.side()];
        self.penalty = Penalty::new(model, &routing.flow, multiplier, &stiffness, level);
    }

    /// Lists the moves between the known paths.
    pub fn rebuild(&mut self, model: &Model, routing: &Routing) {
        let share = routing.blocks.len().div_ceil(self.lanes.len()).max(1);
        let parts = self.moves.par_chunks_mut(share).zip(routing.blocks.par_chunks(share));
        parts.zip(&mut self.lanes).for_each(|((moves, blocks), lane)| {
            for (moves, block) in moves.iter_mut().zip(blocks) {
                moves.rebuild(model, &block.known, &mut lane.marks);
            }
        });
        self.last.work = 30 * self.moves.iter().map(Moves::len).sum::<usize>();
    }

    /// Makes every move once.
    ///
    /// Threads work on their own blocks and their own copy of the rows. Each counts its shifts as
    /// if every thread had made them, so the average of the copies is the true state, and by
    /// convexity no worse than they are.
    pub fn pass(&mut self, model: &Model, routing: &mut Routing) -> Pass {
        let least = knob!("LANE", 20000.0) as usize + 2 * self.penalty.rows.len();
        let count = (self.last.work / least).clamp(1, self.lanes.len());
        let mut shares: Vec<Vec<_>> = (0..count).map(|_| Vec::new()).collect();
        for (index, pair) in self.moves.iter_mut().zip(&mut routing.blocks).enumerate() {
            shares[index % count].push(pair);
        }
        let rows = &mut self.penalty.rows;
        let run = |(lane, mut share): (&mut Lane, Vec<(&mut Moves, &mut super::block::Block)>)| {
            lane.rows.clone_from(rows);
            lane.rng.shuffle(&mut share);
            let Lane { rows, marks, rng } = lane;
            (share.into_iter())
                .map(|(moves, block)| {
                    moves.pass(model, &mut block.known, rows, count as f64, marks, rng)
                })
                .sum::<Pass>()
        };
        let passes: Vec<Pass> = self.lanes[..count].par_iter_mut().zip(shares).map(run).collect();
        std::mem::swap(rows, &mut self.lanes[0].rows);
        if count > 1 {
            for lane in &self.lanes[1..count] {
                rows.iter_mut().zip(&lane.rows).for_each(|(row, other)| row.excess += other.excess);
            }
            rows.iter_mut().for_each(|row| row.excess /= count as f64);
        }
        self.penalty.float();
        self.last = passes.into_iter().sum();
        self.last.work += self.penalty.rows.len();
        self.last
    }

    pub fn update(&mut self, step: f64) -> Strain {
        let strain = self.penalty.update(step);
        self.penalty.float();
        strain
    }
}

/// A search for a feasible flow near the current one, by an ever stiffer penalty. The flow and the
/// prices are put back afterwards.
pub struct Squeeze {
    amounts: Vec<Vec<f64>>,
    penalty: Penalty,
    passes: usize,
}

impl Squeeze {
    pub fn begin(balancer: &Balancer, routing: &Routing) -> Self {
        Self { amounts: routing.amounts(), penalty: balancer.penalty.clone(), passes: 0 }
    }

    /// One pass. Returns its work, and whether the search is over.
    pub fn pass(
        &mut self,
        model: &Model,
        balancer: &mut Balancer,
        routing: &mut Routing,
    ) -> (usize, bool) {
        self.passes += 1;
        balancer.penalty.stiffen(knob!("SQF", 1.1));
        let work = balancer.pass(model, routing).work;
        let peak = balancer.update(knob!("SQSTEP", 0.5)).peak;
        let done = peak <= 0.5 * (1.0 + FITS) || self.passes >= knob!("SQN", 100.0) as usize;
        if done && knob!("LOG", 0.0) > 0.0 {
            eprintln!("    squeeze {} peak {:.2e}", self.passes, peak - 1.0);
        }
        (work, done)
    }

    pub fn undo(self, balancer: &mut Balancer, routing: &mut Routing) {
        routing.set_amounts(self.amounts);
        balancer.penalty = self.penalty;
    }
}
