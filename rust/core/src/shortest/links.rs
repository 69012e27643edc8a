//! The hops out of each node and into it, laid out for searches that visit a small part of a large
//! network. Such a search spends its time waiting for memory, so each hop carries its length, and
//! nodes have *places* that keep neighbours together.

use crate::graph::{Adjacency, Buckets, Hop, NONE, Network};

/// The nodes in one patch of neighbouring places.
const PATCH: usize = 512;
/// A place with more hops than this has them in order of length.
pub const FEW_HOPS: usize = 6;

/// The directions of a search: from a source, and back from a target.
pub const OUT: usize = 0;
pub const BACK: usize = 1;

/// A hop to a place.
#[derive(Clone, Copy)]
pub struct Link {
    pub length: f64,
    pub hop: Hop,
}

#[derive(Clone)]
pub struct Links {
    /// Per node.
    pub place: Vec<u32>,
    /// The nodes that a path can pass through have the places below this.
    pub passable: u32,
    /// Per direction and place: every hop to a passable place. The other hops can only end a path,
    /// and are left to the search from that end. Those that neither would see are listed as `OUT`.
    pub lists: [Buckets<Link>; 2],
}

impl Links {
    pub fn new(network: &Network, incoming: &Adjacency) -> Self {
        let is_passable = |node| !network.onward(node).is_empty() && !incoming.of(node).is_empty();
        let (inner, ends): (Vec<u32>, Vec<u32>) =
            (0..network.nodes() as u32).partition(|&node| is_passable(node));
        let (passable, mut order) = (inner.len() as u32, patches(network, incoming, &inner));
        order.extend(ends);
        let mut place = vec![NONE; network.nodes()];
        (0..).zip(&order).for_each(|(index, &node)| place[node as usize] = index);
        let lists = [(&network.out, OUT), (incoming, BACK)].map(|(adjacency, direction)| {
            let place = &place;
            Buckets::of_lists(order.iter().zip(0..).map(|(&node, from): (_, u32)| {
                (adjacency.of(node).iter())
                    .map(|hop| Hop { node: place[hop.node as usize], edge: hop.edge })
                    .filter(move |hop| hop.node < passable || direction == OUT && from >= passable)
                    .map(|hop| Link { length: 0.0, hop })
            }))
        });
        Self { place, passable, lists }
    }

    /// Takes these edge lengths for the searches that follow.
    pub fn measure(&mut self, length: &[f64]) {
        for list in &mut self.lists {
            for place in 0..list.len() as u32 {
                let links = list.of_mut(place);
                links.iter_mut().for_each(|link| link.length = length[link.hop.edge as usize]);
                if links.len() > FEW_HOPS {
                    links.sort_unstable_by_key(|link| (link.length.to_bits(), link.hop.edge));
                }
            }
        }
    }
}

/// `nodes`, patch by patch. A patch grows breadth first from a node on the rim of an earlier one.
fn patches(network: &Network, incoming: &Adjacency, nodes: &[u32]) -> Vec<u32> {
    let mut waiting = vec![false; network.nodes()];
    nodes.iter().for_each(|&node| waiting[node as usize] = true);
    let (mut order, mut seeds) = (Vec::with_capacity(network.nodes()), nodes.to_vec());
    while let Some(seed) = seeds.pop() {
        let (start, mut next) = (order.len(), order.len());
        order.extend(std::mem::take(&mut waiting[seed as usize]).then_some(seed));
        while let Some(&node) = order.get(next) {
            next += 1;
            for hop in network.out.of(node).iter().chain(incoming.of(node)) {
                if order.len() - start >= PATCH {
                    seeds.extend(waiting[hop.node as usize].then_some(hop.node));
                } else if std::mem::take(&mut waiting[hop.node as usize]) {
                    order.push(hop.node);
                }
            }
        }
    }
    order
}
