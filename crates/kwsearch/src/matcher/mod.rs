//! Turns the scanner's hits into matches. Every kind of search goes through [`Matcher::visit`].

mod boundary;
mod build;
mod cases;
mod dna;
mod finder;
mod fold;
mod indicators;
mod keywords;
#[cfg(feature = "lists")]
mod listed;
mod merge;
mod mode;
mod occurrences;
pub(crate) mod patterns;
mod scripts;
mod speller;
mod spellings;

use std::ops::{ControlFlow, Range};

pub(crate) use boundary::{Boundaries, first_char, last_char};
pub(crate) use build::gather;
pub(crate) use cases::cases_of;
pub(crate) use finder::{Cover, Finder, Needs, retain_from};
use finder::{MAX_WINDOW, Windows};
pub(crate) use keywords::Keywords;
use kwsearch_records::{View, Wanted};
use kwsearch_scan::Scanner;
pub(crate) use kwsearch_scan::{SHORT, STOP};
use kwsearch_store::Strings;
pub(crate) use mode::{CONTEXT, Mode};
pub(crate) use patterns::has_capital;
use patterns::{Cursor, Patterns};
use rustc_hash::FxHashMap;
pub(crate) use scripts::Characters;
#[cfg(feature = "files")]
use scripts::is_unspaced;
use speller::KeywordSet;
pub(crate) use speller::Speller;

use crate::found::Match;
#[cfg(feature = "files")]
use crate::kinds::Loose;
#[cfg(feature = "files")]
use crate::options::Boundary;
use crate::options::{MatchKind, Options};
use crate::splitter::Splitter;

#[derive(Debug)]
pub(crate) struct Matcher {
    pub options: Options,
    keywords: KeywordSet,
    pub patterns: Option<Box<Patterns>>,
    /// There is none beside patterns.
    pub finder: Option<Box<dyn Finder>>,
    needs: Needs,
    /// The words that excuse a match within them.
    pub exceptions: Strings,
    /// What is searched of an input that is not searched by lines.
    pub records: Option<Wanted>,
    /// Each pattern that repeats an earlier one, after the first of those.
    #[cfg_attr(not(feature = "lists"), expect(dead_code))]
    equal_patterns: Vec<(usize, usize)>,
    /// The patterns that were split into their branches, in order.
    split_patterns: Vec<usize>,
    keyword_count: usize,
    /// The keywords that select lines without a match.
    empty_keywords: Vec<usize>,
    spans_lines: bool,
    #[cfg_attr(not(feature = "files"), expect(dead_code))]
    has_wide_pattern: bool,
    /// The saved lists that its keywords and tables may still be read from.
    #[cfg(feature = "lists")]
    pub saved_lists: Vec<kwsearch_lists::Saved>,
}

impl Matcher {
    pub fn keyword_count(&self) -> usize {
        self.keyword_count
    }

    /// Where the lines of an input end.
    #[inline]
    pub fn lines(&self) -> Splitter {
        if self.records.is_some() { Splitter::lines(b'\n') } else { self.options.splitter() }
    }

    pub fn empty_keywords(&self) -> &[usize] {
        &self.empty_keywords
    }

    /// Whether a line can be selected without a match in it.
    pub fn selects_by_empty(&self) -> bool {
        !self.empty_keywords.is_empty() || self.existence_mode() != Mode::Any
    }

    /// Whether a match can contain the line terminator.
    pub fn spans_lines(&self) -> bool {
        self.spans_lines
    }

    pub fn parts(&self) -> impl Iterator<Item = &Keywords> {
        self.keywords.parts()
    }

    /// The automata of the keywords, of the strings that patterns need, and of a finder.
    pub fn automata(&self) -> impl Iterator<Item = &Keywords> {
        let strings = self.patterns.iter().flat_map(|patterns| patterns.strings.parts());
        self.parts().chain(strings).chain(self.finder.iter().flat_map(|finder| finder.automata()))
    }

    pub fn scanners(&self) -> impl Iterator<Item = &Scanner> {
        self.automata().map(Keywords::scanner)
    }

    pub fn heap_bytes(&self) -> usize {
        self.parts().map(Keywords::heap_bytes).sum::<usize>()
            + self.patterns.as_deref().map_or(0, Patterns::heap_bytes)
            + self.finder.as_deref().map_or(0, Finder::heap_bytes)
    }

    /// Whether a search must take whole lines.
    #[inline]
    pub fn needs_whole_lines(&self) -> bool {
        self.patterns.is_some() || !self.split_patterns.is_empty() || self.needs.whole_lines
    }

    /// The most line ends in a match that selects all of its lines.
    #[inline]
    pub fn wraps(&self) -> usize {
        self.needs.wraps
    }

    /// False if no such match can go on past the line end that `before` ends with.
    pub fn may_cross(&self, before: &[u8]) -> bool {
        self.spans_lines
            || self.wraps() > 0
                && self.finder.as_ref().is_some_and(|finder| finder.may_cross(before))
    }

    /// Whether it is certain that no match goes on past the line end at `end`. Unless `text` is
    /// all that there is (`at_end`), that can take some lines after it.
    pub fn is_break(&self, text: &[u8], end: usize, at_end: bool) -> bool {
        let (lines, wraps) = (self.options.splitter(), self.wraps());
        !self.may_cross(&text[..end])
            || (at_end || lines.forth(text, end, wraps).is_some())
                && !self.crosses(text, lines.back(text, 0, end, wraps)..end)
    }

    /// As [`Finder::crosses`].
    pub fn crosses(&self, text: &[u8], lines: Range<usize>) -> bool {
        let mut crosses =
            self.finder.as_ref().is_some_and(|finder| finder.crosses(text, lines.clone()));
        for part in self.parts().filter(|_| self.spans_lines) {
            part.each_anchor(text, lines.clone(), |_, place| crosses |= place.end > lines.end);
        }
        crosses
    }

    /// Appends every occurrence that starts in some whole lines, in any order. One may come twice.
    pub fn find_all(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        if self.patterns.is_some() || !self.split_patterns.is_empty() {
            let _ =
                occurrences::each(&self.keywords, self.patterns.as_deref(), text, lines, |one| {
                    found.push(one);
                    ControlFlow::Continue(())
                });
            return;
        }
        for part in self.parts() {
            part.each_anchor(text, lines.clone(), |keyword, place| {
                found.push(Match::of_keyword(keyword as u32, place))
            });
        }
        self.finder.iter().for_each(|finder| finder.find(text, lines.clone(), found));
    }

    fn windows<'a>(
        &'a self,
        text: &'a [u8],
        starts: Range<usize>,
        mode: Mode,
        first_size: usize,
    ) -> Option<Windows<'a>> {
        Some(Windows::new(self.finder.as_deref()?, &self.options, (text, starts), mode, first_size))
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
        self.keywords.reach().max(self.needs.reach)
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
            occurrences::visit(&self.keywords, self.patterns.as_deref(), text, starts, &mut sink)
        } else if self.keywords.side.is_none() && self.patterns.is_none() && self.finder.is_none() {
            self.keywords.main.visit(text, starts, mode, &mut sink)
        } else {
            let others =
                (self.patterns.as_deref(), self.windows(text, starts.clone(), mode, 16 * SHORT));
            merge::visit(&self.keywords, others, text, starts, mode, &mut sink)
        }
    }

    /// Calls `each` with the matches in the records of a view from `entry` on, while it returns true.
    /// Returns the first start that is still wanted, or [`STOP`]. All positions are in the view's data.
    pub fn visit_view(
        &self,
        view: &View,
        entry: usize,
        mode: Mode,
        each: &mut dyn FnMut(Match) -> bool,
    ) -> usize {
        let (mut exit, end) = (entry.max(view.ends().0), view.ends().1);
        let resume = self.visit(&view.text, view.in_text(entry).min(end)..end, mode, |found| {
            let in_data = found.at(view.in_data(found.range()));
            exit = exit.max(mode.resume(&in_data));
            if each(in_data) { mode.resume(&found) } else { STOP }
        });
        if resume == STOP { STOP } else { exit }
    }

    /// Every match in `text`.
    pub fn collect(&self, text: &[u8], mode: Mode) -> Vec<Match> {
        let mut all = Vec::new();
        self.visit(text, 0..text.len(), mode, |found| {
            all.push(found);
            mode.resume(&found)
        });
        all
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
        if let Some(windows) = self.windows(line, starts, Mode::Overlapping, MAX_WINDOW) {
            windows.for_each(|one| found.push(one.keyword()));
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
            let _ =
                occurrences::each(&self.keywords, self.patterns.as_deref(), text, lines, |found| {
                    count(found);
                    ControlFlow::Continue(())
                });
        } else if let Some(windows) =
            self.windows(text, lines.clone(), Mode::Overlapping, MAX_WINDOW)
        {
            windows.for_each(count);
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
    pub fn empty_keyword_fits(&self, line: &[u8], within: Range<usize>) -> bool {
        let boundaries = Boundaries::new(&self.options);
        !self.empty_keywords.is_empty()
            && (within.start..=within.end).any(|at| boundaries.allow_empty(line, at))
    }
}

#[cfg(feature = "files")]
impl Matcher {
    /// Whether some keyword goes beyond ASCII, and all are UTF-8.
    pub fn is_beyond_ascii(&self) -> bool {
        let tree = self.keywords.main.tree();
        let symbols = kwsearch_automata::internals::chains(tree.nfa()).joined();
        let is_utf8 = || self.keywords.side.is_none() && str::from_utf8(symbols).is_ok();
        let is_wide = |keywords: &Keywords| keywords.tree().alphabet()[0x80..].contains(&true);
        self.has_wide_pattern
            || self.options.loose.contains(Loose::ACCENTS)
            || self.finder.iter().flat_map(|finder| finder.automata()).any(is_wide)
            || is_wide(&self.keywords.main) && is_utf8()
    }

    /// A keyword that cannot be a whole word, since it starts or ends in a script without spaces.
    pub fn unspaced_word(&self) -> Option<&[u8]> {
        let is_asked = self.options.boundary == Boundary::Word && self.options.loose == Loose::NONE;
        let may_have =
            |part: &&Keywords| is_asked && part.tree().alphabet()[0xE0..].contains(&true);
        let mut spellings =
            self.automata().filter(may_have).flat_map(|part| part.tree().nfa().keywords());
        spellings
            .find(|word| [first_char(word), last_char(word)].into_iter().flatten().any(is_unspaced))
    }

    /// A keyword that holds the line terminator.
    pub fn keyword_across_lines(&self) -> Option<&[u8]> {
        let parts = self.parts().filter(|_| self.spans_lines);
        let mut spellings = parts.flat_map(|part| part.tree().nfa().keywords());
        spellings.find(|spelling| spelling.contains(&self.options.terminator))
    }

    /// Each keyword that shares its matches with an earlier one, after the first of those.
    /// A finder's may share only some.
    #[cfg(feature = "lists")]
    pub fn equal_keywords(&self) -> impl Iterator<Item = (usize, usize)> {
        // To share one branch is not to be equal.
        let is_whole = |keyword: &usize| self.split_patterns.binary_search(keyword).is_err();
        let keywords = self.parts().flat_map(Keywords::equal_keywords);
        let keywords = keywords.filter(move |pair| is_whole(&pair.0) && is_whole(&pair.1));
        let alike = self.finder.as_deref().map(Finder::alike_keywords).unwrap_or_default();
        keywords.chain(self.equal_patterns.iter().copied()).chain(alike)
    }
}
