//! Buffered output: straight to standard output, or held until an input's turn comes.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use kwsearch_decode::visible;

use crate::progress;
use crate::source::Mapping;

/// Output is written after the record that passes this size, and within a record past the next.
const FLUSH_SIZE: usize = 64 << 10;
const MAX_BUFFERED: usize = 256 << 10;

/// The most that one job may hold. An input with more is searched again when its turn comes.
const MAX_HELD: usize = 4 << 20;

/// Results wait in the buffer no longer than this while the search goes on.
const MAX_DELAY: Duration = Duration::from_millis(50);

/// When output is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Buffering {
    Line,
    /// In blocks, but never kept waiting.
    Timely,
    Block,
}

/// Why output is no longer taken.
#[derive(Debug)]
pub enum Halt {
    WriteFailed(io::Error),
    TooMuchHeld,
    /// What was read from the mapped file cannot be trusted.
    MapFailed(io::Error),
}

pub struct Output {
    buffer: Vec<u8>,
    stdout: Option<Stdout>,
    pub halt: Option<Halt>,
    /// Whether the current input has begun a group of lines.
    pub has_begun: bool,
    /// All bytes taken so far.
    total: u64,
}

struct Stdout {
    buffering: Buffering,
    last_flush: Instant,
    /// Goes between the lines of one input and the next.
    separator: Vec<u8>,
    any_has_begun: bool,
    mapping: Option<Rc<Mapping>>,
    is_mid_record: bool,
}

impl Output {
    pub fn stdout(buffering: Buffering, separator: Vec<u8>) -> Self {
        let stdout = Stdout {
            buffering,
            last_flush: Instant::now(),
            separator,
            any_has_begun: false,
            mapping: None,
            is_mid_record: false,
        };
        Self { stdout: Some(stdout), ..Self::held() }
    }

    pub fn held() -> Self {
        Self { buffer: Vec::new(), stdout: None, halt: None, has_begun: false, total: 0 }
    }

    pub fn is_held(&self) -> bool {
        self.stdout.is_none()
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn held_len(&self) -> usize {
        self.buffer.len()
    }

    /// Drops what is held past `len`, and takes output again.
    pub fn rewind(&mut self, len: usize) {
        self.buffer.truncate(len);
        self.halt = None;
    }

    pub fn into_held(self) -> Vec<u8> {
        self.buffer
    }

    /// Marks the start of an input's lines, and separates them from those of the input before.
    pub fn begin(&mut self) {
        if !std::mem::replace(&mut self.has_begun, true)
            && let Some(stdout) = &mut self.stdout
            && std::mem::replace(&mut stdout.any_has_begun, true)
        {
            self.buffer.extend_from_slice(&stdout.separator);
        }
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        self.total += bytes.len() as u64;
        if self.buffer.len() + bytes.len() <= MAX_BUFFERED {
            self.buffer.extend_from_slice(bytes);
        } else {
            self.push_large(bytes);
        }
    }

    fn push_large(&mut self, bytes: &[u8]) {
        // Even a huge line is copied first, so that a mapped file can be checked after it was read.
        for piece in bytes.chunks(FLUSH_SIZE) {
            if self.halt.is_some() {
                return;
            }
            self.buffer.extend_from_slice(piece);
            if self.is_held() && self.buffer.len() > MAX_HELD {
                self.halt = Some(Halt::TooMuchHeld);
            } else if self.buffer.len() > MAX_BUFFERED {
                self.write_out(true);
            }
        }
    }

    #[inline]
    pub fn push_number(&mut self, number: u64) {
        self.push(itoa::Buffer::new().format(number).as_bytes());
    }

    /// Ends a line or row, and says whether more are wanted.
    #[inline]
    pub fn end_record(&mut self) -> ControlFlow<()> {
        if self.stdout.as_ref().is_some_and(|stdout| {
            stdout.buffering == Buffering::Line || self.buffer.len() >= FLUSH_SIZE
        }) {
            self.flush();
        }
        if self.halt.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn flush_if_stale(&mut self) {
        if !self.buffer.is_empty()
            && self.stdout.as_ref().is_some_and(|stdout| stdout.last_flush.elapsed() > MAX_DELAY)
        {
            self.flush_for_pause();
        }
    }

    /// Writes what is ready before the search waits, unless only full blocks are wanted.
    pub fn flush_for_pause(&mut self) {
        if self.stdout.as_ref().is_some_and(|stdout| stdout.buffering != Buffering::Block) {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        self.write_out(false);
    }

    fn write_out(&mut self, is_mid_record: bool) {
        let Some(stdout) = &mut self.stdout else { return };
        if self.halt.is_none() && !self.buffer.is_empty() {
            let trusted = stdout.mapping.as_ref().map_or(Ok(()), |mapping| mapping.check());
            let outcome = trusted.map_err(Halt::MapFailed).and_then(|()| {
                stdout.is_mid_record = is_mid_record;
                let mut lock = io::stdout().lock();
                let write = || lock.write_all(&self.buffer).and_then(|()| lock.flush());
                progress::around_results(!self.buffer.ends_with(b"\n"), write)
                    .map_err(Halt::WriteFailed)
            });
            self.halt = outcome.err();
            stdout.last_flush = Instant::now();
        }
        self.buffer.clear();
    }

    /// From now on, output is written only if `mapping` is still whole.
    pub fn guard(&mut self, mapping: Rc<Mapping>) {
        self.flush();
        if let Some(stdout) = &mut self.stdout {
            stdout.mapping = Some(mapping);
        }
    }

    /// Ends [`Self::guard`], and fails if the file did not stay whole.
    pub fn unguard(&mut self) -> io::Result<()> {
        self.flush();
        let Some(stdout) = &mut self.stdout else { return Ok(()) };
        let outcome = stdout.mapping.take().map_or(Ok(()), |mapping| mapping.check());
        match self.halt.take_if(|halt| matches!(halt, Halt::MapFailed(_))) {
            Some(Halt::MapFailed(error)) => {
                if std::mem::take(&mut stdout.is_mid_record) {
                    self.push(b"\n");
                }
                Err(error)
            }
            _ => outcome,
        }
    }

    /// Says whether the reader took everything.
    pub fn finish(&mut self) -> Result<bool> {
        self.flush();
        match self.halt.take() {
            Some(Halt::WriteFailed(error)) => check_written(Err(error)).map(|()| false),
            _ => Ok(true),
        }
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes);
        // The reason is in `halt`.
        if self.halt.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_for_pause();
        self.write(&[]).map(drop)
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
