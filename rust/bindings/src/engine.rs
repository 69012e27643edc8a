//! The default method.

use manyflow_core::engine::{Engine, Goal, Start};
use pyo3::prelude::*;

use crate::arrays::{In, PathsIn, copied, paths_in};
use crate::instance::PyInstance;
use crate::run::Run;

/// Starts the engine. The goal follows from what is given: `stretch` for minimum cost, `weight`
/// for throughput, `weight` and `least` for the cheapest throughput, and none for concurrent flow.
#[pyfunction]
#[pyo3(signature = (
    instance, tol, threads, seed, *,
    budget=None, stretch=None, weight=None, least=None, paths=None, price=None, feasible=None,
))]
#[allow(clippy::too_many_arguments)]
fn start(
    py: Python<'_>,
    instance: &PyInstance,
    tol: f64,
    threads: usize,
    seed: u64,
    budget: Option<f64>,
    stretch: Option<f64>,
    weight: Option<In<f64>>,
    least: Option<f64>,
    paths: Option<PathsIn>,
    price: Option<In<f64>>,
    feasible: Option<PathsIn>,
) -> PyResult<Run> {
    let instance = instance.0.clone();
    let (count, edges) = (instance.len(), instance.network.edges());
    let weight = weight.map(|weight| copied(&weight, count, "weight")).transpose()?;
    let goal = match (stretch, weight, least) {
        (Some(stretch), ..) => Goal::MinCost { stretch },
        (_, Some(weight), Some(least)) => Goal::CheapestThroughput { weight, least },
        (_, Some(weight), None) => Goal::Throughput { weight },
        (None, None, _) => Goal::Concurrent { budget },
    };
    let start = Start {
        paths: paths.map(|paths| paths_in(&paths, count, edges)).transpose()?.unwrap_or_default(),
        price: price.map(|price| copied(&price, edges + 1, "price")).transpose()?,
        feasible: feasible.map(|paths| paths_in(&paths, count, edges)).transpose()?,
    };
    Run::start(py, threads, || Engine::new(instance, goal, tol, seed, start))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start, module)?)
}
