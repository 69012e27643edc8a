//! The parts of an answer's check that are too slow in NumPy.

use std::time::Duration;

use manyflow_core::proof::{self, Fault, LeastDistances};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{FOREIGN, In, Out, PathsIn, borrowed, copied, require};
use crate::instance::PyInstance;
use crate::pool::Pool;

/// The time between looks at Ctrl-C.
const SLICE: Duration = Duration::from_millis(100);

/// Returns `(load, routed, cost)`. Raises `ValueError(fault)` or `ValueError(fault, path)`.
#[pyfunction]
fn tally<'py>(
    py: Python<'py>,
    instance: &PyInstance,
    paths: PathsIn,
    threads: usize,
) -> PyResult<(Out<'py, f64>, Out<'py, f64>, f64)> {
    let paths = borrowed(&paths)?;
    match py.detach(|| proof::tally(&instance.0, &paths, threads)) {
        Ok(sums) => Ok((sums.load.into_pyarray(py), sums.routed.into_pyarray(py), sums.cost)),
        Err(Fault::Foreign) => Err(PyValueError::new_err(FOREIGN)),
        Err(Fault::Path(index, fault)) => Err(PyValueError::new_err((fault, index))),
    }
}

/// For each commodity, a checked lower bound on its distance under `price + cost_weight * cost`.
#[pyfunction]
fn least_distances<'py>(
    py: Python<'py>,
    instance: &PyInstance,
    price: In<f64>,
    cost_weight: f64,
    threads: usize,
) -> PyResult<Out<'py, f64>> {
    let (price, pool) = (copied(&price, instance.0.network.edges(), "price")?, Pool::new(threads)?);
    let valid = price.iter().chain([&cost_weight]).all(|&price| price >= 0.0);
    require(valid, "a price is negative or NaN")?;
    let (mut done, mut check) = pool.run(py, || {
        let mut check = LeastDistances::new(&instance.0, &price, cost_weight);
        (check.advance(SLICE), check)
    });
    while !done {
        py.check_signals()?;
        done = pool.run(py, || check.advance(SLICE));
    }
    Ok(check.least.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tally, module)?)?;
    module.add_function(wrap_pyfunction!(least_distances, module)?)
}
