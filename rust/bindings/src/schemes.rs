//! The papers' approximation schemes.

use manyflow_core::schemes::{
    BudgetSearch, Concurrent, Fleischer, GargKonemann, Goal, Greedy, Kpst, Limit, MwuConcurrent,
    MwuThroughput, Printed, Refinement, Scheme,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{In, PathsIn, copied, paths_in, require};
use crate::instance::PyInstance;
use crate::run::Run;

/// The weights, for throughput and not for concurrent flow; the budget; and the limits.
type GoalIn<'py> = (Option<In<'py, f64>>, Option<f64>, Vec<(In<'py, f64>, f64)>);

fn goal_in(instance: &PyInstance, (weight, budget, limits): GoalIn) -> PyResult<Goal> {
    require(!instance.0.active().is_empty(), "no commodity needs a route")?;
    let limit = |(usage, most): &(In<f64>, f64)| {
        Ok(Limit { usage: copied(usage, instance.0.network.edges(), "a limit")?, most: *most })
    };
    Ok(Goal {
        weight: weight.map(|weight| copied(&weight, instance.0.len(), "weights")).transpose()?,
        budget,
        limits: limits.iter().map(limit).collect::<PyResult<_>>()?,
    })
}

/// Starts an augmenting scheme. With an `epsilon`, it runs as printed.
#[pyfunction]
fn augmenting(
    py: Python<'_>,
    instance: &PyInstance,
    method: &str,
    goal: GoalIn,
    epsilon: Option<f64>,
    threads: usize,
) -> PyResult<Run> {
    let start = Start { py, instance, goal: goal_in(instance, goal)?, epsilon, threads };
    match (method, start.goal.weight.is_some()) {
        ("fleischer", true) => start.with(Fleischer::default()),
        ("fleischer", false) if epsilon.is_none() => start.with(Concurrent::fleischer()),
        ("garg-konemann", true) => start.with(GargKonemann::default()),
        ("fleischer" | "garg-konemann", false) => start.with(Concurrent::garg_konemann()),
        ("mwu", true) => start.with(MwuThroughput::default()),
        ("mwu", false) => start.with(MwuConcurrent::default()),
        _ => Err(PyValueError::new_err(format!("{method} is not an augmenting scheme"))),
    }
}

struct Start<'py> {
    py: Python<'py>,
    instance: &'py PyInstance,
    goal: Goal,
    epsilon: Option<f64>,
    threads: usize,
}

impl Start<'_> {
    fn with(self, scheme: impl Scheme + 'static) -> PyResult<Run> {
        let Self { py, instance, goal, epsilon, threads } = self;
        let instance = instance.0.clone();
        match epsilon {
            Some(epsilon) => {
                Run::start(py, threads, move || Printed::new(instance, goal, scheme, epsilon))
            }
            None => Run::start(py, threads, move || Refinement::new(instance, goal, scheme)),
        }
    }
}

/// Starts the search for the cheapest flow that reaches `target`, as `paths` do.
#[pyfunction]
fn budget_search(
    py: Python<'_>,
    instance: &PyInstance,
    goal: GoalIn,
    paths: PathsIn,
    target: f64,
    threads: usize,
) -> PyResult<Run> {
    let paths = paths_in(&paths, instance.0.len(), instance.0.network.edges())?;
    let (goal, instance) = (goal_in(instance, goal)?, instance.0.clone());
    if goal.weight.is_some() {
        Run::start(py, threads, move || {
            BudgetSearch::new(instance, goal, Fleischer::default, paths, target)
        })
    } else {
        Run::start(py, threads, move || {
            BudgetSearch::new(instance, goal, Concurrent::fleischer, paths, target)
        })
    }
}

#[pyfunction]
fn greedy(py: Python<'_>, instance: &PyInstance, threads: usize) -> PyResult<Run> {
    let instance = instance.0.clone();
    Run::start(py, threads, move || Greedy::new(instance))
}

/// Starts ScalingConcurrent, or Concurrent with an `epsilon`. With a seed, paths are drawn at random.
#[pyfunction]
fn kpst(
    py: Python<'_>,
    instance: &PyInstance,
    seed: Option<u64>,
    epsilon: Option<f64>,
    threads: usize,
) -> PyResult<Run> {
    let instance = instance.0.clone();
    Run::start(py, threads, move || Kpst::new(instance, seed, epsilon))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(augmenting, module)?)?;
    module.add_function(wrap_pyfunction!(budget_search, module)?)?;
    module.add_function(wrap_pyfunction!(greedy, module)?)?;
    module.add_function(wrap_pyfunction!(kpst, module)?)
}
