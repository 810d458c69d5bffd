//! The distinct keywords, in byte order.

use bytemuck::{Pod, Zeroable};
use kwsearch_pipeline::{PIECE, map};
use kwsearch_store::Array;

use super::KeywordNfa;
use super::sort::{Sorted, sort};

/// Names one distinct keyword, and the run of states that leads to it, by its rank in byte order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct RunId(pub(super) u32);

impl RunId {
    /// What [`RunId::pack`] gives for `None`.
    pub const NONE: u32 = u32::MAX;

    /// The rank, for use as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Packs an optional id into 32 bits, for tables.
    #[inline]
    pub fn pack(run: Option<Self>) -> u32 {
        run.map_or(Self::NONE, |run| run.0)
    }

    /// Undoes [`RunId::pack`].
    #[inline]
    pub fn unpack(bits: u32) -> Option<Self> {
        (bits != Self::NONE).then_some(Self(bits))
    }
}

/// Neighbouring runs.
#[derive(Clone, Debug)]
pub struct RunIds(pub(super) std::ops::Range<u32>);

impl Iterator for RunIds {
    type Item = RunId;

    #[inline]
    fn next(&mut self) -> Option<RunId> {
        self.0.next().map(RunId)
    }

    fn nth(&mut self, skipped: usize) -> Option<RunId> {
        self.0.nth(skipped).map(RunId)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for RunIds {}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Run {
    /// Where the keyword starts among the NFA's symbols.
    pub start: u32,
    pub len: u32,
    /// This run's forks are `forks[first_fork..]`, up to the next run's.
    pub first_fork: u32,
    /// The longest keyword that is a proper prefix of this one, packed.
    pub shorter: u32,
}

/// The runs of a list, not yet joined by forks.
pub(super) struct Runs {
    /// Ends with a sentinel.
    pub runs: Array<Run>,
    pub shared: Array<u32>,
    pub keywords: Array<u32>,
    /// Each keyword that repeats an earlier one, and its run.
    pub duplicates: Array<[u32; 2]>,
    pub state_count: usize,
    pub longest: usize,
}

impl Runs {
    pub fn new(nfa: &KeywordNfa, threads: usize) -> Self {
        let sorted = sort(nfa, threads);
        let distinct = |piece: &[Sorted]| piece.iter().filter(|item| !item.is_duplicate()).count();
        let counts = map(threads, sorted.chunks(PIECE), distinct);
        let count = counts.iter().sum();
        let mut runs = Array::zeroed(count + 1);
        let (mut shared, mut keywords) = (Array::zeroed(count), Array::zeroed(count));

        let (mut rest, mut end) = ((&mut runs[..], &mut shared[..], &mut keywords[..]), 0);
        let jobs = sorted.chunks(PIECE).zip(counts).filter_map(|(piece, count)| {
            let (runs, shared) = (rest.0.split_off_mut(..count)?, rest.1.split_off_mut(..count)?);
            end += count;
            Some((piece, end - count, runs, shared, rest.2.split_off_mut(..count)?))
        });
        let parts = map(threads, jobs, |(piece, first, runs, shared, keywords)| {
            let (mut at, mut duplicates, mut states, mut longest) = (0, Vec::new(), 0, 0);
            for item in piece {
                if item.is_duplicate() {
                    duplicates.push([item.keyword, (first + at - 1) as u32]);
                    continue;
                }
                let span = nfa.span(item.keyword as usize);
                let (start, len) = (span.start as u32, span.len() as u32);
                runs[at] = Run { start, len, first_fork: 0, shorter: RunId::NONE };
                (shared[at], keywords[at]) = (item.shared, item.keyword);
                states += (len - item.shared) as usize;
                longest = span.len().max(longest);
                at += 1;
            }
            (duplicates, states, longest)
        });
        Self {
            runs,
            shared,
            keywords,
            duplicates: parts.iter().flat_map(|part| &part.0).copied().collect(),
            state_count: 1 + parts.iter().map(|part| part.1).sum::<usize>(),
            longest: parts.iter().map(|part| part.2).max().unwrap_or(0),
        }
    }
}
