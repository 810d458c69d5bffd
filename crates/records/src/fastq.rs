//! Splits FASTQ, in which a record is an `@` line with the name, the bases, a `+` line, and a
//! quality byte for each base. The bases and the qualities may be wrapped over several lines.
//!
//! `layout.rs` calls this to choose where a chunk ends, and to fill the chunk's view.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, Marks, any_of};

use crate::fasta::name;
use crate::view::{NoRecord, View};

const MALFORMED: NoRecord = NoRecord::Malformed("it starts no whole FASTQ record");

/// Adds the records in `data` to `view`, each with its name or its sequence as the only field.
pub(crate) fn split(wants_names: bool, data: &[u8], is_end: bool, cpu: CpuLevel, view: &mut View) {
    let mut marks = Marks::new(cpu, data, any_of([b'\n']));
    view.fill(data, |view, start| {
        marks.seek(start);
        let mut at = start;
        // Returns the range of the next line, without its line end.
        let mut next_line = || {
            let end = marks.next();
            if at > data.len() || end == data.len() && !is_end {
                return Err(if is_end { MALFORMED } else { NoRecord::Unfinished });
            }
            let line = std::mem::replace(&mut at, end + 1)..end;
            Ok(line.start..end - usize::from(data[line].ends_with(b"\r")))
        };
        parse_record(wants_names, data, &mut next_line, view)?;
        Ok(at.min(data.len()))
    });
}

/// Parses one record from the lines that `next_line` gives.
///
/// A line of qualities may start with `@`, as a header does. So the record's end is found by
/// counting as many qualities as there were bases.
#[inline(always)]
fn parse_record(
    wants_names: bool,
    data: &[u8],
    next_line: &mut impl FnMut() -> Result<Range<usize>, NoRecord>,
    view: &mut View,
) -> Result<(), NoRecord> {
    let header = next_line()?;
    if data[header.start] != b'@' {
        return Err(MALFORMED);
    }
    let mut line = next_line()?;
    let start = line.start;
    let mut bases = 0;
    let mut lines = 0;
    while data.get(line.start) != Some(&b'+') {
        if data.get(line.start) == Some(&b'@') || lines > 0 && data[line.clone()].contains(&b'\t') {
            return Err(MALFORMED);
        }
        bases += line.len();
        lines += 1;
        if !wants_names {
            view.push(data, line);
        }
        line = next_line()?;
    }
    let mut qualities = next_line()?.len();
    // The qualities may be wrapped only if the bases were.
    while qualities < bases && lines > 1 {
        qualities += next_line()?.len().max(1);
    }
    if qualities != bases {
        return Err(NoRecord::Malformed("its qualities are not as many as its bases"));
    }
    if wants_names {
        let name = name(data, header.start);
        view.push(data, name.clone());
        view.end_field(name.clone(), false);
        // The `+` line may repeat the name, and a rewrite must then change both.
        let repeat_start = self::name(data, line.start).start;
        if !name.is_empty() && data[repeat_start..].starts_with(&data[name]) {
            view.mark_repeated_at(repeat_start);
        }
    } else {
        view.end_field(start..line.start, false);
    }
    Ok(())
}

/// Guesses where the last record in `lines` starts: at the last line that starts with `@` and is
/// two lines above one that starts with `+`.
pub(crate) fn probable_end(lines: &[u8]) -> Option<usize> {
    // The first bytes of the two lines below the current one.
    let mut following = [0; 2];
    memchr::memrchr_iter(b'\n', lines).map(|end| end + 1).find(|&start| {
        let first = lines.get(start).copied().unwrap_or(0);
        let [next, second] = following;
        following = [first, next];
        (first, second) == (b'@', b'+')
    })
}
