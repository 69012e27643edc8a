//! Improving the flow on the known paths by shifts, and the prices by the method of multipliers.
//!
//! Two errors remain after a pass. Flow is *misplaced* where it is not on its commodity's shortest
//! known path, and rows are *strained* where a price and the flow disagree. A stiffer penalty
//! trades the second for the first, so the stiffness follows their ratio.

use super::average::Average;
use super::block::Block;
use super::hands::{play, share};
use super::model::Model;
use super::moves::{Marks, Moves, Pass};
use super::penalty::{Penalty, Row};
use super::routing::Routing;

/// *Firmness* is the stiffness over the usual price: at 2, an overload of a half doubles it.
const FIRST_FIRMNESS: f64 = 2.0;
const FIRMNESS_RANGE: (f64, f64) = (1e-3, 1e6);
/// The ratio of strained to misplaced that the firmness aims at, and by what factor the ratio must
/// miss it for the firmness to change in the middle of a spell.
const BEST_RATIO: f64 = 2.0;
const RATIO_BAND: f64 = 3.0;
/// The most that the firmness rises in a pass, falls in a pass, rises in a spell, and changes
/// between spells. Quicker changes close the gap sooner on easy problems, and unsettle hard ones.
const PASS_RISE: f64 = 1.2;
const PASS_FALL: f64 = 1.02;
const SPELL_RISE: f64 = 4.0;
const ROUND_CHANGE: f64 = 1.5;
/// The share of its overload by which a multiplier moves after a pass; less when it is averaged.
const STEP: f64 = 1.0;
const AVERAGED_STEP: f64 = 0.5;

/// A spell ends once its errors are this share of what new paths could gain, or of the tolerance.
const UNDISCOVERED_SHARE: f64 = 0.15;
const TOLERANCE_SHARE: f64 = 0.2;
const LEAST_PASSES: usize = 3;
/// While new paths could gain a large share of the objective, the *doubt*, prices must not settle
/// on the few rows that the known paths overload: the next search would only step round those. So
/// the passes, and the firmness in concurrent flow, are held under these numbers over the doubt.
const PASSES_IN_DOUBT: f64 = 3.0;
const FIRMNESS_IN_DOUBT: f64 = 5.0;
/// Those limits can themselves keep the doubt high, on large meshes. So after this many spells it
/// counts for less in each.
const DOUBT_SPELLS: i32 = 28;
const DOUBT_FADING: f64 = 0.7;
/// A spell takes the work of a search times the *endurance*. That grows by `ENDURANCE_RISE` while
/// spells leave errors of `HARD` times what the searches find, and halves otherwise.
const HARD: f64 = 3.0;
const ENDURANCE_RISE: f64 = 1.5;
const MOST_ENDURANCE: f64 = 200.0;
/// The least work of a pass for each thread that shares it.
const LANE_WORK: usize = 10_000;

/// One thread's state. Aligned, like the blocks, so that no two threads write to one cache line.
#[repr(align(128))]
struct Lane {
    rows: Vec<Row>,
    marks: Marks,
    rng: fastrand::Rng,
}

/// What a spell needs to know of the rest of the solve. The first three are in price × flow.
pub struct Outlook {
    /// The size of the objective.
    pub scale: f64,
    pub tolerance: f64,
    pub undiscovered: f64,
    /// The load that rows aim at.
    pub level: f64,
    pub search_work: f64,
}

/// The passes between two searches.
pub struct Spell {
    target: f64,
    work_left: f64,
    passes: usize,
    most_passes: f64,
    firmest: f64,
    average: Option<Average>,
    /// The errors after the last pass, in price × flow.
    pub misplaced: f64,
    pub strained: f64,
}

pub struct Balancer {
    pub penalty: Penalty,
    moves: Vec<Moves>,
    lanes: Vec<Lane>,
    firmness: f64,
    spells: i32,
    endurance: f64,
    /// The errors of the last spell, if it ran out of work.
    leftover: f64,
    /// The work of the last pass, and of all of them.
    last_work: usize,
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
            firmness: FIRST_FIRMNESS,
            spells: 0,
            endurance: 1.0,
            leftover: 0.0,
            last_work: 0,
            work: 0.0,
        }
    }

    /// Prices the tallied flow from these multipliers, and lists the moves between its paths.
    pub fn begin(
        &mut self,
        model: &Model,
        routing: &Routing,
        multiplier: &[f64],
        outlook: &Outlook,
    ) -> Spell {
        self.spells += 1;
        let faded = DOUBT_FADING.powi((self.spells - DOUBT_SPELLS).max(0));
        let doubt = (outlook.undiscovered / outlook.scale).min(1.0) * faded;
        if model.is_concurrent() {
            self.firmness = self.firmness.min(FIRMNESS_IN_DOUBT / doubt);
        }
        let stiffness = self.stiffness(model, routing, multiplier, outlook);
        self.penalty = Penalty::new(model, &routing.flow, multiplier, &stiffness, outlook.level);
        share(
            &mut self.lanes,
            self.moves.iter_mut().zip(&routing.blocks),
            |lane, (moves, block)| {
                moves.rebuild(model, &block.known, &mut lane.marks);
            },
        );
        self.last_work = self.moves.iter().map(Moves::work).sum();

        let hard = self.leftover > HARD * outlook.undiscovered;
        self.endurance =
            (self.endurance * if hard { ENDURANCE_RISE } else { 0.5 }).clamp(1.0, MOST_ENDURANCE);
        Spell {
            target: (UNDISCOVERED_SHARE * outlook.undiscovered)
                .max(TOLERANCE_SHARE * outlook.tolerance),
            work_left: self.endurance * outlook.search_work,
            passes: 0,
            most_passes: PASSES_IN_DOUBT / doubt,
            firmest: (self.firmness * SPELL_RISE).min(FIRMNESS_RANGE.1),
            average: (self.endurance > 1.0).then(|| Average::new(&self.penalty, routing)),
            misplaced: 0.0,
            strained: 0.0,
        }
    }

    /// For each row, the price of an overload of one whole capacity.
    fn stiffness(
        &self,
        model: &Model,
        routing: &Routing,
        multiplier: &[f64],
        outlook: &Outlook,
    ) -> Vec<f64> {
        let carried: f64 = routing.flow[..model.side()].iter().sum();
        // What a unit on an edge is worth on average. In concurrent flow it is also at least the
        // typical price of a full edge, since the prices gather on those.
        let mut usual = if carried > 0.0 { outlook.scale / carried } else { model.usual_weight() };
        let mut volume = outlook.scale;
        if model.is_concurrent() {
            let edges = multiplier[..model.side()].iter().zip(&model.capacity);
            usual = usual.max(edges.filter(|row| *row.0 > 0.0).map(|(y, u)| y * (y * u)).sum());
            volume = 1.0;
        }
        let firmness = self.firmness / outlook.level;
        let mut stiffness = vec![firmness * usual; multiplier.len()];
        stiffness[model.side()] = firmness * volume / model.capacity[model.side()];
        stiffness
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
        let (error, spent) = (spell.misplaced + spell.strained, spell.work_left <= 0.0);
        let no_moves = pass.work <= self.penalty.rows.len();
        let over = spell.passes >= LEAST_PASSES
            && (error <= spell.target
                || spent
                || no_moves
                || spell.passes as f64 >= spell.most_passes);

        let steady = spell.average.is_some();
        if let Some(average) = spell.average.as_mut().filter(|_| spell.passes.is_multiple_of(2)) {
            average.add(&self.penalty, routing);
        }
        if let Some(average) = spell.average.take_if(|_| over && spent) {
            average.restart(&mut self.penalty, routing);
        }
        let price = over.then(|| self.penalty.price());
        self.penalty.update(if steady { AVERAGED_STEP } else { STEP });

        let ratio = spell.strained / (BEST_RATIO * spell.misplaced);
        if over {
            self.leftover = if spent { error } else { 0.0 };
            let change = if ratio >= 0.0 {
                ratio.sqrt().clamp(1.0 / ROUND_CHANGE, ROUND_CHANGE)
            } else {
                1.0
            };
            self.firmness = (self.firmness * change).clamp(FIRMNESS_RANGE.0, FIRMNESS_RANGE.1);
        } else if !steady {
            self.adapt(spell, ratio);
        }
        self.penalty.float();
        price
    }

    fn adapt(&mut self, spell: &Spell, ratio: f64) {
        let factor = if ratio > RATIO_BAND && spell.strained > spell.target {
            PASS_RISE
        } else if ratio < 1.0 / RATIO_BAND && spell.misplaced > spell.target {
            1.0 / PASS_FALL
        } else {
            return;
        };
        if factor > 1.0 && self.firmness < spell.firmest
            || factor < 1.0 && self.firmness > FIRMNESS_RANGE.0
        {
            self.firmness *= factor;
            self.penalty.stiffen(factor);
        }
    }

    /// Makes every move once.
    ///
    /// Threads work on their own blocks and their own copy of the rows. Each counts its shifts as
    /// if every thread had made them, so the average of the copies is the true state, and by
    /// convexity no worse than they are. Counting them any lighter makes the passes diverge.
    pub fn pass(&mut self, model: &Model, routing: &mut Routing) -> Pass {
        let rows = &mut self.penalty.rows;
        let most = self.lanes.len().min(routing.blocks.len());
        let count = (self.last_work / (LANE_WORK + rows.len())).clamp(1, most);
        let run = |lane: &mut Lane, mut hand: Vec<(&mut Moves, &mut Block)>| {
            lane.rows.clone_from(rows);
            lane.rng.shuffle(&mut hand);
            let Lane { rows, marks, rng } = lane;
            (hand.into_iter())
                .map(|(moves, block)| {
                    moves.pass(model, &mut block.known, rows, count as f64, marks, rng)
                })
                .sum::<Pass>()
        };
        let passes =
            play(&mut self.lanes[..count], self.moves.iter_mut().zip(&mut routing.blocks), run);
        std::mem::swap(rows, &mut self.lanes[0].rows);
        if count > 1 {
            for lane in &self.lanes[1..count] {
                rows.iter_mut().zip(&lane.rows).for_each(|(row, other)| row.excess += other.excess);
            }
            rows.iter_mut().for_each(|row| row.excess *= 1.0 / count as f64);
        }
        let mut pass: Pass = passes.into_iter().sum();
        pass.work += rows.len();
        self.penalty.float();
        self.last_work = pass.work;
        self.work += pass.work as f64;
        pass
    }
}
