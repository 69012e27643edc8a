//! Solving with the Laplacian of one subnet.
//!
//! Most columns of its factor have one or two entries, so a loop over each would mostly mispredict.
//! The entries are one flat list instead.

use crate::components::leaders;
use crate::engine::ldl::factor_laplacian;
use crate::graph::Buckets;

#[derive(Clone, Default)]
pub struct Factor {
    /// As `(column, row, value)`, in order of the column's height in the elimination tree. One then
    /// seldom waits for the one before.
    entries: Buckets<(u32, u32, f64)>,
    /// 1 / each pivot.
    inverse: Vec<f64>,
}

impl Factor {
    /// As [`factor_laplacian`], with one node of each connected part grounded. Returns the nodes in the
    /// order of elimination.
    pub fn renew(
        &mut self,
        nodes: usize,
        links: impl Iterator<Item = (u32, u32, f64)> + Clone,
        most: f64,
    ) -> Option<Vec<u32>> {
        let leader = leaders(nodes, links.clone().map(|link| (link.0, link.1)));
        let grounded = |node: u32, sum| if leader[node as usize] == node { 2.0 * sum } else { sum };
        let (mut order, mut entries, mut height) = (Vec::new(), Vec::new(), vec![0u32; nodes]);
        self.inverse.clear();
        factor_laplacian(nodes, links, grounded, most, |node, pivot, rows, values| {
            let (column, own) = (order.len() as u32, height[order.len()]);
            for (&row, &value) in rows.iter().zip(values) {
                entries.push((own, (column, row, value)));
                height[row as usize] = height[row as usize].max(own + 1);
            }
            self.inverse.push(1.0 / pivot);
            order.push(node);
        })?;
        let heights = height.into_iter().max().map_or(0, |most| most as usize + 1);
        self.entries = Buckets::new(heights, entries.iter().copied());
        Some(order)
    }

    pub fn entries(&self) -> usize {
        self.entries.items().len()
    }

    /// From what each node must keep to its potential, in the order of elimination.
    pub fn solve(&self, potential: &mut [f64]) {
        for &(column, row, value) in self.entries.items() {
            potential[row as usize] -= value * potential[column as usize];
        }
        potential.iter_mut().zip(&self.inverse).for_each(|(of, inverse)| *of *= inverse);
        for &(column, row, value) in self.entries.items().iter().rev() {
            potential[column as usize] -= value * potential[row as usize];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_current_meets_each_need_in_every_connected_part() {
        let mut rng = fastrand::Rng::with_seed(0);
        for nodes in 1..60 {
            // With loops, parallel links and lone nodes.
            let mut node = || rng.u32(..nodes);
            let link = |_| (node(), node(), f64::from(node() + 1));
            let links: Vec<_> = (0..nodes).map(link).collect();
            let mut needs = vec![0.0; nodes as usize];
            for &(tail, head, _) in &links {
                let flow = rng.f64();
                needs[tail as usize] -= flow;
                needs[head as usize] += flow;
            }
            let mut factor = Factor::default();
            let order = factor.renew(needs.len(), links.iter().copied(), f64::INFINITY).unwrap();
            let mut solved: Vec<f64> = order.iter().map(|&node| needs[node as usize]).collect();
            factor.solve(&mut solved);
            let potential = |node| solved[order.iter().position(|&of| of == node).unwrap()];
            for &(tail, head, weight) in &links {
                let current = weight * (potential(head) - potential(tail));
                needs[tail as usize] += current;
                needs[head as usize] -= current;
            }
            assert!(needs.iter().all(|left| left.abs() < 1e-9), "{nodes}: {needs:?}");
        }
    }
}
