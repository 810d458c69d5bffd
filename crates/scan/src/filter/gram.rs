//! The filter for many keywords: hashed q-grams in a cache-sized bit table.
//!
//! Every keyword has a *window* of the same length at the same offset. The table holds the grams
//! at the window's first `stride` offsets, so testing every `stride`th position of the text meets
//! one of them, and its tag tells where the keyword would start. A second table, of whole windows,
//! then says which of those starts remain. In blocks where few runs of the keywords' alphabet
//! start, those starts go to the second table directly.

use std::mem::MaybeUninit;

use super::alphabet::{Alphabet, MAX_RUN};
use super::bloom::Bloom;
use super::{BLOCK, Block, MARK_WORDS, REACH};
use crate::bits::{ones, repeat_byte, word_at};
use crate::cost::WINDOW_TEST_COST;
use crate::cpu::CpuLevel;
use crate::vector::{Kernel, MAX_VECTOR, Vector, dispatch};

pub(crate) const MAX_GRAM: usize = 16;
pub(crate) const MAX_STRIDE: usize = 4;
const _: () = assert!(16 * MAX_STRIDE + MAX_STRIDE + MAX_GRAM + MAX_VECTOR <= REACH);

/// Testing a window costs about as much as this many gram probes.
const RARITY: usize = 3;

/// Vectors hashed at a time: a whole number of 64-probe words at every width.
const BATCH: usize = 64;

const GRAM_MULTIPLIERS: [u32; 4] = [0x9E37_79B1, 0x85EB_CA77, 0xC2B2_AE3D, 0x27D4_EB2F];
const WINDOW_MULTIPLIERS: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xD6E8_FEB8_6659_FD93];

/// Which bytes of each keyword the filter uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GramShape {
    /// The window's offset.
    pub skip: usize,
    /// The window's length, at least `len + stride - 1`.
    pub window: usize,
    /// The gram's length, 1 to `MAX_GRAM`.
    pub len: usize,
    /// 1 to `MAX_STRIDE`.
    pub stride: usize,
}

impl GramShape {
    /// The size of the gram table for `keywords` keywords.
    pub fn table_bytes(&self, keywords: usize) -> usize {
        Bloom::words_for(keywords * self.stride) * size_of::<u32>()
    }
}

#[derive(Debug)]
pub(crate) struct GramFilter {
    shape: GramShape,
    /// The masks drop the bytes past the gram or window and, to ignore case, bit 5 of the others.
    gram_masks: [u32; 4],
    window_masks: [u64; 2],
    alphabet: Alphabet,
    grams: Bloom,
    windows: Bloom,
}

impl GramFilter {
    /// Each of the `count` keywords has at least `shortest` bytes, and the window lies in those.
    pub fn new<'k>(
        keywords: impl Iterator<Item = &'k [u8]> + Clone,
        count: usize,
        shortest: usize,
        shape: GramShape,
        ignore_case: bool,
    ) -> Self {
        assert!((1..=MAX_STRIDE).contains(&shape.stride));
        let keep = if ignore_case { !0x20 } else { 0xFF };
        let mask = |len: usize, from: usize| repeat_byte(keep, len.saturating_sub(from));
        let gram_masks = [0, 4, 8, 12].map(|from| mask(shape.len, from) as u32);
        let window_masks = [0, 8].map(|from| mask(shape.window, from));

        let run = (shortest - shape.skip).min(MAX_RUN);
        let parts = keywords.clone().map(|keyword| &keyword[shape.skip..][..run]);
        let alphabet = Alphabet::new(parts, run, ignore_case);
        let mut grams = Bloom::with_room_for(count * shape.stride);
        grams.extend(keywords.clone().flat_map(|keyword| {
            (0..shape.stride).map(move |at| (gram_hash(keyword, shape.skip + at, gram_masks), at))
        }));
        let mut windows = Bloom::with_room_for(count);
        windows.extend(keywords.map(|keyword| {
            let words = [0, 8].map(|at| word_at(keyword, shape.skip + at));
            (window_hash(words, window_masks), 0)
        }));
        Self { shape, gram_masks, window_masks, alphabet, grams, windows }
    }

    #[inline]
    pub fn shape(&self) -> GramShape {
        self.shape
    }

    pub fn heap_bytes(&self) -> usize {
        self.grams.heap_bytes() + self.windows.heap_bytes()
    }

    #[inline]
    pub fn mark(&self, cpu: CpuLevel, block: Block<'_>) -> u64 {
        match self.shape.stride {
            1 => self.mark_at_stride::<1>(cpu, block),
            2 => self.mark_at_stride::<2>(cpu, block),
            3 => self.mark_at_stride::<3>(cpu, block),
            _ => self.mark_at_stride::<MAX_STRIDE>(cpu, block),
        }
    }

    #[inline]
    fn mark_at_stride<const STRIDE: usize>(&self, cpu: CpuLevel, block: Block<'_>) -> u64 {
        match self.shape.len.div_ceil(4) {
            1 => dispatch(cpu, Probe::<1, STRIDE>(self, block)),
            2 => dispatch(cpu, Probe::<2, STRIDE>(self, block)),
            3 => dispatch(cpu, Probe::<3, STRIDE>(self, block)),
            _ => dispatch(cpu, Probe::<4, STRIDE>(self, block)),
        }
    }
}

/// What [`Probe`] computes for a vector of positions at once.
#[inline]
fn gram_hash(bytes: &[u8], at: usize, masks: [u32; 4]) -> u32 {
    let (low, high) = (word_at(bytes, at), if masks[2] == 0 { 0 } else { word_at(bytes, at + 8) });
    let words = [low, low >> 32, high, high >> 32];
    (0..4).fold(0, |hash, i| {
        (words[i] as u32 & masks[i]).wrapping_mul(GRAM_MULTIPLIERS[i]).wrapping_add(hash)
    })
}

#[inline(always)]
fn window_hash(words: [u64; 2], masks: [u64; 2]) -> u32 {
    let term = |i: usize| (words[i] & masks[i]).wrapping_mul(WINDOW_MULTIPLIERS[i]);
    (term(0).wrapping_add(term(1)) >> 32) as u32
}

/// Room for every start that a block can list, and for the slots that `write_ones` scribbles on.
type Starts = [MaybeUninit<u16>; 64 * (MARK_WORDS + 1)];

/// Lists the starts that groups of 64 probes allow, by tag, in no order.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `passed` may have at most `MARK_WORDS` words.
#[inline(always)]
unsafe fn list_starts<'s, V: Vector, const STRIDE: usize>(
    passed: &[[u64; STRIDE]],
    starts: &'s mut Starts,
) -> &'s [u16] {
    let starts = starts.as_mut_ptr().cast::<u16>();
    let mut count = 0;
    // SAFETY: `starts` has room for every bit and 64 more, and the first `count` were written.
    unsafe {
        for (index, by_tag) in passed.iter().enumerate() {
            for (tag, &bits) in by_tag.iter().enumerate() {
                let first = (index * 64 + 1) * STRIDE - 1 - tag;
                V::write_ones(bits, first as u16, STRIDE as u16, starts.add(count));
                count += bits.count_ones() as usize;
            }
        }
        std::slice::from_raw_parts(starts, count)
    }
}

/// The filter loop for grams of `N` 32-bit words.
struct Probe<'a, const N: usize, const STRIDE: usize>(&'a GramFilter, Block<'a>);

impl<const N: usize, const STRIDE: usize> Kernel for Probe<'_, N, STRIDE> {
    type Output = u64;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> u64 {
        let Self(filter, mut block) = self;
        let mut starts = [MaybeUninit::uninit(); _];
        let mut runs = [0; MARK_WORDS];
        // SAFETY: the caller vouches for the CPU, and each step gets what the one before made.
        unsafe {
            let starts = match filter.alphabet.mark_if_rare::<V>(&block, RARITY * STRIDE, &mut runs)
            {
                Some(runs) => list_starts::<V, 1>(runs.as_chunks().0, &mut starts),
                None => {
                    let passed = filter.test_grams::<V, N, STRIDE>(&block, &mut runs);
                    list_starts::<V, STRIDE>(passed, &mut starts)
                }
            };
            *block.cost += starts.len() * WINDOW_TEST_COST;
            if filter.shape.window <= 8 {
                filter.test_windows::<V, false>(&mut block, starts)
            } else {
                filter.test_windows::<V, true>(&mut block, starts)
            }
        }
    }
}

impl GramFilter {
    /// Gives, for each 64 probes and each tag, the probes that the gram table allows.
    ///
    /// # Safety
    ///
    /// The CPU must have `V`'s instruction set.
    #[inline(always)]
    unsafe fn test_grams<'p, V: Vector, const N: usize, const STRIDE: usize>(
        &self,
        block: &Block<'_>,
        passed: &'p mut [u64; MARK_WORDS],
    ) -> &'p [[u64; STRIDE]] {
        // Probe `i` reads at `(i + 1) * STRIDE - 1`, for the `STRIDE` starts from `i * STRIDE`.
        let vectors = block.count.div_ceil(STRIDE * V::WORDS);
        let per_word = 64 / V::WORDS;
        let passed = &mut passed.as_chunks_mut::<STRIDE>().0[..vectors.div_ceil(per_word)];
        // SAFETY: a load starts under MAX_STRIDE + MAX_GRAM bytes past the block's last position,
        // so it ends within the REACH that `Block` guarantees. Only those slots of `located` are
        // read that were written.
        unsafe {
            let grams = self.grams.reader::<V>();
            let control = V::stride_control(STRIDE);
            let mut located = [MaybeUninit::uninit(); BATCH];
            for first in (0..vectors).step_by(BATCH) {
                // Hashing a batch first keeps the look-ups from waiting on the multiplications.
                let located = &mut located[..BATCH.min(vectors - first)];
                for (vector, slot) in (first..).zip(located.iter_mut()) {
                    let bytes = block.text.as_ptr().add((vector * V::WORDS + 1) * STRIDE - 1);
                    let mut hashes = V::splat(0);
                    for (i, multiplier) in GRAM_MULTIPLIERS.into_iter().enumerate().take(N) {
                        let words = V::load_strided(bytes.add(4 * i), STRIDE, control);
                        let kept = words.and(V::splat(self.gram_masks[i]));
                        hashes = hashes.add(kept.multiply(V::splat(multiplier)));
                    }
                    slot.write(grams.locate(hashes));
                }
                for (index, word) in (first / per_word..).zip(located.chunks(per_word)) {
                    let mut by_tag = [0; STRIDE];
                    for (part, slot) in word.iter().enumerate() {
                        let tags = grams.tags(slot.assume_init_ref());
                        for (tag, bits) in by_tag.iter_mut().enumerate() {
                            *bits |= tags.words_with_bit(tag) << (part * V::WORDS);
                        }
                    }
                    passed[index] = by_tag;
                    (0..STRIDE).for_each(|line| block.prefetch_next(index * STRIDE + line));
                }
            }
        }
        passed
    }

    /// Marks the starts that the window table allows, and returns the words of marks changed.
    ///
    /// # Safety
    ///
    /// The CPU must have `V`, and each start must be under 64 past the block's last position.
    #[inline(always)]
    unsafe fn test_windows<V: Vector, const LONG: bool>(
        &self,
        block: &mut Block<'_>,
        starts: &[u16],
    ) -> u64 {
        let mut changed = 0;
        let mut hashes = [0u32; 64];
        for (round, starts) in starts.chunks(64).enumerate() {
            let mut kept = 0;
            // SAFETY: the caller vouches for the CPU. Sixteen bytes from any start end within REACH,
            // and a vector is `V::WORDS` of the 64 hashes.
            unsafe {
                for (hash, &start) in hashes.iter_mut().zip(starts) {
                    let bytes = block.text.as_ptr().add(start.into()).cast::<[u8; 8]>();
                    let high = if LONG { u64::from_le_bytes(*bytes.add(1)) } else { 0 };
                    *hash = window_hash([u64::from_le_bytes(*bytes), high], self.window_masks);
                }
                let windows = self.windows.reader::<V>();
                for first in (0..starts.len()).step_by(V::WORDS) {
                    let located =
                        windows.locate(hashes.as_ptr().add(first).cast::<V>().read_unaligned());
                    kept |= windows.tags(&located).words_with_bit(0) << first;
                }
            }
            // Memory would sit idle during this step, so the block after next is asked for here.
            if round < 4 {
                (0..16).for_each(|line| block.prefetch_next(BLOCK / 64 + round * 16 + line));
            }
            for start in ones(kept).map_while(|at| starts.get(at)).map(|&start| usize::from(start))
            {
                if start < block.count {
                    block.marks[start / 64] |= 1 << (start % 64);
                    changed |= 1 << (start / 64);
                }
            }
        }
        changed
    }
}
