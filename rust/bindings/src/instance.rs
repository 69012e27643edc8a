//! A problem in the core's form, and the questions that need no solver.

use std::sync::Arc;

use manyflow_core::graph::Network;
use manyflow_core::instance::{Commodities, Costs, Instance, MaxLength};
use manyflow_core::limits::Limits;
use manyflow_core::shortest::Metric;
use manyflow_core::{certificate, cycles, reach};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{
    EntriesIn, In, Out, PathsIn, PathsOut, copied, entries_in, indices, paths_in, paths_out,
    paths_view, require,
};
use crate::pool::Pool;

#[pyclass(name = "Instance", module = "manyflow._core", frozen)]
pub struct PyInstance(pub Arc<Instance>);

#[pymethods]
impl PyInstance {
    /// `cost` holds one row of edge costs, or one for each commodity, end to end.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        directed: bool,
        transit: In<bool>,
        tail: In<i64>,
        head: In<i64>,
        capacity: In<f64>,
        cost: In<f64>,
        source: In<i64>,
        target: In<i64>,
        demand: In<f64>,
        max_hops: Option<In<i64>>,
        candidates: Option<PathsIn>,
        max_length: Option<(In<f64>, In<f64>)>,
        limits: Option<(In<f64>, EntriesIn, EntriesIn)>,
    ) -> PyResult<Self> {
        let transit = transit.as_array().to_vec();
        let (capacity, demand) = (capacity.as_array().to_vec(), demand.as_array().to_vec());
        let (nodes, edges, count) = (transit.len(), capacity.len(), demand.len());
        let tail = indices(&tail, edges, nodes, "tail")?;
        let head = indices(&head, edges, nodes, "head")?;
        let costs = if cost.as_array().len() == edges {
            Costs::Shared(copied(&cost, edges, "cost")?)
        } else {
            Costs::PerCommodity(copied(&cost, edges * count, "cost")?)
        };
        let network = Network::new(directed, tail, head, capacity, transit);
        let bound = |(length, most): (In<f64>, In<f64>)| -> PyResult<_> {
            let (length, most) = (copied(&length, edges, "length")?, copied(&most, count, "most")?);
            Ok(MaxLength::new(&network, length, most))
        };
        let commodities = Commodities {
            source: indices(&source, count, nodes, "source")?,
            target: indices(&target, count, nodes, "target")?,
            demand,
            max_hops: max_hops
                .map(|hops| indices(&hops, count, 1 << 32, "max_hops"))
                .transpose()?,
            max_length: max_length.map(bound).transpose()?,
            candidates: candidates.map(|paths| paths_in(&paths, count, edges)).transpose()?,
        };
        let mut instance = Instance::new(network, commodities, costs);
        if let Some((limit, of_edge, of_commodity)) = limits {
            let limit = limit.as_array().to_vec();
            let of_edge = entries_in(&of_edge, edges, limit.len())?;
            let of_commodity = entries_in(&of_commodity, count, limit.len())?;
            instance.limits = Arc::new(Limits { limit, of_edge, of_commodity });
        }
        Ok(Self(Arc::new(instance)))
    }

    /// The commodities that need a route and have no permitted path.
    fn stranded<'py>(&self, py: Python<'py>) -> PyResult<Out<'py, u32>> {
        let find = || reach::stranded(&self.0);
        // The kernels that measure paths need a pool.
        let found =
            if self.0.limits_paths() { Pool::new(1)?.run(py, find) } else { py.detach(find) };
        Ok(found.into_pyarray(py))
    }

    /// A commodity whose search within its `max_length` needed too many labels, if any has.
    fn outgrown(&self) -> Option<u32> {
        self.0.commodities.max_length.as_ref()?.outgrown()
    }

    /// The same amounts with no cycle in a source's flow, or `None` if nothing changes.
    fn without_cycles<'py>(
        &self,
        py: Python<'py>,
        paths: PathsIn,
        threads: usize,
    ) -> PyResult<Option<PathsOut<'py>>> {
        let paths = paths_view(&paths, self.0.len(), self.0.network.edges())?;
        let each = (paths.commodity.len(), |index| paths.get(index));
        let mended = Pool::new(threads)?
            .run_or_stop(py, |stop| cycles::without_cycles(&self.0, each, stop))?;
        Ok(mended.map(|paths| paths_out(py, paths)))
    }

    /// Each commodity's distance under `price + cost_weight * cost`.
    fn distances<'py>(
        &self,
        py: Python<'py>,
        price: In<f64>,
        cost_weight: f64,
        threads: usize,
    ) -> PyResult<Out<'py, f64>> {
        Ok(self.search(py, price, cost_weight, threads, certificate::distances)?.into_pyarray(py))
    }

    /// Each commodity's demand on a shortest path under `price + cost_weight * cost`.
    fn shortest_paths<'py>(
        &self,
        py: Python<'py>,
        price: In<f64>,
        cost_weight: f64,
        threads: usize,
    ) -> PyResult<PathsOut<'py>> {
        let paths = self.search(py, price, cost_weight, threads, certificate::shortest_paths)?;
        Ok(paths_out(py, paths))
    }
}

impl PyInstance {
    fn search<T: Send>(
        &self,
        py: Python<'_>,
        price: In<f64>,
        cost_weight: f64,
        threads: usize,
        sweep: fn(&Instance, &Metric) -> T,
    ) -> PyResult<T> {
        let price = copied(&price, self.0.network.edges(), "price")?;
        require(price.iter().all(|&price| price >= 0.0), "a price is negative or NaN")?;
        let metric = Metric::new(&self.0, &price, cost_weight);
        Ok(Pool::new(threads)?.run(py, || sweep(&self.0, &metric)))
    }
}
