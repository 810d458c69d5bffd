//! Builds the gram filter's tables from the keywords, and saves and loads them. `gram.rs` explains
//! the method, and `probe.rs` tests text against the tables.

use std::ops::RangeInclusive;

use kwsearch_automata::internals::{Trie, chains};
use kwsearch_pipeline::{job_ranges, map};
use kwsearch_store::{SectionWriter, Sections};

use super::alphabet::{AlphabetFilter, MAX_SPAN};
use super::bloom::Bloom;
use super::sieve::Sieve;
use crate::bits::{repeat_byte, word_at};
use crate::config::ScanConfig;

/// The length of the longest gram, in bytes.
pub(crate) const MAX_GRAM: usize = 16;
pub(crate) const MAX_STRIDE: usize = 8;
/// The distances between probes for which the loops are compiled.
pub(crate) const STRIDES: [usize; 5] = [1, 2, 3, 4, MAX_STRIDE];

/// Most keywords go on past the window, and for those this many more bytes are tested. That saves
/// verifying words in the text that only begin like a keyword.
const WINDOW_EXTENSION: usize = 2;

/// The tag with which every keyword's window is in the window table.
pub(super) const ANY_KEYWORD: usize = 0;
/// The tag for the window of a keyword that is too short to have the extension.
pub(super) const SHORT_KEYWORD: usize = 1;
/// The tag for the window and extension, hashed together, of a keyword that has both.
pub(super) const LONG_KEYWORD: usize = 2;

/// A gram's hash is the sum of its 32-bit words, each times one of these.
pub(super) const GRAM_MULTIPLIERS: [u32; 4] = [0x9E37_79B1, 0x85EB_CA77, 0xC2B2_AE3D, 0x27D4_EB2F];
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
    /// The distance between probes of the text, one of `STRIDES`.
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

    /// How many bytes, from the window's start on, the alphabet test covers.
    fn span_len(&self, shortest: usize) -> usize {
        (shortest - self.skip).min(MAX_SPAN)
    }
}

/// Masks that are applied to 16 bytes before they are hashed. Each clears the bytes past the gram,
/// the window or the extended window. To ignore case, it also clears bit 5 of the other bytes.
#[derive(Debug)]
pub(super) struct GramMasks {
    pub gram: [u32; 4],
    pub window: [u64; 2],
    pub long_window: [u64; 2],
}

impl GramMasks {
    fn new(shape: GramShape, config: &ScanConfig) -> Self {
        let mask =
            |len: usize, from: usize| repeat_byte(config.kept_bits(), len.saturating_sub(from));
        Self {
            gram: [0, 4, 8, 12].map(|from| mask(shape.len, from) as u32),
            window: [0, 8].map(|from| mask(shape.window, from)),
            long_window: [0, 8].map(|from| mask(shape.window + WINDOW_EXTENSION, from)),
        }
    }
}

/// Everything that the gram filter knows about one group of keywords.
#[derive(Debug)]
pub(crate) struct GramTables {
    pub shape: GramShape,
    pub(super) masks: GramMasks,
    /// The byte values that `alphabet` was built from, kept for saving.
    is_used: [bool; 256],
    pub(super) alphabet: AlphabetFilter,
    pub(super) sieve: Option<Sieve>,
    pub(super) grams: Bloom,
    pub(super) windows: Bloom,
}

impl GramTables {
    /// Builds the tables for the `count` keywords that have these `lengths`. The window must lie
    /// within the shortest of them.
    pub fn new(
        trie: &Trie,
        lengths: &RangeInclusive<usize>,
        count: usize,
        shape: GramShape,
        config: &ScanConfig,
    ) -> Self {
        let masks = GramMasks::new(shape, config);
        let span_len = shape.span_len(*lengths.start());
        // If the alphabet test covers every byte of every keyword, the trie already knows its
        // bytes.
        let is_whole_list = count == trie.spelling_ids().len() && span_len == trie.longest();
        let mut grams = Bloom::with_room_for(count * shape.stride);
        let mut windows = Bloom::with_room_for(2 * count);
        let writers = (grams.writers(), windows.writers());
        // The keywords are taken in list order, not byte order, so that memory is read in sequence.
        let keywords = chains(trie.nfa());
        let parts = map(config.threads, job_ranges(keywords.count()), |indexes| {
            let (mut grams, mut windows) = (writers.0(), writers.1());
            let mut is_used = if is_whole_list { *trie.alphabet() } else { [false; 256] };
            for keyword in
                keywords.iter_range(indexes).filter(|keyword| lengths.contains(&keyword.len()))
            {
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
                    for &byte in &keyword[shape.skip..][..span_len] {
                        is_used[usize::from(byte)] = true;
                    }
                }
            }
            is_used
        });
        drop(writers);
        let is_used = std::array::from_fn(|byte| parts.iter().any(|part| part[byte]));
        let alphabet = AlphabetFilter::new(&is_used, span_len, config.ignore_case);
        Self {
            shape,
            masks,
            is_used,
            alphabet,
            sieve: build_sieve(trie, lengths, count, shape, config),
            grams,
            windows,
        }
    }

    pub fn save<'a>(&'a self, writer: &mut SectionWriter<'a>) {
        writer.put_flags(&self.is_used);
        writer.put(self.grams.words());
        writer.put(self.windows.words());
    }

    pub fn load(
        sections: &mut Sections,
        trie: &Trie,
        lengths: &RangeInclusive<usize>,
        count: usize,
        shape: GramShape,
        config: &ScanConfig,
    ) -> Option<Self> {
        let is_used = sections.take_flags()?;
        Some(Self {
            shape,
            masks: GramMasks::new(shape, config),
            is_used,
            alphabet: AlphabetFilter::new(
                &is_used,
                shape.span_len(*lengths.start()),
                config.ignore_case,
            ),
            sieve: build_sieve(trie, lengths, count, shape, config),
            grams: Bloom::from_words(sections.take()?)?,
            windows: Bloom::from_words(sections.take()?)?,
        })
    }

    pub fn heap_bytes(&self) -> usize {
        self.sieve.as_ref().map_or(0, Sieve::heap_bytes)
            + self.grams.heap_bytes()
            + self.windows.heap_bytes()
    }
}

/// Builds the sieve for a group, if the group is small enough to have one.
fn build_sieve(
    trie: &Trie,
    lengths: &RangeInclusive<usize>,
    count: usize,
    shape: GramShape,
    config: &ScanConfig,
) -> Option<Sieve> {
    if !Sieve::has_room_for(count, shape.stride) {
        return None;
    }
    let mut windows = spellings_with_lengths(trie, lengths, config);
    for keyword in &mut windows {
        *keyword = &keyword[shape.skip..][..shape.window];
    }
    Sieve::new(&windows, shape.stride, config.kept_bits())
}

/// The keywords that have these `lengths`, in byte order.
pub(crate) fn spellings_with_lengths<'t>(
    trie: &'t Trie,
    lengths: &RangeInclusive<usize>,
    config: &ScanConfig,
) -> Vec<&'t [u8]> {
    let parts = trie.map_spellings(config.threads, |ids| {
        let wanted = ids.filter(|&id| lengths.contains(&trie.len(id)));
        wanted.map(|id| trie.spelling(id)).collect::<Vec<_>>()
    });
    parts.concat()
}

/// The hash of the gram at `at`. It must equal what `test_grams` computes for the text with
/// vectors.
#[inline]
fn gram_hash(bytes: &[u8], at: usize, masks: [u32; 4]) -> u32 {
    let (low, high) = (word_at(bytes, at), if masks[2] == 0 { 0 } else { word_at(bytes, at + 8) });
    let words = [low, low >> 32, high, high >> 32];
    (0..4).fold(0, |hash, i| {
        (words[i] as u32 & masks[i]).wrapping_mul(GRAM_MULTIPLIERS[i]).wrapping_add(hash)
    })
}

/// The hash of a window, given as two little-endian words. Keywords and text both use it.
#[inline(always)]
pub(super) fn window_hash(words: [u64; 2], masks: [u64; 2]) -> u32 {
    let term = |i: usize| (words[i] & masks[i]).wrapping_mul(WINDOW_MULTIPLIERS[i]);
    (term(0).wrapping_add(term(1)) >> 32) as u32
}
