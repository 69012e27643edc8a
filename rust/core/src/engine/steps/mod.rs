//! The second half of a round: the ways to improve the flow and the prices.

mod arcs;
mod curves;
mod interior;
mod mixed;
mod multipliers;
mod subnets;

pub use arcs::{BarrierOnArcs, Exact, OnArcs, Sources, may_use_arcs};
pub use curves::OnCurves;
pub use interior::{CurvedInterior, InteriorPoint, Normal, Vectors};
pub use mixed::Mixed;
pub use multipliers::{Multipliers, Relief, Shift, may_repair};
pub use subnets::OnSubnets;

use super::iterate::{Iterate, Model};
use super::trace::StepReport;

pub trait Step: Send {
    /// Starts from the iterate, whose routing is tallied.
    fn begin(&mut self, model: &Model, iterate: &mut Iterate);

    /// Does a little work. When it reports, the iterate holds its flow, tallied and offered to the
    /// best, with its prices and residuals.
    fn advance(&mut self, model: &Model, iterate: &mut Iterate) -> Option<StepReport>;
}
