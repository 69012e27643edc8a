//! A search from every source under fixed prices, taken in steps so that it can be interrupted.

use rayon::prelude::*;

use super::goal::{Goal, Prices};
use crate::instance::Instance;
use crate::paths::PathFlows;
use crate::shortest::{Metric, Router};

/// About how many edges one step scans: enough to keep threads busy, yet a few milliseconds.
const STEP_WORK: usize = 1 << 19;
/// Less work than this is not worth handing to another thread.
const THREAD_WORK: usize = 1 << 13;

/// How many sources one step searches from, and the fewest that are worth a thread.
pub fn sources_per_step(instance: &Instance) -> (usize, usize) {
    let size = instance.network.edges() + instance.network.nodes() + 1;
    ((STEP_WORK / size).max(rayon::current_num_threads()), THREAD_WORK.div_ceil(size))
}

pub struct Survey {
    pub prices: Prices,
    /// Per commodity, as in [`crate::certificate::distances`].
    pub distance: Vec<f64>,
    /// If asked for: each commodity's demand on a shortest path, group by group.
    pub paths: PathFlows,
    metric: Metric<'static>,
    wants_paths: bool,
    next_group: usize,
}

impl Survey {
    pub fn new(instance: &Instance, goal: &Goal, prices: Prices) -> Self {
        let (distance, paths) = (vec![0.0; instance.len()], PathFlows::default());
        let metric = goal.metric(instance, &prices).into_owned();
        Self { prices, distance, paths, metric, wants_paths: false, next_group: 0 }
    }

    pub fn with_paths(instance: &Instance, goal: &Goal, prices: Prices) -> Self {
        Self { wants_paths: true, ..Self::new(instance, goal, prices) }
    }

    /// Searches from the next few sources. Returns true once all are done.
    pub fn step(&mut self, instance: &Instance) -> bool {
        let (count, for_a_thread) = sources_per_step(instance);
        let block = self.next_group..instance.groups.len().min(self.next_group + count);
        let search = |(router, edges): &mut (Router, Vec<u32>), group: usize| {
            let group = instance.groups.of(group as u32);
            let routes = router.search(instance, group, &self.metric);
            let mut paths = PathFlows::default();
            for &commodity in group.iter().filter(|_| self.wants_paths) {
                if routes.path(commodity, edges) {
                    paths.push(commodity, edges, instance.demand(commodity));
                }
            }
            (group, group.iter().map(|&k| routes.distance(k)).collect::<Vec<_>>(), paths)
        };
        let groups = block.clone().into_par_iter().with_min_len(for_a_thread);
        let found: Vec<_> = groups.map_init(Default::default, search).collect();
        for (group, distances, paths) in found {
            group.iter().zip(distances).for_each(|(&k, length)| self.distance[k as usize] = length);
            paths.iter().for_each(|(k, edges, amount)| self.paths.push(k, edges, amount));
        }
        self.next_group = block.end;
        block.end == instance.groups.len()
    }
}
