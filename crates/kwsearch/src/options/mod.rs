//! The options of a searcher: as they were set, and as a matcher takes them.
//!
//! The builder collects [`Choices`] (the rows of `table.rs`) and [`Setup`]. [`Options::resolve`]
//! checks them against each other, once, and gives the [`Options`] that a matcher is built with.

mod kinds;
mod records;
mod table;
mod values;

use kwsearch_advice::Conflict;
use kwsearch_records::{FIELD_END, SearchedFields};
use kwsearch_scan::ScanConfig;

pub use self::kinds::{Encoded, Loose};
pub use self::records::Records;
pub(crate) use self::table::{Choices, MAX_EDITS};
#[cfg(feature = "internals")]
pub use self::table::{Form, OptionRow, TABLE};
pub use self::values::{Boundary, CaseFolding, Engine, MatchKind, VectorLevel};
use crate::error::{Error, ErrorKind};
use crate::splitter::Splitter;

/// What the keywords stand for. These exclude each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// Each keyword is the text to find.
    Literal,
    /// Regular expressions.
    Patterns,
    /// The entries of a threat feed: addresses, ranges, domains, digests and URLs.
    Indicators,
    /// Bases and IUPAC codes, to be found on both strands.
    Dna,
}

impl Syntax {
    fn of(choices: &Choices) -> Result<Self, Conflict> {
        let switches = [
            (choices.patterns, Self::Patterns),
            (choices.indicators, Self::Indicators),
            (choices.dna, Self::Dna),
        ];
        let is_loose = choices.loose.unwrap_or_default() != Loose::NONE;
        let is_encoded = choices.encoded.unwrap_or_default() != Encoded::NONE;
        let chosen: Vec<Self> =
            switches.iter().filter(|(is_on, _)| *is_on == Some(true)).map(|pair| pair.1).collect();
        if (is_loose || is_encoded) && !chosen.iter().all(|syntax| syntax.can_be_loose()) {
            return Err(Conflict::LooseOrEncodedSyntax);
        }
        if choices.fuzzy > Some(0) && !chosen.iter().all(|syntax| syntax.can_be_fuzzy()) {
            return Err(Conflict::FuzzySyntax);
        }
        match chosen[..] {
            [] => Ok(Self::Literal),
            [syntax] => Ok(syntax),
            _ => Err(Conflict::SeveralSyntaxes),
        }
    }

    /// Whether such keywords can be matched loosely, and in their encoded forms.
    fn can_be_loose(self) -> bool {
        matches!(self, Self::Literal | Self::Indicators)
    }

    fn can_be_fuzzy(self) -> bool {
        matches!(self, Self::Literal | Self::Dna)
    }
}

/// The options that describe the text and the machine. A saved list does not keep them.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub terminator: u8,
    pub crlf: bool,
    pub hides_cr: bool,
    pub allow_empty: bool,
    pub records: Option<Records>,
    pub threads: usize,
    pub chunk_size: usize,
    pub engine: Engine,
    pub scan: ScanConfig,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            terminator: b'\n',
            crlf: false,
            hides_cr: false,
            allow_empty: false,
            records: None,
            threads: 0,
            chunk_size: 1 << 20,
            engine: Engine::default(),
            scan: ScanConfig::default(),
        }
    }
}

/// The options as a matcher takes them: each has a value, and none conflicts with another.
/// [`SearcherBuilder`](crate::SearcherBuilder) documents what they mean.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub syntax: Syntax,
    pub kind: MatchKind,
    pub case_folding: CaseFolding,
    pub boundary: Boundary,
    pub normal_forms: bool,
    pub loose: Loose,
    pub encoded: Encoded,
    /// The most edits in a match.
    pub fuzzy: u8,
    /// The byte that ends a line or, among records, a field.
    pub terminator: u8,
    pub crlf: bool,
    pub hides_cr: bool,
    pub allow_empty: bool,
    /// The most threads, where 0 means one for each core.
    pub threads: usize,
    /// About how many bytes of an input one job searches.
    pub chunk_size: usize,
    pub engine: Engine,
    /// The settings that concern only the scanner. [`Options::scan`] completes them.
    pub scan: ScanConfig,
}

impl Options {
    /// Checks the options against each other. Also returns what is searched of each record, if an
    /// input is to be split into records.
    pub fn resolve(
        choices: Choices,
        setup: &Setup,
    ) -> Result<(Self, Option<SearchedFields>), Error> {
        let choices = choices.normalized();
        let encoded = choices.encoded.unwrap_or_default();
        if choices.fuzzy > Some(MAX_EDITS) {
            return Err(Error::conflict(Conflict::TooManyEdits));
        }
        if encoded.contains(Encoded::WIDE) && setup.terminator == 0 {
            return Err(Error::conflict(Conflict::WideWithNulLines));
        }
        let syntax = Syntax::of(&choices).map_err(Error::conflict)?;
        let fields = searched_fields(syntax, setup)?;
        // A matcher sees records as their fields alone, each followed by `FIELD_END`.
        let has_lines = fields.is_none();
        let options = Self {
            syntax,
            kind: choices.match_kind.unwrap_or_default(),
            case_folding: choices.case_folding.unwrap_or_default(),
            boundary: choices.boundary.unwrap_or_default(),
            normal_forms: choices.normal_forms.unwrap_or_default(),
            loose: choices.loose.unwrap_or_default(),
            encoded,
            fuzzy: choices.fuzzy.unwrap_or_default(),
            terminator: if has_lines { setup.terminator } else { FIELD_END },
            crlf: has_lines && setup.crlf,
            hides_cr: has_lines && setup.hides_cr,
            allow_empty: setup.allow_empty,
            threads: setup.threads,
            chunk_size: setup.chunk_size,
            engine: setup.engine,
            scan: setup.scan,
        };
        Ok((options, fields))
    }

    /// The whole configuration of a scanner.
    pub fn scan(&self) -> ScanConfig {
        let ignore_case = self.case_folding != CaseFolding::None;
        ScanConfig { ignore_case, line_end: self.terminator, threads: self.threads, ..self.scan }
    }

    #[inline]
    pub fn splitter(&self) -> Splitter {
        Splitter::new(self.terminator)
    }

    /// The most edits for a keyword of this many characters: one for every four.
    pub fn edits_for(&self, characters: usize) -> usize {
        usize::from(self.fuzzy).min(characters / 4)
    }
}

/// What is searched of each record, or `None` if inputs are searched by lines.
fn searched_fields(syntax: Syntax, setup: &Setup) -> Result<Option<SearchedFields>, Error> {
    let fields = match &setup.records {
        Some(records) => records.0.clone(),
        None if syntax == Syntax::Dna => SearchedFields::Sequences,
        None => return Ok(None),
    };
    if setup.terminator != b'\n' {
        return Err(Error::conflict(Conflict::RecordsWithOtherTerminator));
    }
    let problem = match &fields {
        SearchedFields::Fields { separator: Some(b'"' | b'\r' | b'\n'), .. } => {
            "a quote or a line end cannot separate fields"
        }
        SearchedFields::Fields { columns, .. } if columns.is_empty() => "no field is named",
        SearchedFields::Fields { .. } | SearchedFields::Names if syntax == Syntax::Dna => {
            "DNA is searched for in sequences, not in fields"
        }
        _ => return Ok(Some(fields)),
    };
    Err(Error::new(ErrorKind::Options, None, problem.into()))
}
