//! A selected line, or one of context.

use std::fmt;

use crate::find::FindIter;
use crate::found::Match;
use crate::searcher::Searcher;

/// A line that a [`LineSearch`](crate::LineSearch) delivers, or several if they are
/// [joined](crate::LineSearch::join_lines).
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub(crate) searcher: &'a Searcher,
    pub(crate) bytes: &'a [u8],
    pub(crate) offset: u64,
    pub(crate) number: Option<u64>,
    pub(crate) is_selected: bool,
    /// The matches, if they were found already, and the line's position among them.
    pub(crate) matches: Option<(&'a [Match], usize)>,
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
        self.searcher.matcher.options.splitter().content(self.bytes)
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
    #[inline]
    pub fn matches(&self) -> FindIter<'a, 'a> {
        match self.matches {
            Some((matches, position)) => FindIter::known(&self.searcher.matcher, matches, position),
            None => self.searcher.find_iter(self.text()),
        }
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
