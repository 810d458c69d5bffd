//! The sections of a saved list that every release reads: options, keywords, labels and exceptions.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use kwsearch_input::{Whole, visible};
use kwsearch_records::unpadded;
use kwsearch_store::{FileError, HEADER_LEN, Sections, Strings, Writer};

use crate::error::ListError;
use crate::list::{List, Saved};
use crate::options::Options;

const CHANGED: &str =
    "the saved list was overwritten while in use; search again, and replace it by renaming";

/// The saved lists among a list's sources.
pub fn saved(list: &List) -> &[Saved] {
    &list.saved
}

/// The saved list that holds all of a list's keywords, and its built sections.
pub fn built(list: &List) -> Option<(&Saved, Sections)> {
    let saved = list.saved.iter().find(|saved| saved.keyword_count == list.len())?;
    Some((saved, saved.built.clone()))
}

/// Adds the first sections of a saved list.
pub fn save<'a>(list: &'a List, options: &str, writer: &mut Writer<'a>) {
    writer.put_copy(options.as_bytes());
    list.keywords.save(writer);
    list.labels.save(writer);
}

impl Saved {
    /// As [`List::check`], for this source alone.
    pub fn check(&self) -> Result<(), ListError> {
        // A file's time can be put back, or be too coarse. Its header has a checksum of all of it.
        if self.whole.has_changed() || !(*self.whole).as_ref().starts_with(&self.header) {
            return Err(ListError::new(Some(&self.path), None, CHANGED));
        }
        Ok(())
    }
}

impl fmt::Debug for Saved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saved").field("path", &self.path).finish_non_exhaustive()
    }
}

impl List {
    /// Whether one of the sources is a saved list, which brings its own matching options.
    pub fn is_saved(&self) -> bool {
        !self.saved.is_empty()
    }

    /// Fails if a [mapped](crate::ListBuilder::map) saved list was written to since it was loaded.
    /// What was found with it may then be wrong.
    pub fn check(&self) -> Result<(), ListError> {
        self.saved.iter().try_for_each(Saved::check)
    }

    pub(crate) fn add_saved(
        &mut self,
        file: &Path,
        whole: &Arc<Whole>,
        options: &Options,
    ) -> Result<(), ListError> {
        let fail = |error: FileError| ListError::new(Some(file), None, error.to_string());
        whole.make_vital(format!("kwsearch: {}: {CHANGED}\n", visible::name(file)));
        let header = (**whole).as_ref().iter().take(HEADER_LEN).copied().collect();
        let mut sections = Sections::open(whole.clone(), options.threads).map_err(fail)?;
        let (words, keywords, labels) =
            take(&mut sections).ok_or_else(|| fail(FileError::Damaged))?;
        if options.trims()
            && keywords.iter().any(|keyword| unpadded(keyword).len() != keyword.len())
        {
            let message = "the list was saved with its padding; save it again with --trim";
            return Err(ListError::new(Some(file), None, message));
        }
        let exceptions = match words.split(' ').any(|word| word == "except") {
            true => Strings::load(&mut sections).ok_or_else(|| fail(FileError::Damaged))?,
            false => Strings::default(),
        };
        let (keyword_count, whole) = (keywords.count(), whole.clone());
        self.saved.push(Saved {
            path: file.into(),
            options: words,
            exceptions,
            keyword_count,
            built: sections,
            whole,
            header,
        });
        self.note_line(self.len(), 1);
        if self.is_empty() {
            (self.keywords, self.labels) = (keywords, labels);
            return Ok(());
        }
        let mut other = Self::default();
        (other.keywords, other.labels) = (keywords, labels);
        (0..keyword_count).try_for_each(|index| self.push(other.keyword(index), other.label(index)))
    }
}

fn take(sections: &mut Sections) -> Option<(String, Strings, Strings)> {
    let options = String::from_utf8(sections.take()?.to_vec()).ok()?;
    let (keywords, labels) = (Strings::load(sections)?, Strings::load(sections)?);
    (labels.count() <= keywords.count()).then_some((options, keywords, labels))
}
