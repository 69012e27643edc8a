//! Distances by their definition, for one source in each lane: round r extends every path of fewer
//! than r edges by one more. It serves hop limits, and stands in for a proposal that is refused.

use multiversion::multiversion;

use crate::graph::Hop;
use crate::instance::Instance;
use crate::shortest::{LANES, Vector};

/// Appends the distance of each commodity of `groups`, over paths within its hop limit.
pub fn distances(
    instance: &Instance,
    onward: &[(u32, Hop)],
    length: &[f64],
    groups: &[&[u32]],
    found: &mut Vec<(u32, f64)>,
) {
    let mut distance = vec![Vector([f64::INFINITY; LANES]); instance.network.nodes()];
    let (mut waiting, mut before) = (Vec::new(), Vec::new());
    for (lane, group) in groups.iter().enumerate() {
        for hop in instance.network.out.of(instance.source(group[0])) {
            let there = &mut distance[hop.node as usize].0[lane];
            *there = there.min(length[hop.edge as usize]);
        }
        waiting.extend(group.iter().map(|&k| (instance.max_hops(k), k, lane)));
    }
    waiting.sort_unstable();
    let (mut rounds, mut settled) = (1, false);
    for (limit, k, lane) in waiting {
        while rounds < limit && !settled {
            before.clone_from(&distance);
            extend(onward, length, &before, &mut distance);
            settled = before.iter().zip(&distance).all(|(old, new)| old.0 == new.0);
            rounds += 1;
        }
        let reached = distance[instance.target(k) as usize].0[lane];
        found.push((k, if limit == 0 { f64::INFINITY } else { reached }));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn extend(onward: &[(u32, Hop)], length: &[f64], before: &[Vector], after: &mut [Vector]) {
    for &(from, hop) in onward {
        let (Vector(from), Vector(to)) = (&before[from as usize], &mut after[hop.node as usize]);
        *to = std::array::from_fn(|lane| to[lane].min(from[lane] + length[hop.edge as usize]));
    }
}
