//! What the command and the Python package need beyond the public API.

pub use kwsearch_automata as automata;
use kwsearch_automata::Nfa;
use kwsearch_automata::internals::PrefixTree;
use kwsearch_scan::Guards;
pub use kwsearch_scan::{CpuLevel, Engine};

pub use crate::matcher::patterns::outline::Outline;
use crate::matcher::patterns::{self, LineGuards, Pass, Patterns, Program};
use crate::matcher::{Keywords, Mode};
pub use crate::pipeline::{Pipeline, pipeline, thread_count};
use crate::{CaseFolding, Match, Searcher};

/// Whether a keyword holds the line terminator.
pub fn spans_lines(searcher: &Searcher) -> bool {
    searcher.matcher.spans_lines()
}

pub fn empty_keyword_count(searcher: &Searcher) -> usize {
    searcher.matcher.empty_keywords().len()
}

/// Whether a line can be selected without a match in it.
pub fn selects_by_empty(searcher: &Searcher) -> bool {
    let matcher = &searcher.matcher;
    !matcher.empty_keywords().is_empty() || matcher.existence_mode() != Mode::Any
}

/// Each keyword that shares its matches with an earlier one, after the first of those.
pub fn equal_keywords(searcher: &Searcher) -> impl Iterator<Item = (usize, usize)> {
    let matcher = &searcher.matcher;
    // To share one branch is not to be equal.
    let is_whole = |keyword: &usize| matcher.split_patterns.binary_search(keyword).is_err();
    let keywords = matcher.parts().flat_map(Keywords::equal_keywords);
    let keywords = keywords.filter(move |pair| is_whole(&pair.0) && is_whole(&pair.1));
    keywords.chain(matcher.equal_patterns.iter().copied())
}

/// Every occurrence in `text`, whatever the match rule.
pub fn all_occurrences(searcher: &Searcher, text: &[u8]) -> Vec<Match> {
    collect(searcher, text, Mode::Overlapping)
}

/// The matches that [`Searcher::replace`] replaces.
pub fn replaced_matches(searcher: &Searcher, text: &[u8]) -> Vec<Match> {
    collect(searcher, text, searcher.replacing_mode())
}

fn collect(searcher: &Searcher, text: &[u8], mode: Mode) -> Vec<Match> {
    let mut all = Vec::new();
    searcher.matcher.visit(text, 0..text.len(), mode, |found| {
        all.push(found);
        mode.resume(&found)
    });
    all
}

/// For texts that lie end to end in `bytes` and end at `ends`: the ones that may have a match, in
/// order. One scan of them all is much faster than a search of each.
pub fn candidate_texts(searcher: &Searcher, bytes: &[u8], ends: &[usize]) -> Vec<usize> {
    let matcher = &searcher.matcher;
    if matcher.patterns.is_some() {
        return (0..ends.len()).collect();
    }
    let mut candidates = Vec::new();
    for part in matcher.parts() {
        let mut text = 0;
        part.visit(bytes, 0..bytes.len(), Mode::Hits, &mut |hit: Match| {
            text += ends[text..].iter().take_while(|&&end| end <= hit.start()).count();
            candidates.push(text);
            ends[text]
        });
    }
    candidates.sort();
    candidates.dedup();
    candidates
}

/// The automata that a searcher runs.
pub fn parts(searcher: &Searcher) -> Vec<Part<'_>> {
    let matcher = &searcher.matcher;
    let folds = matcher.options.case_folding != CaseFolding::None;
    let is_used =
        |keywords: &&Keywords| matcher.patterns.is_none() || keywords.tree().runs().len() > 0;
    let keywords = matcher
        .parts()
        .filter(is_used)
        .map(|keywords| Part::Keywords(KeywordPart { keywords, folds }));
    let guards = LineGuards { crlf: matcher.options.crlf };
    let programs = matcher.patterns.iter().flat_map(|patterns| {
        patterns
            .programs
            .iter()
            .map(move |program| Part::Patterns(PatternPart { patterns, program, guards }))
    });
    keywords.chain(programs).collect()
}

pub enum Part<'a> {
    Keywords(KeywordPart<'a>),
    Patterns(PatternPart<'a>),
}

impl Part<'_> {
    /// The NFA that finds where matches end. Its tags are keyword indexes.
    pub fn nfa(&self) -> Nfa {
        match self {
            Self::Keywords(part) => Nfa::from(part.tree().nfa())
                .tagged(|chain| part.keywords.chain_owner(chain as usize) as u32),
            Self::Patterns(part) => part.patterns.nfa(part.program, Pass::Ends),
        }
    }

    /// The keywords that the automaton finds, in order.
    pub fn keywords(&self) -> Vec<usize> {
        let mut keywords: Vec<_> = match self {
            Self::Keywords(part) => (0..part.tree().nfa().keyword_count())
                .map(|chain| part.keywords.chain_owner(chain))
                .collect(),
            Self::Patterns(part) => {
                part.program.patterns.iter().map(|pattern| pattern.0 as usize).collect()
            }
        };
        keywords.dedup();
        keywords
    }
}

pub struct KeywordPart<'a> {
    keywords: &'a Keywords,
    pub folds: bool,
}

impl KeywordPart<'_> {
    pub fn tree(&self) -> &PrefixTree {
        self.keywords.tree()
    }

    pub fn filters(&self) -> Vec<String> {
        self.keywords.scanner().describe_filters()
    }

    /// The bytes of a full table, and its budget.
    pub fn table_bytes(&self) -> (usize, usize) {
        self.keywords.scanner().table_bytes()
    }

    /// The symbols that the automaton reads for one letter of text.
    pub fn symbols(&self, letter: &[u8]) -> Vec<u8> {
        match self.keywords.base(letter) {
            Some(base) => base.to_string().into(),
            None if self.folds => letter.to_ascii_lowercase(),
            None => letter.into(),
        }
    }
}

pub struct PatternPart<'a> {
    patterns: &'a Patterns,
    program: &'a Program,
    guards: LineGuards,
}

impl PatternPart<'_> {
    /// The strings of which a line needs one for the automaton to run; none if it always does.
    pub fn required(&self) -> &[Vec<u8>] {
        &self.program.required
    }

    /// A bit for each guard that holds at a position.
    pub fn holding(&self, line: &[u8], at: usize) -> u32 {
        self.guards.holding(self.guards.context(line, at))
    }
}

/// How a guard is written in a pattern.
pub fn guard_name(guard: u8) -> &'static str {
    patterns::guard_name(guard)
}
