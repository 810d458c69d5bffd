//! The keywords, loaded and built into searchers, and the question that the flags ask with them.

use std::path::Path;

use anyhow::{Result, bail};
use kwsearch::files::{Question, Rewrite};
use kwsearch::{Boundary, CaseFolding, LineSearch, List, ListBuilder, Query};

use crate::args::{Config, Destination, Task, Unit};
use crate::warnings::Warnings;
use crate::{hints, messages};

pub struct Queries {
    pub wanted: Query,
    /// The keywords of `--not` and `--not-file`.
    unwanted: Option<Query>,
    exceptions: Option<List>,
}

impl Queries {
    pub fn new(config: &Config, warnings: &mut Warnings) -> Result<Self> {
        let mut load = |sources: &ListBuilder| {
            sources.load().inspect(|list| list.warnings().iter().for_each(|one| warnings.give(one)))
        };
        let list = load(&config.keywords)?;
        let unwanted = config.unwanted.as_ref().map(&mut load).transpose()?;
        let exceptions = config.exceptions.as_ref().map(load).transpose()?;
        if config.has_patterns {
            let lists = [&list].into_iter().chain(&unwanted).chain(&exceptions);
            hints::at_classes(lists.flat_map(List::keywords)).iter().for_each(messages::hint);
        }
        let mut builder = config.builder.clone();
        for list in std::iter::once(&list).chain(&unwanted) {
            builder.options_of(list)?;
        }
        if config.smart_case {
            builder.case_folding(CaseFolding::None).smart_case(list.keywords());
        }
        check_labels(config, &list)?;
        if !config.task.selects_lines() && list.keywords().any(<[u8]>::is_empty) {
            bail!("an empty keyword cannot be counted or replaced; remove it");
        }
        let unwanted = unwanted.map(|list| Query::new(list, &builder)).transpose()?;
        builder.except(exceptions.iter().flat_map(List::keywords));
        // The exceptions have been copied, so their file may change from here on.
        exceptions.iter().try_for_each(List::check)?;
        let wanted = Query::new(list, &builder)?;
        Ok(Self { wanted, unwanted, exceptions })
    }

    /// Whether a saved list has brought options that the flags do not show.
    pub fn have_saved_options(&self) -> bool {
        self.lists().any(List::is_saved)
    }

    /// The files that steer a rewrite.
    pub fn files(&self) -> Vec<&Path> {
        self.exceptions.iter().chain([self.wanted.list()]).flat_map(List::files).collect()
    }

    /// The lists that the searchers go on reading from.
    pub fn lists(&self) -> impl Iterator<Item = &List> {
        self.unwanted.iter().chain([&self.wanted]).map(Query::list)
    }

    /// Fails if a saved list changed under the search.
    pub fn check(&self) -> Result<()> {
        Ok(self.lists().try_for_each(List::check)?)
    }

    /// Whether it is plain from the flags and keywords alone that no line can be selected.
    pub fn select_nothing(&self, config: &Config) -> bool {
        let (selection, list) = (&config.selection, self.wanted.list());
        let matches_all = || {
            !list.is_empty()
                && !self.have_saved_options()
                && list.keywords().all(<[u8]>::is_empty)
                && config.boundary == Boundary::None
        };
        let has_none = if selection.invert { matches_all() } else { list.is_empty() };
        config.task.selects_lines() && !selection.passthru && (selection.max_lines == 0 || has_none)
    }

    pub fn question<'a>(
        &'a self,
        config: &'a Config,
        replacements: &'a [&'a [u8]],
        rows: &'a [usize],
        lists: &'a [&'a Path],
    ) -> Question<'a> {
        let (searcher, selection) = (self.wanted.searcher(), &config.selection);
        let lines = searcher
            .lines()
            .invert(selection.invert)
            .require_all(selection.all)
            .max_lines(selection.max_lines);
        let lines = self.unwanted.as_ref().map_or(lines, |other| lines.exclude(other.searcher()));
        let rewrite = |rewrite: Rewrite<'a>| {
            let rewrite = rewrite.keep_case(config.keeps_case).spare(lists);
            Question::Rewrite(match &config.destination {
                None => rewrite,
                Some(Destination::InPlace) => rewrite.in_place(),
                Some(Destination::Folder(folder)) => rewrite.into_folder(folder),
                Some(Destination::Diff) => rewrite.diff(),
            })
        };
        match &config.task {
            Task::Lines => self.question_of_lines(config, lines),
            Task::CountLines => Question::CountLines(lines),
            Task::CountMatches => Question::CountMatches(lines),
            Task::FilesWith | Task::FilesWithout => Question::AnyLine(lines),
            Task::AllInFile => Question::AllKeywords(searcher),
            Task::Tally { unit: Unit::Lines, .. } => Question::TallyLines(searcher, rows),
            Task::Tally { .. } => Question::Tally(searcher),
            Task::Missing { .. } => Question::Missing(searcher),
            Task::Replace => rewrite(Rewrite::replace(searcher, replacements)),
            Task::Redact(mask) => rewrite(Rewrite::redact(searcher, mask)),
            Task::ListFiles => Question::Names,
        }
    }

    fn question_of_lines<'a>(&'a self, config: &Config, lines: LineSearch<'a>) -> Question<'a> {
        let (layout, selection) = (&config.layout, &config.selection);
        let needs_lines = selection.context.is_some()
            || selection.passthru
            || layout.column
            || config.stats
            || config.json;
        if layout.only_matching && !needs_lines && lines.selects_by_matches() {
            return Question::Occurrences(
                self.wanted.searcher().occurrences().line_numbers(layout.line_numbers),
            );
        }
        let (before, after) = selection.context.unwrap_or_default();
        let lines = lines
            .context(before, after)
            .passthru(selection.passthru)
            .always_header(!layout.names && !config.json)
            .join_lines(layout.is_bare() && !config.json);
        Question::Lines(lines.line_numbers(layout.line_numbers || config.json))
    }
}

/// Only the list itself shows whether `-f` gives labels.
fn check_labels(config: &Config, list: &List) -> Result<()> {
    let mut labels = (0..list.len()).map(|keyword| list.label(keyword));
    match config.task {
        Task::Replace if labels.any(|label| label.is_none()) => {
            bail!(
                "--replace needs a value for each keyword; use --map, or --file (-f) with a saved table"
            )
        }
        Task::Tally { by_label: true, .. } | Task::Missing { by_label: true }
            if !config.has_table && labels.all(|label| label.is_none()) =>
        {
            bail!("--by-label needs labels; add --map or --value-column, or -f with a saved table")
        }
        _ => Ok(()),
    }
}
