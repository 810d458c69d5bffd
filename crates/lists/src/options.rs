//! How lists and tables are read.

use kwsearch_input::Decoding;
use kwsearch_records::Column;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub decoding: Decoding,
    pub trim: bool,
    pub comments: bool,
    pub indicators: bool,
    pub sequences: bool,
    pub patterns: bool,
    pub has_header: bool,
    pub separator: Option<Vec<u8>>,
    pub key_column: Option<Column>,
    pub value_column: Option<Column>,
    /// An empty value deletes when it replaces; as a label it means nothing.
    pub replaces: bool,
    pub may_map: bool,
    pub threads: usize,
}

impl Options {
    #[inline]
    pub fn trims(&self) -> bool {
        self.trim || self.indicators || self.sequences
    }

    #[inline]
    pub fn has_comments(&self) -> bool {
        self.comments || self.indicators
    }

    pub fn picks_columns(&self) -> bool {
        self.key_column.is_some() || self.value_column.is_some()
    }

    /// Whether a list that looks like something else than plain keywords may be a mistake.
    pub fn judges_looks(&self) -> bool {
        !self.patterns && !self.indicators && self.decoding != Decoding::Raw
    }
}
