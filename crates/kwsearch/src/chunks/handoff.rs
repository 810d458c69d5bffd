//! Decides when the chunks of a stream are worth handing to other threads.
//!
//! Bytes that were just read are in this core's cache, so a fast search is done soonest on the thread
//! that read them. The loop stays there until the search has fallen behind a fixed speed.

use std::time::Instant;

/// At this many bytes a nanosecond or more, handing a chunk to another core costs more than it saves.
const FAST_BYTES_PER_NANO: i64 = 12;

/// The search may fall behind that speed by this many chunks before it is handed over.
const GRACE_CHUNKS: i64 = 16;

/// The most spare time that fast chunks can bank, so that a fast start cannot hide a later slow part.
const MAX_SPARE_NANOS: i64 = 20_000_000;

/// Times the search of each chunk on the calling thread.
pub(super) struct HandoffTimer {
    /// Whether other threads decompress the bytes. Waiting for them leaves this one time to spare.
    is_decoded_ahead: bool,
    /// How far the search is ahead of the fast speed. It is negative when behind.
    spare_nanos: i64,
    lap_start: Option<Instant>,
}

impl HandoffTimer {
    pub fn new(is_decoded_ahead: bool) -> Self {
        Self { is_decoded_ahead, spare_nanos: 0, lap_start: None }
    }

    /// Notes that a chunk of `len` bytes was read, and says whether one thread keeps up.
    pub fn keeps_up(&mut self, len: usize) -> bool {
        let reading_nanos = self.lap();
        let fast_nanos = len as i64 / FAST_BYTES_PER_NANO;
        let allowed =
            if self.is_decoded_ahead { fast_nanos.max(4 * reading_nanos) } else { fast_nanos };
        self.spare_nanos = MAX_SPARE_NANOS.min(self.spare_nanos + allowed);
        self.spare_nanos >= -GRACE_CHUNKS * fast_nanos
    }

    /// Notes that the chunk was searched.
    pub fn searched(&mut self) {
        self.spare_nanos -= self.lap();
    }

    /// Notes that its results were delivered. That time is not charged, since no other thread could do it.
    pub fn delivered(&mut self) {
        self.lap();
    }

    /// The nanoseconds since the last call.
    fn lap(&mut self) -> i64 {
        let now = Instant::now();
        self.lap_start.replace(now).map_or(0, |start| (now - start).as_nanos() as i64)
    }
}
