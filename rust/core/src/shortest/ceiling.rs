//! How much a path may have spent at each node, if it is to reach a target within its allowance.

use super::Heap;
use crate::instance::{Instance, MaxLength};

/// Allowances are raised by this factor, which covers the rounding on a path of a million edges.
pub const MARGIN: f64 = 1.0 + 1e-9;

#[derive(Clone, Debug, Default)]
pub struct Ceiling {
    /// Per node; negative if no target is within reach.
    pub at: Vec<f64>,
    heap: Heap,
}

/// Reverses the order of the numbers from 0 to ∞, exactly.
fn mirrored(number: f64) -> f64 {
    f64::from_bits(f64::INFINITY.to_bits() - number.to_bits())
}

impl Ceiling {
    /// Dijkstra's algorithm, backwards from the targets of some commodities, each given with its
    /// allowance. A path spends `weight` on each edge.
    pub fn run(
        &mut self,
        (instance, bound): (&Instance, &MaxLength),
        weight: &[f64],
        allowances: impl IntoIterator<Item = (u32, f64)>,
    ) {
        let (Self { at, heap }, network) = (self, &instance.network);
        at.clear();
        at.resize(network.nodes(), -1.0);
        heap.clear();
        for (commodity, allowance) in allowances {
            let (target, most) = (instance.target(commodity), allowance * MARGIN + 0.0);
            if most > at[target as usize] {
                at[target as usize] = most;
                heap.push(mirrored(most), target);
            }
        }
        while let Some((key, node)) = heap.pop() {
            let here = mirrored(key);
            if here < at[node as usize] {
                continue;
            }
            for hop in bound.incoming.of(node) {
                let (before, from) = (here - weight[hop.edge as usize], hop.node as usize);
                if before >= 0.0 && before > at[from] && network.transit[from] {
                    at[from] = before;
                    heap.push(mirrored(before), hop.node);
                }
            }
        }
    }
}
