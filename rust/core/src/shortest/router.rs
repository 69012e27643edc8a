//! Shortest *permitted* paths: one source at a time, within hop limits and candidate paths.

use super::{BellmanFord, Dijkstra, Metric};
use crate::instance::Instance;
use crate::paths::path_length;

/// Space for one thread's searches.
#[derive(Clone, Debug, Default)]
pub struct Router {
    dijkstra: Dijkstra,
    bellman_ford: BellmanFord,
    blended: Vec<f64>,
}

/// The result of one search: a shortest permitted path for each commodity of its group.
pub struct Routes<'a> {
    instance: &'a Instance,
    length: &'a [f64],
    found: Found<'a>,
}

enum Found<'a> {
    Tree(&'a Dijkstra),
    Labels(&'a BellmanFord),
    Candidates,
}

impl Router {
    /// Searches for `group`: one of the instance's groups, or a non-empty part of one.
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        group: &[u32],
        metric: &'a Metric,
    ) -> Routes<'a> {
        let Self { dijkstra, bellman_ford, blended } = self;
        let length = metric.lengths(instance, group[0], blended);
        if instance.commodities.candidates.is_some() {
            return Routes { instance, length, found: Found::Candidates };
        }
        let (network, source) = (&instance.network, instance.source(group[0]));
        let targets = group.iter().map(|&commodity| instance.target(commodity));
        dijkstra.run(&network.out, &network.transit, length, source, targets);
        // A loose hop limit rarely binds, and Dijkstra is the cheaper way to find that out.
        let too_long = |&commodity: &u32| {
            let (target, limit) = (instance.target(commodity), instance.max_hops(commodity));
            dijkstra.distance(target).is_finite()
                && dijkstra.back_from(target).nth(limit as usize).is_some()
        };
        if instance.commodities.max_hops.is_none() || !group.iter().any(too_long) {
            return Routes { instance, length, found: Found::Tree(dijkstra) };
        }
        let rounds = group.iter().map(|&commodity| instance.max_hops(commodity)).max().unwrap_or(0);
        bellman_ford.run(&network.out, &network.transit, length, source, rounds);
        Routes { instance, length, found: Found::Labels(bellman_ford) }
    }
}

impl Routes<'_> {
    /// Infinite if the commodity has no permitted path.
    #[inline]
    pub fn distance(&self, commodity: u32) -> f64 {
        let target = self.instance.target(commodity);
        match self.found {
            Found::Tree(tree) => tree.distance(target),
            Found::Labels(labels) => labels.distance(target, self.instance.max_hops(commodity)),
            Found::Candidates => self.best_candidate(commodity).0,
        }
    }

    /// Writes the path into `edges`, source first. Returns false if there is none.
    pub fn path(&self, commodity: u32, edges: &mut Vec<u32>) -> bool {
        edges.clear();
        let target = self.instance.target(commodity);
        match self.found {
            Found::Tree(tree) if tree.distance(target).is_infinite() => {}
            Found::Tree(tree) => edges.extend(tree.back_from(target).map(|hop| hop.edge)),
            Found::Labels(labels) => {
                edges.extend(labels.back_from(target, self.instance.max_hops(commodity)));
            }
            Found::Candidates => edges.extend(self.best_candidate(commodity).1.iter().rev()),
        }
        edges.reverse();
        !edges.is_empty()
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
    use crate::testing::{brute_force_distance, random_instance};

    #[test]
    fn routes_agree_with_brute_force() {
        let (mut router, mut edges) = (Router::default(), Vec::new());
        for seed in 0..500 {
            let (instance, length) = random_instance(seed);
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
