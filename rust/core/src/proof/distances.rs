//! For each commodity, a length that none of its permitted paths is under: proposed, then checked.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::balls::Checker;
use super::climbs::{self, Climber};
use super::doubts::Doubts;
use super::shrink::shrunk;
use super::{labels, potentials, rounds};
use crate::graph::Hop;
use crate::instance::{Costs, Instance, LONG_HOP_LIMIT};
use crate::reach;
use crate::shortest::{
    BACK, Bidirectional, Everywhere, Finder, LANES, Links, OUT, Proposer, Ranked, Vector,
    valid_length,
};

/// A check in progress, so that its caller can look at the clock.
pub struct LeastDistances<'a> {
    plan: Plan<'a>,
    /// The groups to check, and how many of them have been taken.
    groups: Vec<u32>,
    taken: AtomicUsize,
    spaces: Vec<Space>,
    /// Per commodity. Zero until more is proved, and for one that needs no route.
    pub least: Vec<f64>,
}

struct Plan<'a> {
    instance: Cow<'a, Instance>,
    price: &'a [f64],
    cost_weight: f64,
    /// None if the lengths differ by commodity.
    shared: Option<Vec<f64>>,
    onward: Vec<(u32, Hop)>,
    proposer: Proposer,
    doubts: Option<Doubts>,
}

#[derive(Default)]
#[repr(align(128))]
struct Space {
    potential: Vec<Vector>,
    search: Bidirectional,
    checker: Checker,
    climber: Climber,
    finder: Finder,
    labels: labels::Labels,
    found: Vec<(u32, f64)>,
}

/// Price + weight × cost. They are capped so that no path's sum overflows, which only lowers them.
fn lengths(instance: &Instance, price: &[f64], cost_weight: f64, commodity: u32) -> Vec<f64> {
    let most = f64::MAX / (4 * instance.network.nodes() + 4) as f64;
    let both = price.iter().zip(instance.cost(commodity));
    both.map(|(price, cost)| valid_length(price + cost_weight * cost).min(most)).collect()
}

/// Shortcuts are checked once for all. Any other proposal is checked for each source.
fn unless_refused(proposer: Proposer, instance: &Instance, length: &[f64]) -> Proposer {
    match &proposer {
        Proposer::Climbs(ranked) if !climbs::hold(&instance.network, length, ranked) => {
            Proposer::Everywhere(Everywhere::Dijkstra)
        }
        _ => proposer,
    }
}

impl<'a> LeastDistances<'a> {
    /// Under `price` + `cost_weight` × cost, none of which may be negative or NaN.
    pub fn new(instance: &'a Instance, price: &'a [f64], cost_weight: f64) -> Self {
        let alike = matches!(instance.costs, Costs::Shared(_)) || cost_weight == 0.0;
        let first = instance.active().first().filter(|_| alike);
        let shared = first.map(|&k| lengths(instance, price, cost_weight, k));
        let searched = shared.as_ref().filter(|_| instance.commodities.candidates.is_none());
        let small = searched.and_then(|length| shrunk(instance, length));
        let instance = small.map_or(Cow::Borrowed(instance), Cow::Owned);
        let instance = instance.with_hops_as_length(LONG_HOP_LIMIT).map_or(instance, Cow::Owned);
        let instance = instance.turned_round().map_or(instance, Cow::Owned);
        let mut groups: Vec<u32> = (0..instance.groups.len() as u32).collect();
        let free = searched.is_some_and(|length| length.iter().all(|&length| length == 0.0));
        if free {
            // Only a commodity with no path at all can be further than zero.
            let stranded = reach::stranded(&instance);
            let is_stranded = |k: &u32| stranded.binary_search(k).is_ok();
            groups.retain(|&group| instance.groups.of(group).iter().any(is_stranded));
        }
        let proposer = match searched {
            Some(length) if groups.len() > LANES || !free => {
                unless_refused(Proposer::new(&instance, length), &instance, length)
            }
            _ => Proposer::Everywhere(Everywhere::Dijkstra),
        };
        let (onward, least) =
            (potentials::onward_hops(&instance.network), vec![0.0; instance.len()]);
        let spaces = (0..rayon::current_num_threads()).map(|_| Space::default()).collect();
        let doubts = Doubts::new(&instance, price, cost_weight);
        let plan = Plan { instance, price, cost_weight, shared, onward, proposer, doubts };
        Self { plan, groups, taken: AtomicUsize::new(0), spaces, least }
    }

    /// Works for about `slice`. Returns true once every commodity is done.
    pub fn advance(&mut self, slice: Duration) -> bool {
        let (Self { plan, groups, taken, spaces, least }, start) = (self, Instant::now());
        let abreast = plan.shared.is_some() && matches!(plan.proposer, Proposer::Everywhere(_));
        let lanes = if abreast { LANES } else { 1 };
        let width = plan.doubts.as_ref().map_or(1, Doubts::width).max(lanes);
        spaces.par_iter_mut().for_each(|space| {
            while let Some(batch) =
                groups.chunks(width).nth(taken.fetch_add(width, Relaxed) / width)
            {
                let (first, lists) =
                    (space.found.len(), batch.iter().map(|&g| plan.instance.groups.of(g)));
                Vec::from_iter(lists).chunks(lanes).for_each(|lists| plan.check(lists, space));
                plan.raise(batch, first, space);
                if start.elapsed() >= slice {
                    break;
                }
            }
        });
        for (commodity, distance) in spaces.iter_mut().flat_map(|space| space.found.drain(..)) {
            least[commodity as usize] = distance;
        }
        *taken.get_mut() >= groups.len()
    }
}

impl Plan<'_> {
    /// Adds the commodities of some groups, which have the same lengths, to what `space` has found.
    fn check(&self, batch: &[&[u32]], space: &mut Space) {
        let instance = &*self.instance;
        let length = &*self.lengths(batch[0][0]);
        if instance.commodities.candidates.is_some() {
            for &k in batch.iter().copied().flatten() {
                let sum = |path: &[u32]| path.iter().map(|&edge| length[edge as usize]).sum();
                space
                    .found
                    .push((k, instance.candidates(k).map(sum).fold(f64::INFINITY, f64::min)));
            }
            return;
        }
        let believed = match &self.proposer {
            Proposer::Balls(links) => self.by_balls(links, batch[0], space),
            Proposer::Climbs(ranked) => self.by_climbs(ranked, batch[0], space),
            Proposer::Everywhere(kernel) => self.by_potentials(kernel, length, batch, space),
        };
        if believed.is_none() {
            rounds::distances(instance, &self.onward, length, batch, &mut space.found);
        }
    }

    /// Raises the distances of these groups, from `first` on, that a bound on length makes longer.
    fn raise(&self, groups: &[u32], first: usize, Space { finder, labels, found, .. }: &mut Space) {
        let instance = &*self.instance;
        let Some((doubts, bound)) =
            self.doubts.as_ref().zip(instance.commodities.max_length.as_ref())
        else {
            return;
        };
        let found = &mut found[first..];
        found.sort_unstable_by_key(|entry| entry.0);
        let place = |found: &[(u32, f64)], k: u32| found.partition_point(|entry| entry.0 < k);
        finder.forget();
        for &group in groups.iter().take_while(|_| bound.outgrown().is_none()) {
            let price = &*self.lengths(instance.groups.of(group)[0]);
            let mut entries =
                Vec::from_iter(instance.groups.of(group).iter().map(|&k| found[place(found, k)]));
            let onward = group..groups[groups.len() - 1] + 1;
            doubts.keep((instance, bound), (finder, onward), price, &mut entries);
            labels.raise((instance, bound), price, &mut entries);
            entries.into_iter().for_each(|entry| found[place(found, entry.0)] = entry);
        }
    }

    fn lengths(&self, commodity: u32) -> Cow<'_, [f64]> {
        let own = || Cow::Owned(lengths(&self.instance, self.price, self.cost_weight, commodity));
        self.shared.as_deref().map_or_else(own, Cow::Borrowed)
    }

    fn limits_hops(&self, group: &[u32]) -> bool {
        let instance = &*self.instance;
        instance.commodities.max_hops.is_some() && group.iter().any(|&k| instance.limits_hops(k))
    }

    /// None if a hop limit may make a distance longer.
    fn by_climbs(&self, ranked: &Ranked, group: &[u32], space: &mut Space) -> Option<()> {
        (!self.limits_hops(group)).then(|| {
            let targets = group.iter().map(|&k| self.instance.target(k));
            let least = space.climber.distances(ranked, self.instance.source(group[0]), targets);
            space.found.extend(group.iter().copied().zip(least));
        })
    }

    /// None if the proposal is refused, or a hop limit may make a distance longer than it.
    fn by_potentials(
        &self,
        kernel: &Everywhere,
        length: &[f64],
        batch: &[&[u32]],
        Space { potential, found, .. }: &mut Space,
    ) -> Option<()> {
        let (instance, network) = (&*self.instance, &self.instance.network);
        if batch.iter().any(|group| self.limits_hops(group)) {
            return None;
        }
        let sources: Vec<u32> = batch.iter().map(|group| instance.source(group[0])).collect();
        kernel.run(network, length, &sources, potential);
        potentials::hold(network, &self.onward, length, &sources, potential).then(|| {
            for (lane, group) in batch.iter().enumerate() {
                let at_target = |&k: &u32| (k, potential[instance.target(k) as usize].0[lane]);
                found.extend(group.iter().map(at_target));
            }
        })
    }

    /// None if the proposal is refused, or a hop limit makes a distance longer than it.
    fn by_balls(&self, links: &Links, group: &[u32], space: &mut Space) -> Option<()> {
        let (instance, Space { search, checker, found, .. }) = (&*self.instance, space);
        let (source, mut path) = (instance.source(group[0]), Vec::new());
        search.start(links, source, group.len());
        let round_target = |&k: &u32| {
            search.distance(links, instance.target(k), f64::INFINITY);
            search.path(&mut path);
            (path.len() <= instance.max_hops(k) as usize).then(|| search.balls[BACK].potentials())
        };
        let balls: Vec<_> = group.iter().map(round_target).collect::<Option<_>>()?;
        let targets = group.iter().zip(&balls).map(|(&k, ball)| (instance.target(k), &ball[..]));
        let least = checker.distances(links, (source, &search.balls[OUT].potentials()), targets)?;
        found.extend(group.iter().copied().zip(least));
        Some(())
    }
}

#[cfg(test)]
mod tests;
