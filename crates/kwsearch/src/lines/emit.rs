//! Delivers lines in order: joins long ones across chunks, numbers them, and adds context.

use std::collections::VecDeque;
use std::io;
use std::ops::{ControlFlow, Range};

use super::select::{Evidence, Part, Run, Selection};
use super::{Line, LineSearch, line_end, line_start};
use crate::Error;
use crate::chunk::{Chunk, reserve_for_line};

/// Whole lines, and the input offset of their first byte.
#[derive(Clone, Copy)]
struct Lines<'a> {
    bytes: &'a [u8],
    offset: u64,
}

impl<'a> Lines<'a> {
    fn of(chunk: &'a Chunk<'_>, range: Range<usize>) -> Self {
        Self { offset: chunk.offset_of(range.start), bytes: &chunk.data()[range] }
    }

    /// Splits off the first `len` bytes.
    #[inline]
    fn take(&mut self, len: usize) -> Self {
        let (first, rest) = self.bytes.split_at(len);
        let first = Self { bytes: first, offset: self.offset };
        *self = Self { bytes: rest, offset: self.offset + len as u64 };
        first
    }

    #[inline]
    fn next_line(&mut self, terminator: u8) -> Option<Self> {
        (!self.bytes.is_empty()).then(|| self.take(line_end(terminator, self.bytes, 0)))
    }
}

/// A line that is longer than a chunk, as far as it has been seen.
#[derive(Default)]
struct LongLine {
    len: usize,
    /// Left empty when the input is a slice.
    copy: Vec<u8>,
    evidence: Evidence,
}

pub(super) struct Emitter<'a, S> {
    search: &'a LineSearch<'a>,
    sink: S,
    /// The number of the next line; meaningless unless lines are counted.
    number: u64,
    selected: u64,
    after_left: usize,
    /// The last lines of earlier chunks, with their offsets, in case they turn out to be context.
    held: VecDeque<(u64, Vec<u8>)>,
    long_line: LongLine,
    error: Option<io::Error>,
}

impl<'a, S: FnMut(&Line<'_>) -> ControlFlow<()>> Emitter<'a, S> {
    pub fn new(search: &'a LineSearch<'a>, sink: S) -> Self {
        Self {
            search,
            sink,
            number: 1,
            selected: 0,
            after_left: if search.passthru { usize::MAX } else { 0 },
            held: VecDeque::new(),
            long_line: LongLine::default(),
            error: None,
        }
    }

    pub fn finish(self) -> Result<(), Error> {
        self.error.map_or(Ok(()), |error| Err(Error::read(error, None)))
    }

    pub fn chunk(&mut self, chunk: &Chunk<'_>, selection: Selection) -> ControlFlow<()> {
        let mut done = chunk.own().start;
        if let Some(part) = selection.part {
            done = part.end;
            self.part(chunk, part)?;
        }
        // The lines have left the cache. Reading them in one tight loop overlaps the misses.
        let ends = |run: &Run| chunk.data()[run.range.start] ^ chunk.data()[run.range.end - 1];
        std::hint::black_box(selection.runs.iter().map(ends).fold(0, u8::wrapping_add));
        let first_number = self.number;
        for run in selection.runs {
            let before = self.after_context(Lines::of(chunk, done..run.range.start))?;
            done = run.range.end;
            self.number = first_number + run.lines_before;
            self.select(before, Lines::of(chunk, run.range))?;
        }
        let rest = self.after_context(Lines::of(chunk, done..chunk.own().end))?;
        self.number = first_number + selection.lines;
        if !chunk.is_last() {
            self.hold(rest);
        }
        ControlFlow::Continue(())
    }

    fn part(&mut self, chunk: &Chunk<'_>, part: Part) -> ControlFlow<()> {
        let bytes = &chunk.data()[chunk.own().start..part.end];
        self.long_line.len += bytes.len();
        self.long_line.evidence.add(part.evidence);
        if chunk.whole().is_none() {
            if let Err(error) = reserve_for_line(&mut self.long_line.copy, bytes.len()) {
                self.error = Some(error);
                return ControlFlow::Break(());
            }
            self.long_line.copy.extend_from_slice(bytes);
        }
        if !part.ends_line {
            return ControlFlow::Continue(());
        }
        let LongLine { len, copy, evidence } = std::mem::take(&mut self.long_line);
        let bytes = chunk.whole().map_or(&copy[..], |whole| &whole[part.end - len..part.end]);
        let line = Lines { bytes, offset: chunk.offset_of(part.end) - len as u64 };
        let following = self.number + 1;
        if self.search.selects(&evidence) {
            self.select(Lines { bytes: &[], ..line }, line)?;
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
        self.number = self.number.wrapping_add(1);
        (self.sink)(&Line {
            searcher: self.search.searcher,
            bytes: line.bytes,
            offset: line.offset,
            number,
            is_selected,
        })?;
        let is_done = self.selected == self.search.max_lines && self.after_left == 0;
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Delivers the context still owed from the front of `lines`, and returns the rest.
    #[inline]
    fn after_context<'l>(&mut self, mut lines: Lines<'l>) -> ControlFlow<(), Lines<'l>> {
        while self.after_left > 0
            && let Some(line) = lines.next_line(self.search.terminator())
        {
            self.after_left -= 1;
            self.deliver(line, false)?;
        }
        ControlFlow::Continue(lines)
    }

    /// Delivers selected lines, after their context from `before` and from the held lines.
    fn select(&mut self, before: Lines<'_>, mut lines: Lines<'_>) -> ControlFlow<()> {
        let terminator = self.search.terminator();
        if self.search.before > 0 {
            let (mut before, count) = self.last_lines(before);
            self.number = self.number.wrapping_sub((self.held.len() + count) as u64);
            while let Some((offset, bytes)) = self.held.pop_front() {
                self.deliver(Lines { bytes: &bytes, offset }, false)?;
            }
            while let Some(line) = before.next_line(terminator) {
                self.deliver(line, false)?;
            }
        }
        while self.selected < self.search.max_lines
            && let Some(line) = lines.next_line(terminator)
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
        while let Some(line) = lines.next_line(self.search.terminator()) {
            self.held.push_back((line.offset, line.bytes.to_vec()));
        }
    }

    /// As many last lines as can be context, and their number. Drops the held lines that they displace.
    fn last_lines<'l>(&mut self, mut lines: Lines<'l>) -> (Lines<'l>, usize) {
        let (mut start, mut count) = (lines.bytes.len(), 0);
        while start > 0 && count < self.search.before {
            start = line_start(self.search.terminator(), lines.bytes, 0, start - 1);
            count += 1;
        }
        self.held.drain(..(self.held.len() + count).saturating_sub(self.search.before));
        lines.take(start);
        (lines, count)
    }
}
