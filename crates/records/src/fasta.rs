//! FASTA. A long sequence may be cut anywhere, so that every core can take a part of it.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, Marks, any_of};

use crate::text::{BOM, line_end, line_start};
use crate::view::View;

const BLANKS: [u8; 4] = *b"\n\r \t";

fn starts_record(data: &[u8], at: usize) -> bool {
    data.get(at) == Some(&b'>') && data[..at].last().is_none_or(|&byte| byte == b'\n')
}

/// The name in the header at `start`: the first word after the mark.
pub(crate) fn name(data: &[u8], start: usize) -> Range<usize> {
    let rest = &data[start + 1..];
    let start = start + 1 + rest.iter().take_while(|byte| b" \t".contains(byte)).count();
    start..start + data[start..].iter().take_while(|byte| !BLANKS.contains(byte)).count()
}

/// The start of the last record in `data`, but for one at its start.
pub(crate) fn last_start(data: &[u8]) -> Option<usize> {
    memchr::memrchr_iter(b'>', data).find(|&at| at > 0 && starts_record(data, at))
}

/// A place at about `size` that is in no header, and that `rest` goes on from by `reach` bases or to
/// the next record.
pub(crate) fn cut(rest: &[u8], size: usize, reach: usize, at_end: bool) -> Option<usize> {
    let mut cut = size.min(rest.len());
    // The first header may follow a BOM or blanks.
    let line = &rest[line_start(rest, cut)..];
    if line.strip_prefix(BOM).unwrap_or(line).trim_ascii_start().starts_with(b">") {
        cut = line_end(rest, cut).unwrap_or(rest.len());
    }
    // Within a line, this mark would pass for a record's start.
    while rest.get(cut) == Some(&b'>') && !starts_record(rest, cut) {
        cut += 1;
    }
    let mut bases = (cut..rest.len()).filter(|&at| !BLANKS.contains(&rest[at])).enumerate();
    (at_end || bases.any(|(count, at)| count == reach || starts_record(rest, at))).then_some(cut)
}

/// What is taken of the records.
#[derive(Clone, Copy)]
pub(crate) struct Fasta {
    pub wants_names: bool,
    /// The bases that a part of a sequence must see beyond its own, if there may be parts.
    pub reach: Option<usize>,
}

impl Fasta {
    /// `data` goes on past `end` as far as [`cut`] asks.
    pub fn split(self, data: &[u8], end: usize, is_end: bool, cpu: CpuLevel, view: &mut View) {
        let mut marks = Marks::new(cpu, data, any_of(BLANKS));
        let mut at = view.ends().0;
        // The first record may follow a BOM.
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
            let goes_on = !(starts_record(data, at) || is_end && at == data.len());
            match self.reach {
                None if goes_on => return view.undo(),
                Some(reach) if goes_on => {
                    view.end_record(end);
                    view.ends_within = true;
                    let rest = (end..data.len()).take_while(|&at| !starts_record(data, at));
                    let more = rest.filter(|&at| !BLANKS.contains(&data[at])).take(reach);
                    return more.for_each(|at| view.push(data, at..at + 1));
                }
                _ if self.wants_names => view.push(data, field.clone()),
                _ => field = bases..at,
            }
            view.end_field(field, false);
            view.end_record(at);
        }
    }
}
