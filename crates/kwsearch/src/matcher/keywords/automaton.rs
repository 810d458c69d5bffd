//! The match rules. A hit is the longest keyword at a start; the others there are its prefixes.

use std::iter::successors;
use std::ops::Range;

use kwsearch_automata::internals::{SpellingId, Trie};
use kwsearch_scan::{Hit, Order, SHORT, STOP, Scanner};
use kwsearch_store::Array;
use kwsearch_store::{SectionWriter, Sections};
use smallvec::SmallVec;

use super::fold::{MAX_SHRINK, TextFolder};
use super::spellings::Spellings;
use crate::extent::BOUNDARY_BYTES;
use crate::matcher::boundary::Boundaries;
use crate::matcher::found::Match;
use crate::matcher::mode::Mode;
use crate::options::{MatchKind, Options};

/// One automaton, with what it takes to apply the rules to its hits in constant time each.
#[derive(Debug)]
pub(crate) struct Keywords {
    scanner: Scanner,
    folder: Option<Box<TextFolder>>,
    boundaries: Boundaries,
    reach: usize,
    /// The keyword of each NFA chain; empty if chain `i` is keyword `i`.
    owners: Array<u32>,
    /// The keywords besides the first that each run spells, sorted.
    co_owners: Vec<(SpellingId, u32)>,
    /// By run, packed: the longest prefix that, within the run's keyword, ends at an allowed edge.
    /// Empty if that is always the tree's own `shorter`.
    bounded_prefixes: Vec<u32>,
    /// Whether each of those prefixes matches wherever the longer keyword does.
    prefixes_are_certain: bool,
    /// By run, for leftmost-first: of it and those prefixes, the one first in the list.
    earliest: Vec<SpellingId>,
}

impl Keywords {
    pub(super) fn new(spellings: Spellings, folder: Option<TextFolder>, options: &Options) -> Self {
        let scanner = Scanner::new(Trie::new(spellings.nfa, options.threads), options.scan());
        Self::from_parts(scanner, spellings.owners, folder, options)
    }

    fn from_parts(
        scanner: Scanner,
        owners: Array<u32>,
        folder: Option<TextFolder>,
        options: &Options,
    ) -> Self {
        let span = scanner.longest().saturating_mul(if folder.is_some() { MAX_SHRINK } else { 1 });
        let mut keywords = Self {
            scanner,
            folder: folder.map(Box::new),
            boundaries: Boundaries::new(options),
            reach: span.saturating_add(BOUNDARY_BYTES),
            owners,
            co_owners: Vec::new(),
            bounded_prefixes: Vec::new(),
            prefixes_are_certain: true,
            earliest: Vec::new(),
        };
        let co_owners =
            keywords.trie().duplicates().map(|(chain, run)| (run, keywords.owner(chain)));
        let co_owners = co_owners.filter(|&(run, owner)| owner != keywords.keyword(run));
        keywords.co_owners = co_owners.collect();
        keywords.co_owners.dedup();
        if !keywords.boundaries.are_free() && keywords.trie().nested_count() > 0 {
            keywords.link_bounded_prefixes();
        }
        if options.kind == MatchKind::LeftmostFirst {
            keywords.link_earliest();
        }
        keywords
    }

    pub fn scanner(&self) -> &Scanner {
        &self.scanner
    }

    fn link_bounded_prefixes(&mut self) {
        let tree = self.scanner.trie();
        self.bounded_prefixes.reserve_exact(tree.spelling_ids().len());
        for run in tree.spelling_ids() {
            let link = tree.prefix_spelling(run).map_or(SpellingId::NONE, |prefix| {
                let rest = &tree.spelling(run)[tree.len(prefix)..];
                self.prefixes_are_certain &= !self.boundaries.end_is_undecided(rest);
                if self.boundaries.allow_end(rest) {
                    SpellingId::pack(Some(prefix))
                } else {
                    self.bounded_prefixes[prefix.index()]
                }
            });
            self.bounded_prefixes.push(link);
        }
    }

    fn link_earliest(&mut self) {
        for run in self.trie().spelling_ids() {
            let rival = self.prefix(run).map(|prefix| self.earliest[prefix.index()]);
            self.earliest.push(
                rival.filter(|&rival| self.keyword(rival) < self.keyword(run)).unwrap_or(run),
            );
        }
    }

    #[inline]
    pub fn trie(&self) -> &Trie {
        self.scanner.trie()
    }

    #[inline]
    pub fn reach(&self) -> usize {
        self.reach
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.scanner.longest() == 0
    }

    pub fn heap_bytes(&self) -> usize {
        self.scanner.heap_bytes()
            + self.folder.as_deref().map_or(0, TextFolder::heap_bytes)
            + size_of_val(&self.owners[..])
            + size_of_val(&self.co_owners[..])
            + size_of_val(&self.bounded_prefixes[..])
            + size_of_val(&self.earliest[..])
    }

    #[inline]
    fn owner(&self, chain: usize) -> u32 {
        self.owners.get(chain).copied().unwrap_or(chain as u32)
    }

    #[inline]
    fn keyword(&self, run: SpellingId) -> u32 {
        self.owner(self.trie().keyword(run))
    }

    /// Every keyword that a run spells.
    pub fn keywords(&self, run: SpellingId) -> impl Iterator<Item = usize> {
        let others = &self.co_owners[self.co_owners.partition_point(|other| other.0 < run)..];
        let others = others.iter().take_while(move |other| other.0 == run).map(|other| other.1);
        std::iter::once(self.keyword(run)).chain(others).map(|keyword| keyword as usize)
    }

    /// The next shorter keyword that can match where `run` does.
    #[inline]
    fn prefix(&self, run: SpellingId) -> Option<SpellingId> {
        match self.bounded_prefixes.get(run.index()) {
            Some(&link) => SpellingId::unpack(link),
            None => self.trie().prefix_spelling(run),
        }
    }

    /// Calls `each` with runs that, with the ones that they [imply](Self::implied), make up every
    /// match in `starts`.
    #[inline]
    pub fn each_longest(
        &self,
        text: &[u8],
        starts: Range<usize>,
        mut each: impl FnMut(SpellingId),
    ) {
        if self.is_empty() {
            return;
        }
        let mode = if self.prefixes_are_certain { Mode::Covering } else { Mode::Overlapping };
        self.visit(text, starts, mode, &mut |found: Match| {
            each(found.run());
            found.start()
        });
    }

    /// Calls `each` with every occurrence that starts in `starts`: its keyword and its place.
    #[inline]
    pub fn each_anchor(
        &self,
        text: &[u8],
        starts: Range<usize>,
        mut each: impl FnMut(usize, Range<usize>),
    ) {
        if self.is_empty() {
            return;
        }
        // Where lengths are the tree's own, its prefixes can be followed here, which is quicker.
        let is_plain = self.folder.is_none() && self.boundaries.are_free();
        self.visit(
            text,
            starts,
            if is_plain { Mode::Hits } else { Mode::Overlapping },
            &mut |found: Match| {
                let (mut run, mut end) = (found.run(), found.end());
                loop {
                    self.keywords(run).for_each(|keyword| each(keyword, found.start()..end));
                    let Some(prefix) = self.trie().prefix_spelling(run).filter(|_| is_plain) else {
                        break;
                    };
                    (run, end) = (prefix, found.start() + self.trie().len(prefix));
                }
                found.start()
            },
        );
    }

    /// The run that [`Self::each_longest`] leaves out because it matches wherever `run` does.
    #[inline]
    pub fn implied(&self, run: SpellingId) -> Option<SpellingId> {
        self.prefix(run).filter(|_| self.prefixes_are_certain)
    }

    /// As [`crate::matcher::Matcher::visit`].
    #[inline]
    pub fn visit(
        &self,
        text: &[u8],
        starts: Range<usize>,
        mode: Mode,
        sink: &mut impl FnMut(Match) -> usize,
    ) -> usize {
        match &self.folder {
            None => self.visit_folded(text, starts, mode, sink),
            Some(folder) => self.fold_and_visit(folder, text, starts, mode, sink),
        }
    }

    fn fold_and_visit(
        &self,
        folder: &TextFolder,
        text: &[u8],
        starts: Range<usize>,
        mode: Mode,
        sink: &mut dyn FnMut(Match) -> usize,
    ) -> usize {
        folder.visit(text, starts, self.reach, sink, |text, starts, mut sink| {
            self.visit_folded(text, starts, mode, &mut sink)
        })
    }

    #[inline]
    fn visit_folded(
        &self,
        text: &[u8],
        starts: Range<usize>,
        mode: Mode,
        sink: &mut impl FnMut(Match) -> usize,
    ) -> usize {
        let is_plain = mode == Mode::Hits
            || self.boundaries.are_free()
                && !matches!(mode, Mode::LeftmostFirst | Mode::Overlapping);
        let order = if is_plain && mode == Mode::Any { Order::Any } else { Order::ByStart };
        let end = starts.end;
        self.scanner.scan(text, starts, order, &mut |start, Hit { spelling: run, len }| {
            let resume = if is_plain {
                sink(Match::new(self.keyword(run), run, start..start + len as usize))
            } else if self.boundaries.allow_start(&text[..start]) {
                self.apply_rules(text, start, run, mode, sink)
            } else {
                start + 1 + self.boundaries.barred_starts(&text[start..end])
            };
            resume.max(start + 1)
        })
    }

    #[inline(always)]
    fn matched(&self, start: usize, run: SpellingId) -> Match {
        Match::new(self.keyword(run), run, start..start + self.trie().len(run))
    }

    fn apply_rules(
        &self,
        text: &[u8],
        start: usize,
        longest: SpellingId,
        mode: Mode,
        sink: &mut dyn FnMut(Match) -> usize,
    ) -> usize {
        let mut allowed = successors(Some(longest), |&run| self.prefix(run))
            .filter(|&run| self.boundaries.allow_end(&text[start + self.trie().len(run)..]));
        let chosen = match mode {
            Mode::LeftmostLongest | Mode::Covering | Mode::Any | Mode::Hits => allowed.next(),
            Mode::LeftmostFirst if self.prefixes_are_certain => {
                allowed.next().map(|run| self.earliest[run.index()])
            }
            Mode::LeftmostFirst => allowed.min_by_key(|&run| self.keyword(run)),
            Mode::Overlapping => {
                let runs: SmallVec<[SpellingId; SHORT]> = allowed.collect();
                let stopped = runs.iter().rev().any(|&run| sink(self.matched(start, run)) == STOP);
                return if stopped { STOP } else { start };
            }
        };
        chosen.map_or(start, |run| sink(self.matched(start, run)))
    }
}

impl Keywords {
    pub fn save<'a>(&'a self, writer: &mut SectionWriter<'a>) {
        self.scanner.save(writer);
        writer.put(&self.owners);
        TextFolder::save(self.folder.as_deref(), writer);
    }

    pub fn load(sections: &mut Sections, options: &Options) -> Option<Self> {
        let (scanner, owners) = (Scanner::load(sections, options.scan())?, sections.take()?);
        Some(Self::from_parts(
            scanner,
            owners,
            TextFolder::load(sections, options.scan())?,
            options,
        ))
    }

    pub fn equal_keywords(&self) -> impl Iterator<Item = (usize, usize)> {
        self.co_owners.iter().map(|&(run, other)| (self.keyword(run) as usize, other as usize))
    }
}

impl Keywords {
    pub fn chain_owner(&self, chain: usize) -> usize {
        self.owner(chain) as usize
    }

    /// The base of a letter that Unicode folding replaces.
    pub fn base(&self, letter: &[u8]) -> Option<char> {
        Some(self.folder.as_ref()?.base(letter)?.0)
    }
}
