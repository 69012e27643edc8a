//! The papers' approximation schemes.

use manyflow_core::schemes::{
    BudgetSearch, Concurrent, Fleischer, GargKonemann, Goal, Greedy, Kpst, MwuConcurrent,
    MwuThroughput, Refinement, Scheme,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{In, PathsIn, copied, paths_in, require};
use crate::instance::PyInstance;
use crate::run::Run;

/// Starts an augmenting scheme: on throughput if there are weights, and on concurrent flow if not.
#[pyfunction]
fn augmenting(
    py: Python<'_>,
    instance: &PyInstance,
    method: &str,
    weights: Option<In<f64>>,
    budget: Option<f64>,
    threads: usize,
) -> PyResult<Run> {
    require(!instance.0.active().is_empty(), "no commodity needs a route")?;
    let goal = match &weights {
        Some(weights) => Goal::Throughput { weight: copied(weights, instance.0.len(), "weights")? },
        None => Goal::Concurrent { budget },
    };
    let start = Start { py, instance, goal, threads };
    match (method, weights.is_some()) {
        ("fleischer", true) => start.with(Fleischer::default()),
        ("fleischer", false) => start.with(Concurrent::fleischer()),
        ("garg-konemann", true) => start.with(GargKonemann::default()),
        ("garg-konemann", false) => start.with(Concurrent::garg_konemann()),
        ("mwu", true) => start.with(MwuThroughput::default()),
        ("mwu", false) => start.with(MwuConcurrent::default()),
        _ => Err(PyValueError::new_err(format!("{method} is not an augmenting scheme"))),
    }
}

struct Start<'py> {
    py: Python<'py>,
    instance: &'py PyInstance,
    goal: Goal,
    threads: usize,
}

impl Start<'_> {
    fn with(self, scheme: impl Scheme + 'static) -> PyResult<Run> {
        let (instance, goal) = (self.instance.0.clone(), self.goal);
        Run::start(self.py, self.threads, || Refinement::new(instance, goal, scheme))
    }
}

/// Starts the search for the cheapest flow of `share` times the demands, which `paths` route.
#[pyfunction]
fn budget_search(
    py: Python<'_>,
    instance: &PyInstance,
    paths: PathsIn,
    share: f64,
    threads: usize,
) -> PyResult<Run> {
    let paths = paths_in(&paths, instance.0.len(), instance.0.network.edges())?;
    Run::start(py, threads, || BudgetSearch::new(instance.0.clone(), paths, share))
}

#[pyfunction]
fn greedy(py: Python<'_>, instance: &PyInstance, threads: usize) -> PyResult<Run> {
    Run::start(py, threads, || Greedy::new(instance.0.clone()))
}

/// Starts ScalingConcurrent, with the randomised choice of paths if there is a seed.
#[pyfunction]
fn kpst(py: Python<'_>, instance: &PyInstance, seed: Option<u64>, threads: usize) -> PyResult<Run> {
    Run::start(py, threads, || Kpst::new(instance.0.clone(), seed))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(augmenting, module)?)?;
    module.add_function(wrap_pyfunction!(budget_search, module)?)?;
    module.add_function(wrap_pyfunction!(greedy, module)?)?;
    module.add_function(wrap_pyfunction!(kpst, module)?)
}
