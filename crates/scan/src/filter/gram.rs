//! The filter for many keywords: hashed q-grams in a cache-sized bit table.
//!
//! Every keyword has a *window* of the same length at the same offset. The table holds the grams
//! at the window's first `stride` offsets, so testing every `stride`th position of the text meets
//! one of them, and its tag tells where the keyword would start. A second table, of whole windows,
//! then says which of those starts remain.
//!
//! A keyword lies in a *run* of bytes from the keywords' alphabet. Unless a block is full of those,
//! grams are tested only where one starts, and if they are rare, not at all.

use super::block::Block;
use super::gram_tables::{GramTables, MAX_STRIDE};
use super::probe::Probe;
use crate::cpu::CpuLevel;
use crate::vector::dispatch;

#[inline]
pub(super) fn mark(tables: &GramTables, cpu: CpuLevel, block: Block<'_>) -> u64 {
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
    block: Block<'_>,
) -> u64 {
    match tables.shape.len.div_ceil(4) {
        1 => dispatch(cpu, Probe::<1, STRIDE>(tables, block)),
        2 => dispatch(cpu, Probe::<2, STRIDE>(tables, block)),
        3 => dispatch(cpu, Probe::<3, STRIDE>(tables, block)),
        _ => dispatch(cpu, Probe::<4, STRIDE>(tables, block)),
    }
}
