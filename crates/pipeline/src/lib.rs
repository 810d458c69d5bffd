//! Runs jobs on a rayon pool and returns their results in order, through a bounded window.
//!
//! The calling thread makes the jobs and takes the results, so neither side needs to be `Send`.
//! It also does jobs whenever it would wait, so progress never depends on the pool.
//! This crate's API is not stable.

#![forbid(unsafe_code)]

use std::collections::VecDeque;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

/// Jobs in flight beyond one per thread: enough to ride out a slow job or a stalled thread.
const SLACK: usize = 14;
const MAX_THREADS: usize = 256;

/// The threads to use for a setting in which 0 means one per core.
pub fn thread_count(setting: usize) -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    match setting {
        0 if rayon::current_thread_index().is_some() => rayon::current_num_threads(),
        0 => *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from)),
        _ => setting.min(MAX_THREADS),
    }
}

/// So many small items make a job that is worth handing to another thread.
pub const PIECE: usize = 1 << 14;

/// Cuts `0..count` into ranges of up to [`PIECE`].
pub fn pieces(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(PIECE).map(move |start| start..count.min(start + PIECE))
}

/// Does all jobs, and returns their results in order. `threads` is as for [`thread_count`], and a
/// lone job starts no thread.
pub fn map<J: Send, R: Send>(
    threads: usize,
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let mut jobs = jobs.into_iter().peekable();
    let Some(first) = jobs.next() else { return Vec::new() };
    if jobs.peek().is_none() {
        return vec![work(first)];
    }
    pipeline(thread_count(threads), work, |pipeline| {
        std::iter::once(first).chain(jobs).for_each(|job| pipeline.submit(job));
        std::iter::from_fn(|| pipeline.wait()).collect()
    })
}

/// Calls `body` with the jobs' results, in order. Only a few are made before it asks for them, so
/// they may be large.
pub fn map_ahead<J: Send, R: Send, T>(
    threads: usize,
    jobs: impl Iterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
    body: impl FnOnce(&mut dyn Iterator<Item = R>) -> T,
) -> T {
    let window = if threads > 1 { 2 * threads + 2 } else { 1 };
    let (mut jobs, mut room) = (jobs.fuse(), window);
    pipeline(threads, work, |pipeline| {
        body(&mut std::iter::from_fn(|| {
            jobs.by_ref().take(room).for_each(|job| pipeline.submit(job));
            room = 1;
            pipeline.wait()
        }))
    })
}

/// Calls `body` with a pipeline whose jobs `work` does on up to `threads` threads.
pub fn pipeline<J: Send, R: Send, T>(
    threads: usize,
    work: impl Fn(J) -> R + Sync,
    body: impl FnOnce(&Pipeline<'_, J, R>) -> T,
) -> T {
    let state =
        State { jobs: VecDeque::new(), results: VecDeque::new(), first: 0, helpers: 0, threads };
    let shared = Shared { state: Mutex::new(state), finished: Condvar::new(), work: &work };
    let in_pool = rayon::current_thread_index().is_some();
    let pool = if threads > 1 && !in_pool { own_pool(threads - 1) } else { None };
    if threads <= 1 || !in_pool && pool.is_none() {
        return body(&Pipeline { shared: &shared, threads: 1, spawn: &|| () });
    }
    match pool {
        Some(pool) => pool.in_place_scope(|scope| with_helpers(scope, &shared, threads, body)),
        None => rayon::in_place_scope(|scope| with_helpers(scope, &shared, threads, body)),
    }
}

fn with_helpers<'s, J: Send, R: Send, T>(
    scope: &Scope<'s>,
    shared: &'s Shared<'s, J, R>,
    threads: usize,
    body: impl FnOnce(&Pipeline<'_, J, R>) -> T,
) -> T {
    body(&Pipeline { shared, threads, spawn: &|| scope.spawn(move |_| shared.help()) })
}

/// A pool of at least `size` threads, unless they cannot be started.
///
/// Rayon's global pool would panic in that case, and would hang in a forked child.
fn own_pool(size: usize) -> Option<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    // The parent's threads do not exist here, so its pool must not be touched, even to drop it.
    std::mem::forget(slot.take_if(|(owner, _)| *owner != process));
    if slot.as_ref().is_none_or(|(_, pool)| pool.current_num_threads() < size)
        && let Ok(pool) = ThreadPoolBuilder::new().num_threads(size).build()
    {
        *slot = Some((process, Arc::new(pool)));
    }
    slot.as_ref().map(|(_, pool)| pool.clone())
}

struct State<J, R> {
    /// Jobs not yet begun, with their serial numbers.
    jobs: VecDeque<(usize, J)>,
    /// One slot per job in flight, oldest first.
    results: VecDeque<Option<std::thread::Result<R>>>,
    /// The serial number of the first slot. Serial numbers wrap.
    first: usize,
    helpers: usize,
    /// How many may work at present, the calling thread among them.
    threads: usize,
}

struct Shared<'a, J, R> {
    state: Mutex<State<J, R>>,
    finished: Condvar,
    work: &'a (dyn Fn(J) -> R + Sync),
}

impl<J, R> Shared<'_, J, R> {
    fn lock(&self) -> MutexGuard<'_, State<J, R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Never inlined, so that a profile can tell jobs from serial work.
    #[inline(never)]
    fn run(&self, (serial, job): (usize, J)) -> MutexGuard<'_, State<J, R>> {
        let result = catch_unwind(AssertUnwindSafe(|| (self.work)(job)));
        let mut state = self.lock();
        let slot = serial.wrapping_sub(state.first);
        state.results[slot] = Some(result);
        state
    }

    /// Helpers never wait, so nested pipelines can share a pool.
    fn help(&self) {
        let mut state = self.lock();
        while state.helpers < state.threads
            && let Some(job) = state.jobs.pop_front()
        {
            drop(state);
            state = self.run(job);
            self.finished.notify_one();
        }
        state.helpers -= 1;
    }
}

/// The calling thread's end of a [`pipeline`]. Jobs not begun when it ends are dropped.
pub struct Pipeline<'a, J, R> {
    shared: &'a Shared<'a, J, R>,
    threads: usize,
    spawn: &'a dyn Fn(),
}

impl<J, R> Pipeline<'_, J, R> {
    /// Adds a job.
    pub fn submit(&self, job: J) {
        let mut state = self.shared.lock();
        let serial = state.first.wrapping_add(state.results.len());
        state.jobs.push_back((serial, job));
        state.results.push_back(None);
        self.call_helper(state);
    }

    /// Adds a job whose result comes before that of any other in flight.
    pub fn submit_first(&self, job: J) {
        let mut state = self.shared.lock();
        let serial = state.first.wrapping_sub(1);
        state.first = serial;
        state.jobs.push_front((serial, job));
        state.results.push_front(None);
        self.call_helper(state);
    }

    /// Lets only so many of its threads begin jobs, from now on.
    pub fn use_threads(&self, count: usize) {
        self.shared.lock().threads = count;
    }

    fn call_helper(&self, mut state: MutexGuard<'_, State<J, R>>) {
        if state.helpers + 1 < self.threads.min(state.threads) && state.results.len() > 1 {
            state.helpers += 1;
            drop(state);
            (self.spawn)();
        }
    }

    /// The oldest job's result, if it is ready or the window is full. Call before each `submit`.
    pub fn next_due(&self) -> Option<R> {
        let window = if self.threads == 1 { 1 } else { self.threads + SLACK };
        let state = self.shared.lock();
        let is_due =
            state.results.len() >= window || matches!(state.results.front(), Some(Some(_)));
        drop(state);
        if is_due { self.wait() } else { None }
    }

    /// Waits for the oldest job's result, if any job is in flight.
    pub fn wait(&self) -> Option<R> {
        let mut state = self.shared.lock();
        while state.results.front()?.is_none() {
            state = match state.jobs.pop_front() {
                Some(job) => {
                    drop(state);
                    self.shared.run(job)
                }
                None => self.shared.finished.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
        state.first = state.first.wrapping_add(1);
        let result = state.results.pop_front().flatten()?;
        drop(state);
        Some(result.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

impl<J, R> Drop for Pipeline<'_, J, R> {
    fn drop(&mut self) {
        self.shared.lock().jobs.clear();
    }
}
