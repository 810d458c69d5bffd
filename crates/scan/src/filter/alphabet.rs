//! Finds runs of bytes that all occur in keywords.
//!
//! Digests, addresses and long words use few byte values, and long runs of those are rare in most
//! text. Listing such runs costs far less than hashing, and reads no large table.

use super::block::{Block, MARK_WORDS};
use crate::vector::{ByteTable, Vector};

/// A run is checked against this word of marks and the next.
pub(super) const MAX_RUN: usize = 64;

#[derive(Debug)]
pub(super) struct Alphabet {
    table: ByteTable,
    run: usize,
}

impl Alphabet {
    /// `is_used` marks the `run` bytes that each keyword has at the filter's offset.
    pub fn new(is_used: &[bool; 256], run: usize, ignore_case: bool) -> Self {
        let mut table = ByteTable::filled(0);
        for byte in (0..=255u8).filter(|&byte| is_used[usize::from(byte)]) {
            // A bucket per high nibble keeps the nibble tables exact on ASCII.
            for byte in [byte, if ignore_case { byte.to_ascii_uppercase() } else { byte }] {
                table.insert(byte, 1 << (byte >> 4 & 7));
            }
        }
        Self { table, run }
    }

    /// Marks where a run starts, and counts the marks. Some may be up to 63 positions past the block.
    ///
    /// # Safety
    ///
    /// The CPU must have `V`'s instruction set.
    #[inline(always)]
    pub unsafe fn mark<V: Vector>(
        &self,
        block: &Block<'_>,
        marks: &mut [u64; MARK_WORDS],
    ) -> usize {
        let marks = &mut marks[..=block.marks.len()];
        // SAFETY: a load starts under 128 bytes past the block's last position, so it ends within
        // the REACH that `Block` guarantees.
        unsafe {
            let table = V::table(&self.table);
            for (index, mark) in marks.iter_mut().enumerate() {
                let bytes = block.text.as_ptr().add(index * 64);
                block.prefetch_next(index * 64);
                *mark = 0;
                for at in (0..64).step_by(V::BYTES) {
                    *mark |= V::load(bytes.add(at)).look_up(table).nonzero_bytes() << at;
                }
            }
        }
        // A run of `known` bytes here and another `step` further on make a longer run.
        let last = marks.len() - 1;
        let mut known = 1;
        while known < self.run {
            let step = known.min(self.run - known);
            for index in 0..last {
                marks[index] &= marks[index] >> step | marks[index + 1] << (64 - step);
            }
            marks[last] &= marks[last] >> step;
            known += step;
        }
        marks[..last].iter().map(|mark| mark.count_ones() as usize).sum()
    }
}
