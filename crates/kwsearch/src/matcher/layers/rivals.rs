//! Merges the matches that several searches of one text give for the same keywords.

use crate::matcher::found::Match;

/// A match, and the index of the search that gave it.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    pub found: Match,
    pub search: usize,
}

impl Rival {
    /// Whether it can take the place of a worse match that overlaps it. If the other is exact and
    /// sticks out, it is an occurrence of its own, whose bytes a mask must cover.
    pub fn stands_for(self, other: Self) -> bool {
        let (own, other) = (self.found, other.found);
        own.start() <= other.start() && other.end() <= own.end() || other.edits() > Some(0)
    }
}

/// Appends the matches of all `searches`, but for those that are beaten. `beats` is asked both ways
/// round of any two that overlap, are of one keyword, and come from different searches.
pub(super) fn merge(
    searches: &mut [Vec<Match>],
    found: &mut Vec<Match>,
    beats: impl Fn(Rival, Rival) -> bool,
) {
    if searches[1..].iter().all(Vec::is_empty) {
        return found.append(&mut searches[0]);
    }
    let mut all = Vec::new();
    for (search, matches) in searches.iter().enumerate() {
        all.extend(matches.iter().map(|&found| Rival { found, search }));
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
    found.extend(all.iter().zip(is_beaten).filter(|pair| !pair.1).map(|pair| pair.0.found));
}
