//! How results look.

use std::borrow::Cow;

use kwsearch_input::visible;

use super::label::Label;
use super::palette::Palette;
use crate::output::Output;

pub struct Layout {
    /// Whether a file is named, and whether a member is.
    pub names: bool,
    pub member_names: bool,
    pub heading: bool,
    pub line_numbers: bool,
    pub column: bool,
    pub byte_offsets: bool,
    pub initial_tab: bool,
    pub only_matching: bool,
    pub show_keyword: bool,
    pub line_per_match: bool,
    pub max_columns: Option<usize>,
    /// Whether `max_columns` keeps a line's start, and not the part around its first match.
    pub previews_start: bool,
    pub group_separator: Option<Vec<u8>>,
    /// What follows each field of a selected line, and of a context line.
    pub match_separator: Vec<u8>,
    pub context_separator: Vec<u8>,
    pub path_separator: Option<u8>,
    pub null_names: bool,
    pub terminator: u8,
    pub is_terminal: bool,
    pub palette: Palette,
}

impl Layout {
    /// Whether a file's line is printed just as it is, with nothing before it.
    pub fn is_bare(&self) -> bool {
        let has_prefix =
            self.names && !self.heading || self.line_numbers || self.column || self.byte_offsets;
        let is_cut = self.only_matching || self.line_per_match || self.max_columns.is_some();
        let has_color = self.palette.selected_match.is_set() || self.palette.highlight.is_set();
        !(has_prefix || is_cut || has_color || self.is_terminal)
    }

    pub fn shows(&self, label: &Label) -> bool {
        if label.is_member() { self.member_names } else { self.names }
    }

    /// Bytes from an input. On a terminal, control bytes are made visible.
    #[inline]
    pub fn text(&self, out: &mut Output, bytes: &[u8]) {
        if self.is_terminal {
            visible::write(bytes, &mut |piece| out.push(piece));
        } else {
            out.push(bytes);
        }
    }

    /// A cell of a tab-separated row, which no byte of it can break.
    #[inline]
    pub fn cell(&self, out: &mut Output, mut bytes: &[u8]) {
        while let Some(at) = memchr::memchr3(b'\t', b'\n', b'\r', bytes) {
            self.text(out, &bytes[..at]);
            out.push(match bytes[at] {
                b'\t' => b"\\t",
                b'\n' => b"\\n",
                _ => b"\\r",
            });
            bytes = &bytes[at + 1..];
        }
        self.text(out, bytes);
    }

    /// A file's name with the separator that was asked for.
    #[inline]
    pub fn path<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        let Some(separator) = self.path_separator else { return name.into() };
        let swap = |&byte: &u8| if std::path::is_separator(byte.into()) { separator } else { byte };
        name.iter().map(swap).collect()
    }

    /// A file name and `after`, or a NUL under `-Z`.
    #[inline]
    pub fn name(&self, out: &mut Output, name: &[u8], after: &[u8]) {
        self.palette.name.paint(out, |out| self.text(out, &self.path(name)));
        match after {
            _ if self.null_names => out.push(&[0]),
            b"\n" => out.push(b"\n"),
            _ => self.separator(out, after),
        }
    }

    #[inline]
    pub fn separator(&self, out: &mut Output, text: &[u8]) {
        self.palette.separator.paint(out, |out| out.push(text));
    }

    pub fn group_separator(&self, out: &mut Output) {
        if let Some(separator) = &self.group_separator {
            self.separator(out, separator);
            out.push(b"\n");
        }
    }

    pub fn count(&self, out: &mut Output, label: &Label, count: u64) {
        if self.shows(label) {
            self.name(out, label.bytes(), b":");
        }
        out.push_number(count);
        out.push(b"\n");
    }
}
