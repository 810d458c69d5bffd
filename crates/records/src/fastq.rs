//! FASTQ.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, Marks, any_of};

use crate::fasta::name;
use crate::view::{Stop, View};

const MALFORMED: Stop = Stop::Fault("it starts no whole FASTQ record");

pub(crate) fn split(wants_names: bool, data: &[u8], is_end: bool, cpu: CpuLevel, view: &mut View) {
    let mut marks = Marks::new(cpu, data, any_of([b'\n']));
    view.fill(data, |view, start| {
        marks.seek(start);
        let mut at = start;
        // The next line, without its end.
        let mut next = || {
            let end = marks.next();
            if at > data.len() || end == data.len() && !is_end {
                return Err(if is_end { MALFORMED } else { Stop::Unfinished });
            }
            let line = std::mem::replace(&mut at, end + 1)..end;
            Ok(line.start..end - usize::from(data[line].ends_with(b"\r")))
        };
        record(wants_names, data, &mut next, view)?;
        Ok(at.min(data.len()))
    });
}

/// Only lengths tell a line of qualities from a header, since both may start with `@`.
#[inline(always)]
fn record(
    wants_names: bool,
    data: &[u8],
    next: &mut impl FnMut() -> Result<Range<usize>, Stop>,
    view: &mut View,
) -> Result<(), Stop> {
    let header = next()?;
    if data[header.start] != b'@' {
        return Err(MALFORMED);
    }
    let mut line = next()?;
    let (start, mut bases, mut lines) = (line.start, 0, 0);
    while data.get(line.start) != Some(&b'+') {
        if data.get(line.start) == Some(&b'@') || lines > 0 && data[line.clone()].contains(&b'\t') {
            return Err(MALFORMED);
        }
        (bases, lines) = (bases + line.len(), lines + 1);
        if !wants_names {
            view.push(data, line);
        }
        line = next()?;
    }
    let mut qualities = next()?.len();
    while qualities < bases && lines > 1 {
        qualities += next()?.len().max(1);
    }
    if qualities != bases {
        return Err(Stop::Fault("its qualities are not as many as its bases"));
    }
    if wants_names {
        let name = name(data, header.start);
        view.push(data, name.clone());
        view.end_field(name.clone(), false);
        let echo = self::name(data, line.start).start;
        if !name.is_empty() && data[echo..].starts_with(&data[name]) {
            view.echo(echo);
        }
    } else {
        view.end_field(start..line.start, false);
    }
    Ok(())
}

/// The start of the last line in `lines` that has an `@`, and a `+` two lines on.
pub(crate) fn probable_end(lines: &[u8]) -> Option<usize> {
    let mut following = [0; 2];
    memchr::memrchr_iter(b'\n', lines).map(|end| end + 1).find(|&start| {
        let first = lines.get(start).copied().unwrap_or(0);
        let [next, second] = following;
        following = [first, next];
        (first, second) == (b'@', b'+')
    })
}
