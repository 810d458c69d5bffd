//! Splits a table into rows of cells, as spreadsheets write them and as people mend them.

use std::borrow::Cow;

use bstr::ByteSlice;
use kwsearch_input::UTF8_BOM;

use crate::text::{count_line_ends, unpadded};

pub struct Cell<'a> {
    pub text: Cow<'a, [u8]>,
    pub is_quoted: bool,
}

/// The rows that are not empty.
pub struct Rows<'a> {
    rest: &'a [u8],
    separator: u8,
    /// The line that `rest` starts on.
    next_line: usize,
    /// The current row.
    pub cells: Vec<Cell<'a>>,
    pub has_open_quote: bool,
    /// Whether a BOM shows that another file was joined on since the row before.
    pub starts_file: bool,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a [u8], separator: u8) -> Self {
        Self {
            rest: text,
            separator,
            next_line: 1,
            cells: Vec::new(),
            has_open_quote: false,
            starts_file: false,
        }
    }

    /// Moves to the next row and returns its line.
    pub fn advance(&mut self) -> Option<usize> {
        self.starts_file = false;
        while !self.rest.is_empty() {
            if let Some(rest) = self.rest.strip_prefix(UTF8_BOM) {
                (self.rest, self.starts_file) = (rest, true);
                continue;
            }
            let (row, line) = (self.rest, self.next_line);
            self.read_row();
            let row = &row[..row.len() - self.rest.len()];
            self.next_line += count_line_ends(row, 0..row.len());
            let is_empty = self.cells.iter().all(|cell| unpadded(&cell.text).is_empty());
            let names_separator = (line == 1 || self.starts_file) && named_separator(row).is_some();
            if self.has_open_quote || !is_empty && !names_separator {
                return Some(line);
            }
        }
        None
    }

    fn read_row(&mut self) {
        self.cells.clear();
        self.has_open_quote = false;
        loop {
            let cell = self.read_cell();
            self.cells.push(cell);
            match self.rest {
                [first, rest @ ..] if *first == self.separator => {
                    self.rest = rest
                        .strip_prefix(UTF8_BOM)
                        .filter(|rest| self.cell_len(rest) > 0)
                        .unwrap_or(rest);
                }
                [b'\r', b'\n', rest @ ..] | [b'\r' | b'\n', rest @ ..] => return self.rest = rest,
                _ => return,
            }
        }
    }

    fn read_cell(&mut self) -> Cell<'a> {
        let text = self.rest;
        let quoted = if text.starts_with(b"\"") { quoted_len(text) } else { Some(0) };
        self.has_open_quote |= quoted.is_none();
        let (quoted, rest) = text.split_at(quoted.unwrap_or(text.len()));
        let (after, rest) = rest.split_at(self.cell_len(rest));
        self.rest = rest;
        match quoted {
            [b'"', inner @ .., b'"'] if unpadded(after).is_empty() => {
                let mut text = inner.replace(b"\"\"", b"\"");
                text.extend(after);
                Cell { text: text.into(), is_quoted: true }
            }
            _ => {
                // A stray quote swallows the lines up to the next one, wherever that stands.
                self.has_open_quote |= quoted.find_byteset(b"\r\n").is_some();
                Cell { text: text[..quoted.len() + after.len()].into(), is_quoted: false }
            }
        }
    }

    /// The length of an unquoted cell. A BOM ends it: the file before had no last line end.
    fn cell_len(&self, text: &[u8]) -> usize {
        let len = memchr::memchr3(self.separator, b'\r', b'\n', text).unwrap_or(text.len());
        let cell = &text[..len];
        if cell.is_ascii() { len } else { cell.find(UTF8_BOM).unwrap_or(len) }
    }

    /// The number of columns, without empty ones after the second.
    pub fn columns(&self) -> usize {
        let filled = self.cells.iter().rposition(|cell| !unpadded(&cell.text).is_empty());
        filled.map_or(0, |last| last + 1).max(self.cells.len().min(2))
    }
}

/// The separator on Excel's own first line, such as `sep=;`.
pub fn named_separator(text: &[u8]) -> Option<u8> {
    match *text {
        [b's', b'e', b'p', b'=', named, b'\r' | b'\n', ..] => Some(named),
        _ => None,
    }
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
