//! Path relinking: new paths from the best parts of two known ones.
//!
//! A long path differs from another in many separate *detours*. A shift moves flow on all of them
//! at once, though after the first few commodities have moved, only some still pay. And one search
//! gives every commodity much the same detours. So here each detour gets its own line search, at
//! the live prices, and the flow moves to a path that takes only those that pay. The detours are those
//! of a *guide*: a path that the search has found, or the shortest in a [band](super::band).

use std::ops::Range;

use super::band::{Band, with_bands};
use super::shift::Shift;
use super::working_set::WorkingSet;
use crate::engine::cost::RowCost;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::program::Program;
use crate::engine::rows::{Entries, merge};
use crate::graph::NONE;
use crate::paths::path_length;

/// The amounts that are tried for a new path, besides all that there is.
const MOST_TRIES: usize = 12;

/// A path made of two candidates need not be one.
pub fn may_relink(program: &Program) -> bool {
    program.instance.commodities.candidates.is_none()
}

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
    /// The paths that flow may leave, and the one whose detours it may take.
    donors: Vec<usize>,
    guide: Vec<u32>,
    band: Band,
    /// The paths that are made for one commodity, and all of a block's.
    hybrids: Known,
    new: Known,
    reads: usize,
}

impl Relinker {
    /// Relinks each commodity that has a new path, and the share `chance` of the paths that have
    /// [bands](super::band). Returns the rows read.
    pub fn relink<R: RowCost>(
        &mut self,
        model: &Model,
        known: &mut Known,
        (set, rows): (&WorkingSet, &mut [R]),
        copies: f64,
        (chance, rng): (f64, &mut fastrand::Rng),
    ) -> usize {
        let (mut new, mut copied) = (std::mem::take(&mut self.new), 0);
        new.clear();
        for paths in known.runs().filter(|paths| paths.len() > 1).collect::<Vec<_>>() {
            self.hybrids.clear();
            self.with_new_path(model, (known, &paths), (set, rows), copies);
            if chance > 0.0 {
                self.donors.clear();
                let banded = with_bands(&model.tuning, known, paths.clone());
                self.donors.extend(banded.filter(|_| rng.f64() < chance));
                self.within_bands(model, (known, &paths), (set, rows), copies);
            }
            if !self.hybrids.paths.is_empty() {
                new.copy(known, copied..paths.end);
                new.copy(&self.hybrids, 0..self.hybrids.paths.len());
                copied = paths.end;
            }
        }
        if copied > 0 {
            new.copy(known, copied..known.paths.len());
            known.clear();
            known.copy(&new, 0..new.paths.len());
        }
        self.new = new;
        std::mem::take(&mut self.reads)
    }

    /// Guides the fullest of a commodity's `paths` by the last, if the search has just found that.
    fn with_new_path<R: RowCost>(
        &mut self,
        Model { program, tuning, .. }: &Model,
        (known, paths): (&mut Known, &Range<usize>),
        (set, rows): (&WorkingSet, &mut [R]),
        copies: f64,
    ) {
        let (last, amount) = (paths.end - 1, &known.paths.amount);
        if !known.usage[last].is_new || known.is_bypass(last) {
            return;
        }
        self.donors.clear();
        self.donors.extend((paths.start..last).filter(|&p| amount[p] > 0.0 && !known.is_bypass(p)));
        self.donors.sort_by(|&a, &b| amount[b].total_cmp(&amount[a]));
        self.guide.clear();
        self.guide.extend(known.paths.path(last));
        for index in 0..self.donors.len().min(tuning.relink_donors as usize) {
            let donor = self.donors[index];
            let count = self.find_detours(program, known, donor);
            if count > 1 {
                self.breed(program, (known, paths, donor), (set, rows), copies);
            }
            if count < 2 || (count as f64) < tuning.many_detours {
                break;
            }
        }
    }

    /// Guides each of the donors by the shortest path in its band.
    fn within_bands<R: RowCost>(
        &mut self,
        model: &Model,
        (known, paths): (&mut Known, &Range<usize>),
        (set, rows): (&WorkingSet, &mut [R]),
        copies: f64,
    ) {
        for index in 0..self.donors.len() {
            let donor = self.donors[index];
            let price = |edge: u32| rows[set.place(edge) as usize].read().price;
            self.reads += self.band.search(model, (known, donor), price, &mut self.guide);
            if self.find_detours(&model.program, known, donor) > 0 {
                self.breed(&model.program, (known, paths, donor), (set, rows), copies);
            }
        }
    }

    /// Moves flow from `donor`, which is one of a commodity's `paths`, to the detours that pay.
    fn breed<R: RowCost>(
        &mut self,
        program: &Program,
        (known, paths, donor): (&mut Known, &Range<usize>, usize),
        rows: (&WorkingSet, &mut [R]),
        copies: f64,
    ) {
        let (k, left) = (known.paths.commodity[donor], known.paths.path(donor));
        self.reads += left.len() + self.guide.len();
        let moved = self.cross(program, k, left, known.paths.amount[donor], rows, copies);
        known.paths.amount[donor] -= moved;
        let Self { hybrids, edges, .. } = self;
        let same = |of: &Known, p: &usize| of.paths.path(*p) == edges;
        if let Some(path) = paths.clone().find(|p| same(known, p)) {
            known.paths.amount[path] += moved;
        } else if let Some(path) = (0..hybrids.paths.len()).find(|p| same(hybrids, p)) {
            hybrids.paths.amount[path] += moved;
        } else if moved > 0.0 {
            // It counts for the sample as a new path that has taken flow.
            let path = hybrids.paths.len();
            hybrids.push(program, k, edges, 0.0);
            hybrids.paths.amount[path] = moved;
        }
    }

    /// Cuts `donor` and the guide at each node before which they share no node with what comes after
    /// it. Any choice among the pieces is then a simple path. Returns how many of them differ.
    fn find_detours(&mut self, program: &Program, known: &Known, donor: usize) -> usize {
        let Self { place, meetings, least, detours, guide, .. } = self;
        let (network, left, taken) =
            (&program.instance.network, known.paths.path(donor), &guide[..]);
        let source = program.instance.source(known.paths.commodity[donor]);
        self.reads += left.len() + taken.len();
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
        detours.len()
    }

    /// Moves one amount, of at most `most`, on the detours where that pays. Returns it, and leaves
    /// the path that it takes in `edges`.
    fn cross<R: RowCost>(
        &mut self,
        program: &Program,
        k: u32,
        left: &[u32],
        most: f64,
        (set, rows): (&WorkingSet, &mut [R]),
        copies: f64,
    ) -> f64 {
        let Self { detours, pairs, sides, edges, guide: taken, .. } = self;
        let costs = program.has_costs().then(|| program.instance.cost(k));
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
