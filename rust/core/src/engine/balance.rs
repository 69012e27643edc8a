//! Improving the flow on the known paths by shifts, and the prices by the method of multipliers.
//!
//! Two errors remain after a pass. Flow is *misplaced* where it is not on its commodity's shortest
//! known path, and rows are *strained* where a price and the flow disagree. A stiffer penalty
//! trades the second for the first, so the stiffness follows their ratio.

use rayon::prelude::*;

use super::average::Average;
use super::block::Block;
use super::knob;
use super::model::Model;
use super::moves::{Marks, Moves, Pass};
use super::penalty::{Penalty, Row};
use super::routing::{FITS, Routing};

/// One thread's share of a pass.
struct Lane {
    rows: Vec<Row>,
    marks: Marks,
    rng: fastrand::Rng,
}

/// The passes between two searches.
pub struct Spell { average: Option<Average>,
    /// It ends once the two errors add up to no more than this, or once this work is done.
    pub target: f64,
    pub work_left: f64,
    passes: usize,
    firmest: f64,
    most: f64,
    /// The errors after the last pass, in price × flow.
    pub misplaced: f64,
    pub strained: f64,
}

pub struct Balancer {
    penalty: Penalty,
    moves: Vec<Moves>,
    lanes: Vec<Lane>,
    /// The stiffness, relative to the usual price.
    pub firmness: f64,
    /// The work of the last pass, and of all of them.
    last_work: usize, endurance: f64, leftover: f64,
    pub work: f64,
}

impl Balancer {
    pub fn new(model: &Model, routing: &Routing, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let lane = |_| Lane { rows: Vec::new(), marks: Marks::new(model.side()), rng: rng.fork() };
        Self {
            penalty: Penalty::default(),
            moves: vec![Moves::default(); routing.blocks.len()],
            lanes: (0..rayon::current_num_threads()).map(lane).collect(),
            firmness: knob!("FIRM", 2.0),
            last_work: 0, endurance: 1.0, leftover: 0.0,
            work: 0.0,
        }
    }

    pub fn penalty(&self) -> &Penalty {
        &self.penalty
    }

    /// Prices the tallied flow from these multipliers, and lists the moves between its paths.
    /// `scale` is the size of the objective. Rows aim at a load of `level`.
    pub fn prepare(
        &mut self,
        model: &Model,
        routing: &Routing,
        multiplier: &[f64],
        level: f64,
        scale: f64,
    ) {
        let carried: f64 = routing.flow[..model.side()].iter().sum();
        // What a unit on an edge is worth on average. In concurrent flow it is also at least the
        // typical price of a full edge, since the prices gather on those.
        let mut usual = if carried > 0.0 { scale / carried } else { model.usual_weight() };
        let mut volume = scale;
        if model.is_concurrent() {
            let edges = multiplier[..model.side()].iter().zip(&model.capacity);
            usual = usual.max(edges.filter(|row| *row.0 > 0.0).map(|(y, u)| y * y * u).sum());
            volume = 1.0;
        }
        let mut stiffness = vec![self.firmness / level * usual; multiplier.len()];
        stiffness[model.side()] = self.firmness / level * volume / model.capacity[model.side()];
        self.penalty = Penalty::new(model, &routing.flow, multiplier, &stiffness, level);

        let count = self.lanes.len();
        let shares = deal(self.moves.iter_mut().zip(&routing.blocks), count);
        self.lanes.par_iter_mut().zip(shares).for_each(|(lane, share)| {
            for (moves, block) in share {
                moves.rebuild(model, &block.known, &mut lane.marks);
            }
        });
        self.last_work = 30 * self.moves.iter().map(Moves::len).sum::<usize>();
    }

    pub fn spell(&mut self, routing: &Routing, target: f64, undiscovered: f64, work: f64, most: f64) -> Spell {
let hard = self.leftover > knob!("HARD", 3.0) * undiscovered;
self.endurance = (self.endurance * if hard { knob!("END", 1.5) } else { 0.5 }).clamp(1.0, knob!("ENDMAX", 200.0));
let average = (self.endurance > knob!("AVG", 1.0)).then(|| Average::new(&self.penalty, routing));
let work = work * self.endurance;
        let firmest = (self.firmness * knob!("CAP", 4.0)).min(1e6);
        Spell { average, target, work_left: work, most, passes: 0, firmest, misplaced: 0.0, strained: 0.0 }
    }

    /// One pass and one update of the multipliers. Returns the prices once the spell is over.
    pub fn advance(
        &mut self,
        model: &Model,
        routing: &mut Routing,
        spell: &mut Spell,
    ) -> Option<Vec<f64>> {
        let pass = self.pass(model, routing);
        let strain = self.penalty.strain();
        let overload = if model.is_concurrent() { strain.peak - self.penalty.level } else { 0.0 };
        (spell.misplaced, spell.strained) = (pass.misplaced, strain.priced + overload);
        spell.passes += 1;
        spell.work_left -= pass.work as f64;
        let idle = pass.work <= self.penalty.rows.len();
        let enough = spell.misplaced + spell.strained <= spell.target
            || spell.work_left <= 0.0
            || spell.passes as f64 >= spell.most;
        let over = (enough || idle) && spell.passes >= knob!("MINP", 3.0) as usize;
        if let Some(average) = spell.average.as_mut().filter(|_| spell.passes % 2 == 0) { average.add(&self.penalty, routing); }
if over { self.leftover = if spell.work_left <= 0.0 { spell.misplaced + spell.strained } else { 0.0 }; }
let (mut price, steady) = (None, spell.average.is_some());
if let Some(average) = spell.average.take_if(|_| over && spell.work_left <= 0.0) {
    average.restart(&mut self.penalty, routing);
    let strain = self.penalty.strain();
    let overload = if model.is_concurrent() { strain.peak - self.penalty.level } else { 0.0 };
    if knob!("LOG", 0.0) > 1.0 { eprint!("avg {:.1e}", strain.priced + overload); }
}
if over { price = Some(self.penalty.price()); }
        self.penalty.update(if steady { 0.5 } else { 0.8 });

        let ratio = spell.strained / (knob!("BAL", 2.0) * spell.misplaced);
        let band = knob!("BAND", 3.0);
        if over && !ratio.is_nan() {
            let most = knob!("ADAPT", 1.5);
            self.firmness = (self.firmness * ratio.sqrt().clamp(1.0 / most, most)).clamp(1e-3, 1e6);
            if knob!("LOG", 0.0) > 1.0 {
                eprintln!(
                    "    passes {} misplaced {:.1e} strained {:.1e} target {:.1e} peak {:.1e} obj {:.7e}",
                    spell.passes,
                    spell.misplaced,
                    spell.strained,
                    spell.target,
                    strain.peak / self.penalty.level - 1.0,
                    routing.objective
                );
            }
        } else if steady { } else if ratio > band && spell.strained > spell.target && self.firmness < spell.firmest {
            self.stiffen(knob!("RATE", 1.2));
        } else if ratio < 1.0 / band && spell.misplaced > spell.target && self.firmness > 1e-3 {
            self.stiffen(1.0 / knob!("DOWN", 1.02));
        }
        self.penalty.float();
        price
    }

    fn stiffen(&mut self, factor: f64) {
        self.firmness *= factor;
        self.penalty.stiffen(factor);
    }

    /// Makes every move once.
    ///
    /// Threads work on their own blocks and their own copy of the rows. Each counts its shifts as
    /// if every thread had made them, so the average of the copies is the true state, and by
    /// convexity no worse than they are.
    fn pass(&mut self, model: &Model, routing: &mut Routing) -> Pass {
        let least = knob!("LANE", 10000.0) as usize + self.penalty.rows.len();
        let count = (self.last_work / least).clamp(1, self.lanes.len().min(routing.blocks.len()));
        let shares = deal(self.moves.iter_mut().zip(&mut routing.blocks), count);
        let rows = &mut self.penalty.rows;
        let run = |(lane, mut share): (&mut Lane, Vec<(&mut Moves, &mut Block)>)| {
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
            rows.iter_mut().for_each(|row| row.excess *= 1.0 / count as f64);
        }
        self.penalty.float();
        let mut pass: Pass = passes.into_iter().sum();
        pass.work += self.penalty.rows.len();
        self.last_work = pass.work;
        self.work += pass.work as f64;
        pass
    }
}

/// Deals items into `count` hands, in turn.
fn deal<T>(items: impl Iterator<Item = T>, count: usize) -> Vec<Vec<T>> {
    let mut hands: Vec<Vec<T>> = (0..count).map(|_| Vec::new()).collect();
    items.enumerate().for_each(|(index, item)| hands[index % count].push(item));
    hands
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

    /// One pass. Returns true once the flow fits, or there is no more hope of that.
    pub fn advance(
        &mut self,
        model: &Model,
        balancer: &mut Balancer,
        routing: &mut Routing,
    ) -> bool {
        self.passes += 1;
        balancer.penalty.stiffen(knob!("SQF", 1.1));
        balancer.pass(model, routing);
        let peak = balancer.penalty.strain().peak;
        balancer.penalty.update(knob!("SQSTEP", 0.5));
        let done = peak <= 0.5 * (1.0 + FITS) || self.passes >= knob!("SQN", 100.0) as usize;
        if done && knob!("LOG", 0.0) > 0.0 {
            eprintln!("    squeeze {} peak {:.2e}", self.passes, peak - 1.0);
        }
        done
    }

    pub fn undo(self, balancer: &mut Balancer, routing: &mut Routing) {
        routing.set_amounts(self.amounts);
        balancer.penalty = self.penalty;
    }
}
