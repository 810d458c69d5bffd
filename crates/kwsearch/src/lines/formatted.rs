//! Formats the selected lines of a chunk on the thread that found them.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::emit::{Emitter, KnownMatches};
use super::line::Line;
use super::search::LineSearch;
use super::selection::Selection;
use super::stretch::Lines;
use crate::chunk::Chunk;
use crate::error::Error;
use crate::input::Input;
use crate::sink::Sink;

/// Earlier chunks were begun earlier, so one that takes longer than this to come has stalled.
const PATIENCE: Duration = Duration::from_micros(500);

impl LineSearch<'_> {
    /// As [`search_into`](Self::search_into), but a chunk's lines go to `format` first. If that makes
    /// something of them, `take` gets it in their place.
    pub(crate) fn format_into<S: Sink, T: Send>(
        &self,
        input: Input<'_>,
        sink: &mut S,
        format: impl Fn(&mut dyn Iterator<Item = Line<'_>>) -> Option<T> + Sync,
        mut take: impl FnMut(&mut S, T) -> ControlFlow<()>,
        each: impl FnMut(&mut S, &Line<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let counts = LineCounts::default();
        let work = |chunk: &Chunk<'_>| {
            let mut selection = self.select(chunk, true);
            let mut first = (!selection.groups.is_empty()).then_some(1);
            let [start, end] = [chunk.own().start, chunk.own().end].map(|at| chunk.offset_of(at));
            // Most files are one chunk, which has nothing to learn from others or to tell them.
            if self.line_numbers && !(start == 0 && chunk.is_last()) {
                let piece =
                    u64::from(selection.first_piece.as_ref().is_some_and(|it| it.ends_line));
                let count =
                    Count { end, lines: piece + selection.lines, is_awaited: first.is_some() };
                first = counts.add(start, count).map(|before| before + piece + 1);
            }
            let formatted =
                first.and_then(|first| format(&mut self.selected(chunk, &selection, first)));
            if formatted.is_some() {
                (selection.groups, selection.matches) = (Vec::new(), None);
            }
            (selection, formatted)
        };
        let mut emitter = Emitter::new(self, sink, each);
        input.process(
            self.cuts(),
            &mut emitter,
            work,
            |emitter, chunk, (selection, formatted)| {
                emitter.chunk(chunk, selection)?;
                formatted.map_or(ControlFlow::Continue(()), |lines| take(emitter.sink, lines))
            },
        )?;
        emitter.finish()
    }

    /// Whether each chunk's lines are delivered whatever the other chunks hold.
    pub(crate) fn has_independent_chunks(&self) -> bool {
        let matcher = &self.searcher.matcher;
        let has_context = self.before > 0 || self.after > 0 || self.passthru;
        !has_context && self.max_lines == u64::MAX && matcher.records.is_none()
    }

    /// The whole lines of `selection`, given the number of the chunk's `first` whole line.
    fn selected<'a>(
        &'a self,
        chunk: &'a Chunk<'_>,
        selection: &'a Selection,
        first: u64,
    ) -> impl Iterator<Item = Line<'a>> {
        let mut known = KnownMatches::new(chunk);
        let (mut groups, mut rest, mut number) = (selection.groups.iter(), Lines::one(&[], 0), 0);
        std::iter::from_fn(move || {
            while rest.bytes.is_empty() {
                let group = groups.next()?;
                rest = Lines::of(chunk, group.range.clone(), self.splitter());
                number = first + group.lines_before;
            }
            let line =
                if self.joins_lines() { rest.take(rest.bytes.len()) } else { rest.next_line()? };
            number += 1;
            Some(Line {
                searcher: self.searcher,
                bytes: line.bytes,
                offset: line.offset,
                number: self.line_numbers.then_some(number - 1),
                is_selected: true,
                matches: selection.matches.as_ref().map(|all| known.take(all, line)),
                layout: None,
            })
        })
    }
}

/// Adds up the line ends of chunks, which are counted in any order.
#[derive(Default)]
struct LineCounts {
    sums: Mutex<Sums>,
    changed: Condvar,
}

struct Count {
    /// The offset after the chunk.
    end: u64,
    lines: u64,
    /// Whether its thread wants to know the line ends before it.
    is_awaited: bool,
}

#[derive(Default)]
struct Sums {
    /// The offset up to which every chunk was counted, and the line ends before it.
    offset: u64,
    lines: u64,
    /// By their offsets: the line ends before the awaited chunks up to there, and the later chunks.
    awaited: BTreeMap<u64, u64>,
    later: BTreeMap<u64, Count>,
}

impl LineCounts {
    /// Returns the line ends before the chunk at `start`, if those are awaited and come in time.
    fn add(&self, start: u64, count: Count) -> Option<u64> {
        // An empty chunk shares its start with the next.
        if count.end == start {
            return None;
        }
        let mut guard = self.sums.lock().unwrap_or_else(PoisonError::into_inner);
        let (sums, is_awaited) = (&mut *guard, count.is_awaited);
        sums.later.insert(start, count);
        while let Some(count) = sums.later.remove(&sums.offset) {
            sums.awaited.extend(count.is_awaited.then_some((sums.offset, sums.lines)));
            (sums.offset, sums.lines) = (count.end, sums.lines + count.lines);
        }
        if sums.awaited.keys().any(|&other| other != start) {
            self.changed.notify_all();
        }
        let is_pending = |sums: &mut Sums| is_awaited && sums.later.contains_key(&start);
        let waited = self.changed.wait_timeout_while(guard, PATIENCE, is_pending);
        let mut sums = waited.unwrap_or_else(PoisonError::into_inner).0;
        sums.later.entry(start).and_modify(|count| count.is_awaited = false);
        sums.awaited.remove(&start).filter(|_| is_awaited)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chunks_place_is_known_once_all_before_it_are_counted() {
        let counts = LineCounts::default();
        let add = |(start, end, lines)| counts.add(start, Count { end, lines, is_awaited: true });
        let places = [(30, 35, 1), (0, 10, 3), (10, 30, 4), (35, 36, 0)].map(add);
        assert_eq!(places, [None, Some(0), Some(3), Some(8)]);
        assert!(counts.sums.lock().unwrap().awaited.is_empty());
    }
}
