//! A pool of buffers for reuse. Readers and searches take their buffers from one, because getting
//! fresh pages from the system can cost as much as searching them.

use std::sync::Mutex;

/// Buffers that one thread has finished with and any thread may take.
///
/// A thread that finds the pool locked does without it and never waits, because in a forked process
/// the lock may never be released.
pub struct Spares<T> {
    /// Each buffer with its size in bytes, oldest first.
    kept: Mutex<Vec<(usize, T)>>,
    max_bytes: usize,
}

impl<T> Spares<T> {
    /// Makes an empty pool that keeps buffers of up to `max_bytes` in total.
    pub const fn new(max_bytes: usize) -> Self {
        Self { kept: Mutex::new(Vec::new()), max_bytes }
    }

    /// Takes the most recently kept buffer whose size in bytes satisfies `fits`.
    pub fn take(&self, fits: impl Fn(usize) -> bool) -> Option<T> {
        let mut kept = self.kept.try_lock().ok()?;
        let index = kept.iter().rposition(|&(bytes, _)| fits(bytes))?;
        Some(kept.remove(index).1)
    }

    /// Adds `spare`, whose size is `bytes`, and drops the oldest buffers if the pool is then too
    /// big.
    pub fn keep(&self, bytes: usize, spare: T) {
        if bytes > self.max_bytes {
            return;
        }
        let Ok(mut kept) = self.kept.try_lock() else { return };
        kept.push((bytes, spare));
        while kept.iter().map(|&(bytes, _)| bytes).sum::<usize>() > self.max_bytes {
            kept.remove(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_that_fits_is_taken_and_the_oldest_make_room() {
        let spares = Spares::new(10);
        for (bytes, name) in [(4, 'a'), (3, 'b'), (2, 'c'), (11, 'd'), (3, 'e')] {
            spares.keep(bytes, name);
        }
        assert_eq!(spares.take(|bytes| bytes < 3), Some('c'));
        assert_eq!(String::from_iter(std::iter::from_fn(|| spares.take(|_| true))), "eb");
    }
}
