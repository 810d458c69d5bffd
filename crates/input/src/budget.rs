//! How much one input may unpack to, so that a small file cannot take for ever.

use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::bytes::Bytes;
use crate::source::{Meter, Source};
use crate::trouble;

/// What any input may give, and what each of its own bytes adds to that.
const FREE_BYTES: u64 = 8 << 30;
const BYTES_PER_BYTE: u64 = 10_000;
const FREE_MEMBERS: u64 = 1_000_000;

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

    /// A pipe's size is what has come so far.
    fn input_size(&self) -> u64 {
        self.size.unwrap_or(0).max(self.meter.map_or(0, Meter::total))
    }

    pub(crate) fn spend(&self, count: u64) -> io::Result<()> {
        let spent = self.bytes.fetch_add(count, Relaxed).saturating_add(count);
        if spent.saturating_sub(FREE_BYTES) / BYTES_PER_BYTE > self.input_size() {
            let cause = "it unpacks to more than 8 GiB plus 10,000 times its size";
            return Err(trouble::outer(cause));
        }
        Ok(())
    }

    pub(crate) fn spend_member(&self) -> io::Result<()> {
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

struct Charged<'a, R>(R, &'a Budget<'a>);

impl<R: Read> Read for Charged<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.spend(count as u64).map(|()| count)
    }
}
