//! A *dead end* is a tree that hangs from the network, and in which no commodity starts or ends. No
//! simple path enters one, but every search would.

use crate::graph::{NONE, Network};
use crate::instance::Instance;

/// The network, with no capacity on the edges of its dead ends. None if it has none.
pub fn without_dead_ends(given: &Instance) -> Option<Network> {
    let (network, incoming) = (&given.network, given.network.incoming());
    // Per node: how many neighbours are left, and their exclusive or.
    let (mut left, mut seen_from) = (Vec::new(), vec![NONE; network.nodes()]);
    for ((out, into), node) in network.out.iter().zip(incoming.iter()).zip(0..) {
        let is_new = |other: &u32| std::mem::replace(&mut seen_from[*other as usize], node) != node;
        let neighbours = out.iter().chain(into).map(|hop| hop.node).filter(is_new);
        left.push(neighbours.fold((0, 0), |(count, all), other| (count + 1, all ^ other)));
    }
    for node in given.active().iter().flat_map(|&k| [given.source(k), given.target(k)]) {
        left[node as usize].0 = NONE;
    }
    let mut capacity = network.capacity.clone();
    for mut leaf in 0..network.nodes() as u32 {
        while let (1, stem) = left[leaf as usize] {
            for hop in network.out.of(leaf).iter().chain(incoming.of(leaf)) {
                capacity[hop.edge as usize] = 0.0;
            }
            left[leaf as usize].0 = 0;
            let (count, all) = &mut left[stem as usize];
            (*count, *all, leaf) = (*count - 1, *all ^ leaf, stem);
        }
    }
    (capacity != network.capacity).then(|| network.with_capacities(capacity))
}
