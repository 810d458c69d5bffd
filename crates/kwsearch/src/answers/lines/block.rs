//! [`LineBlock`], which hands out the lines or records in a range of a chunk one at a time.

use std::ops::Range;

use crate::chunks::Chunk;
use crate::splitter::Splitter;

/// Whole lines, and the input offset of their first byte.
#[derive(Clone, Copy)]
pub(super) struct LineBlock<'a> {
    pub bytes: &'a [u8],
    pub offset: u64,
    ends: LineEnds<'a>,
}

/// How the ends of the lines are found.
#[derive(Clone, Copy)]
enum LineEnds<'a> {
    Terminators(Splitter),
    /// They are records, whose ends this chunk's view has.
    Records(&'a Chunk<'a>),
    /// There is just one line.
    OnlyLast,
}

impl<'a> LineBlock<'a> {
    #[inline]
    pub fn of(chunk: &'a Chunk<'_>, range: Range<usize>, splitter: Splitter) -> Self {
        let ends = if chunk.view().is_some() {
            LineEnds::Records(chunk)
        } else {
            LineEnds::Terminators(splitter)
        };
        Self { offset: chunk.offset_of(range.start), bytes: &chunk.data()[range], ends }
    }

    /// A single line, or none.
    pub fn one(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, offset, ends: LineEnds::OnlyLast }
    }

    /// Splits off the first `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize) -> Self {
        let (first, rest) = self.bytes.split_at(len);
        let first = Self { bytes: first, ..*self };
        (self.bytes, self.offset) = (rest, self.offset + len as u64);
        first
    }

    #[inline]
    pub fn next_line(&mut self) -> Option<Self> {
        if self.bytes.is_empty() {
            return None;
        }
        let len = match self.ends {
            LineEnds::Terminators(splitter) => splitter.end(self.bytes, 0),
            LineEnds::Records(_) | LineEnds::OnlyLast => self.record_at(0).end,
        };
        Some(self.take(len))
    }

    /// Keeps only the last lines, up to `most`, and returns their number.
    pub fn keep_last(&mut self, most: usize) -> usize {
        let (mut start, mut count) = (self.bytes.len(), 0);
        while start > 0 && count < most {
            start = match self.ends {
                LineEnds::Terminators(splitter) => splitter.start(self.bytes, 0, start - 1),
                LineEnds::Records(_) | LineEnds::OnlyLast => self.record_at(start - 1).start,
            };
            count += 1;
        }
        self.take(start);
        count
    }

    /// The range within `bytes` of the record that holds `at`.
    fn record_at(&self, at: usize) -> Range<usize> {
        let LineEnds::Records(chunk) = self.ends else { return 0..self.bytes.len() };
        let view = chunk.view().expect("it has records");
        let first = (self.offset - chunk.offset_of(0)) as usize;
        let index = view.record_at(first + at);
        view.starts_of(index).0 - first..view.records[index].end - first
    }
}
