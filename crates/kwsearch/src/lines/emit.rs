//! Delivers lines in order: joins long ones across chunks, numbers them, and adds context.

use std::collections::VecDeque;
use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use kwsearch_records::Layout;

use super::line::Line;
use super::search::{LineSearch, WhenHeader};
use super::selection::{Evidence, Group, Piece, Selection};
use super::stretch::Lines;
use crate::buffer::reserve_for_line;
use crate::chunk::Chunk;
use crate::error::Error;
use crate::found::Match;
use crate::sink::Sink;

/// A line that is longer than a chunk, as far as it has been seen.
#[derive(Default)]
struct LongLine {
    len: usize,
    /// Left empty when the input is a slice.
    copy: Vec<u8>,
    evidence: Evidence,
}

pub(super) struct Emitter<'a, S, F> {
    search: &'a LineSearch<'a>,
    pub sink: &'a mut S,
    each: F,
    /// The number of the next line; meaningless unless lines are counted.
    number: u64,
    selected: u64,
    after_left: usize,
    /// The last lines of earlier chunks, with their offsets, in case they turn out to be context.
    held: VecDeque<(u64, Vec<u8>)>,
    long_line: LongLine,
    matches: Option<(Vec<Match>, KnownMatches)>,
    error: Option<io::Error>,
    /// Set if the lines are records.
    layout: Option<Arc<Layout>>,
    /// The number of the line from which that layout holds.
    layout_line: u64,
    owes_header: bool,
    /// The offset after the last line that was delivered.
    horizon: u64,
}

impl<S: Sink, F> Sink for Emitter<'_, S, F> {
    fn pass(&mut self, stretch: &[u8]) -> io::Result<()> {
        self.sink.pass(stretch)
    }

    fn pause(&mut self) {
        self.sink.pause();
    }

    fn horizon(&self) -> u64 {
        self.horizon
    }

    fn doubt(&mut self, cause: String, advice: &'static str) {
        self.sink.doubt(cause, advice);
    }
}

impl<'a, S, F: FnMut(&mut S, &Line<'_>) -> ControlFlow<()>> Emitter<'a, S, F> {
    pub fn new(search: &'a LineSearch<'a>, sink: &'a mut S, each: F) -> Self {
        Self {
            search,
            sink,
            each,
            number: 1,
            selected: 0,
            after_left: if search.passthru { usize::MAX } else { 0 },
            held: VecDeque::new(),
            long_line: LongLine::default(),
            matches: None,
            error: None,
            layout: None,
            layout_line: 1,
            owes_header: false,
            horizon: 0,
        }
    }

    pub fn finish(self) -> Result<(), Error> {
        self.error.map_or(Ok(()), |error| Err(Error::read(error, None)))
    }

    pub fn chunk(&mut self, chunk: &Chunk<'_>, selection: Selection) -> ControlFlow<()> {
        let (mut done, splitter) = (chunk.own().start, self.search.splitter());
        let is_new = |layout: &&Arc<Layout>| {
            self.layout.as_ref().is_none_or(|old| !Arc::ptr_eq(old, layout))
        };
        if let Some(layout) = chunk.layout.as_ref().filter(is_new) {
            self.layout = Some(layout.clone());
            self.layout_line = self.number;
            if self.selected == self.search.max_lines && !self.search.passthru {
                return ControlFlow::Break(());
            }
            // Records under another header are no context.
            self.held.clear();
            self.after_left = if self.search.passthru { usize::MAX } else { 0 };
            self.owes_header = self.search.header != WhenHeader::Never && !self.search.passthru;
            if self.search.header == WhenHeader::Always {
                self.header()?;
            }
        }
        if let Some(layout) = self.layout.as_ref().filter(|_| !self.search.passthru) {
            // A title is no context.
            done = chunk.position_from(layout.body).min(chunk.own().end);
        }
        if let Some(piece) = selection.first_piece {
            done = piece.range.end;
            self.piece(chunk, piece)?;
        }
        // The lines have left the cache. Reading them in one tight loop overlaps the misses.
        let ends =
            |group: &Group| chunk.data()[group.range.start] ^ chunk.data()[group.range.end - 1];
        std::hint::black_box(selection.groups.iter().map(ends).fold(0, u8::wrapping_add));
        let first_number = self.number;
        self.matches = selection.matches.map(|all| (all, KnownMatches::new(chunk)));
        for group in selection.groups {
            let before = self.after_context(Lines::of(chunk, done..group.range.start, splitter))?;
            done = group.range.end;
            self.number = first_number + group.lines_before;
            self.select(before, Lines::of(chunk, group.range, splitter))?;
        }
        self.matches = None;
        let end = selection.last_piece.as_ref().map_or(chunk.own().end, |piece| piece.range.start);
        let rest = self.after_context(Lines::of(chunk, done..end, splitter))?;
        self.number = first_number + selection.lines;
        if !chunk.is_last() {
            self.hold(rest);
        }
        selection.last_piece.map_or(ControlFlow::Continue(()), |piece| self.piece(chunk, piece))
    }

    /// Delivers a table's header, unless that was done.
    fn header(&mut self) -> ControlFlow<()> {
        let layout = self.layout.as_ref().filter(|_| std::mem::take(&mut self.owes_header));
        let Some(header) = layout.and_then(|layout| layout.header.as_ref()) else {
            return ControlFlow::Continue(());
        };
        let (searcher, number) = (
            self.search.searcher,
            self.search.line_numbers.then(|| self.layout_line + header.line - 1),
        );
        let (bytes, offset) = (&header.bytes[..], header.offset);
        (self.each)(
            self.sink,
            &Line { searcher, bytes, offset, number, is_selected: false, matches: None, layout },
        )
    }

    /// How much so many lines or records add to the line number.
    #[inline]
    fn height(&self, bytes: &[u8], count: usize) -> u64 {
        if self.layout.is_some() && self.search.line_numbers {
            self.search.splitter().count(bytes)
        } else {
            count as u64
        }
    }

    fn piece(&mut self, chunk: &Chunk<'_>, piece: Piece) -> ControlFlow<()> {
        let bytes = &chunk.data()[piece.range.clone()];
        self.long_line.len += bytes.len();
        self.long_line.evidence.add(piece.evidence);
        if chunk.whole().is_none() {
            if let Err(error) = reserve_for_line(&mut self.long_line.copy, bytes.len()) {
                self.error = Some(error);
                return ControlFlow::Break(());
            }
            self.long_line.copy.extend_from_slice(bytes);
        }
        if !piece.ends_line {
            return ControlFlow::Continue(());
        }
        let LongLine { len, copy, evidence } = std::mem::take(&mut self.long_line);
        let end = piece.range.end;
        let bytes = chunk.whole().map_or(&copy[..], |whole| &whole[end - len..end]);
        let line = Lines::one(bytes, chunk.offset_of(end) - len as u64);
        let following = self.number + self.height(bytes, 1);
        if self.search.selects(&evidence) {
            self.select(Lines::one(&[], line.offset), line)?;
        } else {
            let rest = self.after_context(line)?;
            self.hold(rest);
        }
        self.number = following;
        ControlFlow::Continue(())
    }

    #[inline]
    fn deliver(&mut self, line: Lines<'_>, is_selected: bool) -> ControlFlow<()> {
        let number = self.search.line_numbers.then_some(self.number);
        self.number = self.number.wrapping_add(self.height(line.bytes, 1));
        self.horizon = line.offset + line.bytes.len() as u64;
        let matches =
            self.matches.as_mut().filter(|_| is_selected).map(|(all, known)| known.take(all, line));
        (self.each)(
            self.sink,
            &Line {
                searcher: self.search.searcher,
                bytes: line.bytes,
                offset: line.offset,
                number,
                is_selected,
                matches,
                layout: self.layout.as_ref(),
            },
        )?;
        let is_done = self.selected == self.search.max_lines && self.after_left == 0;
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Delivers the context still owed from the front of `lines`, and returns the rest.
    #[inline]
    fn after_context<'l>(&mut self, mut lines: Lines<'l>) -> ControlFlow<(), Lines<'l>> {
        while self.after_left > 0
            && let Some(line) = lines.next_line()
        {
            self.after_left -= 1;
            self.deliver(line, false)?;
        }
        ControlFlow::Continue(lines)
    }

    /// Delivers selected lines, after their context from `before` and from the held lines.
    fn select(&mut self, before: Lines<'_>, mut lines: Lines<'_>) -> ControlFlow<()> {
        if self.owes_header {
            self.header()?;
        }
        if self.search.before > 0 {
            let (mut before, count) = self.last_lines(before);
            let held: u64 = self.held.iter().map(|line| self.height(&line.1, 1)).sum();
            self.number = self.number.wrapping_sub(held + self.height(before.bytes, count));
            while let Some((offset, bytes)) = self.held.pop_front() {
                self.deliver(Lines::one(&bytes, offset), false)?;
            }
            while let Some(line) = before.next_line() {
                self.deliver(line, false)?;
            }
        }
        if self.search.joins_lines() && !lines.bytes.is_empty() {
            self.after_left = self.after_left.max(self.search.after);
            return self.deliver(lines, true);
        }
        while self.selected < self.search.max_lines
            && let Some(line) = lines.next_line()
        {
            self.selected += 1;
            self.after_left = self.after_left.max(self.search.after);
            self.deliver(line, true)?;
        }
        // Past the limit, lines that would be selected are only context.
        self.after_context(lines).map_continue(|_| ())
    }

    fn hold(&mut self, lines: Lines<'_>) {
        let (mut lines, _) = self.last_lines(lines);
        while let Some(line) = lines.next_line() {
            self.held.push_back((line.offset, line.bytes.to_vec()));
        }
    }

    /// As many last lines as can be context, and their number. Drops the held lines that they displace.
    fn last_lines<'l>(&mut self, mut lines: Lines<'l>) -> (Lines<'l>, usize) {
        let count = lines.keep_last(self.search.before);
        self.held.drain(..(self.held.len() + count).saturating_sub(self.search.before));
        (lines, count)
    }
}

/// Hands out the matches of a chunk, line by line.
pub(super) struct KnownMatches {
    delivered: usize,
    /// The input offset that they count from.
    origin: u64,
}

impl KnownMatches {
    pub fn new(chunk: &Chunk<'_>) -> Self {
        Self { delivered: 0, origin: chunk.offset_of(0) }
    }

    /// Those of `all` that are in the next selected line, and the position of its start.
    #[inline]
    pub fn take<'m>(&mut self, all: &'m [Match], line: Lines<'_>) -> (&'m [Match], usize) {
        let (rest, position) = (&all[self.delivered..], (line.offset - self.origin) as usize);
        let end = position + line.bytes.len();
        let count = rest.iter().take_while(|found| found.start() < end).count();
        self.delivered += rest[..count].iter().take_while(|found| found.end() <= end).count();
        (&rest[..count], position)
    }
}
