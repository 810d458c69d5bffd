//! What all layers have in common.

use std::fmt::Debug;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::matcher::found::Match;
use crate::matcher::{Finder, FinderExtent, Keywords, Matcher};

/// A [`Finder`] that takes whole lines, and has another matcher's keywords.
pub(super) trait Layer: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    fn inner(&self) -> &Matcher;

    /// The most line ends within one of its occurrences.
    fn wraps(&self) -> usize;

    /// As [`Finder::find`].
    fn find_in(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>);

    /// As [`Finder::may_cross`].
    fn may_go_on(&self, before: &[u8]) -> bool;

    /// As [`Finder::crosses`].
    fn goes_on(&self, text: &[u8], lines: Range<usize>) -> bool {
        let mut found = Vec::new();
        self.find_in(text, lines.clone(), &mut found);
        found.iter().any(|one| one.end() > lines.end)
    }

    /// The bytes that it holds besides the inner matcher.
    fn own_bytes(&self) -> usize {
        0
    }
}

impl<L: Layer> Finder for L {
    fn find(&self, text: &[u8], starts: Range<usize>, found: &mut Vec<Match>) {
        self.find_in(text, starts, found);
    }

    fn extent(&self) -> FinderExtent {
        FinderExtent::Lines { most_line_ends: self.wraps() }
    }

    fn automata(&self) -> Vec<&Keywords> {
        self.inner().automata()
    }

    fn heap_bytes(&self) -> usize {
        self.inner().heap_bytes() + self.own_bytes()
    }

    fn alike_keywords(&self) -> Vec<(usize, usize)> {
        self.inner().alike_keywords()
    }

    fn holders(&self, text: &[u8]) -> Vec<usize> {
        self.inner().keywords_holding_address(text)
    }

    fn may_cross(&self, before: &[u8]) -> bool {
        self.may_go_on(before)
    }

    fn crosses(&self, text: &[u8], lines: Range<usize>) -> bool {
        self.goes_on(text, lines)
    }
}
