//! Matches that a keyword alone does not decide.

use std::ops::Range;

use super::dna::Motifs;
use super::indicators::Indicators;
use super::keywords::Keywords;
use crate::found::Match;

/// Occurrences are gathered from at most this many starts at a time, or a keyword's reach.
pub(super) const MAX_WINDOW: usize = 64 << 10;

/// Finds *anchors* with an automaton of its own, and checks the text around each.
#[derive(Debug)]
pub(crate) enum Finder {
    Indicators(Indicators),
    Motifs(Motifs),
}

impl Finder {
    /// Appends the occurrences that start in `starts`, in any order. One may come twice.
    pub(super) fn find(&self, text: &[u8], starts: Range<usize>, found: &mut Vec<Match>) {
        match self {
            Self::Indicators(indicators) => indicators.find(text, starts, found),
            Self::Motifs(motifs) => motifs.find(text, starts, found),
        }
    }

    /// Calls `each` once with each occurrence that starts in `starts`.
    pub(super) fn each(&self, text: &[u8], starts: Range<usize>, mut each: impl FnMut(Match)) {
        let (size, mut found) = (MAX_WINDOW.max(self.reach()), Vec::new());
        for first in starts.clone().step_by(size) {
            self.find(text, first..starts.end.min(first + size), &mut found);
            found.sort_unstable_by_key(|one| (one.start(), one.end(), one.keyword()));
            found.dedup();
            found.drain(..).for_each(&mut each);
        }
    }

    pub(super) fn anchors(&self) -> &Keywords {
        match self {
            Self::Indicators(indicators) => &indicators.anchors,
            Self::Motifs(motifs) => &motifs.anchors,
        }
    }

    /// As `Matcher::reach`.
    pub(super) fn reach(&self) -> usize {
        match self {
            Self::Indicators(indicators) => indicators.anchors.reach(),
            Self::Motifs(motifs) => motifs.reach,
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.anchors().heap_bytes()
            + match self {
                Self::Indicators(indicators) => indicators.heap_bytes(),
                Self::Motifs(motifs) => motifs.heap_bytes(),
            }
    }

    /// Each keyword that may equal an earlier one, after the first of those.
    #[cfg(feature = "lists")]
    pub(super) fn alike_keywords(&self) -> Vec<(usize, usize)> {
        match self {
            Self::Indicators(indicators) => indicators.alike_keywords(),
            Self::Motifs(motifs) => motifs.alike_keywords(),
        }
    }
}
