//! Filters mark the positions where a keyword may start. They never decide that one does.

mod alphabet;
mod block;
mod bloom;
mod gram;
mod gram_tables;
mod offsets;
mod positions;
mod probe;
mod shuffle;
mod sieve;

use std::fmt;

pub(crate) use block::{BLOCK, Notes};
use block::{Block, REACH};
pub(crate) use gram_tables::{GramShape, GramTables, MAX_GRAM, MAX_STRIDE, STRIDES, members};
pub(crate) use offsets::{BUCKETS, MAX_PROBES};
pub(crate) use shuffle::ShuffleFilter;

use crate::cpu::CpuLevel;

#[derive(Debug)]
pub(crate) enum Filter {
    Shuffle(ShuffleFilter),
    Gram(Box<GramTables>),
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
            Self::Gram(filter) => filter.shape.skip,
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
            Self::Gram(tables) => gram::mark(tables, cpu, block),
        }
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
                let GramShape { len, stride, skip, .. } = filter.shape;
                write!(f, "hashed {len}-grams at offset {skip}, stride {stride}")
            }
        }
    }
}
