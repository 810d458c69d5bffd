//! The filter for few keywords: byte shuffles on a few rare positions (the Teddy idea).
//!
//! Keywords are dealt into eight buckets. A probe looks up, for every byte of a vector at once,
//! the buckets that allow it at one offset. A position passes if some bucket survives every probe.
//!
//! Past a few keywords per bucket, most letters are allowed at every offset. *Paired* probes look
//! up a hash of two bytes instead, which uses all 128 entries of an AVX-512 shuffle.
//!
//! AVX2 and NEON need a shuffle per nibble. *Rough* probes test the low one alone, and leave the high one
//! for the vectors that pass. With one or two keywords, their bytes are simply *compared*.

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use super::block::{Block, REACH, prefetch_text};
use super::offsets::{BUCKETS, Bucket, MAX_PROBES, Offsets, WINDOW, choose_offsets};
use crate::bits::ones;
use crate::config::Config;
use crate::cpu::CpuLevel;
use crate::vector::{ByteTable, Kernel, MAX_VECTOR, Vector, dispatch};

const _: () = assert!(64 + WINDOW + MAX_VECTOR <= REACH);

/// Fewer nibbles than this pass too much text.
const MIN_ROUGH_LEN: usize = 4;

/// Kinds of probe, as numbers so that they can be const parameters.
const EXACT: u8 = 0;
const ROUGH: u8 = 1;
/// Each probe takes its own byte and that of the next probe, the last that of the first.
const PAIRED: u8 = 2;
const COMPARED: u8 = 3;

/// A pair's hash is `5 * first + second` on their low five bits: it fits a byte and ignores case.
const PAIR_MASK: u8 = 0x1F;
const PAIR_FACTOR: u8 = 5;

#[derive(Debug)]
pub(crate) struct ShuffleFilter {
    kind: u8,
    skip: usize,
    /// One to `MAX_PROBES`, each with an offset from `skip` below `WINDOW`.
    probes: Vec<(usize, ByteTable)>,
    /// How many of them run on every vector. The rest run only on those that pass.
    leading: usize,
    pass_often: bool,
    /// For comparing: by probe, the bits that count and their values in each of two keywords.
    compared: [[u8; 3]; MAX_PROBES],
}

impl ShuffleFilter {
    /// `keywords` must not be empty.
    pub fn new(mut keywords: Vec<&[u8]>, config: &Config) -> Self {
        // A bucket cannot use offsets past its shortest keyword, so like lengths go together.
        keywords.sort_by_key(|keyword| keyword.len().min(MAX_PROBES));
        let mut buckets: Vec<_> = keywords.chunk_by(|a, b| differ_in_last_nibble(a, b)).collect();
        if buckets.len() > BUCKETS {
            let bound = |bucket: usize| bucket * keywords.len() / BUCKETS;
            buckets =
                (0..BUCKETS).map(|bucket| &keywords[bound(bucket)..bound(bucket + 1)]).collect();
        }

        let kind = match keywords[..] {
            _ if config.cpu.is_wide() => EXACT,
            [_] | [_, _] => COMPARED,
            _ if keywords[0].len() >= MIN_ROUGH_LEN => ROUGH,
            _ => EXACT,
        };
        let shortest = keywords.iter().map(|keyword| keyword.len()).min().unwrap_or(0);
        let end = if kind == COMPARED { shortest } else { usize::MAX };
        let Offsets { skip, offsets, leading, pass_often } =
            choose_offsets(&buckets, end, kind == ROUGH);
        let mut compared = [[0; 3]; MAX_PROBES];
        for (slot, &offset) in compared.iter_mut().zip(&offsets).filter(|_| kind == COMPARED) {
            let kept = config.kept_bits();
            *slot = [kept, keywords[0][offset] & kept, keywords[keywords.len() - 1][offset] & kept];
        }
        let probe = |offset: usize| (offset - skip, table_at(&buckets, offset, config.ignore_case));
        Self {
            kind,
            skip,
            leading,
            pass_often,
            compared,
            probes: offsets.into_iter().map(probe).collect(),
        }
    }

    /// A filter with paired probes in `window`, whose end every keyword must reach.
    pub fn paired(keywords: &[&[u8]], window: Range<usize>) -> Self {
        let skip = window.start;
        let variety = |&offset: &usize| {
            let values = keywords.iter().map(|word| 1u32 << (word[offset] & PAIR_MASK));
            Reverse(values.fold(0, |seen, value| seen | value).count_ones())
        };
        let mut offsets: Vec<usize> = window.take(WINDOW).collect();
        offsets.sort_by_cached_key(variety);
        offsets.truncate(MAX_PROBES);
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
            compared: Default::default(),
            probes: (0..offsets.len()).map(probe).collect(),
        }
    }

    #[inline]
    pub fn skip(&self) -> usize {
        self.skip
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.probes[..])
    }

    #[inline]
    pub fn mark(&self, cpu: CpuLevel, block: Block<'_>) -> u64 {
        let Block { text, marks, .. } = block;
        match self.kind {
            EXACT => self.mark_with::<EXACT, false>(cpu, text, marks),
            ROUGH => self.mark_with::<ROUGH, false>(cpu, text, marks),
            COMPARED => self.mark_with::<COMPARED, false>(cpu, text, marks),
            _ => self.mark_with::<PAIRED, false>(cpu, text, marks),
        }
    }

    /// Fills `marks` for a text that may end anywhere. Fast only on a CPU that is wide.
    #[inline]
    pub fn mark_end(&self, cpu: CpuLevel, text: &[u8], marks: &mut [u64]) -> u64 {
        match self.kind {
            PAIRED => self.mark_with::<PAIRED, true>(cpu, text, marks),
            _ => self.mark_with::<EXACT, true>(cpu, text, marks),
        }
    }

    /// Unless `AT_END`, `text` and `marks` must be those of a [`Block`].
    #[inline]
    fn mark_with<const KIND: u8, const AT_END: bool>(
        &self,
        cpu: CpuLevel,
        text: &[u8],
        marks: &mut [u64],
    ) -> u64 {
        match self.leading {
            1 => dispatch(cpu, Probe::<1, KIND, AT_END>(self, text, marks)),
            2 => dispatch(cpu, Probe::<2, KIND, AT_END>(self, text, marks)),
            3 => dispatch(cpu, Probe::<3, KIND, AT_END>(self, text, marks)),
            4 => dispatch(cpu, Probe::<4, KIND, AT_END>(self, text, marks)),
            5 => dispatch(cpu, Probe::<5, KIND, AT_END>(self, text, marks)),
            _ => dispatch(cpu, Probe::<MAX_PROBES, KIND, AT_END>(self, text, marks)),
        }
    }
}

impl fmt::Display for ShuffleFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (method, unit) = match self.kind {
            EXACT => ("shuffles", "bytes"),
            ROUGH => ("shuffles", "nibbles"),
            COMPARED => ("comparisons", "bytes"),
            _ => ("shuffles", "byte pairs"),
        };
        write!(f, "{method} on {} {unit}", self.leading)
    }
}

struct Probe<'a, const N: usize, const KIND: u8, const AT_END: bool>(
    &'a ShuffleFilter,
    &'a [u8],
    &'a mut [u64],
);

impl<const N: usize, const KIND: u8, const AT_END: bool> Kernel for Probe<'_, N, KIND, AT_END> {
    type Output = u64;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> u64 {
        let Self(filter, text, marks) = self;
        let (probes, reserves) = filter.probes.split_at(N);
        let reserves = match KIND {
            EXACT => reserves,
            ROUGH | COMPARED => &filter.probes,
            _ => &[],
        };
        let (mut changed, pass_often) = (0, filter.pass_often);
        // SAFETY: the caller vouches for the CPU. A load starts under 64 + WINDOW bytes past the
        // last position, so unless it is padded it ends within the REACH that `Block` guarantees.
        unsafe {
            let mut tables = [V::table(&probes[0].1); N];
            let (mut offsets, mut compared) = ([0; N], [[V::splat(0); 3]; N]);
            for (at, (offset, table)) in probes.iter().enumerate() {
                (offsets[at], tables[at]) = (*offset, V::table(table));
                for (vector, byte) in compared[at].iter_mut().zip(filter.compared[at]) {
                    *vector = V::splat(u32::from_ne_bytes([byte; 4]));
                }
            }
            let words = match KIND {
                COMPARED => words_with_either(text, marks.len(), offsets, compared),
                _ => 0,
            };
            let (mut picked, mut all) = (ones(words), 0..marks.len());
            while let Some(index) = if KIND == COMPARED { picked.next() } else { all.next() } {
                let mark = &mut marks[index];
                // Single bytes are limited by their loads, and a prefetch would be one more.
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
                            ROUGH => loaded[at].look_up_roughly(tables[at]),
                            _ => pair_keys(loaded[at], loaded[(at + 1) % N]).look_up(tables[at]),
                        });
                    }
                    if KIND == PAIRED || KIND == EXACT && pass_often || !buckets.is_zero() {
                        for (offset, table) in reserves {
                            let bytes = load::<V, AT_END>(text, first + offset);
                            buckets = buckets.and(bytes.look_up(V::table(table)));
                        }
                        *mark |= buckets.nonzero_bytes() << part;
                        changed |= u64::from(*mark != 0) << index;
                    }
                }
            }
        }
        changed
    }
}

/// # Safety
///
/// The CPU must have `V`'s instruction set. Unless `PADDED`, `text` must hold a vector from `at`.
#[inline(always)]
unsafe fn load<V: Vector, const PADDED: bool>(text: &[u8], at: usize) -> V {
    // SAFETY: the caller vouches for both.
    unsafe { if PADDED { V::load_padded(text, at) } else { V::load(text.as_ptr().add(at)) } }
}

/// A bit for each 64 positions among which one has all the compared bytes of either keyword.
///
/// # Safety
///
/// The CPU must have `V`'s instruction set, and `text` must be that of a [`Block`] of `words`.
#[inline(always)]
unsafe fn words_with_either<V: Vector, const N: usize>(
    text: &[u8],
    words: usize,
    offsets: [usize; N],
    compared: [[V; 3]; N],
) -> u64 {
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
                // The lowest byte that is set in any of so few terms stays set in their sum.
                any = any.add(has_one.add(has_other));
            }
            found = found >> 1 | u64::from(!any.is_zero()) << 63;
        }
    }
    found.unbounded_shr(64 - words as u32)
}

/// # Safety
///
/// The CPU must have `V`'s instruction set.
#[inline(always)]
unsafe fn pair_keys<V: Vector>(first: V, second: V) -> V {
    // SAFETY: the caller vouches for the CPU.
    unsafe {
        let mask = V::splat(u32::from_ne_bytes([PAIR_MASK; 4]));
        first.and(mask).multiply(V::splat(PAIR_FACTOR.into())).add(second.and(mask))
    }
}

/// Such keywords, like the capitals of an alphabet, can share a bucket and let nothing else through.
fn differ_in_last_nibble(a: &[u8], b: &[u8]) -> bool {
    matches!((a, b), ([a_head @ .., a], [b_head @ .., b]) if a_head == b_head && a >> 4 == b >> 4)
}

fn table_at(buckets: &[Bucket<'_>], offset: usize, ignore_case: bool) -> ByteTable {
    let with_bits = || buckets.iter().zip((0..).map(|index| 1u8 << index));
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
