//! Adds what stricter searches find to a search of folded text, where folding can lose a match.
//!
//! Edits are counted after folding, and within a line: `strae` is one edit from `straße` but two from
//! `strasse`, and a loose phrase may run over a line's end. An indicator's edges are judged after
//! folding too, when the sign in `bad.example™` has become two letters.

use std::ops::Range;

use super::layer::Layer;
use super::rivals::{self, Rival};
use crate::matcher::Matcher;
use crate::matcher::found::Match;

/// The layer. Its first matcher is the loosest, and its matches are preferred to others as close.
#[derive(Debug)]
pub(super) struct Union {
    pub matchers: Vec<Matcher>,
    /// The most line ends in a match of any.
    pub wraps: usize,
}

impl Layer for Union {
    fn inner(&self) -> &Matcher {
        &self.matchers[0]
    }

    fn wraps(&self) -> usize {
        self.wraps
    }

    fn find_in(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        let search = |matcher: &Matcher| {
            let mut own = Vec::new();
            matcher.find_all(text, lines.clone(), &mut own);
            let counts_edits = self.inner().options.fuzzy > 0;
            for one in own.iter_mut().filter(|one| counts_edits && one.edits().is_none()) {
                *one = Match::with_edits(one.keyword() as u32, one.range(), 0);
            }
            own
        };
        let rank = |one: Rival| (one.found.edits(), one.search);
        let mut searches = Vec::from_iter(self.matchers.iter().map(search));
        rivals::merge(&mut searches, found, |one, other| {
            rank(one) < rank(other) && one.stands_for(other)
        });
    }

    fn may_go_on(&self, before: &[u8]) -> bool {
        self.matchers.iter().any(|matcher| matcher.may_cross(before))
    }

    fn own_bytes(&self) -> usize {
        self.matchers[1..].iter().map(Matcher::heap_bytes).sum()
    }
}
