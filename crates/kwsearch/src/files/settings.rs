//! The options of a search of files.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use kwsearch_input::walk::{self, Item};
use kwsearch_input::{Decoding, Walk};

use crate::error::Error;

/// What is done with a text that has a NUL byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binary {
    /// A NUL in its first 8 KiB, or in a line about to be given, ends its lines and matches.
    /// [`Report::binary_offset`](super::Report::binary_offset) says so. Nothing else changes.
    #[default]
    Withhold,
    /// The same, but a text with such an early NUL is not searched at all.
    Skip,
    /// It is text like any other.
    Text,
}

/// Files and folders, and how to read them.
#[derive(Clone, Debug)]
pub struct Files {
    pub(super) walk: Walk,
    pub(super) decoding: Decoding,
    pub(super) cr_lines: bool,
    pub(super) binary: Binary,
    pub(super) may_map: bool,
    pub(super) stats: bool,
    pub(super) refuses_stdout: bool,
    pub(super) progress: Option<Arc<AtomicU64>>,
}

impl Files {
    /// The inputs of `walk`.
    pub fn new(walk: Walk) -> Self {
        Self {
            walk,
            decoding: Decoding::default(),
            cr_lines: false,
            binary: Binary::default(),
            may_map: false,
            stats: false,
            refuses_stdout: false,
            progress: None,
        }
    }

    /// Says how inputs are decoded. By default, compression and UTF-16 and UTF-32 are recognised.
    pub fn decoding(&mut self, decoding: Decoding) -> &mut Self {
        self.decoding = decoding;
        self
    }

    /// In a text whose lines end in CR alone, reads each CR as a LF.
    pub fn cr_lines(&mut self, yes: bool) -> &mut Self {
        self.cr_lines = yes;
        self
    }

    /// Says what to do with binary data.
    pub fn binary(&mut self, binary: Binary) -> &mut Self {
        self.binary = binary;
        self
    }

    /// Maps large files, which is faster than reading them. Off by default.
    ///
    /// To survive a file that shrinks, this installs a handler for SIGBUS. Such a file ends in an
    /// error, and its last results may be false unless its [`Guard`](super::Guard) vouched for them.
    pub fn map(&mut self, yes: bool) -> &mut Self {
        self.may_map = yes;
        self
    }

    /// Counts lines, matches and time for each report, which reads every input to its end.
    pub fn stats(&mut self, yes: bool) -> &mut Self {
        self.stats = yes;
        self
    }

    /// Makes it an error to read the file that standard output goes to.
    pub fn refuse_stdout(&mut self, yes: bool) -> &mut Self {
        self.refuses_stdout = yes;
        self
    }

    /// Keeps `bytes` at the number read so far, before any decoding, for another thread to show.
    pub fn progress(&mut self, bytes: Arc<AtomicU64>) -> &mut Self {
        self.progress = Some(bytes);
        self
    }

    /// The number of bytes that there are to read, unless some inputs are streams. Walks every folder.
    pub fn total_size(&self) -> Option<u64> {
        walk::total_size(&self.walk)
    }

    /// The paths that a search would open, found as they are asked for.
    pub fn paths(
        &self,
    ) -> impl Iterator<Item = Result<std::path::PathBuf, Error>> + Send + Sync + use<> {
        walk::items(&self.walk, walk::Listings::default()).filter_map(|item| match item {
            Item::File(path) | Item::Special(path) => Some(Ok(path)),
            Item::Error(path, error) => Some(Err(Error::read(error, Some(path)))),
            Item::Stdin(_) | Item::PassedOver | Item::Warning(_) => None,
        })
    }
}
