//! The keywords, loaded and built into searchers.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::{Result, bail};
use bstr::ByteSlice;
use kwsearch::{Boundary, CaseFolding, LineSearch, Searcher};

use crate::args::{Config, Mode, Selection};
use crate::list::List;
use crate::messages;

pub struct Query {
    pub list: List,
    pub searcher: Searcher,
    unwanted: Option<Searcher>,
    /// The keywords that repeat an earlier one exactly, in order.
    pub repeats: Vec<usize>,
    /// Whether a keyword is empty or holds the line terminator. Lines and matches then disagree.
    pub has_odd_keywords: bool,
    pub is_beyond_ascii: bool,
    /// Whether it is plain from the flags and keywords alone that no line can be selected.
    pub selects_nothing: bool,
}

impl Query {
    pub fn new(config: &Config) -> Result<Self> {
        let list = List::load(&config.keywords, &config.lists)?;
        let has_capital = || list.keywords().any(|keyword| keyword.chars().any(char::is_uppercase));
        let mut builder = config.builder.clone();
        if config.ignore_case || config.smart_case && !has_capital() {
            builder.case_folding(CaseFolding::Unicode);
        }
        let searcher = builder.build(list.keywords())?;
        let unwanted = match &config.unwanted[..] {
            [] => None,
            entries => Some(builder.build(List::load(entries, &config.lists)?.keywords())?),
        };

        let selects_lines = matches!(
            config.mode,
            Mode::Lines
                | Mode::CountLines
                | Mode::CountMatches
                | Mode::FilesWith
                | Mode::FilesWithout
        );
        let empty_count = list.keywords().filter(|keyword| keyword.is_empty()).count();
        if empty_count > 0 && !selects_lines {
            bail!("an empty keyword cannot be counted or replaced; remove it");
        }
        if searcher.spans_lines() && selects_lines {
            let has_terminator = |keyword: &&[u8]| keyword.contains(&config.layout.terminator);
            let keyword = messages::quote(list.keywords().find(has_terminator).unwrap_or_default());
            messages::warn(format_args!(
                "'{keyword}' holds a line end, so no line can match it; --tally, --replace and --redact can"
            ));
        }
        let selection = &config.selection;
        let matches_all =
            list.len() > 0 && empty_count == list.len() && config.boundary == Boundary::None;
        Ok(Self {
            repeats: find_repeats(&list, &searcher, config.mode == Mode::Replace)?,
            has_odd_keywords: empty_count > 0 || searcher.spans_lines(),
            is_beyond_ascii: list.is_beyond_ascii(),
            selects_nothing: selects_lines
                && (selection.max_lines == 0
                    || if selection.invert { matches_all } else { list.len() == 0 }),
            list,
            searcher,
            unwanted,
        })
    }

    /// The search for the lines that the flags select, without context.
    pub fn lines(&self, config: &Config) -> LineSearch<'_> {
        let selection = &config.selection;
        let search = self
            .searcher
            .lines()
            .invert(selection.invert)
            .require_all(selection.all)
            .max_lines(selection.max_lines);
        self.unwanted.as_ref().map_or(search, |unwanted| search.exclude(unwanted))
    }

    /// Whether the selected lines are exactly those with a match.
    pub fn selects_by_matches(&self, config: &Config) -> bool {
        let Selection { invert, all, max_lines, .. } = config.selection;
        !invert
            && !all
            && max_lines == u64::MAX
            && self.unwanted.is_none()
            && !self.has_odd_keywords
    }

    pub fn distinct_keywords(&self) -> impl Iterator<Item = usize> {
        let mut repeats = self.repeats.iter().peekable();
        (0..self.list.len()).filter(move |keyword| repeats.next_if_eq(&keyword).is_none())
    }
}

/// Finds exact repeats, and refuses a keyword with two values. Under `--replace`, keywords that
/// only match alike must agree too.
fn find_repeats(list: &List, searcher: &Searcher, replaces: bool) -> Result<Vec<usize>> {
    let agree = |first: usize, second: usize| match (list.origin(first), list.origin(second)) {
        (Some(earlier), Some(later)) if list.value(first) != list.value(second) => {
            let keyword = messages::quote(list.keyword(second));
            bail!(
                "{later}: '{keyword}' already has another value ({earlier}); keep one of the rows"
            )
        }
        _ => Ok(()),
    };
    let mut equal: Vec<_> = searcher.equal_keywords().collect();
    equal.sort_unstable_by_key(|&(first, other)| (other, first));
    equal.dedup_by_key(|pair| pair.1);
    let mut seen = HashMap::new();
    let mut repeats = Vec::new();
    for (first, other) in equal {
        if replaces {
            agree(first, other)?;
        }
        seen.entry(list.keyword(first)).or_insert(first);
        match seen.entry(list.keyword(other)) {
            Entry::Vacant(slot) => drop(slot.insert(other)),
            Entry::Occupied(mut slot) => {
                agree(*slot.get(), other)?;
                if list.value(*slot.get()).is_none() {
                    slot.insert(other);
                }
                repeats.push(other);
            }
        }
    }
    Ok(repeats)
}
