//! Turns marks into lists of positions, which later steps can test without a branch for each.

use std::mem::MaybeUninit;

use super::block::BLOCK;
use crate::bits::ones;
use crate::vector::{MAX_VECTOR, Vector};

/// Room for every position of a block, and for what a listing scribbles past its end.
pub(super) type Room = [MaybeUninit<u16>; BLOCK + 64];

/// Lists the marks in order. Fast if a word seldom has more than four.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `marks` may have at most a block's words.
#[inline(always)]
pub(super) unsafe fn list_few<'r, V: Vector>(marks: &[u64], room: &'r mut Room) -> &'r mut [u16] {
    let (slots, mut count) = (room.as_mut_ptr().cast::<u16>(), 0);
    // SAFETY: there is room for every bit and 64 more, and the first `count` were written.
    unsafe {
        if V::BYTES == MAX_VECTOR {
            for (index, &bits) in marks.iter().enumerate() {
                V::write_ones(bits, index as u16 * 64, slots.add(count));
                count += bits.count_ones() as usize;
            }
        } else {
            // Without an instruction that lists a word, the empty ones are worth skipping.
            let used = marks
                .iter()
                .zip(0..)
                .fold(0, |used, (&bits, index)| used | u64::from(bits != 0) << index);
            for index in ones(used) {
                V::write_ones(marks[index], index as u16 * 64, slots.add(count));
                count += marks[index].count_ones() as usize;
            }
        }
        std::slice::from_raw_parts_mut(slots, count)
    }
}

/// A bit at each multiple of `STEP` from which one of the next `STEP` bits is set.
#[inline(always)]
pub(super) fn coarsen<const STEP: usize>(bits: u64) -> u64 {
    (0..STEP).fold(0, |any, shift| any | bits >> shift) & (u64::MAX / ((1 << STEP) - 1))
}

/// Lists marks that [`coarsen`] gave, in any order and at a fixed cost per word. Returns them in
/// eights, filled up with zeros, and their number.
///
/// # Safety
///
/// As for [`list_few`].
#[inline(always)]
pub(super) unsafe fn list_coarse<'r, V: Vector, const STEP: usize>(
    marks: &[u64],
    room: &'r mut Room,
) -> (&'r [[u16; 8]], usize) {
    // SAFETY: the conditions are the caller's, and the eights end within the zeros.
    unsafe {
        let count = if V::BYTES == MAX_VECTOR {
            list_few::<V>(marks, room).len()
        } else {
            list_by_bytes::<STEP>(marks, room)
        };
        room[count..][..8].fill(MaybeUninit::new(0));
        (std::slice::from_raw_parts(room.as_ptr().cast(), count.div_ceil(8)), count)
    }
}

/// # Safety
///
/// `marks` may have at most a block's words.
#[inline(always)]
unsafe fn list_by_bytes<const STEP: usize>(marks: &[u64], room: &mut Room) -> usize {
    let (slots, mut count) = (room.as_mut_ptr().cast::<u16>(), 0);
    let tables = &const { folded_positions(STEP) }[..8 / STEP];
    // The word's parts are folded into each other's gaps, which leaves fewer bytes to look up.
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

/// For each byte of a folded word and each value of it, where its bits came from.
const fn folded_positions(step: usize) -> [[[u16; 8]; 256]; 4] {
    let (mut tables, mut index) = ([[[0; 8]; 256]; 4], 0);
    while index < 4 * 256 {
        let (mut left, mut slot) = ((index % 256) << (index / 256 * 8), 0);
        while left != 0 {
            let bit = usize::trailing_zeros(left) as usize;
            tables[index / 256][index % 256][slot] =
                (bit / step * step + bit % step * (64 / step)) as u16;
            (left, slot) = (left & (left - 1), slot + 1);
        }
        index += 1;
    }
    tables
}
