//! A bit table that tests two bits of one word per hash.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use kwsearch_store::{Array, prefetch};

use crate::vector::Vector;

/// Tables up to this many words stay in a typical L2 cache and get a word per entry.
const ROOMY_WORDS: usize = 1 << 16;
/// An insertion waits for this many more, while its word is fetched.
const DELAY: usize = 64;
const MIN_WORDS: usize = 1 << 8;
const MAX_WORDS: usize = 1 << 24;

/// A hash's top bits choose the word, and the two groups of five below them choose its bits.
#[derive(Debug)]
pub(super) struct Bloom {
    /// Exactly `1 << (32 - shifts[0])` words.
    words: Array<u32>,
    shifts: [u32; 3],
}

impl Bloom {
    pub fn words_for(entries: usize) -> usize {
        let words = (entries).min(ROOMY_WORDS).max(entries / 2);
        words.next_power_of_two().clamp(MIN_WORDS, MAX_WORDS)
    }

    pub fn with_room_for(entries: usize) -> Self {
        Self::from_words(Array::zeroed(Self::words_for(entries))).expect("a size that tables have")
    }

    /// `None` unless a table can have this many words.
    pub fn from_words(words: Array<u32>) -> Option<Self> {
        let fits = words.len().is_power_of_two() && (MIN_WORDS..=MAX_WORDS).contains(&words.len());
        let shift = 32 - fits.then(|| words.len().ilog2())?;
        Some(Self { words, shifts: [shift, shift - 5, shift.saturating_sub(10)] })
    }

    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// Gives a writer to each thread that asks.
    pub fn writers<'a>(&'a mut self) -> impl Fn() -> Writer<'a> + Sync {
        let (words, shifts) = (self.words.atomics(), self.shifts);
        move || Writer { words, shifts, waiting: [(0, 0); DELAY], count: 0 }
    }

    /// # Safety
    ///
    /// The CPU must have `V`'s instruction set.
    #[inline(always)]
    pub unsafe fn reader<V: Vector>(&self) -> Reader<'_, V> {
        let [word, a, b] = self.shifts;
        // SAFETY: the caller vouches for the CPU.
        let shifts = unsafe { [V::splat(word), V::splat(a), V::splat(b)] };
        Reader { words: &self.words, shifts }
    }

    #[inline(always)]
    pub fn has(&self, hash: u32, tag: usize) -> bool {
        // SAFETY: every CPU has plain integers, and the reader gets its own result.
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

/// Adds to a [`Bloom`], with many cache misses in flight. The last bits are set when it is dropped.
pub(super) struct Writer<'a> {
    words: &'a [AtomicU32],
    shifts: [u32; 3],
    /// Words, and the bits to set in each.
    waiting: [(u32, u32); DELAY],
    count: usize,
}

impl Writer<'_> {
    /// `tag` is below 32, and turns the hash's two bits round the word.
    #[inline(always)]
    pub fn insert(&mut self, hash: u32, tag: usize) {
        let [word, a, b] = self.shifts.map(|shift| hash >> shift);
        prefetch(self.words.as_ptr().wrapping_add(word as usize));
        let bits = (1u32 << tag).rotate_left(a) | (1u32 << tag).rotate_left(b);
        let (word, bits) = std::mem::replace(&mut self.waiting[self.count % DELAY], (word, bits));
        self.words[word as usize].fetch_or(bits, Relaxed);
        self.count += 1;
    }
}

impl Drop for Writer<'_> {
    fn drop(&mut self) {
        for (word, bits) in self.waiting {
            self.words[word as usize].fetch_or(bits, Relaxed);
        }
    }
}

/// A [`Bloom`] ready to test a vector of hashes at a time.
pub(super) struct Reader<'a, V> {
    words: &'a [u32],
    shifts: [V; 3],
}

/// Hashes with the table indexes that [`Reader::locate`] made of them.
#[derive(Clone, Copy)]
pub(super) struct Located<V> {
    hashes: V,
    indexes: V,
}

impl<V: Vector> Reader<'_, V> {
    #[inline(always)]
    pub fn locate(&self, hashes: V) -> Located<V> {
        // SAFETY: a reader exists only if the CPU has `V`.
        Located { hashes, indexes: unsafe { hashes.shift_right(self.shifts[0]) } }
    }

    /// For each hash, a word with a bit for each tag that it may have been inserted with.
    ///
    /// # Safety
    ///
    /// `located` must come from this reader.
    #[inline(always)]
    pub unsafe fn tags(&self, located: &Located<V>) -> V {
        let [_, a, b] = self.shifts;
        // SAFETY: the CPU has `V`, and the shift in `locate` left indexes into `words`.
        unsafe {
            let words = V::gather(self.words.as_ptr(), (&raw const located.indexes).cast());
            let first = words.rotate_right(located.hashes.shift_right(a));
            first.and(words.rotate_right(located.hashes.shift_right(b)))
        }
    }
}
