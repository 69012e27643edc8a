//! Makes the Python objects of a result.

use manyflow_core::single::search::Length;
use manyflow_core::single::{Number, Scale};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt};
use pyo3::{ffi, intern};

use super::read::{Neighbours, Object};

#[inline]
pub fn number(py: Python<'_>, number: Number) -> Object<'_> {
    match number {
        Number::Int(value) => PyInt::new(py, value).into_any(),
        Number::Float(value) => PyFloat::new(py, value).into_any(),
    }
}

#[inline]
pub fn length(py: Python<'_>, Length { value, float }: Length) -> Object<'_> {
    number(py, if float { Number::Float(value) } else { Number::Int(value as i64) })
}

/// An amount of flow. As in networkx, no flow is the integer 0 even among floats.
#[inline]
pub fn amount<'py>(py: Python<'py>, scale: &Scale, units: i128, float: bool) -> Object<'py> {
    if float && units != 0 {
        return number(py, Number::Float(scale.float(units)));
    }
    let integer = if float { 0 } else { scale.integer(units) };
    i64::try_from(integer)
        .map_or_else(|_| PyInt::new(py, integer), |small| PyInt::new(py, small))
        .into_any()
}

/// networkx's flow dictionary, in the making.
pub struct FlowDict<'py> {
    pub whole: Bound<'py, PyDict>,
    /// Per node.
    pub rows: Vec<Object<'py>>,
    _pause: CollectorPause<'py>,
}

impl<'py> FlowDict<'py> {
    /// With a zero for each neighbour if `zeros`, else with empty rows. `dict.fromkeys` sizes a
    /// row once and hashes nothing, which is far quicker than adding its entries one by one.
    pub fn new(py: Python<'py>, graph: &Neighbours<'py>, zeros: bool) -> PyResult<Self> {
        let mut flows =
            Self { _pause: CollectorPause::new(py), whole: PyDict::new(py), rows: vec![] };
        let from_keys = py.get_type::<PyDict>().getattr(intern!(py, "fromkeys"))?;
        for (label, neighbours) in graph.nodes.labels.iter().zip(&graph.rows) {
            let row =
                if zeros { from_keys.call1((neighbours, 0))? } else { PyDict::new(py).into_any() };
            flows.whole.set_item(label, &row)?;
            flows.rows.push(row);
        }
        Ok(flows)
    }
}

/// Holds off the cycle collector. A result holds no cycle, but its many containers would set off
/// collection after collection, some of which walk the user's whole graph.
pub struct CollectorPause<'py> {
    was_enabled: bool,
    _attached: Python<'py>,
}

impl<'py> CollectorPause<'py> {
    pub fn new(py: Python<'py>) -> Self {
        // SAFETY: the call needs only the GIL, and `py` proves that we hold it.
        Self { was_enabled: unsafe { ffi::PyGC_Disable() } == 1, _attached: py }
    }
}

impl Drop for CollectorPause<'_> {
    fn drop(&mut self) {
        if self.was_enabled {
            // SAFETY: as in `new`.
            unsafe { ffi::PyGC_Enable() };
        }
    }
}
