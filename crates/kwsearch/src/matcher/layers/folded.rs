//! A folded copy of some text, with the way back.

use std::borrow::Cow;
use std::ops::Range;

use crate::matcher::found::Match;
use crate::matcher::{Matcher, retain_from};

/// The text from `origin` up to `done`, folded.
pub(crate) struct Folded<'a> {
    text: &'a [u8],
    origin: usize,
    done: usize,
    pub bytes: Vec<u8>,
    changes: Vec<Change>,
}

/// Some text that has another shape in the copy. A match that touches it takes all of it.
struct Change {
    text: Range<usize>,
    copy: Range<usize>,
    /// Whether it is nothing in the copy, but belongs to what comes before.
    clings: bool,
}

impl<'a> Folded<'a> {
    pub fn new(text: &'a [u8], origin: usize) -> Self {
        Self { text, origin, done: origin, bytes: Vec::new(), changes: Vec::new() }
    }

    /// Takes the rest of the text, up to `end`, and gives up the copy. If nothing was changed, there was none.
    pub fn finish(&mut self, end: usize) -> Cow<'a, [u8]> {
        if self.done == self.origin {
            return self.text[self.origin..end].into();
        }
        self.keep_to(end);
        std::mem::take(&mut self.bytes).into()
    }

    /// Where the text that is not yet folded starts.
    pub fn done(&self) -> usize {
        self.done
    }

    /// Takes the text up to `end` as it is.
    #[inline]
    pub fn keep_to(&mut self, end: usize) {
        self.bytes.extend_from_slice(&self.text[std::mem::replace(&mut self.done, end)..end]);
    }

    /// Puts one character for another of the same length.
    #[inline]
    pub fn swap(&mut self, at: usize, new: &[u8]) {
        self.keep_to(at);
        self.bytes.extend_from_slice(new);
        self.done += new.len();
    }

    #[inline]
    pub fn replace(&mut self, text: Range<usize>, new: &[u8]) {
        self.keep_to(text.start);
        let start = self.bytes.len();
        self.bytes.extend_from_slice(new);
        self.done = text.end;
        self.changes.push(Change { text, copy: start..self.bytes.len(), clings: false });
    }

    pub fn leave_out(&mut self, text: Range<usize>, clings: bool) {
        self.keep_to(text.start);
        self.done = text.end;
        match self.changes.last_mut().filter(|last| {
            last.copy.is_empty() && last.text.end == text.start && (clings || !last.clings)
        }) {
            Some(last) => (last.text.end, last.clings) = (text.end, clings),
            None => {
                self.changes.push(Change { text, copy: self.bytes.len()..self.bytes.len(), clings })
            }
        }
    }

    /// Takes back the copy from `at` on, or from the start of the change there. Returns what went.
    pub fn take_back(&mut self, at: usize) -> Vec<u8> {
        self.done = self.start_in_text(at);
        let first = self.changes.partition_point(|change| change.text.start < self.done);
        let at = self.changes.drain(first..).next().map_or(at, |change| change.copy.start.min(at));
        self.bytes.split_off(at)
    }

    /// The position in the text of one in the copy that lies after so many changes, and within none.
    fn past(&self, count: usize, at: usize) -> usize {
        self.changes[..count]
            .last()
            .map_or(self.origin + at, |last| last.text.end + (at - last.copy.end))
    }

    fn start_in_text(&self, at: usize) -> usize {
        let count = self.changes.partition_point(|change| change.copy.end <= at);
        let around = self.changes.get(count).filter(|next| next.copy.start <= at);
        around.map_or_else(|| self.past(count, at), |change| change.text.start)
    }

    fn end_in_text(&self, at: usize) -> usize {
        let count = self.changes.partition_point(|change| change.copy.start < at);
        let clinging = self.changes.get(count).filter(|next| next.clings && next.copy.start == at);
        let around = self.changes[..count].last().filter(|last| last.copy.end > at);
        clinging.or(around).map_or_else(|| self.past(count, at), |change| change.text.end)
    }

    /// Whether some part of the text within `range` has another shape in the copy.
    pub fn has_change_in(&self, range: Range<usize>) -> bool {
        let next = self.changes.partition_point(|change| change.text.end <= range.start);
        self.changes.get(next).is_some_and(|change| change.text.start < range.end)
    }

    /// The text that a part of the copy stands for.
    pub fn in_text(&self, copy: Range<usize>) -> Range<usize> {
        self.start_in_text(copy.start)..self.end_in_text(copy.end)
    }

    /// Appends the occurrences in the copy that start in `starts`, at their places in the text.
    pub fn search(&self, matcher: &Matcher, starts: &Range<usize>, found: &mut Vec<Match>) {
        let known = found.len();
        matcher.find_all(&self.bytes, 0..self.bytes.len(), found);
        retain_from(found, known, |one| {
            *one = one.at(self.in_text(one.range()));
            starts.contains(&one.start())
        });
    }
}
