//! Exact single-commodity algorithms, for the networkx backend.
//!
//! Unlike the other bindings, these take networkx graphs and return networkx's dictionaries:
//! reading and building them is most of a call's time.

mod build;
mod connectivity;
mod cost_problem;
mod max_flow;
mod min_cost;
mod read;
mod search;
mod tree;

use manyflow_core::single::{Failure, Watch};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    manyflow._core.single,
    Unsupported,
    PyException,
    "The call cannot be served exactly, and is for networkx to answer."
);
pyo3::create_exception!(
    manyflow._core.single,
    OutOfRange,
    Unsupported,
    "The graph's numbers do not fit the integers that Rust computes in."
);
pyo3::import_exception!(networkx, NetworkXUnbounded);
pyo3::import_exception!(networkx, NetworkXUnfeasible);

/// Hands the call to networkx unless the condition holds.
fn serve_if(condition: bool, otherwise: &'static str) -> PyResult<()> {
    if condition { Ok(()) } else { Err(Unsupported::new_err(otherwise)) }
}

/// Declines an answer that the bits dropped by a scale could have changed.
fn check_resolved(resolved: bool) -> PyResult<()> {
    if resolved { Ok(()) } else { Err(OutOfRange::new_err("the numbers span too many digits")) }
}

/// Runs `work` with the GIL released, until it ends or a signal handler raises.
fn watched<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut Watch) -> Result<T, Failure> + Send,
) -> PyResult<Result<T, Failure>> {
    py.detach(|| {
        let mut signals = Ok(());
        let result = work(&mut Watch::new(&mut || {
            signals = Python::attach(|py| py.check_signals());
            signals.is_err()
        }));
        signals.map(|()| result)
    })
}

/// [`watched`], for work that can fail only by being unbounded.
fn bounded<T: Send>(
    py: Python<'_>,
    otherwise: &'static str,
    work: impl FnOnce(&mut Watch) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    watched(py, work)?.map_err(|_| NetworkXUnbounded::new_err(otherwise))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Unsupported", module.py().get_type::<Unsupported>())?;
    module.add("OutOfRange", module.py().get_type::<OutOfRange>())?;
    module.add_class::<connectivity::Connectivity>()?;
    module.add_class::<search::AllPairs>()?;
    module.add_class::<tree::Tree>()?;
    for function in [
        wrap_pyfunction!(max_flow::maximum_flow, module),
        wrap_pyfunction!(max_flow::maximum_flow_value, module),
        wrap_pyfunction!(max_flow::minimum_cut, module),
        wrap_pyfunction!(max_flow::fill_residual, module),
        wrap_pyfunction!(max_flow::gomory_hu_edges, module),
        wrap_pyfunction!(min_cost::network_simplex, module),
        wrap_pyfunction!(min_cost::min_cost_flow_cost, module),
        wrap_pyfunction!(min_cost::capacity_scaling, module),
        wrap_pyfunction!(min_cost::max_flow_min_cost, module),
        wrap_pyfunction!(search::dijkstra, module),
        wrap_pyfunction!(search::bidirectional_dijkstra, module),
        wrap_pyfunction!(search::bellman_ford, module),
        wrap_pyfunction!(search::has_negative_cycle, module),
    ] {
        module.add_function(function?)?;
    }
    Ok(())
}
