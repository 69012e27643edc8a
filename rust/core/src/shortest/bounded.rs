//! The cheapest path within a bound on length, exactly. Here the *price* of an edge is what the
//! search minimises, and its *length* is what is bounded.
//!
//! The problem is NP-hard, so the work is in keeping the [`Labels`] few.
//!
//! 1. Most commodities' cheapest paths keep their bounds anyway, and need no labels.
//! 2. One search serves the rest of a source's commodities. It drops a label that is too long to
//!    reach any of their targets in time.
//! 3. If that grows dearer than serving them one by one, each that is left gets the multiplier μ
//!    of the Lagrangian bound, and on the way a good permitted path (Handler and Zang's method). A
//!    label is then also dropped if its price, or its price + μ·length, cannot beat that path.

use rustc_hash::FxHashMap;

use super::ceiling::Ceiling;
use super::labels::Labels;
use super::within_hops::WithinHops;
use crate::instance::{Instance, MaxLength};
use crate::paths::PathFlows;

/// The shared search may make this many labels for each node and commodity, which is about the
/// work of serving a commodity alone.
const SHARED_LABELS: usize = 4;
/// The most searches for a multiplier. Any multiplier is sound, and few need more than six.
const MOST_MULTIPLIERS: usize = 16;
/// A path that gains a smaller share than this under a multiplier shows that it is the best one.
const LEAST_GAIN: f64 = 1e-9;

/// The paths of one source's commodities whose cheapest paths are too long.
#[derive(Clone, Debug, Default)]
pub struct Bounded {
    /// Each amount is the path's price. The first path is empty, and stands for none.
    paths: PathFlows,
    /// By commodity: its path's index, and its multiplier if it was served alone.
    answers: FxHashMap<u32, (usize, Option<f64>)>,
    waiting: Vec<u32>,
    labels: Labels,
    /// On length, on price, and on price + μ·length.
    ceilings: [Ceiling; 3],
    search: WithinHops,
    blend: Vec<f64>,
    path: Vec<u32>,
}

/// The sums over a path.
#[derive(Clone, Copy)]
struct Sums {
    price: f64,
    length: f64,
}

impl Sums {
    fn of(bound: &MaxLength, price: &[f64], path: &[u32]) -> Self {
        Self { price: path.iter().map(|&edge| price[edge as usize]).sum(), length: bound.of(path) }
    }

    fn blend(self, multiplier: f64) -> f64 {
        self.price + multiplier * self.length
    }
}

impl Bounded {
    /// `cheapest` has searched for `group` under `price`.
    pub fn run(
        &mut self,
        rules @ (instance, bound): (&Instance, &MaxLength),
        group: &[u32],
        price: &[f64],
        cheapest: &WithinHops,
    ) {
        let Self { paths, answers, waiting, labels, ceilings: [room, ..], path, .. } = self;
        paths.clear();
        paths.push(0, &[], f64::INFINITY);
        answers.clear();
        waiting.clear();
        for &commodity in group {
            cheapest.path(instance, commodity, path);
            if !bound.allows(commodity, path) && answers.insert(commodity, (0, None)).is_none() {
                waiting.push(commodity);
            }
        }
        if waiting.is_empty() {
            return;
        }
        if bound.outgrown().is_none() {
            room.run(rules, &bound.length, waiting.iter().map(|&k| (k, bound.most(k))));
            let most = SHARED_LABELS * instance.network.nodes() * waiting.len();
            let useful = |node: usize, _, length| length <= room.at[node];
            let found = |commodity, path: &[u32], paid| {
                answers.insert(commodity, (paths.len(), None));
                paths.push(commodity, path, paid);
            };
            if labels.run(rules, price, waiting, most.min(MaxLength::MOST_LABELS), useful, found) {
                return;
            }
        }
        waiting.retain(|commodity| answers[commodity].0 == 0);
        while let Some(commodity) = self.waiting.pop() {
            cheapest.path(instance, commodity, &mut self.path);
            let answer = self.alone(rules, commodity, price, Sums::of(bound, price, &self.path));
            self.answers.insert(commodity, answer.map_or((0, Some(0.0)), |it| (it.0, Some(it.1))));
        }
    }

    /// The index of the commodity's path, if it has one, and its multiplier.
    fn alone(
        &mut self,
        rules @ (instance, bound): (&Instance, &MaxLength),
        commodity: u32,
        price: &[f64],
        mut too_long: Sums,
    ) -> Option<(usize, f64)> {
        let Self { paths, labels, ceilings, search, blend, path, .. } = self;
        let (alone, most) = ([commodity], bound.most(commodity));
        // The least path under price + μ·length. An infinite μ asks for the shortest open path.
        let mut least = |multiplier: f64, blend: &mut Vec<f64>, path: &mut Vec<u32>| {
            blend.clear();
            blend.extend(price.iter().zip(&bound.length).map(|(&price, &length)| match () {
                _ if multiplier.is_finite() => price + multiplier * length,
                _ if price.is_finite() => length,
                _ => price,
            }));
            search.run(instance, &alone, blend);
            search.path(instance, commodity, path);
            (!path.is_empty()).then(|| Sums::of(bound, price, path))
        };
        let mut best = least(f64::INFINITY, blend, path).filter(|it| it.length <= most)?;
        paths.push(commodity, path, best.price);
        if bound.outgrown().is_some() {
            return Some((paths.len() - 1, 0.0));
        }

        let mut multiplier = 0.0;
        for _ in 0..MOST_MULTIPLIERS {
            let tying = (best.price - too_long.price) / (too_long.length - best.length);
            if !(tying > 0.0 && tying.is_finite()) {
                break;
            }
            multiplier = tying;
            let gains = |new: &Sums| new.blend(tying) < best.blend(tying) * (1.0 - LEAST_GAIN);
            let Some(new) = least(tying, blend, path).filter(gains) else { break };
            if new.length > most {
                too_long = new;
            } else {
                best = new;
                paths.push(commodity, path, best.price);
            }
        }

        blend.clear();
        blend.extend(price.iter().zip(&bound.length).map(|(p, length)| p + multiplier * length));
        let [room, purse, both] = ceilings;
        room.run(rules, &bound.length, [(commodity, most)]);
        purse.run(rules, price, [(commodity, best.price)]);
        both.run(rules, blend, [(commodity, best.price + multiplier * most)]);
        let useful = |node: usize, paid: f64, length: f64| {
            paid + multiplier * length <= both.at[node]
                && length <= room.at[node]
                && paid <= purse.at[node]
        };
        let found = |commodity, path: &[u32], paid| paths.push(commodity, path, paid);
        if !labels.run(rules, price, &alone, MaxLength::MOST_LABELS, useful, found) {
            bound.set_outgrown(commodity);
        }
        Some((paths.len() - 1, multiplier))
    }

    /// The price and the path of a commodity whose cheapest path was too long.
    #[inline]
    pub fn answer(&self, commodity: u32) -> Option<(f64, &[u32])> {
        let &(index, _) = self.answers.get(&commodity)?;
        Some((self.paths.amount[index], self.paths.path(index)))
    }

    /// The multiplier of a commodity that was served alone.
    pub fn multiplier(&self, commodity: u32) -> Option<f64> {
        self.answers.get(&commodity)?.1
    }
}

#[cfg(test)]
mod tests {
    use crate::paths::path_length;
    use crate::shortest::{Metric, Router};
    use crate::testing::{bounded_grid, tabulated_distance};

    #[test]
    fn commodities_served_together_or_alone_agree_with_a_table() {
        let (mut router, mut edges, mut served) = (Router::default(), Vec::new(), [0, 0]);
        for (instance, price) in (0..60).map(bounded_grid) {
            let metric = Metric::of(&price);
            for group in instance.groups.iter() {
                let routes = router.search(&instance, group, &metric);
                for &k in group {
                    assert_eq!(routes.distance(k), tabulated_distance(&instance, k, &price));
                    if routes.path(k, &mut edges) {
                        assert!(instance.permits(k, &edges));
                        assert_eq!(path_length(&edges, &price), routes.distance(k));
                    }
                    served[usize::from(routes.multiplier(k).is_some())] +=
                        usize::from(routes.is_detour(k));
                }
            }
        }
        assert!(served.iter().all(|&count| count > 10), "{served:?}");
    }
}
