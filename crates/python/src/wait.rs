//! Runs long work on a thread of its own, so that Ctrl-C can interrupt the call.
//!
//! Python runs signal handlers only on its main thread, and only when asked to. So the calling
//! thread does not search: it waits for the result, and checks for signals while it waits.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// A flag that tells the work that nobody waits for its result any more.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Fails once the work is cancelled.
    pub fn check(&self) -> io::Result<()> {
        if self.is_cancelled() { Err(io::Error::other("interrupted")) } else { Ok(()) }
    }
}

/// A thread, and the channel that its results come through. Dropping this cancels the work, but
/// does not wait for the thread.
pub struct BackgroundThread<T> {
    results: Receiver<T>,
    cancellation: Cancellation,
    thread: Option<std::thread::JoinHandle<()>>,
    /// The process that started the thread. A forked child has a copy of this struct, but no
    /// thread.
    process_id: u32,
}

impl<T: Send + 'static> BackgroundThread<T> {
    /// Starts `work`, and gives it a function to send its results with. That function blocks while
    /// two results are waiting, which bounds the memory.
    pub fn start(work: impl FnOnce(&Cancellation, &dyn Fn(T)) + Send + 'static) -> PyResult<Self> {
        let (sender, results) = mpsc::sync_channel(2);
        let cancellation = Cancellation::default();
        let thread_cancellation = cancellation.clone();
        // The work gets as much stack as it would have on a main thread.
        let thread = std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || work(&thread_cancellation, &|result| drop(sender.send(result))))?;
        Ok(Self { results, cancellation, thread: Some(thread), process_id: std::process::id() })
    }

    /// Waits for the next result without holding the GIL, and returns `None` when the work has
    /// ended. If a signal handler raises an exception, such as `KeyboardInterrupt`, that is
    /// returned.
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<T>> {
        if self.process_id != std::process::id() {
            return Err(PyRuntimeError::new_err(
                "a search cannot go on in a forked process; start it there",
            ));
        }
        loop {
            py.check_signals()?;
            let results = &mut self.results;
            match py.detach(move || results.recv_timeout(SIGNAL_CHECK_INTERVAL)) {
                Ok(result) => return Ok(Some(result)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    if let Some(thread) = self.thread.take()
                        && let Err(panic) = thread.join()
                    {
                        std::panic::resume_unwind(panic);
                    }
                    return Ok(None);
                }
            }
        }
    }
}

impl<T> Drop for BackgroundThread<T> {
    fn drop(&mut self) {
        self.cancellation.0.store(true, Relaxed);
    }
}

/// Lets Ctrl-C interrupt a loop that holds the GIL. Call it in each round with the number of rounds
/// so far; it checks once in 16,384.
#[inline]
pub fn check_signals_periodically(py: Python<'_>, count: usize) -> PyResult<()> {
    if (count + 1).is_multiple_of(1 << 14) { py.check_signals() } else { Ok(()) }
}

/// Runs `work` without the GIL, and returns its result. If it `is_long`, it runs on a thread of its
/// own, so that the wait can be interrupted. Work that does not check for cancellation then runs on
/// to its end.
pub fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    is_long: bool,
    work: impl FnOnce(&Cancellation) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    if !is_long {
        return py.detach(|| work(&Cancellation::default()));
    }
    let mut thread = BackgroundThread::start(|cancellation, send| send(work(cancellation)))?;
    thread.next(py)?.expect("the work sends its result, or panics")
}
