//! Searches of a slice on every core.

use std::ops::ControlFlow;

use crate::found::Match;
use crate::input::Input;
use crate::occurrences::{count_matches, each_match};
use crate::searcher::Searcher;

impl Searcher {
    /// [`is_match`](Self::is_match), on every core.
    pub fn par_is_match(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> bool {
        let mut found = false;
        let outcome = Input::bytes(text).one_field().process(
            self.matcher.cuts(),
            &mut (),
            |chunk| {
                self.matcher
                    .first(chunk.data(), chunk.own(), self.matcher.existence_mode())
                    .is_some()
            },
            |(), _, has_match| {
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
            (Input::bytes(text).one_field(), self.matcher.cuts()),
            self.matcher.mode(),
            &mut (),
            |_| (),
            |(), _, (), matches| {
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
        let mut count = 0;
        let outcome = count_matches(
            &self.matcher,
            (Input::bytes(text).one_field(), self.matcher.cuts()),
            &mut (),
            &mut count,
        );
        outcome.map(|()| count).expect("reading a slice cannot fail")
    }
}
