//! Matches in a slice.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use kwsearch_automata::internals::RunId;
use smallvec::SmallVec;

use crate::lines::line_end;
use crate::matcher::{Matcher, SHORT, STOP};

/// Where a keyword was found. A match is never empty.
#[derive(Clone, Copy)]
pub struct Match {
    start: usize,
    end: usize,
    keyword: u32,
    /// Meaningless for a pattern.
    run: RunId,
}

impl Match {
    #[inline]
    pub(crate) fn new(keyword: u32, run: RunId, range: Range<usize>) -> Self {
        Self { start: range.start, end: range.end, keyword, run }
    }

    pub(crate) fn of_pattern(keyword: u32, range: Range<usize>) -> Self {
        Self::new(keyword, RunId::default(), range)
    }

    /// The keyword's index in the list.
    #[inline]
    pub fn keyword(&self) -> usize {
        self.keyword as usize
    }

    /// The offset of the first byte.
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    /// The offset after the last byte.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    /// `start()..end()`.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    #[inline]
    pub(crate) fn run(&self) -> RunId {
        self.run
    }

    #[inline]
    pub(crate) fn at(self, range: Range<usize>) -> Self {
        Self::new(self.keyword, self.run, range)
    }
}

impl PartialEq for Match {
    fn eq(&self, other: &Self) -> bool {
        (self.keyword, self.range()) == (other.keyword, other.range())
    }
}

impl Eq for Match {}

impl std::hash::Hash for Match {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.keyword, self.range()).hash(state);
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("keyword", &self.keyword)
            .field("range", &self.range())
            .finish()
    }
}

/// Matches that are held without allocating.
const INLINE: usize = 24;
const MAX_WINDOW: usize = 64 << 10;

/// The matches in a slice, from [`Searcher::find_iter`](crate::Searcher::find_iter).
#[derive(Clone)]
pub struct FindIter<'s, 't> {
    matcher: &'s Matcher,
    text: &'t [u8],
    /// The scanner works in blocks, so matches are found a batch at a time.
    batch: SmallVec<[Match; INLINE]>,
    next: usize,
    /// The first start not yet searched, and how many of its matches were already found.
    resume: usize,
    found_at_resume: usize,
    window: usize,
}

impl<'s, 't> FindIter<'s, 't> {
    #[inline]
    pub(crate) fn new(matcher: &'s Matcher, text: &'t [u8]) -> Self {
        Self {
            matcher,
            text,
            batch: SmallVec::new(),
            next: 0,
            resume: 0,
            found_at_resume: 0,
            window: SHORT,
        }
    }

    /// Searches the next window of starts, or as much of it as fills the batch.
    fn refill(&mut self) {
        // Each window may cost a keyword's length in reading on, so none is shorter than that.
        let size = self.window.max(self.matcher.reach());
        self.window = MAX_WINDOW.min(self.window * 4);
        let mut starts = self.resume..self.text.len().min(self.resume.saturating_add(size));
        let mut room = if self.text.len() <= SHORT { INLINE } else { size };
        if self.matcher.needs_whole_lines() {
            starts.end = line_end(self.matcher.options.terminator, self.text, starts.end - 1);
            room = usize::MAX;
        }
        let mode = self.matcher.mode();
        let (mut start, mut seen) = (self.resume, 0);
        let mut repeats = self.found_at_resume;
        self.batch.clear();
        self.next = 0;
        let resume = self.matcher.visit(self.text, starts, mode, |found| {
            if found.start() != start {
                (start, seen) = (found.start(), 0);
            }
            if repeats > 0 {
                repeats -= 1;
            } else if self.batch.len() < room {
                self.batch.push(found);
            } else {
                return STOP;
            }
            seen += 1;
            mode.resume(&found)
        });
        (self.resume, self.found_at_resume) =
            if resume == STOP { (start, seen) } else { (resume, 0) };
    }
}

impl Iterator for FindIter<'_, '_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        while self.next == self.batch.len() {
            if self.resume >= self.text.len() {
                return None;
            }
            self.refill();
        }
        self.next += 1;
        Some(self.batch[self.next - 1])
    }
}

impl FusedIterator for FindIter<'_, '_> {}

impl fmt::Debug for FindIter<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FindIter").finish_non_exhaustive()
    }
}
