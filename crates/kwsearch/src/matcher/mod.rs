//! Turns the scanner's hits into matches. Every kind of search goes through [`Matcher::visit`].

mod boundary;
mod fold;
mod keywords;
mod merge;
mod occurrences;
pub(crate) mod patterns;
mod spellings;

use std::ops::{ControlFlow, Range};

pub(crate) use keywords::Keywords;
pub(crate) use kwsearch_scan::{SHORT, STOP};

use patterns::{Cursor, Patterns};
use rustc_hash::FxHashMap;

use crate::builder::Options;
use crate::{Error, Match, MatchKind};

/// How many bytes beyond a match can bear on it: one character, or a CRLF.
pub(crate) const CONTEXT: usize = 4;

/// Which matches a search wants from each start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    LeftmostLongest,
    LeftmostFirst,
    Overlapping,
    /// The longest match at every start, which covers every byte that any match does.
    Covering,
    /// At least one hit in each selected line. Only its line can be relied on.
    Any,
    /// The longest keyword at every start, whatever lies around it.
    Hits,
}

impl Mode {
    /// The first start that is still wanted after `found`.
    #[inline(always)]
    pub fn resume(self, found: &Match) -> usize {
        match self {
            Self::LeftmostLongest | Self::LeftmostFirst | Self::Any => found.end(),
            Self::Covering | Self::Hits => found.start() + 1,
            Self::Overlapping => found.start(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Matcher {
    pub options: Options,
    main: Keywords,
    /// Keywords that are not UTF-8. They must see the text as it is, so Unicode folding sets them apart.
    side: Option<Keywords>,
    pub patterns: Option<Box<Patterns>>,
    /// Each pattern that repeats an earlier one, after the first of those.
    #[cfg_attr(not(feature = "internals"), expect(dead_code))]
    pub equal_patterns: Vec<(usize, usize)>,
    /// The patterns that were split into their branches, in order.
    pub split_patterns: Vec<usize>,
    keyword_count: usize,
    /// The keywords that select lines without a match.
    empty_keywords: Vec<usize>,
    spans_lines: bool,
}

impl Matcher {
    pub fn new<K: AsRef<[u8]>>(
        keywords: impl IntoIterator<Item = K>,
        options: Options,
    ) -> Result<Self, Error> {
        let mut list = spellings::List::new(options);
        keywords.into_iter().try_for_each(|keyword| list.push(keyword.as_ref()))?;
        list.finish()
    }

    pub fn keyword_count(&self) -> usize {
        self.keyword_count
    }

    pub fn empty_keywords(&self) -> &[usize] {
        &self.empty_keywords
    }

    /// Whether a match can contain the line terminator.
    pub fn spans_lines(&self) -> bool {
        self.spans_lines
    }

    pub fn parts(&self) -> impl Iterator<Item = &Keywords> {
        std::iter::once(&self.main).chain(&self.side)
    }

    pub fn heap_bytes(&self) -> usize {
        self.parts().map(Keywords::heap_bytes).sum::<usize>()
            + self.patterns.as_deref().map_or(0, Patterns::heap_bytes)
    }

    /// Whether a search must take whole lines, because it has patterns.
    #[inline]
    pub fn needs_whole_lines(&self) -> bool {
        self.patterns.is_some() || !self.split_patterns.is_empty()
    }

    /// The cheapest mode that finds something exactly if there is a match.
    #[inline]
    pub fn existence_mode(&self) -> Mode {
        if self.patterns.as_deref().is_some_and(Patterns::can_be_empty) {
            Mode::LeftmostLongest
        } else {
            Mode::Any
        }
    }

    /// For keywords: how many bytes from a start decide what matches there.
    #[inline]
    pub fn reach(&self) -> usize {
        self.main.reach().max(self.side.as_ref().map_or(0, Keywords::reach))
    }

    /// The mode for the searcher's own match rule.
    #[inline]
    pub fn mode(&self) -> Mode {
        match self.options.kind {
            MatchKind::LeftmostLongest => Mode::LeftmostLongest,
            MatchKind::LeftmostFirst => Mode::LeftmostFirst,
            MatchKind::Overlapping => Mode::Overlapping,
        }
    }

    /// Calls `sink` with each match that starts in `starts`, by start and then by end.
    ///
    /// `sink` returns the first start that it still wants, or [`STOP`]. The result is the first
    /// start that is still wanted at the end, and at least `starts.end`.
    #[inline]
    pub fn visit(
        &self,
        text: &[u8],
        starts: Range<usize>,
        mode: Mode,
        mut sink: impl FnMut(Match) -> usize,
    ) -> usize {
        if mode == Mode::Overlapping && !self.split_patterns.is_empty() {
            occurrences::visit(self, text, starts, &mut sink)
        } else if self.side.is_none() && self.patterns.is_none() {
            self.main.visit(text, starts, mode, &mut sink)
        } else {
            merge::visit(self, text, starts, mode, &mut sink)
        }
    }

    /// The first match found that starts in `starts`.
    #[inline]
    pub fn first(&self, text: &[u8], starts: Range<usize>, mode: Mode) -> Option<Match> {
        let mut first = None;
        self.visit(text, starts, mode, |found| {
            first = Some(found);
            STOP
        });
        first
    }

    /// The distinct keywords with a match in `line` that starts in `starts`, empty ones included.
    pub fn keywords_in(&self, line: &[u8], starts: Range<usize>) -> Vec<usize> {
        let mut found = Vec::new();
        if self.empty_keyword_fits(line, starts.clone()) {
            found.extend(&self.empty_keywords);
        }
        for part in self.parts() {
            let mut runs = Vec::new();
            part.each_run(line, starts.clone(), |run| runs.push(run));
            runs.sort_unstable();
            runs.dedup();
            let runs = runs
                .into_iter()
                .flat_map(|run| std::iter::successors(Some(run), |&run| part.implied(run)));
            found.extend(runs.flat_map(|run| part.keywords(run)));
        }
        if let Some(patterns) = &self.patterns {
            Cursor::add_patterns_in(patterns, line, &mut found);
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Whether `line` is selected by what starts in `starts`.
    pub fn selects(&self, line: &[u8], starts: Range<usize>) -> bool {
        if line.is_empty() {
            return !self.keywords_in(line, starts).is_empty();
        }
        self.empty_keyword_fits(line, starts.clone())
            || self.first(line, starts, Mode::Any).is_some()
    }

    /// Whether the occurrences of keywords can be counted from their runs alone.
    pub fn counts_by_runs(&self) -> bool {
        self.split_patterns.is_empty()
    }

    /// Counts the occurrences in whole lines that are not [counted by runs](Self::counts_by_runs).
    /// Each keyword comes once, in the order found.
    pub fn count_occurrences(&self, text: &[u8], lines: Range<usize>) -> Vec<(usize, u64)> {
        let (mut counts, mut places) = (Vec::new(), FxHashMap::default());
        let mut count = |found: Match| {
            let place = *places.entry(found.keyword()).or_insert_with(|| {
                counts.push((found.keyword(), 0));
                counts.len() - 1
            });
            counts[place].1 += 1;
        };
        if !self.counts_by_runs() {
            let _ = occurrences::each(self, text, lines, |found| {
                count(found);
                ControlFlow::Continue(())
            });
        } else if let Some(patterns) = &self.patterns {
            let mut cursor = Cursor::new(patterns, text, lines, Mode::Overlapping);
            let mut found = Vec::new();
            cursor.next_start(0, &mut found);
            while !found.is_empty() {
                found.drain(..).for_each(&mut count);
                cursor.next_start(0, &mut found);
            }
        }
        counts
    }

    /// Whether an empty keyword selects `line` at one of the positions in `within`.
    fn empty_keyword_fits(&self, line: &[u8], within: Range<usize>) -> bool {
        let edges = boundary::Edges::new(&self.options);
        !self.empty_keywords.is_empty()
            && (within.start..=within.end).any(|at| edges.allow_empty(line, at))
    }
}
