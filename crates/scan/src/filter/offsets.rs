//! Chooses the offsets within the keywords that a shuffle filter probes, when `shuffle.rs` builds
//! one. The best offsets are those whose bytes are rarest in typical text.

/// The number of buckets that keywords are divided among: one for each bit of a byte.
pub(crate) const BUCKETS: usize = 8;
/// The most offsets that a shuffle filter tests.
pub(crate) const MAX_PROBES: usize = 6;

/// Every probe's offset is less than this many bytes after the filter's `skip`.
pub(super) const WINDOW: usize = 64;

/// Probes are run on every vector until only about this share of positions would pass them. Any
/// further probes run only on the vectors that pass.
const LEADING_PASS_RATE: f32 = 6e-4;

/// If more than this share of positions passes all probes, a branch on passing is unpredictable.
const UNPREDICTABLE_PASS_RATE: f32 = 1e-2;

/// The keywords in one bucket.
pub(super) type Bucket<'a> = &'a [&'a [u8]];

pub(super) struct ProbeOffsets {
    /// How many leading bytes of each keyword are ignored, so that the probes fit in [`WINDOW`].
    pub skip: usize,
    /// The offsets from the start of a keyword, most selective first.
    pub offsets: Vec<usize>,
    /// How many of the offsets are probed on every vector.
    pub leading: usize,
    /// Whether so many vectors will pass that a branch on it could not be predicted.
    pub pass_often: bool,
}

/// Picks offsets below `end` greedily, by how much text they would rule out. `by_low_nibble` says
/// that the probes will test only the low four bits of each byte.
pub(super) fn choose_offsets(
    buckets: &[Bucket<'_>],
    end: usize,
    by_low_nibble: bool,
) -> ProbeOffsets {
    let lengths = || buckets.iter().flat_map(|bucket| bucket.iter()).map(|word| word.len());
    let shortest = lengths().min().unwrap_or(1);
    let longest = lengths().max().unwrap_or(1);

    // Text tends to resemble the keywords, so a byte that is common in them is not taken as rare.
    let mut counts = [0usize; 256];
    for word in buckets.iter().flat_map(|bucket| bucket.iter()) {
        for &byte in *word {
            counts[usize::from(byte)] += 1;
        }
    }
    let per_byte = 1.0 / lengths().sum::<usize>() as f32;
    let frequency = |byte: u8| {
        let usual = if by_low_nibble {
            NIBBLE_FREQUENCIES[usize::from(byte & 0xF)]
        } else {
            usual_frequency(byte)
        };
        usual.max(counts[usize::from(byte)].saturating_sub(2) as f32 * per_byte)
    };
    // For each bucket, the share of positions that a probe at `offset` would let through.
    let pass_rates = |offset: usize| -> [f32; BUCKETS] {
        let mut rates = [0.0; BUCKETS];
        for (rate, bucket) in rates.iter_mut().zip(buckets) {
            let bytes = bucket.iter().map(|word| word.get(offset).map_or(1.0, |&b| frequency(b)));
            *rate = bytes.sum::<f32>().min(1.0);
        }
        rates
    };
    let total = |rates: &[f32; BUCKETS]| rates.iter().sum::<f32>();

    // For long keywords, centre the window on the most selective offset. Rates are never negative,
    // so their bits sort as their values do.
    let skip = if shortest > WINDOW {
        let rarest = (0..shortest).min_by_key(|&offset| total(&pass_rates(offset)).to_bits());
        rarest.unwrap_or(0).saturating_sub(WINDOW / 2).min(shortest - WINDOW)
    } else {
        0
    };
    let mut unused: Vec<_> = (skip..longest.min(skip + WINDOW).min(end))
        .map(|offset| (offset, pass_rates(offset)))
        .collect();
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
    ProbeOffsets {
        skip,
        offsets: chosen,
        leading,
        pass_often: total(&passing) > UNPREDICTABLE_PASS_RATE,
    }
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

/// A rough guess at each low nibble's share of the same text. A space has nibble 0, and `e` and `u`
/// have nibble 5.
const NIBBLE_FREQUENCIES: [f32; 16] =
    [0.2, 0.1, 0.1, 0.11, 0.13, 0.14, 0.05, 0.05, 0.06, 0.1, 0.05, 0.03, 0.07, 0.06, 0.1, 0.09];
