//! Prints the lines and matches of one input, as grep does.

use std::ops::{ControlFlow, Range};

use kwsearch::Line;

use super::palette::Color;
use super::{Layout, window};
use crate::list::List;
use crate::output::Output;

/// Marks where `-M` has cut a line.
const CUT: &[u8] = b"[...]";

/// What a printed line's prefix shows.
#[derive(Clone, Copy)]
pub struct Position {
    pub line_number: Option<u64>,
    pub column: Option<usize>,
    pub offset: u64,
    pub is_selected: bool,
}

pub struct LinePrinter<'a> {
    pub layout: &'a Layout,
    pub list: &'a List,
    pub name: &'a [u8],
    pub has_context: bool,
    pub is_inverted: bool,
    /// The offset after the last line printed.
    pub printed_to: Option<u64>,
}

impl LinePrinter<'_> {
    #[inline]
    pub fn line(&mut self, out: &mut Output, line: &Line<'_>) -> ControlFlow<()> {
        let layout = self.layout;
        self.begin(out);
        let end_of_last = self.printed_to.replace(line.offset() + line.bytes().len() as u64);
        if self.has_context && end_of_last.is_some_and(|end| end != line.offset()) {
            layout.group_separator(out);
        }
        let position = Position {
            line_number: line.number(),
            column: None,
            offset: line.offset(),
            is_selected: line.is_selected(),
        };
        let at = |start: usize| Position {
            column: Some(start + 1),
            offset: line.offset() + start as u64,
            ..position
        };
        let has_matches = line.is_selected() != self.is_inverted;
        if layout.only_matching {
            return line.matches().filter(|_| has_matches).try_for_each(|found| {
                self.only_match(
                    out,
                    at(found.start()),
                    found.keyword(),
                    &line.text()[found.range()],
                )
            });
        }
        let needs_matches = has_matches
            && (layout.column || layout.max_columns.is_some() || self.color(&position).is_set());
        if !needs_matches {
            return self.whole_line(out, position, line.text(), 0..0, std::iter::empty());
        }
        let mut hits = line.matches().map(|found| found.range()).peekable();
        let first = hits.peek().cloned();
        if layout.line_per_match && first.is_some() {
            return hits.try_for_each(|hit| {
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
    pub fn only_match(
        &mut self,
        out: &mut Output,
        position: Position,
        keyword: usize,
        text: &[u8],
    ) -> ControlFlow<()> {
        let layout = self.layout;
        self.begin(out);
        self.prefix(out, &position);
        if layout.show_keyword {
            for cell in std::iter::once(self.list.keyword(keyword)).chain(self.list.value(keyword))
            {
                layout.cell(out, cell);
                out.push(b"\t");
            }
            self.color(&position).paint(out, |out| layout.cell(out, text));
        } else {
            self.color(&position).paint(out, |out| layout.text(out, text));
        }
        out.push(&[layout.terminator]);
        out.end_record()
    }

    #[inline]
    fn begin(&self, out: &mut Output) {
        if !out.has_begun {
            out.begin();
            if self.layout.heading {
                self.layout.name(out, self.name, b'\n');
            }
        }
    }

    #[inline]
    fn color(&self, position: &Position) -> &Color {
        let palette = &self.layout.palette;
        if position.is_selected { &palette.selected_match } else { &palette.context_match }
    }

    #[inline]
    fn prefix(&self, out: &mut Output, position: &Position) {
        let (layout, palette) = (self.layout, &self.layout.palette);
        let separator = if position.is_selected { b':' } else { b'-' };
        if layout.names && !layout.heading {
            layout.name(out, self.name, separator);
        }
        let mut field = |number: Option<u64>, color: &Color| {
            if let Some(number) = number {
                color.paint(out, |out| out.push_number(number));
                layout.separator(out, &[separator]);
            }
        };
        field(position.line_number, &palette.line_number);
        field(
            position.column.filter(|_| layout.column).map(|column| column as u64),
            &palette.line_number,
        );
        field(layout.byte_offsets.then_some(position.offset), &palette.byte_offset);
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
    ) -> ControlFlow<()> {
        let layout = self.layout;
        self.prefix(out, &position);
        // The CR of a CRLF is part of the line's end, and not worth showing.
        let len = text.len() - usize::from(layout.is_terminal && text.ends_with(b"\r"));
        let mut shown = 0..len;
        if let Some(columns) = layout.max_columns {
            shown = window::around(&text[..len], focus.start.min(len)..focus.end.min(len), columns);
            out.push(if shown.start > 0 { CUT } else { b"" });
        }
        let color = self.color(&position);
        let mut done = shown.start;
        for hit in hits.take_while(|hit| color.is_set() && hit.start < shown.end) {
            let hit = hit.start.max(done)..hit.end.min(shown.end);
            if !hit.is_empty() {
                layout.text(out, &text[done..hit.start]);
                done = hit.end;
                color.paint(out, |out| layout.text(out, &text[hit]));
            }
        }
        layout.text(out, &text[done..shown.end]);
        if shown.end < len {
            out.push(CUT);
        }
        out.push(&[layout.terminator]);
        out.end_record()
    }
}
