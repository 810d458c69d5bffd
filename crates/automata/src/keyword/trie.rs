//! The trie of a keyword list, which gives the DFA's states and forward edges. It takes space per
//! keyword, not per state.
//!
//! It is built from a [`KeywordNfa`]. The scanner verifies candidates by following its edges, and
//! `links.rs` adds failure links to it when a whole DFA is needed.

use std::cmp::Reverse;
use std::ops::Range;

use kwsearch_pipeline::{job_ranges, map};
use kwsearch_store::{Array, SectionWriter, Sections, Strings};

use super::KeywordNfa;
use super::forks::{Fork, build_forks};
use super::spellings::{SortedSpellings, SpellingEntry, SpellingId, SpellingIds};

/// A trie: one state per distinct keyword prefix, and the edges that lengthen a prefix.
///
/// A *spelling* is a distinct keyword. In byte order, each spelling shares some prefix with the one
/// before it, and *owns* the states for its longer prefixes. So a state is identified by a spelling
/// and a depth, and needs no storage: the edges between a spelling's states are its own bytes in
/// the NFA. Only the edges from one spelling's states to another's are stored, and are called
/// *forks*. Of the states that a spelling owns, only the last is a whole keyword.
///
/// For example, with `tea`, `team` and `ten`, `tea` owns the empty prefix, `t`, `te` and `tea`. A
/// fork on `m` at depth 3 leads from it to `team`, and a fork on `n` at depth 2 leads to `ten`.
#[derive(Clone, Debug)]
pub struct Trie {
    nfa: KeywordNfa,
    /// One entry per spelling, and then a sentinel that marks the end of the last one's forks.
    entries: Array<SpellingEntry>,
    /// The forks, grouped by the spelling that they leave. Each group is sorted by falling depth,
    /// and then by symbol.
    forks: Array<Fork>,
    /// For each spelling, the length of the prefix that it shares with the one before.
    shared_lens: Array<u32>,
    /// For each spelling, the index of its first occurrence in the list.
    keywords: Array<u32>,
    /// For each keyword that repeats an earlier one, its index in the list and its spelling.
    duplicates: Array<[u32; 2]>,
    state_count: usize,
    longest: usize,
    /// The number of spellings that have another as a prefix.
    nested_count: usize,
    alphabet: [bool; 256],
}

impl Trie {
    /// Merges the NFA's chains wherever they spell the same prefix. `threads` may be 0, for one
    /// per core.
    pub fn new(nfa: KeywordNfa, threads: usize) -> Self {
        let SortedSpellings {
            mut entries,
            shared_lens,
            keywords,
            duplicates,
            state_count,
            longest,
        } = SortedSpellings::new(&nfa, threads);
        let (forks, nested_count) = build_forks(&mut entries, &shared_lens, nfa.symbols(), threads);
        let alphabet = alphabet(&nfa.chains, threads);
        Self {
            nfa,
            entries,
            forks,
            shared_lens,
            keywords,
            duplicates,
            state_count,
            longest,
            nested_count,
            alphabet,
        }
    }

    /// Adds the trie to a saved list.
    pub fn save<'a>(&'a self, writer: &mut SectionWriter<'a>) {
        self.nfa.chains.save(writer);
        writer.put_numbers([self.state_count, self.longest, self.nested_count]);
        writer.put_flags(&self.alphabet);
        writer.put(&self.entries);
        writer.put(&self.forks);
        writer.put(&self.shared_lens);
        writer.put(&self.keywords);
        writer.put(&self.duplicates);
    }

    /// Reads what [`Trie::save`] wrote.
    pub fn load(sections: &mut Sections) -> Option<Self> {
        let nfa = KeywordNfa { chains: Strings::load(sections)? };
        let [state_count, longest, nested_count] = sections.take_numbers()?;
        let alphabet = sections.take_flags()?;
        Some(Self {
            nfa,
            entries: sections.take()?,
            forks: sections.take()?,
            shared_lens: sections.take()?,
            keywords: sections.take()?,
            duplicates: sections.take()?,
            state_count,
            longest,
            nested_count,
            alphabet,
        })
    }

    /// The NFA that the trie was made from.
    pub fn nfa(&self) -> &KeywordNfa {
        &self.nfa
    }

    /// The number of distinct prefixes, the empty one included.
    pub fn state_count(&self) -> usize {
        self.state_count
    }

    /// The length of the longest keyword.
    #[inline]
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The number of spellings that have another spelling as a prefix.
    pub fn nested_count(&self) -> usize {
        self.nested_count
    }

    /// For each symbol, whether a keyword has it.
    pub fn alphabet(&self) -> &[bool; 256] {
        &self.alphabet
    }

    /// The ids of all spellings, in byte order.
    pub fn spelling_ids(&self) -> SpellingIds {
        self.spelling_ids_in(0..self.keywords.len())
    }

    /// The ids of the spellings that have these ranks in byte order.
    pub fn spelling_ids_in(&self, ranks: Range<usize>) -> SpellingIds {
        SpellingIds(ranks.start as u32..ranks.end as u32)
    }

    /// Splits the spellings into ranges, calls `work` on each range on up to `threads` threads, and
    /// returns the results in order.
    pub fn map_spellings<R: Send>(
        &self,
        threads: usize,
        work: impl Fn(SpellingIds) -> R + Sync,
    ) -> Vec<R> {
        map(threads, job_ranges(self.keywords.len()), |ranks| work(self.spelling_ids_in(ranks)))
    }

    /// The bytes of a spelling.
    #[inline]
    pub fn spelling(&self, id: SpellingId) -> &[u8] {
        &self.symbols_from(id)[..self.len(id)]
    }

    /// The bytes of a spelling and whatever is stored after them, so that they can be read eight at
    /// a time without stopping at the spelling's end.
    #[inline]
    pub fn symbols_from(&self, id: SpellingId) -> &[u8] {
        &self.nfa.symbols()[self.entries[id.index()].start as usize..]
    }

    /// The length of a spelling.
    #[inline]
    pub fn len(&self, id: SpellingId) -> usize {
        self.entries[id.index()].len as usize
    }

    /// The length of the prefix that a spelling shares with the one before it in byte order.
    #[inline]
    pub fn shared_len(&self, id: SpellingId) -> usize {
        self.shared_lens[id.index()] as usize
    }

    /// The index in the list of the first keyword with this spelling.
    #[inline]
    pub fn keyword(&self, id: SpellingId) -> usize {
        self.keywords[id.index()] as usize
    }

    /// The index of each keyword that repeats an earlier one, with its spelling.
    pub fn duplicates(&self) -> impl Iterator<Item = (usize, SpellingId)> {
        self.duplicates.iter().map(|&[keyword, id]| (keyword as usize, SpellingId(id)))
    }

    /// The longest spelling that is a proper prefix of this one.
    #[inline]
    pub fn prefix_spelling(&self, id: SpellingId) -> Option<SpellingId> {
        SpellingId::unpack(self.entries[id.index()].prefix_spelling)
    }

    /// Follows the fork that leaves spelling `id` at `depth` on `symbol`, if there is one, and
    /// returns the spelling that it enters.
    #[inline]
    pub fn fork(&self, id: SpellingId, depth: usize, symbol: u8) -> Option<SpellingId> {
        let first = self.entries[id.index()].first_fork as usize;
        let forks = &self.forks[first..self.entries[id.index() + 1].first_fork as usize];
        // One number that sorts as the forks do: by falling depth, and then by rising symbol.
        let key = |depth: u32, symbol: u8| Reverse(u64::from(depth) << 8 | u64::from(!symbol));
        let wanted = key(depth as u32, symbol);
        let at =
            forks.binary_search_by_key(&wanted, |fork| key(fork.depth, fork.symbol as u8)).ok()?;
        Some(SpellingId(forks[at].target))
    }

    /// Reads one byte of a spelling and one of its forks, to bring both into the cache. The result
    /// means nothing, but must be used so that the reads are not optimised away.
    #[inline]
    pub fn touch(&self, id: SpellingId) -> u8 {
        let first_fork = self.forks.get(self.entries[id.index()].first_fork as usize);
        self.symbols_from(id)[0] ^ first_fork.map_or(0, |fork| fork.symbol as u8)
    }

    /// The bytes in use on the heap.
    pub fn heap_bytes(&self) -> usize {
        self.nfa.chains.bytes()
            + self.entries.bytes()
            + self.forks.bytes()
            + self.shared_lens.bytes()
            + self.keywords.bytes()
            + self.duplicates.bytes()
    }
}

/// For each byte value, whether any keyword contains it.
fn alphabet(chains: &Strings, threads: usize) -> [bool; 256] {
    let parts = chains.map_parts(threads, |symbols| {
        let mut is_used = [false; 256];
        for &symbol in symbols {
            is_used[usize::from(symbol)] = true;
        }
        is_used
    });
    std::array::from_fn(|symbol| parts.iter().any(|is_used| is_used[symbol]))
}
