//! Which paths to a node are worth extending, where they come in order of price.

/// The lengths and hops of the labels settled at each node, but for those that another beats.
#[derive(Clone, Debug, Default)]
pub struct Fronts {
    shortest: Vec<f64>,
    /// Kept only if hops count.
    all: Option<Vec<Vec<(f64, u32)>>>,
}

impl Fronts {
    pub fn reset(&mut self, nodes: usize, hops_count: bool) {
        self.shortest.clear();
        self.shortest.resize(nodes, f64::INFINITY);
        self.all = hops_count.then(|| {
            let mut all = self.all.take().unwrap_or_default();
            all.iter_mut().for_each(Vec::clear);
            all.resize(nodes, Vec::new());
            all
        });
    }

    /// Is a label that was settled at `node` at least as good in both?
    #[inline]
    pub fn beat(&self, node: u32, length: f64, hops: u32) -> bool {
        let beats = |old: &(f64, u32)| old.0 <= length && old.1 <= hops;
        self.shortest[node as usize] <= length
            && self.all.as_ref().is_none_or(|all| all[node as usize].iter().any(beats))
    }

    /// Adds the label, unless it is beaten. Returns whether it did.
    #[inline]
    pub fn settle(&mut self, node: u32, length: f64, hops: u32) -> bool {
        if self.beat(node, length, hops) {
            return false;
        }
        self.shortest[node as usize] = length.min(self.shortest[node as usize]);
        if let Some(all) = &mut self.all {
            all[node as usize].retain(|old| old.0 < length || old.1 < hops);
            all[node as usize].push((length, hops));
        }
        true
    }
}
