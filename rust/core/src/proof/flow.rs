//! Walks every path, and adds up what they carry.

use crate::instance::{Costs, Instance};

/// Paths as they came, with nothing known about them. Path `p` is `edges[start[p]..start[p + 1]]`.
pub struct Paths<'a> {
    pub commodity: &'a [u32],
    pub start: &'a [i64],
    pub edges: &'a [u32],
    pub amount: &'a [f64],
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
pub fn tally(instance: &Instance, paths: &Paths) -> Result<Tally, Fault> {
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
    let (mut load, mut routed) = (vec![0.0; instance.network.edges()], vec![0.0; instance.len()]);
    let mut cost = 0.0;
    for (index, (&k, &amount)) in commodity.iter().zip(amount).enumerate() {
        let path = &edges[start[index] as usize..start[index + 1] as usize];
        walk(instance, k, path, amount).map_err(|fault| Fault::Path(index, fault))?;
        path.iter().for_each(|&edge| load[edge as usize] += amount);
        routed[k as usize] += amount;
        if let Costs::PerCommodity(_) = instance.costs {
            cost += amount * path.iter().map(|&edge| instance.cost(k)[edge as usize]).sum::<f64>();
        }
    }
    if let Costs::Shared(each) = &instance.costs {
        cost = load.iter().zip(each).fold(0.0, |sum, (load, cost)| sum + load * cost);
    }
    Ok(Tally { load, routed, cost })
}

fn walk(instance: &Instance, k: u32, path: &[u32], amount: f64) -> Result<(), &'static str> {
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
    let (mut node, mut joined, mut open) = (source, true, true);
    for (position, &edge) in path.iter().enumerate() {
        let (tail, head) = (network.tail[edge as usize], network.head[edge as usize]);
        joined &= (tail == node) | (!network.directed & (head == node));
        open &= position == 0 || network.transit[node as usize];
        node = if tail == node { head } else { tail };
    }
    require(joined, "is not a connected walk from its source")?;
    require(node == target, "does not end at its target")?;
    require(open, "passes through a node closed to transit")?;
    let listed = instance.candidates(k).any(|candidate| candidate == path);
    require(listed || instance.commodities.candidates.is_none(), "is not a candidate")
}
