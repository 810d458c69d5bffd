//! The gram filter's two tables, and how keywords are hashed into them.

use std::ops::RangeInclusive;

use kwsearch_automata::internals::{PrefixTree, chains};
use kwsearch_pipeline::{map, pieces};
use kwsearch_store::{Sections, Writer};

use super::alphabet::{Alphabet, MAX_RUN};
use super::bloom::Bloom;
use super::sieve::Sieve;
use crate::bits::{repeat_byte, word_at};
use crate::config::Config;

pub(crate) const MAX_GRAM: usize = 16;
pub(crate) const MAX_STRIDE: usize = 8;
pub(crate) const STRIDES: [usize; 5] = [1, 2, 3, 4, MAX_STRIDE];

/// Most keywords go on past the window. Testing this many bytes more spares confirming the words
/// that only begin like them.
const WINDOW_EXTENSION: usize = 2;

/// Tags in the window table. A long keyword's hash covers the extension too.
pub(super) const ANY_KEYWORD: usize = 0;
pub(super) const SHORT_KEYWORD: usize = 1;
pub(super) const LONG_KEYWORD: usize = 2;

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
pub(super) struct Masks {
    pub gram: [u32; 4],
    pub window: [u64; 2],
    pub long_window: [u64; 2],
}

impl Masks {
    fn new(shape: GramShape, config: &Config) -> Self {
        let mask =
            |len: usize, from: usize| repeat_byte(config.kept_bits(), len.saturating_sub(from));
        Self {
            gram: [0, 4, 8, 12].map(|from| mask(shape.len, from) as u32),
            window: [0, 8].map(|from| mask(shape.window, from)),
            long_window: [0, 8].map(|from| mask(shape.window + WINDOW_EXTENSION, from)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct GramTables {
    pub shape: GramShape,
    pub(super) masks: Masks,
    is_used: [bool; 256],
    pub(super) alphabet: Alphabet,
    pub(super) sieve: Option<Sieve>,
    pub(super) grams: Bloom,
    pub(super) windows: Bloom,
}

impl GramTables {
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
        Self {
            shape,
            masks,
            is_used,
            alphabet,
            sieve: sieve(tree, lengths, count, shape, config),
            grams,
            windows,
        }
    }

    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.put_flags(&self.is_used);
        writer.put(self.grams.words());
        writer.put(self.windows.words());
    }

    pub fn load(
        sections: &mut Sections,
        tree: &PrefixTree,
        lengths: &RangeInclusive<usize>,
        count: usize,
        shape: GramShape,
        config: &Config,
    ) -> Option<Self> {
        let is_used = sections.take_flags()?;
        Some(Self {
            shape,
            masks: Masks::new(shape, config),
            is_used,
            alphabet: Alphabet::new(&is_used, shape.run(*lengths.start()), config.ignore_case),
            sieve: sieve(tree, lengths, count, shape, config),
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

fn sieve(
    tree: &PrefixTree,
    lengths: &RangeInclusive<usize>,
    count: usize,
    shape: GramShape,
    config: &Config,
) -> Option<Sieve> {
    Sieve::has_room_for(count, shape.stride).then(|| {
        let mut windows = members(tree, lengths, config);
        windows.iter_mut().for_each(|keyword| *keyword = &keyword[shape.skip..][..shape.window]);
        Sieve::new(&windows, shape.stride, config.kept_bits())
    })?
}

/// The keywords that have these `lengths`, in byte order.
pub(crate) fn members<'t>(
    tree: &'t PrefixTree,
    lengths: &RangeInclusive<usize>,
    config: &Config,
) -> Vec<&'t [u8]> {
    let pieces = tree.map_runs(config.threads, |runs| {
        let members = runs.filter(|&run| lengths.contains(&tree.len(run)));
        members.map(|run| tree.spelling(run)).collect::<Vec<_>>()
    });
    pieces.concat()
}

/// What the filter computes for a vector of positions at once.
#[inline]
fn gram_hash(bytes: &[u8], at: usize, masks: [u32; 4]) -> u32 {
    let (low, high) = (word_at(bytes, at), if masks[2] == 0 { 0 } else { word_at(bytes, at + 8) });
    let words = [low, low >> 32, high, high >> 32];
    (0..4).fold(0, |hash, i| {
        (words[i] as u32 & masks[i]).wrapping_mul(GRAM_MULTIPLIERS[i]).wrapping_add(hash)
    })
}

#[inline(always)]
pub(super) fn window_hash(words: [u64; 2], masks: [u64; 2]) -> u32 {
    let term = |i: usize| (words[i] & masks[i]).wrapping_mul(WINDOW_MULTIPLIERS[i]);
    (term(0).wrapping_add(term(1)) >> 32) as u32
}
