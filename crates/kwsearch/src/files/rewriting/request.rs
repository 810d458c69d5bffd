//! What a rewrite is asked to do.

use std::io;
use std::path::Path;

use crate::case_shape::shaped_like;
use crate::error::Error;
use crate::input::Input;
use crate::matcher::Mode;
use crate::rewrite::Piece;
use crate::searcher::Searcher;
use crate::sink::Sink;

/// What takes the place of each match, and where the result goes. By default, it comes as
/// [`Event::Rewritten`](crate::files::Event::Rewritten), decompressed and decoded.
///
/// A file that is written keeps its encoding, compression, mode and owner, and every byte outside
/// its matches. It is wholly old or wholly new, whatever happens. Archives, documents and binary
/// files are left alone, with a warning. Files are written ahead of their events, so after a break
/// some may have changed that were not reported.
///
/// ```
/// use std::ops::ControlFlow;
/// use kwsearch::files::{Event, Files, Question, Rewrite, Walk};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let (logs, path) = (folder.path(), folder.path().join("app.log"));
/// # std::fs::write(&path, "login by ada\n").unwrap();
/// let searcher = kwsearch::Searcher::new(["ada", "grace"])?;
/// let rewrite = Rewrite::redact(&searcher, b"***").in_place();
/// Files::new(Walk::new([logs])).search(Question::Rewrite(rewrite), |event| {
///     match event {
///         Event::End(report) => println!("{}: {}", report.name(), report.matches()),
///         Event::Warning(warning) => eprintln!("{warning}"),
///         Event::Error(error) => eprintln!("{error}"),
///         _ => {}
///     }
///     ControlFlow::Continue(())
/// });
/// assert_eq!(std::fs::read(path).unwrap(), b"login by ***\n");
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Rewrite<'a> {
    pub(in crate::files) searcher: &'a Searcher,
    values: Values<'a>,
    keeps_case: bool,
    pub(in crate::files) target: Option<Target<'a>>,
    pub(super) spared: &'a [&'a Path],
}

#[derive(Clone, Copy, Debug)]
enum Values<'a> {
    Each(&'a [&'a [u8]]),
    Mask(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::files) enum Target<'a> {
    InPlace,
    Folder(&'a Path),
    Diff,
}

impl<'a> Rewrite<'a> {
    /// Replaces each match with its keyword's entry in `values`, as [`Searcher::replace`] does.
    pub fn replace(searcher: &'a Searcher, values: &'a [&'a [u8]]) -> Self {
        Self { values: Values::Each(values), ..Self::redact(searcher, b"") }
    }

    /// Masks every occurrence, as [`Searcher::redact`] does.
    pub fn redact(searcher: &'a Searcher, mask: &'a [u8]) -> Self {
        Self { searcher, values: Values::Mask(mask), keeps_case: false, target: None, spared: &[] }
    }

    /// Gives each value the shape of its match: lower, UPPER or Capitalised.
    #[must_use]
    pub fn keep_case(self, yes: bool) -> Self {
        Self { keeps_case: yes, ..self }
    }

    /// Replaces each file that changes. One that has several hard links is an error.
    #[must_use]
    pub fn in_place(self) -> Self {
        Self { target: Some(Target::InPlace), ..self }
    }

    /// Writes every file under `folder`, at its path within the folder that was named, or by its
    /// name. No file is overwritten.
    #[must_use]
    pub fn into_folder(self, folder: &'a Path) -> Self {
        Self { target: Some(Target::Folder(folder)), ..self }
    }

    /// Changes nothing, and gives as its text a unified diff for `patch -p0`.
    #[must_use]
    pub fn diff(self) -> Self {
        Self { target: Some(Target::Diff), ..self }
    }

    /// Neither rewrites nor copies these files, such as those that the keywords came from.
    #[must_use]
    pub fn spare(self, files: &'a [&'a Path]) -> Self {
        Self { spared: files, ..self }
    }

    /// Gives `put` the pieces of one text, and returns the number of replacements.
    pub(in crate::files) fn run<S: Sink>(
        self,
        input: Input<'_>,
        sink: &mut S,
        put: impl FnMut(&mut S, Piece<'_>) -> io::Result<()>,
    ) -> Result<u64, Error> {
        let mode = match self.values {
            Values::Each(values) => self.searcher.mode_for_values(values.len())?,
            Values::Mask(_) => Mode::Covering,
        };
        let value = |keyword: usize, found: &[u8]| {
            let value = match self.values {
                Values::Each(values) => values[keyword],
                Values::Mask(mask) => mask,
            };
            if self.keeps_case { shaped_like(found, value) } else { value.into() }
        };
        self.searcher.rewrite(input, mode, value, sink, put)
    }
}
