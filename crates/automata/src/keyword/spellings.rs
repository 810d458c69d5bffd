//! The *spellings* of a list, which are its distinct keywords in byte order.
//!
//! This is the second step in building the trie. It takes the output of `sort.rs` and sets the
//! duplicates aside, and `forks.rs` then joins the spellings.

use kwsearch_pipeline::{ITEMS_PER_JOB, map};
use kwsearch_store::Array;

use super::KeywordNfa;
use super::sort::{SortItem, sort};

/// Identifies one distinct spelling in a trie, by its rank in byte order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct SpellingId(pub(super) u32);
kwsearch_store::plain_data!(SpellingId { 0: u32 });

impl SpellingId {
    /// What [`SpellingId::pack`] gives for `None`.
    pub const NONE: u32 = u32::MAX;

    /// The rank, for use as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Packs an optional id into 32 bits, for tables.
    #[inline]
    pub fn pack(id: Option<Self>) -> u32 {
        match id {
            Some(id) => id.0,
            None => Self::NONE,
        }
    }

    /// Undoes [`SpellingId::pack`].
    #[inline]
    pub fn unpack(bits: u32) -> Option<Self> {
        if bits == Self::NONE { None } else { Some(Self(bits)) }
    }
}

/// An iterator over consecutive spelling ids.
#[derive(Clone, Debug)]
pub struct SpellingIds(pub(super) std::ops::Range<u32>);

impl Iterator for SpellingIds {
    type Item = SpellingId;

    #[inline]
    fn next(&mut self) -> Option<SpellingId> {
        self.0.next().map(SpellingId)
    }

    fn nth(&mut self, skipped: usize) -> Option<SpellingId> {
        self.0.nth(skipped).map(SpellingId)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for SpellingIds {}

/// What the trie stores about one spelling, for following its edges.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct SpellingEntry {
    /// Where the keyword starts among the NFA's symbols.
    pub start: u32,
    pub len: u32,
    /// The index of the first fork that leaves this spelling. Its forks end where the next
    /// spelling's begin.
    pub first_fork: u32,
    /// The longest spelling that is a proper prefix of this one, as given by [`SpellingId::pack`].
    pub prefix_spelling: u32,
}
kwsearch_store::plain_data!(SpellingEntry {
    start: u32,
    len: u32,
    first_fork: u32,
    prefix_spelling: u32
});

/// The spellings of a list, not yet joined by forks. The fields become those of the trie, which
/// describes them.
pub(super) struct SortedSpellings {
    pub entries: Array<SpellingEntry>,
    pub shared_lens: Array<u32>,
    pub keywords: Array<u32>,
    pub duplicates: Array<[u32; 2]>,
    pub state_count: usize,
    pub longest: usize,
}

/// What one job found among its part of the sorted keywords.
#[derive(Default)]
struct JobSummary {
    duplicates: Vec<[u32; 2]>,
    /// The number of trie states that the job's spellings own.
    states: usize,
    longest: usize,
}

impl SortedSpellings {
    pub fn new(nfa: &KeywordNfa, threads: usize) -> Self {
        let sorted = sort(nfa, threads);
        let distinct =
            |items: &[SortItem]| items.iter().filter(|item| !item.is_duplicate()).count();
        let counts = map(threads, sorted.chunks(ITEMS_PER_JOB), distinct);
        let count = counts.iter().sum();
        let mut entries = Array::zeroed(count + 1);
        let mut shared_lens = Array::zeroed(count);
        let mut keywords = Array::zeroed(count);

        // Each job gets its own part of the three arrays to fill.
        let mut entries_left = &mut entries[..];
        let mut shared_lens_left = &mut shared_lens[..];
        let mut keywords_left = &mut keywords[..];
        let mut end = 0;
        let jobs = sorted.chunks(ITEMS_PER_JOB).zip(counts).filter_map(|(items, count)| {
            let entries = entries_left.split_off_mut(..count)?;
            let shared_lens = shared_lens_left.split_off_mut(..count)?;
            let keywords = keywords_left.split_off_mut(..count)?;
            end += count;
            Some((items, end - count, entries, shared_lens, keywords))
        });
        let parts = map(threads, jobs, |(items, first, entries, shared_lens, keywords)| {
            let mut summary = JobSummary::default();
            let mut at = 0;
            for item in items {
                if item.is_duplicate() {
                    summary.duplicates.push([item.keyword, (first + at - 1) as u32]);
                    continue;
                }
                let span = nfa.span(item.keyword as usize);
                let (start, len) = (span.start as u32, span.len() as u32);
                entries[at] =
                    SpellingEntry { start, len, first_fork: 0, prefix_spelling: SpellingId::NONE };
                shared_lens[at] = item.shared_len;
                keywords[at] = item.keyword;
                summary.states += (len - item.shared_len) as usize;
                summary.longest = span.len().max(summary.longest);
                at += 1;
            }
            summary
        });
        Self {
            entries,
            shared_lens,
            keywords,
            duplicates: parts.iter().flat_map(|part| &part.duplicates).copied().collect(),
            state_count: 1 + parts.iter().map(|part| part.states).sum::<usize>(),
            longest: parts.iter().map(|part| part.longest).max().unwrap_or(0),
        }
    }
}
