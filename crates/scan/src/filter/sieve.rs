//! The *sieve*, a hash table with one byte for each hash of a gram. The gram filter uses it in
//! place of its gram table when only scattered positions need probing.
//!
//! It tests such a position in half the steps that a [`Bloom`](super::bloom::Bloom) takes, but
//! needs eight times the memory, so only small lists have one.

use super::block::{BLOCK, FilterBlock};
use crate::bits::{repeat_byte, word_at};

/// With more grams than this, even the largest table lets too much text through.
const MAX_GRAMS: usize = 1 << 14;
/// The table's size for each gram, within the two limits below.
const BYTES_PER_GRAM: usize = 32;
const MIN_BYTES: usize = 1 << 10;
const MAX_BYTES: usize = 1 << 17;
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The distance between a sieve's probes, in a gram filter with this stride.
pub(super) const fn step(stride: usize) -> usize {
    if stride < 4 { 2 } else { 4 }
}

#[derive(Debug)]
pub(super) struct Sieve {
    /// Exactly `1 << (64 - shift)` bytes, indexed by a gram's hash. The gram for a probe is read
    /// `step - 1` bytes after it, and bit `i` says that a window may start `i` bytes after the
    /// probe.
    tags: Vec<u8>,
    shift: u32,
    /// Keeps the bits of a word that belong to the gram and are compared.
    mask: u64,
}

impl Sieve {
    /// Whether a gram filter with this many keywords and this stride gets a sieve.
    pub fn has_room_for(keywords: usize, stride: usize) -> bool {
        stride > 1 && keywords * step(stride) <= MAX_GRAMS
    }

    /// Builds a sieve for `windows`, which must all have the same length. Only the bits in `keep`
    /// of each byte are compared. Returns `None` if there are no windows.
    pub fn new(windows: &[&[u8]], stride: usize, keep: u8) -> Option<Self> {
        let step = step(stride);
        let bytes =
            (windows.len() * step * BYTES_PER_GRAM).next_power_of_two().clamp(MIN_BYTES, MAX_BYTES);
        let mask = repeat_byte(keep, windows.first()?.len() + 1 - step);
        let mut sieve = Self { tags: vec![0; bytes], shift: 64 - bytes.ilog2(), mask };
        for window in windows {
            for tag in 0..step {
                let index = sieve.index(word_at(window, step - 1 - tag));
                sieve.tags[index] |= 1 << tag;
            }
        }
        Some(sieve)
    }

    pub fn heap_bytes(&self) -> usize {
        self.tags.len()
    }

    #[inline(always)]
    fn index(&self, word: u64) -> usize {
        ((word & self.mask).wrapping_mul(MULTIPLIER) >> self.shift) as usize
    }

    /// Looks up eight probes, and returns `STEP` tag bits for each, with the first probe's lowest.
    /// `round` counts these calls within a block, and chooses what to prefetch.
    ///
    /// # Safety
    ///
    /// Each probe must be below `block.count + 64`.
    #[inline(always)]
    pub unsafe fn tags<const STEP: usize>(
        &self,
        block: &FilterBlock<'_>,
        probes: &[u16; 8],
        round: usize,
    ) -> u32 {
        debug_assert!(probes.iter().all(|&probe| usize::from(probe) < block.count + 64));
        // The memory bus would be idle during this step, so prefetch from the block after next.
        (0..2).for_each(|line| block.prefetch_next(BLOCK + (round * 2 + line) % 64 * 64));
        let mut tags = 0;
        for probe in probes.iter().rev() {
            // SAFETY: the gram ends within the block's REACH, and the shift in `index` leaves an
            // index into `tags`. The volatile read keeps the compiler from using the slower gather
            // instruction.
            unsafe {
                let gram =
                    block.text.as_ptr().add(usize::from(std::ptr::read_volatile(probe)) + STEP - 1);
                let index = self.index(u64::from_le_bytes(*gram.cast()));
                tags = (tags << STEP) + u32::from(*self.tags.get_unchecked(index));
            }
        }
        tags
    }
}
