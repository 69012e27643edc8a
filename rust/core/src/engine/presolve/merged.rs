//! Commodities that differ only in their demand are solved as one.
//!
//! A list of orders or of connections may name a pair a thousand times. Each copy would find the
//! same paths for itself, and the pair would look narrow where it is wide.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Change;
use crate::engine::objective::Objective;
use crate::graph::{Buckets, NONE};
use crate::instance::{Commodities, Instance};
use crate::paths::{DistinctPaths, PathFlows};

/// Amounts that differ by this share are equal, so that rounding leaves no slivers of flow.
const ROUNDING: f64 = 1e-13;

pub struct Merged {
    given: Arc<Instance>,
    /// Per commodity: the first of its kind, which takes the demand of them all.
    leader: Vec<u32>,
}

impl Merged {
    /// None if no two commodities are alike.
    pub fn of(given: &Arc<Instance>, objective: &dyn Objective) -> Option<(Self, Instance)> {
        let Commodities { max_length, candidates, .. } = &given.commodities;
        if candidates.is_some() || !repeats_a_pair(given) {
            return None;
        }
        let mut demand = given.commodities.demand.clone();
        let (mut leader, mut first) = (Vec::from_iter(0..given.len() as u32), FxHashMap::default());
        for group in given.groups.iter() {
            first.clear();
            for &k in group.iter().filter(|&&k| given.demand(k).is_finite()) {
                let Some(worth) = objective.unit_worth(k) else { continue };
                let longest = max_length.as_ref().map(|bound| bound.most(k).to_bits());
                let kind = (given.target(k), given.max_hops(k), longest, worth.to_bits());
                let other = *first.entry(kind).or_insert(k);
                let sum = demand[other as usize] + given.demand(k);
                let same_rows = given.limits.of_commodity(k) == given.limits.of_commodity(other);
                if other != k && same_rows && sum.is_finite() {
                    (demand[other as usize], demand[k as usize]) = (sum, 0.0);
                    leader[k as usize] = other;
                }
            }
        }
        (demand != given.commodities.demand)
            .then(|| (Self { given: given.clone(), leader }, given.with_demand(demand)))
    }
}

impl Change for Merged {
    fn flow(&self, paths: PathFlows) -> PathFlows {
        let mut distinct = DistinctPaths::default();
        for (k, edges, amount) in paths.iter().filter(|path| path.2 > 0.0) {
            distinct.add(self.leader[k as usize], edges, amount);
        }
        distinct.flows.tidy()
    }

    /// All members get the same share of their demand. Each fills a path before it takes the next, so
    /// few are split.
    fn undo(&self, paths: PathFlows, price: Vec<f64>) -> (PathFlows, Vec<f64>) {
        let members = Buckets::new(self.leader.len(), self.leader.iter().copied().zip(0u32..));
        let (mut dealt, mut own) = (Vec::new(), Vec::new());
        let mut rest = paths.iter().peekable();
        while let Some(&(leader, ..)) = rest.peek() {
            own.clear();
            own.extend(std::iter::from_fn(|| rest.next_if(|path| path.0 == leader)));
            if members.of(leader).len() == 1 {
                dealt.append(&mut own);
                continue;
            }
            // The fullest is taken last, and bears the rounding.
            own.sort_by(|a, b| b.2.total_cmp(&a.2));
            let demand: f64 = members.of(leader).iter().map(|&k| self.given.demand(k)).sum();
            let share = own.iter().map(|path| path.2).sum::<f64>() / demand;
            for &k in members.of(leader) {
                let mut wanted = share * self.given.demand(k);
                while let ([_, .., (_, edges, left)], true) = (&mut own[..], wanted > 0.0) {
                    let part = if *left < wanted * (1.0 - ROUNDING) { *left } else { wanted };
                    dealt.push((k, *edges, part));
                    (*left, wanted) = (*left - part, wanted - part);
                    if *left <= ROUNDING * part {
                        own.pop();
                    }
                }
                dealt.push((k, own[0].1, wanted));
            }
        }
        (PathFlows::sorted(dealt.iter().copied()), price)
    }
}

/// Does any group have a target twice?
fn repeats_a_pair(instance: &Instance) -> bool {
    let mut seen_in = vec![NONE; instance.network.nodes()];
    instance.groups.iter().zip(0..).any(|(commodities, group)| {
        let mut targets = commodities.iter().map(|&k| instance.target(k) as usize);
        targets.any(|target| std::mem::replace(&mut seen_in[target], group) == group)
    })
}
