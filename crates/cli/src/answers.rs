//! The rows of `--tally` and `--missing`.

use std::collections::HashMap;

use kwsearch::Query;
use kwsearch::files::{Name, Report};
use serde::Serialize;

use crate::args::{Config, Task, Unit};
use crate::output::Output;
use crate::print::Label;
use crate::print::json::{self, Data, Place};

/// Each keyword's count over all inputs so far.
pub struct Answers<'a> {
    config: &'a Config,
    query: &'a Query,
    counts: Vec<u64>,
    is_found: Vec<bool>,
    /// With `--by-label`: for each entry, the first that has its label. Other keywords have themselves.
    pub first_with_label: Vec<usize>,
    /// With `--by-label`, whether each keyword is an entry, and not a mere repeat.
    is_entry: Vec<bool>,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    place: Option<Place<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    keyword: Option<Data<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<Data<'a>>,
    /// All of a keyword's labels, if it has several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    labels: Vec<Data<'a>>,
    count: u64,
}

impl<'a> Answers<'a> {
    /// `None` in the tasks that have no such rows.
    pub fn new(config: &'a Config, query: &'a Query) -> Option<Self> {
        let (Task::Tally { by_label, .. } | Task::Missing { by_label }) = config.task else {
            return None;
        };
        let count = query.list().len();
        let mut answers = Self {
            config,
            query,
            counts: vec![0; count],
            is_found: vec![false; count],
            first_with_label: Vec::new(),
            is_entry: Vec::new(),
        };
        if by_label {
            answers.is_entry = vec![false; count];
            (0..count)
                .flat_map(|keyword| query.entries(keyword))
                .for_each(|entry| answers.is_entry[entry] = true);
            let mut firsts = HashMap::new();
            let first = |keyword: usize| match answers.is_entry[keyword] {
                true => *firsts.entry(answers.label(keyword)).or_insert(keyword),
                false => keyword,
            };
            answers.first_with_label = (0..count).map(first).collect();
        }
        Some(answers)
    }

    /// A keyword that is in no table is its own label.
    fn label(&self, keyword: usize) -> &'a [u8] {
        self.query.list().label(keyword).unwrap_or(self.query.list().keyword(keyword))
    }

    pub fn unfound(&self) -> impl Iterator<Item = &'a [u8]> {
        self.query.list().keywords().zip(&self.is_found).filter(|pair| !pair.1).map(|pair| pair.0)
    }

    /// The keyword whose row counts this one, unless it is a repeat.
    fn row_of(&self, keyword: usize) -> Option<usize> {
        let counts =
            self.is_entry.get(keyword).copied().unwrap_or_else(|| !self.query.is_repeat(keyword));
        counts.then(|| self.first_with_label.get(keyword).copied().unwrap_or(keyword))
    }

    /// Adds the counts of an input or a member, and prints them under `--per-file`.
    pub fn add(&mut self, out: &mut Output, report: &Report, label: &Label) {
        let counts = report.keyword_counts().iter();
        counts.clone().for_each(|&(keyword, _)| self.is_found[keyword] = true);
        let mut rows = Vec::from_iter(
            counts.filter_map(|&(keyword, count)| Some((self.row_of(keyword)?, count))),
        );
        rows.sort_unstable();
        for same in rows.chunk_by(|a, b| a.0 == b.0) {
            let count = match self.config.task {
                Task::Tally { unit: Unit::Files, .. } => 1,
                _ => same.iter().map(|row| row.1).sum(),
            };
            self.counts[same[0].0] += count;
            if matches!(self.config.task, Task::Tally { per_file: true, .. }) {
                self.print(out, Some((report.name(), label)), same[0].0, count);
            }
        }
    }

    /// Prints the totals, and says whether the exit status is 0.
    pub fn finish(&self, out: &mut Output) -> bool {
        let rows = (0..self.counts.len()).filter(|&keyword| self.row_of(keyword) == Some(keyword));
        let rows = rows.map(|row| (row, self.counts[row]));
        if let Task::Tally { per_file, .. } = self.config.task {
            if !per_file {
                rows.for_each(|(row, count)| self.print(out, None, row, count));
            }
            return self.is_found.contains(&true);
        }
        let mut missing = rows.filter(|row| row.1 == 0).peekable();
        let is_any_missing = missing.peek().is_some();
        missing.for_each(|(row, _)| self.print(out, None, row, 0));
        is_any_missing
    }

    #[inline]
    fn print(
        &self,
        out: &mut Output,
        name: Option<(Name<'_>, &Label)>,
        keyword: usize,
        count: u64,
    ) {
        let (layout, list) = (&self.config.layout, self.query.list());
        let is_by_label = !self.first_with_label.is_empty();
        if self.config.quiet {
            return;
        }
        if self.config.json {
            let entries = self.query.entries(keyword).filter(|_| !is_by_label);
            let mut labels =
                Vec::from_iter(entries.filter_map(|entry| list.label(entry)).map(Data));
            let label =
                if is_by_label { Some(Data(self.label(keyword))) } else { labels.first().copied() };
            labels.truncate(if labels.len() > 1 { labels.len() } else { 0 });
            let keyword = (!is_by_label).then(|| Data(list.keyword(keyword)));
            return json::write(
                out,
                &Row { place: name.map(|(name, _)| name.into()), keyword, label, labels, count },
            );
        }
        if let Some((_, label)) = name {
            let path = &layout.path(label.bytes());
            layout.palette.name.paint(out, |out| {
                if layout.null_names { layout.text(out, path) } else { layout.cell(out, path) }
            });
            out.push(if layout.null_names { b"\0" } else { b"\t" });
        }
        if matches!(self.config.task, Task::Tally { .. }) {
            out.push_number(count);
            out.push(b"\t");
        }
        layout.cell(out, if is_by_label { self.label(keyword) } else { list.keyword(keyword) });
        out.push(b"\n");
        out.end_record();
    }
}
