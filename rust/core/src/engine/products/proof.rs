//! What prices on the rows and potentials on the nodes prove, by weak duality.
//!
//! An arc's *reduced cost* is its length, plus the potential at its tail, less that at its head. No
//! flow costs less than if each arc were at its cheaper bound, less Σ price·room.

use super::program::{Amount, Flow, Program};

/// A reduced cost within this share of its terms is zero.
const ROUNDING: f64 = 2e-15;
/// A sum proves something only beyond this share of its terms.
const CLEARLY: f64 = 2e-9;

#[derive(Clone, Debug, Default)]
pub struct Prices {
    pub price: Vec<f64>,
    /// Per product and node.
    pub potential: Vec<f64>,
}

/// The least cost of a flow as a function of the multiple, and the size of the terms in that sum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Least {
    pub cost: Amount,
    pub size: Amount,
}

impl Least {
    fn add(&mut self, price: f64, amount: Amount) {
        self.cost.fixed += price * amount.fixed;
        self.cost.per_multiple += price * amount.per_multiple;
        self.size.fixed += (price * amount.fixed).abs();
        self.size.per_multiple += (price * amount.per_multiple).abs();
    }

    /// With no weight on the costs: is there no flow, at any multiple?
    pub fn refutes(&self) -> bool {
        self.cost.fixed > CLEARLY * self.size.fixed
            && self.cost.per_multiple >= -ROUNDING * self.size.per_multiple
    }

    /// With no weight on the costs: the smallest multiple that there may be a flow of.
    pub fn least_multiple(&self) -> f64 {
        match self.cost.per_multiple < -CLEARLY * self.size.per_multiple {
            true => (-self.cost.fixed / self.cost.per_multiple).max(0.0),
            false => 0.0,
        }
    }

    /// With no weight on the costs: the largest multiple that there may be a flow of.
    pub fn most_multiple(&self) -> f64 {
        match self.cost.per_multiple > CLEARLY * self.size.per_multiple
            && self.cost.fixed.is_finite()
        {
            true => (-self.cost.fixed / self.cost.per_multiple).max(0.0),
            false => f64::INFINITY,
        }
    }
}

impl Prices {
    pub fn zero(program: &Program) -> Self {
        Self {
            price: vec![0.0; program.room.len()],
            potential: vec![0.0; program.products.len() * program.hub],
        }
    }

    /// A price on each row that the arcs' least amounts overfill by themselves.
    pub fn on_overfull_rows(program: &Program) -> Self {
        let amount = program.arcs.iter().map(|arc| arc.least.fixed).collect();
        let (slack, size) = program.slack(&Flow { amount, multiple: 0.0 });
        let rows = slack.iter().zip(size).zip(program.plain_rows());
        let price = rows
            .map(|((&slack, size), plain)| f64::from(plain && slack < -10.0 * CLEARLY * size))
            .collect();
        Self { price, ..Self::zero(program) }
    }

    pub fn add(&mut self, other: &Self, weight: f64) {
        let own = self.price.iter_mut().chain(&mut self.potential);
        own.zip(other.price.iter().chain(&other.potential))
            .for_each(|(own, other)| *own += weight * other);
    }

    /// Calls `each` with every arc whose reduced cost is not zero.
    fn reduced_costs(&self, program: &Program, cost_weight: f64, mut each: impl FnMut(usize, f64)) {
        let length = program.lengths(&self.price, cost_weight);
        for (arcs, potential) in
            program.products.iter().zip(self.potential.chunks(program.hub.max(1)))
        {
            let at = |node: u32| potential.get(node as usize).copied().unwrap_or(0.0);
            for index in arcs.clone() {
                let arc = &program.arcs[index];
                let (tail, head) = (at(arc.tail), at(arc.head));
                let reduced = length[index] + tail - head;
                let size =
                    tail.abs() + head.abs() + length[index].abs() + (cost_weight * arc.cost).abs();
                if reduced.abs() > ROUNDING * size {
                    each(index, reduced);
                }
            }
        }
    }

    /// A sweep holds each product to its links' `ceilings`. This moves the price of that to the rows
    /// behind them, which never weakens the proof.
    pub fn charge_ceilings(
        &mut self,
        program: &Program,
        cost_weight: f64,
        multiple: f64,
        ceilings: &[(f64, u32, f64)],
    ) {
        let mut rise = vec![0.0f64; self.price.len()];
        self.reduced_costs(program, cost_weight, |index, reduced| {
            let arc = &program.arcs[index];
            if let Some(&(ceiling, row, used)) = ceilings.get(arc.link as usize)
                && ceiling <= arc.most.at(multiple)
                && ceiling.is_finite()
            {
                rise[row as usize] = rise[row as usize].max(-reduced / used);
            }
        });
        self.price.iter_mut().zip(rise).for_each(|(price, rise)| *price += rise);
    }

    pub fn least(&self, program: &Program, cost_weight: f64) -> Least {
        let mut least = Least::default();
        self.reduced_costs(program, cost_weight, |index, reduced| {
            let arc = &program.arcs[index];
            least.add(reduced, if reduced > 0.0 { arc.least } else { arc.most });
        });
        for (row, &price) in self.price.iter().enumerate().filter(|row| *row.1 > 0.0) {
            least.add(
                price,
                Amount { fixed: -program.room[row], per_multiple: program.per_multiple[row] },
            );
        }
        least
    }
}
