//! Verifies a candidate in the trie, for `verify.rs`.
//!
//! The top of a large trie forks at every byte, which is slow to follow. So a *jump table* hashes
//! the candidate's first bytes and leads straight to the state for that prefix. From there the text
//! is compared with the trie's spellings eight bytes at a time.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch_automata::internals::{SpellingId, Trie};
use kwsearch_store::{Array, SectionWriter, Sections, prefetch};

use crate::bits::{repeat_byte, to_lowercase, word_at};
use crate::config::Order;
use crate::cost::{JUMP_COST, SPELLING_COST, WORD_COST};

/// How many look-ups are made together, so that their cache misses overlap.
const BATCH: usize = 128;

/// A table gets four slots per keyword up to this many slots, and never fewer than two per keyword.
const MAX_SPARSE_SLOTS: usize = 1 << 14;

/// A hash table from each keyword prefix of one length to the spelling that owns its trie state.
#[derive(Debug)]
pub(crate) struct JumpTable {
    hasher: PrefixHasher,
    /// An open-addressed table that is at most half full. A slot is 0 if it is empty. Otherwise its
    /// high half is a tag from the prefix's hash, and its low half is a packed spelling id.
    slots: Array<u64>,
}

#[derive(Clone, Copy, Debug)]
struct PrefixHasher {
    /// The length of the prefixes.
    depth: usize,
    /// Keeps the bytes of a prefix's last word that belong to the prefix.
    last_word_mask: u64,
    /// The number of slots in the table.
    capacity: usize,
}

impl PrefixHasher {
    fn new(depth: usize, capacity: usize) -> Self {
        Self { depth, last_word_mask: repeat_byte(0xFF, (depth - 1) % 8 + 1), capacity }
    }

    /// Hashes the prefix of `text`. Returns the first slot to try, and the tag, which is never 0.
    #[inline(always)]
    fn locate<const FOLD: bool>(&self, text: &[u8]) -> (usize, u32) {
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0xA076_1D64_78BD_642F)
        };
        let (mut hash, mut at) = (0, 0);
        while at + 8 < self.depth {
            hash = mix(hash, folded_word::<FOLD>(text, at));
            at += 8;
        }
        hash = mix(hash, folded_word::<FOLD>(text, at) & self.last_word_mask);
        (((u128::from(hash) * self.capacity as u128) >> 64) as usize, (hash >> 12) as u32 | 1)
    }

    #[inline(always)]
    fn next_slot(&self, slot: usize) -> usize {
        if slot + 1 == self.capacity { 0 } else { slot + 1 }
    }
}

impl JumpTable {
    /// Builds the table for the `count` keywords that have these `lengths`. None of them may be
    /// shorter than `depth`, the length of the prefixes.
    pub fn new(
        trie: &Trie,
        depth: usize,
        lengths: &RangeInclusive<usize>,
        count: usize,
        threads: usize,
    ) -> Self {
        let hasher = PrefixHasher::new(depth, (count * 4).min(MAX_SPARSE_SLOTS).max(count * 2));
        let mut slots = Array::<u64>::zeroed(hasher.capacity);
        let atomics = slots.atomics();
        let is_covered = |id| lengths.contains(&trie.len(id));
        // A prefix's state is owned by the first spelling that has the prefix. It needs an entry if
        // that spelling, or a later one with the same prefix, is among the keywords to cover.
        let is_owner = |&id: &SpellingId| {
            let later = trie.spelling_ids_in(id.index() + 1..trie.spelling_ids().len());
            let mut sharers = later.take_while(|&sharer| trie.shared_len(sharer) >= depth);
            trie.shared_len(id) < depth && (is_covered(id) || sharers.any(is_covered))
        };
        trie.map_spellings(threads, |ids| {
            let mut places = Vec::with_capacity(BATCH);
            // Each step prefetches what the next will read, so a batch's cache misses overlap.
            for ids in ids.filter(is_owner).collect::<Vec<_>>().chunks(BATCH) {
                for &id in ids {
                    prefetch(trie.symbols_from(id).as_ptr());
                }
                places.extend(ids.iter().map(|&id| hasher.locate::<false>(trie.symbols_from(id))));
                for &(slot, _) in &places {
                    prefetch(&atomics[slot]);
                }
                for ((mut slot, tag), &id) in places.drain(..).zip(ids) {
                    // The larger entry keeps a slot and the smaller moves on, so the finished table
                    // is the same in whatever order the threads insert.
                    let mut entry = u64::from(tag) << 32 | u64::from(SpellingId::pack(Some(id)));
                    while entry != 0 {
                        entry = entry.min(atomics[slot].fetch_max(entry, Relaxed));
                        slot = hasher.next_slot(slot);
                    }
                }
            }
        });
        Self { hasher, slots }
    }

    pub fn save<'a>(&'a self, writer: &mut SectionWriter<'a>) {
        writer.put(&self.slots);
    }

    pub fn load(sections: &mut Sections, depth: usize) -> Option<Self> {
        // Without an empty slot, a look-up might never end.
        let slots = sections.take().filter(|slots| slots.contains(&0))?;
        Some(Self { hasher: PrefixHasher::new(depth, slots.len()), slots })
    }

    pub fn heap_bytes(&self) -> usize {
        self.slots.bytes()
    }

    /// Loads into the cache the slots and the spellings that verifying `starts` will read first.
    /// Here no branch waits for those reads, so their cache misses overlap.
    pub fn warm(&self, trie: &Trie, fold: bool, text: &[u8], starts: impl Iterator<Item = usize>) {
        let (hasher, slots) = (&self.hasher, &self.slots[..]);
        let mut batch = [0; BATCH];
        let mut count = 0;
        for (entry, start) in batch.iter_mut().zip(starts) {
            let text = text.get(start..).unwrap_or_default();
            let (slot, _) =
                if fold { hasher.locate::<true>(text) } else { hasher.locate::<false>(text) };
            prefetch(&slots[slot]);
            *entry = slot;
            count += 1;
        }
        let ids = batch[..count].iter().filter_map(|&slot| SpellingId::unpack(slots[slot] as u32));
        std::hint::black_box(ids.fold(0, |sum, id| sum ^ trie.touch(id)));
    }

    /// Looks up the prefix of `text`. Returns the spelling that owns its state, and the number of
    /// bytes in which the text agrees with that spelling.
    #[inline(always)]
    fn enter<const FOLD: bool>(
        &self,
        trie: &Trie,
        text: &[u8],
        cost: &mut usize,
    ) -> Option<(SpellingId, usize)> {
        let (hasher, slots) = (&self.hasher, &self.slots[..]);
        let (mut slot, tag) = hasher.locate::<FOLD>(text);
        *cost += JUMP_COST + hasher.depth / 8 * WORD_COST;
        while slots[slot] != 0 {
            if (slots[slot] >> 32) as u32 == tag {
                let id = SpellingId::unpack(slots[slot] as u32)?;
                let depth = follow::<FOLD>(trie, id, text, 0, cost);
                if depth >= hasher.depth {
                    return Some((id, depth));
                }
            }
            slot = hasher.next_slot(slot);
        }
        None
    }
}

/// The longest keyword that `text` starts with. For [`Order::Any`], a shorter one may be returned.
/// `jumps` must cover all keywords, and have the longest prefixes first.
#[inline(always)]
pub(crate) fn longest_keyword<const FOLD: bool>(
    trie: &Trie,
    jumps: &[JumpTable],
    text: &[u8],
    order: Order,
    cost: &mut usize,
) -> Option<SpellingId> {
    let mut jumps = jumps.iter();
    let (mut id, mut depth) = loop {
        if let Some(entered) = jumps.next()?.enter::<FOLD>(trie, text, cost) {
            break entered;
        }
    };
    while (order == Order::ByStart || depth < trie.len(id))
        && let Some(&byte) = text.get(depth)
        && let Some(next) =
            trie.fork(id, depth, if FOLD { byte.to_ascii_lowercase() } else { byte })
    {
        id = next;
        depth = follow::<FOLD>(trie, id, text, depth + 1, cost);
    }
    if depth == trie.len(id) { Some(id) } else { trie.prefix_spelling(id) }
}

/// Compares `text` with a spelling from `depth` on, eight bytes at a time. Returns the depth at
/// which they first differ or one of them ends.
#[inline(always)]
fn follow<const FOLD: bool>(
    trie: &Trie,
    id: SpellingId,
    text: &[u8],
    mut depth: usize,
    cost: &mut usize,
) -> usize {
    let symbols = trie.symbols_from(id);
    let limit = trie.len(id).min(text.len());
    *cost += SPELLING_COST;
    loop {
        let difference = word_at(symbols, depth) ^ folded_word::<FOLD>(text, depth);
        depth += difference.trailing_zeros() as usize / 8;
        if difference != 0 || depth >= limit {
            return depth.min(limit);
        }
        *cost += WORD_COST;
    }
}

/// The eight bytes of `text` at `at`, with ASCII capitals lowered if `FOLD` is set.
#[inline(always)]
fn folded_word<const FOLD: bool>(text: &[u8], at: usize) -> u64 {
    if FOLD { to_lowercase(word_at(text, at)) } else { word_at(text, at) }
}
