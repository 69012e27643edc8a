//! The randomised FindPath's choice of a path (Lemma 4.6).

use crate::paths::PathFlows;

pub struct Draw {
    rng: fastrand::Rng,
    /// Per edge: the paths through it.
    through: Vec<Vec<usize>>,
    /// How many paths are listed there.
    listed: usize,
}

impl Draw {
    pub fn new(edges: usize, seed: u64) -> Self {
        Self { rng: fastrand::Rng::with_seed(seed), through: vec![Vec::new(); edges], listed: 0 }
    }

    /// To be called when the paths are numbered anew.
    pub fn forget(&mut self) {
        self.through.iter_mut().for_each(Vec::clear);
        self.listed = 0;
    }

    /// Draws an edge in proportion to ℓ(e)·f(e), and a path through it in proportion to its flow.
    /// So a path is drawn in proportion to f(P)·ℓ(P), though no path's length is computed.
    pub fn path(&mut self, paths: &PathFlows, flow: &[f64], length: &[f64]) -> Option<usize> {
        for index in std::mem::replace(&mut self.listed, paths.len())..paths.len() {
            paths.path(index).iter().for_each(|&edge| self.through[edge as usize].push(index));
        }
        let edge = pick(&mut self.rng, flow.iter().zip(length).map(|(f, l)| f.max(0.0) * l))?;
        let through = &self.through[edge];
        pick(&mut self.rng, through.iter().map(|&index| paths.amount[index])).map(|at| through[at])
    }
}

fn pick(rng: &mut fastrand::Rng, mut weights: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    let mut left = rng.f64() * weights.clone().sum::<f64>();
    weights.position(|weight| {
        left -= weight;
        left < 0.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::path_length;

    #[test]
    fn a_path_is_drawn_in_proportion_to_its_flow_times_its_length() {
        let paths = [(0, &[0, 1][..], 1.0), (0, &[1, 2], 3.0), (1, &[2], 0.0), (1, &[0], 2.0)];
        let (paths, length, mut flow) = (PathFlows::from_iter(paths), [1.0, 4.0, 0.5], [0.0; 3]);
        paths.add_to(&mut flow);
        let (mut draw, mut share) = (Draw::new(3, 0), [0.0; 4]);
        (0..40_000).for_each(|_| share[draw.path(&paths, &flow, &length).unwrap()] += 1.0 / 4e4);
        for ((_, edges, amount), share) in paths.iter().zip(share) {
            assert!((share - amount * path_length(edges, &length) / 20.5).abs() < 0.01);
        }
    }
}
