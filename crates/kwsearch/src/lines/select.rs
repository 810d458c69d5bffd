//! Decides which lines of one chunk are selected. This is the step that runs in parallel.

use std::ops::Range;

use kwsearch_records::View;

use super::search::LineSearch;
use super::selection::{Evidence, Group, Piece, Selection};
use super::units::{Units, WholeLines};
use crate::chunk::Chunk;
use crate::found::Match;
use crate::matcher::{CONTEXT, Matcher, Mode, STOP};

/// A chunk with more matches leaves them to be found line by line, which takes no memory.
const MAX_MATCHES: usize = 1 << 15;

impl LineSearch<'_> {
    pub(super) fn selects(&self, evidence: &Evidence) -> bool {
        let has_all = !self.require_all || evidence.keywords.len() == self.searcher.keyword_count();
        (evidence.has_match && has_all) != self.invert && !evidence.is_excluded
    }

    pub(super) fn select(&self, chunk: &Chunk<'_>, wants_groups: bool) -> Selection {
        if let Some(view) = chunk.view() {
            return self.select_records(chunk, view, wants_groups);
        }
        let (data, mut own, splitter) = (chunk.data(), chunk.own(), self.splitter());
        let mut selection = Selection::default();
        let is_mid_line = |at: usize| splitter.is_within(data, at);
        let ends_line = chunk.is_last() || !is_mid_line(own.end);
        if is_mid_line(own.start) || !ends_line {
            let end = if ends_line { splitter.end(&data[..own.end], own.start) } else { own.end };
            selection.first_piece = Some(Piece {
                range: own.start..end,
                ends_line,
                evidence: self.examine_piece(data, own.start..end, ends_line),
            });
            own.start = end;
        }

        let text = &data[..own.end];
        if !wants_groups && self.is_simple() && !self.lists_keywords {
            selection.count = self.count_simply(text, own);
            return selection;
        }
        let count_lines = |range: Range<usize>| {
            let is_unterminated = !range.is_empty() && is_mid_line(range.end);
            splitter.count(&text[range]) + u64::from(is_unterminated)
        };
        // What follows the chunk can bear on a match that may cross lines, though none does.
        let lines = WholeLines(if self.has_wraps() { data } else { text }, splitter);
        self.each_selected_line(&lines, own.clone(), |range| match wants_groups {
            true => selection.add(range),
            false if self.lists_keywords && self.searcher.matcher.wraps() > 0 => {
                self.list_keywords(&lines, range, &mut selection.keywords)
            }
            false if self.lists_keywords => {
                selection.keywords.push(self.examine_unit(&lines, range).keywords)
            }
            false => selection.count += count_lines(range),
        });
        if wants_groups && self.line_numbers {
            selection.number(own, chunk.is_last(), count_lines);
        }
        // A line alone does not show a match that goes on in another.
        let matcher = &self.searcher.matcher;
        if wants_groups && matcher.wraps() > 0
            || self.finds_matches && self.is_simple() && !matcher.needs_whole_lines()
        {
            selection.matches = self.matches_in(lines.text(), &selection.groups);
        }
        selection
    }

    fn select_records(&self, chunk: &Chunk<'_>, view: &View, wants_groups: bool) -> Selection {
        let (mut selection, mut whole) = (Selection::default(), 0..view.records.len());
        let in_data =
            |records: Range<usize>| view.starts_of(records.start).0..view.starts_of(records.end).0;
        if view.ends_within {
            whole.end -= 1;
            let text = &view.text[view.offset(whole.end)..];
            let evidence = self.examine(text, 0..view.ends().1 - view.offset(whole.end));
            selection.last_piece = Some(Piece {
                range: in_data(whole.end..whole.end + 1),
                ends_line: false,
                evidence,
            });
        }
        if view.starts_within && !whole.is_empty() {
            whole.start += 1;
            let evidence = self.examine_unit(view, 0..1);
            selection.first_piece = Some(Piece { range: in_data(0..1), ends_line: true, evidence });
        }
        self.each_selected(view, whole.clone(), |records| {
            for index in records.filter(|&index| !view.records[index].is_skipped) {
                match wants_groups {
                    true => selection.add(in_data(index..index + 1)),
                    false if self.lists_keywords => {
                        selection.keywords.push(self.examine_unit(view, index..index + 1).keywords)
                    }
                    false => selection.count += 1,
                }
            }
        });
        if wants_groups && self.line_numbers {
            selection.number(in_data(whole), chunk.is_last(), |range| {
                self.splitter().count(&chunk.data()[range])
            });
        }
        selection
    }

    fn matches_in(&self, text: &[u8], groups: &[Group]) -> Option<Vec<Match>> {
        let (matcher, mut matches) = (&self.searcher.matcher, Vec::with_capacity(groups.len()));
        let mode = matcher.mode();
        let fits = groups.iter().all(|group| {
            let keep = |found: Match| {
                matches.push(found);
                if matches.len() < MAX_MATCHES || matcher.wraps() > 0 {
                    mode.resume(&found)
                } else {
                    STOP
                }
            };
            matcher.visit(text, group.range.clone(), mode, keep) != STOP
        });
        fits.then_some(matches)
    }

    /// Whether any match in a stretch of whole lines selects the line that it is in.
    fn scans_across_lines(&self) -> bool {
        let matcher = &self.searcher.matcher;
        !matcher.spans_lines() && matcher.wraps() == 0 && matcher.empty_keywords().is_empty()
    }

    fn is_simple(&self) -> bool {
        self.scans_across_lines() && !self.require_all && self.excluded.is_none() && !self.invert
    }

    /// The common count, which need not find where lines start.
    fn count_simply(&self, text: &[u8], lines: Range<usize>) -> u64 {
        let (splitter, mut count) = (self.splitter(), 0);
        self.searcher.matcher.visit(text, lines, Mode::Any, |found| {
            count += 1;
            if count < self.max_lines { splitter.end(text, found.start()) } else { STOP }
        });
        count
    }

    /// Calls `each` with ranges of selected lines, in order.
    pub(super) fn each_selected_line(
        &self,
        lines: &WholeLines<'_>,
        all: Range<usize>,
        mut each: impl FnMut(Range<usize>),
    ) {
        if self.has_wraps() {
            self.each_selected_wrapped(lines, all, &mut each)
        } else {
            self.each_selected(lines, all, each)
        }
    }

    /// The same for any units, where no match goes on past one.
    fn each_selected(
        &self,
        units: &impl Units,
        all: Range<usize>,
        mut each: impl FnMut(Range<usize>),
    ) {
        if !self.scans_across_lines() || self.invert && self.excluded.is_some() {
            return self.examine_each(units, all, &mut each);
        }
        let needs_second_look = self.require_all || self.excluded.is_some();
        let (mut done, end) = (all.start, units.offset(all.end));
        self.searcher.matcher.visit(
            &units.text()[..end],
            units.offset(done)..end,
            Mode::Any,
            |found| {
                let unit = units.holding(done, found.start());
                if self.invert && done < unit.start {
                    each(done..unit.start);
                }
                done = unit.end;
                if needs_second_look {
                    self.examine_each(units, unit, &mut each);
                } else if !self.invert {
                    each(unit);
                }
                units.offset(done)
            },
        );
        if self.invert && done < all.end {
            each(done..all.end);
        }
    }

    /// The same, looking at each unit alone.
    fn examine_each(
        &self,
        units: &impl Units,
        mut all: Range<usize>,
        each: &mut dyn FnMut(Range<usize>),
    ) {
        while !all.is_empty() {
            let unit = all.start..units.next(all.start);
            all.start = unit.end;
            if self.selects(&self.examine_unit(units, unit.clone())) {
                each(unit);
            }
        }
    }

    pub(super) fn examine_unit(&self, units: &impl Units, unit: Range<usize>) -> Evidence {
        let mut parts = units.fields(unit).map(|field| self.examine(field, 0..field.len()));
        let mut evidence = parts.next().unwrap_or_default();
        parts.for_each(|part| evidence.add(part));
        evidence
    }

    /// Examines the piece of a line in `piece`, with as much of the rest as bears on it.
    fn examine_piece(&self, data: &[u8], piece: Range<usize>, ends_line: bool) -> Evidence {
        let splitter = self.splitter();
        let start = splitter.start(data, piece.start.saturating_sub(CONTEXT), piece.start);
        let seen = &data[..data.len().min(piece.end.saturating_add(self.cuts().reach))];
        let line = &data[start..if ends_line { piece.end } else { splitter.end(seen, piece.end) }];
        let line = splitter.content(line);
        self.examine(line, piece.start - start..line.len().min(piece.end - start))
    }

    /// Examines the matches of one line that start in `starts`.
    fn examine(&self, line: &[u8], starts: Range<usize>) -> Evidence {
        let has_match = |matcher: &Matcher| matcher.selects(line, starts.clone());
        let matcher = &self.searcher.matcher;
        let lists = self.require_all || self.lists_keywords;
        let keywords = if lists { matcher.keywords_in(line, starts.clone()) } else { Vec::new() };
        Evidence {
            has_match: if lists { !keywords.is_empty() } else { has_match(matcher) },
            is_excluded: self.excluded.is_some_and(|other| has_match(&other.matcher)),
            keywords,
        }
    }
}
