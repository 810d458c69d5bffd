//! A list, built into a searcher.

use std::collections::{HashMap, HashSet};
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
    /// For each keyword with several labels: it, and each entry that gives it a new one; in order.
    labelled: Vec<(usize, usize)>,
}

impl Query {
    /// Builds the searcher. An error names the file and line at fault.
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
        let mut query = Self { list, searcher, repeats: Vec::new(), labelled: Vec::new() };
        query.find_repeats();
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

    /// The entries of the list that a keyword stands for: one for each of its labels, if it has
    /// several, and otherwise just itself. A [repeat](Self::is_repeat) stands for none.
    #[inline]
    pub fn entries(&self, keyword: usize) -> impl Iterator<Item = usize> {
        let rest = &self.labelled[self.labelled.partition_point(|pair| pair.0 < keyword)..];
        let is_alone =
            rest.first().is_none_or(|pair| pair.0 != keyword) && !self.is_repeat(keyword);
        let labelled = rest.iter().take_while(move |pair| pair.0 == keyword).map(|pair| pair.1);
        labelled.chain(is_alone.then_some(keyword))
    }

    /// The [entries](Self::entries) that a match stands for, given its keyword and its text. An
    /// address stands for every indicator that holds it.
    #[inline]
    pub fn entries_of_match(&self, keyword: usize, text: &[u8]) -> impl Iterator<Item = usize> {
        let finder = self.searcher.matcher.finder.as_deref();
        let mut others = finder.map(|finder| finder.holders(text)).unwrap_or_default();
        others.retain(|&other| other != keyword);
        std::iter::once(keyword).chain(others).flat_map(|keyword| self.entries(keyword))
    }

    /// Each keyword's label, as its replacement. Fails if keywords that match alike disagree.
    pub fn replacements(&self) -> Result<Vec<&[u8]>, Error> {
        let options = &self.searcher.matcher.options;
        let (list, is_rough) = (&self.list, options.indicators || options.dna || options.fuzzy > 0);
        let is_equal =
            |pair: &(usize, usize)| !is_rough || list.keyword(pair.0) == list.keyword(pair.1);
        let labelled = self
            .labelled
            .windows(2)
            .filter(|two| two[0].0 == two[1].0)
            .map(|two| (two[0].1, two[1].1));
        let mut pairs = labelled.chain(self.equal_keywords().into_iter().filter(is_equal));
        pairs.try_for_each(|(first, other)| self.agree(first, other))?;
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

    fn find_repeats(&mut self) {
        let (mut firsts, mut labels, mut labelled) = (HashMap::new(), HashSet::new(), Vec::new());
        for (alike, other) in self.equal_keywords() {
            firsts.entry(self.list.keyword(alike)).or_insert(alike);
            let first = *firsts.entry(self.list.keyword(other)).or_insert(other);
            if first != other {
                self.repeats.push(other);
                let is_new = |&entry: &usize| {
                    self.list.label(entry).is_some_and(|label| labels.insert((first, label)))
                };
                labelled
                    .extend([first, other].into_iter().filter(is_new).map(|entry| (first, entry)));
            }
        }
        labelled.sort_unstable();
        let several = labelled.chunk_by(|a, b| a.0 == b.0).filter(|entries| entries.len() > 1);
        self.labelled = several.flatten().copied().collect();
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
