//! Memory that is kept for use again, since fresh pages can cost as much as searching them.

use std::sync::Mutex;

/// Buffers that one thread is done with, for any other. Nobody waits for their lock, which in a
/// forked process may never be released.
pub struct Spares<T> {
    /// Each with its size in bytes, oldest first.
    kept: Mutex<Vec<(usize, T)>>,
    max_bytes: usize,
}

impl<T> Spares<T> {
    /// Keeps up to so many bytes.
    pub const fn new(max_bytes: usize) -> Self {
        Self { kept: Mutex::new(Vec::new()), max_bytes }
    }

    /// The latest whose size `fits`.
    pub fn take(&self, fits: impl Fn(usize) -> bool) -> Option<T> {
        let mut kept = self.kept.try_lock().ok()?;
        let index = kept.iter().rposition(|&(bytes, _)| fits(bytes))?;
        Some(kept.remove(index).1)
    }

    /// Keeps `spare`, in place of the oldest if there is no room.
    pub fn keep(&self, bytes: usize, spare: T) {
        let Some(mut kept) = self.kept.try_lock().ok().filter(|_| bytes <= self.max_bytes) else {
            return;
        };
        kept.push((bytes, spare));
        while kept.iter().map(|one| one.0).sum::<usize>() > self.max_bytes {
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
        [(4, 'a'), (3, 'b'), (2, 'c'), (11, 'd'), (3, 'e')]
            .into_iter()
            .for_each(|(bytes, name)| spares.keep(bytes, name));
        assert_eq!(spares.take(|bytes| bytes < 3), Some('c'));
        assert_eq!(String::from_iter(std::iter::from_fn(|| spares.take(|_| true))), "eb");
    }
}
