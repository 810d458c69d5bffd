//! The searcher, and its searches of slices.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::matcher::Matcher;
use crate::occurrences::each_match;
use crate::{
    Error, FindIter, Input, LineSearch, Match, OccurrenceSearch, SearcherBuilder, Stream, Tally,
};

/// A list of keywords, ready to search for. Cheap to clone, and shared freely between threads.
///
/// The methods that take a slice run on the calling thread, except for the `par_` ones. On texts
/// of up to 256 bytes they do not allocate, unless there are patterns.
#[derive(Clone)]
pub struct Searcher {
    pub(crate) matcher: Arc<Matcher>,
}

impl Searcher {
    /// A searcher for the leftmost-longest matches of `keywords`, byte for byte.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::new(["net", "network"])?;
    /// assert_eq!(searcher.find("a network").map(|m| m.keyword()), Some(1));
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn new<K: AsRef<[u8]>>(keywords: impl IntoIterator<Item = K>) -> Result<Self, Error> {
        Self::builder().build(keywords)
    }

    /// A builder, for other options.
    pub fn builder() -> SearcherBuilder {
        SearcherBuilder::new()
    }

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

    /// [`is_match`](Self::is_match), on every core.
    pub fn par_is_match(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> bool {
        let mut found = false;
        let outcome = Input::bytes(text).process(
            self.matcher.cuts(),
            |chunk| {
                self.matcher
                    .first(chunk.data(), chunk.own(), self.matcher.existence_mode())
                    .is_some()
            },
            |_, has_match| {
                found = has_match;
                if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        outcome.is_ok() && found
    }

    /// [`find_iter`](Self::find_iter), on every core.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::new(["aa"])?;
    /// let text = vec![b'a'; 3_000_001];
    /// assert_eq!(searcher.par_find_all(&text).len(), 1_500_000);
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn par_find_all(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> Vec<Match> {
        let mut all = Vec::new();
        let outcome = each_match(
            &self.matcher,
            Input::bytes(text),
            self.matcher.mode(),
            |_| (),
            |_, (), matches| {
                matches.try_for_each(|found| {
                    all.push(found);
                    ControlFlow::Continue(())
                })
            },
        );
        outcome.map(|()| all).expect("reading a slice cannot fail")
    }

    /// [`count`](Self::count), on every core.
    pub fn par_count(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> u64 {
        self.occurrences().count(Input::bytes(text)).expect("reading a slice cannot fail")
    }

    /// Starts a search of bytes that arrive in pieces.
    pub fn stream(&self) -> Stream {
        Stream::new(self.clone())
    }

    /// Sets up a search for lines.
    pub fn lines(&self) -> LineSearch<'_> {
        LineSearch::new(self)
    }

    /// Sets up a search of a file or reader for matches, which needs no line to fit in memory.
    pub fn occurrences(&self) -> OccurrenceSearch<'_> {
        OccurrenceSearch::new(self)
    }

    /// Starts counting each keyword.
    pub fn tally(&self) -> Tally {
        Tally::new(self.clone())
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").field("keywords", &self.keyword_count()).finish_non_exhaustive()
    }
}
