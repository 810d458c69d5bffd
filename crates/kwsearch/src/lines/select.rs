//! Decides which lines of one chunk are selected. This is the part that runs in parallel.

use std::ops::Range;

use super::{LineSearch, count_terminators, line_end, line_start};
use crate::chunk::Chunk;
use crate::matcher::{CONTEXT, Matcher, Mode, STOP};

/// What a line, or the parts of it seen so far, holds.
#[derive(Default)]
pub(super) struct Evidence {
    has_match: bool,
    is_excluded: bool,
    /// The distinct keywords found, if every one is required.
    keywords: Vec<usize>,
}

impl Evidence {
    pub fn add(&mut self, other: Self) {
        self.has_match |= other.has_match;
        self.is_excluded |= other.is_excluded;
        self.keywords.extend(other.keywords);
        self.keywords.sort();
        self.keywords.dedup();
    }
}

/// The part of a long line that a chunk starts with.
pub(super) struct Part {
    pub end: usize,
    pub ends_line: bool,
    pub evidence: Evidence,
}

/// Selected lines that follow one another.
pub(super) struct Run {
    pub range: Range<usize>,
    /// How many whole lines of the chunk come before, if lines are counted.
    pub lines_before: u64,
}

#[derive(Default)]
pub(super) struct Selection {
    pub part: Option<Part>,
    /// The selected whole lines: their runs when searching, their number when counting.
    pub runs: Vec<Run>,
    pub count: u64,
    /// The chunk's whole lines, if lines are counted.
    pub lines: u64,
}

impl LineSearch<'_> {
    pub(super) fn selects(&self, evidence: &Evidence) -> bool {
        let has_all = !self.require_all || evidence.keywords.len() == self.searcher.keyword_count();
        (evidence.has_match && has_all) != self.invert && !evidence.is_excluded
    }

    pub(super) fn select(&self, chunk: &Chunk<'_>, wants_runs: bool) -> Selection {
        let (data, mut own, terminator) = (chunk.data(), chunk.own(), self.terminator());
        let mut selection = Selection::default();
        let is_mid_line = |at: usize| data[..at].last().is_some_and(|&byte| byte != terminator);
        let ends_line = chunk.is_last() || !is_mid_line(own.end);
        if is_mid_line(own.start) || !ends_line {
            let end =
                if ends_line { line_end(terminator, &data[..own.end], own.start) } else { own.end };
            selection.part = Some(Part {
                end,
                ends_line,
                evidence: self.examine_part(data, own.start..end, ends_line),
            });
            own.start = end;
        }

        let text = &data[..own.end];
        if !wants_runs && self.is_simple() {
            selection.count = self.count_simply(text, own);
            return selection;
        }
        let count_lines = |range: Range<usize>| {
            let is_unterminated = !range.is_empty() && is_mid_line(range.end);
            count_terminators(terminator, &text[range]) + u64::from(is_unterminated)
        };
        let mut counted = own.start;
        self.each_selected(text, own.clone(), |range| {
            if !wants_runs {
                selection.count += count_lines(range);
            } else if let Some(last) =
                selection.runs.last_mut().filter(|last| last.range.end == range.start)
            {
                last.range.end = range.end;
            } else {
                if self.line_numbers {
                    selection.lines +=
                        count_lines(std::mem::replace(&mut counted, range.start)..range.start);
                }
                selection.runs.push(Run { range, lines_before: selection.lines });
            }
        });
        // After the last chunk's last run, only context needs numbers, and it counts on from there.
        if wants_runs && self.line_numbers && !chunk.is_last() {
            selection.lines += count_lines(counted..own.end);
        }
        selection
    }

    /// Whether any match in a stretch of whole lines selects the line that it is in.
    fn scans_across_lines(&self) -> bool {
        let matcher = &self.searcher.matcher;
        !matcher.spans_lines() && matcher.empty_keywords().is_empty()
    }

    fn is_simple(&self) -> bool {
        self.scans_across_lines() && !self.require_all && self.excluded.is_none() && !self.invert
    }

    /// The common count, which need not find where lines start.
    fn count_simply(&self, text: &[u8], lines: Range<usize>) -> u64 {
        let (terminator, mut count) = (self.terminator(), 0);
        self.searcher.matcher.visit(text, lines, Mode::Any, |found| {
            count += 1;
            if count < self.max_lines { line_end(terminator, text, found.start()) } else { STOP }
        });
        count
    }

    /// Calls `each` with ranges of selected lines, in order.
    fn each_selected(&self, text: &[u8], lines: Range<usize>, mut each: impl FnMut(Range<usize>)) {
        let terminator = self.terminator();
        let examine_each = |mut lines: Range<usize>, each: &mut dyn FnMut(Range<usize>)| {
            while !lines.is_empty() {
                let line = lines.start..line_end(terminator, text, lines.start);
                lines.start = line.end;
                let bytes = &text[line.clone()];
                let bytes = bytes.strip_suffix(&[terminator]).unwrap_or(bytes);
                if self.selects(&self.examine(bytes, 0..bytes.len())) {
                    each(line);
                }
            }
        };
        if !self.scans_across_lines() || self.invert && self.excluded.is_some() {
            return examine_each(lines, &mut each);
        }
        let needs_second_look = self.require_all || self.excluded.is_some();
        let mut done = lines.start;
        self.searcher.matcher.visit(text, lines.clone(), Mode::Any, |found| {
            let line = line_start(terminator, text, done, found.start())
                ..line_end(terminator, text, found.start());
            if self.invert && done < line.start {
                each(done..line.start);
            }
            done = line.end;
            if needs_second_look {
                examine_each(line, &mut each);
            } else if !self.invert {
                each(line);
            }
            done
        });
        if self.invert && done < lines.end {
            each(done..lines.end);
        }
    }

    /// Examines the part of a line in `part`, with as much of the rest as bears on it.
    fn examine_part(&self, data: &[u8], part: Range<usize>, ends_line: bool) -> Evidence {
        let terminator = self.terminator();
        let start = line_start(terminator, data, part.start.saturating_sub(CONTEXT), part.start);
        let seen = &data[..data.len().min(part.end.saturating_add(self.cuts().reach))];
        let line =
            &data[start..if ends_line { part.end } else { line_end(terminator, seen, part.end) }];
        let line = line.strip_suffix(&[terminator]).unwrap_or(line);
        self.examine(line, part.start - start..line.len().min(part.end - start))
    }

    /// Examines the matches of one line that start in `starts`.
    fn examine(&self, line: &[u8], starts: Range<usize>) -> Evidence {
        let has_match = |matcher: &Matcher| matcher.selects(line, starts.clone());
        let matcher = &self.searcher.matcher;
        let keywords =
            if self.require_all { matcher.keywords_in(line, starts.clone()) } else { Vec::new() };
        Evidence {
            has_match: if self.require_all { !keywords.is_empty() } else { has_match(matcher) },
            is_excluded: self.excluded.is_some_and(|other| has_match(&other.matcher)),
            keywords,
        }
    }
}
