//! Follows the DFA's forward edges in the tree, which it enters through a hash table of prefixes.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch_automata::internals::{PrefixTree, RunId};
use kwsearch_store::{Array, Sections, Writer, prefetch};

use crate::bits::{repeat_byte, to_lowercase, word_at};
use crate::config::Order;
use crate::cost::{JUMP_COST, RUN_COST, WORD_COST};

/// Look-ups whose cache misses are overlapped.
const BATCH: usize = 128;

/// Up to this size, a table is only a quarter full.
const ROOMY_SLOTS: usize = 1 << 14;

/// A hash table from the prefixes of one length to their states, which skips the walk down to them.
#[derive(Debug)]
pub(crate) struct Jump {
    hasher: PrefixHasher,
    /// Open-addressed and at most half full: a tag above a packed run, or 0.
    slots: Array<u64>,
}

#[derive(Clone, Copy, Debug)]
struct PrefixHasher {
    depth: usize,
    last_word_mask: u64,
    capacity: usize,
}

impl PrefixHasher {
    fn new(depth: usize, capacity: usize) -> Self {
        Self { depth, last_word_mask: repeat_byte(0xFF, (depth - 1) % 8 + 1), capacity }
    }

    /// The first slot and the tag for the prefix of `text`.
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

impl Jump {
    /// Covers the `count` keywords that have these `lengths`; none is shorter than `depth`.
    pub fn new(
        tree: &PrefixTree,
        depth: usize,
        lengths: &RangeInclusive<usize>,
        count: usize,
        threads: usize,
    ) -> Self {
        let hasher = PrefixHasher::new(depth, (count * 4).min(ROOMY_SLOTS).max(count * 2));
        let mut slots = Array::<u64>::zeroed(hasher.capacity);
        let atomics = slots.atomics();
        let is_covered = |run| lengths.contains(&tree.len(run));
        // The first run with a prefix owns its state.
        let is_owner = |&run: &RunId| {
            let later = tree.some_runs(run.index() + 1..tree.runs().len());
            let mut heirs = later.take_while(|&heir| tree.shared(heir) >= depth);
            tree.shared(run) < depth && (is_covered(run) || heirs.any(is_covered))
        };
        tree.map_runs(threads, |runs| {
            let mut places = Vec::with_capacity(BATCH);
            // Each step asks for what the next will read, so that a batch's cache misses overlap.
            for runs in runs.filter(is_owner).collect::<Vec<_>>().chunks(BATCH) {
                runs.iter().for_each(|&run| prefetch(tree.symbols_from(run).as_ptr()));
                places
                    .extend(runs.iter().map(|&run| hasher.locate::<false>(tree.symbols_from(run))));
                places.iter().for_each(|&(slot, _)| prefetch(&atomics[slot]));
                for ((mut slot, tag), &run) in places.drain(..).zip(runs) {
                    // The larger entry keeps a slot, so the threads' order does not show.
                    let mut entry = u64::from(tag) << 32 | u64::from(RunId::pack(Some(run)));
                    while entry != 0 {
                        entry = entry.min(atomics[slot].fetch_max(entry, Relaxed));
                        slot = hasher.next_slot(slot);
                    }
                }
            }
        });
        Self { hasher, slots }
    }

    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.put(&self.slots);
    }

    pub fn load(sections: &mut Sections, depth: usize) -> Option<Self> {
        let slots = sections.take().filter(|slots| slots.contains(&0))?;
        Some(Self { hasher: PrefixHasher::new(depth, slots.len()), slots })
    }

    pub fn heap_bytes(&self) -> usize {
        self.slots.bytes()
    }

    /// Reads what confirming `starts` will read first. Without branches, the cache misses overlap.
    pub fn warm(
        &self,
        tree: &PrefixTree,
        fold: bool,
        text: &[u8],
        starts: impl Iterator<Item = usize>,
    ) {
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
        let runs = batch[..count].iter().filter_map(|&slot| RunId::unpack(slots[slot] as u32));
        std::hint::black_box(runs.fold(0, |sum, run| sum ^ tree.touch(run)));
    }

    /// The run that owns the prefix of `text`, and how far the text follows it.
    #[inline(always)]
    fn enter<const FOLD: bool>(
        &self,
        tree: &PrefixTree,
        text: &[u8],
        cost: &mut usize,
    ) -> Option<(RunId, usize)> {
        let (hasher, slots) = (&self.hasher, &self.slots[..]);
        let (mut slot, tag) = hasher.locate::<FOLD>(text);
        *cost += JUMP_COST + hasher.depth / 8 * WORD_COST;
        while slots[slot] != 0 {
            if (slots[slot] >> 32) as u32 == tag {
                let run = RunId::unpack(slots[slot] as u32)?;
                let depth = follow::<FOLD>(tree, run, text, 0, cost);
                if depth >= hasher.depth {
                    return Some((run, depth));
                }
            }
            slot = hasher.next_slot(slot);
        }
        None
    }
}

/// The longest keyword that `text` starts with. `jumps` cover all keywords, deepest first.
/// In [`Order::Any`], the first one met will do.
#[inline(always)]
pub(crate) fn longest_keyword<const FOLD: bool>(
    tree: &PrefixTree,
    jumps: &[Jump],
    text: &[u8],
    order: Order,
    cost: &mut usize,
) -> Option<RunId> {
    let mut jumps = jumps.iter();
    let (mut run, mut depth) = loop {
        if let Some(entered) = jumps.next()?.enter::<FOLD>(tree, text, cost) {
            break entered;
        }
    };
    while (order == Order::ByStart || depth < tree.len(run))
        && let Some(&byte) = text.get(depth)
        && let Some(next) =
            tree.fork(run, depth, if FOLD { byte.to_ascii_lowercase() } else { byte })
    {
        run = next;
        depth = follow::<FOLD>(tree, run, text, depth + 1, cost);
    }
    if depth == tree.len(run) { Some(run) } else { tree.shorter(run) }
}

/// Follows a run's edges from `depth`, eight at a time, and returns the depth reached.
#[inline(always)]
fn follow<const FOLD: bool>(
    tree: &PrefixTree,
    run: RunId,
    text: &[u8],
    mut depth: usize,
    cost: &mut usize,
) -> usize {
    let symbols = tree.symbols_from(run);
    let limit = tree.len(run).min(text.len());
    *cost += RUN_COST;
    loop {
        let difference = word_at(symbols, depth) ^ folded_word::<FOLD>(text, depth);
        depth += difference.trailing_zeros() as usize / 8;
        if difference != 0 || depth >= limit {
            return depth.min(limit);
        }
        *cost += WORD_COST;
    }
}

#[inline(always)]
fn folded_word<const FOLD: bool>(text: &[u8], at: usize) -> u64 {
    if FOLD { to_lowercase(word_at(text, at)) } else { word_at(text, at) }
}
