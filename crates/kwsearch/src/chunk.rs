//! Cuts input into chunks that can be searched independently.
//!
//! A chunk owns a range of starts, and can see enough bytes on each side to decide them. It ends at
//! a line's end, unless the line is longer than a chunk; then it has no terminator at all.
//! Patterns have no such bound, so with them a chunk always ends at a line's end.

use std::cell::RefCell;
use std::io::{self, Read};
use std::ops::Range;

use crate::matcher::Matcher;
use crate::records::Splitter;

/// A reader's chunks end at the first chance past this size, so that they stay in the cache.
const READ_SIZE: usize = 256 << 10;

/// The bytes that a chunk can see before its own, to guess where the match before it ends.
pub(crate) const RUN_UP: usize = 256;

/// Where chunks may end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cuts {
    pub size: usize,
    pub splitter: Splitter,
    /// The bytes that a chunk must see past its end; not needed at a line's end unless `spans_lines`.
    pub reach: usize,
    pub spans_lines: bool,
    /// Lets a chunk grow past `size` rather than end within a line.
    pub keeps_lines_whole: bool,
    pub threads: usize,
}

impl Matcher {
    pub fn cuts(&self) -> Cuts {
        let (options, reach) = (&self.options, self.reach());
        // Long keywords get long chunks, so that reading on stays a fixed share of the work.
        let size = if reach > 1 << 10 {
            options.chunk_size.max(reach.saturating_mul(2))
        } else {
            options.chunk_size
        };
        Cuts {
            size,
            splitter: options.splitter(),
            reach,
            spans_lines: self.spans_lines(),
            keeps_lines_whole: self.needs_whole_lines(),
            threads: options.threads,
        }
    }
}

impl Cuts {
    /// The length of the next chunk of `rest`, if it can be told before more bytes come.
    /// The first `searched` bytes are known to have no terminator.
    fn next(&self, rest: &[u8], searched: &mut usize, at_end: bool) -> Option<usize> {
        if at_end && rest.len() <= self.size {
            return Some(rest.len());
        }
        if self.keeps_lines_whole && *searched >= self.size {
            let end = self.splitter.first_end(&rest[*searched..]).map(|len| *searched + len);
            let end = end.or(at_end.then_some(rest.len()));
            *searched = if end.is_some() { 0 } else { rest.len() };
            return end;
        }
        let decided = if at_end { rest.len() } else { rest.len().saturating_sub(self.reach) };
        let limit = self.size.min(if self.spans_lines { decided } else { rest.len() });
        match self.splitter.last_end(&rest[*searched..limit]) {
            Some(len) => Some(std::mem::take(searched) + len),
            None if self.keeps_lines_whole && limit == self.size => {
                *searched = limit;
                self.next(rest, searched, at_end)
            }
            None if decided >= self.size => {
                *searched = 0;
                Some(self.size)
            }
            None => {
                *searched = limit;
                None
            }
        }
    }
}

pub(crate) struct Chunk<'a> {
    data: Data<'a>,
    own: Range<usize>,
    /// The input offset of `data[0]`.
    offset: u64,
    pub ending: Ending,
    /// Whether the data stops where a read failed.
    pub is_broken: bool,
}

/// What comes after a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    More,
    /// More, but it may be a while.
    Pause,
    End,
}

enum Data<'a> {
    Whole(&'a [u8]),
    Read(Buffer),
}

impl<'a> Chunk<'a> {
    #[inline]
    pub fn data(&self) -> &[u8] {
        match &self.data {
            Data::Whole(bytes) => bytes,
            Data::Read(buffer) => buffer.filled(),
        }
    }

    /// The whole input, if it is a slice.
    pub fn whole(&self) -> Option<&'a [u8]> {
        match self.data {
            Data::Whole(bytes) => Some(bytes),
            Data::Read(_) => None,
        }
    }

    #[inline]
    pub fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    pub fn own_bytes(&self) -> &[u8] {
        &self.data()[self.own()]
    }

    /// The input offset of a position in `data`.
    #[inline]
    pub fn offset_of(&self, position: usize) -> u64 {
        self.offset + position as u64
    }

    /// The position in `data` of an input offset, or the chunk's first if that is later.
    #[inline]
    pub fn position_from(&self, offset: u64) -> usize {
        (offset.saturating_sub(self.offset) as usize).max(self.own.start)
    }

    pub fn is_last(&self) -> bool {
        self.ending == Ending::End
    }
}

/// The chunks of a slice. There is always at least one.
pub(crate) fn cut_slice(bytes: &[u8], cuts: Cuts) -> impl Iterator<Item = Chunk<'_>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let end = start + cuts.next(&bytes[start..], &mut 0, true)?;
        next = (end < bytes.len()).then_some(end);
        let ending = if next.is_some() { Ending::More } else { Ending::End };
        Some(Chunk {
            data: Data::Whole(bytes),
            own: start..end,
            offset: 0,
            ending,
            is_broken: false,
        })
    })
}

/// Makes chunks of what a reader gives.
pub(crate) struct ReadCutter {
    cuts: Cuts,
    buffer: Buffer,
    /// Where the next chunk starts in `buffer`; the bytes before are context.
    start: usize,
    searched: usize,
    offset: u64,
    at_end: bool,
    pub error: Option<io::Error>,
}

impl ReadCutter {
    pub fn new(cuts: Cuts) -> Self {
        Self {
            cuts,
            buffer: Buffer::new(),
            start: 0,
            searched: 0,
            offset: 0,
            at_end: false,
            error: None,
        }
    }

    /// Whether so much is waiting that a chunk should be cut before reading more.
    pub fn is_full(&self) -> bool {
        self.at_end || self.buffer.len - self.start >= READ_SIZE.min(self.cuts.size)
    }

    pub fn read_once(&mut self, reader: &mut dyn Read) {
        match self.buffer.spare().and_then(|spare| reader.read(spare)) {
            Ok(0) => self.at_end = true,
            Ok(count) => self.buffer.len += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => (self.at_end, self.error) = (true, Some(error)),
        }
    }

    /// The next chunk, if the bytes read so far hold one. Not to be called after the last.
    pub fn cut(&mut self, is_paused: bool) -> Option<Chunk<'static>> {
        let filled = self.buffer.filled();
        let end =
            self.start + self.cuts.next(&filled[self.start..], &mut self.searched, self.at_end)?;
        let own = self.start..end;
        let offset = self.offset;
        let mut next = Buffer::default();
        let ending = if self.at_end && end == filled.len() {
            Ending::End
        } else {
            let kept = end.saturating_sub(RUN_UP);
            next = Buffer::starting_with(&filled[kept..]);
            self.start = end - kept;
            self.offset += kept as u64;
            if is_paused { Ending::Pause } else { Ending::More }
        };
        let data = Data::Read(std::mem::replace(&mut self.buffer, next));
        Some(Chunk { data, own, offset, ending, is_broken: self.error.is_some() })
    }
}

/// Bytes with initialised room after them. Each thread keeps a few for reuse, since fresh memory
/// costs more than searching a small file does.
#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

thread_local! {
    static SPARE_BUFFERS: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}
/// About as many as are in flight.
const MAX_SPARE_BUFFERS: usize = 20;
const MAX_SPARE_SIZE: usize = 2 << 20;

impl Buffer {
    fn new() -> Self {
        let spare = SPARE_BUFFERS.try_with(|spares| spares.borrow_mut().pop());
        Self { bytes: spare.ok().flatten().unwrap_or_default(), len: 0 }
    }

    fn starting_with(start: &[u8]) -> Self {
        let mut buffer = Self::new();
        buffer.bytes.resize(buffer.bytes.len().max(start.len()), 0);
        buffer.bytes[..start.len()].copy_from_slice(start);
        buffer.len = start.len();
        buffer
    }

    #[inline]
    fn filled(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Room for one read.
    fn spare(&mut self) -> io::Result<&mut [u8]> {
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
            let _ = SPARE_BUFFERS.try_with(|spares| {
                let mut spares = spares.borrow_mut();
                if spares.len() < MAX_SPARE_BUFFERS {
                    spares.push(std::mem::take(&mut self.bytes));
                }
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
