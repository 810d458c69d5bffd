//! Decides which lines of one chunk are selected. This is the step that runs in parallel.

use std::ops::Range;

use super::search::LineSearch;
use crate::chunk::Chunk;
use crate::found::Match;
use crate::matcher::{CONTEXT, Matcher, Mode, STOP};

/// A chunk with more matches leaves them to be found line by line, which takes no memory.
const MAX_MATCHES: usize = 1 << 15;

/// What a line, or the pieces of it seen so far, holds.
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

/// The piece of a long line that a chunk starts with.
pub(super) struct Piece {
    pub end: usize,
    pub ends_line: bool,
    pub evidence: Evidence,
}

/// Selected lines that follow one another.
pub(super) struct Group {
    pub range: Range<usize>,
    /// How many whole lines of the chunk come before, if lines are counted.
    pub lines_before: u64,
}

#[derive(Default)]
pub(super) struct Selection {
    pub piece: Option<Piece>,
    /// The selected whole lines: their groups when searching, their number when counting.
    pub groups: Vec<Group>,
    pub count: u64,
    /// The matches in the groups, if they are wanted and not too many.
    pub matches: Option<Vec<Match>>,
    /// The chunk's whole lines, if lines are counted.
    pub lines: u64,
}

impl LineSearch<'_> {
    pub(super) fn selects(&self, evidence: &Evidence) -> bool {
        let has_all = !self.require_all || evidence.keywords.len() == self.searcher.keyword_count();
        (evidence.has_match && has_all) != self.invert && !evidence.is_excluded
    }

    pub(super) fn select(&self, chunk: &Chunk<'_>, wants_groups: bool) -> Selection {
        let (data, mut own, splitter) = (chunk.data(), chunk.own(), self.splitter());
        let mut selection = Selection::default();
        let is_mid_line = |at: usize| splitter.is_within(data, at);
        let ends_line = chunk.is_last() || !is_mid_line(own.end);
        if is_mid_line(own.start) || !ends_line {
            let end = if ends_line { splitter.end(&data[..own.end], own.start) } else { own.end };
            selection.piece = Some(Piece {
                end,
                ends_line,
                evidence: self.examine_piece(data, own.start..end, ends_line),
            });
            own.start = end;
        }

        let text = &data[..own.end];
        if !wants_groups && self.is_simple() {
            selection.count = self.count_simply(text, own);
            return selection;
        }
        let count_lines = |range: Range<usize>| {
            let is_unterminated = !range.is_empty() && is_mid_line(range.end);
            splitter.count(&text[range]) + u64::from(is_unterminated)
        };
        let mut counted = own.start;
        self.each_selected(text, own.clone(), |range| {
            if !wants_groups {
                selection.count += count_lines(range);
            } else if let Some(last) =
                selection.groups.last_mut().filter(|last| last.range.end == range.start)
            {
                last.range.end = range.end;
            } else {
                if self.line_numbers {
                    selection.lines +=
                        count_lines(std::mem::replace(&mut counted, range.start)..range.start);
                }
                selection.groups.push(Group { range, lines_before: selection.lines });
            }
        });
        // After the last chunk's last group, only context needs numbers, and it counts on from there.
        if wants_groups && self.line_numbers && !chunk.is_last() {
            selection.lines += count_lines(counted..own.end);
        }
        if self.finds_matches && self.is_simple() && !self.searcher.matcher.needs_whole_lines() {
            selection.matches = self.matches_in(text, &selection.groups);
        }
        selection
    }

    fn matches_in(&self, text: &[u8], groups: &[Group]) -> Option<Vec<Match>> {
        let (matcher, mut matches) = (&self.searcher.matcher, Vec::with_capacity(groups.len()));
        let mode = matcher.mode();
        let fits = groups.iter().all(|group| {
            let keep = |found: Match| {
                matches.push(found);
                if matches.len() < MAX_MATCHES { mode.resume(&found) } else { STOP }
            };
            matcher.visit(text, group.range.clone(), mode, keep) != STOP
        });
        fits.then_some(matches)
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
        let (splitter, mut count) = (self.splitter(), 0);
        self.searcher.matcher.visit(text, lines, Mode::Any, |found| {
            count += 1;
            if count < self.max_lines { splitter.end(text, found.start()) } else { STOP }
        });
        count
    }

    /// Calls `each` with ranges of selected lines, in order.
    fn each_selected(&self, text: &[u8], lines: Range<usize>, mut each: impl FnMut(Range<usize>)) {
        let splitter = self.splitter();
        let examine_each = |mut lines: Range<usize>, each: &mut dyn FnMut(Range<usize>)| {
            while !lines.is_empty() {
                let line = lines.start..splitter.end(text, lines.start);
                lines.start = line.end;
                let bytes = &text[line.clone()];
                let bytes = splitter.content(bytes);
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
            let line = splitter.start(text, done, found.start())..splitter.end(text, found.start());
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
        let keywords =
            if self.require_all { matcher.keywords_in(line, starts.clone()) } else { Vec::new() };
        Evidence {
            has_match: if self.require_all { !keywords.is_empty() } else { has_match(matcher) },
            is_excluded: self.excluded.is_some_and(|other| has_match(&other.matcher)),
            keywords,
        }
    }
}
