//! Selects lines, as grep does.

mod emit;
mod select;

use std::fmt;
use std::ops::ControlFlow;

use crate::chunk::{Chunk, Cuts};
use crate::{Error, FindIter, Input, Searcher};
use emit::Emitter;
use select::Evidence;

/// A search of an [`Input`] for lines, from [`Searcher::lines`].
///
/// A line is selected if it has a match. Matches lie within a line, so a keyword that contains the
/// line terminator selects none.
///
/// ```
/// use std::ops::ControlFlow;
/// use kwsearch::{Input, Searcher};
///
/// let searcher = Searcher::new(["web", "ebay"])?;
/// let input = Input::bytes("the web\nnothing\non ebay\n"); // or Input::open(path)?
/// let mut numbers = Vec::new();
/// searcher.lines().line_numbers(true).search(input, |line| {
///     numbers.extend(line.number());
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(numbers, [1, 3]);
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct LineSearch<'s> {
    searcher: &'s Searcher,
    excluded: Option<&'s Searcher>,
    require_all: bool,
    invert: bool,
    line_numbers: bool,
    before: usize,
    after: usize,
    passthru: bool,
    max_lines: u64,
}

impl<'s> LineSearch<'s> {
    pub(crate) fn new(searcher: &'s Searcher) -> Self {
        Self {
            searcher,
            excluded: None,
            require_all: false,
            invert: false,
            line_numbers: false,
            before: 0,
            after: 0,
            passthru: false,
            max_lines: u64::MAX,
        }
    }

    /// Selects the lines that would otherwise not be.
    #[must_use]
    pub fn invert(mut self, yes: bool) -> Self {
        self.invert = yes;
        self
    }

    /// Asks for every keyword in a line, not just one. Overlapping matches count.
    #[must_use]
    pub fn require_all(mut self, yes: bool) -> Self {
        self.require_all = yes;
        self
    }

    /// Never selects a line that `other` has a match in, whether or not the search is inverted.
    #[must_use]
    pub fn exclude(mut self, other: &'s Searcher) -> Self {
        self.excluded = Some(other);
        self
    }

    /// Counts lines, for [`Line::number`]. Off by default.
    #[must_use]
    pub fn line_numbers(mut self, yes: bool) -> Self {
        self.line_numbers = yes;
        self
    }

    /// Also delivers this many lines before and after each selected one.
    #[must_use]
    pub fn context(mut self, before: usize, after: usize) -> Self {
        (self.before, self.after) = (before, after);
        self
    }

    /// Delivers every line that is not selected as context.
    #[must_use]
    pub fn passthru(mut self, yes: bool) -> Self {
        self.passthru = yes;
        self
    }

    /// Stops after this many selected lines and the context that follows them.
    #[must_use]
    pub fn max_lines(mut self, count: u64) -> Self {
        self.max_lines = count;
        self
    }

    /// Calls `sink` with each selected line and each line of context, in order, until it breaks.
    ///
    /// A line from a reader is held in memory whole.
    pub fn search(
        &self,
        input: Input<'_>,
        sink: impl FnMut(&Line<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        if self.max_lines == 0 && !self.passthru {
            return Ok(());
        }
        let mut emitter = Emitter::new(self, sink);
        input.process(
            self.cuts(),
            |chunk| self.select(chunk, true),
            |chunk, selection| emitter.chunk(chunk, selection),
        )?;
        emitter.finish()
    }

    /// The number of selected lines. No line needs to fit in memory.
    pub fn count(&self, input: Input<'_>) -> Result<u64, Error> {
        if self.max_lines == 0 {
            return Ok(0);
        }
        let mut count = 0;
        let mut evidence = Evidence::default();
        let work = |chunk: &Chunk<'_>| self.select(chunk, false);
        input.process(self.cuts(), work, |_, selection| {
            count += selection.count;
            if let Some(part) = selection.part {
                evidence.add(part.evidence);
                // A single long line need not be read to its end once it is sure to be the last.
                let is_settled = !self.invert
                    && self.excluded.is_none()
                    && count + 1 == self.max_lines
                    && self.selects(&evidence);
                if part.ends_line || is_settled {
                    count += u64::from(self.selects(&std::mem::take(&mut evidence)));
                }
            }
            if count < self.max_lines { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(count.min(self.max_lines))
    }

    fn terminator(&self) -> u8 {
        self.searcher.matcher.options.terminator
    }

    fn cuts(&self) -> Cuts {
        let own = self.searcher.matcher.cuts();
        let other = self.excluded.map_or(own, |other| other.matcher.cuts());
        Cuts {
            size: own.size.max(other.size),
            reach: own.reach.max(other.reach),
            spans_lines: false,
            keeps_lines_whole: own.keeps_lines_whole || other.keeps_lines_whole,
            ..own
        }
    }
}

/// A line that a [`LineSearch`] delivers.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    searcher: &'a Searcher,
    bytes: &'a [u8],
    offset: u64,
    number: Option<u64>,
    is_selected: bool,
}

impl<'a> Line<'a> {
    /// The line with its terminator, if it has one.
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The line without its terminator.
    #[inline]
    pub fn text(&self) -> &'a [u8] {
        self.bytes.strip_suffix(&[self.searcher.matcher.options.terminator]).unwrap_or(self.bytes)
    }

    /// The offset of the line's first byte in the input.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The line's number, from 1, if line numbers were asked for.
    #[inline]
    pub fn number(&self) -> Option<u64> {
        self.number
    }

    /// True for a selected line, false for context.
    #[inline]
    pub fn is_selected(&self) -> bool {
        self.is_selected
    }

    /// The matches in the line, with offsets into it.
    pub fn matches(&self) -> FindIter<'a, 'a> {
        self.searcher.find_iter(self.text())
    }
}

impl fmt::Debug for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Line")
            .field("text", &String::from_utf8_lossy(self.text()))
            .field("offset", &self.offset)
            .field("number", &self.number)
            .field("is_selected", &self.is_selected)
            .finish()
    }
}

#[inline]
pub(crate) fn count_terminators(terminator: u8, bytes: &[u8]) -> u64 {
    bytecount::count(bytes, terminator) as u64
}

/// The position after the terminator of the line that holds `at`, or the end of `text`.
#[inline]
pub(crate) fn line_end(terminator: u8, text: &[u8], at: usize) -> usize {
    memchr::memchr(terminator, &text[at..]).map_or(text.len(), |found| at + found + 1)
}

/// The start of the line that holds `at`, or `floor` if that is later.
#[inline]
pub(crate) fn line_start(terminator: u8, text: &[u8], floor: usize, at: usize) -> usize {
    memchr::memrchr(terminator, &text[floor..at]).map_or(floor, |found| floor + found + 1)
}
