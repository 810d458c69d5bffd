//! Splits a table into rows of cells, as spreadsheets write them and as people mend them.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use crate::text::{BOM, count_line_ends, unpadded};

/// The separator that stands for any run of spaces and tabs.
pub const BLANKS: &[u8] = b" ";

/// How a table is written.
#[derive(Clone, Copy, Debug)]
pub struct Dialect<'a> {
    /// What lies between cells. It is not empty.
    pub separator: &'a [u8],
    /// Where a quote opens a cell.
    pub quotes: Quotes,
}

/// Where a quote opens a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quotes {
    /// Nowhere, as in the sheets of a workbook.
    Never,
    /// At its start.
    First,
    /// After spaces too.
    Padded,
}

/// One cell of a row.
pub struct Cell<'a> {
    /// What it stands for.
    pub text: Cow<'a, [u8]>,
    /// Whether it was in quotes.
    pub is_quoted: bool,
}

/// The rows that are not empty.
pub struct Rows<'a> {
    len: usize,
    rest: &'a [u8],
    dialect: Dialect<'a>,
    /// The line that `rest` starts on.
    next_line: usize,
    /// Whether lines that start with `#` are passed over.
    pub skips_comments: bool,
    /// Whether a blank and a `#` outside quotes end a row.
    pub cuts_comments: bool,
    /// The current row.
    pub cells: Vec<Cell<'a>>,
    /// Where it lies, with its line end.
    pub span: Range<usize>,
    /// Whether one of its quotes is not closed.
    pub has_open_quote: bool,
    /// Whether it was misread, because it escapes a quote with a backslash.
    pub has_backslash_quote: bool,
    /// Whether a BOM shows that another file was joined on since the row before.
    pub starts_file: bool,
}

impl<'a> Rows<'a> {
    /// Stands before the first row.
    pub fn new(text: &'a [u8], dialect: Dialect<'a>) -> Self {
        Self {
            len: text.len(),
            rest: text,
            dialect,
            next_line: 1,
            skips_comments: false,
            cuts_comments: false,
            cells: Vec::new(),
            span: 0..0,
            has_open_quote: false,
            has_backslash_quote: false,
            starts_file: false,
        }
    }

    /// Moves to the next row and returns its line.
    pub fn advance(&mut self) -> Option<usize> {
        self.starts_file = false;
        while !self.rest.is_empty() {
            if let Some(rest) = self.rest.strip_prefix(BOM) {
                (self.rest, self.starts_file) = (rest, true);
                continue;
            }
            let (row, line) = (self.rest, self.next_line);
            self.cells.clear();
            self.has_open_quote = false;
            if self.skips_comments && row[unpadded(row).start..].starts_with(b"#") {
                self.pass_line();
            } else {
                self.read_cells();
            }
            if self.cuts_comments && starts_comment(self.rest) {
                self.pass_line();
            }
            if let [b'\r', b'\n', rest @ ..] | [b'\r' | b'\n', rest @ ..] = self.rest {
                self.rest = rest;
            }
            self.span = self.len - row.len()..self.len - self.rest.len();
            let row = &row[..self.span.len()];
            self.next_line += count_line_ends(row, 0..row.len());
            let is_stray = |cell: &Cell<'_>| !cell.is_quoted && cell.text.contains(&b'"');
            let opens =
                |cell: &Cell<'_>| cell.is_quoted || cell.text.trim_ascii_start().starts_with(b"\"");
            self.has_backslash_quote = self.dialect.quotes != Quotes::Never
                && self.cells.iter().any(opens)
                && self.cells.iter().any(is_stray)
                && has_backslash_quote(row);
            let names_separator = (line == 1 || self.starts_file) && named_separator(row).is_some();
            if self.has_open_quote || self.filled().next().is_some() && !names_separator {
                return Some(line);
            }
        }
        None
    }

    fn pass_line(&mut self) {
        self.rest =
            &self.rest[memchr::memchr2(b'\r', b'\n', self.rest).unwrap_or(self.rest.len())..];
    }

    fn read_cells(&mut self) {
        loop {
            while let (BLANKS, [b' ' | b'\t', rest @ ..]) = (self.dialect.separator, self.rest) {
                self.rest = rest;
            }
            let cell = self.read_cell();
            self.cells.push(cell);
            let is_cut = self.cuts_comments && starts_comment(self.rest);
            let Some(rest) = self.past_separator(self.rest).filter(|_| !is_cut) else { return };
            self.rest =
                rest.strip_prefix(BOM).filter(|rest| self.cell_len(rest) > 0).unwrap_or(rest);
        }
    }

    fn past_separator<'t>(&self, text: &'t [u8]) -> Option<&'t [u8]> {
        match (self.dialect.separator, text) {
            (BLANKS, [b'\t', rest @ ..]) => Some(rest),
            (separator, _) => text.strip_prefix(separator),
        }
    }

    fn read_cell(&mut self) -> Cell<'a> {
        let text = self.rest;
        let padding = match self.dialect.quotes {
            Quotes::Padded => text.iter().take_while(|&&byte| byte == b' ').count(),
            _ => 0,
        };
        let opens = self.dialect.quotes != Quotes::Never && text[padding..].starts_with(b"\"");
        let quoted =
            if opens { quoted_len(&text[padding..]).map(|len| padding + len) } else { Some(0) };
        self.has_open_quote |= quoted.is_none();
        let (quoted, rest) = text.split_at(quoted.unwrap_or(text.len()));
        let (after, rest) = rest.split_at(self.cell_len(rest));
        self.rest = rest;
        match quoted.trim_ascii_start() {
            [b'"', inner @ .., b'"'] if unpadded(after).is_empty() => {
                let mut is_second = false;
                let single = inner.iter().filter(|&&byte| {
                    is_second = byte == b'"' && !is_second;
                    !is_second
                });
                Cell { text: single.chain(after).copied().collect(), is_quoted: true }
            }
            _ => {
                // A stray quote swallows the lines up to the next one, wherever that stands.
                self.has_open_quote |= memchr::memchr2(b'\r', b'\n', quoted).is_some();
                Cell { text: text[..quoted.len() + after.len()].into(), is_quoted: false }
            }
        }
    }

    /// The length of an unquoted cell. A BOM ends it: the file before had no last line end.
    fn cell_len(&self, text: &[u8]) -> usize {
        let ends = |&at: &usize| {
            matches!(text[at], b'\r' | b'\n') || self.past_separator(&text[at..]).is_some()
        };
        let len = match self.dialect.separator {
            BLANKS => (0..text.len()).find(ends),
            separator => memchr::memchr3_iter(separator[0], b'\r', b'\n', text).find(ends),
        };
        let mut cell = &text[..len.unwrap_or(text.len())];
        if self.cuts_comments
            && let Some(mark) = memchr::memchr_iter(b'#', cell)
                .find(|&at| starts_comment(&cell[at.saturating_sub(1)..]))
        {
            cell = cell[..mark].trim_ascii_end();
        }
        if cell.is_ascii() { cell.len() } else { memmem::find(cell, BOM).unwrap_or(cell.len()) }
    }

    /// The columns whose cells are not blank.
    pub fn filled(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.cells.len()).filter(|&column| !unpadded(&self.cells[column].text).is_empty())
    }

    /// The number of columns, without empty ones after the second.
    pub fn columns(&self) -> usize {
        self.filled().next_back().map_or(0, |last| last + 1).max(self.cells.len().min(2))
    }

    /// Whether the row starts with a `#`.
    pub fn is_comment(&self) -> bool {
        self.cells.first().is_some_and(|cell| cell.text.starts_with(b"#"))
    }
}

/// Whether a row, whose quotes are out of order, has one after a backslash. That is then the cause.
#[cold]
pub(crate) fn has_backslash_quote(row: &[u8]) -> bool {
    memmem::find(row, b"\\\"").is_some()
}

fn starts_comment(text: &[u8]) -> bool {
    let blanks = text.iter().take_while(|byte| b" \t".contains(byte)).count();
    blanks > 0 && text[blanks..].starts_with(b"#")
}

/// The separator on Excel's own first line, such as `sep=;`.
pub fn named_separator(text: &[u8]) -> Option<&[u8]> {
    matches!(text, [b's', b'e', b'p', b'=', _, b'\r' | b'\n', ..]).then(|| &text[4..5])
}

/// The length of `text` up to and with the quote that closes its first, if one does.
fn quoted_len(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr(b'"', &text[at..])? + 1;
        if text.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}
