//! Unsplittable flow.

use std::sync::Arc;

use manyflow_core::routing::{Kpst, Negotiation, Proof};
use pyo3::prelude::*;

use crate::arrays::{In, PathsIn, copied, paths_in};
use crate::instance::PyInstance;
use crate::run::Run;

/// A routing that rounds `fractional` and reroutes, or KPST's if that is None. `price` proves that
/// the congestion is at least `bound`.
#[pyfunction]
fn start(
    py: Python<'_>,
    instance: &PyInstance,
    fractional: Option<PathsIn>,
    price: In<f64>,
    bound: f64,
    seed: u64,
    threads: usize,
) -> PyResult<Run> {
    let instance = Arc::clone(&instance.0);
    let edges = instance.network.edges();
    let proof = Proof::new(&instance, copied(&price, edges, "price")?, bound);
    match fractional {
        Some(paths) => {
            let paths = paths_in(&paths, instance.len(), edges)?;
            Run::start(py, threads, move || Negotiation::new(instance, &paths, proof, seed))
        }
        None => Run::start(py, threads, move || Kpst::new(instance, proof, seed)),
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start, module)?)
}
