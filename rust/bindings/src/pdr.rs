//! Potential difference reduction.

use std::sync::Arc;

use manyflow_core::instance::Instance;
use manyflow_core::pdr::edge_qp::{Capacity, EdgeQp};
use manyflow_core::pdr::{self, Rates, Rule};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{In, Out, PathsOut, copied, indices, paths_out, require};
use crate::instance::PyInstance;
use crate::pool::Pool;

fn kind(keep_capacities: bool) -> Capacity {
    if keep_capacities { Capacity::Hard } else { Capacity::Soft }
}

/// The iteration on the CPU. Matrices cross as their rows, end to end.
#[pyclass(module = "manyflow._core.pdr")]
struct Relaxation {
    inner: pdr::Relaxation,
    edges: usize,
    columns: usize,
    pool: Pool,
}

#[pymethods]
impl Relaxation {
    /// `rates` is `(first, least, most, momentum)`, or `None` for the exact step.
    #[new]
    fn new(
        instance: &Bound<PyInstance>,
        column: In<i64>,
        columns: usize,
        rates: Option<(f64, f64, f64, f64)>,
        keep_capacities: bool,
        coast: bool,
        threads: usize,
    ) -> PyResult<Self> {
        let (py, instance) = (instance.py(), &*instance.get().0);
        let column = indices(&column, instance.len(), columns, "column")?;
        require(columns > 0, "there are no columns")?;
        let rule = rates
            .map_or(Rule::Exact(kind(keep_capacities)), |(first, least, most, momentum)| {
                Rule::Gradient(Rates { first, least, most, momentum })
            });
        let pool = Pool::new(threads)?;
        let inner = pool.run(py, || pdr::Relaxation::new(instance, &column, columns, rule, coast));
        Ok(Self { inner, edges: instance.network.edges(), columns, pool })
    }

    fn objective(&self) -> f64 {
        self.inner.objective()
    }

    /// Takes up to `most` iterations, and returns the objective after each.
    fn advance<'py>(&mut self, py: Python<'py>, most: usize, min_change: f64) -> Out<'py, f64> {
        self.pool.run(py, || self.inner.advance(most, min_change)).into_pyarray(py)
    }

    fn set_capacity(&mut self, capacity: In<f64>) -> PyResult<()> {
        self.inner.set_capacity(&copied(&capacity, self.edges, "capacity")?);
        Ok(())
    }

    fn congestion<'py>(&self, py: Python<'py>) -> Out<'py, f64> {
        self.inner.congestion().into_pyarray(py)
    }

    /// The columns `start..stop` of the pseudo-flow.
    fn flow<'py>(&self, py: Python<'py>, start: usize, stop: usize) -> PyResult<Out<'py, f64>> {
        require(start <= stop && stop <= self.columns, "there are no such columns")?;
        Ok(py.detach(|| self.inner.flow(start..stop)).into_pyarray(py))
    }

    fn heights<'py>(&self, py: Python<'py>) -> Out<'py, f64> {
        py.detach(|| self.inner.heights(0..self.columns)).into_pyarray(py)
    }
}

/// Paths for a pseudo-flow with a column for each source, found a few columns at a time.
#[pyclass(module = "manyflow._core.pdr")]
struct Repair {
    inner: pdr::Repair,
    instance: Arc<Instance>,
    pool: Pool,
}

#[pymethods]
impl Repair {
    #[new]
    fn new(instance: &PyInstance, threads: usize) -> PyResult<Self> {
        let (inner, pool) = (pdr::Repair::new(&instance.0.network), Pool::new(threads)?);
        Ok(Self { inner, instance: Arc::clone(&instance.0), pool })
    }

    /// Routes the columns `start..stop`, whose `flow` is in multiples of `unit`.
    fn add(&mut self, start: usize, stop: usize, flow: In<f64>, unit: f64) -> PyResult<()> {
        let Self { inner, instance, pool } = self;
        require(start <= stop && stop <= instance.groups.len(), "there are no such columns")?;
        let arcs = instance.network.edges() * if instance.network.directed { 1 } else { 2 };
        let (py, flow) = (flow.py(), copied(&flow, arcs * (stop - start), "flow")?);
        pool.run(py, || inner.add(instance, start as u32, stop - start, &flow, unit));
        Ok(())
    }

    /// The highest ratio of load to capacity.
    fn congestion(&self, py: Python<'_>) -> f64 {
        py.detach(|| self.inner.congestion(&self.instance.network))
    }

    fn paths<'py>(&self, py: Python<'py>) -> PathsOut<'py> {
        paths_out(py, py.detach(|| self.inner.paths()))
    }
}

/// Solves one edge's quadratic program. Returns the flows and ψ.
#[pyfunction]
fn edge_qp<'py>(wanted: In<'py, f64>, capacity: f64, keep_capacity: bool) -> (Out<'py, f64>, f64) {
    let mut flow = wanted.as_array().to_vec();
    let len = flow.len();
    flow.resize(len.next_multiple_of(8), 0.0);
    let (congestion, _) = EdgeQp::default().solve(&mut flow, capacity, kind(keep_capacity), 0.0);
    flow.truncate(len);
    (flow.into_pyarray(wanted.py()), congestion)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Relaxation>()?;
    module.add_class::<Repair>()?;
    module.add_function(wrap_pyfunction!(edge_qp, module)?)
}
