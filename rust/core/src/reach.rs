//! Which commodities have no permitted path, as a rule in time linear in the network.

use crate::graph::{Adjacency, NONE, Network};
use crate::instance::Instance;

/// The active commodities that have no permitted path, in order.
///
/// Two breadth-first searches, to and from one well-connected hub, clear most commodities. Only
/// the sources of the others are searched.
pub fn stranded(instance: &Instance) -> Vec<u32> {
    let network = &instance.network;
    let mut stranded = Vec::new();
    if instance.commodities.candidates.is_some() {
        stranded
            .extend(instance.active().iter().filter(|&&k| instance.candidates(k).next().is_none()));
    } else {
        let hub = (0..network.nodes() as u32)
            .filter(|&node| network.transit[node as usize])
            .max_by_key(|&node| network.out.of(node).len());
        let to_hub = hop_counts(&network.incoming(), &network.transit, hub);
        let from_hub = hop_counts(&network.out, &network.transit, hub);
        let fits = |commodity: u32, hops: u32| hops != NONE && hops <= instance.max_hops(commodity);
        let cleared = |&k: &u32| {
            let (there, back) = (instance.source(k) as usize, instance.target(k) as usize);
            fits(k, to_hub[there].saturating_add(from_hub[back]))
        };
        for group in instance.groups.iter().filter(|group| !group.iter().all(cleared)) {
            let hops = hop_counts(&network.out, &network.transit, Some(instance.source(group[0])));
            stranded.extend(group.iter().filter(|&&k| !fits(k, hops[instance.target(k) as usize])));
        }
    }
    stranded.sort_unstable();
    stranded
}

/// The most hops that it takes to reach a node from `root`.
pub fn depth(network: &Network, root: u32) -> u32 {
    let hops = hop_counts(&network.out, &network.transit, Some(root));
    hops.into_iter().filter(|&hops| hops != NONE).max().unwrap_or(0)
}

/// The fewest hops from `root` to each node, or `NONE`.
fn hop_counts(adjacency: &Adjacency, transit: &[bool], root: Option<u32>) -> Vec<u32> {
    let mut hops = vec![NONE; transit.len()];
    let mut queue = Vec::from_iter(root);
    queue.iter().for_each(|&root| hops[root as usize] = 0);
    let mut next = 0;
    while let Some(&node) = queue.get(next) {
        next += 1;
        for hop in adjacency.of(node) {
            if hops[hop.node as usize] == NONE {
                hops[hop.node as usize] = hops[node as usize] + 1;
                if transit[hop.node as usize] {
                    queue.push(hop.node);
                }
            }
        }
    }
    hops
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{brute_force_distance, random_instance};

    #[test]
    fn agrees_with_brute_force() {
        for seed in 0..300 {
            let (instance, length) = random_instance(seed);
            let mut expected = instance.active().to_vec();
            expected.retain(|&k| brute_force_distance(&instance, k, &length).is_infinite());
            expected.sort_unstable();
            assert_eq!(stranded(&instance), expected, "seed {seed}");
        }
    }
}
