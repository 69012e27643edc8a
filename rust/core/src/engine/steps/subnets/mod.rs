//! The step on subnets, for commodities that each fill several lanes for a long way.
//!
//! Their paths are many and long, but together cross few of the edges. So each source has a flow on
//! its own *subnet* of arcs. An *epoch* of `splitting` improves the flows and the prices, and a
//! *sweep* of searches then renews the subnets (`growth`). The flow is split into paths when the step ends.

mod factor;
mod growth;
mod polish;
mod shared;
mod splitting;
mod subnet;

use growth::{Grower, Sweep};
use polish::{Polish, Verdict};
use splitting::Splitting;
use subnet::Subnet;

use super::Step;
use super::arcs::{Sources, Split, may_use_arcs, room, take_over};
use crate::engine::iterate::{Iterate, Model, first_positive};
use crate::engine::parallel;
use crate::engine::program::{Level, Program};
use crate::engine::rows::Lengths;
use crate::engine::trace::{Method, StepReport};
use crate::shortest::tree_work;

/// About the nanoseconds for each hop that a search reads, and for each arc that is renewed and factored.
const HOP_WORK: f64 = 25.0;
const RENEWAL_WORK: f64 = 300.0;

#[derive(Clone, Copy, Default)]
enum Phase {
    /// The subnets from this one on are still to be renewed.
    Sweep(usize),
    /// So many iterations are left.
    Epoch(usize),
    #[default]
    Split,
    /// A factor would be too large, or rounding has spoilt it.
    Failed,
}

#[derive(Default)]
pub struct OnSubnets {
    /// It keeps its own point from step to step, since paths lose the reduced costs.
    splitting: Splitting,
    growers: Vec<Grower>,
    phase: Phase,
    polish: Option<Polish>,
    /// As of the last epoch: the prices, the objective, the sum of the flows on the edges, and the
    /// share of it that is not conserved.
    price: Vec<f64>,
    value: f64,
    carried: f64,
    apart: f64,
    /// What the last sweep ran under.
    searched: (Lengths, Vec<f64>),
    /// What the rows are worth at those prices, the least that a flow could cost, and the gap that leaves.
    volume: f64,
    least: f64,
    gap: f64,
    /// Of all its steps: the iterations and the sweeps outside the polishes, and the work.
    iterations: f64,
    sweeps: f64,
    spent: f64,
    /// The step in progress ends after this much work, or at this gap.
    until: f64,
    good_enough: f64,
    report: StepReport,
}

impl OnSubnets {
    /// Not with side rows where the level is free, nor where a budget of zero bans some edges.
    pub fn may_be_taken(&self, program: &Program) -> bool {
        let plain =
            (program.level == Level::One || !program.rows.has_sides()) && program.rows.allows(1.0);
        plain && may_use_arcs(program) && !matches!(self.phase, Phase::Failed)
    }

    /// Roughly the work of a whole solve, where `all` are the sources. It is infinite if the step cannot be
    /// taken, or would take too much memory, or before they have been surveyed.
    pub fn work(&self, model: &Model, all: &Sources) -> f64 {
        let fits = (1.0..model.tuning.most_subnet_arcs).contains(&all.arcs);
        if fits && self.may_be_taken(&model.program) {
            Self::usual_work(model, all)
        } else {
            f64::INFINITY
        }
    }

    fn usual_work(Model { program, tuning, .. }: &Model, all: &Sources) -> f64 {
        let searches = (all.groups.len() * tree_work(&program.instance)) as f64;
        // Under node capacities each arc has a copy.
        let arcs = all.arcs * if program.instance.limits.is_empty() { 1.0 } else { 2.0 };
        let usual = tuning.subnet_arc_work * arcs + tuning.subnet_searches * searches;
        usual * (1.0 + all.width / tuning.subnet_width)
    }

    fn gather(&mut self, model: &Model, iterate: &Iterate) {
        let program = &model.program;
        self.growers = (0..rayon::current_num_threads()).map(|_| Grower::new(program)).collect();
        let mut subnets = vec![Subnet::default(); program.instance.groups.len()];
        // Where the level is free, the flow is scaled to fill the priced rows, and the prices so that it earns 1.
        let paid =
            iterate.routing.load.iter().zip(&iterate.price).map(|(load, price)| load * price);
        let multiple = if program.level == Level::Free {
            first_positive([1.0 / paid.sum::<f64>()])
        } else {
            1.0
        };
        self.price = iterate.price.iter().map(|price| multiple * price).collect();
        let lengths = program.lengths(&self.price);
        let mut rest = &mut subnets[..];
        let blocks = (iterate.routing.blocks.iter())
            .map(|block| (block, rest.split_off_mut(..block.groups.len()).unwrap_or_default()));
        parallel::for_each(&mut self.growers, blocks, |grower, (block, subnets)| {
            let mut end = 0;
            for (group, subnet) in block.groups(program).zip(subnets) {
                let start = end;
                group.iter().for_each(|&k| end = block.known.run(end, k).end);
                *subnet = grower.gather(
                    program,
                    group,
                    (&block.known, start..end),
                    (&self.price, &lengths),
                );
                subnet.arcs.iter_mut().for_each(|arc| arc.flow *= multiple);
            }
        });
        (self.splitting.subnets, self.splitting.multiple) = (subnets, multiple);
        self.splitting.multiple_scale = (program.level == Level::Free)
            .then(|| model.tuning.multiple_scale * multiple / program.demand.iter().sum::<f64>());
        (self.value, self.carried) = self.splitting.tally(program);
        self.splitting.weight =
            model.tuning.first_subnet_weight * self.usual_length(model, iterate);
        (self.gap, self.apart) = (iterate.estimate, iterate.estimate);
        self.report.work += iterate.routing.work();
    }

    fn scale(&self, model: &Model, iterate: &Iterate) -> f64 {
        first_positive([self.value.abs(), iterate.scale(model)])
    }

    /// What a unit on an arc is worth on average.
    fn usual_length(&self, model: &Model, iterate: &Iterate) -> f64 {
        self.scale(model, iterate) / self.carried
    }

    fn begin_sweep(&mut self, model: &Model) -> Phase {
        let program = &model.program;
        let price = match self.polish {
            Some(_) => self.splitting.price(program),
            None => self.price.clone(),
        };
        let priced = price.iter().zip(room(program, |_| 1.0)).filter(|row| *row.0 > 0.0);
        (self.volume, self.least) = (priced.map(|(price, room)| price * room).sum(), 0.0);
        self.searched = (program.lengths(&price), price);
        Phase::Sweep(0)
    }

    /// Renews the next few subnets.
    fn sweep(&mut self, model: &Model, iterate: &Iterate, first: usize) -> Phase {
        let (program, tuning) = (&model.program, &model.tuning);
        let sweep = Sweep {
            model,
            price: &self.searched.1,
            lengths: &self.searched.0,
            weight: self.splitting.weight,
            multiple: self.splitting.multiple,
            patience: (tuning.subnet_patience * self.sweeps) as u32,
            tie: tuning.subnet_tie * self.gap.min(1.0) * self.usual_length(model, iterate),
        };
        let all = self.splitting.subnets.len();
        let each = tree_work(&program.instance) as f64
            + RENEWAL_WORK * self.splitting.arcs() as f64 / all as f64;
        let end = all.min(first + self.growers.len() * (1 + (tuning.slice_work / each) as usize));
        let subnets = &mut self.splitting.subnets[first..end];
        let mut found = vec![None; subnets.len()];
        let items = subnets.iter_mut().zip(first as u32..).zip(&mut found);
        parallel::for_each(&mut self.growers, items, |grower, ((subnet, group), found)| {
            let group = program.instance.groups.of(group);
            let grown = grower.grow(&sweep, subnet, group);
            *found = subnet.factor(model, group[0], &mut grower.place).map(|()| grown);
        });
        for (found, subnet) in found.into_iter().zip(&*subnets) {
            let Some((least, reads)) = found else { return Phase::Failed };
            self.least += least;
            self.report.work += HOP_WORK * reads as f64 + RENEWAL_WORK * subnet.arcs.len() as f64;
        }
        if end < all { Phase::Sweep(end) } else { self.after_sweep(model, iterate) }
    }

    fn after_sweep(&mut self, model: &Model, iterate: &Iterate) -> Phase {
        let (program, tuning) = (&model.program, &model.tuning);
        self.splitting.share_rows(program, &self.searched.1);
        if self.polish.is_some() {
            return self.begin_epoch(model, iterate);
        }
        self.sweeps += 1.0;
        let scale = self.scale(model, iterate);
        let bound = if program.level == Level::Free {
            -self.volume / self.least
        } else {
            program.charge() + self.least - self.volume
        };
        self.gap = ((self.value - bound).abs() / scale).max(tuning.unconserved * self.apart);
        if self.iterations == 0.0 && self.splitting.fill() > tuning.first_subnet_fill {
            return Phase::Failed;
        }
        let may_not_fit = program.must_fit && !program.charges_bypasses;
        let overfull = may_not_fit && bound > tuning.runaway_bound * scale;
        let over = self.gap <= self.good_enough || self.report.work >= self.until || overfull;
        if !over || self.report.iterations == 0 {
            return self.begin_epoch(model, iterate);
        }
        // Throughput is trimmed path by path, which loses little.
        if program.has_bypasses() && !program.must_fit || overfull {
            return Phase::Split;
        }
        let loss = tuning.polish_tol_share * self.gap.max(model.tol);
        let margin = iterate.margin_for(model, loss, &self.price);
        self.polish =
            Some(Polish::begin(model, &mut self.splitting, (margin, loss), self.iterations));
        self.begin_epoch(model, iterate)
    }

    fn begin_epoch(&mut self, model: &Model, iterate: &Iterate) -> Phase {
        let tuning = &model.tuning;
        let (margin, length) = match &self.polish {
            Some(polish) => (polish.margin, tuning.polish_epoch),
            None => (
                iterate.margin_for(model, tuning.polish_tol_share * model.tol, &self.price),
                (tuning.first_epoch + tuning.epoch_growth * self.iterations)
                    .min(tuning.early_epoch / self.gap.min(1.0).powf(tuning.epoch_power)),
            ),
        };
        self.splitting.anchor(&model.program, iterate.levels(margin));
        Phase::Epoch(length.max(1.0) as usize)
    }

    fn iterate(&mut self, model: &Model, left: usize) -> Phase {
        let work = self.splitting.work();
        let count = left.min(1 + (model.tuning.slice_work / work) as usize);
        (0..count).for_each(|_| self.splitting.iterate());
        self.iterations += if self.polish.is_none() { count as f64 } else { 0.0 };
        self.report.iterations += count;
        self.report.work += work * count as f64;
        Phase::Epoch(left - count)
    }

    fn after_epoch(&mut self, model: &Model, iterate: &Iterate) -> Phase {
        let (program, tuning, arrival) = (&model.program, &model.tuning, self.splitting.arrive());
        if !arrival.apart.is_finite() {
            return Phase::Failed;
        }
        if let Some(polish) = &mut self.polish {
            return match polish.judge(tuning, arrival.worst) {
                Verdict::Gains => self.begin_epoch(model, iterate),
                Verdict::LacksArcs => self.begin_sweep(model),
                Verdict::Over => Phase::Split,
            };
        }
        (self.value, self.carried) = self.splitting.tally(program);
        (self.price, self.apart) = (self.splitting.price(program), arrival.apart / self.carried);
        let most = tuning.most_subnet_weight * self.usual_length(model, iterate);
        self.splitting.reweigh(tuning, arrival.ratio, most);
        self.begin_sweep(model)
    }

    /// Reports, unless the flow is still over and its polish can go on.
    fn split(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        let before = iterate.best.value;
        let forbidden = take_over(model, iterate, &self.splitting, &self.price, Split::InTurn);
        iterate.residuals.paths = iterate.residuals.paths.min(self.gap * iterate.scale(model));
        let is_over = model.program.must_fit
            && iterate.routing.peak > 1.0
            && forbidden == 0.0
            && before.total_cmp(&iterate.best.value).is_eq();
        if is_over && self.polish.as_mut().is_some_and(|polish| polish.tighten(&model.tuning)) {
            self.report.work += iterate.routing.work();
            self.phase = self.begin_epoch(model, iterate);
            return None;
        }
        self.polish.take().into_iter().for_each(|polish| polish.end(&mut self.splitting));
        self.spent += self.report.work;
        Some(StepReport { forbidden, weight: self.splitting.weight, ..self.report })
    }
}

impl Step for OnSubnets {
    fn begin(&mut self, model: &Model, iterate: &mut Iterate) {
        let tuning = &model.tuning;
        self.report = StepReport { method: Method::Subnets, ..StepReport::default() };
        if self.growers.is_empty() {
            self.until = tuning.first_subnet_step
                * Self::usual_work(model, &Sources::survey(model, iterate).0);
            self.gather(model, iterate);
        }
        self.until = self.until.max(self.spent);
        self.phase = self.begin_sweep(model);
        self.good_enough = (tuning.subnet_tol_share * model.tol).min(tuning.subnet_gain * self.gap);
    }

    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport> {
        self.phase = match self.phase {
            Phase::Sweep(first) => self.sweep(model, iterate, first),
            Phase::Epoch(0) => self.after_epoch(model, iterate),
            Phase::Epoch(left) => self.iterate(model, left),
            Phase::Split => return self.split(model, iterate),
            Phase::Failed => {
                let failed = Self { phase: Phase::Failed, ..Self::default() };
                return Some(std::mem::replace(self, failed).report);
            }
        };
        None
    }
}
