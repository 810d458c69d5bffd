//! [`Stream`], for a caller who pushes bytes instead of handing over a reader.
//!
//! It searches on the calling thread and makes no chunks. The extent says how far it can go each time.

use std::fmt;

use crate::matcher::{Match, Precision};
use crate::searcher::Searcher;

/// A large piece is copied and searched this much at a time, so that the buffer stays small.
const STEP: usize = 256 << 10;

/// A search of bytes that arrive in pieces, with the matches that the whole text would give.
///
/// A match is reported once later bytes cannot change it: at the end of its line, or within a few
/// keyword lengths unless there are patterns. Offsets count from the start of the stream, and wrap at `usize::MAX`.
///
/// ```
/// let searcher = kwsearch::Searcher::new(["net", "network"])?;
/// let mut stream = searcher.stream();
/// let mut found = Vec::new();
/// stream.push("a net", |m| found.push(m.range()));
/// stream.push("work, a net", |m| found.push(m.range()));
/// stream.finish(|m| found.push(m.range()));
/// assert_eq!(found, [2..9, 13..16]);
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone)]
pub struct Stream {
    searcher: Searcher,
    /// The bytes not yet searched, after a few that give them context.
    buffer: Vec<u8>,
    /// The stream offset of `buffer[0]`.
    offset: usize,
    /// The first start in `buffer` not yet searched.
    resume: usize,
}

impl Searcher {
    /// Starts a search of bytes that arrive in pieces.
    pub fn stream(&self) -> Stream {
        Stream { searcher: self.clone(), buffer: Vec::new(), offset: 0, resume: 0 }
    }
}

impl Stream {
    /// Adds a piece, and calls `each` with the matches that are now certain.
    pub fn push(&mut self, piece: &(impl AsRef<[u8]> + ?Sized), mut each: impl FnMut(Match)) {
        for step in piece.as_ref().chunks(STEP) {
            let new = self.buffer.len();
            self.buffer.extend_from_slice(step);
            let extent = self.searcher.matcher().extent(Precision::Places);
            if let Some(end) = extent.decided_end(&self.buffer, self.resume, new) {
                self.search(end, &mut each);
            }
        }
    }

    /// Ends the stream, and calls `each` with the remaining matches.
    pub fn finish(mut self, mut each: impl FnMut(Match)) {
        self.search(self.buffer.len(), &mut each);
    }

    /// Reports the matches that start before `end`, and drops the bytes that are no longer needed.
    fn search(&mut self, end: usize, each: &mut impl FnMut(Match)) {
        let matcher = self.searcher.matcher();
        let (mode, offset) = (matcher.mode(), self.offset);
        let resume = matcher.visit(&self.buffer, self.resume..end, mode, |found| {
            each(found.at(offset.wrapping_add(found.start())..offset.wrapping_add(found.end())));
            mode.resume(&found)
        });
        let done = resume.saturating_sub(matcher.extent(Precision::Places).lookbehind());
        self.buffer.drain(..done);
        self.offset = offset.wrapping_add(done);
        self.resume = resume - done;
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("searcher", &self.searcher).finish_non_exhaustive()
    }
}
