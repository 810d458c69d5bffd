//! The occurrences of patterns that were split into their branches.
//!
//! The branches are found apart, as keywords and by programs, and one may lie within another. So
//! every match is gathered first, and those within another of the same pattern are dropped.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use kwsearch_scan::STOP;

use super::keywords::KeywordSet;
use super::mode::Mode;
use super::patterns::{Cursor, Furthest, Patterns};
use crate::matcher::found::Match;

/// Matches are gathered from this many starts at a time.
const WINDOW: usize = 4 << 10;

/// Calls `each` with the occurrences of all keywords in whole lines, by start, end and keyword.
pub(super) fn each(
    set: &KeywordSet,
    patterns: Option<&Patterns>,
    text: &[u8],
    lines: Range<usize>,
    each: &mut dyn FnMut(Match) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut cursor = patterns.map(|all| Cursor::new(all, text, lines.clone(), Mode::Overlapping));
    let (mut furthest, mut found, mut waiting) = (Furthest::default(), Vec::new(), Vec::new());
    let size = WINDOW.max(set.reach());
    for first in lines.clone().step_by(size) {
        let starts = first..lines.end.min(first + size);
        for part in set.parts() {
            part.visit(text, starts.clone(), Mode::Overlapping, &mut |hit: Match| {
                let owners = part.keywords(hit.run());
                found.extend(owners.map(|keyword| Match::of_keyword(keyword as u32, hit.range())));
                hit.start()
            });
        }
        while let Some(patterns) = &mut cursor {
            patterns.next_start(0, &mut waiting);
            match waiting.first() {
                Some(next) if next.start() < starts.end => found.append(&mut waiting),
                Some(_) => break,
                None => cursor = None,
            }
        }
        found.sort_by_key(|hit| (hit.start(), Reverse(hit.end())));
        found.retain(|hit| furthest.is_passed(hit.keyword() as u32, hit.end()));
        found.sort_by_key(|hit| (hit.start(), hit.end(), hit.keyword()));
        found.drain(..).try_for_each(&mut *each)?;
    }
    ControlFlow::Continue(())
}

/// As `Matcher::visit`, for [`Mode::Overlapping`].
pub(super) fn visit(
    set: &KeywordSet,
    patterns: Option<&Patterns>,
    text: &[u8],
    lines: Range<usize>,
    sink: &mut dyn FnMut(Match) -> usize,
) -> usize {
    let (mut resume, mut last) = (lines.start, 0..0);
    let _ = each(set, patterns, text, lines.clone(), &mut |found| {
        // Equal spans come together, first keyword first, and are reported once.
        if found.start() >= resume && std::mem::replace(&mut last, found.range()) != found.range() {
            resume = sink(found);
        }
        if resume == STOP { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    resume.max(lines.end)
}
