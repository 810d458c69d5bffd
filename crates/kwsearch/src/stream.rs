//! Searches bytes that arrive in pieces.

use std::fmt;

use crate::chunk::{Cuts, RUN_UP};
use crate::found::Match;
use crate::matcher::CONTEXT;
use crate::searcher::Searcher;

/// A large piece is copied this much at a time.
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
        Stream::new(self.clone())
    }
}

impl Stream {
    pub(crate) fn new(searcher: Searcher) -> Self {
        Self { searcher, buffer: Vec::new(), offset: 0, resume: 0 }
    }

    /// Adds a piece, and calls `each` with the matches that are now certain.
    pub fn push(&mut self, piece: &(impl AsRef<[u8]> + ?Sized), mut each: impl FnMut(Match)) {
        let matcher = &self.searcher.matcher.clone();
        let cuts = Cuts { of_records: None, ..matcher.cuts() }.with_places(matcher);
        let Cuts { splitter, reach, spans_lines, keeps_lines_whole, .. } = cuts;
        for piece in piece.as_ref().chunks(STEP) {
            let before = self.buffer.len();
            self.buffer.extend_from_slice(piece);
            let line_end = splitter.last_end(piece).filter(|_| !spans_lines);
            let line_end = match line_end.map(|len| before + len) {
                Some(end) if matcher.wraps() > 0 => {
                    cuts.last_break(&self.buffer, self.resume..end, false)
                }
                end => end,
            };
            // Waiting for twice the reach keeps the cost linear when pieces are tiny.
            let has_backlog = !keeps_lines_whole && (self.buffer.len() - self.resume) / 2 >= reach;
            let decided = has_backlog.then(|| self.buffer.len() - reach);
            if let Some(end) = decided.max(line_end) {
                self.search(end, &mut each);
            }
        }
    }

    /// Ends the stream, and calls `each` with the remaining matches.
    pub fn finish(mut self, mut each: impl FnMut(Match)) {
        self.search(self.buffer.len(), &mut each);
    }

    fn search(&mut self, end: usize, each: &mut impl FnMut(Match)) {
        let matcher = &self.searcher.matcher;
        let (mode, offset) = (matcher.mode(), self.offset);
        let resume = matcher.visit(&self.buffer, self.resume..end, mode, |found| {
            each(found.at(offset.wrapping_add(found.start())..offset.wrapping_add(found.end())));
            mode.resume(&found)
        });
        // A match that may cross lines can depend on the line before its first.
        let done = resume.saturating_sub(if matcher.wraps() > 0 { RUN_UP } else { CONTEXT });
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
