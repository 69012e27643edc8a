//! One thread's searches, each by the quickest kernel that can answer it.
//!
//! The [`Search`]'s leading kernel comes first. Most know nothing of hop limits, so their paths are
//! checked. Next comes Bellman–Ford by rounds, for a source and the seven after it abreast. The
//! [`Router`] serves the rest. A path that breaks a bound on length then gives way to a [`Bounded`] one.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::bidirectional::Bidirectional;
use super::bounded::Bounded;
use super::corridors::Walker;
use super::labels::CHEAPER;
use super::links::Links;
use super::passes::Tracer;
use super::search::tree_work;
use super::splice::Splicer;
use super::vector::{LANES, Vector};
use super::{Abreast, Goal, HubLabels, HubQuery, Inflow, Kernel, Router, Routes, Search};
use crate::instance::{Instance, MaxLength};

/// Passes are given up once they take this many times Dijkstra's algorithm.
const PATIENCE: usize = 2;

#[derive(Default)]
pub struct Finder {
    router: Router,
    space: Space,
}

#[derive(Default)]
struct Space {
    query: HubQuery,
    bidirectional: Bidirectional,
    walker: Walker,
    /// Whether the last answer came from a corridor.
    walked: bool,
    passes: Batch<Vec<Vector>>,
    tracer: Tracer,
    splicer: Splicer,
    bounded: Option<Box<Bounded>>,
    /// Whether that has started on the group, and whether it gave the last answer.
    guided: bool,
    detoured: bool,
    abreast: Batch<Abreast>,
    /// The path of the commodity asked about last; empty until it is needed.
    edges: Vec<u32>,
}

/// A search from several sources at once, and the groups in its lanes.
#[derive(Default)]
struct Batch<T> {
    search: T,
    groups: Range<u32>,
    /// False if it gave up.
    complete: bool,
}

impl<T> Batch<T> {
    /// The lane of the first of `groups`. If it has none yet, `run` searches for it and the next.
    fn lane(
        &mut self,
        groups: &Range<u32>,
        run: impl FnOnce(&mut T, Range<u32>) -> bool,
    ) -> Option<usize> {
        if !self.groups.contains(&groups.start) {
            self.groups = groups.start..(groups.start + LANES as u32).min(groups.end);
            self.complete = run(&mut self.search, self.groups.clone());
        }
        self.complete.then(|| (groups.start - self.groups.start) as usize)
    }
}

/// The kernel that is answering for a group.
enum Answerer<'a> {
    Labels(&'a HubLabels),
    Bidirectional(&'a Links),
    Passes(usize),
    Abreast(&'a Inflow, usize),
    Router(Routes<'a>),
    Unchosen,
}

/// The shortest permitted paths of one group, found when they are asked for.
pub struct Found<'a> {
    instance: &'a Instance,
    /// The group, and those that will be asked about after it.
    groups: Range<u32>,
    search: &'a Search,
    answerer: Answerer<'a>,
    space: &'a mut Space,
    /// The router, until it has searched and given its routes.
    router: Option<&'a mut Router>,
}

impl Finder {
    /// To be called when the lengths may have changed. What follows is then the same whatever this
    /// thread has searched before.
    pub fn forget(&mut self) {
        self.space.tracer.forget();
        (self.space.passes.groups, self.space.abreast.groups) = (0..0, 0..0);
    }

    /// For the first of `groups`. The others are likely to follow.
    pub fn search<'a>(
        &'a mut self,
        instance: &'a Instance,
        groups: Range<u32>,
        search: &'a Search,
    ) -> Found<'a> {
        let Self { router, space } = self;
        (space.guided, space.detoured) = (false, false);
        let answerer = space.begin(instance, &groups, search).unwrap_or(Answerer::Unchosen);
        Found { instance, groups, search, answerer, space, router: Some(router) }
    }
}

impl Space {
    /// Looks in the commodity's corridor, if it has one, and then searches from both ends.
    fn directed(
        &mut self,
        instance: &Instance,
        search: &Search,
        links: &Links,
        commodity: u32,
        known: f64,
    ) -> f64 {
        let target = instance.target(commodity);
        let corridors = search
            .corridors
            .as_ref()
            .filter(|_| search.kernel() == Kernel::Corridors && search.cost_weight > 0.0);
        self.walked = false;
        let Some((corridors, length)) = corridors.zip(search.metric.shared()) else {
            return self.bidirectional.distance(links, target, known);
        };
        let lengths = (length, search.cost_weight);
        let inside = self.walker.distance((instance, corridors), lengths, commodity, known);
        self.walked = inside.is_some();
        let distance = inside.unwrap_or_else(|| self.bidirectional.distance(links, target, known));
        let work = [&mut self.walker.work, &mut self.bidirectional.work].map(std::mem::take);
        search.counted.work.fetch_add(work[0] + work[1], Relaxed);
        search.counted.commodities.fetch_add(1, Relaxed);
        search.counted.misses.fetch_add(usize::from(!self.walked), Relaxed);
        distance
    }

    /// Starts the leading kernel, if it is one that knows nothing of hop limits.
    fn begin<'a>(
        &mut self,
        instance: &Instance,
        groups: &Range<u32>,
        search: &'a Search,
    ) -> Option<Answerer<'a>> {
        let source = |group: u32| instance.source(instance.groups.of(group)[0]);
        match search.kernel() {
            _ if self.abreast.complete && self.abreast.groups.contains(&groups.start) => None,
            Kernel::Dijkstra | Kernel::Abreast => None,
            Kernel::HubLabels => search.labels.as_ref().map(|labels| {
                self.query.start(labels, source(groups.start));
                Answerer::Labels(labels)
            }),
            Kernel::Bidirectional | Kernel::Corridors => search.links.as_ref().map(|links| {
                let targets = instance.groups.of(groups.start).len();
                self.bidirectional.start(links, source(groups.start), targets);
                Answerer::Bidirectional(links)
            }),
            Kernel::Passes => {
                let (schedule, length) = (search.schedule.as_ref()?, search.metric.shared()?);
                let patience = PATIENCE * LANES * tree_work(instance);
                let run = |distance: &mut _, groups: Range<u32>| {
                    let sources = groups.map(source);
                    schedule.run(&instance.network, length, sources, patience, distance).is_some()
                };
                self.tracer.start(&instance.network);
                self.passes.lane(groups, run).map(Answerer::Passes)
            }
        }
    }
}

impl<'a> Found<'a> {
    /// A commodity's distance. Only paths shorter than `known` are of interest: if there is none,
    /// the answer may be anything from `known` to the distance, give or take rounding.
    #[inline]
    pub fn distance(&mut self, commodity: u32, known: f64) -> f64 {
        match &self.instance.commodities.max_length {
            Some(bound) => self.within_length(bound, commodity, known),
            None => self.within_hops(commodity, known),
        }
    }

    fn within_length(&mut self, bound: &MaxLength, commodity: u32, known: f64) -> f64 {
        self.space.detoured = false;
        // A guide that is ready is quicker than a search from both ends.
        let is_ready = self.space.guided && matches!(self.answerer, Answerer::Bidirectional(_));
        if !is_ready || bound.most(commodity).is_infinite() {
            let distance = self.within_hops(commodity, known);
            if distance >= known * CHEAPER || bound.allows(commodity, self.path(commodity)) {
                return distance;
            }
        }
        let (rules, price, space) = ((self.instance, bound), self.lengths(), &mut *self.space);
        let bounded = space.bounded.get_or_insert_default();
        if !std::mem::replace(&mut space.guided, true) {
            let group = self.groups.start;
            bounded.start(rules, self.instance.groups.of(group), price, self.search.region(group));
        }
        let distance = bounded.distance(rules, price, commodity, known);
        self.search.count(std::mem::take(&mut bounded.work));
        space.edges.clone_from(&bounded.path);
        space.detoured = true;
        distance
    }

    /// A shortest path that keeps the hop limit, whatever its length.
    pub(crate) fn free_path(&mut self, commodity: u32) -> &[u32] {
        self.space.detoured = false;
        self.within_hops(commodity, f64::INFINITY);
        self.path(commodity)
    }

    fn lengths(&self) -> &'a [f64] {
        match &self.answerer {
            Answerer::Router(routes) => routes.length,
            _ => self.search.metric.shared().unwrap_or_default(),
        }
    }

    #[inline(always)]
    fn within_hops(&mut self, commodity: u32, known: f64) -> f64 {
        let (instance, target) = (self.instance, self.instance.target(commodity));
        loop {
            let space = &mut *self.space;
            space.edges.clear();
            let distance = match &self.answerer {
                Answerer::Labels(labels) => space.query.distance(labels, target),
                Answerer::Bidirectional(links) => {
                    space.directed(instance, self.search, links, commodity, known)
                }
                Answerer::Passes(lane) => space.passes.search[target as usize].0[*lane],
                Answerer::Abreast(inflow, lane) => {
                    return space.abreast.search.distance(
                        inflow,
                        *lane,
                        Goal::of(instance, commodity),
                    );
                }
                Answerer::Router(routes) => return routes.distance(commodity),
                Answerer::Unchosen => {
                    self.answerer = self.within_hop_limits();
                    continue;
                }
            };
            if instance.commodities.max_hops.is_none()
                || distance >= known * CHEAPER
                || self.path(commodity).len() <= instance.max_hops(commodity) as usize
            {
                return distance;
            }
            self.answerer = Answerer::Unchosen;
        }
    }

    /// The path of the commodity whose distance was asked last, if that was under 1 − 1e-14 of
    /// `known`.
    pub fn path(&mut self, commodity: u32) -> &[u32] {
        let (instance, mut edges) = (self.instance, std::mem::take(&mut self.space.edges));
        match &self.answerer {
            _ if !edges.is_empty() || self.space.detoured => {}
            Answerer::Bidirectional(_) if self.space.walked => self.space.walker.path(&mut edges),
            Answerer::Bidirectional(_) => self.space.bidirectional.path(&mut edges),
            Answerer::Router(routes) => _ = routes.path(commodity, &mut edges),
            _ => self.tree_path(commodity, Goal::of(instance, commodity), &mut edges),
        }
        self.space.edges = edges;
        &self.space.edges
    }

    /// Writes a [splice](super::splice) of `old`, a simple path of the commodity whose distance was
    /// asked last. It keeps as much of `old` as it can while it is shorter by `saving`, or by what
    /// the search can offer. Nothing is written if the search has no better way to a node of `old`,
    /// or the commodity's limits forbid that way.
    pub fn splice(&mut self, commodity: u32, old: &[u32], saving: f64, edges: &mut Vec<u32>) {
        let (instance, network) = (self.instance, &self.instance.network);
        let length = self.lengths();
        self.space.splicer.follow(network, instance.source(commodity), old, length);
        let goal = |node, left| Goal { node, hops: instance.max_hops(commodity) - left };
        let distance = |node, left| self.tree_distance(goal(node, left));
        edges.clear();
        let Some((node, left)) = self.space.splicer.joint(saving, distance) else { return };
        self.tree_path(commodity, goal(node, left), edges);
        self.space.splicer.join(network, left, edges);
        if instance.limits_paths() && !instance.permits(commodity, edges) {
            edges.clear();
        }
    }

    /// The distance in the source's tree, as far as that has grown.
    #[inline]
    fn tree_distance(&self, goal: Goal) -> f64 {
        let (space, node) = (&*self.space, goal.node);
        match &self.answerer {
            Answerer::Labels(labels) => space.query.distance(labels, node),
            Answerer::Bidirectional(links) => space.bidirectional.reach(links, node),
            Answerer::Passes(lane) => space.passes.search[node as usize].0[*lane],
            Answerer::Abreast(inflow, lane) => space.abreast.search.distance(inflow, *lane, goal),
            Answerer::Router(Routes { within_hops: Some(tree), .. }) => tree.distance_to(goal),
            Answerer::Router(_) | Answerer::Unchosen => f64::INFINITY,
        }
    }

    /// Writes the path of that distance into `edges`, which is empty.
    #[inline]
    fn tree_path(&mut self, commodity: u32, goal: Goal, edges: &mut Vec<u32>) {
        let (instance, network, node) = (self.instance, &self.instance.network, goal.node);
        let Space { query, bidirectional, passes, tracer, abreast, .. } = &mut *self.space;
        match &self.answerer {
            Answerer::Labels(labels) => query.path(labels, network, node, edges),
            Answerer::Bidirectional(links) => bidirectional.path_in_ball(links, node, edges),
            Answerer::Passes(lane) => {
                let length = self.search.metric.shared().unwrap_or_default();
                let distance = |node: u32| passes.search[node as usize].0[*lane];
                let ends = (instance.source(commodity), node);
                tracer.path((network, &self.search.incoming, length), distance, ends, edges);
            }
            Answerer::Abreast(inflow, lane) => abreast.search.path(inflow, *lane, goal, edges),
            Answerer::Router(Routes { within_hops: Some(tree), .. }) => tree.path_to(goal, edges),
            Answerer::Router(_) | Answerer::Unchosen => {}
        }
    }

    #[cold]
    fn within_hop_limits(&mut self) -> Answerer<'a> {
        let (instance, search) = (self.instance, self.search);
        if let Some(inflow) = search.follower() {
            let run = |abreast: &mut Abreast, groups: Range<u32>| {
                abreast.run(
                    instance,
                    inflow,
                    groups.map(|group| instance.groups.of(group)),
                    u32::MAX,
                )
            };
            if let Some(lane) = self.space.abreast.lane(&self.groups, run) {
                return Answerer::Abreast(inflow, lane);
            }
        }
        let router = self.router.take().expect("the router is the last kernel to be chosen");
        let group = self.instance.groups.of(self.groups.start);
        Answerer::Router(router.search_within(instance, group, &search.metric, None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::Costs;
    use crate::paths::path_length;
    use crate::shortest::{Kernel, Metric};
    use crate::testing::{
        bounded_grid, bounded_instance, brute_force_distance, plain_distance, random_instance,
        tied_instance,
    };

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
                        } else if expected.is_finite() || !instance.limits_paths() {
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
        for (instance, price) in (0..300).map(random_instance).chain((0..300).map(bounded_instance))
        {
            compare(&instance, &price, |k, length| brute_force_distance(&instance, k, length));
        }
    }

    #[test]
    fn every_kernel_is_right_among_ties_and_edges_of_no_length() {
        for (instance, price) in (0..80).map(tied_instance) {
            compare(&instance, &price, |k, length| plain_distance(&instance, k, length));
        }
    }

    /// Splices paths that are shortest under other lengths. Returns how many were new, by kernel.
    fn splice_all(instance: &Instance, price: &[f64]) -> Vec<usize> {
        let (mut finder, groups) = (Finder::default(), instance.groups.len() as u32);
        let other: Vec<f64> = price.iter().rev().copied().collect();
        let (metric, mut router) = (Metric::of(&other), Router::default());
        let (mut old, mut new) = (Vec::new(), Vec::new());
        let count = |&kernel: &Kernel| {
            let (mut search, mut count) = (Search::forced(instance, kernel), 0);
            search.set_lengths(instance, price, 0.0);
            finder.forget();
            for (commodities, group) in instance.groups.iter().zip(0..) {
                let routes = router.search(instance, commodities, &metric);
                let mut found = finder.search(instance, group..groups, &search);
                for &k in commodities {
                    let distance = found.distance(k, f64::INFINITY);
                    if !routes.path(k, &mut old) {
                        continue;
                    }
                    let (before, shortest) = (path_length(&old, price), found.path(k).to_vec());
                    found.splice(k, &old, 0.5 * (before - distance), &mut new);
                    assert_eq!(found.path(k), shortest);
                    if new.is_empty() || before == distance {
                        continue;
                    }
                    let source = instance.source(k);
                    let mut nodes: Vec<u32> = instance.network.walk(source, &new).collect();
                    nodes.push(source);
                    nodes.sort_unstable();
                    assert!(nodes.is_sorted_by(|a, b| a < b), "{kernel:?} made a cycle");
                    assert!(instance.permits(k, &new), "{kernel:?}");
                    assert!(
                        instance.limits_paths() || path_length(&new, price) < before,
                        "{kernel:?}"
                    );
                    count += usize::from(new != shortest);
                }
            }
            count
        };
        Kernel::ALL.iter().map(count).collect()
    }

    #[test]
    fn every_kernel_splices_permitted_simple_paths_that_are_shorter() {
        let mut counts = vec![0; Kernel::ALL.len()];
        for (instance, price) in (0..80).map(tied_instance).chain((0..4).map(bounded_grid)) {
            let new = splice_all(&instance, &price);
            counts.iter_mut().zip(new).for_each(|(count, new)| *count += new);
        }
        assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
    }

    #[test]
    fn corridors_stay_right_as_prices_rise() {
        let (mut rng, mut walked, mut asked) = (fastrand::Rng::with_seed(0), 0, 0);
        for (mut instance, _) in (0..40).map(tied_instance) {
            let cost: Vec<f64> =
                (0..instance.network.edges()).map(|_| f64::from(rng.u8(4..9))).collect();
            (instance.costs, instance.commodities.max_hops) = (Costs::Shared(cost.clone()), None);
            let (mut search, mut finder) =
                (Search::forced(&instance, Kernel::Corridors), Finder::default());
            for most in [0, 1, 3, 9, 2] {
                let price: Vec<f64> = cost.iter().map(|_| f64::from(rng.u8(0..=most))).collect();
                let length: Vec<f64> = price.iter().zip(&cost).map(|(p, c)| p + c).collect();
                search.set_lengths(&instance, &price, 1.0);
                for (commodities, group) in instance.groups.iter().zip(0..) {
                    let mut found = finder.search(&instance, group..group + 1, &search);
                    for &k in commodities {
                        let expected = plain_distance(&instance, k, &length);
                        assert_eq!(found.distance(k, f64::INFINITY), expected);
                        if expected.is_finite() {
                            assert_eq!(path_length(found.path(k), &length), expected);
                            (walked, asked) = (walked + usize::from(found.space.walked), asked + 1);
                        }
                    }
                }
            }
        }
        assert!(3 * walked > asked, "{walked} of {asked}");
    }

    #[test]
    fn a_price_that_is_negative_or_nan_counts_as_zero() {
        for (instance, mut price) in (0..40).map(tied_instance) {
            let faults = [-1e-19, -0.0, f64::NAN, -3.0, -f64::NAN].into_iter().cycle();
            price.iter_mut().step_by(2).zip(faults).for_each(|(price, fault)| *price = fault);
            compare(&instance, &price, |k, length| plain_distance(&instance, k, length));
        }
    }
}
