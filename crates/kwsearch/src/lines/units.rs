//! Lines and records, as the selection sees them.

use std::ops::Range;

use kwsearch_records::{FIELD_END, View};

use crate::splitter::Splitter;

/// A text in *units*, each of which is selected or not as a whole. A *position* lies between two.
pub(super) trait Units {
    /// What is searched.
    fn text(&self) -> &[u8];

    /// Where a position is in the text.
    fn offset(&self, position: usize) -> usize;

    /// The position after the next unit.
    fn next(&self, position: usize) -> usize;

    /// The unit that holds an offset, which is not before the position `floor`.
    fn holding(&self, floor: usize, offset: usize) -> Range<usize>;

    /// The parts of a unit, which are searched apart.
    fn fields(&self, unit: Range<usize>) -> impl Iterator<Item = &[u8]>;
}

/// A position is an offset.
pub(super) struct WholeLines<'a>(pub &'a [u8], pub Splitter);

impl Units for WholeLines<'_> {
    #[inline]
    fn text(&self) -> &[u8] {
        self.0
    }

    #[inline]
    fn offset(&self, position: usize) -> usize {
        position
    }

    #[inline]
    fn next(&self, position: usize) -> usize {
        self.1.end(self.0, position)
    }

    #[inline]
    fn holding(&self, floor: usize, offset: usize) -> Range<usize> {
        self.1.start(self.0, floor, offset)..self.next(offset)
    }

    #[inline]
    fn fields(&self, unit: Range<usize>) -> impl Iterator<Item = &[u8]> {
        std::iter::once(self.1.content(&self.0[unit]))
    }
}

/// A position is the index of a record.
impl Units for View {
    fn text(&self) -> &[u8] {
        &self.text
    }

    #[inline]
    fn offset(&self, position: usize) -> usize {
        self.starts_of(position).1
    }

    fn next(&self, position: usize) -> usize {
        position + 1
    }

    #[inline]
    fn holding(&self, floor: usize, offset: usize) -> Range<usize> {
        let index = floor
            + self.records[floor..].iter().take_while(|record| record.text_end <= offset).count();
        index..index + 1
    }

    fn fields(&self, unit: Range<usize>) -> impl Iterator<Item = &[u8]> {
        let (text, mut start) = (&self.text[self.offset(unit.start)..self.offset(unit.end)], 0);
        memchr::memchr_iter(FIELD_END, text)
            .map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
    }
}
