//! Equal-cost multipath routing.

use manyflow_core::ecmp::{Detail, Ecmp, Loop, Routed};
use manyflow_core::paths::PathFlows;
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{In, Out, PathsOut, copied, paths_out, require};
use crate::instance::PyInstance;
use crate::pool::Pool;

/// The edges that the searches of one part scan: more spares adding up loads, fewer heeds Ctrl-C
/// sooner. The parts do not depend on the threads, so neither do the bits of the sums.
const EDGES_PER_PART: usize = 200_000;
const FEWEST_SEARCHES: usize = 4;
const PARTS_PER_THREAD: usize = 4;

type Output<'py> = (Out<'py, f64>, Out<'py, u32>, PathsOut<'py>);

/// Returns `(load, stranded, paths)`. `detail` is "loads", "paths" or "shares". Raises
/// `ValueError(edge, target)` for a loop.
#[pyfunction]
fn route<'py>(
    py: Python<'py>,
    instance: &PyInstance,
    metric: In<f64>,
    detail: &str,
    threads: usize,
) -> PyResult<Output<'py>> {
    let metric = copied(&metric, instance.0.network.edges(), "metric")?;
    require(metric.iter().all(|&length| length >= 0.0), "a metric is negative or NaN")?;
    let detail = match detail {
        "loads" => Detail::Loads,
        "paths" => Detail::Paths,
        "shares" => Detail::Shares,
        _ => return Err(PyValueError::new_err(format!("there is no detail {detail:?}"))),
    };
    let ecmp = py.detach(|| Ecmp::new(&instance.0, &metric, detail));
    let size = (EDGES_PER_PART / metric.len().max(1)).max(FEWEST_SEARCHES);
    let firsts: Vec<usize> = (0..ecmp.searches()).step_by(size).collect();
    let part = |&first: &usize| ecmp.route(first..ecmp.searches().min(first + size));
    let threads = threads.min(firsts.len()).max(1);
    let pool = (threads > 1).then(|| Pool::new(threads)).transpose()?;
    let (mut all, mut paths) = (Routed::nothing(&instance.0), Vec::new());
    for wave in firsts.chunks(PARTS_PER_THREAD * threads) {
        py.check_signals()?;
        let parts: Vec<_> = match &pool {
            Some(pool) => pool.run(py, || wave.par_iter().map(part).collect()),
            None => py.detach(|| wave.iter().map(part).collect()),
        };
        for routed in parts {
            let routed =
                routed.map_err(|Loop { edge, target }| PyValueError::new_err((edge, target)))?;
            all.add(&routed);
            paths.push(routed.paths);
        }
    }
    all.stranded.sort_unstable();
    let paths = py.detach(|| PathFlows::sorted(paths.iter().flat_map(PathFlows::iter)));
    Ok((all.load.into_pyarray(py), all.stranded.into_pyarray(py), paths_out(py, paths)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(route, module)?)
}
