//! Hundreds of paths at once, for a commodity that needs them.
//!
//! Splices only vary the ends of known paths. A commodity that is far wider than its new one takes
//! a [`Fan`]: short paths that crowd each other little, until they could carry a share of it.

use rustc_hash::FxHashSet;

use super::splices::Wanted;
use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::shortest::{Fan, Search};

/// One thread's space.
#[derive(Default)]
pub struct Fans {
    fan: Fan,
    own_length: Vec<f64>,
}

impl Fans {
    /// Appends to `new` paths of commodity `k` besides its `shortest`. It has `amount` to route.
    /// Returns the work.
    pub fn add(
        &mut self,
        (Model { program, tuning, .. }, search): (&Model, &Search),
        (k, shortest, amount): (u32, &[u32], f64),
        Wanted { length, gain }: Wanted,
        new: &mut Known,
    ) -> usize {
        let (instance, rows, fan) = (&program.instance, &program.rows, &mut self.fan);
        fan.start(instance, k, search.metric().lengths(instance, k, &mut self.own_length));
        let most_work = (tuning.fan_searches * fan.work as f64) as usize;
        let graph = (&**instance, search.incoming());
        // No known path is this short.
        let lengths = (length - tuning.fan_good_gain * gain, length - tuning.fan_least_gain * gain);
        let (mut edges, mut left) = (shortest.to_vec(), tuning.fan_share * amount);
        let mut seen = FxHashSet::from_iter([edges.clone()]);
        loop {
            let room = rows.narrowest(&edges);
            for edge in edges.iter().map(|&edge| edge as usize) {
                fan.lengthen(edge, gain * room / rows.capacity[edge]);
            }
            left -= room;
            if left <= 0.0 || fan.work > most_work || !fan.next(graph, lengths, &mut edges) {
                return fan.work;
            }
            if instance.permits(k, &edges) && seen.insert(edges.clone()) {
                new.push_extra(program, k, &edges);
            }
        }
    }
}
