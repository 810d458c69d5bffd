//! Whole lines or records that follow one another.

use std::ops::Range;

use crate::chunk::Chunk;
use crate::splitter::Splitter;

/// Whole lines, and the input offset of their first byte.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a> {
    pub bytes: &'a [u8],
    pub offset: u64,
    ends: Ends<'a>,
}

#[derive(Clone, Copy)]
enum Ends<'a> {
    Terminators(Splitter),
    /// As in this chunk's view.
    Records(&'a Chunk<'a>),
    OnlyLast,
}

impl<'a> Lines<'a> {
    #[inline]
    pub fn of(chunk: &'a Chunk<'_>, range: Range<usize>, splitter: Splitter) -> Self {
        let ends =
            if chunk.view().is_some() { Ends::Records(chunk) } else { Ends::Terminators(splitter) };
        Self { offset: chunk.offset_of(range.start), bytes: &chunk.data()[range], ends }
    }

    /// A single line, or none.
    pub fn one(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, offset, ends: Ends::OnlyLast }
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
        self.bytes.first()?;
        Some(self.take(match self.ends {
            Ends::Terminators(splitter) => splitter.end(self.bytes, 0),
            _ => self.record_at(0).end,
        }))
    }

    /// Keeps only the last lines, up to `most`, and returns their number.
    pub fn keep_last(&mut self, most: usize) -> usize {
        let (mut start, mut count) = (self.bytes.len(), 0);
        while start > 0 && count < most {
            start = match self.ends {
                Ends::Terminators(splitter) => splitter.start(self.bytes, 0, start - 1),
                _ => self.record_at(start - 1).start,
            };
            count += 1;
        }
        self.take(start);
        count
    }

    fn record_at(&self, at: usize) -> Range<usize> {
        let Ends::Records(chunk) = self.ends else { return 0..self.bytes.len() };
        let (view, first) =
            (chunk.view().expect("it has records"), (self.offset - chunk.offset_of(0)) as usize);
        let index = view.record_at(first + at);
        view.starts_of(index).0 - first..view.records[index].end - first
    }
}
