//! Excuses the matches that lie within an exception.

use std::ops::Range;

use super::layer::Layer;
use crate::matcher::found::Match;
use crate::matcher::{Cover, Matcher, retain_from};

#[derive(Debug)]
pub(super) struct Excuser {
    pub inner: Matcher,
    pub excuses: Matcher,
    /// The most line ends in a match of each.
    pub wraps: [usize; 2],
}

impl Layer for Excuser {
    fn inner(&self) -> &Matcher {
        &self.inner
    }

    fn wraps(&self) -> usize {
        self.wraps[0].max(self.wraps[1])
    }

    fn find_in(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        let (known, splitter) = (found.len(), self.inner.options.splitter());
        self.inner.find_all(text, lines.clone(), found);
        let starts = || found[known..].iter().map(Match::start);
        let Some((first, last)) = starts().min().zip(starts().max()) else { return };
        let start = splitter.back(text, 0, splitter.start(text, lines.start, first), self.wraps[1]);
        let mut excuses = Vec::new();
        self.excuses.find_all(text, start..splitter.end(text, last), &mut excuses);
        excuses.sort_unstable_by_key(Match::start);
        let cover = Cover::new(excuses.iter());
        retain_from(found, known, |one| cover.reach_from_before(one.start() + 1) < one.end());
    }

    fn may_go_on(&self, before: &[u8]) -> bool {
        self.inner.may_cross(before) || self.excuses.may_cross(before)
    }

    fn goes_on(&self, text: &[u8], lines: Range<usize>) -> bool {
        self.inner.crosses(text, lines.clone()) || self.excuses.crosses(text, lines)
    }

    fn own_bytes(&self) -> usize {
        self.excuses.heap_bytes()
    }
}
