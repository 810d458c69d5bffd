//! Filters mark the positions where a keyword may start. They never decide that one does.

mod alphabet;
mod bloom;
mod gram;
mod offsets;
mod shuffle;

use std::fmt;

pub(crate) use gram::{GramFilter, GramShape, MAX_GRAM, MAX_STRIDE, STRIDES};
pub(crate) use shuffle::{BUCKETS, MAX_PROBES, ShuffleFilter};

use crate::cpu::CpuLevel;

/// The most positions marked in one call: a bit each in 64 words.
pub(crate) const BLOCK: usize = 64 * 64;

/// Words for a bit per position of a block, and one to spill into.
const MARK_WORDS: usize = BLOCK / 64 + 1;

/// How far past a block's last position a filter may read.
const REACH: usize = 192;

#[derive(Debug)]
pub(crate) enum Filter {
    Shuffle(ShuffleFilter),
    Gram(Box<GramFilter>),
}

impl Filter {
    /// Sets the bit of every position below `count` at which one of the filter's keywords starts,
    /// and some others. Returns a bit for each word of `marks` that it changed.
    #[inline]
    pub fn mark(
        &self,
        cpu: CpuLevel,
        text: &[u8],
        count: usize,
        marks: &mut [u64],
        notes: &mut Notes,
    ) -> u64 {
        let skip = match self {
            Self::Shuffle(filter) => filter.skip(),
            Self::Gram(filter) => filter.shape().skip,
        };
        let text = text.get(skip..).unwrap_or_default();
        if text.len() >= count + REACH {
            return self.mark_block(cpu, Block::new(text, count, marks, notes));
        }
        let direct = text.len().saturating_sub(REACH) / 64 * 64;
        let changed = if direct > 0 {
            self.mark_block(cpu, Block::new(text, direct, marks, notes))
        } else {
            0
        };
        let (text, marks) = (&text[direct..], &mut marks[direct / 64..]);
        let count = text.len().min(count - direct);
        let changed_at_end = match self {
            Self::Shuffle(filter) if cpu.is_wide() => {
                filter.mark_end(cpu, text, &mut marks[..count.div_ceil(64)])
            }
            _ => {
                let mut padded = [0; 2 * REACH + 64];
                padded[..text.len()].copy_from_slice(text);
                self.mark_block(cpu, Block::new(&padded, count, marks, notes))
            }
        };
        changed | changed_at_end << (direct / 64)
    }

    fn mark_block(&self, cpu: CpuLevel, block: Block<'_>) -> u64 {
        match self {
            Self::Shuffle(filter) => filter.mark(cpu, block),
            Self::Gram(filter) => filter.mark(cpu, block),
        }
    }

    /// Whether one of the filter's keywords may start anywhere in `text`.
    pub fn marks_any(&self, cpu: CpuLevel, text: &[u8]) -> bool {
        (0..text.len()).step_by(BLOCK).any(|start| {
            let count = BLOCK.min(text.len() - start);
            self.mark(cpu, &text[start..], count, &mut [0; BLOCK / 64], &mut Notes::default()) != 0
        })
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Shuffle(filter) => filter.heap_bytes(),
            Self::Gram(filter) => filter.heap_bytes(),
        }
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shuffle(filter) => filter.fmt(f),
            Self::Gram(filter) => {
                let GramShape { len, stride, skip, .. } = filter.shape();
                write!(f, "hashed {len}-grams at offset {skip}, stride {stride}")
            }
        }
    }
}

/// What a filter found out about a text.
#[derive(Default)]
pub(crate) struct Notes {
    pub cost: usize,
    /// Set once runs of the keywords' alphabet have proved too common to list.
    pub runs_are_common: bool,
}

/// Positions to test, with the room that unchecked vector loads need.
pub(crate) struct Block<'a> {
    /// At least `count + REACH` bytes.
    text: &'a [u8],
    count: usize,
    /// Exactly the words that hold `count` bits; at most 64.
    marks: &'a mut [u64],
    notes: &'a mut Notes,
}

impl<'a> Block<'a> {
    #[inline]
    fn new(text: &'a [u8], count: usize, marks: &'a mut [u64], notes: &'a mut Notes) -> Self {
        assert!(count <= BLOCK && text.len() >= count + REACH);
        Self { text, count, marks: &mut marks[..count.div_ceil(64)], notes }
    }

    /// Asks for the cache line at `offset` in the next block.
    #[inline(always)]
    fn prefetch_next(&self, offset: usize) {
        prefetch_text(self.text.as_ptr().wrapping_add(offset));
    }
}

/// Asks for the text one block on from `bytes`. The hardware's prefetcher stops at each page's end.
#[inline(always)]
fn prefetch_text(bytes: *const u8) {
    crate::vector::prefetch(bytes.wrapping_add(BLOCK));
}
