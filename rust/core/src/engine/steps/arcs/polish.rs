//! From a flow on arcs that nearly fits to one that does, as in PDLP's feasibility polishing.
//!
//! Under a far larger primal weight the costs hardly count, and what is left is to find any flow
//! nearby that fits. That converges much sooner. It spoils the prices, so the point is put back.

use crate::engine::iterate::{Iterate, Model};
use crate::engine::pdhg::{Pdhg, Point, Restarts};

pub struct Polish {
    saved: Point,
    weight: f64,
    /// The share of each capacity that it leaves free.
    pub margin: f64,
    pub restarts: Restarts,
}

impl Polish {
    /// `pdhg` has taken so many `iterations`, and must be anchored again. `softened`
    /// counts the earlier polishes that have cost too much.
    pub fn begin(
        model: &Model,
        iterate: &Iterate,
        pdhg: &mut Pdhg,
        iterations: usize,
        softened: i32,
    ) -> Self {
        let (tuning, mut restarts) = (&model.tuning, Restarts::default());
        restarts.until = (tuning.polish_share * iterations as f64) as usize;
        (restarts.first_decay, restarts.keeps_weight) = (tuning.polish_decay, true);
        let loss = tuning.polish_tol_share * model.tol;
        let margin = iterate.margin_for(model, loss, &pdhg.point.price);
        let polish = Self { saved: pdhg.point.clone(), weight: pdhg.weight, margin, restarts };
        pdhg.weight *= (tuning.polish_weight * tuning.polish_softening.powi(softened)).max(1.0);
        polish
    }

    /// Returns the polished point.
    pub fn end(self, pdhg: &mut Pdhg) -> Point {
        pdhg.weight = self.weight;
        std::mem::replace(&mut pdhg.point, self.saved)
    }
}
