//! Matches in a slice.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use smallvec::SmallVec;

use crate::matcher::found::Match;
use crate::matcher::{Matcher, Precision, SHORT, STOP};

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

    /// For a text whose matches were found while it lay at `place` in a larger one. Of those that go
    /// on beyond it, it gets its part.
    #[inline]
    pub(crate) fn known(matcher: &'s Matcher, matches: &[Match], place: Range<usize>) -> Self {
        let mut known = Self::new(matcher, &[]);
        for found in matches {
            let [start, end] = [found.start(), found.end()]
                .map(|at| at.clamp(place.start, place.end) - place.start);
            known.batch.extend((start < end).then(|| found.at(start..end)));
        }
        known
    }

    /// Searches the next window of starts, or as much of it as fills the batch.
    fn refill(&mut self) {
        let extent = self.matcher.extent(Precision::Places);
        // Each window may cost a keyword's length in reading on, so none is shorter than that.
        let size = self.window.max(extent.lookahead);
        self.window = MAX_WINDOW.min(self.window * 4);
        let mut starts = self.resume..self.text.len().min(self.resume.saturating_add(size));
        let mut room = if self.text.len() <= SHORT { INLINE } else { size };
        if extent.needs_whole_lines() {
            starts.end = extent.splitter.end(self.text, starts.end - 1);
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
