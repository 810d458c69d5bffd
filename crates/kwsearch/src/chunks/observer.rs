//! [`Observer`], through which the caller of an answer follows the input while it is read.

use std::io;

use kwsearch_advice::Advice;

/// Hears how an input is getting on. Every answer's sink is one, and all calls come on the calling thread.
pub(crate) trait Observer {
    /// Sees each chunk's bytes, before that chunk's results. An error ends the search.
    #[inline]
    fn see_text(&mut self, _text: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// All results so far were delivered, and the next read may block.
    #[inline]
    fn pause(&mut self) {}

    /// Hears, at the end, of something in the input's records that may have hidden a match.
    fn warn_of_fields(&mut self, _cause: String, _advice: Advice) {}
}

/// For callers that want only the answer.
impl Observer for () {}
