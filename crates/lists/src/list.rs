//! Keywords and their labels, in memory.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use kwsearch_input::{Warning, WarningKind};

use crate::error::ListError;
use crate::oddity::Oddity;
use crate::text::line_number;

/// Offsets into the lists are 32 bits.
pub(crate) const MAX_BYTES: usize = 4_000_000_000;

/// Keywords in the order given, duplicates included, with the labels that tables give them.
///
/// Methods that take a keyword's index panic if there is no such keyword.
#[derive(Clone, Default)]
pub struct List {
    /// The decoded lists, joined. Keywords and labels are slices of it.
    pub(crate) bytes: Vec<u8>,
    pub(crate) keywords: Vec<Span>,
    /// By keyword; keywords after the last table's have none.
    pub(crate) rows: Vec<Option<Row>>,
    /// Each list and table, with its part of `bytes`.
    pub(crate) files: Vec<(PathBuf, Range<usize>)>,
    pub(crate) warnings: Vec<Warning>,
    oddities: Vec<Oddity>,
}

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

/// What a table says of a keyword.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub label: Span,
    pub line: u32,
}

impl List {
    /// The number of keywords.
    pub fn len(&self) -> usize {
        self.keywords.len()
    }

    /// Whether there are no keywords.
    pub fn is_empty(&self) -> bool {
        self.keywords.is_empty()
    }

    /// One keyword.
    #[inline]
    pub fn keyword(&self, index: usize) -> &[u8] {
        self.slice(self.keywords[index])
    }

    /// The keywords, in order.
    pub fn keywords(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.keywords.iter().map(|&span| self.slice(span))
    }

    /// The label that a table gives a keyword.
    #[inline]
    pub fn label(&self, index: usize) -> Option<&[u8]> {
        Some(self.slice((*self.rows.get(index)?)?.label))
    }

    /// The file and line that a keyword came from.
    pub fn origin(&self, index: usize) -> Option<(&Path, usize)> {
        let start = self.keywords[index].start as usize;
        let (path, range) = self.files.iter().find(|file| file.1.contains(&start))?;
        let line = match self.rows.get(index) {
            Some(Some(row)) => row.line as usize,
            _ => line_number(&self.bytes[range.clone()], start - range.start),
        };
        Some((path, line))
    }

    /// Why the keywords may not be the ones that were meant.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    #[inline]
    fn slice(&self, span: Span) -> &[u8] {
        &self.bytes[span.start as usize..span.end as usize]
    }

    pub(crate) fn store(&mut self, bytes: &[u8]) -> Result<Span, ListError> {
        let start = self.bytes.len();
        if bytes.len() > MAX_BYTES - start {
            return Err(too_large(None));
        }
        self.bytes.extend_from_slice(bytes);
        Ok(Span { start: start as u32, end: self.bytes.len() as u32 })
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

pub(crate) fn too_large(path: Option<&Path>) -> ListError {
    let message = format!(
        "the lists hold more than {MAX_BYTES} bytes; split them and search once for each part"
    );
    ListError::new(path, None, message)
}
