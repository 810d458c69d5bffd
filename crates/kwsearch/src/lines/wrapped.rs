//! Selects lines where a match may go on past a line's end. The lines that share one count as one.

use std::ops::Range;

use super::search::LineSearch;
use super::selection::Evidence;
use super::units::{Units, WholeLines};
use crate::found::Match;
use crate::matcher::Mode;

impl LineSearch<'_> {
    /// Calls `each` with ranges of selected lines, in order.
    ///
    /// No line is judged alone here, since that would hide a match or an exception that reaches
    /// into it from a neighbour.
    pub(super) fn each_selected_wrapped(
        &self,
        lines: &WholeLines<'_>,
        all: Range<usize>,
        each: &mut dyn FnMut(Range<usize>),
    ) {
        let mut excluded = Vec::new();
        if let Some(other) = self.excluded {
            let exclude: &mut dyn FnMut(Range<usize>) = &mut |range| excluded.push(range);
            other.lines().each_selected_line(lines, all.clone(), exclude);
        }
        let mut give_unless_excluded = |unit: Range<usize>| {
            let next = excluded.partition_point(|range| range.end <= unit.start);
            if excluded.get(next).is_none_or(|range| range.start >= unit.end) {
                each(unit);
            }
        };
        let (wanted, matcher) = (Self { excluded: None, ..*self }, &self.searcher.matcher);
        if matcher.wraps() == 0 {
            let give_each: &mut dyn FnMut(Range<usize>) =
                &mut |range| each_line(lines, range).for_each(&mut give_unless_excluded);
            return wanted.each_selected_line(lines, all, give_each);
        }
        let has_empty = !matcher.empty_keywords().is_empty();
        let is_selected = |unit: &Range<usize>, has_match: bool| match self.require_all || has_empty
        {
            true => self.selects(&self.examine_in_place(lines, unit.clone(), has_match)),
            false => has_match != self.invert,
        };
        let (mut done, end) = (all.start, all.end..all.end);
        for group in self.with_matches(lines, all).into_iter().chain([end]) {
            let gap = std::mem::replace(&mut done, group.end)..group.start;
            if self.invert || has_empty {
                let selected = each_line(lines, gap).filter(|line| is_selected(line, false));
                selected.for_each(&mut give_unless_excluded);
            }
            if !group.is_empty() && is_selected(&group, true) {
                give_unless_excluded(group);
            }
        }
    }

    /// Adds the keywords of each of some lines that share their matches.
    pub(super) fn list_keywords(
        &self,
        lines: &WholeLines<'_>,
        range: Range<usize>,
        all: &mut Vec<Vec<usize>>,
    ) {
        let (mut found, first) = (Vec::new(), all.len());
        self.searcher.matcher.find_all(lines.text(), range.clone(), &mut found);
        let ends = Vec::from_iter(each_line(lines, range).map(|line| line.end));
        all.resize(first + ends.len(), Vec::new());
        for one in found {
            let line = |at: usize| first + ends.partition_point(|&end| end <= at);
            all[line(one.start())..=line(one.end() - 1)]
                .iter_mut()
                .for_each(|keywords| keywords.push(one.keyword()));
        }
    }

    /// The lines that have a match. Those that share one come as one.
    fn with_matches(&self, lines: &WholeLines<'_>, all: Range<usize>) -> Vec<Range<usize>> {
        let mut groups = Vec::<Range<usize>>::new();
        self.searcher.matcher.visit(lines.text(), all.clone(), Mode::Covering, |found| {
            let done = groups.last().map_or(all.start, |last| last.end);
            if found.start() >= done {
                groups.push(lines.holding(done, found.start()));
            }
            if let Some(last) = groups.last_mut().filter(|last| found.end() > last.end) {
                last.end = lines.holding(last.end, found.end() - 1).end.min(all.end);
            }
            found.start() + 1
        });
        groups
    }

    /// The keywords in a line, or in some that share a match, as seen among their neighbours.
    fn examine_in_place(
        &self,
        lines: &WholeLines<'_>,
        unit: Range<usize>,
        has_match: bool,
    ) -> Evidence {
        let (matcher, mut found) = (&self.searcher.matcher, Vec::new());
        if has_match {
            matcher.find_all(lines.text(), unit.clone(), &mut found);
        }
        let mut keywords = Vec::from_iter(found.iter().map(Match::keyword));
        if lines.fields(unit).any(|text| matcher.empty_keyword_fits(text, 0..text.len())) {
            keywords.extend(matcher.empty_keywords());
        }
        keywords.sort_unstable();
        keywords.dedup();
        Evidence { has_match: !keywords.is_empty(), is_excluded: false, keywords }
    }
}

fn each_line(lines: &WholeLines<'_>, mut all: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let line = (!all.is_empty()).then(|| all.start..lines.next(all.start))?;
        all.start = line.end;
        Some(line)
    })
}
