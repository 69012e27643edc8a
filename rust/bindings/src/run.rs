//! Any method in progress, as the Python driver sees it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use manyflow_core::engine::Record;
use manyflow_core::stepper::{Standing, State, Stepper, advance};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::arrays::{Out, PathsOut, paths_out};
use crate::pool::Pool;

#[pyclass(module = "manyflow._core", frozen)]
pub struct Run {
    /// A slice that Ctrl-C has abandoned keeps it until that ends.
    stepper: Arc<Mutex<Box<dyn Stepper>>>,
    pool: Pool,
    /// The last field, so that it is dropped after the stepper.
    trim: Trim,
}

/// A run that has lasted this long may have freed much memory.
const LONG: Duration = Duration::from_millis(500);

/// Gives memory back after a long run. glibc keeps small blocks that were freed, and the large
/// arrays of the answer cannot use them.
struct Trim(Instant);

impl Trim {
    fn now(&self) {
        if self.0.elapsed() >= LONG {
            #[cfg(all(target_os = "linux", target_env = "gnu"))]
            {
                unsafe extern "C" {
                    safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
                }
                malloc_trim(0);
            }
        }
    }
}

impl Drop for Trim {
    fn drop(&mut self) {
        self.now();
    }
}

impl Run {
    /// Builds a stepper on a new pool of `threads`, where its steps will run too.
    pub fn start<S: Stepper + 'static>(
        py: Python<'_>,
        threads: usize,
        build: impl FnOnce() -> S + Send + 'static,
    ) -> PyResult<Self> {
        let pool = Pool::new(threads)?;
        Ok(Self {
            stepper: Arc::new(Mutex::new(Box::new(pool.run_or_abandon(py, build)?))),
            pool,
            trim: Trim(Instant::now()),
        })
    }
}

fn locked<T>(stepper: &Mutex<T>) -> MutexGuard<'_, T> {
    stepper.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pymethods]
impl Run {
    /// Steps for about `seconds`, or until the gap is at most `gap` or the value at least `value`.
    /// Returns `(value, bound, iterations, state)`.
    fn advance(
        &self,
        py: Python<'_>,
        seconds: f64,
        gap: f64,
        value: f64,
    ) -> PyResult<(f64, f64, u64, &'static str)> {
        let slice = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        let enough = move |standing: &Standing| standing.gap() <= gap || standing.value >= value;
        let stepper = self.stepper.clone();
        let (state, standing) = self.pool.run_or_abandon(py, move || {
            let mut stepper = locked(&stepper);
            (advance(stepper.as_mut(), slice, enough), stepper.standing())
        })?;
        let state = match state {
            State::Running => "running",
            State::Finished => "finished",
            State::Infeasible => "infeasible",
        };
        Ok((standing.value, standing.bound, standing.iterations, state))
    }

    /// The rounds from index `first` on, each as a dict. None if the method keeps no trace.
    fn trace<'py>(
        &self,
        py: Python<'py>,
        first: usize,
    ) -> PyResult<Option<Vec<Bound<'py, PyDict>>>> {
        let as_dict = |record: &Record| {
            let Record { round, seconds, work, value, bound, gap, paths, added, .. } = *record;
            let (residuals, step) = (record.residuals, record.step);
            let numbers = [
                ("seconds", seconds),
                ("work", work),
                ("value", value),
                ("bound", bound),
                ("gap", gap),
                ("pricing_residual", residuals.pricing),
                ("path_residual", residuals.paths),
                ("row_residual", residuals.rows),
                ("weight", step.weight),
            ];
            let dict = numbers.into_py_dict(py)?;
            dict.set_item("round", round)?;
            dict.set_item("paths", paths)?;
            dict.set_item("added", added)?;
            dict.set_item("step", step.method.name())?;
            dict.set_item("iterations", step.iterations)?;
            dict.set_item("repairs", step.repairs)?;
            Ok(dict)
        };
        locked(&self.stepper)
            .trace()
            .map(|all| all.iter().skip(first).map(as_dict).collect())
            .transpose()
    }

    /// Returns `(paths, edge_price, budget_price)`.
    fn solution<'py>(&self, py: Python<'py>) -> (PathsOut<'py>, Out<'py, f64>, f64) {
        self.trim.now();
        let solution = self.pool.run(py, || locked(&self.stepper).solution());
        (paths_out(py, solution.paths), solution.edge_price.into_pyarray(py), solution.budget_price)
    }
}
