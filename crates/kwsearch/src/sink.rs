//! The far end of a search.

use std::io;

/// What an answer is delivered to. It hears how the input is getting on, but not what it was.
pub(crate) trait Sink {
    /// Sees each stretch of input, before that stretch's results. An error ends the search.
    #[inline]
    fn pass(&mut self, _stretch: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// All results so far were delivered, and the next read may wait.
    #[inline]
    fn pause(&mut self) {}

    /// After it ended a search early: the offset up to which the input bore on the answer.
    fn horizon(&self) -> u64 {
        0
    }

    /// Hears why the input's records may have hidden a match, and what helps.
    fn doubt(&mut self, _cause: String, _advice: &'static str) {}
}

/// For answers that are returned, or go to a closure.
impl Sink for () {}
