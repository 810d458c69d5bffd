//! The block of text that a filter works on in one call, with the bounds that make its unchecked
//! vector loads safe. `Filter::mark` makes the blocks, and both kinds of filter take them.

/// The most positions in a block. Their marks fill 64 words of 64 bits.
pub(crate) const BLOCK: usize = 64 * 64;

/// The length of an array with a bit for each position of a block, and one more word to overrun
/// into.
pub(super) const MARK_WORDS: usize = BLOCK / 64 + 1;

/// How many bytes past a block's last position a filter may read.
pub(super) const REACH: usize = 192;

/// What a filter tells the scanner about a block, apart from the candidates.
#[derive(Default)]
pub(crate) struct FilterFeedback {
    /// Roughly the cycles that the filter spent.
    pub cost: usize,
    /// Set by a gram filter once too much of the text has passed its alphabet test. The scanner
    /// passes it back with later blocks, and the filter then skips that test.
    pub alphabet_is_common: bool,
}

/// The positions for a filter to test, followed by enough text for unchecked vector loads.
pub(crate) struct FilterBlock<'a> {
    /// The text from the first position on. It has at least `count + REACH` bytes.
    pub(super) text: &'a [u8],
    /// The number of positions, at most [`BLOCK`].
    pub(super) count: usize,
    /// The output, with a bit for each position. It has exactly as many words as `count` bits need.
    pub(super) marks: &'a mut [u64],
    pub(super) feedback: &'a mut FilterFeedback,
}

impl<'a> FilterBlock<'a> {
    #[inline]
    pub(super) fn new(
        text: &'a [u8],
        count: usize,
        marks: &'a mut [u64],
        feedback: &'a mut FilterFeedback,
    ) -> Self {
        assert!(count <= BLOCK && text.len() >= count + REACH);
        Self { text, count, marks: &mut marks[..count.div_ceil(64)], feedback }
    }

    /// Prefetches the cache line at `offset` in the next block.
    #[inline(always)]
    pub(super) fn prefetch_next(&self, offset: usize) {
        prefetch_text(self.text.as_ptr().wrapping_add(offset));
    }
}

/// Prefetches the text one block after `bytes`. The hardware's own prefetcher is not enough,
/// because it stops at the end of each page.
#[inline(always)]
pub(super) fn prefetch_text(bytes: *const u8) {
    kwsearch_store::prefetch(bytes.wrapping_add(BLOCK));
}
