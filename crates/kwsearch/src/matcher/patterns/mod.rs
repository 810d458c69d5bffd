//! Regular expressions, matched within a line by lazy DFAs.
//!
//! A pattern that needs a rare string gets an automaton of its own, which runs only on the lines
//! where the keyword scanner finds that string. The others share one, which runs on every line.

mod compile;
mod cursor;
mod guards;
mod literals;
#[cfg(feature = "internals")]
pub mod outline;
mod parse;
mod runner;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) use cursor::Cursor;
#[cfg(feature = "internals")]
pub(crate) use guards::{LineGuards, guard_name};
pub(super) use literals::cases_of;
pub(super) use parse::is_plain;

use compile::Compiler;
use kwsearch_automata::Nfa;
use kwsearch_automata::internals::Subsets;
use literals::{Extractor, Strings};
use regex_syntax::hir::{Hir, Look};

use super::Matcher;
use crate::builder::Options;
use crate::{Boundary, CaseFolding, Error, ErrorKind, MatchKind};

/// Limits on NFA states plus moves. One `\w` takes about 1,700.
const MAX_PATTERN_SIZE: u64 = 2_000_000;
const MAX_TOTAL_SIZE: u64 = 100_000_000;

/// Among several patterns, strings more frequent than this are not worth an automaton of their own.
const MAX_FREQUENCY: f64 = 0.01;

/// Patterns as they are added.
#[derive(Default)]
pub(super) struct PatternList {
    patterns: Vec<(u32, Hir)>,
    compiler: Compiler,
    size: u64,
    first_with_text: HashMap<Vec<u8>, usize>,
    equal: Vec<(usize, usize)>,
    may_ignore_case: bool,
}

impl PatternList {
    /// Adds a pattern, or returns the keywords that can stand in for it.
    pub fn push(
        &mut self,
        pattern: &[u8],
        index: usize,
        options: &Options,
    ) -> Result<Strings, Error> {
        let refuse = |reason: String| {
            Error::new(
                ErrorKind::Pattern,
                Some(index),
                format!("pattern '{}': {reason}", abridged(pattern)),
            )
        };
        let hir = parse::parse(pattern, options).map_err(refuse)?;
        let size = self.compiler.size(&hir);
        if size > MAX_PATTERN_SIZE {
            return Err(refuse(format!(
                "it is too large (over {MAX_PATTERN_SIZE} states and moves); lower its repeat counts, or split it"
            )));
        }
        let first = *self.first_with_text.entry(pattern.into()).or_insert(index);
        self.equal.extend((first != index).then_some((first, index)));

        let keywords =
            Extractor { folds: options.case_folding != CaseFolding::None }.as_keywords(&hir);
        if let Some(keywords) =
            keywords.filter(|all| !all.iter().any(|keyword| keyword.contains(&options.terminator)))
        {
            return Ok(keywords);
        }
        self.size += size;
        if self.size > MAX_TOTAL_SIZE {
            return Err(refuse(format!(
                "the patterns so far are too large (over {MAX_TOTAL_SIZE} states and moves); split the list"
            )));
        }
        self.may_ignore_case |= memchr::memmem::find(pattern, b"(?i").is_some();
        let hir = match options.boundary {
            Boundary::None => hir,
            Boundary::Word => Hir::concat(vec![
                Hir::look(Look::WordStartHalfUnicode),
                hir,
                Hir::look(Look::WordEndHalfUnicode),
            ]),
            Boundary::Line => Hir::concat(vec![Hir::look(Look::Start), hir, Hir::look(Look::End)]),
        };
        self.patterns.push((index as u32, hir));
        Ok(Vec::new())
    }

    /// Each pattern that repeats an earlier one, after the first of those.
    pub fn take_equal(&mut self) -> Vec<(usize, usize)> {
        std::mem::take(&mut self.equal)
    }

    pub fn finish(self, options: &Options) -> Result<Option<Patterns>, Error> {
        if self.patterns.is_empty() {
            return Ok(None);
        }
        let folds = self.may_ignore_case || options.case_folding != CaseFolding::None;
        let max_frequency = if self.patterns.len() == 1 { 1.0 } else { MAX_FREQUENCY };
        let can_be_empty = self
            .patterns
            .iter()
            .any(|(_, hir)| hir.properties().minimum_len().is_none_or(|len| len == 0));
        let (mut programs, mut everywhere) = (Vec::new(), Vec::new());
        for (index, hir) in self.patterns {
            match (Extractor { folds })
                .required(&hir)
                .filter(|strings| literals::frequency(strings) < max_frequency)
            {
                Some(strings) => programs.push(Program::new(vec![(index, hir)], strings)),
                None => everywhere.push((index, hir)),
            }
        }
        let owners = programs
            .iter()
            .enumerate()
            .flat_map(|(index, program)| program.required.iter().map(move |_| index))
            .collect();
        let string_options = Options {
            kind: MatchKind::LeftmostLongest,
            case_folding: if folds { CaseFolding::Unicode } else { CaseFolding::None },
            boundary: Boundary::None,
            normal_forms: false,
            patterns: false,
            ..*options
        };
        let strings =
            Matcher::new(programs.iter().flat_map(|program| &program.required), string_options)?;
        let everywhere = (!everywhere.is_empty()).then(|| {
            programs.push(Program::new(everywhere, Vec::new()));
            programs.len() - 1
        });
        let (compiler, caches) = (Mutex::new(self.compiler), Mutex::default());
        Ok(Some(Patterns {
            options: *options,
            programs,
            everywhere,
            strings,
            owners,
            can_be_empty,
            compiler,
            caches,
        }))
    }
}

fn abridged(pattern: &[u8]) -> String {
    const SHOWN: usize = 100;
    let text = String::from_utf8_lossy(pattern);
    text.chars().take(SHOWN).chain(text.chars().nth(SHOWN).map(|_| '…')).collect()
}

#[derive(Debug)]
pub(crate) struct Patterns {
    options: Options,
    pub programs: Vec<Program>,
    /// The program that runs on every line.
    everywhere: Option<usize>,
    /// Finds the other programs' required strings; `owners` has the program of each.
    strings: Matcher,
    owners: Vec<usize>,
    can_be_empty: bool,
    compiler: Mutex<Compiler>,
    /// One for each search that has run at the same time as others.
    caches: Mutex<Vec<runner::Cache>>,
}

/// Patterns that share an automaton. Its NFAs are made when a line first needs them.
#[derive(Debug)]
pub(crate) struct Program {
    /// Each with its index in the list, which tags its accepting states.
    pub patterns: Vec<(u32, Hir)>,
    pub required: Strings,
    begins_line: bool,
    ends_line: bool,
    subsets: [OnceLock<Arc<Subsets>>; 3],
}

/// The ways that a program is run.
#[derive(Clone, Copy)]
pub(crate) enum Pass {
    /// Forwards over a line, accepting where a match ends.
    Ends,
    /// Backwards over a line, accepting where a match starts.
    Starts,
    /// Forwards from one start.
    Extent,
}

impl Program {
    fn new(patterns: Vec<(u32, Hir)>, required: Strings) -> Self {
        let all_have = |guard: u8, looks: fn(&Hir) -> regex_syntax::hir::LookSet| {
            patterns
                .iter()
                .all(|(_, hir)| looks(hir).iter().any(|look| guards::guard_for(look) == guard))
        };
        Self {
            begins_line: all_have(guards::guard_for(Look::Start), |hir| {
                hir.properties().look_set_prefix()
            }),
            ends_line: all_have(guards::guard_for(Look::End), |hir| {
                hir.properties().look_set_suffix()
            }),
            patterns,
            required,
            subsets: Default::default(),
        }
    }
}

impl Patterns {
    /// Whether a pattern may match no bytes at all.
    pub fn can_be_empty(&self) -> bool {
        self.can_be_empty
    }

    pub fn heap_bytes(&self) -> usize {
        let caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        self.strings.heap_bytes() + caches.iter().map(runner::Cache::bytes).sum::<usize>()
    }

    pub fn nfa(&self, program: &Program, pass: Pass) -> Nfa {
        let mut compiler = self.compiler.lock().unwrap_or_else(PoisonError::into_inner);
        let tagged =
            program.patterns.iter().map(|(index, hir)| compiler.nfa(hir).tagged(|_| *index));
        let nfa = tagged.reduce(Nfa::union).unwrap_or_default();
        // Without the loop, a pattern that is tied to the line's edge stops as soon as it fails.
        match pass {
            Pass::Ends if !program.begins_line => nfa.searching(),
            Pass::Ends | Pass::Extent => nfa,
            Pass::Starts if program.ends_line => {
                Nfa::word(b"\r").repeat(0, Some(1)).concat(nfa.reversed())
            }
            Pass::Starts => nfa.reversed().searching(),
        }
    }

    fn subsets(&self, program: &Program, pass: Pass) -> Arc<Subsets> {
        program.subsets[pass as usize]
            .get_or_init(|| Arc::new(Subsets::new(&self.nfa(program, pass))))
            .clone()
    }
}
