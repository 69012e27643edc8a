//! Candidate paths.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use manyflow_core::candidates;
use pyo3::prelude::*;

use crate::arrays::{PathsOut, paths_out};
use crate::instance::PyInstance;
use crate::pool::Pool;

/// How often the waiting thread looks for Ctrl-C.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// The `count` cheapest simple permitted paths of each commodity, or None if they have more than
/// `most_edges` edges in all.
#[pyfunction]
fn k_shortest<'py>(
    py: Python<'py>,
    instance: &PyInstance,
    count: usize,
    most_edges: usize,
    threads: usize,
) -> PyResult<Option<PathsOut<'py>>> {
    let pool = Pool::new(threads)?;
    let (interrupted, stored) = (AtomicBool::new(false), AtomicUsize::new(0));
    let proceed = |edges: usize| {
        let fits = edges == 0 || stored.fetch_add(edges, Relaxed) + edges <= most_edges;
        fits && !interrupted.load(Relaxed)
    };
    let work = || candidates::k_shortest(&instance.0, count, &proceed);
    // Python handles signals only on the calling thread, so the work goes to another.
    let paths = py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move || sender.send(Python::attach(|py| pool.run(py, work))));
            loop {
                match receiver.recv_timeout(SIGNAL_PERIOD) {
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| interrupted.store(true, Relaxed))?,
                    ended => return PyResult::Ok(ended.ok().flatten()),
                }
            }
        })
    })?;
    Ok(paths.map(|paths| paths_out(py, paths)))
}

/// The candidates of the active commodities that no other rule forbids.
#[pyfunction]
fn permitted<'py>(py: Python<'py>, instance: &PyInstance) -> PathsOut<'py> {
    paths_out(py, py.detach(|| candidates::permitted(&instance.0)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(k_shortest, module)?)?;
    module.add_function(wrap_pyfunction!(permitted, module)?)
}
