//! Buffered standard output.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use kwsearch::List;
use kwsearch::files::Guard;
use kwsearch_input::visible;

use crate::{platform, progress};

const FLUSH_SIZE: usize = 64 << 10;
const MAX_BUFFERED: usize = 256 << 10;

/// Results wait in the buffer no longer than this while the search goes on.
const MAX_DELAY: Duration = Duration::from_millis(50);

/// A chunk's lines that take more than this to print are left to the thread that can write them.
const MAX_GATHERED: usize = 4 << 20;

/// When output is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Buffering {
    Line,
    /// In blocks, but never kept waiting.
    Timely,
    Block,
}

pub struct Output {
    buffer: Vec<u8>,
    /// `None` if it is only gathered.
    buffering: Option<Buffering>,
    /// It is emptied after the record that passes one size, and within a record past the other.
    flush_size: usize,
    max_size: usize,
    /// The bytes that have left the buffer.
    flushed: u64,
    last_flush: Instant,
    is_mid_record: bool,
    /// Why nothing more is written.
    write_error: Option<io::Error>,
    /// While a file is mapped: what vouches for its bytes, and why it no longer does.
    guard: Option<Guard>,
    map_error: Option<io::Error>,
    /// The saved lists in use. Once one is overwritten, what was found with it may be wrong.
    lists: Vec<&'static List>,
}

impl Output {
    /// Nothing is written once one of `lists` has changed.
    pub fn new(buffering: Buffering, lists: Vec<&'static List>) -> Self {
        Self { lists, ..Self::with(Some(buffering)) }
    }

    /// Fills `buffer` with what `print` puts out. False if that is too much to hold.
    pub fn gather(buffer: &mut Vec<u8>, print: impl FnOnce(&mut Self)) -> bool {
        let mut out = Self { buffer: std::mem::take(buffer), ..Self::with(None) };
        print(&mut out);
        *buffer = out.buffer;
        out.write_error.is_none()
    }

    fn with(buffering: Option<Buffering>) -> Self {
        let (flush_size, max_size) = match buffering {
            Some(Buffering::Line) => (0, MAX_BUFFERED),
            Some(_) => (FLUSH_SIZE, MAX_BUFFERED),
            None => (MAX_GATHERED, MAX_GATHERED),
        };
        Self {
            buffer: Vec::new(),
            buffering,
            flush_size,
            max_size,
            flushed: 0,
            last_flush: Instant::now(),
            is_mid_record: false,
            write_error: None,
            guard: None,
            map_error: None,
            lists: Vec::new(),
        }
    }

    /// All bytes taken so far.
    #[inline]
    pub fn total(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    /// Whether a write has failed, so that nothing more is wanted.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.write_error.is_some()
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        if self.buffer.len() + bytes.len() <= self.max_size {
            self.buffer.extend_from_slice(bytes);
        } else {
            self.push_large(bytes);
        }
    }

    fn push_large(&mut self, bytes: &[u8]) {
        // Even a huge line is copied first, so that a mapped file can be checked after it was read.
        for piece in bytes.chunks(FLUSH_SIZE) {
            self.buffer.extend_from_slice(piece);
            if self.buffer.len() > self.max_size {
                self.write_out(true);
            }
        }
    }

    /// Takes whole records that were gathered.
    pub fn push_records(&mut self, records: &[u8]) {
        if records.len() < FLUSH_SIZE / 4 {
            self.push(records);
            self.end_record();
        } else {
            self.flush();
            self.write_now(records, false);
        }
    }

    #[inline]
    pub fn push_number(&mut self, number: u64) {
        self.push(itoa::Buffer::new().format(number).as_bytes());
    }

    /// Ends a line or row.
    #[inline]
    pub fn end_record(&mut self) {
        if self.buffer.len() >= self.flush_size {
            self.flush();
        }
    }

    pub fn flush_if_stale(&mut self) {
        if !self.buffer.is_empty() && self.last_flush.elapsed() > MAX_DELAY {
            self.flush_for_pause();
        }
    }

    /// Writes what is ready before the search waits, unless only full blocks are wanted.
    pub fn flush_for_pause(&mut self) {
        if self.buffering != Some(Buffering::Block) {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        self.write_out(false);
    }

    fn write_out(&mut self, is_mid_record: bool) {
        if self.buffering.is_none() {
            self.write_error = Some(io::ErrorKind::OutOfMemory.into());
            self.buffer.clear();
        } else if !self.buffer.is_empty() {
            let mut buffer = std::mem::take(&mut self.buffer);
            self.write_now(&buffer, is_mid_record);
            buffer.clear();
            self.buffer = buffer;
        }
    }

    fn write_now(&mut self, bytes: &[u8], is_mid_record: bool) {
        if self.map_error.is_none() {
            self.map_error = self.guard.as_ref().and_then(|guard| guard.check().err());
        }
        if let Err(error) = self.lists.iter().try_for_each(|list| list.check()) {
            self.write_error.get_or_insert(io::Error::other(error));
        }
        if self.map_error.is_none() && self.write_error.is_none() {
            self.is_mid_record = is_mid_record;
            let write = || platform::write_stdout(bytes);
            self.write_error = progress::around_results(!bytes.ends_with(b"\n"), write).err();
            self.last_flush = Instant::now();
        }
        self.flushed += bytes.len() as u64;
    }

    /// From now on, output is written only if the mapped file is still whole.
    pub fn guard(&mut self, guard: Guard) {
        self.flush();
        self.guard = Some(guard);
    }

    /// Ends [`Self::guard`], and fails if output was lost because the file did not stay whole.
    pub fn unguard(&mut self) -> io::Result<()> {
        if self.guard.is_some() {
            self.flush();
            self.guard = None;
        }
        let Some(error) = self.map_error.take() else { return Ok(()) };
        if std::mem::take(&mut self.is_mid_record) {
            self.push(b"\n");
        }
        Err(error)
    }

    /// Says whether the reader took everything.
    pub fn finish(&mut self) -> Result<bool> {
        self.flush();
        self.write_error.take().map_or(Ok(true), |error| check_written(Err(error)).map(|()| false))
    }
}

/// For serde. A failure is kept for [`Output::finish`].
impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A closed pipe is the reader's way to say "enough", and no error.
pub fn check_written(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            bail!("cannot write the output: {}; the results are incomplete", visible::cause(&error))
        }
        _ => Ok(()),
    }
}
