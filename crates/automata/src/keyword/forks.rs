//! Hangs each run from its *parent*: the last run before it that shares less with its own
//! predecessor. Run 0 owns the empty prefix.
//!
//! Pieces of the list are joined side by side. The few runs whose parent lies in an earlier piece
//! are *strays*, and are done in order between the steps.

use bytemuck::{Pod, Zeroable};
use kwsearch_pipeline::{PIECE, map};
use kwsearch_store::Array;

use super::runs::{Run, RunId};

/// Stands for a stray's parent until that is known.
const UNKNOWN: u32 = u32::MAX;

/// An edge that leaves a run at `depth` and enters another.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Fork {
    pub depth: u32,
    pub symbol: u32,
    pub run: u32,
}

/// Sets each run's `first_fork` and `shorter`. Returns the forks, and how many runs have a `shorter`.
pub(super) fn join(
    runs: &mut [Run],
    shared: &[u32],
    symbols: &[u8],
    threads: usize,
) -> (Array<Fork>, usize) {
    let count = shared.len();
    let mut forks = Array::zeroed(count.saturating_sub(1));
    runs[count].first_fork = forks.len() as u32;
    let (runs, mut parents) = (&mut runs[..count], Array::zeroed(count));
    let firsts = || (0..).step_by(PIECE);

    let pieces = runs.chunks_mut(PIECE).zip(parents.chunks_mut(PIECE)).zip(firsts());
    let strays = map(threads, pieces, |((runs, parents), first)| {
        find_parents(runs, &shared[first..], parents, first)
    });
    let mut fork_counts: Vec<_> =
        runs.chunks(PIECE).zip(&strays).map(|(runs, strays)| runs.len() - strays.len()).collect();
    let strays = &strays.concat()[count.min(1)..];
    for &stray in strays {
        let parent = adopt(stray, runs, shared, &mut parents);
        fork_counts[parent / PIECE] += 1;
    }

    let fork = |run: usize, start: u32| {
        let depth = shared[run];
        Fork { depth, symbol: symbols[(start + depth) as usize].into(), run: run as u32 }
    };
    let (mut rest, mut end) = (&mut forks[..], 0);
    let pieces = runs.chunks_mut(PIECE).zip(firsts()).zip(fork_counts);
    let pieces = pieces.filter_map(|((runs, first), count)| {
        end += count;
        Some((runs, first, end - count, rest.split_off_mut(..count)?))
    });
    let placed = map(threads, pieces, |(runs, first, first_fork, forks)| {
        // In a loop of their own, the cache misses of these reads overlap.
        let own: Vec<_> = runs.iter().zip(first..).map(|(run, at)| fork(at, run.start)).collect();
        let mut next = Vec::with_capacity(runs.len());
        let mut total = 0;
        for at in 0..runs.len() {
            next.push(total);
            total += std::mem::replace(&mut runs[at].first_fork, first_fork as u32 + total);
            if let Some(parent) = (parents[first + at] as usize).checked_sub(first)
                && parent < at
            {
                forks[next[parent] as usize] = own[at];
                next[parent] += 1;
                runs[at].shorter = shorter(&runs[parent], first + parent, own[at].depth);
            }
        }
        runs.iter().filter(|run| run.shorter != RunId::NONE).count()
    });

    // Strays are their parents' last forks.
    let mut taken = std::collections::BTreeMap::new();
    for &stray in strays.iter().rev() {
        let parent = parents[stray] as usize;
        let end = taken.entry(parent).or_insert(runs[parent + 1].first_fork);
        *end -= 1;
        forks[*end as usize] = fork(stray, runs[stray].start);
    }
    (forks, placed.iter().sum())
}

/// Finds the parents within one piece, counts their forks in `first_fork`, and returns the strays.
fn find_parents(runs: &mut [Run], shared: &[u32], parents: &mut [u32], first: usize) -> Vec<usize> {
    let mut strays = Vec::new();
    for at in 0..runs.len() {
        let mut parent = at.checked_sub(1).map_or(UNKNOWN, |before| (first + before) as u32);
        while parent != UNKNOWN && parent != 0 && shared[parent as usize - first] >= shared[at] {
            parent = parents[parent as usize - first];
        }
        parents[at] = parent;
        match parent {
            UNKNOWN => strays.push(first + at),
            _ => runs[parent as usize - first].first_fork += 1,
        }
    }
    strays
}

/// Finds a stray's parent, and its `shorter`. Earlier strays must have theirs.
fn adopt(stray: usize, runs: &mut [Run], shared: &[u32], parents: &mut [u32]) -> usize {
    let mut parent = stray - 1;
    while parent != 0 && shared[parent] >= shared[stray] {
        parent = parents[parent] as usize;
    }
    parents[stray] = parent as u32;
    runs[parent].first_fork += 1;
    // Only strays have a `shorter` so far, so look up the line as far as the next of those.
    let (mut below, mut above) = (stray, parent);
    while runs[above].len != shared[below]
        && above != 0
        && parents[above] as usize / PIECE == above / PIECE
    {
        (below, above) = (above, parents[above] as usize);
    }
    runs[stray].shorter = shorter(&runs[above], above, shared[below]);
    parent
}

/// The `shorter` of a run that leaves its parent at `depth`.
fn shorter(parent: &Run, id: usize, depth: u32) -> u32 {
    if parent.len == depth { id as u32 } else { parent.shorter }
}
