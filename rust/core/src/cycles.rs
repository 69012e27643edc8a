//! Takes the cycles out of a flow on paths.
//!
//! Each path is simple, but together the paths of one source may go round. Such a source's cycles
//! are cancelled. The paths that still fit are kept, and the rest of the flow is
//! [decomposed](crate::decompose) afresh. The new paths may be too long, be no candidates, or
//! cost more where each commodity has its own costs. Then each of the source's commodities is tried
//! alone, and one whose new paths fail too stays as it was.

use rayon::prelude::*;

use crate::decompose::{Shortage, SourceFlow};
use crate::graph::Buckets;
use crate::instance::Instance;
use crate::paths::{DistinctPaths, PathFlows, path_length};

/// The share by which rounding may change a commodity's amount, a load or the cost.
const ROUNDING: f64 = 1e-12;

/// The same amounts with no cycle in the flow of any source, in order of commodity, or `None` if
/// nothing changes. Neither the cost nor any edge's load rises.
pub fn without_cycles(instance: &Instance, paths: &PathFlows) -> Option<PathFlows> {
    let used = (0..paths.len()).filter(|&path| paths.amount[path] > 0.0);
    let sources = used.map(|path| (instance.source(paths.commodity[path]), path));
    let by_source = Buckets::new(instance.network.nodes(), sources);
    let groups: Vec<&[usize]> = by_source.iter().filter(|group| !group.is_empty()).collect();
    let mended: Vec<Option<PathFlows>> = (groups.par_iter())
        .map_init(|| Mender { instance, paths, flow: SourceFlow::new(instance) }, Mender::source)
        .collect();
    if mended.iter().all(Option::is_none) {
        return None;
    }
    let kept = groups.iter().zip(&mended).filter(|(_, new)| new.is_none());
    let kept = kept.flat_map(|(group, _)| chosen(paths, group));
    Some(PathFlows::sorted(kept.chain(mended.iter().flatten().flat_map(PathFlows::iter))))
}

type Path<'a> = (u32, &'a [u32], f64);

fn chosen<'a>(paths: &'a PathFlows, group: &'a [usize]) -> impl Iterator<Item = Path<'a>> + Clone {
    group.iter().map(|&path| (paths.commodity[path], paths.path(path), paths.amount[path]))
}

struct Mender<'a> {
    instance: &'a Instance,
    paths: &'a PathFlows,
    flow: SourceFlow<'a>,
}

impl Mender<'_> {
    /// New paths in place of those of one source, if any change.
    fn source(&mut self, group: &&[usize]) -> Option<PathFlows> {
        if !self.cancel_cycles(group) {
            return None;
        }
        let commodity = &self.paths.commodity;
        let mut group = group.to_vec();
        group.sort_by_key(|&path| commodity[path]);
        self.decompose(&group).or_else(|| {
            let (mut mended, mut changed) = (PathFlows::default(), false);
            for own in group.chunk_by(|&a, &b| commodity[a] == commodity[b]) {
                match self.cancel_cycles(own).then(|| self.decompose(own)).flatten() {
                    Some(new) => {
                        mended.extend_from(&new, 0..new.len());
                        changed = true;
                    }
                    None => {
                        own.iter().for_each(|&old| mended.extend_from(self.paths, old..old + 1))
                    }
                }
            }
            changed.then_some(mended)
        })
    }

    /// Sets the flow to that of these paths, less its cycles. Was there one?
    fn cancel_cycles(&mut self, group: &[usize]) -> bool {
        self.flow.reset(self.instance.source(self.paths.commodity[group[0]]));
        chosen(self.paths, group).for_each(|(_, edges, amount)| self.flow.add_path(edges, amount));
        self.flow.cancel_cycles()
    }

    /// The flow as paths, if they may stand in for these old ones, which come by commodity.
    fn decompose(&mut self, group: &[usize]) -> Option<PathFlows> {
        let old = self.paths;
        let (kept, broken): (Vec<usize>, Vec<usize>) =
            group.iter().partition(|&&path| self.flow.take_path(old.path(path), old.amount[path]));
        let wanted: Vec<(u32, f64)> = (broken
            .chunk_by(|&a, &b| old.commodity[a] == old.commodity[b]))
        .map(|own| (old.commodity[own[0]], own.iter().map(|&path| old.amount[path]).sum()))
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
        let before: f64 = chosen(old, &broken).map(cost).sum();
        let serves = wanted.iter().zip(&routed).all(|(own, &got)| got >= own.1 * (1.0 - ROUNDING))
            && new.iter().map(cost).sum::<f64>() <= before * (1.0 + ROUNDING)
            && new.iter().all(|(commodity, edges, _)| self.allows(commodity, edges));
        if !serves {
            return None;
        }
        // A new path may be one that was kept.
        let mut all = DistinctPaths::default();
        for (commodity, edges, amount) in chosen(old, &kept).chain(new.iter()) {
            match place(commodity) {
                Some(_) => _ = all.add(commodity, edges, amount),
                None => all.flows.push(commodity, edges, amount),
            }
        }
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
            let new = without_cycles(&instance, &old).inspect(|_| changed += 1);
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
            for (k, edges, _) in without_cycles(&instance, &old).unwrap_or_default().iter() {
                assert!(old.iter().any(|path| (path.0, path.1) == (k, edges)), "seed {seed}");
            }
        }
    }
}
