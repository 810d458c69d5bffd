//! Walks through a text's pattern matches, one start at a time.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Patterns;
use super::runner::Runner;
use crate::Match;
use crate::lines::{line_end, line_start};
use crate::matcher::{Mode, SHORT};

/// Required strings are looked for in windows that grow to this size.
const MAX_WINDOW: usize = 64 << 10;

pub(crate) struct Cursor<'a> {
    patterns: &'a Patterns,
    runner: Runner<'a>,
    text: &'a [u8],
    mode: Mode,
    /// Whole lines that have not been looked at.
    rest: Range<usize>,
    /// The start of each line with a required string, and the program that needs it, in order.
    candidates: VecDeque<(usize, usize)>,
    scanned_to: usize,
    window: usize,
    /// The current line without its terminator, the programs that may match in it, and where.
    line: Range<usize>,
    programs: Vec<usize>,
    starts: Vec<u64>,
    /// The first word of `starts` that may have a bit left.
    word: usize,
    /// The furthest end so far of each pattern in the line.
    ends: FxHashMap<u32, usize>,
}

impl<'a> Cursor<'a> {
    /// Takes in the lines that start in `lines`, which must begin at a line's start.
    pub fn new(patterns: &'a Patterns, text: &'a [u8], lines: Range<usize>, mode: Mode) -> Self {
        Self {
            patterns,
            runner: Runner::new(patterns),
            text,
            mode,
            candidates: VecDeque::new(),
            scanned_to: lines.start,
            window: 4 * SHORT,
            line: lines.start..lines.start,
            rest: lines,
            programs: Vec::new(),
            starts: Vec::new(),
            word: 0,
            ends: FxHashMap::default(),
        }
    }

    /// Adds the matches at the first start from `from` on that has any, by end and then by pattern.
    ///
    /// For [`Mode::Any`], the one match is a stand-in at the start of a selected line.
    pub fn next_start(&mut self, from: usize, found: &mut Vec<Match>) {
        while found.is_empty() {
            if let Some(start) = self.take_start(from) {
                self.matches_at(start, found);
            } else if !self.next_line(from) {
                return;
            } else if self.mode == Mode::Any {
                let line = &self.text[self.line.clone()];
                if self.programs.iter().any(|&program| self.runner.selects(program, line)) {
                    found.push(Match::of_pattern(0, self.line.start..self.line.start + 1));
                }
            } else {
                let line = &self.text[self.line.clone()];
                self.starts.resize(line.len() / 64 + 1, 0);
                self.programs
                    .retain(|&program| self.runner.mark_starts(program, line, &mut self.starts));
                self.ends.clear();
                self.runner.begin_line();
            }
        }
    }

    /// Adds the patterns that match in `line`, if only the empty string.
    pub fn add_patterns_in(patterns: &'a Patterns, line: &'a [u8], found: &mut Vec<usize>) {
        let mut cursor = Self::new(patterns, line, 0..line.len().max(1), Mode::Any);
        if cursor.next_line(0) {
            cursor
                .programs
                .iter()
                .for_each(|&program| cursor.runner.add_patterns(program, line, found));
        }
    }

    fn take_start(&mut self, from: usize) -> Option<usize> {
        loop {
            while *self.starts.get(self.word)? == 0 {
                self.word += 1;
            }
            let bits = &mut self.starts[self.word];
            let start = self.word * 64 + bits.trailing_zeros() as usize;
            *bits &= *bits - 1;
            if self.line.start + start >= from {
                return Some(start);
            }
        }
    }

    /// Moves to the next line that some program may match in, and that does not end before `from`.
    fn next_line(&mut self, from: usize) -> bool {
        let terminator = self.patterns.options.terminator;
        self.starts.clear();
        self.word = 0;
        loop {
            if self.rest.is_empty() || from >= self.rest.end {
                return false;
            }
            if from > self.rest.start {
                self.rest.start = line_start(terminator, self.text, self.rest.start, from);
            }
            if self.scanned_to <= self.rest.start {
                self.find_candidates();
            }
            while self.candidates.front().is_some_and(|candidate| candidate.0 < self.rest.start) {
                self.candidates.pop_front();
            }
            match (self.patterns.everywhere, self.candidates.front()) {
                (Some(_), _) => break,
                (None, Some(&(start, _))) => break self.rest.start = start,
                (None, None) => self.rest.start = self.scanned_to,
            }
        }
        let start = self.rest.start;
        let end = memchr::memchr(terminator, &self.text[start..])
            .map_or(self.text.len(), |len| start + len);
        (self.line, self.rest.start) = (start..end, end + 1);
        self.programs.clear();
        self.programs.extend(self.patterns.everywhere);
        while let Some(&(_, program)) =
            self.candidates.front().filter(|candidate| candidate.0 == start)
        {
            self.programs.push(program);
            self.candidates.pop_front();
        }
        true
    }

    fn find_candidates(&mut self) {
        let (patterns, text) = (self.patterns, self.text);
        if patterns.owners.is_empty() {
            return self.scanned_to = usize::MAX;
        }
        let terminator = patterns.options.terminator;
        let last = (self.rest.start + self.window).min(self.rest.end) - 1;
        let window = self.rest.start..line_end(terminator, text, last.min(text.len()));
        self.scanned_to = window.end.max(window.start + 1);
        self.window = MAX_WINDOW.min(self.window * 4);

        let is_alone = patterns.programs.len() - usize::from(patterns.everywhere.is_some()) == 1;
        let mut found = Vec::new();
        for part in patterns.strings.parts() {
            let mut line = window.start..window.start;
            let mut seen = rustc_hash::FxHashSet::default();
            part.visit(
                &text[..window.end],
                window.clone(),
                if is_alone { Mode::Any } else { Mode::Covering },
                &mut |hit: Match| {
                    if hit.start() >= line.end {
                        line = line_start(terminator, text, line.end, hit.start())
                            ..line_end(terminator, text, hit.start());
                        seen.clear();
                    }
                    if is_alone {
                        found.push((line.start, 0));
                        return line.end;
                    }
                    let runs = std::iter::successors(Some(hit.run()), |&run| part.implied(run));
                    let strings =
                        runs.take_while(|&run| seen.insert(run)).flat_map(|run| part.keywords(run));
                    found.extend(strings.map(|string| (line.start, patterns.owners[string])));
                    hit.start()
                },
            );
        }
        found.sort_unstable();
        found.dedup();
        self.candidates = found.into();
    }

    fn matches_at(&mut self, start: usize, found: &mut Vec<Match>) {
        let (line, offset) = (&self.text[self.line.clone()], self.line.start);
        // A trail remembers only its longest match, which may not be its first pattern's.
        let is_by_list_order = self.mode == Mode::LeftmostFirst;
        let mut longest: Vec<(u32, usize)> = Vec::new();
        for &program in &self.programs {
            let follows_trail =
                !is_by_list_order || self.patterns.programs[program].patterns.len() == 1;
            self.runner.extend(program, line, follows_trail, start, |end, patterns| {
                for &pattern in patterns {
                    match longest.iter_mut().find(|known| known.0 == pattern) {
                        Some(known) => known.1 = end,
                        None => longest.push((pattern, end)),
                    }
                }
            });
        }
        let matched =
            |(pattern, end): (u32, usize)| Match::of_pattern(pattern, offset + start..offset + end);
        if self.mode == Mode::Overlapping {
            // An occurrence is a match that no other match of its pattern contains.
            longest.retain(|&(pattern, end)| {
                let furthest = self.ends.entry(pattern).or_default();
                end > std::mem::replace(furthest, end.max(*furthest))
            });
            longest.sort_unstable_by_key(|&(pattern, end)| (end, pattern));
            found.extend(longest.into_iter().map(matched));
        } else {
            let rank = |&(pattern, end): &(u32, usize)| {
                (if is_by_list_order { 0 } else { usize::MAX - end }, pattern)
            };
            found.extend(longest.into_iter().min_by_key(rank).map(matched));
        }
    }
}
