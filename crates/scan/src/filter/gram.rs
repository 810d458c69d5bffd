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
//! `gram_tables.rs` builds the tables and `probe.rs` has the loops. This module picks the compiled
//! form of those loops that fits the filter's shape.

use super::block::FilterBlock;
use super::gram_tables::{GramTables, MAX_STRIDE};
use super::probe::GramKernel;
use crate::cpu::CpuLevel;
use crate::vector::dispatch;

/// Marks the candidates in `block`, and returns a bit for each word of marks that may have changed.
#[inline]
pub(super) fn mark(tables: &GramTables, cpu: CpuLevel, block: FilterBlock<'_>) -> u64 {
    match tables.shape.stride {
        1 => mark_at_stride::<1>(tables, cpu, block),
        2 => mark_at_stride::<2>(tables, cpu, block),
        3 => mark_at_stride::<3>(tables, cpu, block),
        4 => mark_at_stride::<4>(tables, cpu, block),
        _ => mark_at_stride::<MAX_STRIDE>(tables, cpu, block),
    }
}

#[inline]
fn mark_at_stride<const STRIDE: usize>(
    tables: &GramTables,
    cpu: CpuLevel,
    block: FilterBlock<'_>,
) -> u64 {
    match tables.shape.len.div_ceil(4) {
        1 => dispatch(cpu, GramKernel::<1, STRIDE> { tables, block }),
        2 => dispatch(cpu, GramKernel::<2, STRIDE> { tables, block }),
        3 => dispatch(cpu, GramKernel::<3, STRIDE> { tables, block }),
        _ => dispatch(cpu, GramKernel::<4, STRIDE> { tables, block }),
    }
}
