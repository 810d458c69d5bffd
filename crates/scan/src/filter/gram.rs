//! The gram filter, for many keywords. It looks up hashed q-grams in a cache-sized Bloom filter.
//!
//! A *window* is a part of a keyword, with the same offset and length in every keyword. A *gram* is
//! a shorter string within it. The gram table holds the grams at the window's first `stride`
//! offsets, so probing only every `stride`th position of the text still meets one gram of each
//! occurrence. The gram's *tag* tells which offset it had, and so where the keyword would start. A
//! second table, of whole windows, then rules out most of those starts.
//!
//! Before either, a cheap test finds the spans of text whose bytes all occur in keywords
//! (`alphabet.rs`). If such spans are rare, they go straight to the window table. If they are more
//! common and the list is small, grams are probed only there (`sieve.rs`). Otherwise the gram table
//! is probed throughout the block.
//!
//! `gram_tables.rs` builds the tables and `probe.rs` has the loops.

use super::block::FilterBlock;
use super::gram_tables::GramTables;
use super::probe::GramKernel;
use crate::cpu::CpuLevel;
use crate::vector::dispatch;

/// Marks the candidates in `block`, and returns a bit for each word of marks that may have changed.
#[inline]
pub(super) fn mark(tables: &GramTables, cpu: CpuLevel, block: FilterBlock<'_>) -> u64 {
    dispatch(cpu, GramKernel { tables, cpu, block })
}
