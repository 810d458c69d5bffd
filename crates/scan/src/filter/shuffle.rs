//! The shuffle filter, for few keywords. It uses byte shuffles as table look-ups at a few rare
//! offsets, as the Teddy algorithm does. `Filter::mark` calls it, and `offsets.rs` picks the
//! offsets.
//!
//! Keywords are divided among eight buckets. A *probe* tests one offset: for every byte of a vector
//! at once, it looks up the buckets that have a keyword with that byte at that offset. A position
//! is a candidate if some bucket survives every probe.
//!
//! There are three variations:
//!
//! - With more than a few keywords per bucket, most letters are allowed at every offset. *Paired*
//!   probes look up a hash of two bytes instead, which uses all 128 entries of an AVX-512 shuffle.
//! - AVX2 and NEON need one shuffle for each nibble of a byte. *Low-nibble* probes test only the
//!   low one at first, and test whole bytes only in the vectors that pass.
//! - With one or two keywords and no AVX-512, their bytes are simply *compared* with the text.

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use super::block::{FilterBlock, REACH, prefetch_text};
use super::offsets::{BUCKETS, Bucket, MAX_PROBES, ProbeOffsets, WINDOW, choose_offsets};
use crate::bits::set_bits;
use crate::config::ScanConfig;
use crate::cpu::CpuLevel;
use crate::vector::{ByteTable, Kernel, MAX_VECTOR, Vector, dispatch};

// A load starts at most 64 positions and a probe's offset past a block, and reads one vector.
const _: () = assert!(64 + WINDOW + MAX_VECTOR <= REACH);

/// Low-nibble probes need keywords of at least this length, since fewer nibbles pass too much text.
const MIN_LOW_NIBBLE_LEN: usize = 4;

// The kinds of probe. They are numbers and not an enum so that they can be const parameters.
/// Looks up whole bytes.
const EXACT: u8 = 0;
/// Looks up low nibbles first.
const LOW_NIBBLE: u8 = 1;
/// Looks up a hash of the probe's own byte and the next probe's. The last pairs with the first.
const PAIRED: u8 = 2;
/// Compares bytes with those of one or two keywords first.
const COMPARED: u8 = 3;

/// A pair's hash is `5 * first + second`, using the low five bits of each byte. That fits in a
/// byte, and is the same for both cases of a letter.
const PAIR_MASK: u8 = 0x1F;
const PAIR_FACTOR: u8 = 5;

/// For each byte value, whether it is in the set.
pub type ByteSet = [bool; 256];

#[derive(Debug)]
pub(crate) struct ShuffleFilter {
    /// One of the kinds of probe above.
    kind: u8,
    /// How many leading bytes of each keyword the filter ignores.
    skip: usize,
    /// From one to `MAX_PROBES` probes. Each has its offset, counted from `skip` and less than
    /// `WINDOW`, and its table of buckets.
    probes: Vec<(usize, ByteTable)>,
    /// How many of the probes run on every vector. The rest run only on the vectors that pass.
    leading: usize,
    /// Whether so many vectors pass that running all probes is faster than branching.
    pass_often: bool,
    /// Whether every keyword has an ASCII byte at `skip`.
    starts_in_ascii: bool,
    /// Only for `COMPARED`. For each probe: the mask of the bits to compare, and their values in
    /// the first keyword and in the last.
    compared: [[u8; 3]; MAX_PROBES],
}

impl ShuffleFilter {
    /// `keywords` must not be empty.
    pub fn new(mut keywords: Vec<&[u8]>, config: &ScanConfig) -> Self {
        // A bucket rules out nothing at offsets past its shortest keyword, so group similar
        // lengths.
        kwsearch_store::sort_by_key(&mut keywords, |keyword| keyword.len().min(MAX_PROBES));
        let mut buckets: Vec<_> = keywords.chunk_by(|a, b| differ_in_last_nibble(a, b)).collect();
        if buckets.len() > BUCKETS {
            let bound = |bucket: usize| bucket * keywords.len() / BUCKETS;
            buckets =
                (0..BUCKETS).map(|bucket| &keywords[bound(bucket)..bound(bucket + 1)]).collect();
        }

        let kind = match keywords[..] {
            _ if config.cpu.has_wide_vectors() => EXACT,
            [_] | [_, _] => COMPARED,
            _ if keywords[0].len() >= MIN_LOW_NIBBLE_LEN => LOW_NIBBLE,
            _ => EXACT,
        };
        let shortest = keywords.iter().map(|keyword| keyword.len()).min().unwrap_or(0);
        let end = if kind == COMPARED { shortest } else { usize::MAX };
        let ProbeOffsets { skip, offsets, leading, pass_often } =
            choose_offsets(&buckets, end, kind == LOW_NIBBLE);
        let mut compared = [[0; 3]; MAX_PROBES];
        if kind == COMPARED {
            let kept = config.kept_bits();
            let (first, last) = (keywords[0], keywords[keywords.len() - 1]);
            for (slot, &offset) in compared.iter_mut().zip(&offsets) {
                *slot = [kept, first[offset] & kept, last[offset] & kept];
            }
        }
        let probe = |offset: usize| (offset - skip, table_at(&buckets, offset, config.ignore_case));
        Self {
            kind,
            skip,
            leading,
            pass_often,
            starts_in_ascii: keywords.iter().all(|word| word.get(skip).is_some_and(u8::is_ascii)),
            compared,
            probes: offsets.into_iter().map(probe).collect(),
        }
    }

    /// Builds a filter with paired probes at offsets within `window`. Every keyword must be long
    /// enough to reach the window's end.
    pub fn paired(keywords: &[&[u8]], window: Range<usize>) -> Self {
        let skip = window.start;
        // Prefer the offsets at which the keywords have the most different values.
        let variety = |offset: usize| {
            let values = keywords.iter().map(|word| 1u32 << (word[offset] & PAIR_MASK));
            Reverse(values.fold(0, |seen, value| seen | value).count_ones())
        };
        let mut ranked = Vec::from_iter(window.take(WINDOW).map(|at| (variety(at), at)));
        kwsearch_store::sort_by(&mut ranked, Ord::cmp);
        let offsets = Vec::from_iter(ranked.iter().take(MAX_PROBES).map(|&(_, offset)| offset));
        let probe = |at: usize| {
            let pair = [offsets[at], offsets[(at + 1) % offsets.len()]];
            let mut table = ByteTable::filled(0);
            for (index, word) in keywords.iter().enumerate() {
                let [first, second] = pair.map(|offset| word[offset] & PAIR_MASK);
                table.insert(PAIR_FACTOR * first + second, 1 << (index * BUCKETS / keywords.len()));
            }
            (pair[0] - skip, table)
        };
        Self {
            kind: PAIRED,
            skip,
            leading: offsets.len(),
            pass_often: true,
            starts_in_ascii: false,
            compared: Default::default(),
            probes: (0..offsets.len()).map(probe).collect(),
        }
    }

    /// Builds a filter for up to eight sequences of byte sets, each in a bucket of its own.
    pub fn of_sets(sequences: &[Vec<ByteSet>]) -> Self {
        assert!((1..=BUCKETS).contains(&sequences.len()));
        let size = |set: &ByteSet| set.iter().filter(|&&has| has).count() as f32;
        let longest = sequences.iter().map(Vec::len).max().unwrap_or(0).clamp(1, WINDOW);
        // The share of positions that each sequence lets through the probes chosen so far.
        let mut passing = vec![1.0; sequences.len()];
        let mut unused = Vec::from_iter(0..longest);
        let mut probes = Vec::new();
        while probes.len() < MAX_PROBES {
            let after = |offset: usize| {
                let shares = sequences.iter().map(move |sets| sets.get(offset).map_or(256.0, size));
                passing.iter().zip(shares).map(|(passing, size)| passing * size.min(64.0) / 64.0)
            };
            let total = |&at: &usize| after(unused[at]).sum::<f32>().to_bits();
            let Some(best) = (0..unused.len()).min_by_key(total) else { break };
            let offset = unused.remove(best);
            passing = after(offset).collect();
            let mut table = ByteTable::filled(0);
            for (bucket, sets) in sequences.iter().enumerate() {
                let allows = |&byte: &u8| sets.get(offset).is_none_or(|set| set[usize::from(byte)]);
                (0..=255).filter(allows).for_each(|byte| table.insert(byte, 1 << bucket));
            }
            probes.push((offset, table));
        }
        let (leading, compared) = (probes.len(), Default::default());
        Self {
            kind: EXACT,
            skip: 0,
            leading,
            pass_often: true,
            starts_in_ascii: false,
            compared,
            probes,
        }
    }

    #[inline]
    pub fn skip(&self) -> usize {
        self.skip
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.probes[..])
    }

    /// Marks the candidates in `block`, and returns a bit for each word of marks that may have
    /// changed.
    #[inline]
    pub fn mark(&self, cpu: CpuLevel, block: FilterBlock<'_>) -> u64 {
        let FilterBlock { text, marks, .. } = block;
        // SAFETY: `text` and `marks` are those of a block.
        unsafe {
            match self.kind {
                EXACT => self.mark_with::<EXACT, false>(cpu, text, marks),
                LOW_NIBBLE => self.mark_with::<LOW_NIBBLE, false>(cpu, text, marks),
                COMPARED => self.mark_with::<COMPARED, false>(cpu, text, marks),
                _ => self.mark_with::<PAIRED, false>(cpu, text, marks),
            }
        }
    }

    /// Like [`Self::mark`], for the end of a text, where there is no room to read past the
    /// positions. The CPU must have wide vectors, since this needs their masked loads.
    #[inline]
    pub fn mark_end(&self, cpu: CpuLevel, text: &[u8], marks: &mut [u64]) -> u64 {
        // On AMD's Zen 5, masked loads from memory that is not cached are slow. Prefetching the
        // text first makes a run through many short texts 1.6 times as fast there.
        for offset in (0..REACH).step_by(64) {
            kwsearch_store::prefetch(text.as_ptr().wrapping_add(offset));
        }
        // SAFETY: `AT_END` is set.
        unsafe {
            match self.kind {
                PAIRED => self.mark_with::<PAIRED, true>(cpu, text, marks),
                _ => self.mark_with::<EXACT, true>(cpu, text, marks),
            }
        }
    }

    /// Runs the kernel that is compiled for this number of leading probes.
    ///
    /// # Safety
    ///
    /// Unless `AT_END` is set, `text` and `marks` must be those of a [`FilterBlock`], because the
    /// loads are unchecked.
    #[inline]
    unsafe fn mark_with<const KIND: u8, const AT_END: bool>(
        &self,
        cpu: CpuLevel,
        text: &[u8],
        marks: &mut [u64],
    ) -> u64 {
        debug_assert!(AT_END || text.len() + 63 >= 64 * marks.len() + REACH);
        let filter = self;
        match self.leading {
            1 => dispatch(cpu, ShuffleKernel::<1, KIND, AT_END> { filter, text, marks }),
            2 => dispatch(cpu, ShuffleKernel::<2, KIND, AT_END> { filter, text, marks }),
            3 => dispatch(cpu, ShuffleKernel::<3, KIND, AT_END> { filter, text, marks }),
            4 => dispatch(cpu, ShuffleKernel::<4, KIND, AT_END> { filter, text, marks }),
            5 => dispatch(cpu, ShuffleKernel::<5, KIND, AT_END> { filter, text, marks }),
            _ => dispatch(cpu, ShuffleKernel::<MAX_PROBES, KIND, AT_END> { filter, text, marks }),
        }
    }
}

impl fmt::Display for ShuffleFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (method, unit) = match self.kind {
            EXACT => ("shuffles", "bytes"),
            LOW_NIBBLE => ("shuffles", "nibbles"),
            COMPARED => ("comparisons", "bytes"),
            _ => ("shuffles", "byte pairs"),
        };
        write!(f, "{method} on {} {unit}", self.leading)
    }
}

/// The kernel that marks candidates with `N` leading probes of one `KIND`. With `AT_END`, its loads
/// stop at the end of `text`. It returns a bit for each word of `marks` that may have changed.
struct ShuffleKernel<'a, const N: usize, const KIND: u8, const AT_END: bool> {
    filter: &'a ShuffleFilter,
    text: &'a [u8],
    marks: &'a mut [u64],
}

impl<const N: usize, const KIND: u8, const AT_END: bool> Kernel
    for ShuffleKernel<'_, N, KIND, AT_END>
{
    type Output = u64;

    // `new` and the plan choose each kind for only these CPUs.
    const RUNS_WIDE: bool = matches!(KIND, EXACT | PAIRED);
    const RUNS_NARROW: bool = KIND != PAIRED && !AT_END;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> u64 {
        debug_assert!(V::is_supported());
        let Self { filter, text, marks } = self;
        let (probes, second_stage) = filter.probes.split_at(N);
        // The probes for the vectors that pass. Low nibbles and comparisons are only a first test,
        // so after those every probe is run on whole bytes.
        let second_stage = match KIND {
            EXACT => second_stage,
            LOW_NIBBLE | COMPARED => &filter.probes,
            _ => &[],
        };
        let mut changed = 0;
        let pass_often = filter.pass_often;
        // SAFETY: the caller vouches for the CPU. A load starts under 64 + WINDOW bytes past the
        // last position, so unless it is padded it ends within the REACH that `FilterBlock` guarantees.
        unsafe {
            let mut tables = [V::table(&probes[0].1); N];
            let mut offsets = [0; N];
            let mut compared = [[V::splat(0); 3]; N];
            for (at, (offset, table)) in probes.iter().enumerate() {
                (offsets[at], tables[at]) = (*offset, V::table(table));
                for (vector, byte) in compared[at].iter_mut().zip(filter.compared[at]) {
                    *vector = V::splat(u32::from_ne_bytes([byte; 4]));
                }
            }
            // Comparing picks the words of marks worth visiting. The other kinds visit them all.
            let words = match KIND {
                COMPARED => words_with_either(text, marks.len(), offsets, compared),
                _ => 0,
            };
            let (mut picked, mut all) = (set_bits(words), 0..marks.len());
            while let Some(index) = if KIND == COMPARED { picked.next() } else { all.next() } {
                let mark = &mut marks[index];
                // Probes of single bytes are limited by their loads, and a prefetch would be one
                // more.
                if KIND == PAIRED && !AT_END {
                    prefetch_text(text.as_ptr().add(index * 64));
                }
                for part in (0..64).step_by(V::BYTES) {
                    let first = index * 64 + part;
                    let mut loaded = [V::splat(0); N];
                    for at in 0..N {
                        loaded[at] = load::<V, AT_END>(text, first + offsets[at]);
                    }
                    let mut buckets = V::splat(u32::MAX);
                    for at in 0..N {
                        buckets = buckets.and(match KIND {
                            EXACT => loaded[at].look_up(tables[at]),
                            COMPARED => buckets,
                            LOW_NIBBLE => loaded[at].look_up_low_nibble(tables[at]),
                            _ => pair_hashes(loaded[at], loaded[(at + 1) % N]).look_up(tables[at]),
                        });
                    }
                    if KIND == PAIRED || KIND == EXACT && pass_often || !buckets.is_zero() {
                        for (offset, table) in second_stage {
                            let bytes = load::<V, AT_END>(text, first + offset);
                            buckets = buckets.and(bytes.look_up(V::table(table)));
                        }
                        let mut passed = buckets.nonzero_bytes();
                        // A wide look-up ignores a byte's top bit, so that to a short keyword in
                        // ASCII, much of a Chinese or Russian text looks like itself.
                        if KIND == EXACT && V::BYTES == MAX_VECTOR && filter.starts_in_ascii {
                            let top_bits =
                                load::<V, AT_END>(text, first).and(V::splat(0x8080_8080));
                            passed &= !top_bits.nonzero_bytes();
                        }
                        *mark |= passed << part;
                        changed |= u64::from(*mark != 0) << index;
                    }
                }
            }
        }
        changed
    }
}

/// Loads the vector at offset `at` of `text`. With `PADDED`, bytes past the end are zero.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set. Unless `PADDED` is set, `text` must have `V::BYTES`
/// bytes from `at` on.
#[inline(always)]
unsafe fn load<V: Vector, const PADDED: bool>(text: &[u8], at: usize) -> V {
    debug_assert!(V::is_supported());
    debug_assert!(PADDED || at + V::BYTES <= text.len());
    // SAFETY: the caller vouches for both.
    unsafe { if PADDED { V::load_padded(text, at) } else { V::load(text.as_ptr().add(at)) } }
}

/// Returns a bit for each of `words` groups of 64 positions. It is set if some position in the
/// group has all the compared bytes of either keyword.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `words` may be at most 64. For each offset, `text`
/// must have `words * 64` bytes from there on, as the text of a [`FilterBlock`] does.
#[inline(always)]
unsafe fn words_with_either<V: Vector, const N: usize>(
    text: &[u8],
    words: usize,
    offsets: [usize; N],
    compared: [[V; 3]; N],
) -> u64 {
    debug_assert!(V::is_supported());
    debug_assert!(words <= 64);
    debug_assert!(offsets.iter().all(|offset| offset + words * 64 <= text.len()));
    let mut found = 0;
    for index in 0..words {
        // SAFETY: the caller vouches for the CPU, and each load ends within the block's REACH.
        unsafe {
            let first = text.as_ptr().add(index * 64);
            prefetch_text(first);
            let mut any = V::splat(0);
            for part in (0..64).step_by(V::BYTES) {
                let (mut has_one, mut has_other) = (V::splat(u32::MAX), V::splat(u32::MAX));
                for (offset, [kept, one, other]) in offsets.into_iter().zip(compared) {
                    let bytes = V::load(first.add(part + offset)).and(kept);
                    has_one = has_one.and(bytes.same_bytes(one));
                    has_other = has_other.and(bytes.same_bytes(other));
                }
                // Addition stands in for OR, which `Vector` lacks. There are so few terms that the
                // lowest byte that is set in any of them cannot wrap round to zero.
                any = any.add(has_one.add(has_other));
            }
            found = found >> 1 | u64::from(!any.is_zero()) << 63;
        }
    }
    found.unbounded_shr(64 - words as u32)
}

/// The hash of each pair of bytes, one from `first` and one from `second`.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set.
#[inline(always)]
unsafe fn pair_hashes<V: Vector>(first: V, second: V) -> V {
    debug_assert!(V::is_supported());
    // SAFETY: the caller vouches for the CPU.
    unsafe {
        let mask = V::splat(u32::from_ne_bytes([PAIR_MASK; 4]));
        first.and(mask).multiply(V::splat(PAIR_FACTOR.into())).add(second.and(mask))
    }
}

/// Whether two keywords are equal apart from the low nibble of their last byte, as the capitals of
/// an alphabet often are. Such keywords can share a bucket without letting anything else through.
fn differ_in_last_nibble(a: &[u8], b: &[u8]) -> bool {
    matches!((a, b), ([a_head @ .., a], [b_head @ .., b]) if a_head == b_head && a >> 4 == b >> 4)
}

/// The table for a probe at `offset`, which gives for each byte the buckets that allow it there.
fn table_at(buckets: &[Bucket<'_>], offset: usize, ignore_case: bool) -> ByteTable {
    let with_bits = || buckets.iter().zip((0..).map(|index| 1u8 << index));
    // A bucket with a keyword that ends before this offset must allow every byte.
    let ended = with_bits().filter(|(bucket, _)| bucket.iter().any(|word| word.len() <= offset));
    let mut table = ByteTable::filled(ended.map(|(_, bit)| bit).sum());
    for (bucket, bit) in with_bits() {
        for &byte in bucket.iter().filter_map(|word| word.get(offset)) {
            table.insert(byte, bit);
            if ignore_case {
                table.insert(byte.to_ascii_uppercase(), bit);
            }
        }
    }
    table
}
