//! Tells when the chunks of a stream are worth handing to other threads.

use std::time::Instant;

/// Bytes that were just read are in this core's cache. If they are searched at this many a
/// nanosecond, handing them to another core costs more than it saves.
const QUICK: i64 = 12;

/// The search may fall behind by so many chunks at that pace.
const GRACE_CHUNKS: i64 = 16;

/// Only the recent past counts.
const MAX_NANOS_AHEAD: i64 = 20_000_000;

pub(crate) struct Pace {
    /// Whether other threads make the bytes, so that time spent reading is time to spare.
    is_made_ahead: bool,
    nanos_ahead: i64,
    since: Option<Instant>,
}

impl Pace {
    pub fn new(is_made_ahead: bool) -> Self {
        Self { is_made_ahead, nanos_ahead: 0, since: None }
    }

    fn lap(&mut self) -> i64 {
        let now = Instant::now();
        self.since.replace(now).map_or(0, |since| (now - since).as_nanos() as i64)
    }

    /// Notes that a chunk of `len` bytes was read, and says whether one thread keeps up.
    pub fn keeps_up(&mut self, len: usize) -> bool {
        let (waited, quick) = (self.lap(), len as i64 / QUICK);
        let allowed = if self.is_made_ahead { quick.max(4 * waited) } else { quick };
        self.nanos_ahead = MAX_NANOS_AHEAD.min(self.nanos_ahead + allowed);
        self.nanos_ahead >= -GRACE_CHUNKS * quick
    }

    /// Notes that the chunk was searched.
    pub fn searched(&mut self) {
        self.nanos_ahead -= self.lap();
    }

    /// Notes that its results were delivered, which no other thread could do.
    pub fn delivered(&mut self) {
        self.lap();
    }
}
