//! Splits FASTA, in which a record is a header line that starts with `>`, and then lines of bases.
//!
//! `layout.rs` calls this to choose where a chunk ends, and to fill the chunk's view. A long
//! sequence may be cut anywhere, so that every core can take a part of it.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, Marks, any_of};

use crate::text::{BOM, line_end, line_start};
use crate::view::View;

/// The bytes that end a name, and that are left out of a sequence.
const WHITESPACE: [u8; 4] = *b"\n\r \t";

fn starts_record(data: &[u8], at: usize) -> bool {
    data.get(at) == Some(&b'>') && data[..at].last().is_none_or(|&byte| byte == b'\n')
}

/// The range of the name in the header line at `start`: the first word after its `>`, or after
/// FASTQ's `@` or `+`.
pub(crate) fn name(data: &[u8], start: usize) -> Range<usize> {
    let rest = &data[start + 1..];
    let start = start + 1 + rest.iter().take_while(|byte| b" \t".contains(byte)).count();
    start..start + data[start..].iter().take_while(|byte| !WHITESPACE.contains(byte)).count()
}

/// Where the last record in `data` starts, unless that is at position 0.
pub(crate) fn last_start(data: &[u8]) -> Option<usize> {
    memchr::memrchr_iter(b'>', data).find(|&at| at > 0 && starts_record(data, at))
}

/// Chooses a position at or soon after `size` to cut `rest`, outside any header line.
///
/// Returns `None` if more bytes are needed: unless the text ends with `rest`, the cut must be
/// followed by more than `reach` bases or by the next record.
pub(crate) fn cut(rest: &[u8], size: usize, reach: usize, at_end: bool) -> Option<usize> {
    let mut cut = size.min(rest.len());
    // The first header may follow a BOM or blanks.
    let line = &rest[line_start(rest, cut)..];
    if line.strip_prefix(BOM).unwrap_or(line).trim_ascii_start().starts_with(b">") {
        cut = line_end(rest, cut).unwrap_or(rest.len());
    }
    // A `>` in the middle of a line would look like a header if a chunk started with it.
    while rest.get(cut) == Some(&b'>') && !starts_record(rest, cut) {
        cut += 1;
    }
    let mut bases = (cut..rest.len()).filter(|&at| !WHITESPACE.contains(&rest[at])).enumerate();
    (at_end || bases.any(|(count, at)| count == reach || starts_record(rest, at))).then_some(cut)
}

/// The settings for splitting FASTA.
#[derive(Clone, Copy)]
pub(crate) struct FastaSplitter {
    /// Whether names are searched in place of sequences.
    pub wants_names: bool,
    /// If a sequence may be cut across chunks, how many bases after the cut are added to the view.
    pub reach: Option<usize>,
}

impl FastaSplitter {
    /// Adds the records up to `end` to `view`. `data` continues past `end` as far as [`cut`]
    /// requires.
    pub fn split(self, data: &[u8], end: usize, is_end: bool, cpu: CpuLevel, view: &mut View) {
        let mut marks = Marks::new(cpu, data, any_of(WHITESPACE));
        let mut at = view.ends().0;
        // This does not use `starts_record`, because the first header may follow a BOM and not a
        // LF.
        view.starts_within = at < end && data[at] != b'>';
        while at < end {
            let mut field = at..at;
            if !view.starts_within || at > view.start {
                field = name(data, at);
                at = line_end(&data[..end], at).unwrap_or(end);
            }
            let bases = at;
            marks.seek(at);
            while at < end && !starts_record(data, at) {
                let mark = marks.next().min(end);
                if !self.wants_names {
                    view.push(data, at..mark);
                }
                at = end.min(mark + 1);
            }
            let is_unfinished = !(starts_record(data, at) || is_end && at == data.len());
            match self.reach {
                // The record cannot be searched in parts, so it is left for the next chunk.
                None if is_unfinished => return view.discard_fields(),
                Some(reach) if is_unfinished => {
                    view.end_record(end);
                    view.ends_within = true;
                    let rest = (end..data.len()).take_while(|&at| !starts_record(data, at));
                    let lookahead = rest.filter(|&at| !WHITESPACE.contains(&data[at])).take(reach);
                    for at in lookahead {
                        view.push(data, at..at + 1);
                    }
                    return;
                }
                _ if self.wants_names => view.push(data, field.clone()),
                _ => field = bases..at,
            }
            view.end_field(field, false);
            view.end_record(at);
        }
    }
}
