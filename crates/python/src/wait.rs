//! Long work goes to a thread of its own, so that the caller's can answer Ctrl-C.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const PATIENCE: Duration = Duration::from_millis(50);

/// Tells work that nobody waits for it any more.
#[derive(Clone, Default)]
pub struct Interest(Arc<AtomicBool>);

impl Interest {
    pub fn is_lost(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub fn check(&self) -> io::Result<()> {
        if self.is_lost() { Err(io::Error::other("interrupted")) } else { Ok(()) }
    }
}

/// A thread's results. Dropping it asks the thread to end.
pub struct Worker<T> {
    results: Receiver<T>,
    interest: Interest,
    thread: Option<std::thread::JoinHandle<()>>,
    process: u32,
}

impl<T: Send + 'static> Worker<T> {
    /// `work` sends its results through a closure, which waits while a few are still untaken.
    pub fn start(work: impl FnOnce(&Interest, &dyn Fn(T)) + Send + 'static) -> PyResult<Self> {
        let ((sender, results), interest) = (mpsc::sync_channel(2), Interest::default());
        let its_interest = interest.clone();
        // As much stack as a main thread has.
        let thread = std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || work(&its_interest, &|result| drop(sender.send(result))))?;
        Ok(Self { results, interest, thread: Some(thread), process: std::process::id() })
    }

    /// The next result, unless the work is over. Raises what a signal handler raises.
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<T>> {
        if self.process != std::process::id() {
            return Err(PyRuntimeError::new_err(
                "a search cannot go on in a forked process; start it there",
            ));
        }
        loop {
            py.check_signals()?;
            let results = &mut self.results;
            match py.detach(move || results.recv_timeout(PATIENCE)) {
                Ok(result) => return Ok(Some(result)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => match self.thread.take().map(|it| it.join())
                {
                    Some(Err(panic)) => std::panic::resume_unwind(panic),
                    _ => return Ok(None),
                },
            }
        }
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.interest.0.store(true, Relaxed);
    }
}

/// For the `count`th round of a loop that holds the interpreter.
#[inline]
pub fn check_signals_at(py: Python<'_>, count: usize) -> PyResult<()> {
    if (count + 1).is_multiple_of(1 << 14) { py.check_signals() } else { Ok(()) }
}

/// Waits for `work`, which gets a thread if it `is_long`. Work that cannot stop midway is left to end by itself.
pub fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    is_long: bool,
    work: impl FnOnce(&Interest) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    if !is_long {
        return py.detach(|| work(&Interest::default()));
    }
    let mut worker = Worker::start(|interest, send| send(work(interest)))?;
    worker.next(py)?.expect("the work sends its result, or panics")
}
