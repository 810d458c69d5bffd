//! The filter for few keywords: byte shuffles on a few rare positions (the Teddy idea).
//!
//! Keywords are dealt into eight buckets. A probe looks up, for every byte of a vector at once,
//! the buckets that allow it at one offset. A position passes if some bucket survives every probe.
//!
//! Past a few keywords per bucket, most letters are allowed at every offset. *Paired* probes look
//! up a hash of two bytes instead, which uses all 128 entries of an AVX-512 shuffle.

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use super::{Block, REACH, prefetch_text};
use crate::cpu::CpuLevel;
use crate::vector::{ByteTable, Kernel, MAX_VECTOR, Vector, dispatch};

pub(crate) const BUCKETS: usize = 8;
pub(crate) const MAX_PROBES: usize = 6;

/// All probes lie within this many bytes of the first byte read.
const WINDOW: usize = 64;
const _: () = assert!(64 + WINDOW + MAX_VECTOR <= REACH);

/// Probes run on every vector until about this share of positions would pass.
const LEADING_PASS_RATE: f32 = 6e-4;

/// A pair's hash is `5 * first + second` on their low five bits: it fits a byte and ignores case.
const PAIR_MASK: u8 = 0x1F;
const PAIR_FACTOR: u8 = 5;

#[derive(Debug)]
pub(crate) struct ShuffleFilter {
    /// Each probe takes its own byte and that of the next probe, the last that of the first.
    paired: bool,
    skip: usize,
    /// One to `MAX_PROBES`, each with an offset from `skip` below `WINDOW`.
    probes: Vec<(usize, ByteTable)>,
    /// How many of them run on every vector. The rest run only on those that pass.
    leading: usize,
}

impl ShuffleFilter {
    /// `keywords` must not be empty.
    pub fn new(mut keywords: Vec<&[u8]>, ignore_case: bool) -> Self {
        // A bucket cannot use offsets past its shortest keyword, so like lengths go together.
        keywords.sort_by_key(|keyword| keyword.len().min(MAX_PROBES));
        let bound = |bucket: usize| bucket * keywords.len() / BUCKETS;
        let buckets = (0..BUCKETS).map(|bucket| &keywords[bound(bucket)..bound(bucket + 1)]);
        let buckets: Vec<_> = buckets.filter(|bucket| !bucket.is_empty()).collect();

        let Offsets { skip, offsets, leading } = choose_offsets(&buckets);
        let probe = |offset: usize| (offset - skip, table_at(&buckets, offset, ignore_case));
        Self { paired: false, skip, leading, probes: offsets.into_iter().map(probe).collect() }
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
            paired: true,
            skip,
            leading: offsets.len(),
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
        if self.paired {
            self.mark_with::<true>(cpu, block)
        } else {
            self.mark_with::<false>(cpu, block)
        }
    }

    #[inline]
    fn mark_with<const PAIRED: bool>(&self, cpu: CpuLevel, block: Block<'_>) -> u64 {
        match self.leading {
            1 => dispatch(cpu, Probe::<1, PAIRED>(self, block)),
            2 => dispatch(cpu, Probe::<2, PAIRED>(self, block)),
            3 => dispatch(cpu, Probe::<3, PAIRED>(self, block)),
            4 => dispatch(cpu, Probe::<4, PAIRED>(self, block)),
            5 => dispatch(cpu, Probe::<5, PAIRED>(self, block)),
            _ => dispatch(cpu, Probe::<MAX_PROBES, PAIRED>(self, block)),
        }
    }
}

impl fmt::Display for ShuffleFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.paired { "byte pairs" } else { "bytes" };
        write!(f, "shuffles on {} {unit}", self.leading)
    }
}

struct Probe<'a, const N: usize, const PAIRED: bool>(&'a ShuffleFilter, Block<'a>);

impl<const N: usize, const PAIRED: bool> Kernel for Probe<'_, N, PAIRED> {
    type Output = u64;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> u64 {
        let Self(filter, Block { text, marks, .. }) = self;
        let (probes, reserves) = filter.probes.split_at(N);
        let reserves = if PAIRED { &[] } else { reserves };
        let mut changed = 0;
        // SAFETY: the caller vouches for the CPU. A load starts under 64 + WINDOW bytes past the
        // block's last position, so it ends within the REACH that `Block` guarantees.
        unsafe {
            let mut tables = [V::table(&probes[0].1); N];
            let mut offsets = [0; N];
            for (at, (offset, table)) in probes.iter().enumerate() {
                (offsets[at], tables[at]) = (*offset, V::table(table));
            }
            for (index, mark) in marks.iter_mut().enumerate() {
                let first = text.as_ptr().add(index * 64);
                // Single bytes are limited by their loads, and a prefetch would be one more.
                if PAIRED {
                    prefetch_text(first);
                }
                for part in (0..64).step_by(V::BYTES) {
                    let bytes = first.add(part);
                    let mut loaded = [V::splat(0); N];
                    for at in 0..N {
                        loaded[at] = V::load(bytes.add(offsets[at]));
                    }
                    let mut buckets = V::splat(u32::MAX);
                    for at in 0..N {
                        let mut keys = loaded[at];
                        if PAIRED {
                            let mask = V::splat(u32::from_ne_bytes([PAIR_MASK; 4]));
                            let first = keys.and(mask).multiply(V::splat(PAIR_FACTOR.into()));
                            keys = first.add(loaded[(at + 1) % N].and(mask));
                        }
                        buckets = buckets.and(keys.look_up(tables[at]));
                    }
                    // Pairs pass too often for this branch to be predicted.
                    if PAIRED || buckets.nonzero_bytes() != 0 {
                        for (offset, table) in reserves {
                            buckets =
                                buckets.and(V::load(bytes.add(*offset)).look_up(V::table(table)));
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

type Bucket<'a> = &'a [&'a [u8]];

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

struct Offsets {
    skip: usize,
    offsets: Vec<usize>,
    leading: usize,
}

/// Picks offsets greedily, by how much text they would rule out.
fn choose_offsets(buckets: &[Bucket<'_>]) -> Offsets {
    let lengths = || buckets.iter().flat_map(|bucket| bucket.iter()).map(|word| word.len());
    let (shortest, longest) = (lengths().min().unwrap_or(1), lengths().max().unwrap_or(1));

    // Text tends to resemble the keywords: a byte that fills them is not rare, whatever it is.
    let mut counts = [0usize; 256];
    for word in buckets.iter().flat_map(|bucket| bucket.iter()) {
        word.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    let per_byte = 1.0 / lengths().sum::<usize>() as f32;
    let frequency = |byte: u8| {
        usual_frequency(byte).max(counts[usize::from(byte)].saturating_sub(2) as f32 * per_byte)
    };
    let pass_rates = |offset: usize| -> [f32; BUCKETS] {
        let mut rates = [0.0; BUCKETS];
        for (rate, bucket) in rates.iter_mut().zip(buckets) {
            let bytes = bucket.iter().map(|word| word.get(offset).map_or(1.0, |&b| frequency(b)));
            *rate = bytes.sum::<f32>().min(1.0);
        }
        rates
    };
    let total = |rates: &[f32; BUCKETS]| rates.iter().sum::<f32>();

    let skip = if shortest > WINDOW {
        let rarest = (0..shortest).min_by_key(|&offset| total(&pass_rates(offset)).to_bits());
        rarest.unwrap_or(0).saturating_sub(WINDOW / 2).min(shortest - WINDOW)
    } else {
        0
    };
    let mut unused: Vec<_> =
        (skip..longest.min(skip + WINDOW)).map(|offset| (offset, pass_rates(offset))).collect();
    let mut passing = [1.0; BUCKETS];
    let mut chosen = Vec::with_capacity(MAX_PROBES);
    let mut leading = 0;
    while chosen.len() < MAX_PROBES {
        let after = |at: usize| std::array::from_fn(|b| passing[b] * unused[at].1[b]);
        let Some(best) = (0..unused.len()).min_by_key(|&at| total(&after(at)).to_bits()) else {
            break;
        };
        leading += usize::from(total(&passing) > LEADING_PASS_RATE);
        passing = after(best);
        chosen.push(unused.remove(best).0);
    }
    Offsets { skip, offsets: chosen, leading }
}

/// A rough guess at a byte's share of prose, code and logs.
fn usual_frequency(byte: u8) -> f32 {
    match byte {
        b' ' => 0.15,
        b'e' | b't' | 0xC2..=0xEF => 0.09,
        b'a' | b'i' | b'n' | b'o' | b'r' | b's' | b'0' | 0 => 0.06,
        b'c' | b'd' | b'h' | b'l' | b'u' | b'm' | b'1'..=b'9' | b'\n' | b'\t' | b'.' => 0.035,
        b'j' | b'k' | b'q' | b'x' | b'z' => 0.008,
        b'a'..=b'z' | b',' | b'_' | b'-' | b'/' | 0x80..=0xBF => 0.02,
        _ => 0.01,
    }
}
