//! The quadratic program of one edge (section 4.4), by sort and scan.
//!
//! Given the flows c that the columns would take on an unlimited edge, it is
//!
//! min Σ (f − c)² + ½ max(0, Σf − u)² over f ≥ 0,
//!
//! or, in the form of section 6, min Σ (f − c)² with Σf ≤ u. Either way f = max(0, c − ψ/2), where
//! ψ is the root of the *surplus* Σf − u − give·ψ, and *give* is 1 or 0. With S(p) the sum of the p
//! largest c,
//!
//! ψ = max(0, max over p of (S(p) − u) / (give + p/2)).
//!
//! Algorithm 2 instead looks for the p whose interval holds its candidate, and finds none when the
//! sum is exactly the capacity. Here two vector passes first bracket ψ, so that only the few c
//! within the bracket are sorted.

use super::lanes::{Lanes, groups, groups_mut, vectorised};

/// How an edge treats its capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capacity {
    /// It may be exceeded, at a penalty.
    Soft,
    /// It is kept, as in section 6. ψ is then the pipe pressure.
    Hard,
}

/// Space for one thread's edges.
#[derive(Debug, Default)]
pub struct EdgeQp {
    undecided: Vec<f64>,
}

impl EdgeQp {
    /// Turns `flow` from c into f, and returns `(ψ, Σf)`.
    ///
    /// `capacity` is positive, and the length of `flow` a multiple of 8. Any `guess` ≥ 0 of ψ will
    /// do; a close one leaves less to sort.
    pub fn solve(
        &mut self,
        flow: &mut [f64],
        capacity: f64,
        kind: Capacity,
        guess: f64,
    ) -> (f64, f64) {
        let give = if kind == Capacity::Soft { 1.0 } else { 0.0 };
        // Any set of columns gives a lower bound on ψ. An empty one gives −u or −∞.
        let candidate = |(sum, count): (f64, f64)| (sum - capacity) / (give + 0.5 * count);
        let low = candidate(above(flow, 0.5 * guess)).max(0.0);
        let (sum, count) = above(flow, 0.5 * low);
        let surplus = sum - capacity - (give + 0.5 * count) * low;
        let mut congestion = low;
        if surplus > 0.0 {
            // Up to its root some column has flow, so the surplus falls at least this fast.
            let high = low + surplus / (give + 0.5);
            self.undecided.clear();
            self.undecided.extend(flow.iter().filter(|&&c| (c > 0.5 * low) & (c <= 0.5 * high)));
            self.undecided.sort_unstable_by(|a, b| b.total_cmp(a));
            let mut taken = above(flow, 0.5 * high);
            congestion = congestion.max(candidate(taken));
            for &wanted in &self.undecided {
                taken = (taken.0 + wanted, taken.1 + 1.0);
                congestion = congestion.max(candidate(taken));
            }
        }
        (congestion, lower(flow, 0.5 * congestion))
    }
}

vectorised! {
    /// The sum and the number of the entries above `level`.
    fn above(row: &[f64], level: f64) -> (f64, f64) {
        let (mut sum, mut count) = (Lanes::ZERO, Lanes::ZERO);
        for &group in groups(row) {
            let chosen = Lanes(group).zip(Lanes::all(level), |c, level| if c > level { 1.0 } else { 0.0 });
            sum += chosen * Lanes(group);
            count += chosen;
        }
        (sum.sum(), count.sum())
    }
}

vectorised! {
    /// Lowers each entry by `amount`, but not below zero. Returns their new sum.
    fn lower(row: &mut [f64], amount: f64) -> f64 {
        let mut sum = Lanes::ZERO;
        for group in groups_mut(row) {
            let lowered = (Lanes(*group) - Lanes::all(amount)).max(Lanes::ZERO);
            *group = lowered.0;
            sum += lowered;
        }
        sum.sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn meets_the_optimality_conditions_from_any_guess() {
        let mut rng = fastrand::Rng::with_seed(1);
        for case in 0..2000 {
            let wanted: Vec<f64> =
                (0..8 * rng.usize(1..5)).map(|_| f64::from(rng.i32(-4..9)) / 4.0).collect();
            let positive: f64 = wanted.iter().map(|c| c.max(0.0)).sum();
            let capacity = (positive * [0.01, 0.5, 1.0, 2.0][case % 4]).max(0.001);
            for (kind, give) in [(Capacity::Soft, 1.0), (Capacity::Hard, 0.0)] {
                let (mut flow, guess) = (wanted.clone(), [0.0, 1.0, 50.0][case % 3]);
                let (congestion, load) = EdgeQp::default().solve(&mut flow, capacity, kind, guess);
                for (f, c) in flow.iter().zip(&wanted) {
                    assert_eq!(*f, (c - congestion / 2.0).max(0.0));
                }
                let surplus = load - capacity - give * congestion;
                assert!(surplus < 1e-12 && (congestion == 0.0 || surplus > -1e-12), "case {case}");
            }
        }
    }
}
