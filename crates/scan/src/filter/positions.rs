//! Turns bit sets of marks into lists of positions, for the gram filter's loops in `probe.rs`. Its
//! later steps can then go through a list without an unpredictable branch for each position.

use std::mem::MaybeUninit;

use super::block::BLOCK;
use crate::bits::set_bits;
use crate::vector::{MAX_VECTOR, Vector};

/// Space for every position of a block, and for the 64 slots that listing may overwrite after them.
pub(super) type PositionBuffer = [MaybeUninit<u16>; BLOCK + 64];

/// Lists the positions of the set bits in order. It is fast if a word seldom has more than four.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `marks` may have at most `BLOCK / 64` words.
#[inline(always)]
pub(super) unsafe fn list_sparse<'r, V: Vector>(
    marks: &[u64],
    buffer: &'r mut PositionBuffer,
) -> &'r mut [u16] {
    debug_assert!(V::is_supported());
    debug_assert!(marks.len() <= BLOCK / 64);
    let capacity = buffer.len();
    let slots = buffer.as_mut_ptr().cast::<u16>();
    let mut count = 0;
    // SAFETY: there is room for every bit and 64 more, and the first `count` were written.
    unsafe {
        if V::BYTES == MAX_VECTOR {
            for (index, &bits) in marks.iter().enumerate() {
                debug_assert!(count + 64 <= capacity);
                V::write_set_bits(bits, index as u16 * 64, slots.add(count));
                count += bits.count_ones() as usize;
            }
        } else {
            // Only AVX-512 can list a word in one instruction, so here empty words are worth
            // skipping.
            let used = marks
                .iter()
                .zip(0..)
                .fold(0, |used, (&bits, index)| used | u64::from(bits != 0) << index);
            for index in set_bits(used) {
                debug_assert!(count + 64 <= capacity);
                V::write_set_bits(marks[index], index as u16 * 64, slots.add(count));
                count += marks[index].count_ones() as usize;
            }
        }
        std::slice::from_raw_parts_mut(slots, count)
    }
}

/// Splits `bits` into groups of `STEP`, and returns the lowest bit of each group that has any set.
#[inline(always)]
pub(super) fn coarsen<const STEP: usize>(bits: u64) -> u64 {
    (0..STEP).fold(0, |any, shift| any | bits >> shift) & (u64::MAX / ((1 << STEP) - 1))
}

/// Lists the positions of bits that [`coarsen`] gave, in no particular order and at a fixed cost
/// per word. Returns them in groups of eight, the last padded with zeros, and also their number.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `marks` may have at most `BLOCK / 64` words.
#[inline(always)]
pub(super) unsafe fn list_coarse<'r, V: Vector, const STEP: usize>(
    marks: &[u64],
    buffer: &'r mut PositionBuffer,
) -> (&'r [[u16; 8]], usize) {
    debug_assert!(V::is_supported());
    debug_assert!(marks.len() <= BLOCK / 64);
    debug_assert!(marks.iter().all(|&bits| coarsen::<STEP>(bits) == bits));
    // SAFETY: the caller vouches for the CPU and for `marks`. The last group of eight ends within
    // the zeros that are written here, so all of it is initialised.
    unsafe {
        let count = if V::BYTES == MAX_VECTOR {
            list_sparse::<V>(marks, buffer).len()
        } else {
            list_by_bytes::<STEP>(marks, buffer)
        };
        buffer[count..][..8].fill(MaybeUninit::new(0));
        (std::slice::from_raw_parts(buffer.as_ptr().cast(), count.div_ceil(8)), count)
    }
}

/// Does the listing for [`list_coarse`] by looking up a byte of bits at a time. Returns the count.
///
/// # Safety
///
/// `marks` may have at most `BLOCK / 64` words.
#[inline(always)]
unsafe fn list_by_bytes<const STEP: usize>(marks: &[u64], buffer: &mut PositionBuffer) -> usize {
    debug_assert!(marks.len() <= BLOCK / 64);
    let slots = buffer.as_mut_ptr().cast::<u16>();
    let mut count = 0;
    let tables = &const { folded_positions(STEP) }[..8 / STEP];
    // Only every `STEP`th bit can be set. So the word is cut into `STEP` parts, which are folded
    // into each other's gaps, and that leaves fewer bytes to look up.
    let fold = |bits: u64| (0..STEP).fold(0, |all, part| all | bits >> (part * (64 / STEP - 1)));
    // SAFETY: there is room for every bit and 64 more.
    unsafe {
        for (index, &bits) in marks.iter().enumerate() {
            let first = [index as u16 * 64; 8];
            for (table, byte) in tables.iter().zip(fold(bits).to_le_bytes()) {
                let mut positions = table[usize::from(byte)];
                positions.iter_mut().zip(first).for_each(|(position, first)| *position += first);
                slots.add(count).cast::<[u16; 8]>().write(positions);
                count += byte.count_ones() as usize;
            }
        }
    }
    count
}

/// The look-up tables for [`list_by_bytes`]. For each byte of a folded word and each value of that
/// byte, they give the positions that its set bits had before folding.
const fn folded_positions(step: usize) -> [[[u16; 8]; 256]; 4] {
    let mut tables = [[[0; 8]; 256]; 4];
    let mut index = 0;
    while index < 4 * 256 {
        let mut left = (index % 256) << (index / 256 * 8);
        let mut slot = 0;
        while left != 0 {
            let bit = usize::trailing_zeros(left) as usize;
            tables[index / 256][index % 256][slot] =
                (bit / step * step + bit % step * (64 / step)) as u16;
            left &= left - 1;
            slot += 1;
        }
        index += 1;
    }
    tables
}
