//! Checks that a guide's distances are under those of every permitted path from its source.
//!
//! 1. No hop raises a node's *floor* by more than its length. So no way to a node is under its floor.
//! 2. A node's *room* is at least that of the next less the hop's length, unless that is under its floor.
//!    So a path that ends within its target's room is within the room of each node that it passes.
//! 3. No hop that can keep within the room raises a distance by more than it adds in that lane.

use multiversion::multiversion;

use super::SLACK;
use crate::instance::{Instance, MaxLength};
use crate::shortest::{Detour, LANES, LENGTH, Vector, blend};

/// False too if a number that matters is NaN.
#[multiversion(targets("x86_64+avx2"))]
pub fn hold(rules: (&Instance, &MaxLength), price: &[f64], source: u32, detour: Detour) -> bool {
    let ((instance, bound), Detour { surveyor, guide, .. }) = (rules, detour);
    let (network, room) = (&instance.network, &surveyor.room);
    let mut holds = guide.multipliers.iter().all(|mu| (0.0..f64::INFINITY).contains(mu))
        && guide.distance[source as usize].0 == [0.0; LANES]
        && surveyor.floor(source) == 0.0;
    for node in 0..network.nodes() as u32 {
        let (floor, Vector(here)) = (surveyor.floor(node), &guide.distance[node as usize]);
        for hop in network.after(source, node).iter().filter(|hop| hop.node != source) {
            let (next, length) = (hop.node as usize, bound.length[hop.edge as usize]);
            let before = room[next] - length;
            holds &= surveyor.floor(hop.node) <= floor + length;
            holds &= (before < floor) | (node == source) | (before <= room[node as usize]);
            if !(room[next] < 0.0 || here[LENGTH] + length > room[next]) {
                let (Vector(there), step) = (
                    &guide.distance[next],
                    blend(&guide.multipliers, price[hop.edge as usize], length),
                );
                (0..LANES)
                    .for_each(|lane| holds &= there[lane] <= (here[lane] + step[lane]) * SLACK);
            }
        }
    }
    holds
}
