//! How much work one input may cause, so that a small file cannot take for ever.
//!
//! The unit is a byte that is unpacked, which takes about a nanosecond. Work that a file can ask for
//! again and again, and that gives few bytes or none, is charged as the bytes that would take as long.

use std::cell::Cell;
use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::bytes::Bytes;
use crate::platform;
use crate::source::{Meter, Source};
use crate::trouble;

/// What any input may give, and what each of its own bytes adds to that.
const FREE_BYTES: u64 = 8 << 30;
const BYTES_PER_BYTE: u64 = 10_000;
const FREE_MEMBERS: u64 = 1_000_000;

/// What each byte of a name costs, every time that it is looked up or reported.
pub const NAME_COST: u64 = 32;

/// What each compressed byte costs. It may be one of countless empty blocks, which give nothing.
pub const PACKED_COST: u64 = 10;

/// The most that is held of one file: a PDF, a message, a zip's directory, a workbook's strings.
pub const MAX_HELD: usize = 1 << 30;

/// The most that is held of one piece of a document: a paragraph, a row, an XML tag, a PDF stream.
pub const MAX_PIECE: usize = 256 << 20;

/// Fails if `what` takes more than `limit` bytes.
pub fn check_size(what: &str, size: u64, limit: usize) -> io::Result<()> {
    if size <= limit as u64 {
        return Ok(());
    }
    Err(trouble::refused(format!("{what} takes more than {} MiB", limit >> 20)))
}

/// Counts what the containers in one input have given, at every depth.
pub struct Budget<'a> {
    bytes: AtomicU64,
    members: AtomicU64,
    size: Option<u64>,
    meter: Option<&'a Meter<'a>>,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(source: &Source<'a>) -> Self {
        let Source { size, meter, .. } = *source;
        Self { bytes: AtomicU64::new(0), members: AtomicU64::new(0), size, meter }
    }

    /// A pipe's size is what has come so far. A file's bytes count once, however often they are read.
    fn input_size(&self) -> u64 {
        self.size.filter(|&size| size > 0).unwrap_or_else(|| self.meter.map_or(0, Meter::total))
    }

    pub(crate) fn spend(&self, count: u64) -> io::Result<()> {
        let add = |spent: u64| Some(spent.saturating_add(count));
        let (Ok(before) | Err(before)) = self.bytes.fetch_update(Relaxed, Relaxed, add);
        let spent = before.saturating_add(count);
        if spent.saturating_sub(FREE_BYTES) / BYTES_PER_BYTE > self.input_size() {
            let cause =
                "it unpacks to more than 8 GiB plus 10,000 times its size, or takes as much work";
            return Err(trouble::outer(cause));
        }
        Ok(())
    }

    /// Pays for one member, whose name has so many bytes together with those of the members around it.
    pub(crate) fn spend_member(&self, name_len: usize) -> io::Result<()> {
        self.spend(NAME_COST * name_len as u64)?;
        if self.members.fetch_add(1, Relaxed) >= FREE_MEMBERS + self.input_size() {
            let cause = "it has more than a million members plus one for each of its bytes";
            return Err(trouble::outer(cause));
        }
        Ok(())
    }

    /// The same bytes, which are paid for as they are read.
    pub(crate) fn charge<'b>(&'b self, bytes: Bytes<'b>) -> io::Result<Bytes<'b>> {
        Ok(match bytes.region() {
            Some(region) => self.spend(region.len()).map(|()| bytes)?,
            None => Bytes::stream(Charged(bytes.into_stream(), self)),
        })
    }
}

/// Measures the work of another crate's parser, which can be told only from the processor time of
/// the thread that runs it.
pub(crate) struct WorkClock(Cell<Duration>);

impl WorkClock {
    pub fn start() -> Self {
        Self(Cell::new(platform::thread_time()))
    }

    /// The cost of what this thread has done since the last call, or since the start.
    pub fn lap(&self) -> u64 {
        let now = platform::thread_time();
        cost_of(now.saturating_sub(self.0.replace(now)))
    }
}

pub(crate) fn cost_of(time: Duration) -> u64 {
    time.as_nanos() as u64
}

struct Charged<'a, R>(R, &'a Budget<'a>);

impl<R: Read> Read for Charged<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.spend(count as u64).map(|()| count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_a_file_again_does_not_raise_its_budget() {
        let meter = Meter::new(None, None);
        meter.count(1 << 20);
        let budget =
            |size| Budget::new(&Source { live: None, meter: Some(&meter), guard: None, size });
        let work = FREE_BYTES + 1000 * BYTES_PER_BYTE;
        assert!(budget(Some(100)).spend(work).is_err());
        assert!(budget(None).spend(work).is_ok());
    }
}
