//! Repairs the seams between chunks, for answers whose matches must not overlap.
//!
//! Under a leftmost rule, a search goes on from the end of each match. If a match runs over the end of
//! a chunk, the next chunk's search should therefore begin later than that chunk does. Its job cannot
//! know where, so it guesses. [`SeamRepair`] checks each guess in order, and says when a chunk must be
//! searched again. That is rare: it takes something like `aa` in a long `aaaa…`.

use super::chunk::Chunk;

/// Where the search of a chunk began and where the next one should, as positions in that chunk.
#[derive(Clone, Copy)]
pub(crate) struct Searched {
    pub entry: usize,
    pub exit: usize,
}

/// Follows the searches of an input's chunks, in order.
#[derive(Default)]
pub(crate) struct SeamRepair {
    /// The offset at which the next chunk's search should begin.
    next_entry: u64,
}

impl SeamRepair {
    /// Accepts the search that a job made of `chunk`, if it made one and began at the right place,
    /// and returns true. Otherwise it calls `search_again` with that place, to get the exit.
    pub fn accept(
        &mut self,
        chunk: &Chunk<'_>,
        searched: Option<Searched>,
        search_again: impl FnOnce(usize) -> usize,
    ) -> bool {
        let entry = chunk.position_from(self.next_entry);
        let good = searched.filter(|searched| searched.entry == entry);
        let exit = good.map_or_else(|| search_again(entry), |searched| searched.exit);
        // A search that was stopped has the highest possible exit, and no chunk follows it.
        self.next_entry = chunk.offset_of(0).saturating_add(exit as u64);
        good.is_some()
    }
}
