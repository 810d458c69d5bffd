//! The stretch of text that a filter takes at a time.

/// The most positions marked in one call: a bit each in 64 words.
pub(crate) const BLOCK: usize = 64 * 64;

/// Words for a bit per position of a block, and one to spill into.
pub(super) const MARK_WORDS: usize = BLOCK / 64 + 1;

/// How far past a block's last position a filter may read.
pub(super) const REACH: usize = 192;

/// What a filter found out about a text.
#[derive(Default)]
pub(crate) struct Notes {
    pub cost: usize,
    /// Set once runs of the keywords' alphabet have proved too common to list.
    pub runs_are_common: bool,
}

/// Positions to test, with the room that unchecked vector loads need.
pub(crate) struct Block<'a> {
    /// At least `count + REACH` bytes.
    pub(super) text: &'a [u8],
    pub(super) count: usize,
    /// Exactly the words that hold `count` bits; at most 64.
    pub(super) marks: &'a mut [u64],
    pub(super) notes: &'a mut Notes,
}

impl<'a> Block<'a> {
    #[inline]
    pub(super) fn new(
        text: &'a [u8],
        count: usize,
        marks: &'a mut [u64],
        notes: &'a mut Notes,
    ) -> Self {
        assert!(count <= BLOCK && text.len() >= count + REACH);
        Self { text, count, marks: &mut marks[..count.div_ceil(64)], notes }
    }

    /// Asks for the cache line at `offset` in the next block.
    #[inline(always)]
    pub(super) fn prefetch_next(&self, offset: usize) {
        prefetch_text(self.text.as_ptr().wrapping_add(offset));
    }
}

/// Asks for the text one block on from `bytes`. The hardware's prefetcher stops at each page's end.
#[inline(always)]
pub(super) fn prefetch_text(bytes: *const u8) {
    kwsearch_store::prefetch(bytes.wrapping_add(BLOCK));
}
