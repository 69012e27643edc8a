//! Walks every path, and adds up what they carry.

use std::ops::Range;
use std::panic::resume_unwind;

use crate::instance::{Costs, Instance};

/// With fewer steps of paths than this for each, threads cost more to start than they save.
const STEPS_PER_THREAD: usize = 200_000;

/// Paths as they came, with nothing known about them. Path `p` is `edges[start[p]..start[p + 1]]`.
pub struct Paths<'a> {
    pub commodity: &'a [u32],
    pub start: &'a [i64],
    pub edges: &'a [u32],
    pub amount: &'a [f64],
}

impl<'a> Paths<'a> {
    /// `(commodity, edges, amount)`.
    #[inline]
    pub fn get(&self, index: usize) -> (u32, &'a [u32], f64) {
        let edges = &self.edges[self.start[index] as usize..self.start[index + 1] as usize];
        (self.commodity[index], edges, self.amount[index])
    }
}

#[derive(Debug, PartialEq)]
pub struct Tally {
    /// Per edge, and per commodity.
    pub load: Vec<f64>,
    pub routed: Vec<f64>,
    pub cost: f64,
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    /// The arrays do not make paths of this instance.
    Foreign,
    /// A path's index, and the end of a sentence about it.
    Path(usize, &'static str),
}

/// The sums, if every path is a permitted walk. Edges of no capacity are left to the loads' check.
pub fn tally(instance: &Instance, paths: &Paths, threads: usize) -> Result<Tally, Fault> {
    let Paths { commodity, start, edges, amount } = *paths;
    let whole = start.len() == commodity.len() + 1
        && amount.len() == commodity.len()
        && (start[0], start[commodity.len()]) == (0, edges.len() as i64)
        && start.is_sorted_by(|a, b| a < b)
        && commodity.iter().all(|&k| (k as usize) < instance.len())
        && edges.iter().max().is_none_or(|&edge| (edge as usize) < instance.network.edges());
    if !whole {
        return Err(Fault::Foreign);
    }
    let parts = threads.clamp(1, 1 + edges.len() / (STEPS_PER_THREAD + instance.network.edges()));
    let first = |part: usize| commodity.len() * part / parts;
    let part = |part: usize| add_up(instance, paths, first(part)..first(part + 1));
    let (load, mut cost) = std::thread::scope(|scope| {
        let others: Vec<_> = (1..parts).map(|index| scope.spawn(move || part(index))).collect();
        others.into_iter().try_fold(part(0)?, |(mut load, cost), other| {
            let (more, own) = other.join().unwrap_or_else(|panic| resume_unwind(panic))?;
            load.iter_mut().zip(more).for_each(|(load, more)| *load += more);
            Ok((load, cost + own))
        })
    })?;
    let mut routed = vec![0.0; instance.len()];
    commodity.iter().zip(amount).for_each(|(&k, amount)| routed[k as usize] += amount);
    if let Costs::Shared(each) = &instance.costs {
        cost = load.iter().zip(each).fold(0.0, |sum, (load, cost)| sum + load * cost);
    }
    Ok(Tally { load, routed, cost })
}

/// The loads of some of the paths, and their cost if it differs by commodity.
fn add_up(
    instance: &Instance,
    paths: &Paths,
    some: Range<usize>,
) -> Result<(Vec<f64>, f64), Fault> {
    let (mut load, mut cost) = (vec![0.0; instance.network.edges()], 0.0);
    for index in some {
        let (k, path, amount) = paths.get(index);
        walk(instance, k, path, amount, &mut load).map_err(|fault| Fault::Path(index, fault))?;
        if let Costs::PerCommodity(_) = instance.costs {
            cost += amount * path.iter().map(|&edge| instance.cost(k)[edge as usize]).sum::<f64>();
        }
    }
    Ok((load, cost))
}

/// Checks a path, and adds its amount to the `load` of its edges.
fn walk(
    instance: &Instance,
    k: u32,
    path: &[u32],
    amount: f64,
    load: &mut [f64],
) -> Result<(), &'static str> {
    let require = |holds: bool, fault| if holds { Ok(()) } else { Err(fault) };
    let (network, source, target) = (&instance.network, instance.source(k), instance.target(k));
    require(amount >= 0.0 && amount.is_finite(), "has a negative or unknown amount")?;
    require(
        instance.demand(k) > 0.0 && source != target,
        "serves a commodity that needs no route",
    )?;
    require(path.len() <= instance.max_hops(k) as usize, "is over its hop limit")?;
    let max_length = instance.commodities.max_length.as_ref();
    require(max_length.is_none_or(|bound| bound.allows(k, path)), "is over its max_length")?;
    let (tails, heads) = (&network.tail[..load.len()], &network.head[..load.len()]);
    let (mut node, mut joined, mut open, mut may_leave) = (source, true, true, true);
    for &edge in path {
        let (tail, head) = (tails[edge as usize], heads[edge as usize]);
        joined &= (tail == node) | (!network.directed & (head == node));
        open &= may_leave;
        node = if tail == node { head } else { tail };
        may_leave = network.transit[node as usize];
        load[edge as usize] += amount;
    }
    require(joined, "is not a connected walk from its source")?;
    require(node == target, "does not end at its target")?;
    require(open, "passes through a node closed to transit")?;
    let listed = instance.candidates(k).any(|candidate| candidate == path);
    require(listed || instance.commodities.candidates.is_none(), "is not a candidate")
}
