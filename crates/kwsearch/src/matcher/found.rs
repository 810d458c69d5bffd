//! The public [`Match`] type, which every way of matching produces and the answers consume.

use std::fmt;
use std::ops::Range;

use kwsearch_automata::internals::SpellingId;

use crate::options::MAX_EDITS;

/// What a fuzzy match without edits stores in place of a spelling. Each edit subtracts one. No list
/// has nearly so many spellings, so these values are never real ids.
const ZERO_EDITS: u32 = SpellingId::NONE - 1;

/// Where a keyword was found. A match is never empty.
#[derive(Clone, Copy)]
pub struct Match {
    start: usize,
    end: usize,
    keyword: u32,
    /// The spelling that matched, if the match comes straight from an automaton. A fuzzy match
    /// stores its edits here instead (see [`ZERO_EDITS`]). In any other match it has no meaning.
    spelling: SpellingId,
}

impl Match {
    #[inline]
    pub(crate) fn new(keyword: u32, spelling: SpellingId, range: Range<usize>) -> Self {
        Self { start: range.start, end: range.end, keyword, spelling }
    }

    /// A match that has no spelling and no count of edits.
    pub(crate) fn of_keyword(keyword: u32, range: Range<usize>) -> Self {
        Self::new(keyword, SpellingId::default(), range)
    }

    pub(crate) fn with_edits(keyword: u32, range: Range<usize>, edits: usize) -> Self {
        Self::new(keyword, SpellingId::unpack(ZERO_EDITS - edits as u32).unwrap_or_default(), range)
    }

    /// In a [fuzzy](crate::SearcherBuilder::fuzzy) search, the characters that were inserted, dropped or changed.
    #[inline]
    pub fn edits(&self) -> Option<u8> {
        u8::try_from(ZERO_EDITS - SpellingId::pack(Some(self.spelling)))
            .ok()
            .filter(|&edits| edits <= MAX_EDITS)
    }

    /// The keyword's index in the list.
    #[inline]
    pub fn keyword(&self) -> usize {
        self.keyword as usize
    }

    /// The offset of the first byte.
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    /// The offset after the last byte.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    /// `start()..end()`.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    #[inline]
    pub(crate) fn spelling(&self) -> SpellingId {
        self.spelling
    }

    /// The same match, moved to `range`.
    #[inline]
    pub(crate) fn at(self, range: Range<usize>) -> Self {
        Self::new(self.keyword, self.spelling, range)
    }
}

impl PartialEq for Match {
    fn eq(&self, other: &Self) -> bool {
        (self.keyword, self.range()) == (other.keyword, other.range())
    }
}

impl Eq for Match {}

impl std::hash::Hash for Match {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.keyword, self.range()).hash(state);
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("keyword", &self.keyword)
            .field("range", &self.range())
            .finish()
    }
}
