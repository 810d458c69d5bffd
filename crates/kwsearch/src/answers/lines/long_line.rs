//! Joins the fragments of a line that is longer than a chunk, on the calling thread and in order.

use std::borrow::Cow;

use super::selection::{Evidence, Fragment};
use crate::chunks::{Chunk, reserve_for_line};
use crate::error::Error;

/// A line that lies in several chunks, as far as it has been seen. By default only the evidence is
/// joined, so the line need not fit in memory.
#[derive(Default)]
pub(crate) struct LongLine {
    keeps_bytes: bool,
    /// The offset and the number of the line, once it has begun.
    start: Option<(u64, u64)>,
    /// Its bytes so far, if they are kept. The bytes of a slice need no copy.
    copy: Vec<u8>,
    evidence: Evidence,
}

/// A long line whose last fragment has come.
pub(crate) struct JoinedLine<'c> {
    /// These are empty unless the [`LongLine`] keeps them.
    pub bytes: Cow<'c, [u8]>,
    pub offset: u64,
    /// Its number, if lines are numbered.
    pub number: u64,
    pub evidence: Evidence,
}

impl LongLine {
    /// For an answer that delivers the line.
    pub fn keeping_bytes() -> Self {
        Self { keeps_bytes: true, ..Self::default() }
    }

    /// The evidence in the fragments so far.
    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// Adds the next fragment, and returns the line if that ends it. Fails if its bytes do not fit in memory.
    pub fn add<'c>(
        &mut self,
        chunk: &'c Chunk<'_>,
        fragment: Fragment,
    ) -> Result<Option<JoinedLine<'c>>, Error> {
        let Fragment { range, ends_line, evidence, line_ends_before } = fragment;
        let first = (chunk.offset_of(range.start), chunk.first_line_number() + line_ends_before);
        let (offset, number) = *self.start.get_or_insert(first);
        self.evidence.add(evidence);
        if self.keeps_bytes && !chunk.sees_whole_input() {
            reserve_for_line(&mut self.copy, range.len())
                .map_err(|error| Error::read(error, None))?;
            self.copy.extend_from_slice(&chunk.data()[range.clone()]);
        }
        if !ends_line {
            return Ok(None);
        }
        self.start = None;
        let bytes = if self.keeps_bytes && chunk.sees_whole_input() {
            Cow::Borrowed(&chunk.data()[offset as usize..range.end])
        } else {
            Cow::Owned(std::mem::take(&mut self.copy))
        };
        Ok(Some(JoinedLine { bytes, offset, number, evidence: std::mem::take(&mut self.evidence) }))
    }
}
