//! A byte for each hash of a gram. It tests a scattered position in half the steps that a
//! [`Bloom`](super::bloom::Bloom) takes, but needs eight times the room, so only small lists have one.

use super::block::{BLOCK, Block};
use crate::bits::{repeat_byte, word_at};

/// Beyond this many grams, the largest table lets too much through.
const MAX_GRAMS: usize = 1 << 14;
const BYTES_PER_GRAM: usize = 32;
const MIN_BYTES: usize = 1 << 10;
const MAX_BYTES: usize = 1 << 17;
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The distance between the probes of a sieve, for a filter of this stride.
pub(super) const fn step(stride: usize) -> usize {
    if stride < 4 { 2 } else { 4 }
}

#[derive(Debug)]
pub(super) struct Sieve {
    /// Exactly `1 << (64 - shift)` bytes. Bit `i` says that a window may start `i` past the probe.
    tags: Vec<u8>,
    shift: u32,
    mask: u64,
}

impl Sieve {
    pub fn has_room_for(keywords: usize, stride: usize) -> bool {
        stride > 1 && keywords * step(stride) <= MAX_GRAMS
    }

    /// The `windows` have one length, and `keep` masks each of their bytes.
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

    /// The `STEP` tags of each of eight probes. `round` counts these calls within a block.
    ///
    /// # Safety
    ///
    /// Each probe must be under 64 past the block's last position.
    #[inline(always)]
    pub unsafe fn tags<const STEP: usize>(
        &self,
        block: &Block<'_>,
        probes: &[u16; 8],
        round: usize,
    ) -> u32 {
        // Memory would sit idle during this step, so the block after next is asked for.
        (0..2).for_each(|line| block.prefetch_next(BLOCK + (round * 2 + line) % 64 * 64));
        let mut tags = 0;
        for probe in probes.iter().rev() {
            // SAFETY: the gram ends within the block's REACH, and the shift leaves an index. Volatile
            // keeps the compiler from using the gather instruction, which is slower.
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
