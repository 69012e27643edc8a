//! Threads. Each solve owns its pool: rayon's global one would hang in a child after a fork.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{BroadcastContext, ThreadPool, ThreadPoolBuilder, Yield};

/// How long a thread with no work stays awake. A method's parallel sections last about a
/// millisecond, and waking a thread for each takes a good part of that.
const STAY_AWAKE: Duration = Duration::from_millis(3);
/// The time between two looks for Ctrl-C.
const SIGNAL_WAIT: Duration = Duration::from_millis(50);

pub struct Pool(ThreadPool);

impl Pool {
    pub fn new(threads: usize) -> PyResult<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(threads.max(1)).build();
        pool.map(Self).map_err(|error| PyRuntimeError::new_err(format!("no threads: {error}")))
    }

    /// Runs `work` on the pool, with the GIL released.
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
        let share = lead_or_help(work);
        let results = py.detach(|| self.0.broadcast(share));
        results.into_iter().flatten().next().expect("the first thread does the work")
    }

    /// The same for work that may be long. On Ctrl-C it is left to end on its own.
    pub fn run_or_abandon<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        let (sender, receiver) = mpsc::channel();
        let share = lead_or_help(move || sender.send(catch_unwind(AssertUnwindSafe(work))));
        self.0.spawn_broadcast(move |thread| _ = share(thread));
        wait_for(py, receiver)
    }

    /// The same for work that borrows. On Ctrl-C its flag is set, and it must end soon.
    pub fn run_or_stop<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&AtomicBool) -> T + Send,
    ) -> PyResult<T> {
        let ((sender, receiver), stop) = (mpsc::channel(), &AtomicBool::new(false));
        self.0.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(stop)))));
            let _stop = SetOnDrop(stop);
            wait_for(py, receiver)
        })
    }
}

/// What each thread of a pool is to do: the first does `work`, and the rest help it.
fn lead_or_help<T>(
    work: impl FnOnce() -> T + Send,
) -> impl Fn(BroadcastContext) -> Option<T> + Send + Sync {
    let (work, done) = (Mutex::new(Some(work)), AtomicBool::new(false));
    move |thread| {
        if thread.index() > 0 {
            help_until(&done);
            return None;
        }
        let _done = SetOnDrop(&done);
        let work = work.lock().ok()?.take()?;
        Some(work())
    }
}

/// Waits with the GIL released, until the result or Ctrl-C comes.
fn wait_for<T: Send>(
    py: Python<'_>,
    mut receiver: Receiver<std::thread::Result<T>>,
) -> PyResult<T> {
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(SIGNAL_WAIT)) {
            Ok(result) => return Ok(result.unwrap_or_else(|panic| resume_unwind(panic))),
            Err(_) => py.check_signals()?,
        }
    }
}

/// Sets the flag however its scope is left, a panic included.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Takes work from the pool, without sleeping, until it is `done` or none has come for a while.
/// After that the thread sleeps and is woken as usual.
fn help_until(done: &AtomicBool) {
    let mut busy = Instant::now();
    while !done.load(Ordering::Relaxed) && busy.elapsed() < STAY_AWAKE {
        match rayon::yield_now() {
            Some(Yield::Executed) => busy = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
}
