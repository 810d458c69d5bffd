//! Follows the chunks of a text of records, in order.
//!
//! Each was split as if it started a record. Where the one before ends within a record, that was
//! wrong, so the two are joined and split again.

use std::io;

use kwsearch_records::{Doubts, View, Wanted};

use crate::buffer::reserve_for_line;
use crate::chunk::{Chunk, Ending};

/// An error lists so many lines.
const MAX_LISTED: usize = 10;

/// An unfinished record of up to this size is tried again at every pause.
const SMALL_RECORD: usize = 1 << 20;

/// What is to be done with a chunk.
pub(crate) enum Verdict<'a> {
    Deliver,
    /// Search this one in its place.
    Redo(Chunk<'a>),
    /// Nothing yet: it was kept.
    Wait,
}

#[derive(Default)]
pub(crate) struct Mender {
    /// The start of a record, its offset, and its length when it was last split.
    unfinished: Vec<u8>,
    offset: u64,
    tried: usize,
    /// The lines before the next chunk.
    lines: u64,
    /// The first lines that could not be parsed, and the cause of the very first.
    listed: Vec<u64>,
    cause: &'static str,
    fault_count: usize,
    /// The offsets of those in the last chunk.
    recent: Vec<u64>,
    /// The wanted fields that some record had, if there was a record.
    seen: Option<u64>,
    /// The wanted fields that some header of a log lacked.
    unnamed: u64,
    has_padding: bool,
    doubts: Doubts,
}

impl Mender {
    pub fn judge<'a>(&mut self, chunk: &Chunk<'a>) -> io::Result<Verdict<'a>> {
        if self.unfinished.is_empty() {
            return Ok(Verdict::Deliver);
        }
        let more = &chunk.data()[chunk.as_cut()];
        reserve_for_line(&mut self.unfinished, more.len() + 1)?;
        // Waiting until it has doubled keeps the cost linear.
        let is_due = chunk.ending == Ending::End
            || self.tried <= SMALL_RECORD
                && (chunk.ending == Ending::Pause || self.tried < 4 * more.len())
            || self.unfinished.len() + more.len() >= 2 * self.tried;
        if is_due {
            return Ok(Verdict::Redo(
                chunk.after(std::mem::take(&mut self.unfinished), self.offset),
            ));
        }
        self.unfinished.extend(more);
        Ok(Verdict::Wait)
    }

    /// Takes note of a chunk that is about to be delivered.
    pub fn pass(&mut self, chunk: &Chunk<'_>) {
        let Some(records) = &chunk.records else { return };
        let (view, data, own) = (&records.view, chunk.data(), chunk.own());
        self.unfinished.extend(&data[own.end..records.cut_end]);
        (self.offset, self.tried) = (chunk.offset_of(own.end), self.unfinished.len());
        for &(at, cause) in view.faults.iter().take(MAX_LISTED - self.listed.len()) {
            self.cause = if self.listed.is_empty() { cause } else { self.cause };
            self.listed.push(self.lines + 1 + bytecount::count(&data[own.start..at], b'\n') as u64);
        }
        self.fault_count += view.faults.len();
        self.recent = view.faults.iter().map(|fault| chunk.offset_of(fault.0)).collect();
        self.lines += records.lines;
        self.has_padding |= records.has_padding;
        self.doubts.add(view.doubts);
        if view.records.iter().any(|record| !record.is_skipped) {
            let header = chunk.layout.as_ref().and_then(|layout| layout.header.as_ref());
            for &field in header.iter().flat_map(|header| &header.lacking) {
                self.unnamed |= View::bit(field);
            }
            *self.seen.get_or_insert(0) |= view.seen;
        }
    }

    /// Why a whole text may have had fewer matches than were meant: each cause, and what helps.
    pub fn doubts(&self, wanted: &Wanted) -> Vec<(String, &'static str)> {
        let Wanted::Fields { columns, .. } = wanted else { return Vec::new() };
        let mut doubts = Vec::new();
        for (field, column) in columns.iter().enumerate() {
            if self.seen.is_some_and(|seen| seen & View::bit(field) == 0) {
                let cause = format!("no record has the field {column}");
                doubts.push((cause, "check --field and --field-separator"));
            } else if self.unnamed & View::bit(field) != 0 {
                let cause = format!("some records lie under a header that has no column {column}");
                doubts.push((cause, "if it has another name there, add that with --field"));
            }
        }
        let signs = [
            (
                self.has_padding,
                "some cells start or end with a blank, which a whole field includes",
                "add --trim",
            ),
            (
                self.doubts.has_wide_row,
                "some rows have more cells than the header, so a field may be in another place",
                "quote each cell that holds the separator",
            ),
            (
                self.doubts.has_backslash_quote,
                "some cells escape a quote with a backslash, so their rows may be misread",
                "export it with such quotes doubled",
            ),
            (
                self.doubts.has_quoted_rows,
                "a quoted cell holds what look like whole rows, which were taken as its text",
                "if its quotes are stray ones, remove them or quote their cells",
            ),
        ];
        let shown = signs.into_iter().filter(|sign| sign.0);
        doubts.extend(shown.map(|(_, cause, advice)| (cause.into(), advice)));
        doubts
    }

    /// What is to be said of the lines before `horizon` that could not be parsed.
    pub fn complaint(&self, horizon: u64) -> Option<String> {
        let count =
            self.fault_count - self.recent.iter().filter(|&&offset| offset >= horizon).count();
        let (first, others) = self.listed[..count.min(self.listed.len())].split_first()?;
        let mut message = format!("line {first} was not searched, since {}", self.cause);
        if !others.is_empty() {
            let others = Vec::from_iter(others.iter().map(u64::to_string)).join(", ");
            message +=
                &format!("; nor {} {others}", if count == 2 { "was line" } else { "were lines" });
        }
        if count > MAX_LISTED {
            message += &format!(" and {} more", count - MAX_LISTED);
        }
        Some(message)
    }
}
