//! Takes the cycles out of a flow on paths.
//!
//! Each path is simple, but together the paths of one source may go round. Such a source's cycles
//! are cancelled. The paths that still fit are kept, and the rest of the flow is
//! [decomposed](crate::decompose) afresh. The new paths may be too long, be no candidates, or
//! cost more where each commodity has its own costs. Then each of the source's commodities is tried
//! alone, and one whose new paths fail too stays as it was.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::decompose::{Shortage, SourceFlow};
use crate::graph::Buckets;
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows, path_length};

/// The share by which rounding may change a commodity's amount, a load or the cost.
const ROUNDING: f64 = 1e-12;

/// `(commodity, edges, amount)`.
type Path<'a> = (u32, &'a [u32], f64);

/// The same amounts with no cycle in the flow of any source, in order of commodity, or `None` if
/// nothing changes. Neither the cost nor any edge's load rises. `path` gives each of `count` paths,
/// which may be too many to copy. Once `stop` is set, the answer is `None`.
pub fn without_cycles<'a>(
    instance: &'a Instance,
    (count, path): (usize, impl Fn(usize) -> Path<'a> + Sync),
    stop: &AtomicBool,
) -> Option<PathFlows> {
    let used = (0..count).filter(|&index| path(index).2 > 0.0);
    let sources = used.clone().map(|index| (instance.source(path(index).0), index));
    let by_source = Buckets::new(instance.network.nodes(), sources);
    let groups: Vec<&[usize]> = by_source.iter().filter(|group| !group.is_empty()).collect();
    let mend = |mender: &mut Mender<'a>, group: &&[usize]| {
        let paths = group.iter().map(|&index| path(index));
        (!stop.load(Relaxed)).then(|| mender.source(paths.collect()))
    };
    let mended: Vec<PathFlows> = (groups.par_iter())
        .map_init(|| Mender { instance, flow: SourceFlow::new(instance) }, mend)
        .collect::<Option<_>>()?;
    if mended.iter().all(PathFlows::is_empty) {
        return None;
    }
    let (new, mut replaced) =
        (mended.iter().flat_map(PathFlows::iter), vec![false; instance.len()]);
    new.clone().for_each(|(commodity, ..)| replaced[commodity as usize] = true);
    let old = used.map(|index| -> Path { path(index) });
    Some(PathFlows::sorted(old.filter(|old| !replaced[old.0 as usize]).chain(new)))
}

struct Mender<'a> {
    instance: &'a Instance,
    flow: SourceFlow<'a>,
}

impl Mender<'_> {
    /// All the paths of those commodities of one source whose paths change.
    fn source(&mut self, mut old: Vec<Path>) -> PathFlows {
        if !self.cancel_cycles(&old) {
            return PathFlows::default();
        }
        old.sort_by_key(|path| path.0);
        self.decompose(&old).unwrap_or_else(|| {
            let mut mended = PathFlows::default();
            for own in old.chunk_by(|a, b| a.0 == b.0) {
                if let Some(new) = self.cancel_cycles(own).then(|| self.decompose(own)).flatten() {
                    mended.extend_from(&new, 0..new.len());
                }
            }
            mended
        })
    }

    /// Sets the flow to that of these paths, less its cycles. Was there one?
    fn cancel_cycles(&mut self, paths: &[Path]) -> bool {
        self.flow.reset(self.instance.source(paths[0].0));
        paths.iter().for_each(|&(_, edges, amount)| self.flow.add_path(edges, amount));
        self.flow.cancel_cycles()
    }

    /// All the paths of each commodity that the flow changes, if they may stand in for its old
    /// ones. Those come by commodity.
    fn decompose(&mut self, old: &[Path]) -> Option<PathFlows> {
        let (kept, broken): (Vec<Path>, Vec<Path>) =
            old.iter().partition(|&&(_, edges, amount)| self.flow.take_path(edges, amount));
        let wanted: Vec<(u32, f64)> = (broken.chunk_by(|a, b| a.0 == b.0))
            .map(|own| (own[0].0, own.iter().map(|path| path.2).sum()))
            .collect();
        let mut new = self.flow.decompose(&wanted, Shortage::Deliver);
        let place = |k: u32| wanted.binary_search_by_key(&k, |own| own.0).ok();
        let mut routed = vec![0.0; wanted.len()];
        for (commodity, _, amount) in new.iter() {
            routed[place(commodity)?] += amount;
        }
        for (amount, &commodity) in new.amount.iter_mut().zip(&new.commodity) {
            let at = place(commodity)?;
            *amount *= wanted[at].1 / routed[at];
        }
        let cost = |(k, edges, amount): Path| amount * path_length(edges, self.instance.cost(k));
        let before: f64 = broken.into_iter().map(cost).sum();
        let serves = wanted.iter().zip(&routed).all(|(own, &got)| got >= own.1 * (1.0 - ROUNDING))
            && new.iter().map(cost).sum::<f64>() <= before * (1.0 + ROUNDING)
            && new.iter().all(|(commodity, edges, _)| self.allows(commodity, edges));
        if !serves {
            return None;
        }
        // A new path may be one that was kept.
        let mut all = DistinctPaths::default();
        let kept = kept.into_iter().filter(|path| place(path.0).is_some());
        kept.chain(new.iter()).for_each(|(k, edges, amount)| _ = all.add(k, edges, amount));
        Some(all.flows)
    }

    fn allows(&self, commodity: u32, edges: &[u32]) -> bool {
        match self.instance.commodities.candidates {
            Some(_) => self.instance.candidates(commodity).any(|candidate| candidate == edges),
            None => self.instance.permits(commodity, edges),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::Costs;
    use crate::testing::{has_cycle, random_instance};

    fn mended(instance: &Instance, old: &PathFlows, stop: bool) -> Option<PathFlows> {
        let path = |index: usize| (old.commodity[index], old.path(index), old.amount[index]);
        without_cycles(instance, (old.len(), path), &stop.into())
    }

    /// Permitted random walks, with amounts that tie or lie far apart.
    fn random_paths(instance: &Instance, rng: &mut fastrand::Rng) -> PathFlows {
        let mut paths = PathFlows::default();
        for &commodity in instance.active() {
            let unit = [1.0, 1.0, 1e-9, 1e9][rng.usize(0..4)];
            for _ in 0..12 {
                let (mut node, mut edges) = (instance.source(commodity), Vec::new());
                while node != instance.target(commodity) && edges.len() < 6 {
                    let Some(hop) = rng.choice(instance.network.out.of(node)) else { break };
                    edges.push(hop.edge);
                    node = hop.node;
                }
                if instance.permits(commodity, &edges) {
                    paths.push(commodity, &edges, unit * if rng.bool() { 1.0 } else { rng.f64() });
                }
            }
        }
        paths
    }

    /// Each edge's load, the cost, and each commodity's amount.
    fn totals(instance: &Instance, paths: &PathFlows) -> (Vec<f64>, f64, Vec<f64>) {
        let (mut load, mut cost) = (vec![0.0; instance.network.edges()], 0.0);
        let mut routed = vec![0.0; instance.len()];
        paths.add_to(&mut load);
        for (commodity, edges, amount) in paths.iter() {
            cost += amount * path_length(edges, instance.cost(commodity));
            routed[commodity as usize] += amount;
        }
        (load, cost, routed)
    }

    #[test]
    fn cycles_go_and_nothing_gets_worse() {
        let mut changed = 0;
        for seed in 0..6000 {
            let (mut instance, _) = random_instance(seed);
            let mut rng = fastrand::Rng::with_seed(seed);
            let own_costs = seed % 3 == 0;
            if own_costs {
                let rows = (0..instance.len() * instance.network.edges()).map(|_| rng.f64());
                let costs = Costs::PerCommodity(rows.collect());
                instance = Instance::new(instance.network, instance.commodities, costs);
            }
            let old = random_paths(&instance, &mut rng);
            let new = mended(&instance, &old, false).inspect(|_| changed += 1);
            assert_eq!(mended(&instance, &old, true), None);
            let new = new.unwrap_or_else(|| old.clone());
            let (before, after) = (totals(&instance, &old), totals(&instance, &new));
            let at_most = |(new, old): (&f64, &f64)| *new <= old * (1.0 + 2.0 * ROUNDING);
            assert!(after.0.iter().zip(&before.0).all(at_most), "seed {seed}");
            assert!(at_most((&after.1, &before.1)), "seed {seed}");
            assert!(after.2.iter().zip(&before.2).all(at_most), "seed {seed}");
            assert!(before.2.iter().zip(&after.2).all(at_most), "seed {seed}");
            assert!(new.iter().all(|(k, edges, _)| instance.permits(k, edges)), "seed {seed}");
            if instance.commodities.max_hops.is_none() {
                // With its own costs, each commodity is a group.
                for group in instance.groups.iter() {
                    let own = new.iter().filter(|path| group.contains(&path.0));
                    assert!(!has_cycle(&instance, own), "seed {seed}");
                }
            }
        }
        assert!(changed > 1000);
    }

    #[test]
    fn only_candidates_are_used() {
        for seed in 0..2000 {
            let (mut instance, _) = random_instance(seed);
            let old = random_paths(&instance, &mut fastrand::Rng::with_seed(seed));
            instance.commodities.candidates = Some(old.clone());
            let instance = Instance::new(instance.network, instance.commodities, instance.costs);
            for (k, edges, _) in mended(&instance, &old, false).unwrap_or_default().iter() {
                assert!(old.iter().any(|path| (path.0, path.1) == (k, edges)), "seed {seed}");
            }
        }
    }
}
