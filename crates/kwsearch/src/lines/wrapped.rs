//! Selects lines where a match may go on past a line's end. The lines that share one count as one.

use std::ops::Range;

use super::search::LineSearch;
use super::selection::Evidence;
use super::units::{Units, WholeLines};
use crate::found::Match;
use crate::matcher::Mode;

impl LineSearch<'_> {
    /// Calls `each` with ranges of selected units, in order.
    pub(super) fn each_selected_wrapped(
        &self,
        units: &impl Units,
        all: Range<usize>,
        each: &mut dyn FnMut(Range<usize>),
    ) {
        let gaps_are_alike =
            self.excluded.is_none() && self.searcher.matcher.empty_keywords().is_empty();
        let mut done = all.start;
        for lines in self
            .with_matches(units, all.clone())
            .into_iter()
            .chain(std::iter::once(all.end..all.end))
        {
            match std::mem::replace(&mut done, lines.end)..lines.start {
                gap if !gaps_are_alike => self.examine_each(units, gap, each),
                gap if self.invert && !gap.is_empty() => each(gap),
                _ => {}
            }
            let is_selected = || match self.require_all || self.excluded.is_some() {
                true => self.selects(&self.examine_in_place(units, lines.clone())),
                false => !self.invert,
            };
            if !lines.is_empty() && is_selected() {
                each(lines);
            }
        }
    }

    /// Adds the keywords of each of some lines that share their matches.
    pub(super) fn list_keywords(
        &self,
        lines: &WholeLines<'_>,
        mut range: Range<usize>,
        all: &mut Vec<Vec<usize>>,
    ) {
        let (mut found, first) = (Vec::new(), all.len());
        self.searcher.matcher.find_all(lines.text(), range.clone(), &mut found);
        let mut ends = Vec::new();
        while !range.is_empty() {
            range.start = lines.next(range.start);
            ends.push(range.start);
        }
        all.resize(first + ends.len(), Vec::new());
        for one in found {
            let line = |at: usize| first + ends.partition_point(|&end| end <= at);
            all[line(one.start())..=line(one.end() - 1)]
                .iter_mut()
                .for_each(|keywords| keywords.push(one.keyword()));
        }
    }

    /// The units that have a match. Those that share one come as one.
    fn with_matches(&self, units: &impl Units, all: Range<usize>) -> Vec<Range<usize>> {
        let (mut groups, end) = (Vec::<Range<usize>>::new(), units.offset(all.end));
        self.searcher.matcher.visit(
            &units.text()[..end],
            units.offset(all.start)..end,
            Mode::Covering,
            |found| {
                let done = groups.last().map_or(all.start, |last| last.end);
                if found.start() >= units.offset(done) {
                    groups.push(units.holding(done, found.start()));
                }
                if let Some(last) =
                    groups.last_mut().filter(|last| found.end() > units.offset(last.end))
                {
                    last.end = units.holding(last.end, found.end() - 1).end;
                }
                found.start() + 1
            },
        );
        groups
    }

    /// Examines some lines among their neighbours, from which an exception may reach into them.
    fn examine_in_place(&self, units: &impl Units, lines: Range<usize>) -> Evidence {
        let (matcher, mut found) = (&self.searcher.matcher, Vec::new());
        let mut evidence = self.examine_unit(units, lines.clone());
        matcher.find_all(
            units.text(),
            units.offset(lines.start)..units.offset(lines.end),
            &mut found,
        );
        let mut present = Vec::from_iter(found.iter().map(Match::keyword));
        present.extend(matcher.empty_keywords());
        present.sort_unstable();
        evidence.keywords.retain(|keyword| present.binary_search(keyword).is_ok());
        evidence
    }
}
