//! The least sum of convex costs of the edges' loads: traffic equilibrium, and least delay.
//!
//! An edge's cost is its time when empty, and its row's [`Curve`] is what the load adds to that.
//! For any prices y, the sum is at least Σ d·dist(cost + y) − Σ conjugate(y).

use std::sync::Arc;

use super::{Amounts, Objective, Prices, Proof, Recovered};
use crate::certificate::demand_distance;
use crate::engine::cost::Curve;
use crate::engine::program::Program;
use crate::engine::routing::Routing;
use crate::engine::rows::{Lengths, Rows};
use crate::instance::Instance;
use crate::stepper::Sense;

pub struct Delay {
    /// One for each edge.
    curves: Vec<Curve>,
    prices: Prices,
}

impl Delay {
    pub fn new(curves: Vec<Curve>) -> Self {
        let kinked = curves.iter().any(|curve| matches!(curve, Curve::Kinked(..)));
        Self { curves, prices: if kinked { Prices::BetweenSlopes } else { Prices::Slopes } }
    }
}

impl Objective for Delay {
    fn program(&self, instance: Arc<Instance>) -> Program {
        let rows = Rows::of(&instance, 1.0);
        Program { cost_weight: 1.0, ..Program::new(instance, rows) }
    }

    fn sense(&self) -> Sense {
        Sense::Minimise
    }

    fn empty_value(&self) -> f64 {
        f64::NAN
    }

    fn unit_worth(&self, _: u32) -> Option<f64> {
        Some(1.0)
    }

    fn first_bound(&self, _: &Program) -> f64 {
        0.0
    }

    fn prove(&self, program: &Program, lengths: &Lengths, distance: &[f64]) -> Proof {
        let priced = self.curves.iter().zip(&lengths.edge);
        let conjugate: f64 = priced.map(|(curve, &price)| curve.conjugate(price)).sum();
        let bound = demand_distance(&program.instance, distance) - conjugate;
        Proof::new(bound.max(0.0), lengths.edge.clone())
    }

    fn recover(&self, _: &Program, routing: &Routing, _: f64) -> Option<Recovered> {
        let loaded = self.curves.iter().zip(&routing.load);
        let value = routing.objective + loaded.map(|(curve, &load)| curve.cost(load)).sum::<f64>();
        value.is_finite().then(|| Recovered::whole(value, Amounts::Scaled(1.0)))
    }

    fn curves(&self, _: &Program) -> Option<Vec<Curve>> {
        Some(self.curves.clone())
    }

    fn prices(&self) -> Prices {
        self.prices
    }

    fn scale(&self, value: f64) -> Option<f64> {
        (value > 0.0).then_some(value)
    }
}
