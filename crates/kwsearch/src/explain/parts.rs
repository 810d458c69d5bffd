//! The automata within a searcher.

use kwsearch_automata::Nfa;
use kwsearch_automata::internals::Trie;
use kwsearch_scan::Guards;

use crate::matcher::Keywords;
use crate::matcher::patterns::{LineGuards, Pass, Patterns, Program};
use crate::options::{CaseFolding, Engine};
use crate::searcher::Searcher;

/// The automata that a searcher runs.
pub fn parts(searcher: &Searcher) -> Vec<Part<'_>> {
    let matcher = searcher.matcher();
    let folds = matcher.options().case_folding != CaseFolding::None;
    let is_used = |keywords: &&Keywords| {
        matcher.patterns().is_none() || keywords.trie().spelling_ids().len() > 0
    };
    let keywords = matcher.keyword_automata().filter(is_used).map(|keywords| {
        Part::Keywords(KeywordPart { keywords, folds, engine: matcher.options().engine })
    });
    let guards = LineGuards { crlf: matcher.options().crlf };
    let programs = matcher.patterns().into_iter().flat_map(|patterns| {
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
            Self::Keywords(part) => Nfa::from(part.trie().nfa())
                .tagged(|chain| part.keywords.chain_owner(chain as usize) as u32),
            Self::Patterns(part) => part.patterns.nfa(part.program, Pass::Ends),
        }
    }

    /// The keywords that the automaton finds, in order.
    pub fn keywords(&self) -> Vec<usize> {
        let mut keywords: Vec<_> = match self {
            Self::Keywords(part) => (0..part.trie().nfa().keyword_count())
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
    pub engine: Engine,
}

impl KeywordPart<'_> {
    pub fn trie(&self) -> &Trie {
        self.keywords.trie()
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
