//! The search of one block.

use super::Sample;
use super::fans::Fans;
use super::splices::{Splices, Wanted};
use crate::engine::block::Block;
use crate::engine::iterate::Model;
use crate::engine::known::{Known, Usage};
use crate::engine::rows::Lengths;
use crate::paths::path_length;
use crate::shortest::{Finder, Search};

/// A path that is shorter by less than this share is a tie, blurred by rounding.
const TIE: f64 = 1e-13;

/// Sums over the commodities, at the lengths of one search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    /// The amount on real paths.
    pub routed: f64,
    /// What new paths could gain: on all that is routed, and on one unit of each commodity.
    pub residual: f64,
    pub gains: f64,
    /// What shifts to each commodity's shortest known path could gain.
    pub unshifted: f64,
    /// The commodities that got their first path.
    pub loaded: usize,
    /// The further paths that joined, and those of the round before that have taken flow.
    /// Neither counts splices or fans.
    pub added: usize,
    pub used: usize,
    /// The commodities that were wide enough for a fan, and the work of those that took one.
    pub wide: usize,
    pub fan_work: usize,
}

impl std::ops::Add for Survey {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            routed: self.routed + other.routed,
            residual: self.residual + other.residual,
            gains: self.gains + other.gains,
            unshifted: self.unshifted + other.unshifted,
            loaded: self.loaded + other.loaded,
            added: self.added + other.added,
            used: self.used + other.used,
            wide: self.wide + other.wide,
            fan_work: self.fan_work + other.fan_work,
        }
    }
}

/// Space for one thread's work on blocks.
#[derive(Default)]
#[repr(align(128))]
pub struct Scratch {
    finder: Finder,
    known: Known,
    splices: Splices,
    fans: Fans,
}

/// What every block of one sweep sees.
pub struct Frozen<'a> {
    pub model: &'a Model,
    pub search: &'a Search,
    /// Per row, and the lengths that follow from that.
    pub price: &'a [f64],
    pub lengths: &'a Lengths,
    pub sample: Option<Sample>,
}

impl Frozen<'_> {
    /// Writes each commodity's distance. With a sample, also adds its shortest path if that is
    /// admitted, and drops paths that have long been empty. A commodity with no path yet puts all
    /// its demand on the shortest.
    pub fn scan(
        &self,
        block: &mut Block,
        distances: &mut Vec<f64>,
        scratch: &mut Scratch,
    ) -> Survey {
        let Self { model, search, price, lengths, sample } = *self;
        let program = &model.program;
        let (Scratch { finder, known: new, splices, fans }, mut old) =
            (scratch, std::mem::take(&mut block.known));
        let seed = sample.map_or(0, |sample| sample.seed) ^ (u64::from(block.groups.start) << 20);
        let mut rng = fastrand::Rng::with_seed(seed);
        // The old paths before `copied` are in the new list, or dropped.
        let (mut survey, mut run, mut copied) = (Survey::default(), 0..0, 0);
        distances.clear();
        new.clear();
        finder.forget();
        for (group, index) in block.groups(program).zip(block.groups.clone()) {
            let mut found = finder.search(&program.instance, index..block.groups.end, search);
            for &k in group {
                run = old.run(run.end, k);
                let (mut nearest, mut nearest_path) = (f64::INFINITY, run.end);
                let (mut routed, mut paid) = (0.0, 0.0);
                for p in run.clone().filter(|&p| !old.is_bypass(p)) {
                    let length = path_length(old.paths.path(p), &lengths.edge)
                        + lengths.cost_weight * old.cost[p];
                    if length < nearest {
                        (nearest, nearest_path) = (length, p);
                    }
                    routed += old.paths.amount[p];
                    paid += old.paths.amount[p] * length;
                }
                let distance = found.distance(k, nearest);
                distances.push(distance);
                let demand = program.demand[k as usize];
                let Some(sample) = sample.filter(|_| demand > 0.0) else { continue };

                let shortest = nearest.min(program.bypass_length(k, price));
                for p in run.clone().filter(|_| run.len() > 1) {
                    let Some(patience) = sample.patience else { break };
                    let (empty, last) = (old.paths.amount[p] == 0.0, old.usage[p]);
                    survey.used += usize::from(last.is_new && !last.is_extra && !empty);
                    let idle = empty && p != nearest_path && !old.is_bypass(p);
                    old.usage[p] = Usage {
                        idle_rounds: if idle { last.idle_rounds.saturating_add(1) } else { 0 },
                        ..Usage::default()
                    };
                    let kept = sample.keeps_best && old.best[p] > 0.0;
                    if idle && !kept && (last.is_extra || last.idle_rounds > patience) {
                        new.copy(&old, copied..p);
                        block.retire(&old, p..p + 1);
                        copied = p + 1;
                    }
                }
                let gain = shortest - distance * (1.0 + TIE);
                let weighed = sample.weigh(gain, demand);
                survey.routed += routed;
                survey.unshifted += (paid - routed * nearest).max(0.0);
                if !run.is_empty() && gain > 0.0 {
                    survey.residual += routed * gain;
                    survey.gains += if weighed > sample.least_gain { weighed } else { 0.0 };
                }
                let counts = (survey.added, distances.len());
                if !run.is_empty() && !sample.admits(weighed, demand, counts, &mut rng) {
                    continue;
                }
                let edges = found.path(k);
                let is_first = run.is_empty() && (program.has_bypasses() || !edges.is_empty());
                if !is_first && edges.is_empty() || run.clone().any(|p| old.paths.path(p) == edges)
                {
                    continue;
                }
                new.copy(&old, copied..run.end);
                copied = run.end;
                if is_first {
                    new.push_first(program, k, edges);
                    survey.loaded += 1;
                    continue;
                }
                let (amount, room) = (sample.multiple * demand, program.rows.narrowest(edges));
                let overfills = |room: f64| amount >= model.tuning.fan_old_width * room;
                let real = run.clone().filter(|&p| !old.is_bypass(p));
                let wide = amount >= model.tuning.fan_width * room
                    && real.map(|p| program.rows.narrowest(old.paths.path(p))).all(overfills);
                let wanted = Wanted { length: shortest * (1.0 - TIE), gain };
                if wide && rng.f64() < sample.fan_chance {
                    survey.fan_work += fans.add((model, search), (k, edges, amount), wanted, new);
                } else if let count @ 1.. = sample.splices(weighed, routed / room, &mut rng) {
                    splices.add(
                        model,
                        (&mut found, lengths),
                        (&old, run.clone()),
                        (count, wanted),
                        new,
                    );
                }
                // The shortest comes last, where relinking looks for it.
                new.push(program, k, found.path(k), 0.0);
                survey.added += 1;
                survey.wide += usize::from(wide);
            }
        }
        if copied > 0 || !new.paths.is_empty() {
            new.copy(&old, copied..old.paths.len());
            // A swap would hand the buffers round, until each had grown to hold the largest block.
            old.clear();
            old.copy(new, 0..new.paths.len());
        }
        block.known = old;
        survey
    }
}
