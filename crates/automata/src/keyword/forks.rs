//! Joins the sorted spellings into a trie, which is the last step in building it.
//!
//! Every spelling but the first is entered by one *fork* from its *parent*, the spelling that owns
//! the state where it branches off. The parent is the nearest earlier spelling whose `shared_len`
//! is smaller. If there is none, it is spelling 0, which owns the empty prefix.
//!
//! Ranges of spellings are joined in parallel, one job each. The few spellings whose parent lies in
//! an earlier job's range are *orphans*. They are handled on one thread after each parallel step.

use kwsearch_pipeline::{ITEMS_PER_JOB, map};
use kwsearch_store::Array;

use super::spellings::{SpellingEntry, SpellingId};

/// The parent of an orphan, until the real one has been found.
const UNKNOWN: u32 = u32::MAX;

/// A trie edge that leaves one spelling at `depth`, reads `symbol`, and enters spelling `target`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Fork {
    pub depth: u32,
    /// A byte, widened so that the struct has no padding.
    pub symbol: u32,
    pub target: u32,
}
kwsearch_store::plain_data!(Fork { depth: u32, symbol: u32, target: u32 });

/// Sets each entry's `first_fork` and `prefix_spelling`. Returns the forks, and the number of
/// spellings that have another as a prefix. `entries` must end with the sentinel.
pub(super) fn build_forks(
    entries: &mut [SpellingEntry],
    shared_lens: &[u32],
    symbols: &[u8],
    threads: usize,
) -> (Array<Fork>, usize) {
    let count = shared_lens.len();
    let mut forks = Array::zeroed(count.saturating_sub(1));
    entries[count].first_fork = forks.len() as u32;
    let entries = &mut entries[..count];
    let mut parents = Array::zeroed(count);
    let firsts = || (0..).step_by(ITEMS_PER_JOB);

    // Step 1: find each spelling's parent, and count the forks that leave each spelling.
    let jobs =
        entries.chunks_mut(ITEMS_PER_JOB).zip(parents.chunks_mut(ITEMS_PER_JOB)).zip(firsts());
    let orphans = map(threads, jobs, |((entries, parents), first)| {
        find_parents(entries, &shared_lens[first..], parents, first)
    });
    let mut fork_counts: Vec<_> = entries
        .chunks(ITEMS_PER_JOB)
        .zip(&orphans)
        .map(|(entries, orphans)| entries.len() - orphans.len())
        .collect();
    // The first orphan is spelling 0, which has no parent.
    let orphans = &orphans.concat()[count.min(1)..];
    for &orphan in orphans {
        let parent = adopt(orphan, entries, shared_lens, &mut parents);
        fork_counts[parent / ITEMS_PER_JOB] += 1;
    }

    // Step 2: turn the counts into offsets, and write each fork into its parent's group.
    let fork = |id: usize, start: u32| {
        let depth = shared_lens[id];
        Fork { depth, symbol: symbols[(start + depth) as usize].into(), target: id as u32 }
    };
    let mut rest = &mut forks[..];
    let mut end = 0;
    let jobs = entries.chunks_mut(ITEMS_PER_JOB).zip(firsts()).zip(fork_counts);
    let jobs = jobs.filter_map(|((entries, first), count)| {
        end += count;
        Some((entries, first, end - count, rest.split_off_mut(..count)?))
    });
    let placed = map(threads, jobs, |(entries, first, first_fork, forks)| {
        // These reads are in a loop of their own so that their cache misses overlap.
        let incoming: Vec<_> =
            entries.iter().zip(first..).map(|(entry, id)| fork(id, entry.start)).collect();
        // For each spelling, where its next fork goes.
        let mut next = Vec::with_capacity(entries.len());
        let mut total = 0;
        for at in 0..entries.len() {
            next.push(total);
            total += std::mem::replace(&mut entries[at].first_fork, first_fork as u32 + total);
            if let Some(parent) = (parents[first + at] as usize).checked_sub(first)
                && parent < at
            {
                forks[next[parent] as usize] = incoming[at];
                next[parent] += 1;
                entries[at].prefix_spelling =
                    prefix_spelling(&entries[parent], first + parent, incoming[at].depth);
            }
        }
        entries.iter().filter(|entry| entry.prefix_spelling != SpellingId::NONE).count()
    });

    // An orphan comes after all of its parent's children in the parent's own range, so the orphans'
    // forks fill each group from its end.
    let mut taken = std::collections::BTreeMap::new();
    for &orphan in orphans.iter().rev() {
        let parent = parents[orphan] as usize;
        let end = taken.entry(parent).or_insert(entries[parent + 1].first_fork);
        *end -= 1;
        forks[*end as usize] = fork(orphan, entries[orphan].start);
    }
    (forks, placed.iter().sum())
}

/// Finds the parents within one job's range, which starts at spelling `first`. Counts each parent's
/// forks in its `first_fork` field, and returns the orphans.
fn find_parents(
    entries: &mut [SpellingEntry],
    shared_lens: &[u32],
    parents: &mut [u32],
    first: usize,
) -> Vec<usize> {
    let mut orphans = Vec::new();
    for at in 0..entries.len() {
        let mut parent = if at == 0 { UNKNOWN } else { (first + at - 1) as u32 };
        while parent != UNKNOWN
            && parent != 0
            && shared_lens[parent as usize - first] >= shared_lens[at]
        {
            parent = parents[parent as usize - first];
        }
        parents[at] = parent;
        match parent {
            UNKNOWN => orphans.push(first + at),
            _ => entries[parent as usize - first].first_fork += 1,
        }
    }
    orphans
}

/// Finds and returns an orphan's parent, and sets the orphan's `prefix_spelling`. All earlier
/// orphans must have been adopted already.
fn adopt(
    orphan: usize,
    entries: &mut [SpellingEntry],
    shared_lens: &[u32],
    parents: &mut [u32],
) -> usize {
    let mut parent = orphan - 1;
    while parent != 0 && shared_lens[parent] >= shared_lens[orphan] {
        parent = parents[parent] as usize;
    }
    parents[orphan] = parent as u32;
    entries[parent].first_fork += 1;
    // So far only orphans have their `prefix_spelling`. So climb through the ancestors until one is
    // a prefix of this spelling, is an orphan itself, or is the root.
    let (mut below, mut above) = (orphan, parent);
    while entries[above].len != shared_lens[below]
        && above != 0
        && parents[above] as usize / ITEMS_PER_JOB == above / ITEMS_PER_JOB
    {
        (below, above) = (above, parents[above] as usize);
    }
    entries[orphan].prefix_spelling = prefix_spelling(&entries[above], above, shared_lens[below]);
    parent
}

/// The packed `prefix_spelling` of a spelling that leaves `parent`, whose id is `id`, at `depth`.
fn prefix_spelling(parent: &SpellingEntry, id: usize, depth: u32) -> u32 {
    if parent.len == depth { id as u32 } else { parent.prefix_spelling }
}
