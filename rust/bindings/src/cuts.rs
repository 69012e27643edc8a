//! Cuts from edge prices.

use manyflow_core::cuts::{self, Goal};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{In, Out, copied, indices};
use crate::instance::PyInstance;
use crate::pool::Pool;

/// The search for a cut with two sides.
#[pyclass(module = "manyflow._core.cuts")]
struct Search {
    search: cuts::Search,
    nodes: usize,
    edges: usize,
    pool: Pool,
}

#[pymethods]
impl Search {
    /// With no `mass`, it seeks the sparsest cut for the commodities. With one, the sparsest for
    /// uniform demand, or the least cut with the mass `least` on each side.
    #[new]
    fn new(
        py: Python<'_>,
        instance: &PyInstance,
        mass: Option<In<f64>>,
        least: Option<f64>,
        seed: u64,
        threads: usize,
    ) -> PyResult<Self> {
        let instance = &instance.0;
        let (nodes, edges) = (instance.network.nodes(), instance.network.edges());
        let (mass, goal) = match mass {
            Some(mass) => {
                (copied(&mass, nodes, "mass")?, least.map_or(Goal::Uniform, Goal::Balanced))
            }
            None => (vec![1.0; nodes], Goal::Pairs),
        };
        let search = py.detach(|| cuts::Search::new(instance, &mass, goal, seed));
        Ok(Self { search, nodes, edges, pool: Pool::new(threads)? })
    }

    #[getter]
    fn value(&self) -> f64 {
        self.search.value()
    }

    fn side<'py>(&self, py: Python<'py>) -> Out<'py, bool> {
        self.search.side().into_pyarray(py)
    }

    fn offer(&mut self, py: Python<'_>, side: In<bool>) -> PyResult<()> {
        let side = copied(&side, self.nodes, "side")?;
        self.pool.run(py, || self.search.offer(&side));
        Ok(())
    }

    fn explore(&mut self, py: Python<'_>, price: Option<In<f64>>, trials: u64) -> PyResult<()> {
        let price = price.map(|price| copied(&price, self.edges, "price")).transpose()?;
        self.pool.run(py, || self.search.explore(price.as_deref(), trials));
        Ok(())
    }
}

/// The search for a multicut.
#[pyclass(module = "manyflow._core.cuts")]
struct Multicut {
    multicut: cuts::Multicut,
    pool: Pool,
}

#[pymethods]
impl Multicut {
    #[new]
    fn new(
        py: Python<'_>,
        instance: &PyInstance,
        price: In<f64>,
        seed: u64,
        threads: usize,
    ) -> PyResult<Self> {
        let instance = &instance.0;
        let price = copied(&price, instance.network.edges(), "price")?;
        let multicut = py.detach(|| cuts::Multicut::new(instance, &price, seed));
        Ok(Self { multicut, pool: Pool::new(threads)? })
    }

    #[getter]
    fn value(&self) -> f64 {
        self.multicut.value()
    }

    fn parts<'py>(&self, py: Python<'py>) -> Out<'py, u32> {
        self.multicut.parts().into_pyarray(py)
    }

    fn explore(&mut self, py: Python<'_>, rounds: u64) {
        self.pool.run(py, || (0..rounds).for_each(|_| self.multicut.explore()));
    }
}

/// The connected component of each node, numbered from zero.
#[pyfunction]
fn components<'py>(
    py: Python<'py>,
    nodes: usize,
    tail: In<i64>,
    head: In<i64>,
) -> PyResult<Out<'py, u32>> {
    let edges = tail.as_array().len();
    let (tail, head) =
        (indices(&tail, edges, nodes, "tail")?, indices(&head, edges, nodes, "head")?);
    Ok(py.detach(|| cuts::components(nodes, tail.into_iter().zip(head)).of).into_pyarray(py))
}

/// For each node, a hub nearby. The nodes that have mass share at most `count` hubs.
#[pyfunction]
fn hubs<'py>(
    py: Python<'py>,
    instance: &PyInstance,
    mass: In<f64>,
    count: usize,
    seed: u64,
) -> PyResult<Out<'py, u32>> {
    let mass = copied(&mass, instance.0.network.nodes(), "mass")?;
    Ok(py.detach(|| cuts::hubs(&instance.0, &mass, count, seed)).into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Search>()?;
    module.add_class::<Multicut>()?;
    module.add_function(wrap_pyfunction!(components, module)?)?;
    module.add_function(wrap_pyfunction!(hubs, module)?)
}
