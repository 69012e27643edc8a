//! The default method.

use std::collections::HashMap;

use manyflow_core::engine::objective::{
    CheapestThroughput, Concurrent, MinCost, Proportional, Throughput,
};
use manyflow_core::engine::{Engine, Method, Objective, Options, Start};
use manyflow_core::shortest::Kernel;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{In, PathsIn, copied, paths_in};
use crate::delay::{self, DelayIn};
use crate::instance::PyInstance;
use crate::run::Run;

/// The choice that prints as `name`.
fn named<T: Copy + std::fmt::Debug>(choices: &[T], name: &str) -> PyResult<T> {
    let found = choices.iter().find(|choice| format!("{choice:?}") == name);
    found.copied().ok_or_else(|| PyValueError::new_err(format!("{name} is none of {choices:?}")))
}

/// The options, with what a test or a bench overrides.
pub fn tuned(
    mut options: Options,
    tuning: Option<HashMap<String, f64>>,
    step: Option<&str>,
) -> PyResult<Options> {
    options.step = step.map(|name| named(Method::STEPS, name)).transpose()?;
    for (name, value) in tuning.unwrap_or_default() {
        let unknown = || PyValueError::new_err(format!("the engine has no constant {name}"));
        *options.tuning.named(&name).ok_or_else(unknown)? = value;
    }
    Ok(options)
}

/// Starts the engine. The objective follows from what is given: `stretch` for minimum cost, `weight`
/// for throughput, `weight` and `least` for the cheapest throughput, and none for concurrent flow.
/// `delay` is for convex costs, and `proportional` has the weights of proportional fairness.
/// `tuning`, `kernel` and `step` override the engine's own choices, for tests and benches.
#[pyfunction]
#[pyo3(signature = (
    instance, tol, threads, seed, *,
    budget=None, stretch=None, weight=None, least=None, leeway=0.0, paths=None, price=None, feasible=None,
    delay=None, proportional=None, tuning=None, kernel=None, step=None,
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
    leeway: f64,
    paths: Option<PathsIn>,
    price: Option<In<f64>>,
    feasible: Option<PathsIn>,
    delay: Option<DelayIn>,
    proportional: Option<In<f64>>,
    tuning: Option<HashMap<String, f64>>,
    kernel: Option<&str>,
    step: Option<&str>,
) -> PyResult<Run> {
    let instance = instance.0.clone();
    let (count, edges) = (instance.len(), instance.network.edges());
    let weight = weight.map(|weight| copied(&weight, count, "weight")).transpose()?;
    let objective: Box<dyn Objective> = match (stretch, weight, least) {
        (Some(stretch), ..) => Box::new(MinCost { stretch, leeway }),
        (_, Some(weight), Some(least)) => Box::new(CheapestThroughput { weight, least, leeway }),
        (_, Some(weight), None) => Box::new(Throughput { weight }),
        (None, None, _) => match (delay, proportional) {
            (Some(given), _) => Box::new(delay::objective(&instance.network, &given)?),
            (_, Some(weight)) => Box::new(Proportional::new(copied(&weight, count, "weight")?)),
            (None, None) => Box::new(Concurrent { budget }),
        },
    };
    let start = Start {
        paths: paths.map(|paths| paths_in(&paths, count, edges)).transpose()?.unwrap_or_default(),
        price: price.map(|price| price.as_array().to_vec()).unwrap_or_default(),
        feasible: feasible.map(|paths| paths_in(&paths, count, edges)).transpose()?,
    };
    let kernel = kernel.map(|name| named(Kernel::ALL, name)).transpose()?;
    let options = tuned(Options { tol, seed, kernel, ..Options::default() }, tuning, step)?;
    Run::start(py, threads, move || Engine::new(instance, objective, options, start))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start, module)?)
}
