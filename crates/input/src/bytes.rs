//! Bytes on their way to being a text.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use crate::region::Region;
use crate::source::Meter;

/// Bytes before or after decoding.
pub enum Bytes<'a> {
    /// All in memory. If they are the input's own, whoever gets through them tells its meter.
    Slice(&'a [u8], Option<&'a Meter<'a>>),
    /// In a file, to be read in any order.
    File(Region<'a>),
    /// To be read once.
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Bytes<'a> {
    /// The bytes that `reader` gives.
    pub fn stream(reader: impl Read + 'a) -> Self {
        Self::Stream(Box::new(reader))
    }

    /// An input's own bytes, which `meter` counts as they are read.
    pub(crate) fn metered(reader: impl Read + 'a, meter: &'a Meter<'a>) -> Self {
        Self::stream(Metered(reader, meter))
    }

    /// The bytes as a stream.
    pub fn into_stream(self) -> Box<dyn Read + 'a> {
        match self {
            Self::Slice(slice, Some(meter)) => Box::new(Metered(slice, meter)),
            Self::Slice(slice, None) => Box::new(slice),
            Self::File(region) => Box::new(region.reader()),
            Self::Stream(stream) => stream,
        }
    }

    /// The bytes as a stream that lends them, a slice's without a copy.
    pub(crate) fn into_buffered(self, capacity: usize) -> Box<dyn BufRead + 'a> {
        match self {
            Self::Slice(slice, Some(meter)) => Box::new(Metered(slice, meter)),
            Self::Slice(slice, None) => Box::new(slice),
            _ => Box::new(BufReader::with_capacity(capacity, self.into_stream())),
        }
    }

    /// The lines that start within `range`, and where the first does. A stream cannot be cut.
    pub fn lines_within(
        &self,
        range: Range<u64>,
        terminator: u8,
    ) -> io::Result<Option<(u64, Self)>> {
        let Some(all) = self.region() else { return Ok(None) };
        let next_start = |offset: u64| match offset.checked_sub(1) {
            Some(before) => {
                all.find(&[terminator], before).map(|end| end.map_or(all.len(), |at| at + 1))
            }
            None => Ok(0),
        };
        let (start, end) = (next_start(range.start)?, next_start(range.end)?);
        Ok(Some((start, all.part(start, end.saturating_sub(start)).into())))
    }

    /// The bytes, if they can be read in any order.
    pub(crate) fn region(&self) -> Option<Region<'a>> {
        match *self {
            Self::Slice(slice, meter) => Some(Region::in_memory(slice, meter)),
            Self::File(region) => Some(region),
            Self::Stream(_) => None,
        }
    }
}

impl<'a> From<Region<'a>> for Bytes<'a> {
    fn from(region: Region<'a>) -> Self {
        region.as_slice().map_or(Self::File(region), |slice| Self::Slice(slice, region.meter()))
    }
}

struct Metered<'a, R>(R, &'a Meter<'a>);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.advance(count))
    }
}

impl<R: BufRead> BufRead for Metered<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
        self.1.advance(count);
    }
}
