//! Repairs the seams between chunks of records, on the calling thread and in order.
//!
//! Each chunk was split on the guess that a record starts with it. If the chunk before turns out to
//! end within a record (say, in a quoted cell with a line end), the guess was wrong. The start of that
//! record is then joined to the chunk, which is split and searched again.

use std::io;

use super::buffer::reserve_for_line;
use super::chunk::{Chunk, Ending};

/// An unfinished record of up to this size is tried again at every pause in the input.
const SMALL_RECORD: usize = 1 << 20;

/// What is to be done with a chunk that a job has searched.
pub(super) enum SeamAction<'a> {
    /// It started with a record, so its result holds.
    Deliver,
    /// Search this chunk in its place.
    SearchJoined(Chunk<'a>),
    /// Nothing yet. Its bytes were added to the unfinished record.
    Wait,
}

#[derive(Default)]
pub(super) struct RecordSeams {
    /// The start of a record that the last delivered chunk did not finish, and its offset.
    unfinished: Vec<u8>,
    offset: u64,
    /// The length of `unfinished` when it was last split without finding the record's end.
    tried_len: usize,
}

impl RecordSeams {
    pub fn check<'a>(&mut self, chunk: &Chunk<'a>) -> io::Result<SeamAction<'a>> {
        if self.unfinished.is_empty() {
            return Ok(SeamAction::Deliver);
        }
        let more = &chunk.data()[chunk.range_as_cut()];
        reserve_for_line(&mut self.unfinished, more.len() + 1)?;
        let is_cheap = self.tried_len <= SMALL_RECORD
            && (chunk.ending == Ending::Pause || self.tried_len < 4 * more.len());
        // A huge record is split again only each time it has doubled, which keeps the cost linear.
        let has_doubled = self.unfinished.len() + more.len() >= 2 * self.tried_len;
        if chunk.is_last() || is_cheap || has_doubled {
            let head = std::mem::take(&mut self.unfinished);
            return Ok(SeamAction::SearchJoined(chunk.appended_to(head, self.offset)));
        }
        self.unfinished.extend(more);
        Ok(SeamAction::Wait)
    }

    /// Keeps the unfinished record, if there is one, at the end of a chunk that is being delivered.
    pub fn keep_rest_of(&mut self, chunk: &Chunk<'_>) {
        let end = chunk.own().end;
        self.unfinished.extend(&chunk.data()[end..chunk.range_as_cut().end]);
        self.offset = chunk.offset_of(end);
        self.tried_len = self.unfinished.len();
    }
}
