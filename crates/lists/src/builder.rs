//! Loads keywords from words, lists and tables.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;
use kwsearch_input::{Decoding, Settings, UTF8_BOM, Warning, WarningKind};
use kwsearch_records::Column;
use kwsearch_store::is_saved;

use crate::columns::Picked;
use crate::error::ListError;
use crate::feed;
use crate::list::{List, too_large};
use crate::oddity::Oddity;
use crate::options::Options;
use crate::text::{line_number, pieces};
use crate::workbook::is_workbook;

/// Loads a [`List`]. Options apply to every source, whenever they are set.
///
/// A file may be compressed or in any encoding, and `-` names standard input. A saved list is
/// recognised by its content, wherever a file is taken.
#[derive(Clone, Debug, Default)]
pub struct ListBuilder {
    sources: Vec<Source>,
    options: Options,
}

#[derive(Clone, Debug)]
enum Source {
    Word(Vec<u8>),
    Lines(PathBuf),
    Table(PathBuf),
}

impl List {
    /// Loads a file with one keyword per line, as `-f` does.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self, ListError> {
        Self::builder().file(path).load()
    }

    /// A builder, for tables, several sources and other options.
    pub fn builder() -> ListBuilder {
        ListBuilder::default()
    }
}

impl ListBuilder {
    /// Adds a keyword. As in grep, a newline in it separates two.
    pub fn word(&mut self, word: impl Into<Vec<u8>>) -> &mut Self {
        self.sources.push(Source::Word(word.into()));
        self
    }

    /// Adds a file with one keyword per line.
    pub fn file(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.sources.push(Source::Lines(path.into()));
        self
    }

    /// Adds a table in CSV, TSV, xlsx or ods, of keywords and their labels.
    pub fn table(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.sources.push(Source::Table(path.into()));
        self
    }

    /// Says how files are decoded. [`Decoding::Raw`] also takes their lines as grep does.
    pub fn decoding(&mut self, decoding: Decoding) -> &mut Self {
        self.options.decoding = decoding;
        self
    }

    /// Strips blanks from both ends of the entries in files.
    pub fn trim(&mut self, yes: bool) -> &mut Self {
        self.options.trim = yes;
        self
    }

    /// Skips the first row of each table.
    pub fn header(&mut self, yes: bool) -> &mut Self {
        self.options.has_header = yes;
        self
    }

    /// Sets the tables' separator, which is otherwise told from their rows. It is any text, and a
    /// space means any run of blanks.
    pub fn separator(&mut self, separator: impl Into<Vec<u8>>) -> &mut Self {
        self.options.separator = Some(separator.into()).filter(|text| !text.is_empty());
        self
    }

    /// Takes every file for a table of any width, with its keywords in this column: a heading in
    /// any letter case, or a number from 1. Rows above the heading, and empty cells, are skipped.
    pub fn key_column(&mut self, column: impl Into<String>) -> &mut Self {
        self.options.key_column = Some(Column::new(column));
        self
    }

    /// Likewise picks the column of the labels.
    pub fn value_column(&mut self, column: impl Into<String>) -> &mut Self {
        self.options.value_column = Some(Column::new(column));
        self
    }

    /// Skips the lines that start with `#`, and cuts a line at a blank that a `#` follows.
    pub fn comments(&mut self, yes: bool) -> &mut Self {
        self.options.comments = yes;
        self
    }

    /// Reads files as threat feeds and block lists, with their comments, hosts lines and labels.
    /// A searcher for the list matches each entry by its kind.
    pub fn indicators(&mut self, yes: bool) -> &mut Self {
        self.options.indicators = yes;
        self
    }

    /// Says that the keywords are sequences, so that a file may be FASTA. Its names are labels.
    pub fn sequences(&mut self, yes: bool) -> &mut Self {
        self.options.sequences = yes;
        self
    }

    /// Says that the keywords are patterns, so that their looks cause no warning.
    pub fn patterns(&mut self, yes: bool) -> &mut Self {
        self.options.patterns = yes;
        self
    }

    /// Says that labels will replace their keywords, so that a lone empty one is no error.
    pub fn replaces(&mut self, yes: bool) -> &mut Self {
        self.options.replaces = yes;
        self
    }

    /// Maps large files instead of reading them, so that a saved list is ready at once. Off by
    /// default, because it installs a handler for SIGBUS.
    ///
    /// A mapped saved list must not be written to while it is in use; saving again is safe. Reading
    /// a part that it has lost ends the process with a message and status 2, and
    /// [`List::check`] tells of any other change.
    pub fn map(&mut self, yes: bool) -> &mut Self {
        self.options.may_map = yes;
        self
    }

    /// Sets the most threads for loading. The default, 0, is one per core.
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.options.threads = count;
        self
    }

    /// Reads the sources, in the order that they were added.
    pub fn load(&self) -> Result<List, ListError> {
        let mut list = List::default();
        list.is_feed = self.options.indicators;
        for source in &self.sources {
            match source {
                Source::Word(word) => {
                    word.split_str("\n").try_for_each(|word| self.add_word(&mut list, word))?;
                }
                Source::Lines(path) => self.add_file(&mut list, path, false)?,
                Source::Table(path) => self.add_file(&mut list, path, true)?,
            }
        }
        list.keywords.share();
        Ok(list)
    }

    fn add_word(&self, list: &mut List, word: &[u8]) -> Result<(), ListError> {
        if matches!(word, [_, .., b'\r']) && self.options.decoding != Decoding::Raw {
            let advice = "if it comes from a list, pass that with -f";
            let warning =
                Warning::new(WarningKind::List, "a keyword ends in a CR, which is kept", advice);
            list.warnings.extend((!list.warnings.contains(&warning)).then_some(warning));
        }
        if let Some(cause) = self.options.indicators.then(|| feed::fault_of(word)).flatten() {
            list.warn_of_invalid(None, word, cause);
        }
        list.push(word, None)
    }

    fn add_file(&self, list: &mut List, path: &Path, is_table: bool) -> Result<(), ListError> {
        let (file, known, options) = (kwsearch_input::shown_path(path), list.len(), &self.options);
        let settings = Settings {
            decoding: options.decoding,
            is_verbatim: |head| is_saved(head) || is_workbook(head),
            ..Settings::default()
        };
        let whole = kwsearch_input::read_whole(path, &settings, options.may_map, list.room());
        let whole = Arc::new(whole.map_err(|error| match error.kind() {
            io::ErrorKind::FileTooLarge => too_large(Some(file)),
            _ => ListError::read(file, error),
        })?);
        let outcome = if is_saved((*whole).as_ref()) {
            list.add_saved(file, &whole, options)
        } else if options.decoding != Decoding::Raw && is_workbook((*whole).as_ref()) {
            list.add_workbook(file, (*whole).as_ref(), is_table, options)
        } else {
            self.add_text(list, file, (*whole).as_ref(), is_table)
        };
        whole.check().map_err(|error| ListError::read(file, error))?;
        outcome?;
        if list.len() == known {
            let cause = "the list is empty, so there are no keywords from it";
            list.warnings.push(
                Warning::new(WarningKind::List, cause, "check how it was made").in_file(file),
            );
        }
        list.files.push((file.into(), known..list.len()));
        Ok(())
    }

    fn add_text(
        &self,
        list: &mut List,
        file: &Path,
        text: &[u8],
        is_table: bool,
    ) -> Result<(), ListError> {
        let (options, is_raw) = (&self.options, self.options.decoding == Decoding::Raw);
        if !is_raw && let Some((at, oddity)) = check_encoding(text, options.threads) {
            list.warn(oddity, file, line_number(text, at));
        }
        // DOS marks a file's end with Ctrl-Z.
        let text = text.strip_suffix(b"\x1A").filter(|_| is_table || !is_raw).unwrap_or(text);
        if options.picks_columns() {
            let picked = Picked::new(text, false, is_table, options);
            list.add_columns(
                file,
                picked.map_err(|message| ListError::new(Some(file), None, message))?,
                options,
            )
        } else if is_table {
            list.add_table(file, text, options)
        } else if options.sequences && text.trim_ascii_start().starts_with(b">") {
            list.add_fasta(file, text)
        } else {
            list.add_lines(file, text, options);
            Ok(())
        }
    }
}

/// The first sign that a text was not decoded as it should have been.
fn check_encoding(text: &[u8], threads: usize) -> Option<(usize, Oddity)> {
    let is_plain = |piece: &[u8]| piece.is_ascii() && memchr::memchr(0, piece).is_none();
    if !kwsearch_pipeline::map(threads, pieces(text), |piece| is_plain(&text[piece]))
        .contains(&false)
    {
        return None;
    }
    let nul = || memchr::memchr(0, text).map(|at| (at, Oddity::Nul));
    // What the BOM of UTF-8, or of the other byte order, looks like when read as UTF-16.
    let foreign_boms = ["\n\u{FFFE}", "\n\u{BBEF}", "\n\u{EFBB}"];
    let foreign =
        || foreign_boms.iter().find_map(|bom| Some((text.find(bom)? + 1, Oddity::OtherEncoding)));
    // What a UTF-8 line before a list in UTF-16 looks like: its LF is half of the last character.
    let hides_line_end = |&at: &usize| {
        let last = text[..at].chars().next_back().filter(|c| !c.is_ascii());
        last.is_some_and(|c| u32::from(c).to_le_bytes()[..2].contains(&b'\n'))
    };
    let narrow_start =
        || Some((text.find_iter(UTF8_BOM).find(hides_line_end)?, Oddity::OtherEncoding));
    let invalid = str::from_utf8(text).err().map(|error| (error.valid_up_to(), Oddity::NotUtf8));
    invalid.or_else(nul).or_else(foreign).or_else(narrow_start)
}
