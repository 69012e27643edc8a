//! Which commodities have no permitted path, as a rule in time linear in the network.

use crate::certificate;
use crate::components::Components;
use crate::graph::{Adjacency, NONE};
use crate::instance::{Commodities, Costs, Instance};
use crate::shortest::{Metric, WithinHops};

/// One bit for each of the sources that are followed at once.
type Sources = [u64; 8];
const AT_ONCE: usize = 8 * size_of::<Sources>();
/// Adding up a path's lengths in another order changes the sum by less than this factor.
const ORDER: f64 = 1.0 + 5e-13;

/// The active commodities that have no permitted path, in order.
///
/// Two breadth-first searches, to and from one well-connected hub, clear most commodities. Only
/// the sources of the others are searched. Under a bound on length, every source is.
pub fn stranded(instance: &Instance) -> Vec<u32> {
    let network = &instance.network;
    let mut stranded = Vec::new();
    if instance.commodities.candidates.is_some() {
        stranded
            .extend(instance.active().iter().filter(|&&k| instance.candidates(k).next().is_none()));
    } else if let Some(bound) = &instance.commodities.max_length {
        let mut search = WithinHops::default();
        let least = distances(
            instance,
            instance.active(),
            instance.commodities.max_hops.clone(),
            &bound.length,
        );
        let is_clear = |&k: &u32| least[k as usize] * ORDER <= bound.most(k).min(f64::MAX);
        for group in instance.groups.iter().filter(|group| !group.iter().all(is_clear)) {
            search.run(instance, group, &bound.length);
            let beyond = |&&k: &&u32| search.distance(instance, k) > bound.most(k).min(f64::MAX);
            stranded.extend(group.iter().filter(beyond));
        }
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
        let unclear = instance.groups.iter().filter(|group| !group.iter().all(cleared));
        let (limited, free): (Vec<_>, Vec<_>) =
            unclear.partition(|group| group.iter().any(|&k| instance.limits_hops(k)));
        if !limited.is_empty() {
            let limited = limited.concat();
            let hops = distances(instance, &limited, None, &vec![1.0; network.edges()]);
            stranded.extend(limited.iter().filter(|&&k| !fits(k, hops[k as usize] as u32)));
        }
        if !free.is_empty() {
            stranded.extend(unreached(instance, &free));
        }
    }
    stranded.sort_unstable();
    stranded
}

/// Of the `wanted` commodities, under these hop limits and no bound on length.
fn distances(
    instance: &Instance,
    wanted: &[u32],
    max_hops: Option<Vec<u32>>,
    length: &[f64],
) -> Vec<f64> {
    let mut demand = vec![0.0; instance.len()];
    wanted.iter().for_each(|&k| demand[k as usize] = 1.0);
    let (source, target) =
        (instance.commodities.source.clone(), instance.commodities.target.clone());
    let commodities = Commodities { source, target, demand, max_hops, ..Commodities::default() };
    let free = Instance::new(instance.network.clone(), commodities, Costs::Shared(length.to_vec()));
    certificate::distances(&free, &Metric::of(length))
}

/// The commodities of `groups` with no path of any length. One pass down the components follows
/// hundreds of sources.
fn unreached(instance: &Instance, groups: &[&[u32]]) -> Vec<u32> {
    let (network, components) = (&instance.network, Components::new(&instance.network));
    let component = |node: u32| components.of[node as usize] as usize;
    let mut links = Vec::new();
    for &node in components.members.items() {
        let ends = network.onward(node).iter().map(|hop| (component(node), component(hop.node)));
        links.extend(ends.filter(|(from, to)| from != to));
    }
    let (mut reached, mut unreached) = (vec![Sources::default(); components.members.len()], vec![]);
    for batch in groups.chunks(AT_ONCE) {
        reached.fill(Sources::default());
        for (bit, group) in batch.iter().enumerate() {
            for hop in network.out.of(instance.source(group[0])) {
                reached[component(hop.node)][bit / 64] |= 1 << (bit % 64);
            }
        }
        for &(from, to) in &links {
            reached[to] = std::array::from_fn(|word| reached[to][word] | reached[from][word]);
        }
        for (bit, group) in batch.iter().enumerate() {
            let word = |k: u32| reached[component(instance.target(k))][bit / 64];
            unreached.extend(group.iter().filter(|&&k| word(k) >> (bit % 64) & 1 == 0));
        }
    }
    unreached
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
    use crate::graph::Network;
    use crate::instance::{Commodities, Costs};
    use crate::testing::{plain_distance, random_instance, tied_instance};

    #[test]
    fn agrees_with_a_plain_search() {
        for (instance, length) in (0..300).map(random_instance).chain((0..80).map(tied_instance)) {
            let mut expected = instance.active().to_vec();
            expected.retain(|&k| plain_distance(&instance, k, &length).is_infinite());
            expected.sort_unstable();
            assert_eq!(stranded(&instance), expected);
        }
    }

    #[test]
    fn on_a_long_one_way_line_just_the_pairs_that_face_backwards_are_stranded() {
        let (nodes, edges) = (1500, 1499);
        let (tail, head) = ((0..edges as u32).collect(), (1..nodes).collect());
        let network = Network::new(true, tail, head, vec![1.0; edges], vec![true; edges + 1]);
        let target: Vec<u32> = (0..nodes).map(|node| node * 7 % nodes).collect();
        let expected: Vec<u32> = (0..nodes).filter(|&k| target[k as usize] < k).collect();
        let (source, demand) = ((0..nodes).collect(), vec![1.0; edges + 1]);
        let commodities = Commodities { source, target, demand, ..Commodities::default() };
        let instance = Instance::new(network, commodities, Costs::Shared(vec![0.0; edges]));
        assert_eq!(stranded(&instance), expected);
    }
}
