//! Inputs that need care: maps of files that may shrink, and pipes that may wait.

mod live;
mod mapping;
mod meter;

use std::io;

pub use live::Live;
pub use mapping::Guard;
pub use meter::Meter;

/// What the reader of a text needs to know of the input beneath it.
#[derive(Clone, Copy, Default)]
pub struct Source<'a> {
    pub(crate) live: Option<&'a Live<'a>>,
    pub(crate) meter: Option<&'a Meter<'a>>,
    /// Set if the input is mapped.
    pub guard: Option<&'a Guard>,
    /// The size of a regular file.
    pub size: Option<u64>,
}

impl Source<'_> {
    /// Whether results may be held back over the next read, because it will not wait.
    pub fn may_read_ahead(&self) -> bool {
        self.live.is_none_or(Live::may_read_ahead)
    }

    /// Fails once a read has hit a page that a mapped file has lost. Cheap.
    #[inline]
    pub fn check_faults(&self) -> io::Result<()> {
        self.guard.map_or(Ok(()), Guard::check_faults)
    }
}
