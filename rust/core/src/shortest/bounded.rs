//! The cheapest path within a bound on length, exactly. Here the *price* of an edge is what the
//! search minimises, and its *length* is what is bounded.
//!
//! The problem is NP-hard, so the work is in keeping the [`Labels`] few. One [`Guide`] serves all of a
//! source's commodities. Where it leaves too many labels, a commodity gets a guide of its own, whose
//! multipliers lie closer round the best one. Where much of the region is a target, one [`Spread`] is
//! quicker than a search from each.

use std::sync::OnceLock;

use super::guide::{Guide, LENGTH, Multipliers};
use super::labels::{CHEAPER, LABEL_WORK, Labels};
use super::region::{Region, Surveyor};
use super::spread::Spread;
use super::within_hops::WithinHops;
use crate::instance::{Instance, MaxLength};
use crate::paths::path_length;

/// The shared guide's multipliers lie between these shares of what a unit of length is worth.
const MULTIPLIERS: (f64, f64) = (0.15, 5.0);
/// A commodity's own guide looks this many times beyond them, if the best is the first or the last.
const BEYOND: f64 = 30.0;
/// It has at most this many guides of its own,
const OWN_GUIDES: usize = 3;
/// and before each, its labels may take this many times as long as before the last.
const PATIENCE: usize = 3;
/// A spread is for one target in so many nodes of the region, and may make this many labels for each.
const SPREAD_NODES: usize = 4;
const SPREAD_LABELS: usize = 500;

/// A region for other prices, and the most nodes that it may have to be kept.
pub type Kept<'a> = (&'a OnceLock<Region>, usize);

#[derive(Clone, Default)]
pub struct Bounded {
    surveyor: Surveyor,
    region: Region,
    /// The shared one, and a commodity's own.
    guides: [Guide; 2],
    /// Whether the last commodity had its own.
    had_own: bool,
    /// What the shared one took.
    guide_work: usize,
    labels: Labels,
    spread: Spread,
    /// That of the last commodity; empty if none was cheap enough.
    pub path: Vec<u32>,
    /// About the nanoseconds spent since this was last taken. Finding regions is left out.
    pub work: usize,
}

/// What shows that no cheaper path keeps a commodity's bound.
#[derive(Clone, Copy)]
pub struct Detour<'a> {
    pub surveyor: &'a Surveyor,
    pub guide: &'a Guide,
    /// Whether it is the same for the source's other commodities.
    pub is_shared: bool,
}

/// Zero, and then even steps in proportion from `least` to `most`.
fn between(least: f64, most: f64) -> Multipliers {
    let step = (most / least).powf(1.0 / (LENGTH - 2) as f64);
    let mut multipliers = [0.0; LENGTH];
    if least > 0.0 && step.is_finite() && (2.0 * most).is_finite() {
        (1..LENGTH).for_each(|lane| multipliers[lane] = least * step.powi(lane as i32 - 1));
    }
    multipliers
}

impl Bounded {
    /// Makes ready for `group`, which has one source.
    pub fn start(
        &mut self,
        rules: (&Instance, &MaxLength),
        group: &[u32],
        price: &[f64],
        kept: Option<Kept>,
    ) {
        let (instance, _) = rules;
        let Self { surveyor, region, guides: [guide, _], .. } = self;
        match kept.and_then(|kept| kept.0.get()) {
            Some(kept) => region.clone_from(kept),
            None => surveyor.run(rules, group, region),
        }
        if let Some((kept, _)) = kept.filter(|kept| region.len() <= kept.1) {
            kept.get_or_init(|| region.clone());
        }
        guide.cover(instance.network.nodes(), region);
        let worth = guide.worth(rules, region, price, group);
        self.guide_work =
            guide.measure(rules, price, between(MULTIPLIERS.0 * worth, MULTIPLIERS.1 * worth));
        self.work += self.guide_work;
        let spreads =
            SPREAD_NODES * group.len() >= region.len() && instance.commodities.max_hops.is_none();
        let labels =
            if spreads { (SPREAD_LABELS * group.len()).min(MaxLength::MOST_LABELS) } else { 0 };
        self.spread.start(instance.network.nodes(), instance.source(group[0]), labels);
    }

    /// The price of the commodity's cheapest permitted path, or `known` if that is about as little.
    pub fn distance(
        &mut self,
        rules: (&Instance, &MaxLength),
        price: &[f64],
        commodity: u32,
        known: f64,
    ) -> f64 {
        self.path.clear();
        let wanted = (commodity, known * CHEAPER);
        let found = self.spread.find(rules, (price, &self.guides[0]), wanted, &mut self.path);
        self.work += std::mem::take(&mut self.spread.work);
        if found {
            self.price_of_path(price, known)
        } else {
            self.alone(rules, price, commodity, known)
        }
    }

    /// The same by a search of its own, which leaves a [`Detour`].
    pub fn alone(
        &mut self,
        rules @ (instance, bound): (&Instance, &MaxLength),
        price: &[f64],
        commodity: u32,
        known: f64,
    ) -> f64 {
        self.path.clear();
        self.had_own = false;
        let (mut best, mut patience) = (known, self.guide_work);
        let most = if bound.outgrown().is_none() {
            LABEL_WORK.saturating_mul(bound.most_labels)
        } else {
            0
        };
        for left in (0..=OWN_GUIDES).rev() {
            let (guide, found) =
                (&self.guides[usize::from(self.had_own)], (&mut best, &mut self.path));
            let allowed = if left == 0 { most } else { patience.min(most) };
            let done = self.labels.run(rules, (price, guide), commodity, found, allowed);
            self.work += self.labels.work;
            if done {
                break;
            } else if allowed == most {
                bound.set_outgrown(commodity);
                self.take_shortest(rules, price, commodity);
                break;
            }
            let multipliers = closer(guide, instance.target(commodity), bound.most(commodity));
            self.guides[1].cover(instance.network.nodes(), &self.region);
            self.work += self.guides[1].measure(rules, price, multipliers);
            (self.had_own, patience) = (true, PATIENCE * patience);
        }
        self.price_of_path(price, known)
    }

    fn price_of_path(&self, price: &[f64], known: f64) -> f64 {
        if self.path.is_empty() { known } else { path_length(&self.path, price) }
    }

    /// For the last commodity that was served alone, if its region was not a kept one.
    pub fn detour(&self) -> Detour<'_> {
        let guide = &self.guides[usize::from(self.had_own)];
        Detour { surveyor: &self.surveyor, guide, is_shared: !self.had_own }
    }

    /// Falls back on the shortest open path, if that is permitted.
    fn take_shortest(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        price: &[f64],
        commodity: u32,
    ) {
        let open = |(&price, &length): (&f64, &f64)| if price.is_finite() { length } else { price };
        let mut search = WithinHops::default();
        search.run(
            instance,
            &[commodity],
            &Vec::from_iter(price.iter().zip(&bound.length).map(open)),
        );
        search.path(instance, commodity, &mut self.path);
        if !bound.allows(commodity, &self.path) {
            self.path.clear();
        }
    }
}

/// Multipliers between the neighbours of the one that proves the most at `target`, or beyond the last.
fn closer(guide: &Guide, target: u32, most: f64) -> Multipliers {
    let (least, old) = (guide.least_prices(target, most), &guide.multipliers);
    let best =
        (0..LENGTH).fold(0, |best, lane| if least[lane] > least[best] { lane } else { best });
    match best {
        0 | 1 => between(old[best + 1] / BEYOND, old[best + 1]),
        _ => between(old[best - 1], old.get(best + 1).map_or(BEYOND * old[best], |&next| next)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::Commodities;
    use crate::testing::{bounded_grid, tabulated_distance};

    /// From one corner to every `step`-th node of the far half.
    fn to_many(seed: u64, step: usize) -> (Instance, Vec<f64>) {
        let (Instance { network, commodities, costs, .. }, price) = bounded_grid(seed);
        let (mut rng, nodes) = (fastrand::Rng::with_seed(seed), network.nodes() as u32);
        let target: Vec<u32> = (nodes / 2..nodes).step_by(step).collect();
        let most = target.iter().map(|_| f64::from(rng.u8(40..120))).collect();
        let max_length =
            Some(MaxLength::new(&network, commodities.max_length.unwrap().length, most));
        let (source, demand) = (vec![0; target.len()], vec![1.0; target.len()]);
        let commodities = Commodities { source, target, demand, max_length, ..Default::default() };
        (Instance::new(network, commodities, costs), price)
    }

    #[test]
    fn each_way_to_search_agrees_with_a_table() {
        let (mut bounded, mut served) = (Bounded::default(), [0; 3]);
        for (instance, price) in (0..24).map(|seed| to_many(seed, [1, 9, 9, 9][seed as usize % 4]))
        {
            let rules = (&instance, instance.commodities.max_length.as_ref().unwrap());
            let (kept, group) = (OnceLock::new(), instance.groups.of(0));
            let truth =
                Vec::from_iter(group.iter().map(|&k| tabulated_distance(&instance, k, &price)));
            // The region is found at first, and then taken from where it is kept.
            for slack in [f64::INFINITY, 0.5, 0.0] {
                bounded.start(rules, group, &price, Some((&kept, usize::MAX)));
                for (&k, &truth) in group.iter().zip(&truth) {
                    (bounded.labels.work, bounded.had_own) = (0, false);
                    assert_eq!(bounded.distance(rules, &price, k, truth + slack), truth);
                    assert_eq!(bounded.path.is_empty(), slack == 0.0 || truth.is_infinite());
                    assert!(bounded.path.is_empty() || instance.permits(k, &bounded.path));
                    served[usize::from(bounded.labels.work > 0) + usize::from(bounded.had_own)] +=
                        1;
                }
            }
        }
        assert!(served.iter().all(|&count| count > 10), "{served:?}");
    }
}
