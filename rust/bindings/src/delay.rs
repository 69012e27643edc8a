//! The curves of `manyflow.delay`, as the engine's objective.

use manyflow_core::engine::objective::Delay;
use manyflow_core::engine::{Curve, Kink};
use manyflow_core::graph::Network;
use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::require;

/// The kind of curve, a row of its parameters for each edge, and whether prices are marginal times.
pub type DelayIn<'py> = (String, PyReadonlyArray2<'py, f64>, bool);

pub fn objective(network: &Network, (kind, table, marginal): &DelayIn) -> PyResult<Delay> {
    let (table, marginal) = (table.as_array(), *marginal);
    require(table.nrows() == network.edges(), "the delay needs a row for each edge")?;
    let curve = |edge: usize| {
        let (capacity, row) = (network.capacity[edge], table.row(edge).to_vec());
        Ok(match (kind.as_str(), &row[..]) {
            _ if !network.limited(edge) => Curve::Flat,
            ("BPR", &[rise, power]) => Curve::bpr(capacity, rise, power, marginal),
            ("Conical", &[time, alpha]) => Curve::conical(capacity, time, alpha, marginal),
            ("Queue", &[packet]) => Curve::queue(capacity, packet, marginal),
            ("Piecewise", _) => {
                let (breaks, rises) = row.split_at(row.len() / 2);
                let kink = |(ratio, &rise)| Kink { load: ratio * capacity, rise };
                Curve::piecewise(breaks.iter().zip(rises).map(kink), marginal)
            }
            _ => return Err(PyValueError::new_err(format!("these are no parameters of {kind}"))),
        })
    };
    Ok(Delay::new((0..network.edges()).map(curve).collect::<PyResult<_>>()?))
}
