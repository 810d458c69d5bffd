//! Counts how far an input has been read.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::mapping::Guard;

/// Counts an input's own bytes, wherever in a chain of decoders they are read.
pub struct Meter<'a> {
    total: AtomicU64,
    progress: Option<&'a AtomicU64>,
    guard: Option<&'a Guard>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(progress: Option<&'a AtomicU64>, guard: Option<&'a Guard>) -> Self {
        Self { total: AtomicU64::new(0), progress, guard }
    }

    /// Notes that so many more bytes have been got through.
    #[inline]
    pub fn count(&self, count: usize) {
        self.total.fetch_add(count as u64, Relaxed);
        if let Some(progress) = self.progress {
            progress.fetch_add(count as u64, Relaxed);
        }
    }

    /// Gives back the pages of a map that were got through. Any thread may do that.
    #[inline]
    pub fn release(&self) {
        self.guard.inspect(|guard| guard.release_before(self.total() as usize));
    }

    /// Does both.
    #[inline]
    pub fn advance(&self, count: usize) {
        self.release();
        self.count(count);
    }

    pub(crate) fn total(&self) -> u64 {
        self.total.load(Relaxed)
    }
}
