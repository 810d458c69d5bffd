//! The blocks of a tar, from a stream or from bytes that can be skipped over.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use crate::bytes::Bytes;
use crate::region::Region;
use crate::trouble;

pub const BLOCK: usize = 512;
pub type Block = [u8; BLOCK];

pub struct Tape<'a> {
    medium: Medium<'a>,
    position: u64,
    /// A header that was read too early.
    returned: Option<Block>,
    /// Why the medium failed, which is no member's fault.
    failure: Option<io::Error>,
    has_told_of_end: bool,
}

enum Medium<'a> {
    Region(Region<'a>),
    Stream(Box<dyn BufRead + 'a>),
}

impl Read for Tape<'_> {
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
        Err(trouble::outer("the tar broke off"))
    }
}

impl<'a> Tape<'a> {
    pub fn new(bytes: Bytes<'a>) -> Self {
        let medium = match bytes.region() {
            Some(region) => Medium::Region(region),
            None => Medium::Stream(bytes.into_buffered(8 << 10)),
        };
        Self { medium, position: 0, returned: None, failure: None, has_told_of_end: false }
    }

    pub fn into_failure(self) -> Option<io::Error> {
        self.failure
    }

    /// The next block, filled up with zeros, and how much of it was there.
    pub fn block(&mut self) -> io::Result<(Block, usize)> {
        if let Some(block) = self.returned.take() {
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

    /// Where data of this size would end.
    pub fn end_of(&self, size: u64) -> u64 {
        self.position.saturating_add(size)
    }

    /// Goes to the first block from `end`, or to the end of the tar.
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
    pub fn tell_of_end(&mut self) -> Option<io::Error> {
        (!std::mem::replace(&mut self.has_told_of_end, true)).then(|| trouble::cut_off("tar"))
    }

    /// The next `size` bytes.
    pub fn member(&mut self, size: u64) -> Bytes<'_> {
        match self.medium {
            Medium::Region(region) if self.end_of(size) <= region.len() => {
                region.part(self.position, size).into()
            }
            _ => Bytes::stream(Member { tape: self, left: size }),
        }
    }

    /// The first `len` bytes of `block`, and all up to a block that `is_end`.
    pub fn until(&mut self, block: Block, len: usize, is_end: fn(&Block) -> bool) -> Until<'_, 'a> {
        Until { tape: self, block, unread: 0..len, is_end }
    }
}

struct Member<'t, 'a> {
    tape: &'t mut Tape<'a>,
    left: u64,
}

impl Read for Member<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.tape.take(self.left).read(buffer)?;
        if count == 0 && self.left > 0 && !buffer.is_empty() {
            return self.tape.tell_of_end().map_or(Ok(0), Err);
        }
        self.left -= count as u64;
        Ok(count)
    }
}

pub struct Until<'t, 'a> {
    tape: &'t mut Tape<'a>,
    block: Block,
    unread: Range<usize>,
    is_end: fn(&Block) -> bool,
}

impl Read for Until<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let (block, len) = self.tape.block()?;
            if len == BLOCK && (self.is_end)(&block) {
                self.tape.returned = Some(block);
                return Ok(0);
            }
            (self.block, self.unread) = (block, 0..len);
        }
        let count = (&self.block[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}
