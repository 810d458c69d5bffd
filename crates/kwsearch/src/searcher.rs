//! The searcher, and its searches of slices.

use std::fmt;
use std::sync::Arc;

use crate::find::FindIter;
use crate::found::Match;
use crate::matcher::{Matcher, Mode};

/// A list of keywords, ready to search for. Cheap to clone, and shared freely between threads.
///
/// The methods that take a slice run on the calling thread, except for the `par_` ones. On texts
/// of up to 256 bytes they do not allocate, unless there are patterns, indicators or IUPAC codes.
#[derive(Clone)]
pub struct Searcher {
    pub(crate) matcher: Arc<Matcher>,
}

impl Searcher {
    pub(crate) fn from_matcher(matcher: Matcher) -> Self {
        Self { matcher: Arc::new(matcher) }
    }

    /// The number of keywords given, duplicates included.
    pub fn keyword_count(&self) -> usize {
        self.matcher.keyword_count()
    }

    /// About how many bytes of heap the searcher holds. It grows once the DFA table is needed.
    pub fn memory_usage(&self) -> usize {
        self.matcher.heap_bytes()
    }

    /// Whether `text` has a match.
    pub fn is_match(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> bool {
        let text = text.as_ref();
        self.matcher.first(text, 0..text.len(), self.matcher.existence_mode()).is_some()
    }

    /// The first match.
    pub fn find(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> Option<Match> {
        let text = text.as_ref();
        self.matcher.first(text, 0..text.len(), self.matcher.mode())
    }

    /// The matches, in order.
    pub fn find_iter<'s, 't>(&'s self, text: &'t (impl AsRef<[u8]> + ?Sized)) -> FindIter<'s, 't> {
        FindIter::new(&self.matcher, text.as_ref())
    }

    /// The number of matches.
    pub fn count(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> u64 {
        let (text, mode) = (text.as_ref(), self.matcher.mode());
        let mut count = 0;
        self.matcher.visit(text, 0..text.len(), mode, |found| {
            count += 1;
            mode.resume(&found)
        });
        count
    }

    /// For texts that lie end to end in `bytes` and end at `ends`: the indexes of those that may
    /// have a match, in order. One scan of them all is much faster than a search of each.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::new(["web"])?;
    /// assert_eq!(searcher.candidates(b"nothe webno", &[2, 9, 11]), [1]);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn candidates(&self, bytes: &[u8], ends: &[usize]) -> Vec<usize> {
        if self.matcher.patterns.is_some() || self.matcher.finder.is_some() {
            return (0..ends.len()).collect();
        }
        let bytes = &bytes[..ends.last().map_or(0, |&end| end.min(bytes.len()))];
        let mut candidates = Vec::new();
        for part in self.matcher.parts() {
            let mut text = 0;
            part.visit(bytes, 0..bytes.len(), Mode::Hits, &mut |hit: Match| {
                text += ends[text..].iter().take_while(|&&end| end <= hit.start()).count();
                candidates.push(text);
                ends[text]
            });
        }
        candidates.sort();
        candidates.dedup();
        candidates
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").field("keywords", &self.keyword_count()).finish_non_exhaustive()
    }
}
