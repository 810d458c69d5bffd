//! The state of the input that lies beneath a text, however many formats are between them.
//! `read.rs` sets it up. The search consults it because a mapped file may shrink, and a pipe may
//! block.

mod live;
mod mapping;
mod meter;

use std::io;

pub use live::LiveInput;
pub use mapping::Guard;
pub use meter::Meter;

/// What the reader of a text needs to know of the input beneath it.
#[derive(Clone, Copy, Default)]
pub struct InputSource<'a> {
    /// Set if the input is a pipe, a terminal or another device.
    pub(crate) live: Option<&'a LiveInput<'a>>,
    pub(crate) meter: Option<&'a Meter<'a>>,
    /// Set if the input is mapped.
    pub guard: Option<&'a Guard>,
    /// The size of a regular file.
    pub size: Option<u64>,
}

impl InputSource<'_> {
    /// Whether the next read is sure not to block, so that the search may read on before it
    /// delivers the results that it has.
    pub fn may_read_ahead(&self) -> bool {
        self.live.is_none_or(LiveInput::may_read_ahead)
    }

    /// Fails once a read has hit a page that a mapped file has lost. Cheap.
    #[inline]
    pub fn check_faults(&self) -> io::Result<()> {
        self.guard.map_or(Ok(()), Guard::check_faults)
    }
}
