//! The Bloom filter that holds each of the gram filter's two tables. `gram_tables.rs` fills it, and
//! `probe.rs` reads it a vector of hashes at a time.
//!
//! Each entry sets two bits in a single 32-bit word, so a test is one load. An entry also has a
//! *tag* below 32, by which its two bits are rotated. That lets one load test a hash for all tags.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use kwsearch_store::{Array, prefetch};

use crate::vector::Vector;

/// A table of up to this many words stays in a typical L2 cache, and gets one word per entry. A
/// larger one gets one word per two entries.
const MAX_SPARSE_WORDS: usize = 1 << 16;
/// How many insertions are held back while their words are being prefetched.
const WRITE_DELAY: usize = 64;
const MIN_WORDS: usize = 1 << 8;
const MAX_WORDS: usize = 1 << 24;

/// A Bloom filter of 32-bit hashes with tags. A hash's top bits choose the word, and the two groups
/// of five bits below them choose two bits in it.
#[derive(Debug)]
pub(super) struct Bloom {
    /// Exactly `1 << (32 - shifts[0])` words.
    words: Array<u32>,
    /// How far to shift a hash right to get the word's index, the first bit and the second bit.
    shifts: [u32; 3],
}

impl Bloom {
    /// The number of words in a table for this many entries.
    pub fn words_for(entries: usize) -> usize {
        let words = entries.min(MAX_SPARSE_WORDS).max(entries / 2);
        words.next_power_of_two().clamp(MIN_WORDS, MAX_WORDS)
    }

    pub fn with_room_for(entries: usize) -> Self {
        Self::from_words(Array::zeroed(Self::words_for(entries))).expect("a size that tables have")
    }

    /// Makes a filter of existing words. Returns `None` if no table has this many.
    pub fn from_words(words: Array<u32>) -> Option<Self> {
        let fits = words.len().is_power_of_two() && (MIN_WORDS..=MAX_WORDS).contains(&words.len());
        if !fits {
            return None;
        }
        let shift = 32 - words.len().ilog2();
        Some(Self { words, shifts: [shift, shift - 5, shift.saturating_sub(10)] })
    }

    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// Returns a function that makes writers, so that several threads can fill the table at once.
    pub fn writers<'a>(&'a mut self) -> impl Fn() -> BloomWriter<'a> + Sync {
        let (words, shifts) = (self.words.atomics(), self.shifts);
        move || BloomWriter { words, shifts, waiting: [(0, 0); WRITE_DELAY], count: 0 }
    }

    /// Prepares to test vectors of hashes.
    ///
    /// # Safety
    ///
    /// The CPU must have `V`'s instruction set.
    #[inline(always)]
    pub unsafe fn reader<V: Vector>(&self) -> BloomReader<'_, V> {
        debug_assert!(V::is_supported());
        let [word, a, b] = self.shifts;
        // SAFETY: the caller vouches for the CPU.
        let shifts = unsafe { [V::splat(word), V::splat(a), V::splat(b)] };
        BloomReader { words: &self.words, shifts }
    }

    /// Whether `hash` may have been inserted with `tag`.
    #[inline(always)]
    pub fn has(&self, hash: u32, tag: usize) -> bool {
        // SAFETY: every CPU has plain integers, and `tags` gets what the same reader located.
        let tags = unsafe {
            let reader = self.reader::<u32>();
            reader.tags(&reader.locate(hash))
        };
        tags >> tag & 1 == 1
    }

    pub fn heap_bytes(&self) -> usize {
        self.words.bytes()
    }
}

/// Inserts into a [`Bloom`]. It delays each write until the word has been prefetched, so that many
/// cache misses overlap. The last writes are made when it is dropped.
pub(super) struct BloomWriter<'a> {
    words: &'a [AtomicU32],
    shifts: [u32; 3],
    /// A ring of delayed writes: the index of a word, and the bits to set in it.
    waiting: [(u32, u32); WRITE_DELAY],
    /// The number of insertions so far.
    count: usize,
}

impl BloomWriter<'_> {
    /// Inserts `hash` with `tag`, which must be below 32.
    #[inline(always)]
    pub fn insert(&mut self, hash: u32, tag: usize) {
        let [word, a, b] = self.shifts.map(|shift| hash >> shift);
        prefetch(self.words.as_ptr().wrapping_add(word as usize));
        let bits = (1u32 << tag).rotate_left(a) | (1u32 << tag).rotate_left(b);
        let (word, bits) =
            std::mem::replace(&mut self.waiting[self.count % WRITE_DELAY], (word, bits));
        self.words[word as usize].fetch_or(bits, Relaxed);
        self.count += 1;
    }
}

impl Drop for BloomWriter<'_> {
    fn drop(&mut self) {
        for (word, bits) in self.waiting {
            self.words[word as usize].fetch_or(bits, Relaxed);
        }
    }
}

/// A [`Bloom`] ready to test a vector of hashes at a time.
pub(super) struct BloomReader<'a, V> {
    words: &'a [u32],
    shifts: [V; 3],
}

/// A vector of hashes, and the index of each one's word in the table.
#[derive(Clone, Copy)]
pub(super) struct LocatedHashes<V> {
    hashes: V,
    indexes: V,
}

impl<V: Vector> BloomReader<'_, V> {
    /// Computes the hashes' word indexes. This is separate from [`BloomReader::tags`] so that a
    /// whole batch can be located before any of it is looked up.
    #[inline(always)]
    pub fn locate(&self, hashes: V) -> LocatedHashes<V> {
        // SAFETY: a reader exists only if the CPU has `V`.
        LocatedHashes { hashes, indexes: unsafe { hashes.shift_right(self.shifts[0]) } }
    }

    /// For each hash, a word with a bit for each tag that it may have been inserted with.
    ///
    /// # Safety
    ///
    /// `located` must come from this reader, so that its indexes are within the table.
    #[inline(always)]
    pub unsafe fn tags(&self, located: &LocatedHashes<V>) -> V {
        debug_assert!(
            located.indexes.as_words().iter().all(|&index| (index as usize) < self.words.len())
        );
        let [_, a, b] = self.shifts;
        // SAFETY: the CPU has `V`, and the shift in `locate` left indexes into `words`.
        unsafe {
            let words = V::gather(self.words.as_ptr(), (&raw const located.indexes).cast());
            let first = words.rotate_right(located.hashes.shift_right(a));
            first.and(words.rotate_right(located.hashes.shift_right(b)))
        }
    }
}
