//! [`Strings`], the form in which keywords and labels travel from a list to the automata and into a
//! saved list. It needs no allocation per string.

use std::ops::Range;

use crate::array::Array;
use crate::file::{SectionWriter, Sections};

/// How many bytes one job covers when the strings are processed in parallel.
const BYTES_PER_JOB: usize = 1 << 20;

/// A list of byte strings, stored end to end. Callers must keep the total length within
/// [`Strings::MAX_BYTES`], which [`Strings::has_room_for`] checks.
#[derive(Clone, Debug)]
pub struct Strings {
    bytes: Array<u8>,
    /// String `i` is `bytes[bounds[i]..bounds[i + 1]]`.
    bounds: Array<u32>,
}

impl Default for Strings {
    fn default() -> Self {
        Self { bytes: Array::default(), bounds: vec![0].into() }
    }
}

impl Strings {
    /// The most bytes in all strings together, so that offsets fit 32 bits.
    pub const MAX_BYTES: usize = 4_000_000_000;

    /// The number of strings.
    #[inline]
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// All strings, joined.
    #[inline]
    pub fn joined(&self) -> &[u8] {
        &self.bytes
    }

    /// Where each string starts, and where the last one ends.
    #[inline]
    pub fn bounds(&self) -> &[u32] {
        &self.bounds
    }

    /// The range that one string takes up in [`Strings::joined`].
    #[inline]
    pub fn span(&self, index: usize) -> Range<usize> {
        self.bounds[index] as usize..self.bounds[index + 1] as usize
    }

    /// One string.
    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.span(index)]
    }

    /// The strings with these indexes.
    #[inline]
    pub fn iter_range(
        &self,
        indexes: Range<usize>,
    ) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        let bytes = self.joined();
        let pairs = self.bounds[indexes.start..=indexes.end].windows(2);
        pairs.map(move |pair| &bytes[pair[0] as usize..pair[1] as usize])
    }

    /// Every string.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.iter_range(0..self.count())
    }

    /// Whether this many more bytes fit.
    #[inline]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        bytes <= Self::MAX_BYTES - self.bytes.len()
    }

    /// Adds a string.
    #[inline]
    pub fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.bounds.extend_from_slice(&[self.bytes.len() as u32]);
    }

    /// Adds one string, which is `head` followed by `tail`.
    pub fn push_joined(&mut self, head: &[u8], tail: &[u8]) {
        self.bytes.extend_from_slice(head);
        self.push(tail);
    }

    /// Adds a string for each span of `text` in `lists`, in order. Each list is copied as one
    /// parallel job.
    pub fn extend(&mut self, text: &[u8], lists: &[&[Range<u32>]], threads: usize) {
        let size = |spans: &&[Range<u32>]| spans.iter().map(Range::len).sum::<usize>();
        let sizes = kwsearch_pipeline::map(threads, lists, size);
        let mut end = self.bytes.len();
        let mut bytes = self.bytes.grow(sizes.iter().sum());
        let mut bounds = self.bounds.grow(lists.iter().map(|spans| spans.len()).sum());
        // Each job gets its own part of both arrays to fill.
        let jobs = lists.iter().zip(sizes).filter_map(|(&spans, size)| {
            end += size;
            let places = (bytes.split_off_mut(..size)?, bounds.split_off_mut(..spans.len())?);
            Some((spans, end - size, places))
        });
        kwsearch_pipeline::map(threads, jobs, |(spans, first, (bytes, bounds))| {
            let mut at = 0;
            for (span, bound) in spans.iter().zip(bounds) {
                let string = &text[span.start as usize..span.end as usize];
                bytes[at..at + string.len()].copy_from_slice(string);
                at += string.len();
                *bound = (first + at) as u32;
            }
        });
    }

    /// Whether any string is empty.
    pub fn has_empty(&self) -> bool {
        // Without an early exit, the compiler can vectorise the loop.
        self.bounds
            .iter()
            .zip(&self.bounds[1..])
            .fold(false, |any, (start, end)| any | (start == end))
    }

    /// Cuts the joined strings into parts without regard to their bounds, calls `work` on the parts
    /// in parallel, and returns the results in order.
    pub fn map_parts<R: Send>(&self, threads: usize, work: impl Fn(&[u8]) -> R + Sync) -> Vec<R> {
        kwsearch_pipeline::map(threads, self.bytes.chunks(BYTES_PER_JOB), work)
    }

    /// Whether `test` holds for any of the parts that [`Strings::map_parts`] makes.
    pub fn any_part(&self, threads: usize, test: impl Fn(&[u8]) -> bool + Sync) -> bool {
        self.map_parts(threads, test).contains(&true)
    }

    /// Whether every string is ASCII.
    pub fn is_ascii(&self, threads: usize) -> bool {
        !self.any_part(threads, |part| !part.is_ascii())
    }

    /// The strings with their ASCII letters in lower case. If there are no capitals, returns a
    /// clone, which is cheap after [`Strings::share`].
    pub fn to_ascii_lowercase(&self, threads: usize) -> Self {
        let has_capital =
            |part: &[u8]| part.iter().fold(false, |any, byte| any | byte.is_ascii_uppercase());
        if !self.any_part(threads, has_capital) {
            return self.clone();
        }
        let mut bytes = Array::zeroed(self.bytes.len());
        let parts = bytes.chunks_mut(BYTES_PER_JOB).zip(self.bytes.chunks(BYTES_PER_JOB));
        kwsearch_pipeline::map(threads, parts, |(lowered, part): (&mut [u8], _)| {
            lowered.copy_from_slice(part);
            lowered.make_ascii_lowercase();
        });
        Self { bytes, bounds: self.bounds.clone() }
    }

    /// Puts the strings behind a reference count, so that cloning no longer copies them.
    pub fn share(&mut self) {
        self.bytes.share();
        self.bounds.share();
    }

    /// The memory that the strings and their bounds take, in bytes.
    pub fn bytes(&self) -> usize {
        self.bytes.bytes() + self.bounds.bytes()
    }

    /// Adds the strings to a saved list, as two sections.
    pub fn save<'a>(&'a self, writer: &mut SectionWriter<'a>) {
        writer.put(&self.bytes);
        writer.put(&self.bounds);
    }

    /// Reads what [`Strings::save`] wrote. Returns `None` if the bounds do not fit the bytes.
    pub fn load(sections: &mut Sections) -> Option<Self> {
        let bytes = sections.take::<u8>()?;
        let bounds = sections.take::<u32>()?;
        let is_whole = *bounds.last()? as usize == bytes.len() && bytes.len() <= Self::MAX_BYTES;
        if is_whole && bounds[0] == 0 && bounds.is_sorted() {
            Some(Self { bytes, bounds })
        } else {
            None
        }
    }
}
