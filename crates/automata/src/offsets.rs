//! A helper for the constructions that store groups of items end to end in one array.

use std::ops::AddAssign;

/// Replaces the size of each group by the offset at which it starts, with the first at `first`.
#[inline]
pub(crate) fn counts_to_offsets<T: Copy + AddAssign>(counts: &mut [T], first: T) {
    let mut offset = first;
    for slot in counts {
        let count = *slot;
        *slot = offset;
        offset += count;
    }
}
