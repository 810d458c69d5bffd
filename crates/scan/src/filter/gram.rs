//! The filter for many keywords: hashed q-grams in a cache-sized bit table.
//!
//! Every keyword has a *window* of the same length at the same offset. The table holds the grams
//! at the window's first `stride` offsets, so testing every `stride`th position of the text meets
//! one of them, and its tag tells where the keyword would start. A second table, of whole windows,
//! then says which of those starts remain. In blocks where few runs of the keywords' alphabet
//! start, those starts go to the second table directly.

use std::mem::MaybeUninit;
use std::ops::RangeInclusive;

use kwsearch_automata::internals::{PrefixTree, chains};
use kwsearch_pipeline::{map, pieces};
use kwsearch_store::{Sections, Writer};

use super::alphabet::{Alphabet, MAX_RUN};
use super::block::{BLOCK, Block, MARK_WORDS, REACH};
use super::bloom::Bloom;
use crate::bits::{ones, repeat_byte, word_at};
use crate::config::Config;
use crate::cost::{GRAM_TEST_COST, WINDOW_TEST_COST};
use crate::cpu::CpuLevel;
use crate::vector::{Kernel, MAX_VECTOR, Vector, dispatch};

pub(crate) const MAX_GRAM: usize = 16;
pub(crate) const MAX_STRIDE: usize = 8;
pub(crate) const STRIDES: [usize; 5] = [1, 2, 3, 4, MAX_STRIDE];
const _: () = assert!(16 * MAX_STRIDE + MAX_STRIDE + MAX_GRAM <= REACH);

/// Runs are used where they are this many times fewer than the gram probes would be.
const RARITY: usize = 4;
/// The same for windows of one word on the widest vectors, where a start costs least.
const SHORT_WINDOW_RARITY: usize = 2;

/// Most keywords go on past the window. Testing this many bytes more spares confirming the words
/// that only begin like them.
const WINDOW_EXTENSION: usize = 2;

/// Tags in the window table. A long keyword's hash covers the extension too.
const ANY_KEYWORD: usize = 0;
const SHORT_KEYWORD: usize = 1;
const LONG_KEYWORD: usize = 2;

/// A block is dense if more than one position in this many passes.
const DENSE: usize = 16;

/// Vectors hashed at a time: a whole number of groups at every width.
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
    /// One of `STRIDES`.
    pub stride: usize,
}

impl GramShape {
    /// The size of the gram table for `keywords` keywords.
    pub fn table_bytes(&self, keywords: usize) -> usize {
        Bloom::words_for(keywords * self.stride) * size_of::<u32>()
    }

    /// Whether the filter can have this shape, on keywords of at least `shortest` bytes.
    pub fn is_valid(&self, shortest: usize) -> bool {
        STRIDES.contains(&self.stride)
            && (1..=MAX_GRAM).contains(&self.len)
            && (self.len + self.stride - 1..=shortest.saturating_sub(self.skip))
                .contains(&self.window)
    }

    /// How many bytes from the window's start on are tested against the alphabet.
    fn run(&self, shortest: usize) -> usize {
        (shortest - self.skip).min(MAX_RUN)
    }
}

/// Drops the bytes past the gram or window and, to ignore case, bit 5 of the others.
#[derive(Debug)]
struct Masks {
    gram: [u32; 4],
    window: [u64; 2],
    long_window: [u64; 2],
}

impl Masks {
    fn new(shape: GramShape, config: &Config) -> Self {
        let keep = if config.ignore_case { !0x20 } else { 0xFF };
        let mask = |len: usize, from: usize| repeat_byte(keep, len.saturating_sub(from));
        Self {
            gram: [0, 4, 8, 12].map(|from| mask(shape.len, from) as u32),
            window: [0, 8].map(|from| mask(shape.window, from)),
            long_window: [0, 8].map(|from| mask(shape.window + WINDOW_EXTENSION, from)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct GramFilter {
    shape: GramShape,
    masks: Masks,
    is_used: [bool; 256],
    alphabet: Alphabet,
    grams: Bloom,
    windows: Bloom,
}

impl GramFilter {
    /// Covers the `count` keywords that have these `lengths`. The window lies within the shortest.
    pub fn new(
        tree: &PrefixTree,
        lengths: &RangeInclusive<usize>,
        count: usize,
        shape: GramShape,
        config: &Config,
    ) -> Self {
        let masks = Masks::new(shape, config);
        let run = shape.run(*lengths.start());
        let is_whole_list = count == tree.runs().len() && run == tree.longest();
        let mut grams = Bloom::with_room_for(count * shape.stride);
        let mut windows = Bloom::with_room_for(2 * count);
        let writers = (grams.writers(), windows.writers());
        // List order reads memory in order.
        let keywords = chains(tree.nfa());
        let parts = map(config.threads, pieces(keywords.count()), |piece| {
            let (mut grams, mut windows) = (writers.0(), writers.1());
            let mut is_used = if is_whole_list { *tree.alphabet() } else { [false; 256] };
            for keyword in keywords.some(piece).filter(|keyword| lengths.contains(&keyword.len())) {
                for at in 0..shape.stride {
                    grams.insert(
                        gram_hash(keyword, shape.skip + at, masks.gram),
                        shape.stride - 1 - at,
                    );
                }
                let words = [word_at(keyword, shape.skip), word_at(keyword, shape.skip + 8)];
                let hash = window_hash(words, masks.window);
                windows.insert(hash, ANY_KEYWORD);
                if keyword.len() >= shape.skip + shape.window + WINDOW_EXTENSION {
                    windows.insert(window_hash(words, masks.long_window), LONG_KEYWORD);
                } else {
                    windows.insert(hash, SHORT_KEYWORD);
                }
                if !is_whole_list {
                    keyword[shape.skip..][..run]
                        .iter()
                        .for_each(|&byte| is_used[usize::from(byte)] = true);
                }
            }
            is_used
        });
        drop(writers);
        let is_used = std::array::from_fn(|byte| parts.iter().any(|part| part[byte]));
        let alphabet = Alphabet::new(&is_used, run, config.ignore_case);
        Self { shape, masks, is_used, alphabet, grams, windows }
    }

    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.put_flags(&self.is_used);
        writer.put(self.grams.words());
        writer.put(self.windows.words());
    }

    pub fn load(
        sections: &mut Sections,
        shortest: usize,
        shape: GramShape,
        config: &Config,
    ) -> Option<Self> {
        let is_used = sections.take_flags()?;
        Some(Self {
            shape,
            masks: Masks::new(shape, config),
            is_used,
            alphabet: Alphabet::new(&is_used, shape.run(shortest), config.ignore_case),
            grams: Bloom::from_words(sections.take()?)?,
            windows: Bloom::from_words(sections.take()?)?,
        })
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
            4 => self.mark_at_stride::<4>(cpu, block),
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

/// The filter loop for grams of `N` 32-bit words.
struct Probe<'a, const N: usize, const STRIDE: usize>(&'a GramFilter, Block<'a>);

impl<const N: usize, const STRIDE: usize> Kernel for Probe<'_, N, STRIDE> {
    type Output = u64;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> u64 {
        let Self(filter, mut block) = self;
        let mut allowed = [0; MARK_WORDS];
        let is_short = filter.shape.window <= 8;
        let rarity = if is_short && V::BYTES == MAX_VECTOR { SHORT_WINDOW_RARITY } else { RARITY };
        // SAFETY: the caller vouches for the CPU, and `allowed` is cut to the block's own words.
        unsafe {
            let by_alphabet = !block.notes.runs_are_common
                && filter.alphabet.mark::<V>(&block, &mut allowed) * rarity * STRIDE.min(4)
                    <= block.count;
            if !by_alphabet {
                block.notes.runs_are_common = true;
                block.notes.cost += block.count / STRIDE * GRAM_TEST_COST;
                filter.test_grams::<V, N, STRIDE>(&block, &mut allowed);
            }
            let allowed = &allowed[..block.marks.len()];
            let is_dense = || {
                allowed.iter().map(|word| word.count_ones() as usize).sum::<usize>() * DENSE
                    > block.count
            };
            // Where the second table would only repeat the first, it is not worth a test per start.
            if !by_alphabet && filter.shape.len == filter.shape.window && is_dense() {
                block.marks.iter_mut().zip(allowed).for_each(|(mark, word)| *mark |= word);
                return u64::MAX >> (64 - allowed.len());
            }
            let mut starts = [MaybeUninit::uninit(); _];
            let starts = list_starts::<V>(allowed, &mut starts);
            block.notes.cost += starts.len() * WINDOW_TEST_COST;
            if is_short {
                filter.test_windows::<V, false>(&mut block, starts)
            } else {
                filter.test_windows::<V, true>(&mut block, starts)
            }
        }
    }
}

/// # Safety
///
/// The CPU must have `V`'s instruction set, and `marks` may have at most a block's words.
#[inline(always)]
unsafe fn list_starts<'s, V: Vector>(
    marks: &[u64],
    starts: &'s mut [MaybeUninit<u16>; BLOCK + 64],
) -> &'s [u16] {
    let starts = starts.as_mut_ptr().cast::<u16>();
    let mut count = 0;
    // SAFETY: `starts` has room for every bit and 64 more, and the first `count` were written.
    unsafe {
        for (index, &bits) in marks.iter().enumerate() {
            V::write_ones(bits, index as u16 * 64, starts.add(count));
            count += bits.count_ones() as usize;
        }
        std::slice::from_raw_parts(starts, count)
    }
}

impl GramFilter {
    /// Marks the starts that the gram table allows. Bits past the block's last may be anything.
    ///
    /// # Safety
    ///
    /// The CPU must have `V`'s instruction set.
    #[inline(always)]
    unsafe fn test_grams<V: Vector, const N: usize, const STRIDE: usize>(
        &self,
        block: &Block<'_>,
        allowed: &mut [u64; MARK_WORDS],
    ) {
        // Probe `i` reads at `(i + 1) * STRIDE - 1`, for the `STRIDE` starts from `i * STRIDE`.
        // Sixteen probes make a group, whose marks are a whole number of bytes.
        let per_group = 16 / V::WORDS;
        let vectors = block.count.div_ceil(16 * STRIDE) * per_group;
        let mark_bytes: &mut [u8] = bytemuck::cast_slice_mut(allowed);
        // SAFETY: a group starts within the block, and its loads end at most 17 * MAX_STRIDE +
        // MAX_GRAM bytes on, which is within the REACH that `Block` guarantees. Only those slots of
        // `located` are read that were written.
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
                        let kept = words.and(V::splat(self.masks.gram[i]));
                        hashes = hashes.add(kept.multiply(V::splat(multiplier)));
                    }
                    slot.write(grams.locate(hashes));
                }
                for (index, group) in (first / per_group..).zip(located.chunks_exact(per_group)) {
                    let marks = &mut mark_bytes[index * 2 * STRIDE..][..8.max(2 * STRIDE)];
                    let mut bits = 0;
                    for (part, slot) in group.iter().enumerate() {
                        let tags = grams.tags(slot.assume_init_ref());
                        if STRIDE == 8 {
                            tags.write_low_bytes(&mut marks[part * V::WORDS..]);
                        } else {
                            bits |= tags.low_bits::<STRIDE>() << (part * V::WORDS * STRIDE);
                        }
                    }
                    if STRIDE == 8 {
                        block.prefetch_next(index * 16 * STRIDE + 64);
                    } else {
                        marks.copy_from_slice(&bits.to_le_bytes());
                    }
                    block.prefetch_next(index * 16 * STRIDE);
                }
            }
        }
        allowed.iter_mut().for_each(|word| *word = u64::from_le(*word));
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
                for (hash, start) in hashes.iter_mut().zip(starts) {
                    // Volatile keeps the compiler from using the gather instruction, which is slower.
                    let start = std::ptr::read_volatile(start);
                    let bytes = block.text.as_ptr().add(start.into()).cast::<[u8; 8]>();
                    let high = if LONG { u64::from_le_bytes(*bytes.add(1)) } else { 0 };
                    *hash = window_hash([u64::from_le_bytes(*bytes), high], self.masks.window);
                }
                let windows = self.windows.reader::<V>();
                for first in (0..starts.len()).step_by(V::WORDS) {
                    let located =
                        windows.locate(hashes.as_ptr().add(first).cast::<V>().read_unaligned());
                    kept |= windows.tags(&located).low_bits::<1>() << first;
                }
            }
            // Memory would sit idle during this step, so the block after next is asked for here.
            if round < 4 {
                (0..16).for_each(|line| block.prefetch_next(BLOCK + (round * 16 + line) * 64));
            }
            for at in ones(kept).take_while(|&at| at < starts.len()) {
                let start = usize::from(starts[at]);
                let words = [0, 8].map(|at| word_at(block.text, start + at));
                let is_long =
                    self.windows.has(window_hash(words, self.masks.long_window), LONG_KEYWORD);
                let remains = u64::from(is_long | self.windows.has(hashes[at], SHORT_KEYWORD));
                if start < block.count {
                    block.marks[start / 64] |= remains << (start % 64);
                    changed |= remains << (start / 64);
                }
            }
        }
        changed
    }
}
