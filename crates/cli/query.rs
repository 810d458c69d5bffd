//! The keywords, loaded and built into searchers.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use kwsearch::internals::Outline;
use kwsearch::{Boundary, CaseFolding, LineSearch, Searcher, SearcherBuilder, internals};
use kwsearch_decode::{Warning, WarningKind, visible};

use crate::args::{Config, Mode, Selection};
use crate::list::List;
use crate::warnings::Warnings;

pub struct Query {
    pub list: List,
    pub searcher: Searcher,
    unwanted: Option<Searcher>,
    /// The keywords that repeat an earlier one exactly, in order.
    pub repeats: Vec<usize>,
    /// Whether a keyword can be empty or holds the line terminator. Lines and matches then disagree.
    has_odd_keywords: bool,
    pub terminator: u8,
    /// Whether a text in a code page could hide matches.
    pub is_beyond_ascii: bool,
    /// Whether it is plain from the flags and keywords alone that no line can be selected.
    pub selects_nothing: bool,
}

impl Query {
    pub fn new(config: &Config, warnings: &mut Warnings) -> Result<Self> {
        let mut load = |entries| {
            let list = List::load(entries, &config.lists);
            list.inspect(|list| list.warnings.iter().for_each(|warning| warnings.give(warning)))
        };
        let list = load(&config.keywords)?;
        let any_has_capital =
            || list.keywords().any(|keyword| has_capital(keyword, config.patterns));
        let mut builder = config.builder.clone();
        if config.ignore_case || config.smart_case && !any_has_capital() {
            builder.case_folding(CaseFolding::Unicode);
        }
        let searcher = build(&builder, &list)?;
        let unwanted = match &config.unwanted[..] {
            [] => None,
            entries => Some(build(&builder, &load(entries)?)?),
        };

        let selects_lines = matches!(
            config.mode,
            Mode::Lines
                | Mode::CountLines
                | Mode::CountMatches
                | Mode::FilesWith
                | Mode::FilesWithout
        );
        let empty_count = internals::empty_keyword_count(&searcher);
        if empty_count > 0 && !selects_lines {
            bail!("an empty keyword cannot be counted or replaced; remove it");
        }
        if internals::spans_lines(&searcher) && selects_lines {
            let has_terminator = |keyword: &&[u8]| keyword.contains(&config.layout.terminator);
            let keyword = visible::quote(list.keywords().find(has_terminator).unwrap_or_default());
            let cause = format!("'{keyword}' holds a line end, so no line can match it");
            warnings.give(&Warning::new(
                WarningKind::List,
                cause,
                "--tally, --replace and --redact can",
            ));
        }
        let selection = &config.selection;
        let matches_all =
            list.len() > 0 && empty_count == list.len() && config.boundary == Boundary::None;
        Ok(Self {
            repeats: find_repeats(&list, &searcher, config.mode == Mode::Replace)?,
            terminator: config.layout.terminator,
            has_odd_keywords: internals::selects_by_empty(&searcher)
                || internals::spans_lines(&searcher),
            is_beyond_ascii: list.is_beyond_ascii()
                || config.patterns && list.keywords().any(has_wide_class),
            selects_nothing: selects_lines
                && !selection.passthru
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

fn build(builder: &SearcherBuilder, list: &List) -> Result<Searcher> {
    builder.build(list.keywords()).map_err(|error| {
        let origin = error.keyword().and_then(|keyword| list.origin(keyword));
        anyhow!(
            "{}{}",
            origin.map_or(String::new(), |origin| origin + ": "),
            visible::quote(error.to_string().as_bytes())
        )
    })
}

fn has_capital(keyword: &[u8], is_pattern: bool) -> bool {
    keyword.chars().any(char::is_uppercase) && (!is_pattern || Outline::of(keyword).has_capital)
}

fn has_wide_class(pattern: &[u8]) -> bool {
    // Most entries of a big list are plain words, and not worth parsing.
    pattern.find_byteset(b"\\.[").is_some() && Outline::of(pattern).is_beyond_ascii()
}

/// Finds exact repeats, and refuses a keyword with two values. Under `--replace`, keywords that
/// only match alike must agree too.
fn find_repeats(list: &List, searcher: &Searcher, replaces: bool) -> Result<Vec<usize>> {
    let agree = |first: usize, second: usize| match (list.value(first), list.value(second)) {
        (Some(earlier), Some(later)) if earlier != later => {
            let [earlier, later] =
                [first, second].map(|keyword| list.origin(keyword).unwrap_or_default());
            let keyword = visible::quote(list.keyword(second));
            bail!(
                "{later}: '{keyword}' already has another value ({earlier}); keep one of the rows"
            )
        }
        _ => Ok(()),
    };
    let mut equal: Vec<_> = internals::equal_keywords(searcher).collect();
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
