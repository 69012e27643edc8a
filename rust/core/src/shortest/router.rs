//! Shortest *permitted* paths, one source at a time: within hop limits, bounds on length and
//! candidate paths.

use super::Metric;
use super::bounded::Bounded;
use super::within_hops::WithinHops;
use crate::instance::{Instance, MaxLength};
use crate::paths::{PathFlows, path_length};

/// Space for one thread's searches.
#[derive(Clone, Default)]
pub struct Router {
    within_hops: WithinHops,
    detours: Option<Box<Detours>>,
    blended: Vec<f64>,
}

/// The paths of one source's commodities whose cheapest paths break a bound on length.
#[derive(Clone, Default)]
struct Detours {
    bounded: Bounded,
    /// In order of commodity. Each amount is the path's price.
    paths: PathFlows,
    waiting: Vec<u32>,
}

impl Detours {
    /// `cheapest` has searched for `group` under `price`.
    fn run(
        &mut self,
        rules @ (instance, bound): (&Instance, &MaxLength),
        group: &[u32],
        price: &[f64],
        cheapest: &WithinHops,
    ) {
        let Self { bounded, paths, waiting } = self;
        paths.clear();
        waiting.clear();
        waiting.extend(group.iter().filter(|&&k| {
            cheapest.path(instance, k, &mut bounded.path);
            !bound.allows(k, &bounded.path)
        }));
        waiting.sort_unstable();
        if !waiting.is_empty() {
            bounded.start(rules, waiting, price, None);
        }
        for &commodity in waiting.iter() {
            let distance = bounded.distance(rules, price, commodity, f64::INFINITY);
            paths.push(commodity, &bounded.path, distance);
        }
    }
}

/// The result of one search: a shortest permitted path for each commodity of its group.
pub struct Routes<'a> {
    instance: &'a Instance,
    pub(super) length: &'a [f64],
    /// None if the paths are candidates.
    pub(super) within_hops: Option<&'a WithinHops>,
    /// What takes the place of the paths that break a bound on length.
    detours: Option<&'a PathFlows>,
}

impl Router {
    /// Searches for `group`: one of the instance's groups, or a non-empty part of one.
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        group: &[u32],
        metric: &'a Metric,
    ) -> Routes<'a> {
        self.search_within(instance, group, metric, instance.commodities.max_length.as_ref())
    }

    /// The same under another bound on length, or none.
    pub(super) fn search_within<'a>(
        &'a mut self,
        instance: &'a Instance,
        group: &[u32],
        metric: &'a Metric,
        bound: Option<&MaxLength>,
    ) -> Routes<'a> {
        let Self { within_hops, detours, blended } = self;
        let length = metric.lengths(instance, group[0], blended);
        if instance.commodities.candidates.is_some() {
            return Routes { instance, length, within_hops: None, detours: None };
        }
        within_hops.run(instance, group, length);
        let detours = bound.map(|bound| {
            let detours = detours.get_or_insert_default();
            detours.run((instance, bound), group, length, within_hops);
            &detours.paths
        });
        Routes { instance, length, within_hops: Some(within_hops), detours }
    }
}

impl Routes<'_> {
    /// Infinite if the commodity has no permitted path.
    #[inline]
    pub fn distance(&self, commodity: u32) -> f64 {
        match (self.detour(commodity), self.within_hops) {
            (Some((distance, _)), _) => distance,
            (None, Some(found)) => found.distance(self.instance, commodity),
            (None, None) => self.best_candidate(commodity).0,
        }
    }

    /// Writes the path into `edges`, source first. Returns false if there is none.
    pub fn path(&self, commodity: u32, edges: &mut Vec<u32>) -> bool {
        match (self.detour(commodity), self.within_hops) {
            (Some((_, path)), _) => path.clone_into(edges),
            (None, Some(found)) => found.path(self.instance, commodity, edges),
            (None, None) => self.best_candidate(commodity).1.clone_into(edges),
        }
        !edges.is_empty()
    }

    #[inline]
    fn detour(&self, commodity: u32) -> Option<(f64, &[u32])> {
        let paths = self.detours?;
        let index = paths.commodity.binary_search(&commodity).ok()?;
        Some((paths.amount[index], paths.path(index)))
    }

    fn best_candidate(&self, commodity: u32) -> (f64, &[u32]) {
        (self.instance.candidates(commodity))
            .map(|edges| (path_length(edges, self.length), edges))
            .fold((f64::INFINITY, &[]), |best, next| if next.0 < best.0 { next } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bounded_instance, brute_force_distance, random_instance};

    #[test]
    fn routes_agree_with_brute_force() {
        let (mut router, mut edges) = (Router::default(), Vec::new());
        for seed in 0..2000 {
            let (instance, length) = [random_instance, bounded_instance][seed as usize % 2](seed);
            let metric = Metric::of(&length);
            for group in instance.groups.iter() {
                let routes = router.search(&instance, group, &metric);
                for &commodity in group {
                    let expected = brute_force_distance(&instance, commodity, &length);
                    assert_eq!(routes.distance(commodity), expected, "seed {seed}");
                    assert_eq!(routes.path(commodity, &mut edges), expected.is_finite());
                    if expected.is_finite() {
                        assert!(instance.permits(commodity, &edges), "seed {seed}");
                        assert_eq!(path_length(&edges, &length), expected);
                    }
                }
            }
        }
    }
}
