//! A list, built into a searcher.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::Path;

use kwsearch_input::visible;
use kwsearch_lists::{List, ListError};

use crate::builder::SearcherBuilder;
use crate::error::{Error, ErrorKind};
use crate::searcher::Searcher;

/// A [`List`] and the [`Searcher`] for it.
///
/// ```
/// use std::ops::ControlFlow;
/// use kwsearch::files::{Event, Files, Question, Walk};
/// use kwsearch::{List, Query, Searcher};
///
/// # std::env::set_current_dir("../../corpora/sample").unwrap();
/// let list = List::open("lists/ids.txt")?;
/// list.warnings().iter().for_each(|warning| eprintln!("{warning}"));
/// let query = Query::new(list, Searcher::builder().crlf(true).normal_forms(true))?;
/// let mut found = Vec::new();
/// Files::new(Walk::new(["logs"])).search(Question::Lines(query.searcher().lines()), |event| {
///     match event {
///         Event::Line(name, line) => found.push(format!("{name} at {}", line.offset())),
///         Event::Warning(warning) => eprintln!("{warning}"),
///         Event::Error(error) => eprintln!("{error}"),
///         _ => {}
///     }
///     ControlFlow::Continue(())
/// });
/// assert_eq!((found.len(), &*found[0]), (3, "logs/app.log at 0"));
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    list: List,
    searcher: Searcher,
    /// The keywords that repeat an earlier one exactly, in order.
    repeats: Vec<usize>,
}

impl Query {
    /// Builds the searcher. An error names the file and line at fault; so does one for a keyword
    /// with two labels.
    ///
    /// A saved list brings its searcher and its [options](SearcherBuilder::options_of).
    pub fn new(list: List, builder: &SearcherBuilder) -> Result<Self, Error> {
        let searcher = builder.build_list(&list).map_err(|error| {
            let origin = error.keyword().and_then(|keyword| origin(&list, keyword));
            let message = visible::quote(error.to_string().as_bytes());
            Error::new(
                error.kind(),
                error.keyword(),
                origin.map_or(String::new(), |origin| origin + ": ") + &message,
            )
        })?;
        let mut query = Self { list, searcher, repeats: Vec::new() };
        query.repeats = query.find_repeats()?;
        Ok(query)
    }

    /// Writes a saved list: the keywords, their labels, the matching options and the searcher's
    /// tables. The file is replaced atomically, and opens on any CPU and in every later release.
    ///
    /// ```
    /// use kwsearch::{CaseFolding, List, Query, Searcher};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("terms.kws");
    /// let list = List::builder().word("web").word("ebay").load()?;
    /// Query::new(list, Searcher::builder().case_folding(CaseFolding::Unicode))?.save(&path)?;
    ///
    /// let list = List::builder().file(&path).map(true).load()?;
    /// let query = Query::new(list, &Searcher::builder())?;
    /// assert!(query.searcher().is_match("the WEB"));
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        crate::saved::save(&self.list, &self.searcher.matcher, path.as_ref())
    }

    /// The keywords and their labels.
    pub fn list(&self) -> &List {
        &self.list
    }

    /// The searcher, whose keyword indexes are the list's.
    pub fn searcher(&self) -> &Searcher {
        &self.searcher
    }

    /// Whether a keyword repeats an earlier one exactly.
    pub fn is_repeat(&self, keyword: usize) -> bool {
        self.repeats.binary_search(&keyword).is_ok()
    }

    /// Each keyword's label, as its replacement. Fails if keywords that match alike disagree.
    pub fn replacements(&self) -> Result<Vec<&[u8]>, Error> {
        self.equal_keywords()
            .into_iter()
            .try_for_each(|(first, other)| self.agree(first, other))?;
        Ok((0..self.list.len())
            .map(|keyword| self.list.label(keyword).unwrap_or_default())
            .collect())
    }

    /// Each keyword that shares its matches with an earlier one, after the first of those; in order.
    fn equal_keywords(&self) -> Vec<(usize, usize)> {
        let mut equal: Vec<_> = self.searcher.matcher.equal_keywords().collect();
        equal.sort_unstable_by_key(|&(first, other)| (other, first));
        equal.dedup_by_key(|pair| pair.1);
        equal
    }

    fn find_repeats(&self) -> Result<Vec<usize>, Error> {
        let (list, mut seen, mut repeats) = (&self.list, HashMap::new(), Vec::new());
        for (first, other) in self.equal_keywords() {
            seen.entry(list.keyword(first)).or_insert(first);
            match seen.entry(list.keyword(other)) {
                Entry::Vacant(slot) => drop(slot.insert(other)),
                Entry::Occupied(mut slot) => {
                    self.agree(*slot.get(), other)?;
                    if list.label(*slot.get()).is_none() {
                        slot.insert(other);
                    }
                    repeats.push(other);
                }
            }
        }
        Ok(repeats)
    }

    fn agree(&self, first: usize, second: usize) -> Result<(), Error> {
        let list = &self.list;
        if list.label(first).zip(list.label(second)).is_none_or(|(earlier, later)| earlier == later)
        {
            return Ok(());
        }
        let [earlier, later] =
            [first, second].map(|keyword| origin(list, keyword).unwrap_or_default());
        let keyword = visible::quote(list.keyword(second));
        let message = format!(
            "{later}: '{keyword}' already has another value ({earlier}); keep one of the rows"
        );
        Err(Error::new(ErrorKind::List, Some(second), message))
    }
}

fn origin(list: &List, keyword: usize) -> Option<String> {
    list.origin(keyword).map(|(path, line)| format!("{}: line {line}", visible::name(path)))
}

impl From<ListError> for Error {
    fn from(error: ListError) -> Self {
        match error.io_error() {
            Some(cause) => {
                let cause = std::io::Error::new(cause.kind(), visible::cause(cause));
                Self::read(cause, error.path().map(Into::into))
            }
            None => Self::new(ErrorKind::List, None, error.to_string()),
        }
    }
}
