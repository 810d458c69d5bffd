//! Merges the matches from several searches of one text for the same keywords.
//!
//! `encoded.rs` and `union.rs` can find one occurrence more than once, with slightly different
//! edges. Each gives [`merge`] its own rule for which of two such matches to keep.

use crate::matcher::found::Match;

/// A match, and the index of the search that gave it.
#[derive(Clone, Copy)]
pub(super) struct SourcedMatch {
    pub found: Match,
    pub search: usize,
}

impl SourcedMatch {
    /// Whether this match can take the place of a worse one that overlaps it. It cannot if the
    /// other has no edits and extends beyond it. That is an occurrence of its own, whose bytes a
    /// redaction must cover.
    pub fn can_replace(self, other: Self) -> bool {
        let (own, other) = (self.found, other.found);
        own.start() <= other.start() && other.end() <= own.end() || other.edits() > Some(0)
    }
}

/// Appends the matches of all `searches` to `found`, except those that another beats. `beats` is
/// asked, both ways round, about any two overlapping matches of one keyword from different
/// searches.
pub(super) fn merge(
    searches: &mut [Vec<Match>],
    found: &mut Vec<Match>,
    beats: impl Fn(SourcedMatch, SourcedMatch) -> bool,
) {
    if searches[1..].iter().all(Vec::is_empty) {
        return found.append(&mut searches[0]);
    }
    let mut all = Vec::new();
    for (search, matches) in searches.iter().enumerate() {
        all.extend(matches.iter().map(|&found| SourcedMatch { found, search }));
    }
    all.sort_unstable_by_key(|one| (one.found.keyword(), one.found.start()));
    let mut is_beaten = vec![false; all.len()];
    for (index, &this) in all.iter().enumerate() {
        for (later, &other) in all.iter().enumerate().skip(index + 1) {
            if other.found.keyword() != this.found.keyword()
                || other.found.start() >= this.found.end()
            {
                break;
            } else if other.search != this.search {
                is_beaten[later] |= beats(this, other);
                is_beaten[index] |= beats(other, this);
            }
        }
    }
    for (one, is_beaten) in all.iter().zip(is_beaten) {
        if !is_beaten {
            found.push(one.found);
        }
    }
}
