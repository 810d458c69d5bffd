//! Walks through a text's pattern matches, one start at a time.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::candidates::Candidates;
use super::runner::Runner;
use super::set::Patterns;
use super::starts::Starts;
use super::trail::keep_longest;
use crate::matcher::found::Match;
use crate::matcher::mode::Mode;

/// Up to this many programs each read all of a line. More read only around their required strings.
const FEW_PROGRAMS: usize = 3;

pub(crate) struct Cursor<'a> {
    patterns: &'a Patterns,
    runner: Runner<'a>,
    text: &'a [u8],
    mode: Mode,
    /// Whole lines that have not been looked at.
    rest: Range<usize>,
    candidates: Candidates,
    /// The current line without its terminator, the programs that may match in it, and where.
    line: Range<usize>,
    programs: Vec<usize>,
    starts: Starts,
    /// The programs that may match at the current start, and each pattern's end from there.
    starting: Vec<usize>,
    ends: Vec<(u32, usize)>,
    furthest: Furthest,
}

impl<'a> Cursor<'a> {
    /// Takes in the lines that start in `lines`, which must begin at a line's start.
    pub fn new(patterns: &'a Patterns, text: &'a [u8], lines: Range<usize>, mode: Mode) -> Self {
        Self {
            patterns,
            runner: Runner::new(patterns),
            text,
            mode,
            candidates: Candidates::new(),
            line: lines.start..lines.start,
            rest: lines,
            programs: Vec::new(),
            starts: Starts::default(),
            starting: Vec::new(),
            ends: Vec::new(),
            furthest: Furthest::default(),
        }
    }

    /// Adds the matches at the first start from `from` on that has any, by end and then by pattern.
    ///
    /// For [`Mode::Any`], the one match is a stand-in at the start of a selected line.
    pub fn next_start(&mut self, from: usize, found: &mut Vec<Match>) {
        while found.is_empty() {
            if self.mode != Mode::Any
                && let Some((start, _)) = self.search_next_start(from)
            {
                self.choose_matches(start, found);
            } else if !self.next_line(from) {
                return;
            } else if self.mode != Mode::Any {
                self.find_starts();
            } else if self.is_selected() {
                found.push(Match::of_keyword(0, self.line.start..self.line.start + 1));
            }
        }
    }

    /// Adds the patterns that match in `line`, if only the empty string.
    pub fn add_patterns_in(patterns: &'a Patterns, line: &'a [u8], found: &mut Vec<usize>) {
        let mut cursor = Self::new(patterns, line, 0..line.len().max(1), Mode::Overlapping);
        if !cursor.next_line(0) {
            return;
        }
        let mut seen = rustc_hash::FxHashSet::default();
        cursor.settle_in_zones(|ends| {
            seen.extend(ends.iter().map(|&(pattern, _)| pattern as usize));
            false
        });
        found.extend(seen);
        for &program in &cursor.programs {
            cursor.runner.add_patterns(program, line, found);
        }
    }

    #[inline]
    fn is_selected(&mut self) -> bool {
        let line = &self.text[self.line.clone()];
        self.settle_in_zones(|ends| !ends.is_empty())
            || self.programs.iter().any(|&program| self.runner.selects(program, line))
    }

    /// With many programs, shows `is_enough` the ends from each start in their zones, and says
    /// whether it ever was. `programs` keeps those that must still read the whole line.
    #[inline]
    fn settle_in_zones(&mut self, mut is_enough: impl FnMut(&[(u32, usize)]) -> bool) -> bool {
        if self.programs.len() <= FEW_PROGRAMS {
            return false;
        }
        self.begin_zones();
        // Zones may cost no more than what they spare, so that selecting lines stays linear.
        let mut allowance = self.programs.len().saturating_mul(self.line.len());
        while let Some((_, read)) = self.search_next_start(0) {
            if is_enough(&self.ends) {
                return true;
            }
            let Some(left) = allowance.checked_sub(read) else { return false };
            allowance = left;
        }
        self.programs.clear();
        self.programs.extend(self.patterns.everywhere);
        false
    }

    fn begin_zones(&mut self) {
        self.runner.begin_line();
        self.starts.clear();
        self.starts.find_zones(self.patterns, &mut self.runner, &self.text[self.line.clone()]);
    }

    fn find_starts(&mut self) {
        if self.programs.len() > FEW_PROGRAMS {
            self.begin_zones();
            self.programs.retain(|&program| Some(program) == self.patterns.everywhere);
        } else {
            self.runner.begin_line();
            self.starts.clear();
        }
        for &program in &self.programs {
            self.starts.mark(&mut self.runner, program, &self.text[self.line.clone()]);
        }
    }

    /// Moves to the next line that some program may match in, and that does not end before `from`.
    fn next_line(&mut self, from: usize) -> bool {
        let splitter = self.patterns.options.splitter();
        loop {
            if self.rest.is_empty() || from >= self.rest.end {
                return false;
            }
            if from > self.rest.start {
                self.rest.start = splitter.start(self.text, self.rest.start, from);
            }
            match self.candidates.skip(self.patterns, self.text, self.rest.clone()) {
                _ if self.patterns.everywhere.is_some() => break,
                Ok(start) => break self.rest.start = start,
                Err(scanned_to) => self.rest.start = scanned_to,
            }
        }
        let start = self.rest.start;
        let content = splitter.content(&self.text[start..splitter.end(self.text, start)]);
        let hidden = usize::from(self.patterns.options.hides_cr && content.ends_with(b"\r"));
        let end = start + content.len();
        (self.line, self.rest.start) = (start..end - hidden, end + 1);
        self.programs.clear();
        self.programs.extend(self.patterns.everywhere);
        self.candidates.take(start, &mut self.programs);
        true
    }

    /// Fills `ends` for the line's next start from `from` on. Returns it, and the bytes read.
    fn search_next_start(&mut self, from: usize) -> Option<(usize, usize)> {
        let start = self.starts.take(from.saturating_sub(self.line.start), &mut self.starting)?;
        let line = &self.text[self.line.clone()];
        self.ends.clear();
        let mut read = 0;
        for &program in &self.starting {
            // A trail remembers only its longest match, which may not be its first pattern's.
            let follows_trails = self.mode != Mode::LeftmostFirst
                || self.patterns.programs[program].patterns.len() == 1;
            read += self.runner.extend(program, line, follows_trails, start, &mut self.ends);
        }
        Some((start, read))
    }

    fn choose_matches(&mut self, start: usize, found: &mut Vec<Match>) {
        let offset = self.line.start;
        let matched = |&(pattern, end): &(u32, usize)| {
            Match::of_keyword(pattern, offset + start..offset + end)
        };
        let ends = &mut self.ends;
        match self.mode {
            Mode::Overlapping => {
                keep_longest(ends);
                ends.retain(|&(pattern, end)| self.furthest.is_passed(pattern, offset + end));
                ends.sort_unstable_by_key(|&(pattern, end)| (end, pattern));
                found.extend(ends.iter().map(matched));
            }
            Mode::LeftmostFirst => {
                found
                    .extend(ends.iter().min_by_key(|end| (end.0, usize::MAX - end.1)).map(matched));
            }
            _ => {
                found.extend(ends.iter().min_by_key(|end| (usize::MAX - end.1, end.0)).map(matched))
            }
        }
    }
}

/// The furthest end so far of each pattern.
#[derive(Default)]
pub(crate) struct Furthest(FxHashMap<u32, usize>);

impl Furthest {
    /// Whether a match is an *occurrence*: one that no other match of its pattern contains.
    /// A pattern's matches must come by start, and at one start the longest first.
    #[inline]
    pub fn is_passed(&mut self, pattern: u32, end: usize) -> bool {
        let furthest = self.0.entry(pattern).or_default();
        end > std::mem::replace(furthest, end.max(*furthest))
    }
}
