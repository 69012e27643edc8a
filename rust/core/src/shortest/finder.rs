//! One thread's searches, each by the quickest kernel that can answer it.
//!
//! Hub labels come first, where the [`Search`] offers them. They know nothing of hop limits, so
//! their paths are checked. Next comes Bellman–Ford, for a source and the seven after it abreast.
//! The [`Router`] serves the rest.

use std::ops::Range;

use super::{Abreast, HubLabels, HubQuery, Inflow, Router, Routes, Search};
use crate::instance::Instance;

#[derive(Default)]
pub struct Finder {
    router: Router,
    query: HubQuery,
    batch: Batch,
    edges: Vec<u32>,
}

/// A search abreast, and the groups in its lanes.
#[derive(Default)]
struct Batch {
    abreast: Abreast,
    groups: Range<u32>,
    /// False if it ran out of memory for its rounds.
    complete: bool,
}

/// The kernel that is answering for a group.
enum Answerer<'a> {
    Labels(&'a HubLabels),
    Lane(&'a Inflow, usize),
    Router(Routes<'a>),
    Unchosen,
}

/// The shortest permitted paths of one group, found when they are asked for.
pub struct Found<'a> {
    instance: &'a Instance,
    /// The group, and those that will be asked about after it.
    groups: Range<u32>,
    search: &'a Search,
    kernel: Answerer<'a>,
    query: &'a mut HubQuery,
    batch: &'a mut Batch,
    /// The router, until it has searched and given its routes.
    router: Option<&'a mut Router>,
    /// The path of the commodity asked about last; empty until it is needed.
    edges: &'a mut Vec<u32>,
}

impl Finder {
    /// To be called when the lengths may have changed.
    pub fn forget(&mut self) {
        self.batch.groups = 0..0;
    }

    /// For the first of `groups`. The others are likely to follow.
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        groups: Range<u32>,
        search: &'a Search,
    ) -> Found<'a> {
        let Self { router, query, batch, edges } = self;
        let kernel = match search.labels() {
            Some(labels) if !(batch.complete && batch.groups.contains(&groups.start)) => {
                query.start(labels, instance.source(instance.groups.of(groups.start)[0]));
                Answerer::Labels(labels)
            }
            _ => Answerer::Unchosen,
        };
        Found { instance, groups, search, kernel, query, batch, router: Some(router), edges }
    }
}

impl<'a> Found<'a> {
    /// A commodity's distance. Only paths shorter than `known` are of interest: if there is none,
    /// the answer may be anything from `known` to the distance, give or take rounding.
    #[inline]
    pub fn distance(&mut self, commodity: u32, known: f64) -> f64 {
        let instance = self.instance;
        loop {
            self.edges.clear();
            match &self.kernel {
                Answerer::Labels(labels) => {
                    let distance = self.query.distance(labels, instance.target(commodity));
                    if instance.commodities.max_hops.is_none()
                        || distance >= known * (1.0 - 1e-14)
                        || self.path(commodity).len() <= instance.max_hops(commodity) as usize
                    {
                        return distance;
                    }
                }
                Answerer::Lane(inflow, lane) => {
                    return self.batch.abreast.distance(instance, inflow, *lane, commodity);
                }
                Answerer::Router(routes) => return routes.distance(commodity),
                Answerer::Unchosen => {}
            }
            self.kernel = self.lane().unwrap_or_else(|| self.routes());
        }
    }

    /// The path of the commodity whose distance was asked last, if that was under 1 − 1e-14 of
    /// `known`.
    pub fn path(&mut self, commodity: u32) -> &[u32] {
        let instance = self.instance;
        match &self.kernel {
            Answerer::Labels(labels) if self.edges.is_empty() => {
                self.query.path(labels, &instance.network, instance.target(commodity), self.edges);
            }
            Answerer::Lane(inflow, lane) => {
                self.batch.abreast.path(instance, inflow, *lane, commodity, self.edges);
            }
            Answerer::Router(routes) => _ = routes.path(commodity, self.edges),
            Answerer::Labels(_) | Answerer::Unchosen => {}
        }
        self.edges
    }

    #[cold]
    fn lane(&mut self) -> Option<Answerer<'a>> {
        let inflow = self.search.inflow()?;
        let (instance, batch, Range { start, end }) =
            (self.instance, &mut *self.batch, &self.groups);
        if !batch.groups.contains(start) {
            batch.groups = *start..(start + Abreast::WIDTH as u32).min(*end);
            let groups = batch.groups.clone().map(|group| instance.groups.of(group));
            batch.complete = batch.abreast.run(instance, inflow, groups, u32::MAX);
        }
        batch.complete.then(|| Answerer::Lane(inflow, (start - batch.groups.start) as usize))
    }

    #[cold]
    fn routes(&mut self) -> Answerer<'a> {
        let router = self.router.take().expect("the router is the last kernel to be chosen");
        let group = self.instance.groups.of(self.groups.start);
        Answerer::Router(router.search(self.instance, group, &self.search.metric))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::path_length;
    use crate::shortest::Kernel;
    use crate::testing::{brute_force_distance, plain_distance, random_instance, tied_instance};

    /// Asks every distance, with nothing known and then with a length just above or below it.
    fn compare(instance: &Instance, price: &[f64], truth: impl Fn(u32, &[f64]) -> f64) {
        let forced = Kernel::ALL.iter().map(|&kernel| Search::forced(instance, kernel));
        for (index, mut search) in forced.chain([Search::new(instance)]).enumerate() {
            let (mut finder, groups) = (Finder::default(), instance.groups.len() as u32);
            for (weight, slack) in
                [(0.0, f64::INFINITY), (2.0, f64::INFINITY), (1.0, 0.25), (0.0, -0.25)]
            {
                search.set_lengths(instance, price, weight);
                finder.forget();
                let blend = price.iter().zip(instance.cost(0));
                let length: Vec<f64> = blend.map(|(&p, cost)| p.max(0.0) + weight * cost).collect();
                for group in 0..groups {
                    let mut found = finder.search(instance, group..groups, &search);
                    for &k in instance.groups.of(group) {
                        let expected = truth(k, &length);
                        let (known, kernel) = (expected + slack, Kernel::ALL.get(index));
                        let distance = found.distance(k, known);
                        if known > expected {
                            assert_eq!(distance, expected, "{kernel:?}");
                            let edges = found.path(k);
                            assert!(instance.permits(k, edges), "{kernel:?}");
                            assert!(edges.len() < instance.network.nodes(), "{kernel:?}");
                            assert_eq!(path_length(edges, &length), expected, "{kernel:?}");
                        } else if expected.is_finite() || instance.commodities.max_hops.is_none() {
                            assert!((known..=expected).contains(&distance), "{kernel:?}");
                        } else {
                            assert_eq!(distance, f64::INFINITY, "{kernel:?}");
                        }
                    }
                }
            }
        }
    }

    #[test]
    fn every_kernel_agrees_with_brute_force() {
        for (instance, price) in (0..300).map(random_instance) {
            compare(&instance, &price, |k, length| brute_force_distance(&instance, k, length));
        }
    }

    #[test]
    fn every_kernel_is_right_among_ties_and_edges_of_no_length() {
        for (instance, price) in (0..60).map(tied_instance) {
            compare(&instance, &price, |k, length| plain_distance(&instance, k, length));
        }
    }

    #[test]
    fn a_price_that_is_negative_or_nan_counts_as_zero() {
        for (instance, mut price) in (0..30).map(tied_instance) {
            let faults = [-1e-19, -0.0, f64::NAN, -3.0, -f64::NAN].into_iter().cycle();
            price.iter_mut().step_by(2).zip(faults).for_each(|(price, fault)| *price = fault);
            compare(&instance, &price, |k, length| plain_distance(&instance, k, length));
        }
    }
}
