//! Makes the Python objects of a result.

use manyflow_core::single::search::Length;
use manyflow_core::single::{Number, Scale};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt};

use super::read::{Nodes, Object};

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
pub fn amount<'py>(py: Python<'py>, scale: &Scale, units: i128) -> Object<'py> {
    match i64::try_from(units) {
        _ if scale.has_floats() && units != 0 => number(py, Number::Float(scale.float(units))),
        Ok(units) => number(py, Number::Int(units)),
        Err(_) => PyInt::new(py, units).into_any(),
    }
}

/// A dictionary for each node. `ends` are in order of tail, and `fill` gets each tail's share.
pub fn rows<'py>(
    py: Python<'py>,
    nodes: &Nodes<'py>,
    ends: &[(u32, u32)],
    mut fill: impl FnMut(&Bound<'py, PyDict>, std::ops::Range<usize>) -> PyResult<()>,
) -> PyResult<Bound<'py, PyDict>> {
    let _pause = CollectorPause::new(py);
    let (rows, mut start) = (PyDict::new(py), 0);
    for (label, node) in nodes.labels.iter().zip(0..) {
        let end = start + ends[start..].iter().take_while(|(tail, _)| *tail == node).count();
        let row = PyDict::new(py);
        fill(&row, start..end)?;
        rows.set_item(label, row)?;
        start = end;
    }
    Ok(rows)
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
