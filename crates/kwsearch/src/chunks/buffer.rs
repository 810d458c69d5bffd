//! The memory that a reader's bytes are read into, and that its chunks then own.

use std::io;

use kwsearch_store::Spares;

/// A reader's chunks end at the first chance past this size, so that they stay in the cache.
pub(super) const READ_SIZE: usize = 256 << 10;

/// A larger buffer was grown for one long line, and is freed instead of kept.
const MAX_SPARE_SIZE: usize = 2 << 20;

thread_local! {
    /// Buffers that are kept for reuse, since fresh memory costs more than searching a small file
    /// does. The limit leaves room for about as many as can be in flight.
    static SPARE: Spares<Vec<u8>> = const { Spares::new(16 << 20) };
}

/// The first `len` of `bytes` have been read. The rest is initialised room for the next read.
#[derive(Default)]
pub(super) struct Buffer {
    pub bytes: Vec<u8>,
    pub len: usize,
}

impl Buffer {
    /// An empty buffer, which reuses the memory of an earlier one if it can.
    pub fn new() -> Self {
        let spare = SPARE.try_with(|spare| spare.take(|_| true));
        Self { bytes: spare.ok().flatten().unwrap_or_default(), len: 0 }
    }

    pub fn starting_with(start: &[u8]) -> Self {
        let mut buffer = Self::new();
        buffer.bytes.resize(buffer.bytes.len().max(start.len()), 0);
        buffer.bytes[..start.len()].copy_from_slice(start);
        buffer.len = start.len();
        buffer
    }

    #[inline]
    pub fn filled(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Room for one read.
    pub fn spare(&mut self) -> io::Result<&mut [u8]> {
        if self.bytes.len() - self.len < READ_SIZE / 8 {
            let size = self.len + (self.len + READ_SIZE / 4).min(READ_SIZE);
            let more = size - self.bytes.len();
            reserve_for_line(&mut self.bytes, more)?;
            self.bytes.resize(size, 0);
        }
        let end = self.bytes.len().min(self.len + READ_SIZE);
        Ok(&mut self.bytes[self.len..end])
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if (1..=MAX_SPARE_SIZE).contains(&self.bytes.len()) {
            // This fails only while the thread is ending.
            let _ = SPARE.try_with(|spare| {
                spare.keep(self.bytes.capacity(), std::mem::take(&mut self.bytes))
            });
        }
    }
}

/// Makes room for more of a line, which may be longer than memory.
pub(crate) fn reserve_for_line(line: &mut Vec<u8>, more: usize) -> io::Result<()> {
    line.try_reserve(more).map_err(|_| {
        let message = format!("a line of over {} bytes does not fit in memory; split it, or search it for plain keywords without printing lines", line.len());
        io::Error::new(io::ErrorKind::OutOfMemory, message)
    })
}
