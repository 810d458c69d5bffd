//! The gram filter's loops. Each step narrows the starts for the next, with no branch per start.

use std::mem::MaybeUninit;

use super::block::{BLOCK, Block, MARK_WORDS, REACH};
use super::gram_tables::{
    GRAM_MULTIPLIERS, GramShape, GramTables, LONG_KEYWORD, MAX_GRAM, MAX_STRIDE, SHORT_KEYWORD,
    window_hash,
};
use super::positions::{Room, coarsen, list_coarse, list_few};
use super::sieve::{self, Sieve};
use crate::bits::{ones, word_at};
use crate::cost::{GRAM_TEST_COST, WINDOW_TEST_COST};
use crate::vector::{Kernel, Vector};

const _: () = assert!(16 * MAX_STRIDE + MAX_STRIDE + MAX_GRAM <= REACH);

/// A block is dense if more than one position in this many passes.
const DENSE: usize = 16;

/// Runs that start at fewer than one position in this many go to the window table unsifted.
const RARE: usize = 40;

/// Testing a listed window takes about as long as this many probes of the gram table.
const PROBES_PER_WINDOW: usize = 2;

/// Vectors hashed at a time: a whole number of groups at every width.
const BATCH: usize = 64;

/// The filter for grams of `N` 32-bit words.
pub(super) struct Probe<'a, const N: usize, const STRIDE: usize>(pub &'a GramTables, pub Block<'a>);

impl<const N: usize, const STRIDE: usize> Kernel for Probe<'_, N, STRIDE> {
    type Output = u64;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> u64 {
        let Self(tables, mut block) = self;
        let GramShape { len, window, .. } = tables.shape;
        let (mut allowed, mut room) = ([0; MARK_WORDS], [MaybeUninit::uninit(); _]);
        let words = block.marks.len();
        // SAFETY: the caller vouches for the CPU, and `allowed` is cut to the block's own words.
        unsafe {
            let mut starts = None;
            if !block.notes.runs_are_common {
                let runs = tables.alphabet.mark::<V>(&block, &mut allowed);
                let allowed = &mut allowed[..words];
                if let Some(sieve) = tables.sieve.as_ref().filter(|_| runs * RARE > block.count) {
                    starts = match sieve::step(STRIDE) {
                        2 => sift::<V, STRIDE, 2>(sieve, &mut block, allowed, &mut room),
                        _ => sift::<V, STRIDE, 4>(sieve, &mut block, allowed, &mut room),
                    };
                } else if runs * STRIDE.min(4) * PROBES_PER_WINDOW <= block.count {
                    starts = Some(list_few::<V>(allowed, &mut room));
                }
            }
            let starts = match starts {
                Some(starts) => starts,
                None => {
                    block.notes.runs_are_common = true;
                    block.notes.cost += block.count / STRIDE * GRAM_TEST_COST;
                    tables.test_grams::<V, N, STRIDE>(&block, &mut allowed);
                    let allowed = &allowed[..words];
                    // Where the second table would only repeat the first, it is not worth a test per start.
                    if len == window && count_ones(allowed) * DENSE > block.count {
                        block.marks.iter_mut().zip(allowed).for_each(|(mark, word)| *mark |= word);
                        return u64::MAX >> (64 - words);
                    }
                    list_few::<V>(allowed, &mut room)
                }
            };
            block.notes.cost += starts.len() * WINDOW_TEST_COST;
            match window {
                ..=8 => tables.test_windows::<V, false>(&mut block, starts),
                _ => tables.test_windows::<V, true>(&mut block, starts),
            }
        }
    }
}

#[inline(always)]
fn count_ones(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// Lists the starts that the sieve allows, probing only where `runs` start. `None` if those are
/// too many.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `runs` must be the block's own words.
#[inline(always)]
unsafe fn sift<'r, V: Vector, const STRIDE: usize, const STEP: usize>(
    sieve: &Sieve,
    block: &mut Block<'_>,
    runs: &mut [u64],
    room: &'r mut Room,
) -> Option<&'r mut [u16]> {
    runs.iter_mut().for_each(|word| *word = coarsen::<STEP>(*word));
    let (mut probe_room, mut passed) = ([MaybeUninit::uninit(); _], [0; MARK_WORDS]);
    // SAFETY: the caller vouches for the CPU, and each probe is one of the block's own or zero.
    unsafe {
        let (probes, count) = list_coarse::<V, STEP>(runs, &mut probe_room);
        // A listed probe costs half as much again as one in its turn.
        if count * STRIDE * 3 > block.count * 2 {
            return None;
        }
        block.notes.cost += count * GRAM_TEST_COST;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut passed);
        for (round, (probes, bytes)) in
            probes.iter().zip(bytes.as_chunks_mut::<STEP>().0).enumerate()
        {
            bytes.copy_from_slice(&sieve.tags::<STEP>(block, probes, round).to_le_bytes()[..STEP]);
        }
        let passed = &mut passed[..(count * STEP).div_ceil(64)];
        passed.iter_mut().for_each(|word| *word = u64::from_le(*word));
        let (starts, probes) = (list_few::<V>(passed, room), probes.as_flattened());
        for start in starts.iter_mut() {
            *start = probes[usize::from(*start) / STEP] + *start % STEP as u16;
        }
        Some(starts)
    }
}

impl GramTables {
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
