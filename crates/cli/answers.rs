//! The rows of `--tally` and `--missing`.

use std::collections::HashMap;

use kwsearch::Query;
use kwsearch::files::{Name, Report};
use serde::Serialize;

use crate::args::{Config, Task};
use crate::output::Output;
use crate::print::Label;
use crate::print::json::{self, Data, Place};

/// Each keyword's count over all inputs so far.
pub struct Answers<'a> {
    config: &'a Config,
    query: &'a Query,
    counts: Vec<u64>,
    is_found: Vec<bool>,
    /// With `--by-label`, the first keyword that has each keyword's label.
    first_with_label: Vec<usize>,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    place: Option<Place<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    keyword: Option<Data<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<Data<'a>>,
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
        };
        if by_label {
            let mut firsts = HashMap::new();
            let mut first =
                |keyword: usize| *firsts.entry(answers.label(keyword)).or_insert(keyword);
            answers.first_with_label = (0..count).map(&mut first).collect();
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
        let is_repeat = self.query.is_repeat(keyword);
        (!is_repeat).then(|| self.first_with_label.get(keyword).copied().unwrap_or(keyword))
    }

    /// Adds one input's counts.
    pub fn add(&mut self, report: &Report) {
        for &(keyword, count) in report.keyword_counts() {
            self.is_found[keyword] = true;
            if let Some(row) = self.row_of(keyword) {
                self.counts[row] += count;
            }
        }
    }

    /// Under `--per-file`, prints the counts of an input or a member.
    pub fn print_counts(&self, out: &mut Output, report: &Report, label: &Label) {
        if !matches!(self.config.task, Task::Tally { per_file: true, .. }) {
            return;
        }
        let counts = report.keyword_counts().iter();
        let mut rows: Vec<_> =
            counts.filter_map(|&(keyword, count)| Some((self.row_of(keyword)?, count))).collect();
        rows.sort_unstable();
        rows.chunk_by(|a, b| a.0 == b.0).for_each(|same| {
            self.print(
                out,
                Some((report.name(), label)),
                same[0].0,
                same.iter().map(|row| row.1).sum(),
            )
        });
    }

    /// Prints the totals, and says whether the exit status is 0.
    pub fn finish(&self, out: &mut Output) -> bool {
        let has_row = |&keyword: &usize| {
            self.first_with_label.get(keyword).is_none_or(|&first| first == keyword)
        };
        let distinct = (0..self.counts.len()).filter(|&keyword| !self.query.is_repeat(keyword));
        let rows = distinct.filter(has_row).map(|row| (row, self.counts[row]));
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
            let label = if is_by_label { Some(self.label(keyword)) } else { list.label(keyword) };
            let keyword = (!is_by_label).then(|| Data(list.keyword(keyword)));
            return json::write(
                out,
                &Row {
                    place: name.map(|(name, _)| name.into()),
                    keyword,
                    label: label.map(Data),
                    count,
                },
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
