//! What each part of the command needs to know.

use std::path::PathBuf;

use kwsearch::files::{Files, Warning};
use kwsearch::{Boundary, ListBuilder, SearcherBuilder, explain};

use super::values::Unit;
use crate::output::Buffering;
use crate::print::{Layout, Selection};

pub struct Config {
    pub task: Task,
    pub destination: Option<Destination>,
    pub keeps_case: bool,
    pub explain: Option<Explain>,
    pub save: Option<PathBuf>,
    pub keywords: ListBuilder,
    pub has_table: bool,
    pub unwanted: Option<ListBuilder>,
    pub exceptions: Option<ListBuilder>,
    /// Everything but smart case, which can depend on the keywords.
    pub builder: SearcherBuilder,
    pub smart_case: bool,
    pub has_patterns: bool,
    /// Whether a flag says how keywords are meant, so that none needs a hint at `-E`.
    pub needs_no_hint: bool,
    pub boundary: Boundary,
    pub selection: Selection,
    pub layout: Layout,
    pub files: Files,
    /// Whether counts and lists of names speak of members.
    pub is_by_member: bool,
    pub quiet: bool,
    pub json: bool,
    pub stats: bool,
    pub include_zero: bool,
    pub buffering: Buffering,
    pub strict: bool,
    pub no_messages: bool,
    pub progress: bool,
    /// What the arguments alone give cause for.
    pub warnings: Vec<Warning>,
    pub hints: Vec<String>,
    /// A hint to give after the results, if a path was taken as a keyword.
    pub reminder: Option<String>,
}

/// What is printed for each input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    Lines,
    CountLines,
    CountMatches,
    FilesWith,
    FilesWithout,
    AllInFile,
    Tally { unit: Unit, per_file: bool, by_label: bool },
    Missing { by_label: bool },
    Replace,
    Redact(Vec<u8>),
    ListFiles,
}

impl Task {
    pub fn selects_lines(&self) -> bool {
        matches!(
            self,
            Self::Lines
                | Self::CountLines
                | Self::CountMatches
                | Self::FilesWith
                | Self::FilesWithout
        )
    }
}

/// Where a rewritten text goes, if not to standard output as it is.
#[derive(PartialEq, Eq)]
pub enum Destination {
    InPlace,
    Folder(PathBuf),
    Diff,
}

/// What to show instead of searching.
pub enum Explain {
    Show(explain::Format, explain::Stage),
    Trace(Vec<u8>),
}
