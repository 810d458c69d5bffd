//! Keywords and their labels, in memory.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kwsearch_input::{Warning, WarningKind, Whole};
use kwsearch_store::{Sections, Strings};

use crate::error::ListError;
use crate::oddity::Oddity;

pub(crate) const MAX_BYTES: usize = Strings::MAX_BYTES;

/// So many invalid indicators get a warning each.
pub(crate) const MAX_INVALID: usize = 1000;

/// Starts each stored label, to tell an empty one from none.
const HAS_LABEL: u8 = b'=';

/// Keywords in the order given, duplicates included, with the labels that their files give them.
///
/// Methods that take a keyword's index panic if there is no such keyword.
#[derive(Clone, Default)]
pub struct List {
    pub(crate) keywords: Strings,
    /// By keyword; keywords after the last table's have none.
    pub(crate) labels: Strings,
    /// A keyword and its line, wherever that does not follow from the keyword before.
    pub(crate) lines: Vec<(u32, u32)>,
    /// Each file, with its keywords.
    pub(crate) files: Vec<(PathBuf, Range<usize>)>,
    /// The saved lists among those.
    pub(crate) saved: Vec<Saved>,
    pub(crate) warnings: Vec<Warning>,
    oddities: Vec<Oddity>,
    pub(crate) is_feed: bool,
}

/// One saved list among the sources of a [`List`].
#[derive(Clone)]
pub struct Saved {
    /// Its file.
    pub path: PathBuf,
    /// Its matching options, as words.
    pub options: String,
    /// The words that excuse a match within them.
    pub exceptions: Strings,
    pub(crate) keyword_count: usize,
    pub(crate) built: Sections,
    pub(crate) whole: Arc<Whole>,
    /// A copy of the file's first bytes, as they were when it was loaded.
    pub(crate) header: Vec<u8>,
}

/// The keywords of a list.
pub fn keywords(list: &List) -> &Strings {
    &list.keywords
}

/// Whether a list was read as indicators.
pub fn is_feed(list: &List) -> bool {
    list.is_feed
}

impl List {
    /// A list of these keywords and their labels, byte for byte.
    pub fn new<K: AsRef<[u8]>>(
        entries: impl IntoIterator<Item = (K, Option<K>)>,
    ) -> Result<Self, ListError> {
        let mut list = Self::default();
        for (keyword, label) in entries {
            list.push(keyword.as_ref(), label.as_ref().map(K::as_ref))?;
        }
        list.keywords.share();
        Ok(list)
    }

    /// The files that it was read from, where standard input is `(standard input)`.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| &*file.0)
    }

    /// The number of keywords.
    pub fn len(&self) -> usize {
        self.keywords.count()
    }

    /// Whether there are no keywords.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One keyword.
    #[inline]
    pub fn keyword(&self, index: usize) -> &[u8] {
        self.keywords.get(index)
    }

    /// The keywords, in order.
    pub fn keywords(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.keywords.iter()
    }

    /// The label that its table, feed or FASTA header gives a keyword.
    #[inline]
    pub fn label(&self, index: usize) -> Option<&[u8]> {
        (index < self.labels.count()).then(|| self.labels.get(index))?.get(1..)
    }

    /// The file and line that a keyword came from. A saved list has a keyword to a line.
    pub fn origin(&self, index: usize) -> Option<(&Path, usize)> {
        assert!(index < self.len(), "there is no keyword {index}");
        let (path, _) = self.files.iter().find(|file| file.1.contains(&index))?;
        let marks = &self.lines[..self.lines.partition_point(|mark| mark.0 as usize <= index)];
        marks.last().map(|&(keyword, line)| (&**path, index - keyword as usize + line as usize))
    }

    /// Why the keywords may not be the ones that were meant.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The bytes that may still be added.
    pub(crate) fn room(&self) -> usize {
        MAX_BYTES.saturating_sub(self.keywords.joined().len() + self.labels.joined().len())
    }

    pub(crate) fn push(&mut self, keyword: &[u8], label: Option<&[u8]>) -> Result<(), ListError> {
        if keyword.len() + label.map_or(0, |label| 1 + label.len()) > self.room() {
            return Err(too_large(None));
        }
        if let Some(label) = label {
            self.set_label(self.len(), label);
        }
        self.keywords.push(keyword);
        Ok(())
    }

    /// The keyword must come after those that have one.
    pub(crate) fn set_label(&mut self, keyword: usize, label: &[u8]) {
        (self.labels.count()..keyword).for_each(|_| self.labels.push(b""));
        self.labels.push_joined(&[HAS_LABEL], label);
    }

    pub(crate) fn warn_of_invalid(
        &mut self,
        place: Option<(&Path, usize)>,
        entry: &[u8],
        cause: &str,
    ) {
        let line = place.map_or(String::new(), |place| format!("line {}: ", place.1));
        let cause = format!(
            "{line}'{}' is searched for as plain text, since {cause}",
            String::from_utf8_lossy(entry)
        );
        let warning = Warning::new(WarningKind::List, cause, "correct or remove it");
        if self.warnings.len() < MAX_INVALID {
            self.warnings.push(if let Some((file, _)) = place {
                warning.in_file(file)
            } else {
                warning
            });
        }
    }

    /// Notes the line of a keyword, which must come after those noted before.
    pub(crate) fn note_line(&mut self, keyword: usize, line: usize) {
        note_line(&mut self.lines, keyword, line);
    }

    pub(crate) fn warn(&mut self, oddity: Oddity, file: &Path, line: usize) {
        if !self.oddities.contains(&oddity) {
            self.oddities.push(oddity);
            let (cause, advice) = oddity.cause_and_advice();
            let warning = Warning::new(WarningKind::List, format!("line {line} {cause}"), advice);
            self.warnings.push(warning.in_file(file));
        }
    }
}

impl fmt::Debug for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("List").field("keywords", &self.len()).finish_non_exhaustive()
    }
}

#[inline]
pub(crate) fn note_line(marks: &mut Vec<(u32, u32)>, keyword: usize, line: usize) {
    if marks.last().is_none_or(|mark| mark.0 as usize + line != mark.1 as usize + keyword) {
        marks.push((keyword as u32, line as u32));
    }
}

pub(crate) fn too_large(path: Option<&Path>) -> ListError {
    let message = format!(
        "the lists hold more than {MAX_BYTES} bytes; split them and search once for each part"
    );
    ListError::new(path, None, message)
}
