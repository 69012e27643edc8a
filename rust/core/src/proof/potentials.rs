//! Checks a potential on every node, for one source in each lane.
//!
//! If no hop from the source ends above its length, and no later hop gains more than its length, then
//! no path from the source is shorter than the potential where it ends.

use multiversion::multiversion;

use super::SLACK;
use crate::graph::{Hop, Network};
use crate::shortest::{LANES, Vector};

/// The hops that a path may take after its first, each with the node that it leaves.
pub fn onward_hops(network: &Network) -> Vec<(u32, Hop)> {
    let leaving = |node: u32| network.onward(node).iter().map(move |&hop| (node, hop));
    (0..network.nodes() as u32).flat_map(leaving).collect()
}

/// False too if a potential that matters is NaN.
#[multiversion(targets("x86_64+avx2"))]
pub fn hold(
    network: &Network,
    onward: &[(u32, Hop)],
    length: &[f64],
    sources: &[u32],
    potential: &[Vector],
) -> bool {
    let mut faults = [0u64; LANES];
    for (lane, &source) in sources.iter().enumerate() {
        let first =
            |hop: &Hop| potential[hop.node as usize].0[lane] <= length[hop.edge as usize] * SLACK;
        faults[lane] = u64::from(!network.out.of(source).iter().all(first));
    }
    for &(from, hop) in onward {
        let (Vector(from), Vector(to)) = (&potential[from as usize], &potential[hop.node as usize]);
        let length = length[hop.edge as usize];
        for lane in 0..LANES {
            faults[lane] |= if to[lane] <= (from[lane] + length) * SLACK { 0 } else { u64::MAX };
        }
    }
    faults == [0; LANES]
}
