//! CSV and TSV.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, Marks, any_of};

use crate::rows::{BLANKS, Dialect, Quotes, has_backslash_quote};
use crate::table::Table;
use crate::text::{line_end, unpadded};
use crate::view::{Stop, View};

/// A quote that is not closed within so many bytes never is.
const MAX_QUOTED: usize = 64 << 20;

const OPEN_QUOTE: Stop = Stop::Fault("a quote is not closed");
const BACKSLASH_QUOTE: Stop =
    Stop::Fault("it escapes a quote with a backslash, not by doubling it");

#[derive(Debug)]
pub(crate) struct Csv {
    pub separator: u8,
    pub has_quotes: bool,
    pub trims: bool,
    /// Whether it is a log, in which a line that starts with `#` is no row, and no row has two lines.
    pub has_directives: bool,
    /// The first column that has no heading.
    width: usize,
    /// The wanted columns in order, each with its bits in [`View::seen`], and then one that no row has.
    wanted: Vec<(usize, u64)>,
}

impl Csv {
    pub fn new(table: &Table<'_>, trims: bool) -> Self {
        let mut wanted = std::collections::BTreeMap::from([(usize::MAX, 0)]);
        for (field, places) in table.places.iter().enumerate() {
            places.iter().for_each(|&place| *wanted.entry(place).or_default() |= View::bit(field));
        }
        Self {
            separator: table.dialect.separator[0],
            has_quotes: table.dialect.quotes != Quotes::Never,
            trims,
            has_directives: table.has_directives,
            width: table.width.unwrap_or(usize::MAX),
            wanted: wanted.into_iter().collect(),
        }
    }

    pub fn dialect(&self) -> Dialect<'_> {
        let quotes = if self.has_quotes { Quotes::Padded } else { Quotes::Never };
        Dialect { separator: std::slice::from_ref(&self.separator), quotes }
    }

    pub fn has_blanks(&self) -> bool {
        [self.separator] == BLANKS
    }

    /// The part of a cell's text that is searched.
    #[inline(always)]
    fn core(&self, data: &[u8], text: Range<usize>) -> Range<usize> {
        if !self.trims {
            return text;
        }
        let core = unpadded(&data[text.clone()]);
        text.start + core.start..text.start + core.end
    }

    pub fn split(&self, data: &[u8], is_end: bool, cpu: CpuLevel, view: &mut View) {
        let other = if self.has_blanks() { b'\t' } else { self.separator };
        let quote = if self.has_quotes { b'"' } else { b'\n' };
        let mut marks = Marks::new(cpu, data, any_of([self.separator, other, quote, b'\n']));
        view.fill(data, |view, start| {
            if self.has_directives && data[start] == b'#' {
                return Err(Stop::Comment);
            }
            marks.seek(start);
            let (origin, waiting) = marks.waiting();
            if let Some((end, count)) = self.plain_rows(data, start, origin, waiting, view) {
                marks.pass(count);
                return Ok(end);
            }
            let split = self.row(data, start, is_end, || marks.next(), view);
            if let Err(Stop::Fault(_)) = split {
                let line = &data[start..line_end(data, start).unwrap_or(data.len())];
                if has_backslash_quote(line) {
                    return Err(BACKSLASH_QUOTE);
                }
            }
            split
        });
    }

    /// Whether most later lines of a row have separators, as rows do. The last has the cells after
    /// the quote in any case, so it must have just as many as the first.
    ///
    /// Programs that write commas and semicolons quote their cells, and prose is full of both, so
    /// there it proves nothing. But many that write tabs never quote.
    #[cold]
    fn looks_like_rows(&self, row: &[u8]) -> bool {
        let mut counts =
            row.split(|&byte| byte == b'\n').map(|line| bytecount::count(line, self.separator));
        let (first, last) = (counts.next().unwrap_or(0), counts.next_back());
        let are_rows = counts.map(|count| count > 0).chain([last == Some(first)]);
        let (alike, all) =
            are_rows.fold((0, 0), |(alike, all), is_row| (alike + usize::from(is_row), all + 1));
        !b",;".contains(&self.separator) && first > 0 && 2 * alike > all
    }

    /// As [`Self::row`], for as many rows as have several cells, no quote, and all their marks at
    /// hand. Returns the end of the last, which is left open, and the marks that they took.
    #[inline(never)]
    fn plain_rows(
        &self,
        data: &[u8],
        first: usize,
        origin: usize,
        all: &[u16],
        view: &mut View,
    ) -> Option<(usize, usize)> {
        let (block, separator, mut marks, mut start) =
            (&data[origin..], self.separator, all, first);
        while let Some(last @ 1..) =
            marks.iter().position(|&mark| block[usize::from(mark)] != separator)
            && block[usize::from(marks[last])] == b'\n'
            && !self.has_blanks()
            && !(self.has_directives && data[start] == b'#')
        {
            if start > first {
                view.end_record(start);
            }
            let (row, rest) = marks.split_at(last + 1);
            let place = |column: usize| origin + usize::from(row[column]);
            for &(column, bits) in self.wanted.iter().take_while(|wanted| wanted.0 <= last) {
                let end =
                    place(column) - usize::from(column == last && data[place(last) - 1] == b'\r');
                view.push_plain_field(
                    data,
                    self.core(
                        data,
                        column.checked_sub(1).map_or(start, |before| place(before) + 1)..end,
                    ),
                );
                view.seen |= bits;
            }
            if last >= self.width {
                view.doubts.has_wide_row |=
                    !data[place(last - 1) + 1..place(last)].trim_ascii().is_empty();
            }
            (marks, start) = (rest, place(last) + 1);
        }
        (start > first).then_some((start, all.len() - marks.len()))
    }

    #[inline(always)]
    fn row(
        &self,
        data: &[u8],
        mut start: usize,
        is_end: bool,
        mut next: impl FnMut() -> usize,
        view: &mut View,
    ) -> Result<usize, Stop> {
        let (mut column, mut wanted, has_blanks) = (0, 0, self.has_blanks());
        let (row_start, mut quoting) = (start, Quoting::default());
        loop {
            let (mut end, mut quoted) = (next(), None);
            if data.get(end) == Some(&b'"') {
                (end, quoted) =
                    self.cell_with_quote(data, start..end, is_end, &mut next, &mut quoting)?;
            }
            let is_last = match data.get(end) {
                None if !is_end => return Err(Stop::Unfinished),
                after => after.is_none_or(|&byte| byte == b'\n'),
            };
            if column == self.wanted[wanted].0 && !(has_blanks && start == end) {
                let cell = start..end - usize::from(is_last && data[start..end].ends_with(b"\r"));
                match quoted {
                    Some(quoted) => push_quoted(
                        data,
                        self.core(data, quoted.start + 1..quoted.end - 1),
                        quoted,
                        view,
                    ),
                    None => view.push_plain_field(data, self.core(data, cell)),
                }
                view.seen |= self.wanted[wanted].1;
                wanted += 1;
            }
            if is_last {
                let row = &data[row_start..end];
                if quoting.has_opening && quoting.has_stray && has_backslash_quote(row) {
                    view.doubts.has_backslash_quote = true;
                } else if column >= self.width && !has_blanks {
                    view.doubts.has_wide_row |= !data[start..end].trim_ascii().is_empty();
                }
                view.doubts.has_quoted_rows |= quoting.has_line_end && self.looks_like_rows(row);
                return Ok(data.len().min(end + 1));
            }
            column += usize::from(!(has_blanks && start == end));
            start = end + 1;
        }
    }

    /// The end of a cell that has a quote after the bytes `before`, and its quoted part if that is
    /// all of it.
    #[inline(always)]
    fn cell_with_quote(
        &self,
        data: &[u8],
        before: Range<usize>,
        is_end: bool,
        next: &mut impl FnMut() -> usize,
        quoting: &mut Quoting,
    ) -> Result<(usize, Option<Range<usize>>), Stop> {
        let is_padding = |range: Range<usize>| data[range].iter().all(|byte| b" \r".contains(byte));
        let (first, mut last, mut has_line_end) = (before.end, None, false);
        if is_padding(before) {
            quoting.has_opening = true;
            last = loop {
                let mark = next();
                match data.get(mark) {
                    _ if mark - first > MAX_QUOTED => return Err(OPEN_QUOTE),
                    None => return Err(if is_end { OPEN_QUOTE } else { Stop::Unfinished }),
                    Some(b'"') if data.get(mark + 1) == Some(&b'"') => _ = next(),
                    Some(b'"') => break Some(mark),
                    Some(b'\n') if self.has_directives => return Err(OPEN_QUOTE),
                    Some(&byte) => has_line_end |= byte == b'\n',
                }
            };
        }
        let mut end = next();
        while data.get(end) == Some(&b'"') {
            end = next();
        }
        let last = last.filter(|last| is_padding(last + 1..end));
        if last.is_none() && has_line_end {
            // A stray quote swallows the lines up to the next one, wherever that stands.
            return Err(OPEN_QUOTE);
        }
        quoting.has_stray |= last.is_none();
        quoting.has_line_end |= has_line_end;
        Ok((end, last.map(|last| first..last + 1)))
    }

    /// The end of the last row in `lines` that the quotes nearby show to be one.
    pub fn probable_end(&self, lines: &[u8]) -> Option<usize> {
        let is_edge = |byte: u8| byte == self.separator || byte == b'\n';
        let opens = |&at: &usize| match lines[at.saturating_sub(1)..] {
            [before, b'"', after, ..] => {
                is_edge(before) && !is_edge(after) && !b"\"\r".contains(&after)
            }
            _ => false,
        };
        let opening = memchr::memrchr_iter(b'"', lines)
            .find(opens)
            .filter(|_| self.has_quotes && !self.has_directives)?;
        let mut is_quoted = false;
        let end = memchr::memrchr2_iter(b'"', b'\n', &lines[..opening]).find(|&at| {
            is_quoted ^= lines[at] == b'"';
            !is_quoted && lines[at] == b'\n'
        });
        end.map(|at| at + 1)
    }
}

/// What the quotes of a row were like.
#[derive(Default)]
struct Quoting {
    /// A cell starts with a quote.
    has_opening: bool,
    /// A cell has a quote, but is not quoted as a whole.
    has_stray: bool,
    /// A quoted cell holds a line end.
    has_line_end: bool,
}

fn push_quoted(data: &[u8], inside: Range<usize>, quoted: Range<usize>, view: &mut View) {
    let (mut at, end) = (inside.start, inside.end);
    while let Some(len) = memchr::memchr(b'"', &data[at..end]) {
        view.push(data, at..at + len);
        at += len + 2;
        view.push_escape(b"\"", at - 2..at);
    }
    view.push(data, at..end);
    view.end_field(quoted, true);
}
