//! Connected components, and strongly connected ones by Tarjan's algorithm, in topological order.

use crate::graph::{Buckets, NONE, Network};

/// Per node: the least node that these edges connect it to, in either direction.
pub fn leaders(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    fn root(parent: &mut [u32], mut node: u32) -> u32 {
        while parent[node as usize] != node {
            parent[node as usize] = parent[parent[node as usize] as usize];
            node = parent[node as usize];
        }
        node
    }
    let mut parent: Vec<u32> = (0..nodes as u32).collect();
    for (tail, head) in edges {
        let (tail, head) = (root(&mut parent, tail), root(&mut parent, head));
        parent[tail.max(head) as usize] = tail.min(head);
    }
    (0..nodes as u32).map(|node| root(&mut parent, node)).collect()
}

/// The components of the hops that a path may take after its first: those out of transit nodes.
pub struct Components {
    /// Per node. Such a hop never leads to a lower component.
    pub of: Vec<u32>,
    pub members: Buckets<u32>,
}

impl Components {
    pub fn new(network: &Network) -> Self {
        let nodes = network.nodes();
        let (mut of, mut count) = (vec![NONE; nodes], 0);
        // `waiting` holds the nodes that have no component yet, and `low` the earliest place in
        // it that each is known to reach. A `trail` entry is a node, its place and its next hop.
        let (mut low, mut waiting, mut trail) = (vec![NONE; nodes], Vec::new(), Vec::new());
        for root in 0..nodes as u32 {
            let mut fresh = (low[root as usize] == NONE).then_some(root);
            loop {
                if let Some(node) = fresh.take() {
                    low[node as usize] = waiting.len() as u32;
                    trail.push((node as usize, waiting.len(), network.onward(node)));
                    waiting.push(node);
                }
                let Some((node, place, hops)) = trail.last_mut() else { break };
                match hops.first().map(|hop| hop.node as usize) {
                    Some(next) if low[next] == NONE => fresh = Some(next as u32),
                    Some(next) => {
                        if of[next] == NONE {
                            low[*node] = low[*node].min(low[next]);
                        }
                        *hops = &hops[1..];
                    }
                    None => {
                        if low[*node] as usize == *place {
                            waiting.drain(*place..).for_each(|member| of[member as usize] = count);
                            count += 1;
                        }
                        trail.pop();
                    }
                }
            }
        }
        of.iter_mut().for_each(|component| *component = count - 1 - *component);
        Self { members: Buckets::new(count as usize, of.iter().copied().zip(0..)), of }
    }
}
