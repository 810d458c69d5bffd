//! Takes patterns one by one, and sorts them into keywords and programs.

use std::collections::HashMap;
use std::sync::Mutex;

use regex_syntax::hir::{Hir, Look};

use super::branches::{LONG, branch_count, branches, plain_words};
use super::compile::Compiler;
use super::literals::{Extractor, Required, Strings, frequency};
use super::outline::Outline;
use super::parse;
use super::program::Program;
use super::set::Patterns;
use crate::error::{Error, ErrorKind};
use crate::matcher::keywords::Speller;
use crate::options::{Boundary, CaseFolding, MatchKind, Options};

/// Limits on NFA states plus moves. One `\w` takes about 1,700.
const MAX_PATTERN_SIZE: u64 = 2_000_000;
const MAX_TOTAL_SIZE: u64 = 100_000_000;

/// A pattern may be larger by this much for each of its bytes: its limit is meant for repeats.
const SIZE_PER_BYTE: u64 = 16;

/// Among several patterns, strings more frequent than this are not worth an automaton of their own.
const MAX_FREQUENCY: f64 = 0.01;

/// More patterns than this that need the same strings share a program.
const MAX_APART: usize = 8;

/// The keywords that stand in for a pattern, or for some of its branches.
pub(in crate::matcher) enum StandIns {
    /// Text as the pattern has it, which still needs its normal forms.
    Words(Strings),
    Spellings(Strings),
}

/// Patterns as they are added.
#[derive(Default)]
pub(in crate::matcher) struct PatternList {
    patterns: Vec<(u32, Hir)>,
    compiler: Compiler,
    size: u64,
    first_with_text: HashMap<Vec<u8>, usize>,
    /// Each pattern that repeats an earlier one, after the first of those.
    pub equal: Vec<(usize, usize)>,
    /// The patterns that were split into their branches, in order.
    pub split: Vec<usize>,
    /// Whether a pattern takes letters beyond ASCII, which it does only in UTF-8.
    pub is_beyond_ascii: bool,
    may_ignore_case: bool,
}

impl PatternList {
    pub fn push(
        &mut self,
        pattern: &[u8],
        index: usize,
        options: &Options,
    ) -> Result<StandIns, Error> {
        let first = *self.first_with_text.entry(pattern.into()).or_insert(index);
        self.equal.extend((first != index).then_some((first, index)));
        if let Some(words) = plain_words(pattern, options.terminator) {
            self.split.push(index);
            return Ok(StandIns::Words(words));
        }
        self.parse_and_add(pattern, index, options).map(StandIns::Spellings).map_err(|reason| {
            let message = format!("pattern '{}': {reason}", abridged(pattern));
            Error::new(ErrorKind::Pattern, Some(index), message)
        })
    }

    fn parse_and_add(
        &mut self,
        pattern: &[u8],
        index: usize,
        options: &Options,
    ) -> Result<Strings, String> {
        let (tree, hir) = parse::parse(pattern, options)?;
        self.is_beyond_ascii |= Outline::of(&tree).is_beyond_ascii()
            || !pattern.is_ascii() && str::from_utf8(pattern).is_ok();
        drop(tree);
        let mut parts = branches(&hir);
        if parts.len() > LONG {
            self.split.push(index);
        } else {
            parts = vec![&hir];
        }
        let max_size = MAX_PATTERN_SIZE + SIZE_PER_BYTE * pattern.len() as u64;
        let (mut keywords, known) = (Vec::new(), self.patterns.len());
        for part in parts {
            let size = self.compiler.size(part);
            if size > max_size {
                return Err(format!(
                    "it is too large (over {MAX_PATTERN_SIZE} states and moves); lower its repeat counts, or split it"
                ));
            }
            if let Some(strings) = self.as_keywords(part, index, options) {
                keywords.extend(strings);
                continue;
            }
            self.size += size;
            if self.size > MAX_TOTAL_SIZE {
                return Err(format!(
                    "the patterns so far are too large (over {MAX_TOTAL_SIZE} states and moves); split the list"
                ));
            }
            self.patterns.push((index as u32, bounded(part.clone(), options.boundary)));
        }
        self.may_ignore_case |=
            self.patterns.len() > known && memchr::memmem::find(pattern, b"(?i").is_some();
        Ok(keywords)
    }

    fn as_keywords(&mut self, hir: &Hir, index: usize, options: &Options) -> Option<Strings> {
        let extractor = Extractor::new(options.case_folding != CaseFolding::None);
        let branches = branch_count(hir);
        let strings = if branches > LONG {
            extractor.as_long_list(hir, branches)?
        } else {
            extractor.as_keywords(hir)?
        };
        if strings.iter().any(|string| {
            string.contains(&options.terminator) || options.hides_cr && string.contains(&b'\r')
        }) {
            return None;
        }
        if branches > LONG && self.split.last() != Some(&index) {
            self.split.push(index);
        }
        Some(strings)
    }

    pub fn finish(self, options: &Options) -> Result<Option<Patterns>, Error> {
        if self.patterns.is_empty() {
            return Ok(None);
        }
        let folds = self.may_ignore_case || options.case_folding != CaseFolding::None;
        let can_be_empty = self
            .patterns
            .iter()
            .any(|(_, hir)| hir.properties().minimum_len().is_none_or(|len| len == 0));
        let (mut programs, everywhere) = programs(self.patterns, Extractor::new(folds));
        let owners = programs
            .iter()
            .enumerate()
            .flat_map(|(index, program)| program.required.iter().map(move |_| index))
            .collect();
        let string_options = Options {
            kind: MatchKind::LeftmostLongest,
            case_folding: if folds { CaseFolding::Unicode } else { CaseFolding::None },
            boundary: Boundary::None,
            ..*options
        };
        let mut speller = Speller::new(string_options);
        for (index, string) in programs.iter().flat_map(|program| &program.required).enumerate() {
            speller.push(string, index).map_err(|error| Error::from_keyword(error, index))?;
        }
        let strings = speller.finish();
        let everywhere = everywhere.map(|program| {
            programs.push(program);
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

/// The programs that need a rare string, and the one for the patterns that have none.
fn programs(patterns: Vec<(u32, Hir)>, extractor: Extractor) -> (Vec<Program>, Option<Program>) {
    let max_frequency = if patterns.len() == 1 { 1.0 } else { MAX_FREQUENCY };
    let is_rare = |required: &Required| frequency(&required.strings) < max_frequency;
    let required: Vec<Option<Required>> =
        patterns.iter().map(|(_, hir)| extractor.required(hir).filter(is_rare)).collect();
    let mut users: HashMap<&Strings, Vec<usize>> = HashMap::new();
    for (at, required) in required.iter().enumerate() {
        if let Some(required) = required {
            users.entry(&required.strings).or_default().push(at);
        }
    }
    // Each pattern goes to the program of the pattern at this place: its own, or an earlier one's.
    let mut hosts: Vec<usize> = (0..patterns.len()).collect();
    for users in users.values().filter(|users| users.len() > MAX_APART) {
        users.iter().for_each(|&user| hosts[user] = users[0]);
    }
    let mut groups: Vec<(Vec<_>, Vec<_>, Strings)> = Vec::new();
    groups.resize_with(patterns.len(), Default::default);
    let mut everywhere = Vec::new();
    for ((pattern, required), host) in patterns.into_iter().zip(required).zip(hosts) {
        let Some(Required { strings, lead }) = required else {
            everywhere.push(pattern);
            continue;
        };
        groups[host].0.push(pattern);
        groups[host].1.push(lead);
        groups[host].2 = strings;
    }
    let program = |(patterns, leads, strings): (Vec<_>, _, _)| {
        (!patterns.is_empty()).then(|| Program::new(patterns, strings, Hir::alternation(leads)))
    };
    let everywhere = program((everywhere, Vec::new(), Vec::new()));
    (groups.into_iter().filter_map(program).collect(), everywhere)
}

fn bounded(hir: Hir, boundary: Boundary) -> Hir {
    let (before, after) = match boundary {
        Boundary::None => return hir,
        Boundary::Word => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        Boundary::Line => (Look::Start, Look::End),
    };
    Hir::concat(vec![Hir::look(before), hir, Hir::look(after)])
}

fn abridged(pattern: &[u8]) -> String {
    const SHOWN: usize = 100;
    let text = String::from_utf8_lossy(pattern);
    text.chars().take(SHOWN).chain(text.chars().nth(SHOWN).map(|_| '…')).collect()
}
