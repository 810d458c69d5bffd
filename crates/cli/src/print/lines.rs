//! Prints the lines and matches of one input, as grep does.

use std::ops::Range;

use kwsearch::files::Begin;
use kwsearch::{Line, Occurrence, Query};

use super::label::Label;
use super::layout::Layout;
use super::palette::Color;
use super::window;
use crate::output::Output;

/// Marks where `-M` has cut a line.
const CUT: &[u8] = b"[...]";

/// Which lines are printed.
pub struct Selection {
    pub invert: bool,
    pub all: bool,
    pub max_lines: u64,
    /// Lines before and after; `Some` even when both are zero, which still separates groups.
    pub context: Option<(usize, usize)>,
    pub passthru: bool,
}

/// What a printed line's prefix shows.
#[derive(Clone, Copy)]
struct Position {
    line_number: Option<u64>,
    column: Option<usize>,
    offset: u64,
    is_selected: bool,
}

pub struct LinePrinter<'a> {
    layout: &'a Layout,
    query: &'a Query,
    selection: &'a Selection,
    label: Label,
    /// Whether the current text's name stands before each line.
    names_lines: bool,
    /// Whether its lines come joined, as the bare lines of files may, and yet need that name.
    must_split: bool,
    /// Whether any text has printed something, and whether the current one has.
    has_printed: bool,
    has_begun: bool,
    /// The bytes that set texts apart from each other, which belong to none of them.
    bytes_between: u64,
    /// The digits that numbers are padded to.
    number_width: usize,
    /// The offset after the last line printed.
    printed_to: Option<u64>,
}

impl<'a> LinePrinter<'a> {
    pub fn new(layout: &'a Layout, query: &'a Query, selection: &'a Selection) -> Self {
        Self {
            layout,
            query,
            selection,
            label: Label::default(),
            names_lines: false,
            must_split: false,
            has_printed: false,
            has_begun: false,
            bytes_between: 0,
            number_width: 0,
            printed_to: None,
        }
    }

    /// The bytes printed for the texts so far.
    pub fn bytes_printed(&self, out: &Output) -> u64 {
        out.total() - self.bytes_between
    }

    pub fn begin_text(&mut self, text: &Begin<'_>) {
        self.label.set(text.name());
        self.names_lines = self.layout.shows(&self.label) && !self.layout.heading;
        self.must_split = self.names_lines && self.layout.is_bare();
        (self.has_begun, self.printed_to) = (false, None);
        if self.layout.initial_tab {
            // As in grep: room for the largest number that a file of this size could need.
            let largest = text
                .file_size()
                .map_or(i64::MAX as u64, |size| size + u64::from(self.layout.line_numbers));
            self.number_width = largest.to_string().len();
        }
    }

    /// Readies it for lines from the midst of a text, which go to [`Self::formatted`].
    pub fn resume_text(&mut self, text: &Begin<'_>) {
        self.begin_text(text);
        self.has_begun = true;
    }

    pub fn formatted(&mut self, out: &mut Output, lines: &[u8]) {
        self.begin(out);
        out.push_records(lines);
    }

    #[inline]
    pub fn occurrence(&mut self, out: &mut Output, found: &Occurrence<'_>) {
        self.begin(out);
        let (line_number, offset) = (found.line_number(), found.start());
        let position = Position { line_number, column: None, offset, is_selected: true };
        self.only_match(out, position, found.keyword(), found.bytes());
    }

    #[inline]
    pub fn line(&mut self, out: &mut Output, line: &Line<'_>) {
        let layout = self.layout;
        if layout.only_matching && line.is_header() && !self.selection.passthru {
            return;
        }
        self.begin(out);
        let end_of_last = self.printed_to.replace(line.offset() + line.bytes().len() as u64);
        if self.selection.context.is_some() && end_of_last.is_some_and(|end| end != line.offset()) {
            layout.group_separator(out);
        }
        let position = Position {
            line_number: line.number(),
            column: None,
            offset: line.offset(),
            is_selected: line.is_selected(),
        };
        if self.must_split {
            let lines = line.bytes().split_inclusive(|&byte| byte == layout.terminator);
            return lines
                .map(|text| text.strip_suffix(&[layout.terminator]).unwrap_or(text))
                .for_each(|text| self.whole_line(out, position, text, 0..0, std::iter::empty()));
        }
        let at = |start: usize| Position {
            column: Some(start + 1),
            offset: line.offset() + start as u64,
            ..position
        };
        let has_matches = line.is_selected() != self.selection.invert;
        if layout.only_matching && (has_matches || !self.selection.passthru) {
            return line.matches().filter(|_| has_matches).for_each(|found| {
                self.only_match(
                    out,
                    at(found.start()),
                    found.keyword(),
                    &line.text()[found.range()],
                )
            });
        }
        let needs_matches = has_matches
            && (layout.column
                || layout.line_per_match
                || layout.max_columns.is_some() && !layout.previews_start
                || self.color(&position).is_set()
                || layout.palette.highlight.is_set());
        if !needs_matches {
            return self.whole_line(out, position, line.text(), 0..0, std::iter::empty());
        }
        let mut hits = line.matches().map(|found| found.range()).peekable();
        let first = hits.peek().cloned();
        if layout.line_per_match && first.is_some() {
            return hits.for_each(|hit| {
                self.whole_line(out, at(hit.start), line.text(), hit.clone(), std::iter::once(hit))
            });
        }
        let column = first.as_ref().map(|hit| hit.start + 1).or(line.is_selected().then_some(1));
        self.whole_line(
            out,
            Position { column, ..position },
            line.text(),
            first.unwrap_or(0..0),
            hits,
        )
    }

    #[inline]
    fn only_match(&self, out: &mut Output, position: Position, keyword: usize, text: &[u8]) {
        let layout = self.layout;
        if !layout.show_keyword {
            self.prefix(out, &position, text);
            self.color(&position).paint(out, |out| layout.text(out, text));
            out.push(&[layout.terminator]);
            return out.end_record();
        }
        let list = self.query.list();
        for entry in self.query.entries_of_match(keyword, text) {
            self.prefix(out, &position, text);
            for cell in std::iter::once(list.keyword(entry)).chain(list.label(entry)) {
                layout.cell(out, cell);
                out.push(b"\t");
            }
            self.color(&position).paint(out, |out| layout.cell(out, text));
            out.push(&[layout.terminator]);
        }
        out.end_record();
    }

    #[inline]
    fn begin(&mut self, out: &mut Output) {
        if std::mem::replace(&mut self.has_begun, true) {
            return;
        }
        let (follows_text, before) = (std::mem::replace(&mut self.has_printed, true), out.total());
        let has_heading = self.layout.heading && self.layout.shows(&self.label);
        if follows_text && has_heading {
            out.push(b"\n");
        } else if follows_text && self.selection.context.is_some() {
            self.layout.group_separator(out);
        }
        self.bytes_between += out.total() - before;
        if has_heading {
            self.layout.name(out, self.label.bytes(), b"\n");
        }
    }

    #[inline]
    fn color(&self, position: &Position) -> &Color {
        let palette = &self.layout.palette;
        if position.is_selected { &palette.selected_match } else { &palette.context_match }
    }

    #[inline]
    fn prefix(&self, out: &mut Output, position: &Position, text: &[u8]) {
        let (layout, palette) = (self.layout, &self.layout.palette);
        let separator =
            if position.is_selected { &layout.match_separator } else { &layout.context_separator };
        let before = out.total();
        if self.names_lines {
            layout.name(out, self.label.bytes(), separator);
        }
        let mut field = |number: Option<u64>, color: &Color| {
            let Some(number) = number else { return };
            color.paint(out, |out| match self.number_width {
                0 => out.push_number(number),
                width => out.push(format!("{number:width$}").as_bytes()),
            });
            layout.separator(out, separator);
        };
        field(position.line_number, &palette.line_number);
        field(
            position.column.filter(|_| layout.column).map(|column| column as u64),
            &palette.column,
        );
        field(layout.byte_offsets.then_some(position.offset), &palette.byte_offset);
        if layout.initial_tab && out.total() > before && !text.is_empty() {
            out.push(b"\t");
        }
    }

    /// `hits` come by start, and may overlap. `-M` centres on `focus`.
    #[inline]
    fn whole_line(
        &self,
        out: &mut Output,
        position: Position,
        text: &[u8],
        focus: Range<usize>,
        hits: impl Iterator<Item = Range<usize>>,
    ) {
        let layout = self.layout;
        self.prefix(out, &position, text);
        // The CR of a CRLF is part of the line's end, and not worth showing.
        let len = text.len() - usize::from(layout.is_terminal && text.ends_with(b"\r"));
        let mut shown = 0..len;
        if let Some(columns) = layout.max_columns {
            let focus =
                if layout.previews_start { 0..0 } else { focus.start.min(len)..focus.end.min(len) };
            shown = window::around(&text[..len], focus, columns);
            out.push(if shown.start > 0 { CUT } else { b"" });
        }
        let (color, highlight) = (self.color(&position), &layout.palette.highlight);
        let between = |out: &mut Output, text: &[u8]| {
            if highlight.is_set() && position.is_selected && !text.is_empty() {
                highlight.paint(out, |out| layout.text(out, text));
            } else {
                layout.text(out, text);
            }
        };
        let is_colored = color.is_set() || highlight.is_set();
        let (mut hits, mut done) = (hits.peekable(), shown.start);
        let has_hits = hits.peek().is_some();
        while let Some(hit) = hits.next_if(|hit| is_colored && hit.start < shown.end) {
            let hit = hit.start.max(done)..hit.end.min(shown.end);
            if !hit.is_empty() {
                between(out, &text[done..hit.start]);
                done = hit.end;
                color.paint(out, |out| layout.text(out, &text[hit]));
            }
        }
        between(out, &text[done..shown.end]);
        if shown.end < len && layout.previews_start {
            let unseen = has_hits.then(|| hits.filter(|hit| hit.start >= shown.end).count());
            out.push(preview_end(unseen).as_bytes());
        } else if shown.end < len {
            out.push(CUT);
        }
        out.push(&[layout.terminator]);
        out.end_record();
    }
}

/// ripgrep's words for the rest of a long line, given the matches in it if they were looked for.
fn preview_end(unseen: Option<usize>) -> String {
    match unseen {
        None => " [... omitted end of long line]".into(),
        Some(1) => " [... 1 more match]".into(),
        Some(count) => format!(" [... {count} more matches]"),
    }
}
