//! Reads the 512-byte blocks and the members of a tar for the loop in `mod.rs`. It hides whether
//! the archive is a stream, or a region in which members can be skipped without reading them.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use crate::bytes::Bytes;
use crate::errors;
use crate::region::Region;

pub const BLOCK: usize = 512;
pub type TarBlock = [u8; BLOCK];

pub struct TarReader<'a> {
    medium: Medium<'a>,
    position: u64,
    /// A header that [`StrayReader`] read and put back.
    put_back: Option<TarBlock>,
    /// The error from reading the archive itself. It is kept here and reported for the whole
    /// archive, since it is no member's fault.
    failure: Option<io::Error>,
    /// Whether it was already reported that the archive ends too soon.
    has_reported_cut_off: bool,
}

enum Medium<'a> {
    Region(Region<'a>),
    Stream(Box<dyn BufRead + 'a>),
}

impl Read for TarReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.failure.is_none() {
            let read = match &mut self.medium {
                Medium::Region(region) => region.after(self.position).reader().read(buffer),
                Medium::Stream(stream) => stream.read(buffer),
            };
            match read.inspect(|&count| self.position += count as u64) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.failure = Some(error),
                count => return count,
            }
        }
        Err(errors::whole_input("the tar broke off"))
    }
}

impl<'a> TarReader<'a> {
    pub fn new(bytes: Bytes<'a>) -> Self {
        let medium = match bytes.region() {
            Some(region) => Medium::Region(region),
            None => Medium::Stream(bytes.into_buffered(8 << 10)),
        };
        Self { medium, position: 0, put_back: None, failure: None, has_reported_cut_off: false }
    }

    pub fn into_failure(self) -> Option<io::Error> {
        self.failure
    }

    /// The next block, filled up with zeros, and how much of it was there.
    pub fn block(&mut self) -> io::Result<(TarBlock, usize)> {
        if let Some(block) = self.put_back.take() {
            return Ok((block, BLOCK));
        }
        let (mut block, mut len) = ([0; BLOCK], 0);
        while len < BLOCK
            && let count @ 1.. = self.read(&mut block[len..])?
        {
            len += count;
        }
        Ok((block, len))
    }

    /// The offset at which data of `size` bytes would end, if it starts here.
    pub fn end_of(&self, size: u64) -> u64 {
        self.position.saturating_add(size)
    }

    /// Skips to the first block boundary at or after offset `end`, or to the end of the archive.
    pub fn skip_to(&mut self, end: u64) -> io::Result<()> {
        let next = end.checked_next_multiple_of(BLOCK as u64).unwrap_or(end);
        if let Medium::Region(region) = &self.medium {
            self.position = next.min(region.len());
        } else {
            let count = next.saturating_sub(self.position);
            io::copy(&mut self.take(count), &mut io::sink())?;
        }
        Ok(())
    }

    /// The error for a tar that ends too soon, unless it was given before.
    pub fn report_cut_off(&mut self) -> Option<io::Error> {
        (!std::mem::replace(&mut self.has_reported_cut_off, true)).then(|| errors::cut_off("tar"))
    }

    /// The next `size` bytes.
    pub fn member(&mut self, size: u64) -> Bytes<'_> {
        match self.medium {
            Medium::Region(region) if self.end_of(size) <= region.len() => {
                region.part(self.position, size).into()
            }
            _ => Bytes::stream(MemberReader { reader: self, left: size }),
        }
    }

    /// A reader of the first `len` bytes of `block`, and then of all that follows, up to a block
    /// for which `is_end` holds.
    pub fn until(
        &mut self,
        block: TarBlock,
        len: usize,
        is_end: fn(&TarBlock) -> bool,
    ) -> StrayReader<'_, 'a> {
        StrayReader { reader: self, block, unread: 0..len, is_end }
    }
}

/// Reads a member's data, and fails if the archive ends within it.
struct MemberReader<'t, 'a> {
    reader: &'t mut TarReader<'a>,
    left: u64,
}

impl Read for MemberReader<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.take(self.left).read(buffer)?;
        if count == 0 && self.left > 0 && !buffer.is_empty() {
            return self.reader.report_cut_off().map_or(Ok(0), Err);
        }
        self.left -= count as u64;
        Ok(count)
    }
}

/// Reads bytes that belong to no member. See [`TarReader::until`].
pub struct StrayReader<'t, 'a> {
    reader: &'t mut TarReader<'a>,
    block: TarBlock,
    unread: Range<usize>,
    is_end: fn(&TarBlock) -> bool,
}

impl Read for StrayReader<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let (block, len) = self.reader.block()?;
            if len == BLOCK && (self.is_end)(&block) {
                self.reader.put_back = Some(block);
                return Ok(0);
            }
            (self.block, self.unread) = (block, 0..len);
        }
        let count = (&self.block[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}
