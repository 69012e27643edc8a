//! Path relinking: new paths from the best parts of two known ones.
//!
//! A long path differs from another in many separate *detours*. A shift moves flow on all of them
//! at once, though after the first few commodities have moved, only some still pay. And one search
//! gives every commodity much the same detours. So here each detour gets its own line search, at
//! the live prices, and the flow moves to a path that takes only those that pay.

use std::ops::Range;

use super::shift::Shift;
use super::working_set::WorkingSet;
use crate::engine::cost::RowCost;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::program::Program;
use crate::engine::rows::{Entries, merge};
use crate::graph::{NONE, Network};
use crate::paths::path_length;

/// The amounts that are tried for a new path, besides all that there is.
const MOST_TRIES: usize = 12;

/// Where two paths part and meet again, as the steps of each.
#[derive(Clone)]
struct Detour {
    off: Range<usize>,
    onto: Range<usize>,
    /// What its line search moved, and what the first unit gained.
    amount: f64,
    gain: f64,
}

/// One thread's space.
#[derive(Default)]
pub struct Relinker {
    /// Per node: its place on the path that is left.
    place: Vec<u32>,
    /// The nodes on both paths, as their places on each, and the least place from there on.
    meetings: Vec<(usize, usize)>,
    least: Vec<usize>,
    detours: Vec<Detour>,
    pairs: Vec<[u32; 2]>,
    sides: Entries,
    edges: Vec<u32>,
    donors: Vec<(f64, usize)>,
    new: Known,
}

impl Relinker {
    /// Relinks each commodity that has a new path. Returns the rows read.
    pub fn relink<R: RowCost>(
        &mut self,
        model: &Model,
        known: &mut Known,
        (set, rows): (&WorkingSet, &mut [R]),
        copies: f64,
    ) -> usize {
        let (program, tuning) = (&model.program, &model.tuning);
        let (mut new, mut copied, mut reads) = (std::mem::take(&mut self.new), 0, 0);
        let (mut donors, mut hybrids) = (std::mem::take(&mut self.donors), Known::default());
        new.clear();
        for paths in known.runs().filter(|paths| paths.len() > 1).collect::<Vec<_>>() {
            let (guide, k) = (paths.end - 1, known.paths.commodity[paths.start]);
            if !known.usage[guide].is_new || known.is_bypass(guide) {
                continue;
            }
            let used = (paths.start..guide).filter(|&p| !known.is_bypass(p));
            donors.clear();
            donors.extend(used.map(|p| (known.paths.amount[p], p)).filter(|of| of.0 > 0.0));
            donors.sort_by(|a, b| b.0.total_cmp(&a.0));
            hybrids.clear();
            for &(amount, donor) in donors.iter().take(tuning.relink_donors as usize) {
                let pair = [donor, guide].map(|path| known.paths.path(path));
                self.find_detours(&program.instance.network, program.instance.source(k), pair);
                reads += pair[0].len() + pair[1].len();
                let count = self.detours.len();
                if count < 2 {
                    break;
                }
                reads += pair[0].len() + pair[1].len();
                let moved = self.cross(program, k, pair, amount, (set, rows), copies);
                known.paths.amount[donor] -= moved;
                let same = |of: &Known, p: &usize| of.paths.path(*p) == self.edges;
                if let Some(path) = paths.clone().find(|p| same(known, p)) {
                    known.paths.amount[path] += moved;
                } else if let Some(path) = (0..hybrids.paths.len()).find(|p| same(&hybrids, p)) {
                    hybrids.paths.amount[path] += moved;
                } else if moved > 0.0 {
                    // It counts for the sample as a new path that has taken flow.
                    let path = hybrids.paths.len();
                    hybrids.push(program, k, &self.edges, 0.0);
                    hybrids.paths.amount[path] = moved;
                }
                if (count as f64) < tuning.many_detours {
                    break;
                }
            }
            if !hybrids.paths.is_empty() {
                new.copy(known, copied..paths.end);
                new.copy(&hybrids, 0..hybrids.paths.len());
                copied = paths.end;
            }
        }
        if copied > 0 {
            new.copy(known, copied..known.paths.len());
            known.clear();
            known.copy(&new, 0..new.paths.len());
        }
        (self.new, self.donors) = (new, donors);
        reads
    }

    /// Cuts both paths at each node before which they share no node with what comes after it. Any
    /// choice among the pieces is then a simple path.
    fn find_detours(&mut self, network: &Network, source: u32, [left, taken]: [&[u32]; 2]) {
        let Self { place, meetings, least, detours, .. } = self;
        let nodes = |path| network.walk(source, path).zip(1usize..);
        place.resize(network.nodes(), NONE);
        nodes(left).for_each(|(node, at)| place[node as usize] = at as u32);
        meetings.clear();
        let met = nodes(taken).map(|(node, at)| (place[node as usize], at));
        meetings.extend(met.filter(|of| of.0 != NONE).map(|of| (of.0 as usize, of.1)));
        nodes(left).for_each(|(node, _)| place[node as usize] = NONE);
        least.clear();
        least.extend(meetings.iter().rev().scan(usize::MAX, |least, of| {
            *least = of.0.min(*least);
            Some(*least)
        }));
        detours.clear();
        let (mut from, mut furthest) = ((0, 0), 0);
        for (&to, &least) in meetings.iter().zip(least.iter().rev()) {
            furthest = furthest.max(to.0);
            if least == furthest {
                let (off, onto) = (from.0..to.0, from.1..to.1);
                if left[off.clone()] != taken[onto.clone()] {
                    detours.push(Detour { off, onto, amount: 0.0, gain: 0.0 });
                }
                from = to;
            }
        }
    }

    /// Moves one amount, of at most `most`, on the detours where that pays. Returns it, and leaves
    /// the path that it takes in `edges`.
    fn cross<R: RowCost>(
        &mut self,
        program: &Program,
        k: u32,
        [left, taken]: [&[u32]; 2],
        most: f64,
        (set, rows): (&WorkingSet, &mut [R]),
        copies: f64,
    ) -> f64 {
        let Self { detours, pairs, sides, edges, .. } = self;
        let costs = program.has_costs.then(|| program.instance.cost(k));
        let mut with_shift = |detour: &Detour, act: &mut dyn FnMut(Shift)| {
            let (onto, off) = (&taken[detour.onto.clone()], &left[detour.off.clone()]);
            let cost = |edges| costs.map_or(0.0, |costs| path_length(edges, costs));
            let (paid, saved) = (cost(onto), cost(off));
            sides.clear();
            program.rows.crossing(k, onto, paid, 1.0, sides);
            program.rows.crossing(k, off, saved, -1.0, sides);
            merge(sides, 0);
            sides.iter_mut().for_each(|entry| entry.0 = set.place(entry.0));
            let place = |edges: &[u32], at| edges.get(at).map_or(set.outside(), |&e| set.place(e));
            pairs.clear();
            pairs
                .extend((0..onto.len().max(off.len())).map(|at| [place(onto, at), place(off, at)]));
            act(Shift {
                pairs,
                signs: [1.0, -1.0],
                cost: program.cost_weight * (paid - saved),
                sides,
            });
        };
        for detour in detours.iter_mut() {
            let mut found = (0.0, 0.0);
            with_shift(detour, &mut |shift| found = shift.settle(rows, copies, most, 0.0));
            (detour.amount, detour.gain) = found;
        }
        // Each detour's gain is taken to fall evenly, to nothing where its line search ended.
        let gain = |of: &Detour, amount: f64| match of.amount {
            0.0 => 0.0,
            own if own == most => of.gain * amount,
            own => (of.gain * amount * (1.0 - 0.5 * amount / own)).max(0.0),
        };
        let total = |amount: f64| detours.iter().map(|of| gain(of, amount)).sum::<f64>();
        let tried = detours.iter().filter(|of| of.amount > 0.0).map(|of| of.amount);
        let mut amount = (tried.clone().filter(|&of| of < most).take(MOST_TRIES))
            .chain(tried.clone().find(|&of| of == most))
            .map(|amount| (total(amount), amount))
            .fold((0.0, 0.0), |best, next| if next.0 > best.0 { next } else { best })
            .1;
        edges.clear();
        let mut copied = 0;
        for detour in detours.iter().filter(|of| gain(of, amount) > 0.0) {
            edges.extend(&left[copied..detour.off.start]);
            edges.extend(&taken[detour.onto.clone()]);
            copied = detour.off.end;
        }
        edges.extend(&left[copied..]);
        let limits = &program.instance.commodities;
        let limited = limits.max_hops.is_some() || limits.max_length.is_some();
        if limited && !program.instance.permits(k, edges) {
            amount = 0.0;
        }
        for detour in detours.iter() {
            let change = if gain(detour, amount) > 0.0 { amount } else { 0.0 } - detour.amount;
            if change != 0.0 {
                with_shift(detour, &mut |shift| _ = shift.apply(rows, change * copies));
            }
        }
        amount
    }
}
