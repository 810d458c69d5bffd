//! The options of a searcher.

use kwsearch_scan::Config;

use crate::kinds::{Encoded, Loose};
use crate::splitter::Splitter;

/// The most edits that can be asked for.
pub(crate) const MAX_EDITS: u8 = 3;

/// Which matches are reported when they compete for the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MatchKind {
    /// The match that starts first and, of those, the longest; then on from its end. As in grep.
    #[default]
    LeftmostLongest,
    /// The match that starts first and, of those, the first in the list; then on from its end.
    LeftmostFirst,
    /// Every match, by start and then by end.
    Overlapping,
}

/// Which letters count as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CaseFolding {
    /// None: bytes must be equal.
    #[default]
    None,
    /// `A` to `Z` equal `a` to `z`.
    Ascii,
    /// Unicode simple case folding of UTF-8. A keyword that is not UTF-8 gets ASCII folding.
    Unicode,
}

impl CaseFolding {
    /// Patterns know no ASCII folding.
    pub(crate) fn under(self, patterns: bool) -> Self {
        if patterns && self == Self::Ascii { Self::Unicode } else { self }
    }
}

/// What must lie on each side of a match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// Anything.
    #[default]
    None,
    /// No Unicode letter, mark or digit, and no connector such as `_`.
    Word,
    /// A line terminator, or the edge of the text.
    Line,
}

/// How text is scanned for keywords. Every engine gives the same matches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Whatever is fastest for the list and the text.
    #[default]
    Auto,
    /// The suffix-set DFA's table reads every byte, with no filter.
    Table,
}

/// A set of vector instructions, from the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VectorLevel {
    /// None.
    Portable,
    /// NEON, on 64-bit ARM.
    Neon,
    /// AVX2, on x86-64.
    Avx2,
    /// AVX-512 with VBMI2, on x86-64.
    Avx512,
}

#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "only `internals` shows it")]
pub struct Options {
    pub kind: MatchKind,
    pub case_folding: CaseFolding,
    pub boundary: Boundary,
    /// What no match crosses: the end of a line or, among records, of a field.
    pub terminator: u8,
    pub crlf: bool,
    pub hides_cr: bool,
    pub normal_forms: bool,
    pub allow_empty: bool,
    pub patterns: bool,
    pub indicators: bool,
    pub dna: bool,
    pub loose: Loose,
    pub encoded: Encoded,
    /// The most edits.
    pub fuzzy: u8,
    pub threads: usize,
    pub chunk_size: usize,
    pub engine: Engine,
    /// The settings that concern the scanner alone.
    pub scan: Config,
}

impl Options {
    /// All that a scanner is to know.
    pub fn scan(&self) -> Config {
        let ignore_case = self.case_folding != CaseFolding::None;
        Config { ignore_case, line_end: self.terminator, threads: self.threads, ..self.scan }
    }

    #[inline]
    pub(crate) fn splitter(&self) -> Splitter {
        Splitter::lines(self.terminator)
    }

    /// The edits that a keyword of so many characters may have.
    pub fn edits_for(&self, characters: usize) -> usize {
        usize::from(self.fuzzy).min(characters / 4)
    }
}
